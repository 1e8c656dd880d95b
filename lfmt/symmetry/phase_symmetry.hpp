#pragma once

#include <compare>
#include <vector>

#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt::internal {

/// One of the model's operations, followed by a translation.
struct SymmetryElement {
  int operation = 0;
  Cell shift{};

  [[nodiscard]] Site operator()(const std::vector<Operation>& actions, const Site& site) const {
    return actions[operation](site) + shift;
  }

  friend bool operator==(const SymmetryElement&, const SymmetryElement&) = default;
};

/// A periodic assignment of colours to typed objects, indexed by Superlattice::slot.
struct Colouring {
  Superlattice cell;
  std::vector<int> colours;

  [[nodiscard]] int at(const Site& site) const { return colours[cell.slot(site)]; }
  friend auto operator<=>(const Colouring&, const Colouring&) = default;
};

/// Gives values one colour if a chain of gaps below `tolerance` joins them. Colours rise with the values.
std::vector<int> colours_of(const std::vector<double>& values, double tolerance);

/// The same colouring in its smallest cell.
Colouring in_smallest_cell(int dimension, const Colouring& colouring);

/// The moves that keep a cell, modulo the cell.
std::vector<SymmetryElement> symmetries_of_cell(const std::vector<Operation>& actions,
                                                const Superlattice& cell);

/// The moves that keep the colouring and its cell, modulo the cell. Types past the colouring's are ignored.
std::vector<SymmetryElement> stabiliser(const std::vector<Operation>& actions, const Colouring& colouring);

/// One colour per orbit of the moves, for every type, numbered in order of first appearance.
Colouring orbits_of(const std::vector<Operation>& actions, const Superlattice& cell,
                    const std::vector<SymmetryElement>& moves);

/// A partition in a standard position, which is the same for all its symmetry copies.
struct StandardForm {
  Colouring partition;
  SymmetryElement to_original;  ///< Takes an object of `partition` to its place in the original.
};
StandardForm standard_form(const std::vector<Operation>& actions, const Colouring& partition);

/// The moves under which each class of `child` lands inside one class of `parent`; one move for each distinct
/// way. There are some if the child's symmetry is a subgroup of a copy of the parent's.
std::vector<SymmetryElement> embeddings(const std::vector<Operation>& actions, const Colouring& child,
                                        const Colouring& parent);

}  // namespace lfmt::internal
