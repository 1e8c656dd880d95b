#include "lfmt/estimators/responses.hpp"

#include <algorithm>

namespace lfmt::estimators {

using internal::count;

double Fluctuations::particles(const Crystal& crystal, const std::vector<double>& values) {
  double sum = 0;
  for (int type = 0; type < crystal.particle_types(); ++type)
    sum += crystal.amounts_of(type).particles * values[1 + type];
  return sum;
}

void Fluctuations::shift(double step) {
  beta_mu += step;
  for (int n = 0; n < count(means); ++n) means[n] += step * by_beta_mu[n];
}

double Fluctuations::variance(const Crystal& crystal, double mu) const {
  return energy_variance - 2 * mu * by_beta_mu[0] + mu * mu * particles(crystal, by_beta_mu);
}

Uncertain Responses::of(const std::function<double(const Fluctuations&)>& quantity) const {
  std::array<Uncertain, 2> found{};
  for (const int level : {0, 1}) {
    const int parts = count(levels[level]);
    std::vector<double> values(parts);
    std::ranges::transform(levels[level], values.begin(), quantity);
    for (const double value : values) found[level].mean += value / parts;
    for (const double value : values)
      found[level].error += parts > 1 ? std::pow(value - found[level].mean, 2) / parts / (parts - 1) : 0;
    found[level].error = std::sqrt(found[level].error);
  }
  const Uncertain change = found[1] - found[0];
  return found[1] +
         Uncertain{0, std::sqrt(std::max(0.0, change.mean * change.mean - change.error * change.error))};
}

// Along the line of coexistence, beta mu changes with beta by the jump of the energy over that of the
// density.
Responses by_lever_rule(const Crystal& crystal, const std::array<Responses, 2>& phases, double particles) {
  Responses whole = phases[0];
  for (const int level : {0, 1}) {
    for (int part = 0; Fluctuations & own : whole.levels[level]) {
      const Fluctuations& other = phases[1].levels[level][part++ % count(phases[1].levels[level])];
      const double jump =
          Fluctuations::particles(crystal, other.means) - Fluctuations::particles(crystal, own.means);
      const double share = (particles - Fluctuations::particles(crystal, own.means)) / jump;
      const double slope = (other.means[0] - own.means[0]) / jump;
      own.energy_variance = std::lerp(own.variance(crystal, slope), other.variance(crystal, slope), share);
      for (int n = 0; n < count(own.means); ++n)
        own.means[n] = std::lerp(own.means[n], other.means[n], share);
      std::ranges::fill(own.by_beta_mu, kInfinity);
    }
  }
  return whole;
}

}  // namespace lfmt::estimators
