#pragma once

#include <array>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/functional/mean_field.hpp"
#include "lfmt/functional/probabilities.hpp"
#include "lfmt/numerics/patches.hpp"

namespace lfmt::internal {

/// The conditions for a stationary state, linearised in a Frame (see frame.hpp for y, u, c and T).
///
/// The unknowns are d(j), the change in ln p of each basis configuration, and v(i), the change in u(i) over
/// its size. Each condition y(j) = T u is written P = N, with the positive terms on either side, and solved
/// as ln P = ln N, which is close to linear even when the two sides differ by many orders of magnitude.
/// Eliminating each cavity's d leaves K v = -g, where g is the gradient of the grand potential by u and K is
/// its Hessian with scaled columns.
template <class Real>
class NewtonSystem {
 public:
  using Table = RowMatrix<Real>;

  /// The branch must outlive the system.
  explicit NewtonSystem(BasicBranch<Real>& branch);

  /// Finds the residuals at the branch's fields, and its pressure, density and energy. False if not finite.
  bool evaluate();
  /// Builds K.
  void linearise();
  /// Solves for the branch's slopes.
  void respond();
  /// How the density and the fields change as every bias (see Amounts) grows by a share of itself.
  [[nodiscard]] std::pair<Real, Column<Real>> response_to_bias() const;

  /// Fills in the branch's occupancies.
  void measure();

  /// The largest |ln P - ln N|: how far the cavities are from agreeing.
  [[nodiscard]] double mismatch() const { return mismatch_; }
  /// The largest residual of any condition.
  [[nodiscard]] double residual() const { return residual_; }
  /// Whether the residuals are down to rounding errors, or the next step is: one of this size, or
  /// respond()'s.
  [[nodiscard]] bool converged(double step_size) const;
  [[nodiscard]] bool converged() const { return converged(step_size_); }
  /// The largest logarithm in the problem, which rounding errors are proportional to.
  [[nodiscard]] double log_range() const { return log_range_; }

  /// K, and beside it the columns that the residuals and beta add: [residuals | K | beta].
  [[nodiscard]] const Table& reduced() const { return reduced_; }
  /// The same with the magnitudes of the cavities' weights, which makes K definite.
  [[nodiscard]] const Table& reduced_positive() const { return reduced_positive_; }
  [[nodiscard]] Column<Real> gradient() const { return gradient_.tail(variables_); }
  /// The logarithm of the size of u(i + 1).
  [[nodiscard]] const Real& log_size(int i) const;

  /// The d that goes with v, and with this share of the step that makes the cavities agree.
  [[nodiscard]] Column<Real> changes(const Column<Real>& v, const Real& agreement) const {
    return changes(v, agreement, 0);
  }
  [[nodiscard]] Column<Real> field_changes(const Column<Real>& changes) const;
  [[nodiscard]] const Probabilities<Real>& probabilities(int term) const { return probabilities_[term]; }

  /// Below this mismatch both sides of a condition are scaled alike, which keeps the Hessian symmetric.
  static constexpr double kSymmetricMismatch = 0.5;

 private:
  using Pair = std::array<Real, 2>;  // For the positive terms, then the negative ones.

  void update_frame();
  void sum_rows(int term);
  void compare_sides(int y);
  void sum_gradient();
  [[nodiscard]] Real variable(int i) const;
  [[nodiscard]] Real tail_coupling() const;
  Real add_tails();
  void linearise_tails();
  void linearise_term(int term, Real* solved);
  void write_sides(const Patch& patch, Real* solved, Real* scales);
  void reduce(const Patch& patch, const Real* solved, long weight, Table& sum);
  [[nodiscard]] Column<Real> changes(const Column<Real>& v, const Real& agreement, const Real& beta) const;
  [[nodiscard]] Real part(const Probabilities<Real>& p, int row, int y, const Real& c) const;

  BasicBranch<Real>* branch_;
  const Functional* functional_;
  int variables_;
  std::vector<Probabilities<Real>> probabilities_;

  // For each y.
  std::vector<Real> log_sizes_;  // ln p(j)
  std::vector<Pair> log_units_;  // Of `sums_`: zero while the cavity's probabilities all fit a double.
  std::vector<Pair> sums_;       // The terms of y.
  std::vector<Pair> log_sides_;  // ln P and ln N.

  MeanField<Real> mean_field_;
  Column<Real> gradient_;
  // Patch after patch, d for those columns of `reduced_` that it has: [residuals | its variables | beta].
  std::vector<Real> solved_;
  std::vector<Real> sizes_;  // Of each u; zero where a double cannot hold it.
  std::vector<int> places_;  // Of each variable among those, for the patch at hand.
  Table reduced_;
  Table reduced_positive_;
  std::vector<Real> scratch_;
  double mismatch_ = 0;
  double residual_ = 0;
  double log_range_ = 0;
  double step_size_ = 0;
};

extern template class NewtonSystem<double>;

}  // namespace lfmt::internal
