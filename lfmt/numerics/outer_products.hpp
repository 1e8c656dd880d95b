#pragma once

#include <algorithm>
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
    for (const Entry<Real>& entry : entries) {
      const Real weight = weight_of(row, entry);
      vector[entry.column] += weight * extra[row];
      if (dense) {
        batch[2 * stride * batched + entry.column] = static_cast<double>(weight);
        batch[2 * stride * batched + size + entry.column] = static_cast<double>(entry.value);
      } else if (weight != 0) {
        Real* const target = matrix + stride * entry.column;
        for (const auto& [column, value] : entries) target[column] += weight * value;
      }
    }
    if (dense && ++batched == kBatch) flush();
  }
  flush();
}

}  // namespace lfmt::internal
