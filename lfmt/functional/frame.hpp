#pragma once

#include <memory>
#include <vector>

#include "lfmt/functional/functional.hpp"
#include "lfmt/functional/probabilities.hpp"
#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/numerics/patches.hpp"

// Near close packing or at low temperature, probabilities span thousands of orders of magnitude, and those
// that matter can be differences of occupancies that cancel to all digits. A frame is a set of coordinates in
// which nothing cancels (compare the choice of component species in chemical equilibrium).
//
// In each cavity the likeliest independent configurations j form a basis. Every configuration s has
// coordinates c(s, j), non-zero only where p(s) < p(j), so y(j) = sum of c(s, j) p(s) is of the order of
// p(j). Each y(j) is a linear function of the functional's variables. The smallest independent y of all
// cavities become the new variables u, and y(j) = sum of T(j, i) u(i) holds only terms that are no larger
// than y(j).

namespace lfmt::internal {

/// A frame is kept while its order of sizes is wrong by less than this logarithm.
inline constexpr double kFrameSlack = 3;

template <class Real>
GradedBasis<Real> likeliest_basis(const Block& block, const Probabilities<Real>& probabilities) {
  std::vector<double> keys;
  keys.reserve(block.rows());
  for (const Real& log : probabilities.log) keys.push_back(-static_cast<double>(log));
  return graded_basis<Real>(block.occupied, block.columns(), rising_order(keys));
}

template <class Real>
struct CavityFrame {
  GradedBasis<Real> basis;
  std::vector<Real> energy;         ///< Of each basis configuration.
  std::vector<Real> excess_energy;  ///< Of each row, over what its coordinates account for.

  CavityFrame(const CavitySet& set, const Block& block, const Probabilities<Real>& probabilities)
      : basis(likeliest_basis(block, probabilities)) {
    for (const int row : basis.chosen) energy.push_back(row_energy<Real>(set, block, row));
    excess_energy.reserve(block.rows());
    for (int row = 0; row < block.rows(); ++row) {
      Real excess = row_energy<Real>(set, block, row);
      for (const auto& [j, c] : basis.coordinates[row]) excess -= c * energy[j];
      excess_energy.push_back(excess);
    }
  }

  [[nodiscard]] bool suits(const Probabilities<Real>& probabilities) const {
    for (int row = 0; row < basis.coordinates.rows(); ++row) {
      const Real least = probabilities.log[row] - kFrameSlack;
      for (const auto& entry : basis.coordinates[row]) {
        if (probabilities.log[basis.chosen[entry.column]] < least) return false;
      }
    }
    return true;
  }
};

template <class Real>
struct Frame {
  using Cavities = std::vector<std::shared_ptr<const CavityFrame<Real>>>;

  Cavities cavities;  ///< One per term.
  /// T, with one row for each y, numbered as the functional's columns are. u(0) is the constant 1.
  GradedBasis<Real> shared;
  Patches patches;                   ///< Of T without u(0), with one block for each term.
  std::vector<Real> energy_slope;    ///< Of the basis configurations' weighted energy per cell, by each u.
  std::vector<Real> particle_slope;  ///< Of the particles per cell.

  /// `log_sizes` holds ln p(j) for every y.
  Frame(const Functional& functional, Cavities frames, const std::vector<Real>& log_sizes)
      : cavities(std::move(frames)),
        shared(smallest_basis(functional, log_sizes)),
        patches(1, count(shared.chosen)),
        energy_slope(shared.chosen.size(), Real(0)),
        particle_slope(shared.chosen.size(), Real(0)) {
    for (int t = 0; t < count(functional.terms); ++t) {
      const Term& term = functional.terms[t];
      patches.add(shared.coordinates, term.first_column, term.block->columns(), term.block->is_square());
      for (int j = 0; j < term.block->columns(); ++j) {
        for (const auto& [i, share] : shared.coordinates[term.first_column + j]) {
          energy_slope[i] += share * term.weight * cavities[t]->energy[j];
          particle_slope[i] += share * term.weight * term.block->particles[cavities[t]->basis.chosen[j]];
        }
      }
    }
    for (Real& slope : particle_slope) {
      if (magnitude(slope) < kRoundedZero) slope = 0;
    }
  }

  [[nodiscard]] bool suits(const std::vector<Real>& log_sizes) const {
    for (int y = 0; y < count(log_sizes); ++y) {
      for (const auto& entry : shared.coordinates[y]) {
        if (entry.column > 0 && log_sizes[shared.chosen[entry.column]] > log_sizes[y] + kFrameSlack)
          return false;
      }
    }
    return true;
  }

 private:
  [[nodiscard]] GradedBasis<Real> smallest_basis(const Functional& functional,
                                                 const std::vector<Real>& log_sizes) const {
    SparseRows<Real> forms;
    std::vector<double> keys;
    for (int t = 0; t < count(functional.terms); ++t) {
      const Term& term = functional.terms[t];
      const Matrix<Real>& inverse = cavities[t]->basis.inverse;
      for (int j = 0; j < inverse.rows(); ++j) {
        keys.push_back(static_cast<double>(log_sizes[term.first_column + j]));
        forms.open();
        for (int k = 0; k < inverse.cols(); ++k) {
          if (inverse(j, k) == 0) continue;
          forms.add(functional.variable_of_column[term.first_column + k] + 1,
                    inverse(j, k) * term.block->groups_in_column[k]);
        }
      }
    }
    keys.push_back(-kInfinity);
    forms.open();
    forms.add(0, Real(1));
    return graded_basis<Real>(forms, functional.variable_count + 1, rising_order(keys));
  }
};

}  // namespace lfmt::internal
