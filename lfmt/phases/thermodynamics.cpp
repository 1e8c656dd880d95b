#include "lfmt/phases/thermodynamics.hpp"

#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

std::vector<double> log_odds(const Branch& branch) {
  const Functional& functional = *branch.functional;
  std::vector<double> odds(branch.occupancies.begin(),
                           branch.occupancies.begin() + functional.site_variables);
  const auto is_nearly_full = [](double density) { return density > 1 - kSameOccupancy; };
  if (std::count_if(odds.begin(), odds.end(), is_nearly_full) < 2) {
    for (double& density : odds) density = density < 1 ? std::log(density / (1 - density)) : HUGE_VAL;
    return odds;
  }
  const Sums<double> sums(branch);
  for (int n = 0; n < count(odds); ++n) odds[n] = std::log(sums.densities[n]) - std::log(sums.vacancies[n]);
  return odds;
}

std::vector<int> sites_by_density(const Branch& branch) {
  std::vector<double> keys = site_densities(branch);
  for (double& key : keys) key = -key;
  return rising_order(keys);
}

void describe_response(const Branch& branch, State& state) {
  // d(beta p) = rho d(beta mu) - u d(beta), so at constant p, d(beta mu) = (p + u) / rho d(beta).
  const Slopes<double>& slopes = branch.density_slopes;
  const double rho = branch.density;
  if (rho > 0) {
    const double enthalpy = (branch.pressure + branch.beta * branch.energy) / rho;
    state.compressibility = slopes.by_beta_mu / rho / rho;
    state.thermal_expansion = (branch.beta * slopes.by_beta + slopes.by_beta_mu * enthalpy) / rho;
  } else {  // An ideal gas too dilute for a double.
    state.compressibility = HUGE_VAL;
    state.thermal_expansion = 1;
  }
}

State describe(PhaseNames& names, const Branch& branch) {
  const Functional& functional = *branch.functional;
  const Sums<double> sums(branch);
  State state;
  state.phase = names.phase_of(branch);
  state.beta = branch.beta;
  state.beta_mu = functional.set->given_beta_mu(branch.beta, branch.beta_mu);
  state.beta_p = branch.pressure;
  state.density = branch.density;
  state.energy = branch.energy + functional.set->mu_origin * branch.density;
  state.entropy = sums.entropy;
  for (const int slot : sites_by_density(branch)) {
    const int variable = functional.variables.colours[slot];
    state.phase.positions.push_back(functional.set->model().lattice.position(functional.cell().site(slot)));
    state.sublattice_densities.push_back(sums.densities[variable]);
    state.sublattice_vacancies.push_back(sums.vacancies[variable]);
  }
  describe_response(branch, state);
  return state;
}

}  // namespace lfmt::internal
