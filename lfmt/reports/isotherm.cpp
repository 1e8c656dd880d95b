#include "lfmt/diagram/mirror.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt::internal {
namespace {

constexpr Effort kIsothermEffort{12, 5e6};
constexpr int kIsothermProbes = 8;
constexpr double kIsothermResolution = 0.07;
constexpr double kCurveResolution = 0.015;

}  // namespace

ScanOptions isotherm_range(PhaseFinder& finder, double beta, std::optional<double> beta_mu_min,
                           std::optional<double> beta_mu_max) {
  const Chart chart(finder.set(), finder.patterns(), {std::nullopt, std::nullopt, beta_mu_min, beta_mu_max});
  ScanOptions range{
      beta,           chart.beta_mu_min(beta), chart.beta_mu_max(beta), kIsothermResolution, kIsothermEffort,
      kIsothermProbes};
  range.seeks_domes = true;
  // One limit that was given may lie beyond the other's default.
  if (!beta_mu_max) range.beta_mu_max = std::max(range.beta_mu_max, range.beta_mu_min + 1);
  if (!beta_mu_min) range.beta_mu_min = std::min(range.beta_mu_min, range.beta_mu_max - 1);
  return range;
}

void find_isotherm(Solver& solver, double beta, const IsothermOptions& options, Isotherm& result) {
  PhaseFinder& finder = solver.finder;
  const Window& window = finder.set().model().window;
  ScanOptions range =
      isotherm_range(finder, beta, options.beta_mu_min ? options.beta_mu_min : window.beta_mu_min,
                     options.beta_mu_max ? options.beta_mu_max : window.beta_mu_max);
  if (options.curves) range.resolution = kCurveResolution;
  Scan scan = scan_with_symmetry(finder, range);
  if (scan.problems.has(Cause::kOutOfTime)) {
    allow_time_to_report();
  } else if (const std::optional<Problem> problem = lead_in(finder, beta, range.beta_mu_min).problem) {
    scan.problems.add(*problem);
  }
  solver.reporter.write(range, scan, result);
  if (options.curves && !scan.problems.has(Cause::kOutOfTime))
    result.free_energies = solver.reporter.free_energies(range, scan);
}

}  // namespace lfmt::internal
