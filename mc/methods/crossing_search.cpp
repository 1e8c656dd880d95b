#include "mc/methods/crossing_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mc/analysis/crossing.hpp"
#include "mc/run/grand_canonical.hpp"

namespace lfmt::mc::internal {
namespace {

/// Simulated points are rounded, so that the last bits of an analysis do not choose the next run.
double rounded_point(double beta_mu) { return std::round(beta_mu * 1e4) / 1e4; }

class CrossingSearch {
 public:
  CrossingSearch(const Model& model, const LocateOptions& options, Session& session)
      : dimension_(dimension_of(model)),
        boxes_(scaled_boxes(model, options)),
        sizes_(options.sizes),
        pattern_(parse_pattern(model, options.phase)),
        seed_(options.seed),
        session_(session) {}

  /// Narrows the window until reweighting can span what is left. Far from a transition the cumulants of two
  /// sizes differ only by noise, so this follows <m^2> instead: it falls as L^(-d) in the fluid, and not at
  /// all in the ordered phase. Where it falls as at a typical critical point is close enough to start from.
  std::optional<double> scan(std::array<double, 2> window) {
    constexpr int kPoints = 6;
    constexpr int kMaxScans = 5;
    const ScaledBox& smaller = boxes_.front();
    const ScaledBox& larger = *std::find_if(boxes_.begin(), boxes_.end() - 1, [&](const ScaledBox& box) {
      return 2 * box.size >= 3 * smaller.size;
    });
    const double critical_ratio = std::pow(1.0 * smaller.size / larger.size, dimension_ == 3 ? 1 : 0.25);
    std::optional<double> best;
    for (int round = 1; round <= kMaxScans; ++round) {
      const double spacing = (window[1] - window[0]) / (kPoints - 1);
      std::vector<Run> runs;
      runs.reserve(2 * std::size_t{kPoints});
      for (int k = 0; k < 2 * kPoints; ++k) {
        runs.push_back(run_of(k < kPoints ? smaller : larger,
                              fmt::format("scan {}.{}", round, k % kPoints + 1),
                              rounded_point(window[0] + k % kPoints * spacing), kScanShare));
      }
      const std::vector<Record> records = simulate(session_, runs, seed_);
      const auto order2 = [&](int k) {
        return series_mean(records[k].series(&Reading::order2)).estimate.mean;
      };
      std::vector<double> gaps(kPoints);
      for (int k = 0; k < kPoints; ++k) gaps[k] = order2(kPoints + k) / order2(k) - critical_ratio;
      const auto change = std::ranges::adjacent_find(gaps, [](double a, double b) { return a * b < 0; });
      if (change == gaps.end()) break;

      const auto below = change - gaps.begin();
      if (round == 1) order_rises_ = change[1] > 0;
      best = window[0] + spacing * (static_cast<double>(below) + change[0] / (change[0] - change[1]));
      if (spacing < 2 * reweightings(runs, records, *best)[kPoints + below].reach()) break;
      window = {*best - spacing, *best + spacing};
    }
    return best;
  }

  /// Short runs of all sizes move to the crossing and equilibrate there; long ones follow.
  CrossingRuns close_in(double beta_mu) {
    constexpr int kMaxShortRounds = 6;
    constexpr int kMaxLongRounds = 2;
    CrossingRuns last;
    const auto repeat = [&](const char* stage, double share, int rounds) {
      for (int round = 1; round <= rounds; ++round) {
        last = run_all(fmt::format("{} {}", stage, round), rounded_point(beta_mu), share, last);
        const CumulantCrossing crossing = common_crossing(last.sizes, sizes_, last.beta_mu, order_rises_);
        beta_mu = crossing.beta_mu.mean;
        if (std::abs(beta_mu - last.beta_mu) < 0.7 * last.sizes.back().reach()) break;
      }
    };
    repeat("approach", kShort, kMaxShortRounds);
    repeat("sampling", 1, kMaxLongRounds);
    return last;
  }

 private:
  // Lengths of runs, as shares of the long one.
  static constexpr double kScanShare = 1.0 / 32;
  static constexpr double kShort = 0.125;

  /// Half the replicas start empty and half ordered, so that a run that is too short shows in its errors.
  [[nodiscard]] Run run_of(const ScaledBox& box, const std::string& stage, double beta_mu,
                           double share) const {
    const System& system = box.system;
    const std::int64_t sweeps =
        std::max<std::int64_t>(16, std::llround(share * static_cast<double>(box.sweeps)));
    Run run{.name = fmt::format("{}, L = {}", stage, box.size),
            .ensemble = {system, beta_mu, {}},
            .equilibration = sweeps / 2,
            .sweeps = sweeps,
            .readings = share < 1 ? 256 : std::clamp<std::int64_t>(boxes_.front().sweeps / 32, 512, 16384),
            .snapshots = true};
    if (const auto order = SublatticeOrder::of(system, pattern_)) {
      run.ensemble.orders.push_back(*order);
    }
    run.starts.resize(kScalingReplicas / 2, system.filled(pattern_));
    run.starts.resize(kScalingReplicas, Microstate(system.places()));
    return run;
  }

  CrossingRuns run_all(const std::string& stage, double beta_mu, double share, const CrossingRuns& before) {
    std::vector<Run> runs;
    for (std::size_t k = 0; k < boxes_.size(); ++k) {
      Run& run = runs.emplace_back(run_of(boxes_[k], stage, beta_mu, share));
      if (before.records.empty()) continue;
      run.starts = before.records[k].ends;
      run.equilibration = boxes_[k].sweeps / 32;
    }
    CrossingRuns result{beta_mu, order_rises_, simulate(session_, runs, seed_), {}};
    result.sizes = reweightings(runs, result.records, beta_mu);
    return result;
  }

  static std::vector<Reweighting> reweightings(const std::vector<Run>& runs,
                                               const std::vector<Record>& records, double centre) {
    std::vector<Reweighting> result;
    result.reserve(runs.size());
    for (std::size_t k = 0; k < runs.size(); ++k) {
      result.emplace_back(records[k], runs[k].ensemble.system.sites(), centre);
    }
    return result;
  }

  int dimension_;
  std::vector<ScaledBox> boxes_;
  std::vector<int> sizes_;
  PerfectPhase pattern_;
  std::uint64_t seed_;
  Session& session_;
  bool order_rises_ = true;
};

}  // namespace

std::optional<CrossingRuns> run_at_crossing(const Model& model, const LocateOptions& options,
                                            Session& session) {
  CrossingSearch search(model, options, session);
  const std::optional<double> rough = search.scan(options.window);
  if (!rough) return {};
  return search.close_in(*rough);
}

}  // namespace lfmt::mc::internal
