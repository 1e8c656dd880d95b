#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mc/methods/flat.hpp"
#include "mc/methods/scaling.hpp"

// Section IV of the paper: mu_c(L) is where the density fluctuates most.
namespace lfmt::mc::internal {
namespace {

/// At a transition M m2 grows with the size. The maximum of a smooth compressibility does not.
bool peak_grows(const std::vector<Moments>& peaks, const std::vector<int>& sizes, int dimension) {
  const double volume = std::pow(1.0 * sizes.back() / sizes.front(), dimension);
  const Estimate& small = peaks.front().m2;
  const Estimate& large = peaks.back().m2;
  return volume * large.mean - small.mean > 3 * std::hypot(volume * large.error, small.error);
}

/// Where two phases coexist, g4 falls towards 1. Just above a critical point, small boxes show two peaks too.
bool peaks_separate(const std::vector<Moments>& peaks) {
  const Estimate& small = peaks.front().g4;
  const Estimate& large = peaks.back().g4;
  return small.mean - large.mean > 2 * std::hypot(small.error, large.error);
}

void extrapolate_peaks(const Model& model, const LocateOptions& options, const std::vector<int>& sizes,
                       Location& result) {
  std::vector<Estimate> beta_mu;
  std::vector<Estimate> density;
  std::vector<Estimate> half_gap;
  for (const Moments& peak : result.peaks) {
    beta_mu.push_back(peak.beta_mu);
    density.push_back(peak.density);
    half_gap.push_back({std::sqrt(peak.m2.mean), peak.m2.error / (2 * std::sqrt(peak.m2.mean))});
  }
  const double inverse_nu = 1 / options.nu.value_or(1);
  const double exponent = density_exponent(model, options, inverse_nu);
  result.beta_mu = add_fit(result, "beta_mu", sizes, beta_mu, inverse_nu);
  const Estimate middle = add_fit(result, "density", sizes, density, exponent);
  const Estimate half =
      options.first_order ? add_fit(result, "half_gap", sizes, half_gap, exponent) : Estimate();
  const double error = std::hypot(middle.error, half.error);
  result.density = {{{middle.mean - half.mean, error}, {middle.mean + half.mean, error}}};
}

}  // namespace

Location locate_by_peak(const Model& model, const LocateOptions& options, Session& session) {
  const PerfectPhase pattern = parse_pattern(model, options.phase);
  std::vector<FlatRun> runs;
  for (const ScaledBox& box : scaled_boxes(model, options)) {
    FlatRun& run =
        runs.emplace_back(flat_run(fmt::format("L = {}", box.size), box.system, pattern, options.cyclic));
    run.sweeps = box.sweeps;
    run.replicas = kScalingReplicas;
  }
  const std::vector<FlatHistograms> histograms = simulate(session, runs, options.seed);

  Location result;
  std::vector<int> sizes;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const FreeEnergy free_energy = analyse(runs[k], histograms[k], {}, options.window);
    for (const std::string& problem : free_energy.status.problems) {
      result.status.problems.push_back(runs[k].name + ": " + problem);
    }
    if (!free_energy.peaks.empty()) {
      sizes.push_back(options.sizes[k]);
      result.peaks.push_back(
          std::ranges::max(free_energy.peaks, {}, [](const Moments& peak) { return peak.m2.mean; }));
    } else if (!free_energy.beta_f.empty()) {
      result.status.notes.push_back(runs[k].name + " has no peak inside the window, and is left out");
    }
  }
  if (sizes.size() < 3) {
    result.status.problems.emplace_back(
        "fewer than three sizes have a peak of the density fluctuations in the window");
    result.peaks.clear();
    return result;
  }
  if (!peak_grows(result.peaks, sizes, dimension_of(model))) {
    result.status.problems.emplace_back("the peak does not grow with the size, so it may mark no transition");
  }
  if (options.first_order && !peaks_separate(result.peaks)) {
    result.status.problems.emplace_back(
        "the two peaks of the density do not sharpen with the size (g4 does not fall), so the transition may "
        "not be first order");
  }
  extrapolate_peaks(model, options, sizes, result);
  return result;
}

}  // namespace lfmt::mc::internal
