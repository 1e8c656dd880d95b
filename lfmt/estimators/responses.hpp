#pragma once

#include <functional>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/numerics/uncertain.hpp"

namespace lfmt::estimators {

using internal::Crystal;
using internal::Uncertain;

/// The averages of a phase, with their derivatives, from one part of a calculation. They are per cell.
struct Fluctuations {
  double beta_mu = 0;
  std::vector<double> means{};  ///< The energy, and then PairShells::sums.
  std::vector<double> by_beta_mu{};
  double energy_variance = 0;      ///< Minus the derivative of the energy by beta.
  std::vector<double> beta_mus{};  ///< With fixed amounts: that of each, counted as the common one is.
  double pressure = NAN;           ///< Beta p of a site, if the method gives it.

  void transfer(auto& archive) { archive(beta_mu, means, by_beta_mu, energy_variance, beta_mus, pressure); }

  /// The particles that follow the common mu, among the `means` or their derivatives.
  static double particles(const Crystal& crystal, const std::vector<double>& values);
  /// Moves along the derivatives.
  void shift(double step);
  /// The variance of the energy less `mu` for each particle.
  [[nodiscard]] double variance(const Crystal& crystal, double mu) const;
};

/// The moments of one state at a rough level and at a fine one, each from one or more independent parts.
struct Responses {
  std::array<std::vector<Fluctuations>, 2> levels;
  Uncertain beta_mu{};

  [[nodiscard]] bool is_known() const { return !levels[0].empty() && !levels[1].empty(); }
  /// Its error is the scatter of the fine parts, with what the rough ones differ by beyond their noise.
  [[nodiscard]] Uncertain of(const std::function<double(const Fluctuations&)>& quantity) const;
  /// Fluctuations::particles of the means or of their derivatives.
  [[nodiscard]] Uncertain particles(const Crystal& crystal,
                                    std::vector<double> Fluctuations::*values = &Fluctuations::means) const {
    return of([&](const Fluctuations& part) { return Fluctuations::particles(crystal, part.*values); });
  }
};

/// Two phases that coexist, as one whole with so many particles in a cell. Its `by_beta_mu` are endless, and
/// its variance of the energy includes the latent heat.
Responses by_lever_rule(const Crystal& crystal, const std::array<Responses, 2>& phases, double particles);

}  // namespace lfmt::estimators
