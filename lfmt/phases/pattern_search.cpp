#include "lfmt/phases/pattern_search.hpp"

#include <algorithm>
#include <numbers>

#include "lfmt/numerics/parallel.hpp"
#include "lfmt/phases/first_guess.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// In beta p for each site of a cell. Large cells often hold no more than walls between small ones, and this
// keeps those from filling the list.
constexpr double kCellHandicap = 0.003;

// What a solid with a small cell gains on its frozen pattern before it melts or its order fades; in
// mean-field theory an antiferromagnet gains 0.19. Fading order shows as a soft mode.
constexpr double kSolidEntropy = 0.3;

// A thorough search that would cost less than this multiple of its budget is made whole. An isotherm then
// tries the patterns that a state would.
constexpr double kOverdraft = 6;

}  // namespace

std::vector<int> PatternSearch::promising(const Branch& incumbent, Cells cells,
                                          const SearchDepth& effort) const {
  std::vector<std::pair<double, int>> ranked;
  for (int n = 0; n < count(patterns_->patterns); ++n) {
    const Pattern& pattern = patterns_->patterns[n];
    if (pattern.is_small() != (cells == Cells::kSmall)) continue;
    const bool overlaps = pattern.energy == kHard;
    const double pressure = overlaps ? HUGE_VAL : pattern.pressure(incumbent.beta, incumbent.beta_mu);
    // Entropy adds to the pressure of the frozen pattern. These shares of the most are for one species.
    const double entropy = cells == Cells::kLarge ? effort.large_entropy
                           : effort.is_coarse     ? kSolidEntropy
                                                  : std::numbers::ln2;
    if (pressure + entropy * (patterns_->most_entropy / std::numbers::ln2) < incumbent.pressure ||
        catalogue_->tries(pattern, incumbent))
      continue;
    if (cells == Cells::kSmall) {
      ranked.emplace_back(0, n);
    } else if (!overlaps) {  // Rounded, so that equal patterns keep the order of the list.
      ranked.emplace_back(static_cast<float>(kCellHandicap * pattern.cell_sites - pressure), n);
    }
  }
  if (cells == Cells::kLarge) {
    const int wanted = std::min(effort.large_patterns, count(ranked));
    std::partial_sort(ranked.begin(), ranked.begin() + wanted, ranked.end());
    ranked.resize(wanted);
  }
  std::vector<int> chosen;
  const auto cost_of = [&](int n) {
    const Pattern& pattern = patterns_->patterns[n];
    return cost_of_cell(functionals_->set(), pattern.occupied.cell) / pattern.symmetry;
  };
  double whole = 0;
  for (const auto& [key, n] : ranked) whole += cost_of(n);
  double budget = !effort.is_coarse && whole < kOverdraft * effort.operations ? HUGE_VAL : effort.operations;
  for (const auto& [key, n] : ranked) {
    const double cost = cost_of(n);
    (cost > budget ? log_->patterns_left_out : log_->patterns_tried).insert(n);
    if (cost > budget) continue;
    budget -= cost;
    chosen.push_back(n);
  }
  return chosen;
}

std::optional<PatternSearch::Find> PatternSearch::run(const Branch& incumbent, const Ranking& known,
                                                      Cells cells, const SearchDepth& effort) {
  const std::vector<int> chosen = promising(incumbent, cells, effort);
  std::vector<Attempt> attempts(chosen.size());
  for_each_index(count(chosen), true, [&](int n) {
    attempts[n] = grow_from(*functionals_, patterns_->patterns[chosen[n]], incumbent.beta, incumbent.beta_mu,
                            incumbent.pressure);
  });
  const auto is_known = [&](const Branch& state) {  // Or a twin, which the functional cannot tell from it.
    return std::any_of(known.minima.begin(), known.minima.end(), [&](const Branch& other) {
      return !is_clearly_above(other, state) && !displaces(state, other);
    });
  };
  std::optional<Find> best;
  for (int n = 0; n < count(chosen); ++n) {
    const Branch& leader = best ? best->state : incumbent;
    const Branch& reached = attempts[n].branch;
    if (attempts[n].outcome != Descent::kMinimum || reached.pressure < leader.pressure - kCloseRival)
      continue;
    const Pattern& pattern = patterns_->patterns[chosen[n]];
    if (cells == Cells::kLarge && is_clearly_above(leader, reached)) continue;
    if (is_known(reached) && !is_clearly_above(reached, leader)) continue;
    Branch found = as_found(*functionals_, reached);
    if (displaces(found, leader)) {
      if (!catalogue_->is_blend(found)) best = Find{std::move(found), &pattern};
    } else if (cells == Cells::kSmall && pattern.energy != kHard && found.functional == reached.functional &&
               is_clearly_above(leader, found)) {
      catalogue_->add(pattern);
    }
  }
  return best;
}

}  // namespace lfmt::internal
