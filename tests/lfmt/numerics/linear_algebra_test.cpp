#include <random>

#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/numerics/patches.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::internal {
namespace {

RowMatrix<double> random_matrix(std::mt19937& random, int rows, int columns) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  return RowMatrix<double>::NullaryExpr(rows, columns, [&] { return uniform(random); });
}

TEST_CASE("the vector kernel and the elimination agree with plain products, at every size") {
  std::mt19937 random(3);
  for (const int size : {1, 2, 3, 5, 8, 9, 13, 17, 31, 50, 67}) {
    const int width = 1 + static_cast<int>(random() % 37);
    RowMatrix<double> matrix = random_matrix(random, size, size);
    const RowMatrix<double> solution = random_matrix(random, size, width);
    RowMatrix<double> sides = RowMatrix<double>::Zero(size, width);
    multiply_add(size, size, width, {matrix.data(), size, 1}, solution.data(), width, sides.data(), width);
    CHECK((sides - matrix.lazyProduct(solution)).cwiseAbs().maxCoeff() < 1e-13);
    solve_in_place(matrix.data(), size, sides.data(), width);
    CHECK((sides - solution).cwiseAbs().maxCoeff() < 1e-10);
  }
}

TEST_CASE("a graded basis writes each vector in terms of earlier ones") {
  std::mt19937 random(4);
  constexpr int kDimension = 9;
  SparseRows<int> vectors;
  RowMatrix<double> dense = RowMatrix<double>::Zero(60, kDimension);
  for (int row = 0; row < dense.rows(); ++row) {
    vectors.open();
    for (int column = 0; column < std::min(kDimension, 2 + row / 5); ++column) {
      const int value = static_cast<int>(random() % 3);
      vectors.add(column, value);
      dense(row, column) = value;
    }
  }
  const GradedBasis<double> basis =
      graded_basis<double>(vectors, kDimension, rising_order(std::vector<double>(dense.rows())));
  for (int row = 0; row < dense.rows(); ++row) {
    RowMatrix<double> rest = dense.row(row);
    for (const auto& [slot, share] : basis.coordinates[row]) {
      CHECK(basis.chosen[slot] <= row);
      rest -= share * dense.row(basis.chosen[slot]);
    }
    CHECK(rest.cwiseAbs().maxCoeff() < 1e-12);
  }
}

TEST_CASE("patches hold every row once, with all its columns") {
  std::mt19937 random(5);
  constexpr int kColumns = 80;
  SparseRows<int> matrix;
  Patches patches(0, kColumns);
  for (int block = 0; block < 40; ++block) {
    const int first = matrix.rows();
    const int rows = 1 + static_cast<int>(random() % 30);
    for (int row = 0; row < rows; ++row) {
      matrix.open();
      for (int n = 0; n <= block % 7; ++n) matrix.add(static_cast<int>(random() % (2 + 2 * block)), 1);
    }
    patches.add(matrix, first, rows, block % 2 == 0);
  }
  int next = 0;
  for (const Patch& patch : patches.all()) {
    CHECK(patch.first == next);
    for (; next < patch.first + patch.rows; ++next) {
      for (const auto& entry : matrix[next])
        CHECK(std::ranges::count(patches.columns_of(patch), entry.column) == 1);
    }
  }
  CHECK(next == matrix.rows());
  CHECK(count(patches.all()) > 40);
}

}  // namespace
}  // namespace lfmt::internal
