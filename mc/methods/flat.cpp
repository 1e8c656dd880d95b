#include "mc/methods/flat.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/text/lists.hpp"
#include "mc/options.hpp"

namespace lfmt::mc {
namespace internal {
namespace {

/// The distinct translations of a perfect phase.
std::vector<Microstate> shifted_fillings(const System& system, const PerfectPhase& pattern) {
  std::vector<Microstate> fillings;
  for (int shift = 0; shift < pattern.cell.size(); ++shift) {
    PerfectPhase shifted = pattern;
    for (Site& site : shifted.occupied) site.cell = site.cell + pattern.cell.cell(shift);
    lfmt::add_once(fillings, system.filled(shifted));
  }
  return fillings;
}

/// Says so if the distribution at `beta_mu` may be cut off by the top of the range.
void check_top(const FlatHistograms& histograms, double weight, double beta_mu, Status& status) {
  constexpr double kNegligible = 1e-3;
  const int top = static_cast<int>(histograms.log_weights.size()) - 1;
  if (weight < kNegligible || top == histograms.sites) return;
  const std::string start = fmt::format(
      "at beta_mu = {:.4f}, the largest N sampled ({}) has the probability {:.2g}", beta_mu, top, weight);
  if (std::ranges::any_of(histograms.replicas, &Visits::top_is_open)) {
    status.problems.push_back(start + " and is not close packing, so the distribution is cut off");
  } else {
    status.notes.push_back(start + "; the result holds if no denser packing exists");
  }
}

}  // namespace

FlatRun flat_run(const std::string& name, const System& system, const PerfectPhase& pattern, bool cyclic) {
  return {.name = name,
          .system = system,
          .top = static_cast<int>(std::ranges::count(system.filled(pattern), 1)),
          .perfect = cyclic ? shifted_fillings(system, pattern) : std::vector<Microstate>()};
}

FreeEnergy analyse(const FlatRun& run, const FlatHistograms& histograms, const std::vector<double>& beta_mus,
                   const std::array<double, 2>& window) {
  FreeEnergy result{.sites = histograms.sites};
  if (histograms.replicas.empty()) {
    result.status.problems.push_back(
        fmt::format("the Wang-Landau stage found no flat weights for N up to {}; run for longer, or lower "
                    "the top of the range",
                    histograms.log_weights.size() - 1));
    return result;
  }
  result.round_trips = std::accumulate(histograms.passages.begin(), histograms.passages.end(), 0L) / 2;
  const ParticleDistribution distribution(histograms);
  // Cyclic jumps join the ends, so the walk can cover the range without passing through it.
  const auto saw_all = [](const Visits& visits) { return std::ranges::min(visits.counts) > 0; };
  const bool mixed = run.perfect.empty() ? result.round_trips >= 2L * run.replicas
                                         : std::ranges::all_of(histograms.replicas, saw_all);
  if (!distribution.covered() || !mixed) {
    result.status.problems.push_back(
        fmt::format("the {} replicas covered the range of N too seldom ({} round trips); run for longer",
                    run.replicas, result.round_trips));
  }
  if (!distribution.covered()) return result;

  result.beta_f = distribution.beta_f();
  result.peaks = distribution.peaks();
  std::erase_if(result.peaks, [&](const Moments& peak) {
    return peak.beta_mu.mean < window[0] || peak.beta_mu.mean > window[1];
  });
  for (const double beta_mu : beta_mus) result.states.push_back(distribution.at(beta_mu));
  for (const auto* list : {&result.peaks, &result.states}) {
    for (const Moments& at : *list) {
      check_top(histograms, distribution.weight_of_top(at.beta_mu.mean), at.beta_mu.mean, result.status);
    }
  }
  return result;
}

}  // namespace internal

FreeEnergy flat(const Model& model, const FlatOptions& options, const std::vector<double>& beta_mus,
                const Control& control) {
  using namespace internal;
  for (const double beta_mu : beta_mus) {
    if (!std::isfinite(beta_mu)) throw InputError(fmt::format("beta_mu is {}; it must be finite", beta_mu));
  }
  return in_session<FreeEnergy>(model, options, control, [&](Session& session) {
    const System system(model, parse_box(model, options.cells), options.beta);
    const PerfectPhase pattern = parse_pattern(model, options.phase);
    FlatRun run = flat_run("flat histogram", system, pattern, options.cyclic);
    if (options.max_density) run.top = static_cast<int>(*options.max_density * system.sites() + 1e-6);
    run.sweeps = options.sweeps;
    run.replicas = options.replicas;

    FreeEnergy result = analyse(run, simulate(session, std::vector{run}, options.seed).front(), beta_mus);
    if (!system.box.fits(pattern.cell)) {
      result.status.notes.push_back(misfit_message(system.box, pattern, model.lattice.dimension));
    }
    return result;
  });
}

}  // namespace lfmt::mc
