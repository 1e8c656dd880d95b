#include "lfmt/series/virial.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/diagram/chart.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/series.hpp"
#include "lfmt/series/expansions.hpp"

namespace lfmt {
namespace internal {
namespace {

// The counted operations that either expansion may take: some ten seconds, and for a ladder far less.
constexpr double kWorkOfSeries = 2e10;
constexpr double kWorkOfRung = 5e8;

// A cluster of so many places has a million subsets, all of which are kept in memory.
constexpr int kHighestOrder = 20;

// Two coefficients agree if they differ by less than this share of the larger of 1 and the exact one. It lies
// far below what a double shows, since at high temperatures a missing loop of n bonds adds only beta^n.
constexpr double kAgreement = 1e-40;

// A coefficient is given only if its terms exceed it by less than this. Of the 100 digits, that leaves those
// of kAgreement, and 20 for the sums over clusters and cavities.
constexpr double kMostCancellation = 1e40;

// With r = rho / z, Lagrange's inversion gives Bn as the coefficient of z^(n-1) in r^(1-n) / n.
Wide virial_coefficient(const PowerSeries& density, int n) {
  PowerSeries exponent(n);
  add_series(exponent, log_series(density), 1 - n);
  return exp_series(exponent, pow(density[0], 1 - n) / n).back();
}

// They end before the first that a double cannot hold, or that is lost to cancellation.
std::vector<Wide> virial_coefficients(const PowerSeries& density) {
  PowerSeries bound = density;  // With these signs, no terms cancel.
  for (int n = 1; n < count(bound); ++n) bound[n] = -abs(bound[n]);
  std::vector<Wide> coefficients;
  for (int n = 1; n <= count(density); ++n) {
    const Wide value = virial_coefficient(density, n);
    if (!std::isfinite(static_cast<double>(value)) ||
        virial_coefficient(bound, n) > kMostCancellation * (1 + abs(value)))
      break;
    coefficients.push_back(value);
  }
  return coefficients;
}

int orders_in_agreement(const std::vector<Wide>& theory, const std::vector<Wide>& exact) {
  const auto agree = [](const Wide& a, const Wide& b) { return abs(a - b) < kAgreement * (1 + abs(b)); };
  return static_cast<int>(std::ranges::mismatch(theory, exact, agree).in1 - theory.begin());
}

bool is_one_species(const Hamiltonian& hamiltonian) {
  return hamiltonian.types.front().species == hamiltonian.types.back().species;
}

void check_series(const Crystal& crystal, double beta, int order) {
  if (!is_one_species(crystal.hamiltonian)) {
    throw InputError(
        fmt::format("{}: species: the virial series is for one species, and this model is a mixture",
                    crystal.model.origin));
  }
  if (order < 1) throw InputError(fmt::format("order: {} is less than 1", order));
  if (beta == kInfinity && !crystal.given.only_repels())
    throw InputError("beta: inf needs a model whose terms all repel and that has no site energies");
  if (beta != kInfinity && !(beta >= 0 && beta * crystal.energy_scale() <= kLargestBetaEnergy)) {
    throw InputError(fmt::format(
        "beta: {} is out of range; it must be at least 0, and times the largest energy at most {:g}", beta,
        kLargestBetaEnergy));
  }
}

void expand(Model model, int order, TheoryOptions options, VirialSeries& result) {
  const Crystal crystal(model);
  check_series(crystal, result.beta, order);
  const auto require = [&](int reach) {
    if (reach < order) {
      throw InputError(fmt::format("order: {} is beyond reach; the highest that can be had for {} is {}",
                                   order, model.origin, reach));
    }
  };
  const int reach = exact_reach(crystal.hamiltonian, std::min(order, kHighestOrder), kWorkOfSeries);
  if (is_auto(model.functional)) {
    require(reach);
    options.progress = nullptr;
    Theory theory(model, options);
    const Status status = theory.isotherm(result.beta, {.curves = false}).status;
    checkpoint();
    if (!status.complete())
      result.status.notes.push_back("the isotherm that chose the cavities is incomplete: " +
                                    status.problems[0]);
    model.functional = *(result.chosen = theory.chosen().value());
  }
  const CavitySet set(model);
  if (result.beta == kInfinity && !set.tails.empty())
    throw InputError("beta: at inf every repulsion is a hard core, and that cannot enter in mean field");
  require(functional_reach(set, reach, kWorkOfSeries));

  report_progress("the series of the functional");
  const std::vector<Wide> theory = virial_coefficients(functional_expansion(set, result.beta, order));
  report_progress("the exact series");
  const std::vector<Wide> exact = virial_coefficients(exact_expansion(set.hamiltonian(), result.beta, order));
  result.exact_to = orders_in_agreement(theory, exact);
  for (int n = 0; n < std::min(count(theory), count(exact)); ++n) {
    result.theory.push_back(static_cast<double>(theory[n]));
    result.exact.push_back(static_cast<double>(exact[n]));
  }
  if (count(result.exact) < order) {
    result.status.problems.push_back(fmt::format(
        "at this temperature the terms of B{} are too large to be summed, so the series end before it",
        result.exact.size() + 1));
  }
}

}  // namespace

struct RungSeries::Exact {
  int reach = 0;
  std::vector<Wide> coefficients{};
};

RungSeries::RungSeries(std::optional<double> beta) : beta_(beta) {}
RungSeries::~RungSeries() = default;

void RungSeries::judge(const CavitySet& set, LadderStep& rung) {
  if (!is_one_species(set.hamiltonian())) return;
  const double beta = beta_.value_or(set.largest_energy > 0 ? 1 / set.largest_energy : 1);
  if (!exact_)
    exact_ = std::make_unique<Exact>(Exact{exact_reach(set.hamiltonian(), kHighestOrder, kWorkOfRung)});
  std::vector<Wide>& exact = exact_->coefficients;
  int agreed = 1;
  bool differs = false;
  for (int order = 2, reach = functional_reach(set, exact_->reach, kWorkOfRung);
       order <= reach && agreed == order - 1; ++order) {
    if (count(exact) < order) exact = virial_coefficients(exact_expansion(set.hamiltonian(), beta, order));
    const std::vector<Wide> theory = virial_coefficients(functional_expansion(set, beta, order));
    agreed = orders_in_agreement(theory, exact);
    differs = agreed < std::min(count(theory), count(exact));
  }
  rung.exact_to = agreed;
  rung.exact_to_is_bound = !differs;
}

}  // namespace internal

VirialSeries series(const Model& model, double beta, int order, const TheoryOptions& options) {
  using namespace internal;
  VirialSeries result{.beta = beta};
  run_limited(std::min(deadline_after(options.max_seconds, "max_seconds"),
                       deadline_after(options.max_total_seconds, "max_total_seconds")),
              options.threads, options.progress, result.status,
              [&] { expand(model, order, options, result); });
  return result;
}

}  // namespace lfmt
