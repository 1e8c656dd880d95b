#pragma once

#include <utility>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/functional/probabilities.hpp"
#include "lfmt/phases/names.hpp"

namespace lfmt::internal {

/// What can only be summed from the cavities' probabilities, to keep its digits when it is small.
template <class Real>
struct Sums {
  std::vector<Real> densities;  ///< By site variable.
  std::vector<Real> vacancies;
  Real entropy = 0;

  explicit Sums(const BasicBranch<Real>& branch)
      : densities(branch.functional->site_variables), vacancies(densities) {
    const Functional& functional = *branch.functional;
    Probabilities<Real> p;
    for (const Term& term : functional.terms) {
      const Block& block = *term.block;
      p.update(*functional.set, block, branch.beta, branch.beta_mu, &branch.fields[term.first_column]);
      std::vector<Real> occupancies(block.columns());
      p.occupancies(block, occupancies.data());
      for (int column = 1; column <= block.site_columns; ++column) {
        const int variable = functional.variable_of_column[term.first_column + column];
        densities[variable] = occupancies[column];
        vacancies[variable] = p.vacancy(block, column);
      }
      for (int row = 0; row < block.rows(); ++row) {
        using std::log;
        const Real log_multiplicity =
            block.multiplicity[row] == 1 ? Real(0) : Real(log(Real(block.multiplicity[row])));
        entropy += p.value[row] * (log_multiplicity - p.log[row]) * term.weight / functional.norm();
      }
    }
  }

  /// The chance that a site is covered, and that it is not. With one particle to cover it, both keep their
  /// digits.
  [[nodiscard]] std::pair<Real, Real> coverage(const Functional& functional, const Site& site) const {
    const Shape particles = functional.set->hamiltonian().covering(site);
    Real covered = 0;
    Real empty = 1;
    for (const Site& particle : particles) covered += densities[functional.variables.at(particle)];
    // The commonest particle's vacancy, less the others' densities, loses fewest digits.
    int commonest = -1;
    for (const Site& particle : particles) {
      const int variable = functional.variables.at(particle);
      if (commonest < 0 || densities[variable] > densities[commonest]) commonest = variable;
    }
    if (commonest >= 0) empty = vacancies[commonest];
    bool is_counted = false;
    for (const Site& particle : particles) {
      const int variable = functional.variables.at(particle);
      if (variable != commonest || std::exchange(is_counted, true)) empty -= densities[variable];
    }
    return {covered, empty > 0 ? empty : Real(0)};
  }
};

/// Per site. Branch::entropy holds the mean bias as well.
double entropy_of(const Branch& branch);

/// What a state is to the user, who counts mu from the model's own zero, and every particle in the density.
struct Composition {
  double beta = 0;
  double beta_mu = 0;
  double density = 0;
  std::vector<double> species_densities{};  ///< Empty if the model lists no species.
  std::vector<double> species_beta_mu{};
};
Composition composition_of(const Branch& branch);

/// ln(density / vacancy) of each site variable, which keeps its digits at both ends.
std::vector<double> log_odds(const Branch& branch);

/// The cell's sites, the most covered first.
Shape sites_by_density(const Branch& branch);

/// Derivatives by ln(beta) at a fixed common beta mu. The differences between the species' values of mu stay
/// fixed, and not those of beta mu, which would depend on each species' zero of energy.
struct Cooling {
  double density = 0;
  Column<double> fields;
  double energy = 0;  ///< Minus that of beta p: beta times the energy, less the mean bias.
};

Cooling cooling_of(Branch branch);

/// Fills in the voltage and the gas pressure, from the values of beta mu.
void add_readings(const Model& model, State& state);

/// Fills in the compressibility, the thermal expansion, the heat capacity and dQ/dV.
void describe_response(const Branch& branch, State& state);

/// The public description of a stationary state.
State describe(PhaseNames& names, const Branch& branch);

/// The distribution over every single configuration of a term's cavity, in the rows of
/// Functionals::plain_block.
Probabilities<double> plain_probabilities(Functionals& functionals, const Branch& state, const Term& term);

}  // namespace lfmt::internal
