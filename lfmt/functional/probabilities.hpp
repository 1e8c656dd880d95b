#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "lfmt/functional/block.hpp"
#include "lfmt/numerics/precision.hpp"

namespace lfmt::internal {

template <class Real>
Real row_energy(const CavitySet& set, const Block& block, int row) {
  if constexpr (kIsDouble<Real>) {
    return block.energy[row];
  } else {
    const std::vector<int>& counts = set.energies.counts(block.energy_entry[row]);
    Real sum = 0;
    for (int level = 0; level < count(counts); ++level) {
      sum += counts[level] * from_decimal<Real>(set.energies.levels()[level]);
    }
    return sum;
  }
}

template <class Real>
Real row_log_weight(const CavitySet& set, const Block& block, int row) {
  if constexpr (kIsDouble<Real>) {
    return block.log_weight[row];
  } else {
    Real sum = log(Real(block.multiplicity[row]));
    for (const Site& particle : subset(set.cavities[block.cavity].sites, block.example[row])) {
      if (const double bias = set.hamiltonian().species_of(particle.basis).beta_mu; bias != 0)
        sum += from_decimal<Real>(bias);
    }
    return sum;
  }
}

/// The distribution over a cavity's configurations,
///   p(s) = g(s) exp(-beta E(s) + beta mu N(s) + sum of the fields of the occupied groups) / Xi.
template <class Real>
struct Probabilities {
  std::vector<Real> log;
  std::vector<Real> value;  ///< Zero where a double cannot hold it.
  Real log_partition = 0;   ///< ln Xi
  int likeliest = 0;

  /// `fields` has one entry per column, and the first, of the empty group, is zero.
  void update(const CavitySet& set, const Block& block, const Real& beta, const Real& beta_mu,
              const Real* fields) {
    using std::log1p;
    log.resize(block.rows());
    value.resize(block.rows());
    likeliest = 0;
    for (int row = 0; row < block.rows(); ++row) {
      Real sum = row_log_weight<Real>(set, block, row) - beta * row_energy<Real>(set, block, row) +
                 beta_mu * block.particles[row];
      for (const auto& [column, groups] : block.occupied[row]) sum += fields[column] * groups;
      log[row] = sum;
      if (sum > log[likeliest]) likeliest = row;
    }
    // The likeliest row stays out of the sum, so that the logarithm keeps the digits of the others.
    const Real top = log[likeliest];
    Real others = 0;
    for (int row = 0; row < block.rows(); ++row) {
      log[row] -= top;
      value[row] = row == likeliest ? Real(1) : exp_or_zero(log[row]);
      if (row != likeliest) others += value[row];
    }
    const Real shift = log1p(others);
    const Real norm = 1 / (1 + others);
    for (int row = 0; row < block.rows(); ++row) {
      log[row] -= shift;
      value[row] *= norm;
    }
    log_partition = top + shift;
  }

  /// The mean occupancy of a group of each column.
  void occupancies(const Block& block, Real* result) const {
    std::fill_n(result, block.columns(), Real(0));
    for (int row = 0; row < block.rows(); ++row) {
      for (const auto& [column, groups] : block.occupied[row]) result[column] += value[row] * groups;
    }
    for (int column = 0; column < block.columns(); ++column) result[column] /= block.groups_in_column[column];
  }

  /// One less the occupancy of a column, found without subtraction.
  [[nodiscard]] Real vacancy(const Block& block, int column) const {
    Real sum = 0;
    for (int row = 0; row < block.rows(); ++row) {
      int empty = block.groups_in_column[column];
      for (const auto& entry : block.occupied[row]) empty -= entry.column == column ? entry.value : 0;
      sum += value[row] * empty;
    }
    return sum / block.groups_in_column[column];
  }
};

}  // namespace lfmt::internal
