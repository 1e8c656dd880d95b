#pragma once

#include <complex>
#include <vector>

namespace lfmt::internal {

using ComplexVector = std::vector<std::complex<double>>;

/// Arnoldi's method for the eigenvalues of largest magnitude (Saad, Numerical Methods for Large Eigenvalue
/// Problems, chapter 6). The caller makes the products, so that one can serve several invariant subspaces.
/// Their vectors are short beside the cost of a product, so all of them are kept until there are many.
class Arnoldi {
 public:
  /// Finds `wanted` eigenvalues, to a residual of `tolerance` times the largest. A real start stays real.
  Arnoldi(ComplexVector start, int wanted, double tolerance);

  [[nodiscard]] bool is_done() const { return is_done_; }
  [[nodiscard]] bool has_converged() const { return has_converged_; }

  /// The vector to multiply, and the product.
  [[nodiscard]] const ComplexVector& next() const { return basis_.back(); }
  void extend(ComplexVector product);

  /// By falling magnitude. Zero where the space is too small to have so many.
  [[nodiscard]] const ComplexVector& values() const { return values_; }
  [[nodiscard]] const ComplexVector& leading_vector() const { return leading_; }
  /// The sum of the wanted vectors, which is a good start for a similar matrix.
  [[nodiscard]] const ComplexVector& restart() const { return restart_; }

 private:
  void begin(ComplexVector start);
  void assess(double next_norm, bool is_last);

  double tolerance_;
  bool is_real_;
  std::vector<ComplexVector> basis_;
  std::vector<ComplexVector> columns_;  // Of the Hessenberg matrix.
  ComplexVector values_;
  ComplexVector leading_;
  ComplexVector restart_;
  int next_assessment_ = 0;
  int restarts_ = 0;
  bool is_done_ = false;
  bool has_converged_ = false;
};

}  // namespace lfmt::internal
