#include "lfmt/phases/thermodynamics.hpp"

#include "lfmt/functional/mean_field.hpp"
#include "lfmt/functional/newton_system.hpp"
#include "lfmt/functional/shifted_phase.hpp"
#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

namespace {

// If nothing but the species' own energies is finite, those only shift their values of mu.
bool has_temperature(const Hamiltonian& hamiltonian) {
  const auto differs = [](const ParticleType& a, const ParticleType& b) {
    return a.species == b.species && a.energy != b.energy;
  };
  return std::ranges::adjacent_find(hamiltonian.types, differs) != hamiltonian.types.end() ||
         std::ranges::any_of(hamiltonian.interactions(),
                             [](const Interaction& term) { return term.energy != kHard; });
}

// At fixed density, C = T dS / dT, and dS = -(sum over the cavities of a(C) p ln p d(ln p)). That sum has
// only small terms in a cold state, where the derivative of the energy itself would cancel.
double heat_capacity_of(const Branch& branch, const Cooling& cooling) {
  const Functional& functional = *branch.functional;
  if (!has_temperature(functional.set->hamiltonian())) return 0;
  const double softness = branch.density_slopes.by_beta_mu;
  const double shift = softness != 0 ? -cooling.density / softness : 0;
  const Column<double> fields = cooling.fields + shift * branch.field_slopes.by_beta_mu;
  Probabilities<double> p;
  std::vector<double> changes;
  double slope = 0;
  for (const Term& term : functional.terms) {
    const Block& block = *term.block;
    p.update(*functional.set, block, branch.beta, branch.beta_mu, &branch.fields[term.first_column]);
    changes.resize(block.rows());
    for (int row = 0; row < block.rows(); ++row) {
      changes[row] = shift * block.particles[row] - branch.beta * block.energy[row] + block.bias(row);
      for (const auto& [column, groups] : block.occupied[row])
        changes[row] += fields[term.first_column + column] * groups;
    }
    double mean = 0;
    for (int row = 0; row < block.rows(); ++row) mean += p.value[row] * (changes[row] - changes[p.likeliest]);
    const auto surprise = [&](int row) { return std::log(block.multiplicity[row]) - p.log[row]; };
    for (int row = 0; row < block.rows(); ++row) {
      slope += static_cast<double>(term.weight) * p.value[row] *
               (changes[row] - changes[p.likeliest] - mean) * (surprise(row) - surprise(p.likeliest));
    }
  }
  return -slope / static_cast<double>(functional.norm()) + 0.0;
}

// Branch::energy is another quantity if the axes are two chemical potentials.
double true_energy_of(const Branch& branch, const Sums<double>& sums) {
  const Functional& functional = *branch.functional;
  const CavitySet& set = *functional.set;
  if (!set.crystal.plane.second_axis()) return branch.energy + set.crystal.mu_origin * branch.density;
  MeanField<double> tails;
  tails.update(functional, sums.densities);
  double energy = tails.energy * static_cast<double>(set.denominator);
  Probabilities<double> p;
  for (const Term& term : functional.terms) {
    p.update(set, *term.block, branch.beta, branch.beta_mu, &branch.fields[term.first_column]);
    for (int row = 0; row < term.block->rows(); ++row)
      energy +=
          static_cast<double>(term.weight) * p.value[row] * set.energies.value(term.block->energy_entry[row]);
  }
  return energy / static_cast<double>(functional.norm());
}

std::vector<ParticleDensity> particles_of(const Functional& functional, const Sums<double>& sums) {
  std::vector<ParticleDensity> particles(functional.cell_places);
  for (int slot = 0; slot < functional.cell_places; ++slot)
    particles[slot] = functional.set->hamiltonian().described(
        functional.cell().site(slot), sums.densities[functional.variables.colours[slot]]);
  return particles;
}

// Species that enter together share a change of their summed beta mu equally.
double response_to_supply(const Branch& branch, const Supply& supply) {
  const Crystal& crystal = branch.functional->set->crystal;
  if (crystal.plane.second_axis()) return NAN;
  if (supply.species().empty() || crystal.hamiltonian.species.size() == 1)
    return branch.density_slopes.by_beta_mu;
  if (crystal.exchanges_species(count(crystal.operations) - 1)) return NAN;
  Column<double> direction = Column<double>::Zero(count(crystal.hamiltonian.species));
  for (const int species : supply.species()) direction[species] = 1.0 / count(supply.species());
  return direction.dot(ShiftedPhase(branch).response_to(direction));
}

}  // namespace

void add_readings(const Model& model, State& state) {
  state.voltage = state.gas_pressure = std::nullopt;
  for (const Supply& supply : Supply::all_of(model)) {
    std::optional<double>& reading = supply.is_electrode() ? state.voltage : state.gas_pressure;
    if (!reading) reading = supply.reading(state.beta, state.beta_mu, state.species_beta_mu);
  }
}

double entropy_of(const Branch& branch) {
  return branch.functional->set->reach.bias > 0 ? Sums<double>(branch).entropy : branch.entropy();
}

Composition composition_of(const Branch& branch) {
  const Functional& functional = *branch.functional;
  const CavitySet& set = *functional.set;
  const Plane& plane = set.crystal.plane;
  Composition result{plane.true_beta(branch.beta), set.given_beta_mu(branch.beta, branch.beta_mu),
                     branch.density};
  const int species = count(set.model().species);
  for (int n = 0; n < species; ++n)
    result.species_beta_mu.push_back(plane.of_species(n).log_weight(branch.beta, result.beta_mu));
  result.species_densities.assign(species, 0);
  if (set.hamiltonian().is_plain()) {
    if (species > 0) result.species_densities[set.hamiltonian().types.front().species] = branch.density;
    return result;
  }
  const Sums<double> sums(branch);
  for (int slot = 0; slot < functional.cell_places; ++slot) {
    const int own = set.hamiltonian().types[slot / functional.cell().cells()].species;
    const double share = sums.densities[functional.variables.colours[slot]] / functional.cell_sites;
    result.species_densities[own] += share;
    if (set.hamiltonian().species[own].held) result.density += share;
  }
  return result;
}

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

Shape sites_by_density(const Branch& branch) {
  const Functional& functional = *branch.functional;
  std::vector<double> keys(functional.cell_sites);
  for (int slot = 0; slot < count(keys); ++slot) {
    for (const Site& particle : functional.set->hamiltonian().covering(functional.cell().site(slot)))
      keys[slot] -= branch.occupancies[functional.variables.at(particle)];
  }
  Shape sites;
  for (const int slot : rising_order(keys)) sites.push_back(functional.cell().site(slot));
  return sites;
}

Cooling cooling_of(Branch branch) {
  const CavitySet& set = *branch.functional->set;
  if (!has_temperature(set.hamiltonian())) return {0, Column<double>::Zero(branch.fields.size()), 0};
  Cooling cooling{branch.beta * branch.density_slopes.by_beta, branch.beta * branch.field_slopes.by_beta,
                  branch.beta * branch.energy};
  if (set.reach.bias == 0) return cooling;
  cooling.energy -= branch.entropy() - entropy_of(branch);
  NewtonSystem<double> system(branch);
  if (!system.evaluate()) return {NAN, NAN * cooling.fields, NAN};
  system.linearise();
  const auto [density, fields] = system.response_to_bias();
  return {cooling.density + density, cooling.fields + fields, cooling.energy};
}

void describe_response(const Branch& branch, State& state) {
  const CavitySet& set = *branch.functional->set;
  const bool has_slopes = branch.field_slopes.by_beta.size() > 0 && !set.crystal.plane.second_axis();
  const Cooling cooling = has_slopes ? cooling_of(branch) : Cooling{NAN, {}, NAN};
  state.heat_capacity = has_slopes ? heat_capacity_of(branch, cooling) : NAN;
  for (const Supply& supply : Supply::all_of(set.model())) {
    if (supply.is_electrode()) state.dq_dv = supply.dq_dv(branch.beta, response_to_supply(branch, supply));
  }
  if (std::ranges::any_of(set.hamiltonian().species, &Species::held)) {  // Compressing would not hold them.
    state.compressibility = state.thermal_expansion = state.heat_capacity_p = NAN;
    return;
  }
  // d(beta p) = rho d(beta mu) - u d(beta), so at constant p, d(beta mu) = (p + u) / rho d(beta).
  const Slopes<double>& slopes = branch.density_slopes;
  const double rho = branch.density;
  if (rho > 0) {
    const double enthalpy = (branch.pressure + cooling.energy) / rho;
    state.compressibility = slopes.by_beta_mu / rho / rho;
    state.thermal_expansion = (cooling.density + slopes.by_beta_mu * enthalpy) / rho;
  } else {  // An ideal gas too dilute for a double.
    state.compressibility = HUGE_VAL;
    state.thermal_expansion = 1;
  }
  const double work = std::pow(state.thermal_expansion, 2) / state.compressibility;
  state.heat_capacity_p = state.heat_capacity + (state.thermal_expansion == 0 ? 0 : work);
}

State describe(PhaseNames& names, const Branch& branch) {
  const Functional& functional = *branch.functional;
  const Sums<double> sums(branch);
  State state;
  state.phase = names.phase_of(branch);
  Composition composition = composition_of(branch);
  state.beta = composition.beta;
  state.beta_mu = composition.beta_mu;
  state.beta_p = branch.pressure;
  state.density = composition.density;
  state.species_densities = std::move(composition.species_densities);
  state.species_beta_mu = std::move(composition.species_beta_mu);
  state.energy = true_energy_of(branch, sums);
  state.entropy = sums.entropy;
  for (const Site& site : sites_by_density(branch)) {
    const auto [covered, empty] = sums.coverage(functional, site);
    state.phase.positions.push_back(functional.set->model().lattice.position(site));
    state.sublattice_densities.push_back(covered);
    state.sublattice_vacancies.push_back(empty);
  }
  if (!functional.set->hamiltonian().is_plain()) state.particles = particles_of(functional, sums);
  add_readings(functional.set->model(), state);
  describe_response(branch, state);
  return state;
}

Probabilities<double> plain_probabilities(Functionals& functionals, const Branch& state, const Term& term) {
  std::vector<double> fields(1);
  for (const int column : term.block->column_of_group)
    fields.push_back(state.fields[term.first_column + column]);
  Probabilities<double> p;
  p.update(functionals.set(), functionals.plain_block(term.block->cavity), state.beta, state.beta_mu,
           fields.data());
  return p;
}

}  // namespace lfmt::internal
