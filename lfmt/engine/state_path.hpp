#pragma once

#include <optional>

#include "lfmt/engine/solver.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/scan.hpp"

namespace lfmt::internal {

/// One point of a scan: a temperature, and mu, beta mu, a density, the reading of a reservoir, beta p or p.
struct ScanPoint {
  enum class Fixed { kBetaMu, kMu, kDensity, kReading, kBetaP, kP };
  Fixed fixed = Fixed::kBetaMu;
  double beta = 0;
  double value = 0;  ///< Of a gas pressure, the logarithm.
  const Supply* supply = nullptr;

  /// Throws InputError if it is out of range.
  static ScanPoint at_beta_mu(double beta, double beta_mu);

  [[nodiscard]] bool is_at_pressure() const { return fixed >= Fixed::kBetaP; }
  /// Or the density, or beta p.
  [[nodiscard]] double beta_mu() const {
    if (fixed == Fixed::kReading)
      return supply->common_beta_mu(beta, supply->is_electrode() ? value : std::exp(value));
    return fixed == Fixed::kMu || fixed == Fixed::kP ? beta * value : value;
  }
};

/// Whether its density is 0 or the closest packing, where mu is infinite. A path gives these as limits.
bool is_limit(const Solver& solver, const ScanPoint& point);

/// Searches for the stable states of one point, and returns them.
Phases<double> find_states(Solver& solver, const ScanPoint& point, Equilibrium& result);

/// The limit of no particles.
Equilibrium empty_lattice(const Model& model, double beta);

/// Appends the states along one line of points, and the transitions between them.
void add_path(Solver& solver, const std::vector<ScanPoint>& points, StateScan& result);

/// The same, read off the isotherm. It adds nothing, and returns false, unless all points have one
/// temperature and the solver has mastered that isotherm.
bool add_isothermal_path(Solver& solver, const std::vector<ScanPoint>& points, StateScan& result);

}  // namespace lfmt::internal
