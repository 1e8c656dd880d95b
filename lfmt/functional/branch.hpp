#pragma once

#include <memory>
#include <vector>

#include "lfmt/functional/functional.hpp"
#include "lfmt/numerics/dense.hpp"

namespace lfmt::internal {

template <class Real>
struct Frame;

/// A quantity's change in a Newton step, and its derivatives along the branch.
template <class T>
struct Slopes {
  T step{};
  T by_beta{};
  T by_beta_mu{};
};

/// A state of one functional at one beta and beta mu, on its way to a stationary point or at one.
///
/// The unknowns are the cavities' fields. With the chemical potential written into every cavity, a state is
/// stationary if all cavities agree on the occupancies, and the weighted sum of each group's fields is zero.
template <class Real>
struct BasicBranch {
  const Functional* functional = nullptr;
  Real beta = 0;
  Real beta_mu = 0;
  Column<Real> fields;
  std::shared_ptr<const Frame<Real>> frame;  ///< Kept between solutions only to save work.

  // Filled in by NewtonSystem. Quantities are per site.
  Real pressure = 0;  ///< beta p
  Real density = 0;
  Real energy = 0;
  Slopes<Real> density_slopes;
  Slopes<Column<Real>> field_slopes;
  std::vector<double> occupancies;  ///< Of the functional's variables.

  [[nodiscard]] Real entropy() const { return pressure + beta * energy - beta_mu * density; }

  /// The pressure at other parameters, to first order. At a minimum this is a lower bound.
  [[nodiscard]] Real pressure_at(const Real& other_beta, const Real& other_beta_mu) const {
    return pressure + density * (other_beta_mu - beta_mu) - energy * (other_beta - beta);
  }

  /// Moves to other parameters along the tangent.
  void move_to(const Real& new_beta, const Real& new_beta_mu) {
    fields +=
        field_slopes.by_beta * Real(new_beta - beta) + field_slopes.by_beta_mu * Real(new_beta_mu - beta_mu);
    beta = new_beta;
    beta_mu = new_beta_mu;
  }
};

using Branch = BasicBranch<double>;

}  // namespace lfmt::internal
