#pragma once

#include <boost/multiprecision/mpfr.hpp>
#include <vector>

#include "lfmt/cavities/configurations.hpp"

namespace lfmt::internal {

/// Series lose many digits to cancellation, so they are summed to 100.
using Wide = boost::multiprecision::number<
    boost::multiprecision::mpfr_float_backend<100, boost::multiprecision::allocate_stack>,
    boost::multiprecision::et_off>;

/// The counted operations of one product of such numbers, with its sum.
inline constexpr double kWorkOfProduct = 100;

/// The coefficients of 1, z, z^2, ..., as far as they are known.
using PowerSeries = std::vector<Wide>;

/// Adds `factor` z^`shift` times `term`, as far as `sum` goes.
inline void add_series(PowerSeries& sum, const PowerSeries& term, const Wide& factor = 1, int shift = 0) {
  for (int n = 0; n < count(term) && n + shift < count(sum); ++n) sum[n + shift] += factor * term[n];
}

/// ln(f / f(0)), from f' = f (ln f)'.
inline PowerSeries log_series(const PowerSeries& f) {
  PowerSeries slope(f.size());
  for (int n = 1; n < count(f); ++n) {
    slope[n] = n * f[n];
    for (int k = 1; k < n; ++k) slope[n] -= slope[k] * f[n - k];
    slope[n] /= f[0];
  }
  for (int n = 1; n < count(f); ++n) slope[n] /= n;
  return slope;
}

/// `factor` exp(f), where f(0) is zero.
inline PowerSeries exp_series(PowerSeries f, const Wide& factor) {
  PowerSeries result(f.size());
  result[0] = factor;
  for (int n = 1; n < count(f); ++n) {
    f[n] *= n;
    for (int k = 1; k <= n; ++k) result[n] += f[k] * result[n - k];
    result[n] /= n;
  }
  return result;
}

/// The Boltzmann factors of the entries of an EnergyTable, which may grow meanwhile.
class BoltzmannFactors {
 public:
  BoltzmannFactors(const EnergyTable& energies, double beta) : energies_(energies) {
    for (const double level : energies.levels()) of_level_.push_back(exp(-Wide(beta) * level));
  }

  Wide operator()(int entry) {
    while (count(of_entry_) <= entry) {
      const std::vector<int>& counts = energies_.counts(count(of_entry_));
      Wide& factor = of_entry_.emplace_back(1);
      for (int level = 0; level < count(counts); ++level) {
        if (counts[level] > 0) factor *= pow(of_level_[level], counts[level]);
      }
    }
    return of_entry_[entry];
  }

 private:
  const EnergyTable& energies_;
  std::vector<Wide> of_level_;
  std::vector<Wide> of_entry_;
};

}  // namespace lfmt::internal
