#pragma once

#include <string>
#include <vector>

#include "lfmt/ground/ground_search.hpp"
#include "mc/measure/method.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::GroundSearch;

/// A phase that is expected at some place of an isotherm.
struct Hint {
  Arrangement phase;
  double beta_mu = 0;
};

/// The phases that a measurement starts from, and the names of those that it finds.
class PhaseBook {
 public:
  /// It begins with the ground states. The search must outlive it.
  explicit PhaseBook(const GroundSearch& search);

  [[nodiscard]] const Crystal& crystal() const { return search_.crystal(); }
  [[nodiscard]] const lfmt::internal::PatternList& patterns() const { return search_.patterns(); }

  /// Adds the phase of a state of the theory. Returns nothing if its order is too faint to start from.
  std::optional<Hint> add(const State& state);

  /// Those of the theory, and the ground states.
  [[nodiscard]] const std::vector<Arrangement>& seeds() const { return seeds_; }

  /// Whether its particles have shapes, and another pattern is as good as one of its ground states.
  [[nodiscard]] bool has_rival_packings() const;

  /// The small patterns that would have the highest pressure if they were frozen. A simulation cannot tell
  /// a ground state from the other stackings that tie with it, and is spared those.
  [[nodiscard]] std::vector<Arrangement> best_patterns(const Conditions& conditions,
                                                       const MethodTraits& method) const;

  /// Each ground state, at the ends and in the middle of its range.
  [[nodiscard]] std::vector<Hint> ground_hints(double beta) const;

  /// That of the nearest seed with its symmetry, or else one that follows from its densities.
  [[nodiscard]] std::string name_of(const Arrangement& phase) const;

  /// A text that differs if the seeds do.
  [[nodiscard]] std::string fingerprint() const;

 private:
  [[nodiscard]] Arrangement arrangement_of(const lfmt::internal::Pattern& pattern) const;
  [[nodiscard]] std::string given_name(const std::string& structure) const;
  [[nodiscard]] bool rivals_a_ground_state(const lfmt::internal::Pattern& pattern) const;
  void add(const Arrangement& phase, const std::string& name);

  const GroundSearch& search_;
  std::vector<Arrangement> seeds_;
  std::vector<std::string> names_;
};

}  // namespace lfmt::mc::internal
