#pragma once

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
        entropy += p.value[row] * (row_log_multiplicity<Real>(block, row) - p.log[row]) * term.weight /
                   functional.cell_sites;
      }
    }
  }
};

/// ln(density / vacancy) of each site variable, which keeps its digits at both ends.
std::vector<double> log_odds(const Branch& branch);

/// The slots of the cell's sites, densest first.
std::vector<int> sites_by_density(const Branch& branch);

/// Fills in the compressibility and the thermal expansion.
void describe_response(const Branch& branch, State& state);

/// The public description of a stationary state.
State describe(PhaseNames& names, const Branch& branch);

}  // namespace lfmt::internal
