#pragma once

#include <functional>
#include <vector>

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// value + by_beta d(beta) + by_beta_mu d(beta mu) = 0, after each phase has taken its own Newton step.
template <class Real>
struct Equation {
  Real value = 0;
  Real by_beta = 0;
  Real by_beta_mu = 0;
};

template <class Real>
using Phases = std::vector<BasicBranch<Real>>;

template <class Real>
using Condition = std::function<Equation<Real>(const Phases<Real>&)>;

/// d(beta p) = -u d(beta) + rho d(beta mu), so the slopes are those of the Clausius-Clapeyron equation.
template <class Real>
Condition<Real> equal_pressure(int a, int b) {
  return [a, b](const Phases<Real>& phases) -> Equation<Real> {
    return {phases[a].pressure - phases[b].pressure, phases[b].energy - phases[a].energy,
            phases[a].density - phases[b].density};
  };
}

template <class Real>
Equation<Real> density_equation(const BasicBranch<Real>& phase) {
  return {phase.density + phase.density_slopes.step, phase.density_slopes.by_beta,
          phase.density_slopes.by_beta_mu};
}

template <class Real>
Condition<Real> equal_density() {
  return [](const Phases<Real>& phases) -> Equation<Real> {
    const Equation<Real> a = density_equation(phases[0]);
    const Equation<Real> b = density_equation(phases[1]);
    return {a.value - b.value, a.by_beta - b.by_beta, a.by_beta_mu - b.by_beta_mu};
  };
}

template <class Real>
Condition<Real> fixed_density(const Real& density) {
  return [density](const Phases<Real>& phases) {
    Equation<Real> equation = density_equation(phases[0]);
    equation.value -= density;
    return equation;
  };
}

inline Condition<double> fixed_pressure(double beta_p) {
  return [beta_p](const Phases<double>& phases) {
    return Equation<double>{phases[0].pressure - beta_p, -phases[0].energy, phases[0].density};
  };
}

/// line.value + line.by_beta beta + line.by_beta_mu beta mu = 0
template <class Real>
Condition<Real> on_line(const Equation<Real>& line) {
  return [line](const Phases<Real>& phases) -> Equation<Real> {
    return {line.value + line.by_beta * phases[0].beta + line.by_beta_mu * phases[0].beta_mu, line.by_beta,
            line.by_beta_mu};
  };
}

template <class Real>
Condition<Real> fixed_beta(const Real& beta) {
  return on_line<Real>({-beta, 1, 0});
}

template <class Real>
Condition<Real> fixed_beta_mu(const Real& beta_mu) {
  return on_line<Real>({-beta_mu, 0, 1});
}

/// Newton's method on the fields of all the phases, beta and beta mu together, until the phases are
/// stationary and both conditions hold. The phases start at one beta and beta mu, and stay so. They may end
/// as one phase.
template <class Real>
bool solve(Phases<Real>& phases, const Condition<Real>& first, const Condition<Real>& second);

}  // namespace lfmt::internal
