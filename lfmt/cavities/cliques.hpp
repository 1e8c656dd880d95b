#pragma once

#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"

namespace lfmt::internal {

/// The maximal cliques of the graph that joins all the particles of each interaction; one of each type at
/// least. With mean-field tails, the graph has only the hard cores and the shortest of the other
/// interactions.
std::vector<Shape> maximal_cliques(const Crystal& crystal);

/// What ends the message when the maximal cavities are too large.
inline constexpr const char* kAdviceOnSize =
    "; use `--cavities auto`, which keeps the strong terms in small cavities and the weak ones in mean field";

/// The coupling of spins that a term gives: its energy, halved for each of its particles.
double strength_of(const Interaction& term);

/// That of the weakest strong term: a quarter of the largest, or more if the cliques would be too large.
double least_strength(const Crystal& crystal);

/// The maximal cliques of the strong terms and the hard cores.
std::vector<Shape> strong_cliques(const Crystal& crystal);

}  // namespace lfmt::internal
