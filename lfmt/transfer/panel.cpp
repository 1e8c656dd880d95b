#include "lfmt/transfer/panel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lfmt/transfer/panel.cpp"
#include <hwy/foreach_target.h>
// Highway's operations must follow the header that compiles this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lfmt::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The sectors are short, so wider vectors would be mostly idle.
using Tag = hn::CappedTag<double, Panel::kLanes>;
using Lanes = hn::Vec<Tag>;
constexpr int kStep = static_cast<int>(hn::MaxLanes(Tag()));

/// A tile of a product, which stays in registers while the inner index runs.
template <int Rows, int Vectors>
struct Tile {
  std::array<std::array<Lanes, Vectors>, Rows> sums;

  HWY_INLINE Tile() {
    for (auto& row : sums) row.fill(hn::Zero(Tag()));
  }

  /// `place` gives the offset of each vector, here and in `store`.
  HWY_INLINE void add(const double* factors, std::ptrdiff_t stride, const double* source, const auto& place) {
    std::array<Lanes, Vectors> loaded;
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) loaded[v] = hn::LoadU(Tag(), source + place(v));
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
      const Lanes factor = hn::Set(Tag(), factors[r * stride]);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) sums[r][v] = hn::MulAdd(factor, loaded[v], sums[r][v]);
    }
  }

  HWY_INLINE void store(int row, double* target, const auto& place) const {
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) hn::StoreU(sums[row][v], Tag(), target + place(v));
  }
};

struct Product {
  const double* a;
  std::ptrdiff_t a_stride;
  int inner;
  const double* b;
  std::ptrdiff_t stride;  // Of b and of the result.
  int width;
  double* result;
};

template <int Rows, int Vectors>
HWY_INLINE void product_tile(const Product& job, int row, int column) {
  const auto in_a_row = [](int v) { return v * kStep; };
  Tile<Rows, Vectors> tile;
  for (int n = 0; n < job.inner; ++n)
    tile.add(job.a + row * job.a_stride + n, job.a_stride, job.b + n * job.stride + column, in_a_row);
#pragma GCC unroll 4
  for (int r = 0; r < Rows; ++r) tile.store(r, job.result + (row + r) * job.stride + column, in_a_row);
}

template <int Rows>
HWY_INLINE void product_rows(const Product& job, int row) {
  int column = 0;
  for (; column + 3 * kStep <= job.width && column + 4 * kStep != job.width; column += 3 * kStep)
    product_tile<Rows, 3>(job, row, column);
  for (; column + 2 * kStep <= job.width; column += 2 * kStep) product_tile<Rows, 2>(job, row, column);
  if (column < job.width) product_tile<Rows, 1>(job, row, column);
}

void multiply_here(const Panel& a, Indices rows, Indices inner, const Panel& b, int b_first, Panel& result,
                   int first) {
  const Product job{
      a[rows.first] + inner.first, a.stride(), inner.size, b[b_first], b.stride(), b.width(), result[first]};
  int row = 0;
  for (; row + 4 <= rows.size; row += 4) product_rows<4>(job, row);
  if (rows.size - row == 3) product_rows<3>(job, row);
  if (rows.size - row == 2) product_rows<2>(job, row);
  if (rows.size - row == 1) product_rows<1>(job, row);
}

/// One block of `absorb_face`: the spins of its rows and its columns are fixed.
struct Mixing {
  const double* weights;
  int spins;
  std::span<const int> inner_spins;
  const double* const* sources;
  double* const* targets;
};

template <int Spins, int Vectors>
HWY_INLINE void mixing_tile(const Mixing& job, int spin, const std::ptrdiff_t* first) {
  std::array<std::ptrdiff_t, Vectors> places{};
  std::copy_n(first, Vectors, places.begin());
  const auto place = [&places](int v) { return places[v]; };
  Tile<Spins, Vectors> tile;
  for (const int inner : job.inner_spins)
    tile.add(job.weights + inner * job.spins + spin, 1, job.sources[inner], place);
#pragma GCC unroll 4
  for (int n = 0; n < Spins; ++n) tile.store(n, job.targets[spin + n], place);
}

template <int Vectors>
HWY_INLINE void mixing_spins(const Mixing& job, const std::ptrdiff_t* places) {
  int spin = 0;
  for (; spin + 4 <= job.spins; spin += 4) mixing_tile<4, Vectors>(job, spin, places);
  if (job.spins - spin == 3) mixing_tile<3, Vectors>(job, spin, places);
  if (job.spins - spin == 2) mixing_tile<2, Vectors>(job, spin, places);
  if (job.spins - spin == 1) mixing_tile<1, Vectors>(job, spin, places);
}

// A sector is often no wider than one vector, so a tile takes its vectors from several rows. They may run
// past the columns, into those of a later block or into the zeros after a row.
HWY_INLINE void mixing_block(const Mixing& job, Indices rows, Indices columns, std::ptrdiff_t stride) {
  std::array<std::ptrdiff_t, 3> places{};
  std::size_t filled = 0;
  for (int row = rows.first; row < rows.first + rows.size; ++row) {
    for (int column = 0; column < columns.size; column += kStep) {
      places[filled++] = row * stride + columns.first + column;
      if (filled < places.size()) continue;
      mixing_spins<3>(job, places.data());
      filled = 0;
    }
  }
  if (filled == 2) mixing_spins<2>(job, places.data());
  if (filled == 1) mixing_spins<1>(job, places.data());
}

void mix_here(const FaceWeights& face, const Sectors& rows, const Sectors& inner, const Sectors& columns,
              const double* const* sources, double* const* targets, std::ptrdiff_t stride) {
  const int spins = face.spins;
  thread_local std::vector<int> room;
  room.resize(spins);
  const std::span inner_spins(room);
  for (int pair = 0; pair < spins * spins; ++pair) {
    const Indices down = rows.of(pair / spins);
    const Indices across = columns.of(pair % spins);
    if (down.size == 0 || across.size == 0) continue;
    std::size_t used = 0;
    for (int spin = 0; spin < spins; ++spin) {
      if (inner.of(spin).size > 0 && face.is_allowed[pair * spins + spin] != 0) inner_spins[used++] = spin;
    }
    const Mixing job{face.weights.data() + static_cast<std::ptrdiff_t>(pair) * spins * spins, spins,
                     inner_spins.first(used), sources, targets};
    mixing_block(job, down, across, stride);
  }
}

double dot_here(const double* a, const double* b, int width) {
  Lanes sum = hn::Zero(Tag());
  for (int n = 0; n < width; n += kStep)
    sum = hn::MulAdd(hn::LoadU(Tag(), a + n), hn::LoadU(Tag(), b + n), sum);
  return hn::GetLane(hn::SumOfLanes(Tag(), sum));
}

// row = factor (row - sum of shares[n] rows[n]), for the rows before it.
HWY_INLINE void subtract_rows(Panel& a, int row, const double* shares, double factor) {
  for (int column = 0; column < a.width(); column += kStep) {
    Lanes rest = hn::LoadU(Tag(), a[row] + column);
    for (int n = 0; n < row; ++n)
      rest = hn::NegMulAdd(hn::Set(Tag(), shares[n]), hn::LoadU(Tag(), a[n] + column), rest);
    hn::StoreU(hn::Mul(rest, hn::Set(Tag(), factor)), Tag(), a[row] + column);
  }
}

void orthonormalise_here(Panel& a, int rows, Panel* partner, std::vector<double>& lengths) {
  // A row that keeps less than the first share of its length is projected again. The second is rounding.
  constexpr double kMostlyCancelled = 0.1;
  constexpr double kSwamped = 1e-15;
  std::vector<double> shares(rows);
  for (int row = 0; row < rows; ++row) {
    const double whole = std::sqrt(dot_here(a[row], a[row], a.width()));
    double length = whole;
    for (int pass = 0; pass < 2 && row > 0 && (pass == 0 || length < kMostlyCancelled * whole); ++pass) {
      for (int n = 0; n < row; ++n) shares[n] = dot_here(a[n], a[row], a.width());
      subtract_rows(a, row, shares.data(), 1);
      if (partner != nullptr) subtract_rows(*partner, row, shares.data(), 1);
      length = std::sqrt(dot_here(a[row], a[row], a.width()));
    }
    if (!(length > kSwamped * (row > 0 ? std::max(whole, lengths[0]) : 0))) return;
    lengths.push_back(length);
    for (Panel* panel : {&a, partner}) {
      for (int n = 0; panel != nullptr && n < panel->width(); n += kStep) {
        double* const place = (*panel)[row] + n;
        hn::StoreU(hn::Mul(hn::LoadU(Tag(), place), hn::Set(Tag(), 1 / length)), Tag(), place);
      }
    }
  }
}

double normalise_here(Panel& a) {
  const std::span<double> all = a.entries();
  // Two running maxima, since each waits for the last.
  Lanes most = hn::Zero(Tag());
  Lanes other = hn::Zero(Tag());
  for (std::size_t n = 0; n < all.size(); n += kStep)
    most = std::exchange(other, hn::Max(most, hn::Abs(hn::LoadU(Tag(), &all[n]))));
  const double largest = hn::GetLane(hn::MaxOfLanes(Tag(), hn::Max(most, other)));
  if (!std::isnormal(largest)) return 0;
  for (std::size_t n = 0; n < all.size(); n += kStep)
    hn::StoreU(hn::Mul(hn::LoadU(Tag(), &all[n]), hn::Set(Tag(), 1 / largest)), Tag(), &all[n]);
  return largest;
}

void scale_here(Panel& a, const double* of_rows, const double* of_columns) {
  for (int row = 0; row < a.rows(); ++row) {
    for (int n = 0; n < a.width(); n += kStep) {
      const Lanes scaled = hn::Mul(hn::LoadU(Tag(), a[row] + n), hn::LoadU(Tag(), of_columns + n));
      hn::StoreU(hn::Mul(scaled, hn::Set(Tag(), of_rows[row])), Tag(), a[row] + n);
    }
  }
}

void sum_magnitudes_here(const Panel& a, double* of_rows, double* of_columns) {
  for (int row = 0; row < a.rows(); ++row) {
    Lanes sum = hn::Zero(Tag());
    for (int n = 0; n < a.width(); n += kStep) {
      const Lanes magnitude = hn::Abs(hn::LoadU(Tag(), a[row] + n));
      sum = hn::Add(sum, magnitude);
      hn::StoreU(hn::Add(hn::LoadU(Tag(), of_columns + n), magnitude), Tag(), of_columns + n);
    }
    of_rows[row] = hn::GetLane(hn::SumOfLanes(Tag(), sum));
  }
}

}  // namespace lfmt::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lfmt::internal {

HWY_EXPORT(multiply_here);
HWY_EXPORT(mix_here);
HWY_EXPORT(dot_here);
HWY_EXPORT(orthonormalise_here);
HWY_EXPORT(normalise_here);
HWY_EXPORT(scale_here);
HWY_EXPORT(sum_magnitudes_here);

void multiply(const Panel& a, Indices rows, Indices inner, const Panel& b, int b_first, Panel& result,
              int first) {
  HWY_DYNAMIC_DISPATCH(multiply_here)(a, rows, inner, b, b_first, result, first);
}

void multiply(const Panel& a, const Panel& b, Panel& result) {
  result.resize(a.rows(), b.columns());
  multiply(a, {0, a.rows()}, {0, a.columns()}, b, 0, result, 0);
}

void multiply_blocks(const Panel& a, const Sectors& rows, const Sectors& columns, const Panel& b,
                     Panel& result) {
  result.resize(a.rows(), b.columns());
  for (int spin = 0; spin < rows.spins(); ++spin)
    multiply(a, rows.of(spin), columns.of(spin), b, columns.of(spin).first, result, rows.of(spin).first);
}

void transpose(const Panel& a, Panel& result) {
  result.resize(a.columns(), a.rows());
  const std::ptrdiff_t stride = result.stride();
  // Several rows at a time, so that each line of the cache is written at once.
  constexpr int kRows = 4;
  int row = 0;
  for (; row + kRows <= a.rows(); row += kRows) {
    const double* source = a[row];
    double* target = result[0] + row;
    for (int column = 0; column < a.columns(); ++column, ++source, target += stride) {
      for (int n = 0; n < kRows; ++n) target[n] = source[n * a.stride()];
    }
  }
  for (; row < a.rows(); ++row) {
    for (int column = 0; column < a.columns(); ++column) result[column][row] = a[row][column];
  }
}

double dot_rows(const double* a, const double* b, int width) {
  return HWY_DYNAMIC_DISPATCH(dot_here)(a, b, width);
}

std::vector<double> orthonormalise(Panel& a, int rows, Panel* partner) {
  std::vector<double> lengths;
  lengths.reserve(rows);
  HWY_DYNAMIC_DISPATCH(orthonormalise_here)(a, rows, partner, lengths);
  return lengths;
}

double normalise(Panel& a) { return HWY_DYNAMIC_DISPATCH(normalise_here)(a); }

void scale(Panel& a, const std::vector<double>& of_rows, const std::vector<double>& of_columns) {
  HWY_DYNAMIC_DISPATCH(scale_here)(a, of_rows.data(), of_columns.data());
}

void sum_magnitudes(const Panel& a, std::vector<double>& of_rows, std::vector<double>& of_columns) {
  of_rows.resize(a.rows());
  of_columns.assign(a.width(), 0);
  HWY_DYNAMIC_DISPATCH(sum_magnitudes_here)(a, of_rows.data(), of_columns.data());
}

// The products are first taken over each sector of the inner index, and only then weighted. That costs the
// cube of the states, and not the spins times that.
void absorb_face(const FaceWeights& face, const Panel& left, const Panel& right, const Sectors& rows,
                 const Sectors& inner, const Sectors& columns, std::vector<Panel>& results) {
  thread_local std::vector<Panel> parts;
  parts.resize(std::max<std::size_t>(parts.size(), face.spins));
  results.resize(face.spins);
  std::vector<const double*> sources(face.spins);
  std::vector<double*> targets(face.spins);
  for (int spin = 0; spin < face.spins; ++spin) {
    results[spin].resize(left.rows(), right.columns());
    targets[spin] = results[spin][0];
    const Indices sector = inner.of(spin);
    if (sector.size == 0) continue;
    parts[spin].resize(left.rows(), right.columns());
    multiply(left, {0, left.rows()}, sector, right, sector.first, parts[spin], 0);
    sources[spin] = parts[spin][0];
  }
  HWY_DYNAMIC_DISPATCH(mix_here)(face, rows, inner, columns, sources.data(), targets.data(), right.stride());
}

}  // namespace lfmt::internal
#endif
