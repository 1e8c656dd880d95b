#include "lfmt/engine/anomalies.hpp"

#include <numeric>

#include "lfmt/diagram/anomalies.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

Extremum extremum_of(PhaseFinder& finder, AnomalyKind kind, const Branch& state) {
  return {kind,
          finder.names().phase_of(state).name,
          finder.set().model().kelvin_per_unit.value_or(1) / state.beta,
          state.pressure / state.beta,
          state.beta,
          finder.set().given_beta_mu(state.beta, state.beta_mu),
          state.density};
}

// The same phase at another temperature of its isobar.
std::optional<Branch> along_isobar(const Branch& from, double beta,
                                   int halvings = 8) {  // NOLINT(misc-no-recursion)
  constexpr double kLongestChange = 0.1;  // In an occupancy. A longer step may have landed on another branch.
  Phases<double> next{from};
  if (solve(next, fixed_beta(beta), fixed_pressure(from.pressure * beta / from.beta)) &&
      aligned_distance(from, next[0]) < kLongestChange)
    return next[0];
  const std::optional<Branch> middle =
      halvings > 0 ? along_isobar(from, std::midpoint(from.beta, beta), halvings - 1) : std::nullopt;
  return middle ? along_isobar(*middle, beta, halvings - 1) : std::nullopt;
}

}  // namespace

// A long step of the scan is cut up, so that it does not hide a maximum and a minimum together.
void add_extrema_between(PhaseFinder& finder, const Branch& from, const Branch& to, StateScan& result) {
  constexpr double kLongestStep = 0.08;  // In the logarithm of beta.
  const int steps = static_cast<int>(std::ceil(std::abs(std::log(to.beta / from.beta)) / kLongestStep));
  const auto give_up = [&](const Branch& near) {
    result.status.problems.push_back("the solver could not follow the isobar near " +
                                     location(finder.set(), near.beta, near.beta_mu) +
                                     ", so an extremum may be missing");
  };
  std::vector<Extremum> found;
  Branch before = from;
  IsobarSlopes slopes = isobar_slopes(from);
  for (int n = 1; n <= steps; ++n) {
    const std::optional<Branch> next =
        n == steps ? to : along_isobar(before, from.beta * std::pow(to.beta / from.beta, 1.0 * n / steps));
    if (!next) return give_up(before);
    const IsobarSlopes last = std::exchange(slopes, isobar_slopes(*next));
    for (int quantity = 0; quantity < kAnomalousQuantities; ++quantity) {
      // Either may be within rounding of zero, if a state of the scan lies on the extremum.
      if (!((last[quantity] < 0) != (slopes[quantity] < 0) &&
            have_root_between(last[quantity] - slopes[quantity], slopes[quantity] - last[quantity])))
        continue;
      std::optional<Branch> state;
      const auto slope = [&](double beta) {
        state = along_isobar(before, beta);
        return state ? isobar_slopes(*state, quantity)[quantity] : NAN;
      };
      const auto [hot, cold] = std::minmax(before.beta, next->beta);
      const std::optional<double> root = root_between(slope, hot, cold, 1e-11 * cold);
      if (!root || std::isnan(slope(*root))) return give_up(before);
      const bool is_maximum = (last[quantity] > slopes[quantity]) == (before.beta < next->beta);
      found.push_back(extremum_of(finder, anomaly_kind(quantity, is_maximum), state.value()));
    }
    before = *next;
  }
  std::ranges::sort(found, {}, [&](const Extremum& one) { return std::abs(one.beta - from.beta); });
  std::ranges::move(found, std::back_inserter(result.extrema));
}

void add_anomalies(PhaseFinder& finder, const Chart& chart, const Network& network,
                   const DiagramOptions& options, Diagram& result) {
  const Anomalies found = trace_anomalies(finder, chart, network, options.step, options.metastable);
  for (const Anomaly& own : found.lines) {
    // One symmetry may have several names along a line.
    for (const Branch& state : own.states) {
      const Extremum point = extremum_of(finder, own.kind, state);
      if (&state == own.states.data() || point.phase != result.anomalies.back().phase)
        result.anomalies.push_back({own.kind, point.phase, own.is_stable});
      result.anomalies.back().points.push_back(point);
    }
  }
  std::ranges::stable_sort(result.anomalies, {}, &AnomalyLine::kind);
  for (const Branch& stall : found.stalls) {
    const std::string where = location(finder.set(), stall.beta, stall.beta_mu);
    if (stall.beta * finder.set().largest_energy > frozen_exponent())
      result.status.notes.push_back("a line of anomalies ends at " + where +
                                    ", where its rarest excitations are lost in rounding");
    else
      result.status.problems.push_back("a line of anomalies could not be followed past " + where);
  }
}

}  // namespace lfmt::internal
