#include <fmt/format.h>

#include <numbers>
#include <numeric>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/strip.hpp"
#include "lfmt/transfer/cylinder.hpp"

namespace lfmt {

namespace {

// Far past any that fits in memory, so that counting its sites cannot overflow.
constexpr int kMaxWidth = 1 << 15;

void solve_strip(const Model& model, const StripOptions& options, Strip& result) {
  using namespace internal;
  constexpr double kTolerance = 1e-12;
  // A gap below this is lost in the rounding of the two eigenvalues.
  constexpr double kLeastGap = 1e-9;
  const Crystal crystal(model);
  if (crystal.model.lattice.dimension != 2) {
    throw InputError(fmt::format("{}: a strip needs a two-dimensional model; {}", model.origin,
                                 model.lattice.dimension == 1
                                     ? "on a chain, the theory at consistency full is exact"
                                     : "`lfmt mc` and `lfmt check` simulate this one"));
  }
  const bool is_frozen = options.beta == kInfinity;
  if (!(options.beta >= 0) || (is_frozen && !crystal.given.only_repels()))
    throw InputError(fmt::format(
        "beta is {}; it must be 0 or more, and finite if the model has attractions or site energies",
        options.beta));
  if (!std::isfinite(options.beta_mu))
    throw InputError(fmt::format("beta_mu is {}; it must be finite", options.beta_mu));
  if (options.width < 1 || options.width > kMaxWidth)
    throw InputError(fmt::format("width is {}; it must be a small positive number", options.width));

  report_progress(fmt::format("the transfer matrix of width {}", options.width));
  const Cell first = crystal.from_given({kIdentity[crystal.given.vacuum_axis == 0 ? 1 : 0], 0}).cell -
                     crystal.from_given({}).cell;
  const int cells = std::gcd(first[0], first[1]);
  std::shared_ptr<const TransferMatrix> matrix;
  try {
    matrix = std::make_shared<TransferMatrix>(
        CylinderRows(crystal, {first[0] / cells, first[1] / cells, 0}, cells * options.width, is_frozen));
  } catch (const InputError& error) {
    throw InputError(fmt::format("width {}: {}", options.width, error.what()));
  }

  Cylinder cylinder(crystal, matrix, kTolerance);
  std::vector<int> waves(cells * options.width / 2 + 1);
  std::iota(waves.begin(), waves.end(), 0);
  const double beta = is_frozen ? 0 : options.beta;
  const std::optional<CylinderState> state = cylinder.solve(beta, options.beta_mu, waves);
  const std::optional<CylinderAverages> averages =
      state ? cylinder.averages(beta, options.beta_mu, true) : std::nullopt;
  result.states = matrix->most_states();
  if (!state || !averages) {
    result.status.problems.emplace_back(
        "the eigenvalues were not found: the state is too cold, or its mu too high, for this width");
    return;
  }
  result.beta_p = state->beta_p;
  result.density = averages->total_density;
  if (!model.species.empty()) result.species_densities = averages->species_densities;
  result.energy = averages->energy;
  result.scaled_gap = state->slowest().scaled_gap;
  result.wave_number = state->slowest().waves;
  result.correlation_length = cylinder.rows().circumference / (2 * std::numbers::pi * result.scaled_gap);
  if (result.scaled_gap < kLeastGap) {
    result.status.notes.push_back(fmt::format(
        "the correlation length is above {:.0e}, where rounding hides its value: the cylinder is ordered",
        cylinder.rows().circumference / (2 * std::numbers::pi * kLeastGap)));
    result.correlation_length = kInfinity;
  }
}

}  // namespace

Strip strip(const Model& model, const StripOptions& options) {
  Strip result{NAN, NAN, std::vector<double>(model.species.size(), NAN), NAN, NAN, NAN, 0, 0, {}};
  internal::run_limited(internal::deadline_after(options.max_seconds, "max_seconds"), options.threads,
                        options.progress, result.status, [&] { solve_strip(model, options, result); });
  return result;
}

}  // namespace lfmt
