#include "lfmt/ground/energy_bound.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/linear_programme.hpp"

namespace lfmt::internal {

double energy_bound(const Functional& functional, double beta, double beta_mu,
                    const std::vector<double>& beta_mus) {
  // The first constraints make each cavity's probabilities add up to one. Each of the others equates the
  // occupancy of a column to that of the first column with the same variable.
  std::vector<double> sums(functional.terms.size(), 1);
  std::vector<std::vector<Entry<double>>> constraints_of_column(functional.columns());
  std::vector<int> first_column(functional.variable_count, -1);
  for (int column = 0; column < functional.columns(); ++column) {
    const int variable = functional.variable_of_column[column];
    if (variable < 0) continue;
    if (first_column[variable] < 0) {
      first_column[variable] = column;
      continue;
    }
    constraints_of_column[first_column[variable]].push_back({count(sums), -1});
    constraints_of_column[column].push_back({count(sums), 1});
    sums.push_back(0);
  }

  SparseRows<double> columns;
  std::vector<double> costs;
  for (int t = 0; t < count(functional.terms); ++t) {
    const Term& term = functional.terms[t];
    const Block& block = *term.block;
    for (int row = 0; row < block.rows(); ++row) {
      double cost = beta * block.energy[row] - beta_mu * block.particles[row];
      for (const Site& particle :
           beta_mus.empty() ? Shape()
                            : subset(functional.set->cavities[block.cavity].sites, block.example[row]))
        cost -= beta_mus[functional.set->hamiltonian().types[particle.basis].species];
      costs.push_back(static_cast<double>(term.weight) * cost);
      columns.open();
      columns.add(t, 1);
      for (const auto& [column, groups] : block.occupied[row]) {
        for (const auto& [constraint, sign] : constraints_of_column[term.first_column + column])
          columns.add(constraint, sign * groups / block.groups_in_column[column]);
      }
    }
  }

  const std::vector<double> multipliers = dual_solution(columns, sums, costs);
  std::vector<double> least(functional.terms.size(), kInfinity);
  for (int n = 0; n < columns.rows(); ++n) {
    double cost = costs[n];
    for (const auto& [constraint, value] : columns[n].subspan(1)) cost -= value * multipliers[constraint];
    double& own = least[columns[n].front().column];
    own = std::min(own, cost);
  }
  return std::accumulate(least.begin(), least.end(), 0.0) / static_cast<double>(functional.norm());
}

}  // namespace lfmt::internal
