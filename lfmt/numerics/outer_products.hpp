#pragma once

#include <algorithm>
#include <array>

#include <vector>

#include "lfmt/numerics/kernels.hpp"
#include "lfmt/numerics/precision.hpp"
#include "lfmt/numerics/sparse_rows.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

/// For every row s of `rows` and each of its entries j, with w = weight_of(s, entry), adds w times the row to
/// row j of `matrix` (size x size), and w times extra[s] to vector[j].
template <class Real, class WeightOf>
void sum_outer_products(const SparseRows<Real>& rows, const std::vector<Real>& extra,
                        const WeightOf& weight_of, int size, Real* matrix, Real* vector) {
  // Rows with many entries are gathered into dense batches, which multiply several times faster.
  constexpr int kBatch = 64;
  std::vector<double> batch;
  int batched = 0;
  const std::ptrdiff_t stride = size;
  const auto flush = [&] {
    if constexpr (kIsDouble<Real>) {
      if (batched == 0) return;
      multiply_add(size, batched, size, {batch.data(), 1, 2 * stride}, batch.data() + size, 2 * stride,
                   matrix, stride);
      std::fill(batch.begin(), batch.end(), 0.0);
      batched = 0;
    }
  };
  for (int row = 0; row < rows.rows(); ++row) {
    checkpoint_at(row);
    const auto entries = rows[row];
    const bool dense = kIsDouble<Real> && entries.size() > 4 + static_cast<std::size_t>(size) / 3;
    if (dense) batch.resize(2 * stride * kBatch);
    // A sparse row is read once for several rows of the matrix.
    constexpr int kTogether = 4;
    std::array<Real*, kTogether> targets{};
    std::array<Real, kTogether> weights{};
    int waiting = 0;
    for (const Entry<Real>& entry : entries) {
      const Real weight = weight_of(row, entry);
      vector[entry.column] += weight * extra[row];
      if (dense) {
        batch[2 * stride * batched + entry.column] = static_cast<double>(weight);
        batch[2 * stride * batched + size + entry.column] = static_cast<double>(entry.value);
      } else if (weight != 0) {
        targets[waiting] = matrix + stride * entry.column;
        weights[waiting] = weight;
        if (++waiting < kTogether) continue;
        for (const Entry<Real>& other : entries) {
          const int column = other.column;
          const std::array<Real, kTogether> terms{weights[0] * other.value, weights[1] * other.value,
                                                  weights[2] * other.value, weights[3] * other.value};
#pragma GCC unroll 4
          for (int n = 0; n < kTogether; ++n) targets[n][column] += terms[n];
        }
        waiting = 0;
      }
    }
    for (int n = 0; n < waiting; ++n) {
      for (const auto& [column, value] : entries) targets[n][column] += weights[n] * value;
    }
    if (dense && ++batched == kBatch) flush();
  }
  flush();
}

}  // namespace lfmt::internal
