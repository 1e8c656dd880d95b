#pragma once

#include <vector>

#include "lfmt/functional/functional.hpp"
#include "lfmt/numerics/dense.hpp"
#include "lfmt/numerics/precision.hpp"

namespace lfmt::internal {

/// The product of `factors` numbers, with up to two of them left out.
template <class Real, class Factor>
Real product_without(int factors, const Factor& factor, int first = -1, int second = -1) {
  Real product = 1;
  for (int n = 0; n < factors; ++n) {
    if (n != first && n != second) product *= factor(n);
  }
  return product;
}

/// The energy per cell of the tails, and its derivatives by the densities of the site variables,
///   W = sum over the interactions that fit in no cavity of J rho(p) rho(q) ...
/// It stands beside the cavities' free energy as an attraction does beside that of hard cores in the density
/// functional theory of liquids (Evans, Adv. Phys. 28, 143 (1979)).
template <class Real>
struct MeanField {
  Real energy = 0;
  std::vector<Real> gradient;
  std::vector<Real> hessian;  ///< By rows.

  void update(const Functional& functional, const std::vector<Real>& densities) {
    const int size = functional.site_variables;
    energy = 0;
    gradient.assign(size, Real(0));
    hessian.assign(static_cast<std::size_t>(size) * size, Real(0));
    for (const TailTerm& term : functional.tails) {
      const int order = count(term.variables);
      const Real strength = from_decimal<Real>(term.energy) * term.times;
      const auto density = [&](int n) -> const Real& { return densities[term.variables[n]]; };
      energy += strength * product_without<Real>(order, density);
      for (int a = 0; a < order; ++a) {
        gradient[term.variables[a]] += strength * product_without<Real>(order, density, a);
        for (int b = 0; b < order; ++b) {
          if (b != a)
            hessian[term.variables[a] * size + term.variables[b]] +=
                strength * product_without<Real>(order, density, a, b);
        }
      }
    }
  }
};

}  // namespace lfmt::internal
