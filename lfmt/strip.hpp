#pragma once

#include <functional>
#include <vector>

#include "lfmt/error.hpp"
#include "lfmt/model.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

struct StripOptions {
  double beta = 1;
  double beta_mu = 0;
  int width = 8;    ///< Around the cylinder, in cells along the first lattice vector.
  int threads = 0;  ///< Zero for one per core. No result depends on it.
  /// Called about once a second. If it throws, the calculation ends with that exception.
  std::function<void(const std::string&)> progress{};
  std::optional<double> max_seconds{};  ///< Give up after this wall time, and mark the result as incomplete.
};

/// The exact state of an endless cylinder. Quantities are per site.
struct Strip {
  double beta_p = 0;
  double density = 0;
  std::vector<double> species_densities;  ///< In the order of the model's; empty if it lists none.
  double energy = 0;
  double correlation_length = 0;  ///< The longest, along the axis, in the unit of the lattice vectors.
  /// The circumference over 2 pi times that. At a continuous transition it tends to a universal number.
  double scaled_gap = 0;
  int wave_number = 0;  ///< How many waves go round the cylinder in the slowest mode.
  long states = 0;      ///< Of the transfer matrix, at its largest.
  Status status;
};

/// By the transfer matrix, for a two-dimensional model. It uses none of the theory. Throws InputError for bad
/// options, and for a width that would not fit in memory.
Strip strip(const Model& model, const StripOptions& options);

}  // namespace lfmt
#pragma GCC visibility pop
