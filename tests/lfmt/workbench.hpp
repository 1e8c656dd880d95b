#pragma once

#include "lfmt/diagram/chart.hpp"
#include "lfmt/diagram/scan.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::internal {

using testing::gas;

/// The parts of a theory, for tests of one of them.
struct Workbench {
  PhaseFinder finder;
  Chart chart;

  explicit Workbench(const Model& model)
      : finder(model, std::make_shared<GroundSearch>(model, std::nullopt)),
        chart(finder.set(), finder.patterns(), {}) {}

  Branch stable(double beta, double beta_mu) { return finder.catalogue().rank(beta, beta_mu).best(); }

  Boundary first_transition(double beta) {
    const Scan scan = scan_isotherm(finder, {beta, chart.beta_mu_min(beta), chart.beta_mu_max(beta)});
    return scan.transitions.at(0);
  }

  // Where the first phase of a first-order boundary becomes unstable to the second's order.
  Boundary spinodal_of(const Boundary& coexistence) {
    Boundary spinodal{{coexistence.state()},
                      Onset::between(finder.functionals(), coexistence.state(), coexistence.phases[1])};
    REQUIRE(spinodal.project(fixed_beta(coexistence.state().beta)));
    return spinodal;
  }
};

}  // namespace lfmt::internal
