#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace lfmt::internal {

/// A small dense matrix by rows. Each row is followed by zeros, so that vector code may run past its end.
class Panel {
 public:
  static constexpr int kLanes = 4;

  /// Makes it a matrix of zeros. Its memory is kept.
  void reset(int rows, int columns) {
    set_shape(rows, columns);
    std::ranges::fill(entries(), 0);
  }
  /// The same for a caller that sets every entry. Only the zeros after each row are written.
  void resize(int rows, int columns) {
    set_shape(rows, columns);
    for (int row = 0; row < rows && columns > 0; ++row)
      std::fill_n((*this)[row] + width() - kLanes, 2 * kLanes, 0);
    if (columns == 0) std::ranges::fill(entries(), 0);
  }

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  /// The columns, rounded up to whole vectors.
  [[nodiscard]] int width() const { return (columns_ + kLanes - 1) / kLanes * kLanes; }
  [[nodiscard]] std::ptrdiff_t stride() const { return width() + kLanes; }
  [[nodiscard]] double* operator[](int row) { return entries_.data() + row * stride(); }
  [[nodiscard]] const double* operator[](int row) const { return entries_.data() + row * stride(); }
  [[nodiscard]] std::span<double> entries() { return std::span(entries_).first(size()); }
  [[nodiscard]] std::span<const double> entries() const { return std::span(entries_).first(size()); }

 private:
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(rows_) * stride(); }
  void set_shape(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    if (entries_.size() < size()) entries_.resize(size());
  }

  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> entries_;
};

/// A stretch of rows or columns.
struct Indices {
  int first = 0;
  int size = 0;
};

/// The states of a half-line, ordered by the spin at its end.
struct Sectors {
  std::vector<int> starts{0};

  [[nodiscard]] int total() const { return starts.back(); }
  [[nodiscard]] int spins() const { return static_cast<int>(starts.size()) - 1; }
  [[nodiscard]] Indices of(int spin) const { return {starts[spin], starts[spin + 1] - starts[spin]}; }
  void append(int size) { starts.push_back(total() + size); }
  friend bool operator==(const Sectors&, const Sectors&) = default;
};

/// Sets the rows of `result` from `first` on to the product of a part of `a` with the rows of `b` from
/// `b_first` on.
void multiply(const Panel& a, Indices rows, Indices inner, const Panel& b, int b_first, Panel& result,
              int first);

/// The whole product.
void multiply(const Panel& a, const Panel& b, Panel& result);

/// The same for a matrix that has only the diagonal blocks of its sectors.
void multiply_blocks(const Panel& a, const Sectors& rows, const Sectors& columns, const Panel& b,
                     Panel& result);

void transpose(const Panel& a, Panel& result);

/// Of two rows with so many columns.
double dot_rows(const double* a, const double* b, int width);

/// Makes the rows of `a` orthonormal in their order, by Gram and Schmidt's method, and does the same to the
/// rows of `partner`, if there is one. Returns the lengths that were divided out. It stops at the first row
/// that rounding has swamped.
std::vector<double> orthonormalise(Panel& a, int rows, Panel* partner);

/// Divides by the largest magnitude, and returns it.
double normalise(Panel& a);

/// Multiplies each entry by the factors of its row and its column, which hold a whole width.
void scale(Panel& a, const std::vector<double>& of_rows, const std::vector<double>& of_columns);

/// The sums of the magnitudes in each row and each column.
void sum_magnitudes(const Panel& a, std::vector<double>& of_rows, std::vector<double>& of_columns);

/// The weights of a face as one of its corners sees them: by the spins of the next corner, the last corner,
/// the opposite one, and itself.
struct FaceWeights {
  int spins = 0;
  std::vector<double> weights;
  std::vector<char> is_allowed;  ///< By the first three: whether any weight is not zero.
};

/// The sum over the inner index of left(i, n) right(n, j) weight(spin of i, spin of j, spin of n, s), as one
/// panel for each spin s.
void absorb_face(const FaceWeights& face, const Panel& left, const Panel& right, const Sectors& rows,
                 const Sectors& inner, const Sectors& columns, std::vector<Panel>& results);

}  // namespace lfmt::internal
