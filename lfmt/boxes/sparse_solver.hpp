#pragma once

#include <memory>
#include <vector>

#include "lfmt/numerics/dense.hpp"

namespace lfmt::internal {

/// Where a symmetric matrix has entries: both triangles, row by row, with rising columns.
struct Sparsity {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<int> diagonal;  ///< The place of each row's own entry.

  [[nodiscard]] int rows() const { return static_cast<int>(starts.size()) - 1; }
  [[nodiscard]] Column<double> multiply(const Column<double>& values, const Column<double>& vector) const;
};

enum class Definiteness { kPositive, kNotPositive, kUndecided };

/// Solves with symmetric matrices of one sparsity, and finds out whether they are positive definite.
///
/// Narrow systems get Cholesky's factors. Wide ones get conjugate gradients, whose cost is linear in the
/// size, until those stall.
class SparseSolver {
 public:
  /// `width` is about the number of unknowns in a cut across the system. `sparsity` must outlive the solver.
  SparseSolver(const Sparsity& sparsity, int width);
  SparseSolver(const SparseSolver&) = delete;
  SparseSolver& operator=(const SparseSolver&) = delete;
  ~SparseSolver();

  void set_matrix(Column<double> values);

  /// Replaces `side` by the solution, to a relative residual of `tolerance`. Success does not prove that the
  /// matrix is positive in directions that `side` lacks.
  Definiteness solve(Column<double>& side, double tolerance);

  /// Tests every direction.
  Definiteness definiteness();

  /// Always the same, with no symmetry, and of like size in each unknown relative to the diagonal.
  [[nodiscard]] Column<double> random_side() const;

 private:
  Definiteness iterate(Column<double>& side, double tolerance, bool weighted);
  Definiteness factorise();

  struct Factors;
  const Sparsity* sparsity_;
  int width_;
  bool direct_;
  Column<double> values_;
  std::unique_ptr<Factors> factors_;
  bool factors_are_current_ = false;
};

}  // namespace lfmt::internal
