#pragma once

// The definition of solve(), for the two files that instantiate it.

#include <algorithm>

#include "lfmt/diagram/conditions.hpp"
#include "lfmt/functional/newton_system.hpp"

namespace lfmt::internal {

template <class Real>
bool solve(Phases<Real>& phases, const Condition<Real>& first, const Condition<Real>& second) {
  constexpr int kMaxSteps = 30;
  const double scale = phases[0].functional->set->largest_energy;
  std::vector<NewtonSystem<Real>> systems(phases.begin(), phases.end());
  double previous = HUGE_VAL;
  for (int step = 0, setbacks = 0; step < kMaxSteps && setbacks < 6; ++step) {
    bool stationary = true;
    for (int n = 0; n < count(phases); ++n) {
      if (!systems[n].evaluate()) return false;
      systems[n].linearise();
      systems[n].respond();
      if (systems[n].converged()) {  // What is left of the step is noise, and large if the phase is critical.
        phases[n].field_slopes.step.setZero();
        phases[n].density_slopes.step = 0;
      } else {
        stationary = false;
      }
    }
    const Equation<Real> a = first(phases);
    const Equation<Real> b = second(phases);
    const Real determinant = a.by_beta * b.by_beta_mu - a.by_beta_mu * b.by_beta;
    const Real d_beta = (a.by_beta_mu * b.value - b.by_beta_mu * a.value) / determinant;
    const Real d_beta_mu = (b.by_beta * a.value - a.by_beta * b.value) / determinant;
    // Near a critical point a tiny change in the parameters is a large one in the state.
    double change = magnitude(d_beta) * scale + magnitude(d_beta_mu);
    for (const BasicBranch<Real>& phase : phases) {
      const auto& slopes = phase.field_slopes;
      change = std::max(change,
                        magnitude(Real((slopes.step + slopes.by_beta * d_beta + slopes.by_beta_mu * d_beta_mu)
                                           .cwiseAbs()
                                           .maxCoeff())) /
                            10);
    }
    const double size = change / (1 + magnitude(phases[0].beta) * scale + magnitude(phases[0].beta_mu));
    if (!(size < 100)) return false;

    // Where two phases hardly differ, a rounding error in their pressures makes for a long step.
    const double floor = 100 * rounding_error<Real>() * (10 + magnitude(phases[0].beta_mu));
    const bool is_at_floor = std::max(magnitude(a.value), magnitude(b.value)) < floor;
    const bool is_noise = size > previous / 2 && size < (is_at_floor ? 1e11 : 1e9) * rounding_error<Real>();
    if (stationary && (size < 100 * rounding_error<Real>() || is_noise)) {
      for (NewtonSystem<Real>& system : systems) system.measure();
      return true;
    }
    if (size > previous && !is_noise) ++setbacks;
    previous = size;
    const Real beta = phases[0].beta + d_beta;
    const Real beta_mu = phases[0].beta_mu + d_beta_mu;
    for (BasicBranch<Real>& phase : phases) {
      phase.fields += phase.field_slopes.step;
      phase.move_to(beta, beta_mu);
    }
  }
  return false;
}

}  // namespace lfmt::internal
