#include "lfmt/phases/wave_search.hpp"

#include <algorithm>

#include "lfmt/numerics/parallel.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// A descent costs about as much as this many Newton steps, or evaluations of a margin.
constexpr double kStepsPerDescent = 30;
constexpr double kWaveBudget = 10;  // In SearchDepth::operations.
constexpr int kMaxModesFollowed = 3;

// No wave vector is further than an eighth of the zone from a short wave, along any axis. Over that distance
// a margin falls by less than this share of its largest value.
constexpr double kDipBetweenShortWaves = 0.25;

// Softest first. Whole lines of wave vectors can be equally soft, and the simplest cell then comes first.
std::vector<int> softest_first(const Functional& phase, const std::vector<Wave>& waves,
                               std::vector<double> margins) {
  for (int n = 0; n < count(waves); ++n) {
    if (margins[n] < -kUnstableMargin)
      margins[n] += kFlatMargin * waves[n].cell(phase).size_and_elongation(phase.set->model().lattice);
  }
  return rising_order(margins);
}

}  // namespace

const std::vector<Wave>& WaveSearch::waves_of(const Functional& phase) {
  const auto [known, is_new] = waves_.try_emplace(&phase);
  if (is_new) known->second = distinct_waves(phase, std::max(kSmallCell, max_cell_sites_ / phase.cell_sites));
  return known->second;
}

// Short waves come first. Even a costly phase is checked within its own cell, and the fluid in small cells.
std::vector<Wave> WaveSearch::affordable_waves(const Functional& phase, const SearchDepth& effort) {
  const double cost = Spectrum::cost(phase);
  std::vector<Wave> waves;
  for (const Wave& wave : waves_of(phase)) {
    const bool is_needed = wave.denominator == 1 || wave.denominator * phase.cell().cells() <= kSmallCell;
    if (is_needed || count(waves) * cost < kWaveBudget * effort.operations) {
      waves.push_back(wave);
    } else {
      ++log_->waves_left_out;
    }
  }
  return waves;
}

// A blend of domains is no more physical than the edge of the functional's domain, and is reported as that.
Attempt WaveSearch::descend_in(const Superlattice& cell, const Branch& state) {
  const Functional& free = functionals_->periodic_in(cell);
  Attempt child{rewritten(state, free, free.columns_in(*state.functional, {}))};
  child.outcome = minimise(child.branch);
  if (child.outcome != Descent::kMinimum) return child;
  child.branch = as_found(*functionals_, child.branch);
  if (has_hidden_order(*functionals_, state, child.branch)) child.branch = state;
  if (catalogue_->is_blend(child.branch)) child.outcome = Descent::kRunaway;
  return child;
}

std::optional<Branch> WaveSearch::from_close_rivals(const Ranking& known, const Branch& best,
                                                    const SearchDepth& effort) {
  std::optional<Branch> better;
  const int largest_cell = std::min(kSmallCell, max_cell_sites_);
  for (const Branch& rival : known.minima) {
    const Functional& phase = *rival.functional;
    if (phase.cell_sites > largest_cell || rival.pressure < known.best().pressure - kCloseRival ||
        (&phase == best.functional && aligned_distance(rival, best) < kSameOccupancy))
      continue;
    const Spectrum spectrum(*functionals_, rival);
    for (const Wave& wave : waves_of(phase)) {
      if (wave.denominator * phase.cell_sites > largest_cell) break;
      if (!(spectrum.margin(wave.fractions(), 0) < -kUnstableMargin)) continue;
      if (cost_of_cell(functionals_->set(), wave.cell(phase)) > effort.operations) {
        ++log_->waves_left_out;
        continue;
      }
      Attempt child = descend_in(wave.cell(phase), rival);
      if (child.outcome == Descent::kMinimum && displaces(child.branch, better ? *better : best))
        better = std::move(child.branch);
    }
  }
  return better;
}

// Order among very rare excitations leaves the pressure as it is, but changes the name of the phase.
WaveSearch::Result WaveSearch::order_among_defects(const Branch& state, const Spectrum& spectrum) {
  if (!spectrum.has_rarest() || !(spectrum.margin({}, 0, true) < -kUnstableMargin)) return Stable{};
  Attempt child = descend_in(state.functional->cell(), state);
  if (child.outcome != Descent::kMinimum || is_clearly_above(state, child.branch) ||
      is_same_state(*functionals_, child.branch, state))
    return Stable{};
  return std::move(child.branch);
}

WaveSearch::Result WaveSearch::run(const Branch& state, const SearchDepth& effort) {
  const Functional& phase = *state.functional;
  const std::vector<Wave> waves = affordable_waves(phase, effort);
  const Spectrum spectrum(*functionals_, state);
  std::vector<double> margins;
  const auto measure_up_to = [&](int last) {
    const int first = count(margins);
    margins.resize(last);
    for_each_index(last - first, is_worth_a_thread(Spectrum::cost(phase)), [&](int n) {
      margins[first + n] =
          std::min(spectrum.margin(waves[first + n].fractions(), 2 * kNearlySoft), 2 * kNearlySoft);
    });
    return std::ranges::none_of(margins, [](double margin) { return std::isnan(margin); });
  };
  const auto is_short = [&](const Wave& wave) {
    return wave.denominator <= (phase.cell().cells() > kSmallCell / 2 ? 2 : kSmallCell);
  };
  if (!measure_up_to(static_cast<int>(std::ranges::count_if(waves, is_short)))) return Descent::kFailed;
  const auto [least, most] = std::minmax_element(margins.begin(), margins.end());
  if (effort.is_coarse && *least > kDipBetweenShortWaves * *most) return order_among_defects(state, spectrum);
  if (!measure_up_to(count(waves))) return Descent::kFailed;
  const std::vector<int> order = softest_first(phase, waves, margins);
  const SoftMode on_grid{waves[order[0]].fractions(), margins[order[0]]};
  SoftMode softest = on_grid;
  if (on_grid.margin < kNearlySoft) {
    // Whether an instability of the fluid is pinned decides what the first order is, whatever it costs.
    const bool is_decisive = &phase == &functionals_->fluid() && on_grid.margin < -kUnstableMargin;
    if (is_decisive || Spectrum::cost(phase) < effort.operations) {
      softest = spectrum.softest_near(on_grid.fractions);
    } else {
      ++log_->waves_left_out;
    }
  }
  if (!(softest.margin < -kUnstableMargin)) return order_among_defects(state, spectrum);

  // Beside a modulation, a small cell may still hold a phase that is stable. A large one is entered only to
  // see whether the functional has a minimum that way at all.
  const bool is_pinned = softest.margin > on_grid.margin - kUnstableMargin;
  std::optional<Descent> failure;
  bool is_harmless = false;  // Whether some mode has led to no gain. The next may still.
  for (int n = 0, followed = 0;
       n < count(waves) && margins[order[n]] < -kUnstableMargin && followed < kMaxModesFollowed; ++n) {
    const Wave& wave = waves[order[n]];
    const int cell_sites = wave.denominator * phase.cell_sites;
    const bool is_wanted = is_pinned || wave.denominator == 1 || cell_sites <= kSmallCell;
    if (cell_sites > max_cell_sites_ || (!is_wanted && followed > 0)) continue;
    if (cost_of_cell(functionals_->set(), wave.cell(phase)) > kStepsPerDescent * effort.operations) {
      ++log_->waves_left_out;
      continue;
    }
    ++followed;
    Attempt child = descend_in(wave.cell(phase), state);
    if (child.outcome == Descent::kFailed) {
      if (is_wanted) failure = child.outcome;
    } else if (child.outcome == Descent::kRunaway) {
      if (is_well_above(child.branch.pressure, state)) return child.outcome;
      is_harmless = true;
    } else if (!is_clearly_above(child.branch, state)) {  // All that there is to gain is below rounding.
      is_harmless = is_harmless || is_pinned;
    } else if (is_wanted) {
      return std::move(child.branch);
    }
  }
  if (is_harmless) return order_among_defects(state, spectrum);
  return failure && is_pinned ? Result(*failure) : softest;
}

}  // namespace lfmt::internal
