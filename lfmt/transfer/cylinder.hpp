#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <optional>

#include "lfmt/transfer/arnoldi.hpp"
#include "lfmt/transfer/transfer_matrix.hpp"

namespace lfmt::internal {

/// The slowest mode with some number of waves around the cylinder, other than the equilibrium itself.
struct Mode {
  int waves = 0;
  double scaled_gap = 0;  ///< x = circumference / (2 pi xi).
};

struct CylinderState {
  double beta_p = 0;
  std::vector<Mode> modes;

  [[nodiscard]] const Mode& slowest() const {
    return *std::ranges::min_element(modes, {}, &Mode::scaled_gap);
  }
};

/// Per site.
struct CylinderAverages {
  double density = 0;  ///< Of the species that follow the common mu.
  double total_density = 0;
  std::vector<double> species_densities{};
  double energy = 0;
};

/// The leading eigenvalues of one transfer matrix. It starts each solution from the last, so use one object
/// for one series of nearby states. Every result is empty if the weights pass the range of a double, or the
/// eigensolver does not converge.
class Cylinder {
 public:
  /// The crystal must outlive it. At zero temperature the matrix has only hard cores, and beta is given as 0.
  Cylinder(const Crystal& crystal, std::shared_ptr<const TransferMatrix> matrix, double tolerance);

  void set_tolerance(double tolerance) { tolerance_ = tolerance; }
  [[nodiscard]] const CylinderRows& rows() const { return matrix_->rows(); }

  /// `waves` are from 0 to half the width.
  std::optional<CylinderState> solve(double beta, double beta_mu, const std::vector<int>& waves);

  /// With `in_full`, those of each species and the energy as well.
  std::optional<CylinderAverages> averages(double beta, double beta_mu, bool in_full = false);

 private:
  bool prepare(double beta, double beta_mu);
  void set_weights();
  std::vector<std::vector<double>> log_powers(bool is_left);
  bool balance();
  [[nodiscard]] ComplexVector start_of(int waves) const;
  [[nodiscard]] ComplexVector phases_of(int waves) const;
  void add_to_states(int waves, const ComplexVector& amplitudes, bool is_left,
                     std::vector<double>& vector) const;
  [[nodiscard]] ComplexVector from_states(int waves, const std::vector<double>& vector, bool is_left) const;

  const Crystal* crystal_;
  std::shared_ptr<const TransferMatrix> matrix_;
  double tolerance_;
  TransferMatrix::Workspace room_;
  std::vector<double> log_weights_;       // Of the fillings,
  std::vector<double> balanced_weights_;  // and the same when the matrix was last balanced.
  std::vector<double> weights_;
  double log_scale_ = 0;         // What is taken off each logarithm, to keep the eigenvalues near 1.
  std::vector<double> balance_;  // By orbit.
  std::vector<double> typical_;
  std::map<int, ComplexVector> starts_;
  ComplexVector right_;
  double eigenvalue_ = 0;
};

}  // namespace lfmt::internal
