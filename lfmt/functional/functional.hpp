#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "lfmt/functional/block.hpp"
#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::internal {

/// The cavities of a phase that its symmetry exchanges.
struct Term {
  const Block* block = nullptr;
  Site cavity;           ///< One of them: an oriented cavity and its cell.
  long weight = 0;       ///< Their summed weight in the phase's cell.
  int first_column = 0;  ///< Where its columns start in a vector of fields.
};

/// The interactions of a cell that enter in mean field with the same densities and the same energy.
struct TailTerm {
  std::vector<int> variables;
  double energy = 0;
  int times = 0;
};

/// The operations that any term costs in one Newton step, however small.
inline constexpr double kCostOfTerm = 2000;

/// The functional on the states of one symmetry. Its variables are the occupancies of the orbits of groups.
struct Functional {
  const CavitySet* set = nullptr;
  Colouring variables;  ///< The variable of every group; those of single sites come first.
  int variable_count = 0;
  int site_variables = 0;
  int cell_sites = 0;
  int cell_places = 0;                 ///< For particles.
  std::vector<SymmetryElement> moves;  ///< The symmetry, modulo the cell.

  std::vector<Term> terms;
  std::vector<TailTerm> tails;
  std::vector<int> variable_of_column;  ///< Over all terms; -1 for the empty group.
  /// For every cavity in the cell, by slot: its term, and its groups in the order of that term's block.
  std::vector<int> term_of_cavity;
  std::vector<std::vector<Site>> groups_of_cavity;

  double cost = 0;  ///< Rough count of the operations in one Newton step.

  [[nodiscard]] const Superlattice& cell() const { return variables.cell; }
  /// A sum over the terms, with their weights, is per site once it is divided by this.
  [[nodiscard]] long norm() const { return cell_sites * set->denominator; }
  /// The site variable of each place.
  [[nodiscard]] Colouring sublattices() const {
    return {cell(), {variables.colours.begin(), variables.colours.begin() + cell_places}};
  }
  [[nodiscard]] int columns() const { return count(variable_of_column); }

  /// For each column of this functional, the column of `source` that `move` takes it to.
  [[nodiscard]] std::vector<int> columns_in(const Functional& source, const SymmetryElement& move) const;
};

/// A functional whose objects `to_original` takes to those of the colouring that it was made from.
struct PlacedFunctional {
  const Functional* functional = nullptr;
  SymmetryElement to_original;
};

/// Builds each functional of a cavity set once. Symmetry copies of a phase share theirs. Thread-safe.
class Functionals {
 public:
  explicit Functionals(const Model& model, const std::optional<SecondAxis>& axis = std::nullopt);

  [[nodiscard]] const CavitySet& set() const { return set_; }

  /// The functional with all the symmetry of a colouring of the sites, or of all groups.
  PlacedFunctional with_symmetry_of(const Colouring& colouring);

  /// The functional with all the model's symmetry.
  [[nodiscard]] const Functional& fluid() const { return *fluid_; }

  /// The functional that keeps only the translations of `cell`.
  const Functional& periodic_in(const Superlattice& cell);

  /// A cavity's table with no symmetry: group n is column n + 1.
  const Block& plain_block(int cavity);

  /// The ways to write a state of `parent` as a state of `child`, as results of Functional::columns_in.
  /// The two may be the same, since a move can exchange sublattices.
  const std::vector<std::vector<int>>& embeddings_of(const Functional& parent, const Functional& child);

 private:
  const Functional& build(const Colouring& variables, const std::vector<SymmetryElement>& moves);
  const Block& block(int cavity, const std::vector<int>& columns);
  void add_term(Functional& functional, const Site& cavity, const std::vector<SymmetryElement>& moves);

  CavitySet set_;
  std::recursive_mutex mutex_;
  std::map<std::pair<int, std::vector<int>>, Block> blocks_;
  std::map<std::pair<Colouring, std::size_t>, Functional> functionals_;
  std::map<Colouring, PlacedFunctional> by_colouring_;
  std::map<std::pair<const Functional*, const Functional*>, std::vector<std::vector<int>>> embeddings_;
  const Functional* fluid_;
};

}  // namespace lfmt::internal
