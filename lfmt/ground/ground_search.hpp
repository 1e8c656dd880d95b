#pragma once

#include <mutex>

#include "lfmt/functional/candidates.hpp"
#include "lfmt/ground/hull.hpp"
#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// A model's patterns, and how sure its ground states are. Nothing in it depends on the model's functional,
/// so one serves every command and every rung of "auto". Thread-safe.
///
/// A linear programme over cavities bounds the energy of every configuration from below. If small cavities
/// leave a gap to the patterns, and no limit was given, larger cells are searched for ground states.
class GroundSearch {
 public:
  GroundSearch(const Model& model, std::optional<int> max_cell_sites,
               const std::optional<SecondAxis>& axis = std::nullopt);

  [[nodiscard]] const Crystal& crystal() const { return crystal_; }
  [[nodiscard]] const PatternList& patterns() const { return patterns_; }

  /// Whether no configuration at all is lower than the nth ground state, anywhere in its range of mu.
  [[nodiscard]] bool is_proved(int n) const;

  /// The same at one mu, which is counted from Crystal::mu_origin.
  [[nodiscard]] bool is_proved_at(double mu) const;

  /// For each corner of the patterns' hull, whether no configuration of its composition is lower.
  [[nodiscard]] std::vector<bool> proofs(const LowerHull& hull) const;

 private:
  void prove(const std::vector<Candidate>& candidates, double most_cost) const;

  Model model_;
  Crystal crystal_;
  PatternList patterns_;

  // The larger proofs are made when they are first needed.
  mutable std::mutex mutex_;
  mutable std::vector<bool> proved_ends_;  // Of the ground states' ranges of mu.
  mutable bool has_tried_all_ = false;
};

}  // namespace lfmt::internal
