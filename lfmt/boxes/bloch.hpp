#pragma once

#include <vector>

#include "lfmt/boxes/box_functional.hpp"

namespace lfmt::internal {

/// The Hessian for perturbations u(group) exp(2 pi i k . cell), where u repeats with the box and k is in
/// fractions of the reciprocal vectors. It is Hermitian, and is written as a real matrix in which unknown n
/// has its real part in row 2n and its imaginary part in row 2n + 1.
class BlochHessian {
 public:
  BlochHessian(BoxFunctional& functional, const BoxState& state);

  [[nodiscard]] const Sparsity& sparsity() const { return doubled_; }

  /// With the share `damping` of the concave part left out.
  [[nodiscard]] Column<double> at(const Vector& k, double damping) const;

 private:
  std::vector<Coupling> couplings_;
  Sparsity doubled_;
  std::vector<std::array<int, 2>> corners_;  // For each place, where the two rows of its 2 x 2 block start.
};

}  // namespace lfmt::internal
