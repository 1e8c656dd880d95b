#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/engine/mixture.hpp"
#include "lfmt/engine/one_functional.hpp"
#include "lfmt/engine/path_bisection.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMixtureBisections = 22;  // They locate a transition to 2e-7 of a step.
// Between neighbours of one name, a change in some density that is larger may hide a jump,
constexpr double kChangeThatMayJump = 0.01;
// and one that is larger after all the bisections is one.
constexpr double kLeastMixtureJump = 1e-3;

double largest_change(const PhasePool::Balance& from, const PhasePool::Balance& to) {
  double change = 0;
  for (int n = 0; n < std::min(count(from.phases), count(to.phases)); ++n) {
    const PhasePool::Member& before = from.phases[n];
    const double energy = before.phase.original().set->largest_energy;
    change = std::max({change, (before.densities - to.phases[n].densities).cwiseAbs().maxCoeff(),
                       energy > 0 ? std::abs(before.energy() - to.phases[n].energy()) /
                                        before.phase.original().set->reach.energy
                                  : 0});
  }
  return change;
}

}  // namespace

Isotherm isotherm_with_fixed_densities(Theory& theory, double beta, const IsothermOptions& options) {
  constexpr int kSteps = 96;
  const Hamiltonian hamiltonian(theory.model());
  const MixturePoint origin = open_point(theory.model(), beta, 0, options.fixed_densities);
  std::array range{kInfinity, -kInfinity};
  for (int n = 0; n < count(origin.values); ++n) {
    if (!origin.is_open[n]) continue;
    const auto [low, high] = filling_range(hamiltonian, n, beta, 8);
    range = {std::min(range[0], low - origin.values[n]), std::max(range[1], high - origin.values[n])};
  }
  Isotherm result{beta, options.beta_mu_min.value_or(range[0]), options.beta_mu_max.value_or(range[1])};
  if (!(result.beta_mu_min < result.beta_mu_max))
    throw InputError(fmt::format("window: beta_mu_min = {} is not below beta_mu_max = {}", result.beta_mu_min,
                                 result.beta_mu_max));
  ScanPoints points{.betas = {beta}, .fixed_densities = options.fixed_densities};
  for (int n = 0; n <= kSteps; ++n)
    points.beta_mus.push_back(std::lerp(result.beta_mu_min, result.beta_mu_max, 1.0 * n / kSteps));
  const StateScan found = scan(theory, points);
  std::tie(result.search, result.status, result.ladder) = std::tie(found.search, found.status, found.ladder);
  for (const Equilibrium& equilibrium : found.states) {
    if (!equilibrium.states.empty()) result.states.push_back(overall_state(equilibrium));
  }
  for (const CrossedTransition& crossed : found.transitions) {
    const double margin = 1e-5 * (1 + std::abs(crossed.beta_mu));  // More than what the scan leaves open.
    points.beta_mus = {crossed.beta_mu - margin, crossed.beta_mu + margin};
    Transition& transition = result.transitions.emplace_back(
        Transition{crossed.kind, {}, {}, crossed.beta_mu_uncertainty, crossed.converged});
    const StateScan sides = scan(theory, points);
    for (const std::string& problem : sides.status.problems)
      result.status.problems.push_back(
          fmt::format("beside the transition at beta mu = {:.6g}, {}", crossed.beta_mu, problem));
    for (int side = 0; const Equilibrium& equilibrium : sides.states) {
      transition.states[side] = overall_state(equilibrium);
      transition.states[side++].beta_mu = crossed.beta_mu;
    }
  }
  return result;
}

Mixture::Sample Mixture::sample(const MixturePoint& point, const Column<double>& start) {
  return {point, point.is_composition ? balance_at(pool_, point, start)
                                      : pool_.at_potentials(point.beta, free_values(point))};
}

void Mixture::add_transitions(const Sample& first, const Sample& last, int after, StateScan& result) {
  const auto may_change = [](const Sample& from, const Sample& to, int depth) {
    return from.balance.name() != to.balance.name() ||
           !(largest_change(from.balance, to.balance) <
             (depth == 0 ? kLeastMixtureJump : kChangeThatMayJump));
  };
  const auto middle_of = [&](const Sample& from, const Sample& to, int /*depth*/) {
    MixturePoint point = from.point;
    point.beta = std::midpoint(point.beta, to.point.beta);
    for (const int n : pool_.free_species())
      point.values[n] = std::midpoint(point.values[n], to.point.values[n]);
    const Sample middle = sample(point, (from.balance.beta_mus + to.balance.beta_mus) / 2);
    return middle.balance.phases.empty() ? std::nullopt : std::optional(middle);
  };
  const auto report = [&](const Sample& before, const Sample& behind, int depth) {
    // Only within rounding of a continuous transition is there no balance.
    if (depth > kMixtureBisections / 2)
      return result.status.problems.push_back(fmt::format(
          "the solver could not follow the phases from state {} to the next, so a transition may be missing",
          after + 1));
    const bool is_smooth = before.balance.phases.size() == behind.balance.phases.size() &&
                           largest_change(before.balance, behind.balance) < kLeastMixtureJump;
    CrossedTransition transition{is_smooth ? TransitionKind::kContinuous : TransitionKind::kFirst,
                                 {before.balance.name(), behind.balance.name()},
                                 before.point.beta,
                                 before.balance.beta_mus[0],
                                 {},
                                 after};
    for (const Species& species : engine_.model.species)
      transition.species_beta_mu.push_back(species.held ? species.beta_mu : -kInfinity);
    transition.beta_p = before.balance.phases[0].pressure_at(before.point.beta, before.balance.beta_mus);
    for (int n = 0; n < count(pool_.free_species()); ++n)
      transition.species_beta_mu[pool_.free_species()[n]] = before.balance.beta_mus[n];
    for (const int side : {0, 1}) {
      const PhasePool::Balance& balance = (side == 0 ? before : behind).balance;
      Column<double> densities = Column<double>::Zero(count(engine_.model.species));
      for (int n = 0; n < count(balance.phases); ++n)
        densities += balance.fractions[n] * balance.phases[n].phase.densities();
      transition.density[side] = densities.sum();
      transition.species_densities[side].assign(densities.begin(), densities.end());
    }
    result.transitions.push_back(std::move(transition));
  };
  if (first.balance.phases.empty() || last.balance.phases.empty())
    return report(first, last, kMixtureBisections);
  bisect_step(first, last, kMixtureBisections, may_change, middle_of, report);
}

void Mixture::add_path(const std::vector<MixturePoint>& points, StateScan& result) {
  Column<double> before;
  for (int n = 0; n < count(points); ++n) {
    report_progress(fmt::format("state {} of {}", n + 1, points.size()));
    const MixturePoint& point = points[n];
    const std::pair known(pool_.free_species(), functional_);
    Equilibrium found;
    if (point.is_composition && point.is_open.empty() &&
        std::ranges::count(point.values, 0) == count(point.values) &&
        std::ranges::none_of(engine_.model.species, &Species::held)) {
      found = empty_lattice(engine_.model, point.beta);
    } else {
      state(point, found);
    }
    const bool is_sound = found.status.complete() && last_.size() > 0;
    if (is_sound && before.size() > 0) {
      if (known == std::pair(pool_.free_species(), functional_)) {
        add_transitions(sample(points[n - 1], before), sample(point, last_), count(result.states) - 1,
                        result);
      } else if (overall_state(found).phase.name != overall_state(result.states.back()).phase.name) {
        const std::string start =
            fmt::format("the change of phase after state {} is not located", result.states.size());
        if (known.first != pool_.free_species()) {
          result.status.notes.push_back(start + ", since a species comes or goes there");
        } else {
          result.status.problems.push_back(
              start +
              ", since \"auto\" changes the cavities there; name the cavities to keep them along the scan");
        }
      }
    }
    before = is_sound ? last_ : Column<double>();
    if (found.ladder) {
      if (!result.ladder) result.ladder = Ladder{{}, found.ladder->rungs};
      add_part({found.ladder->chosen, point.beta, point.beta}, *result.ladder);
    }
    result.search = found.search;
    result.states.push_back(std::move(found));
  }
}

}  // namespace lfmt::internal
