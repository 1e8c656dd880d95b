#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mc/analysis/crossing.hpp"
#include "mc/analysis/fit.hpp"
#include "mc/methods/scaling.hpp"
#include "mc/run/grand_canonical.hpp"

// At a transition the Binder cumulant of the order parameter is the same for all large boxes of one shape.
// That needs no exponent, and every sweep is spent at the transition itself.
namespace lfmt::mc::internal {
namespace {

/// The runs of every size, at one chemical potential close to the crossing.
struct CrossingRuns {
  double beta_mu = 0;
  bool order_rises = true;  ///< With mu.
  std::vector<Record> records;
  std::vector<Reweighting> sizes;
};

/// Simulated points are rounded, so that the last bits of an analysis do not choose the next run.
double rounded_point(double beta_mu) { return std::round(beta_mu * 1e4) / 1e4; }

/// Scans the window with two small sizes, and then closes in with all of them.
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
  /// Nothing if the order does not set in inside the window.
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
      const std::vector<Run> runs = tabulated(2 * kPoints, [&](int k) {
        return run_of(k < kPoints ? smaller : larger, fmt::format("scan {}.{}", round, k % kPoints + 1),
                      rounded_point(window[0] + k % kPoints * spacing), kScanShare);
      });
      const std::vector<Record> records = simulate(session_, runs, seed_);
      const auto order2 = [&](int k) {
        return series_mean(records[k].series(&Observation::order2)).estimate.mean;
      };
      std::vector<double> gaps(kPoints);
      for (int k = 0; k < kPoints; ++k) gaps[k] = order2(kPoints + k) / order2(k) - critical_ratio;
      const auto change = std::ranges::adjacent_find(gaps, [](double a, double b) { return a * b < 0; });
      if (change == gaps.end()) break;

      const auto below = change - gaps.begin();
      if (round == 1) order_rises_ = change[1] > 0;
      best = window[0] + spacing * (static_cast<double>(below) + change[0] / (change[0] - change[1]));
      if (spacing < 2 * Reweighting(records[kPoints + below], larger.system.sites(), *best).reach()) break;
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
    if (const auto order = SublatticeOrder::of(system, pattern_)) run.ensemble.orders.push_back(*order);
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
    for (std::size_t k = 0; k < boxes_.size(); ++k)
      result.sizes.emplace_back(result.records[k], boxes_[k].system.sites(), beta_mu);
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

void check_run_lengths(const CrossingRuns& runs, const std::vector<int>& sizes, Status& status) {
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (series_mean(runs.records[k].series(&Observation::order2)).resolved) continue;
    status.problems.push_back(
        fmt::format("L = {} is not equilibrated: its order parameter stays correlated for much of the run; "
                    "run for longer",
                    sizes[k]));
  }
}

/// The slope of the cumulant grows as L^(1/nu).
Estimate measured_inverse_nu(const CrossingRuns& runs, const std::vector<int>& sizes, double beta_mu) {
  std::vector<double> log_sizes;
  std::vector<Estimate> log_slopes;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const Estimate slope = runs.sizes[k].binder_slope(beta_mu);
    log_sizes.push_back(std::log(sizes[k]));
    log_slopes.push_back({std::log(std::abs(slope.mean)), slope.error / std::abs(slope.mean)});
  }
  return fit_polynomial(log_sizes, log_slopes, 1).coefficients[1];
}

/// At the end of the Potts line in two dimensions, where 1/nu = 3/2, the leading irrelevant field is
/// marginal (Cardy, Nauenberg and Scalapino, Phys. Rev. B 22, 2560 (1980)). The cumulant at the transition
/// then drifts as ln L, and a fit with a power would take most of that for a distance from the transition.
bool has_logarithms(int dimension, const LocateOptions& options, double measured_inverse_nu) {
  constexpr double kBetweenThreeAndFourStates = (6.0 / 5 + 3.0 / 2) / 2;
  return dimension == 2 && !options.first_order &&
         (options.nu ? 1 / *options.nu : measured_inverse_nu) > kBetweenThreeAndFourStates;
}

/// Plain crossings drift with the size, so the fit allows for a correction L^(-omega), and leaves out small
/// sizes until it passes. The true omega depends on the model; what omega = 1/2 changes is added to the
/// error.
std::optional<Estimate> settled_crossing(const CrossingRuns& runs, const LocateOptions& options,
                                         int dimension, Status& status) {
  constexpr double kOmegaOfLogarithm = 0.02;  // Over any range of sizes, this power is linear in ln L.
  const std::vector<int>& sizes = options.sizes;
  const CumulantCrossing plain = common_crossing(runs.sizes, sizes, runs.beta_mu, runs.order_rises);
  const bool is_marginal =
      has_logarithms(dimension, options, measured_inverse_nu(runs, sizes, plain.beta_mu.mean).mean);
  const double likely_omega = is_marginal ? kOmegaOfLogarithm : 1;
  const auto from = [&](std::size_t first, double omega) {
    return corrected_crossing(std::span(runs.sizes).subspan(first), std::span(sizes).subspan(first),
                              plain.beta_mu.mean, omega);
  };
  std::size_t first = 0;
  CumulantCrossing crossing = from(first, likely_omega);
  while (crossing.probability < kLeastProbability && first + 4 < sizes.size())
    crossing = from(++first, likely_omega);
  const CumulantCrossing other = from(first, 0.5);
  if (!plain.found || !crossing.found || !other.found) {
    status.problems.push_back(fmt::format(
        "the cumulants have no clear crossing near beta_mu = {}; run for longer, or use larger sizes",
        runs.beta_mu));
    return {};
  }
  if (crossing.probability < kLeastProbability) {
    status.problems.push_back(fmt::format(
        "the cumulants do not scale as at a transition (chi-square probability {:.2g}); use larger sizes",
        crossing.probability));
  }
  const double shift = other.beta_mu.mean - crossing.beta_mu.mean;
  status.notes.push_back(fmt::format(
      "the cumulants cross at beta_mu = {:.4f} +- {:.4f}. Allowing for {}corrections to scaling, L >= {} "
      "give {:.4f} +- {:.4f} (statistics) +- {:.4f} (form of the correction), {}",
      plain.beta_mu.mean, plain.beta_mu.error, is_marginal ? "logarithmic " : "", sizes[first],
      crossing.beta_mu.mean, crossing.beta_mu.error, std::abs(shift),
      sizes.size() > 3 ? fmt::format("with the chi-square probability {:.2f}", crossing.probability)
                       : "which a fourth size would test"));
  return Estimate{crossing.beta_mu.mean, std::hypot(crossing.beta_mu.error, shift)};
}

/// The density of the infinite lattice. Its error includes what those of beta mu and the exponent do to it.
Estimate limiting_density(const CrossingRuns& runs, const std::vector<int>& sizes, Estimate beta_mu,
                          Estimate exponent, Reweighting::Side side, Location& result) {
  const auto densities = [&](double at) {
    return mapped(runs.sizes, [&](const Reweighting& size) { return size.density(at, side); });
  };
  const std::vector<Estimate> values = densities(beta_mu.mean);
  if (!std::ranges::all_of(values, [](const Estimate& value) { return std::isfinite(value.error); })) {
    result.status.problems.emplace_back("some size sampled only one of the two phases; run for longer");
    return {0, 1};
  }
  const char* name = std::array{"density", "density_disordered", "density_ordered"}[static_cast<int>(side)];
  const Estimate limit = add_fit(result, name, sizes, values, exponent.mean);
  const SizeFit& fit = result.fits.back();
  const double by_mu = refitted(fit, densities(beta_mu.mean + beta_mu.error), exponent.mean) - limit.mean;
  const double by_exponent = refitted(fit, values, exponent.mean + exponent.error) - limit.mean;
  return {limit.mean, std::hypot(limit.error, by_mu, by_exponent)};
}

void add_densities(const Model& model, const LocateOptions& options, const CrossingRuns& runs,
                   Estimate beta_mu, Estimate measured, Location& result) {
  using Side = Reweighting::Side;
  result.status.notes.push_back(
      fmt::format("the slopes of the cumulants give 1/nu = {:.2f} +- {:.2f}", measured.mean, measured.error));
  if (!(measured.mean > 3 * measured.error)) {
    result.status.problems.emplace_back(
        "the cumulants do not steepen with the size, so this may be no transition");
  }
  const bool given = options.nu || options.first_order;
  Estimate exponent{density_exponent(model, options, options.nu ? 1 / *options.nu : measured.mean),
                    given ? 0 : measured.error};
  constexpr double kLeastExponent = 0.2;
  if (!given && !(exponent.mean > kLeastExponent)) {
    result.status.problems.emplace_back(
        "the cumulants steepen as fast as the volume grows: the transition may be first order, and then the "
        "density is wrong");
    exponent = {1, 0};
  }
  const auto limit = [&](Side side) {
    return limiting_density(runs, options.sizes, beta_mu, exponent, side, result);
  };
  if (options.first_order) {
    result.density = {limit(Side::kDisordered), limit(Side::kOrdered)};
    std::ranges::sort(result.density, {}, &Estimate::mean);
  } else {
    result.density.fill(limit(Side::kBoth));
  }
}

std::vector<BinderCurve> binder_curves(const CrossingRuns& runs, const std::vector<int>& sizes) {
  constexpr int kHalf = 10;
  std::vector<BinderCurve> curves;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    BinderCurve& curve = curves.emplace_back(BinderCurve{sizes[k], {}, {}});
    for (int i = -kHalf; i <= kHalf; ++i) {
      curve.beta_mu.push_back(runs.beta_mu + 0.7 * runs.sizes.back().reach() * i / kHalf);
      curve.binder.push_back(runs.sizes[k].binder_estimate(curve.beta_mu.back()));
    }
  }
  return curves;
}

}  // namespace

Location locate_by_crossing(const Model& model, const LocateOptions& options, Session& session) {
  Location result;
  CrossingSearch search(model, options, session);
  const std::optional<double> rough = search.scan(options.window);
  if (!rough) {
    result.status.problems.push_back(fmt::format(
        "the order of {} does not set in between beta_mu = {} and {}; change the window or the phase",
        options.phase, options.window[0], options.window[1]));
    return result;
  }

  const CrossingRuns runs = search.close_in(*rough);
  result.ordered_above = runs.order_rises;
  result.curves = binder_curves(runs, options.sizes);
  check_run_lengths(runs, options.sizes, result.status);
  result.beta_mu = settled_crossing(runs, options, dimension_of(model), result.status);
  if (const std::optional<Estimate> at = result.beta_mu)
    add_densities(model, options, runs, *at, measured_inverse_nu(runs, options.sizes, at->mean), result);
  return result;
}

}  // namespace lfmt::mc::internal
