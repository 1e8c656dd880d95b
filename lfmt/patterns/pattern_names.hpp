#pragma once

#include <string>

#include "lfmt/patterns/patterns.hpp"
#include "lfmt/results.hpp"
#include "lfmt/symmetry/subgroups.hpp"

namespace lfmt::internal {

// The theory prints these names, and the simulation reads them.

/// One bit for each sublattice of a phase.
using Sublattices = unsigned;

Colouring filled_sites(Colouring sublattices, Sublattices filled);
int particles_in(const Colouring& filled);
int symmetries_in(const Crystal& crystal, const Colouring& sites);

PhaseKind kind_of_phase(const Crystal& crystal, const Superlattice& cell, const Moves& moves);

/// For one species on single sites: the name of a phase with these moves, after the pattern `filled`. It is
/// the cell's notation, with "-n" if n > 1 sites are filled. If the pattern has more symmetry than the phase,
/// a prime stands for each step down from it. A letter follows if an earlier symmetry has the same name.
std::string name_after_pattern(const Crystal& crystal, const PatternList& patterns, const Moves& moves,
                               const Colouring& filled);

/// For mixtures and shapes: the name of a phase by its symmetry, given the density of every particle of its
/// cell. Which species fills a sublattice can change without a transition, so that is no part of the name.
std::string name_by_symmetry(const Crystal& crystal, const PatternList& patterns, const Superlattice& cell,
                             const std::vector<SymmetryElement>& moves, const std::vector<double>& densities);

/// The name of the phase that has just the symmetry of a pattern.
std::string name_of(const Crystal& crystal, const PatternList& patterns, const Pattern& pattern);

/// The pattern that stands for a name that the theory gives, as it would be typed; null if there is none.
const Pattern* pattern_called(const Crystal& crystal, const PatternList& patterns, const std::string& name);

}  // namespace lfmt::internal
