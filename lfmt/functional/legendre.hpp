#pragma once

#include <optional>

#include "lfmt/functional/functional.hpp"
#include "lfmt/functional/probabilities.hpp"
#include "lfmt/numerics/dense.hpp"

namespace lfmt::internal {

/// A cavity's exact free energy at given occupancies x of its groups,
///   beta F(x) = max over h of [h . x - ln Xi(h)].
/// Its gradient is h and its Hessian is the inverse covariance of the occupancies. Vectors have one entry for
/// each column of the block but the empty group's, and count all the groups of that column.
///
/// Occupancies cannot express a probability below about 1e-14. The phases use NewtonSystem, which can.
class CavityTransform {
 public:
  CavityTransform(const CavitySet& set, const Block& block);

  /// Finds ln Xi, the mean occupancies and their covariance at these fields.
  void evaluate(double beta, const Eigen::Ref<const Column<double>>& fields);
  [[nodiscard]] double log_partition() const { return probabilities_.log_partition; }
  [[nodiscard]] const Column<double>& mean() const { return mean_; }
  [[nodiscard]] const Matrix<double>& covariance() const { return covariance_; }

  /// Returns beta F, and turns the guess `fields` into its gradient. Nothing if no distribution has these
  /// means. A group of zero occupancy is blocked, and gets a field of minus infinity. The search ends with a
  /// step shorter than `last_step`, which leaves about its square as the error of the fields.
  std::optional<double> free_energy(double beta, const Column<double>& occupancies,
                                    Eigen::Ref<Column<double>> fields, double last_step = 1e-7);

  /// The inverse of the last covariance. A blocked group has a row of the identity.
  const Matrix<double>& stiffness();

 private:
  void solve_covariance(double* sides, int width);

  const CavitySet* set_;
  const Block* block_;
  Probabilities<double> probabilities_;
  Column<double> padded_fields_;
  Column<double> mean_;
  Column<double> step_;
  Matrix<double> covariance_;
  Matrix<double> factors_;
  Matrix<double> stiffness_;
};

/// beta F per site, and its derivatives by the functional's variables.
struct CavityFreeEnergy {
  double value = 0;
  Column<double> gradient;
  Matrix<double> hessian;
  Column<double> fields;  ///< Of all the cavities, at beta mu = 0.
};

/// The sum of a(C) beta F_C. Nothing if the occupancies are impossible.
std::optional<CavityFreeEnergy> free_energy(const Functional& functional, double beta,
                                            const Column<double>& occupancies);

}  // namespace lfmt::internal
