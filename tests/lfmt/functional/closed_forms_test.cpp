// The closed forms are those of Almarza, Capitán, Cuesta and Lomba, J. Chem. Phys. 131, 124506 (2009).

#include <nlopt.h>

#include <random>

#include "lfmt/functional/legendre.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::internal {
namespace {

// Near close packing the closed forms lose digits, so they get more.
using Long = long double;

Long x_log(Long x, Long y) { return x * std::log(y); }

// The probability that both ends of a rhombus's long diagonal are occupied.
Long both_ends(Long kappa, Long first, Long last, Long total) {
  const Long b = 1 - total + kappa * (first + last);
  return 2 * kappa * first * last / (b + std::sqrt(b * b + 4 * kappa * (1 - kappa) * first * last));
}

Long paper_fluid(Long kappa, Long rho) {
  const Long pair = both_ends(kappa, rho, rho, 4 * rho);
  return x_log(rho, rho) + x_log(1 - rho, 1 - rho) - 4 * x_log(1 - 3 * rho, 1 - 3 * rho) +
         3 * x_log(1 - 4 * rho, 1 - 4 * rho + pair) + 6 * x_log(rho, 1 - pair / rho);
}

Long paper_t3(Long kappa, Long a, Long b) {
  const Long eta = a + 2 * b;
  const Long xi1 = both_ends(kappa, a, a, 2 * a + 2 * b);
  const Long xi2 = both_ends(kappa, b, b, a + 3 * b);
  return x_log(1 - a, 1 - a) / 3 + 2 * x_log(1 - b, 1 - b) / 3 - 4 * x_log(1 - eta, 1 - eta) +
         x_log(1 - 2 * eta + 2 * b, 1 - 2 * eta + 2 * b + xi1) + 2 * x_log(1 - eta - b, 1 - eta - b + xi2) +
         2 * x_log(a, a - xi1) - 5 * x_log(a, a) / 3 + 4 * x_log(b, b - xi2) - 10 * x_log(b, b) / 3;
}

Long paper_t4(Long kappa, Long a, Long b) {
  const Long empty = 1 - a - 3 * b;
  const Long lambda1 = both_ends(kappa, a, b, 1 - empty);
  const Long lambda2 = both_ends(kappa, b, b, 1 - empty);
  return 1.5 * (x_log(empty, empty + lambda1) + x_log(empty, empty + lambda2) + x_log(a, a - lambda1) +
                x_log(b, b - lambda1)) +
         3 * x_log(b, b - lambda2) + 0.75 * x_log(1 - b, 1 - b) - x_log(1 - 3 * b, 1 - 3 * b) -
         3.75 * x_log(b, b) - 3 * x_log(empty + b, empty + b) + 0.25 * x_log(1 - a, 1 - a) -
         1.25 * x_log(a, a);
}

// One particle in each cell.
const Functional& solid_in(Functionals& functionals, Cell first, Cell second) {
  Colouring pattern{Superlattice(2, {first, second}), {}};
  pattern.colours.resize(pattern.cell.cells());
  pattern.colours[0] = 1;
  return *functionals.with_symmetry_of(pattern).functional;
}

Column<double> two_sublattices(const Functional& solid, double a, double b) {
  const auto& colours = solid.variables.colours;
  const bool a_is_first = std::count(colours.begin(), colours.end(), 0) == 1;
  return Eigen::Vector2d(a_is_first ? a : b, a_is_first ? b : a);
}

TEST_CASE("the functional equals the paper's closed forms") {
  Functionals functionals(load_model("ramp"));
  const Functional& t3 = solid_in(functionals, {1, 1, 0}, {-1, 2, 0});
  const Functional& t4 = solid_in(functionals, {2, 0, 0}, {0, 2, 0});
  CavityTransform rhombus(functionals.set(), functionals.plain_block(0));
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0.02, 0.98);
  for (int trial = 0; trial < 25; ++trial) {
    const double beta = trial == 0 ? 0 : 3 * uniform(random);
    const double kappa = std::exp(-beta);
    const double a = uniform(random);
    const double b = uniform(random) * std::min(1 - a, 0.6) / 2;
    const double rho = uniform(random) / 3;
    CHECK_WITHIN(free_energy(functionals.fluid(), beta, Column<double>::Constant(1, rho)).value().value,
                 paper_fluid(kappa, rho), 1e-12);
    CHECK_WITHIN(free_energy(t3, beta, two_sublattices(t3, a, b)).value().value, paper_t3(kappa, a, b),
                 1e-12);
    CHECK_WITHIN(free_energy(t4, beta, two_sublattices(t4, a, b)).value().value, paper_t4(kappa, a, b),
                 1e-12);

    // Sorted, the rhombus's sites have the long diagonal first and last.
    const Column<double> sites = Column<double>::NullaryExpr(4, [&] { return uniform(random) / 3.2; });
    const double pair = both_ends(kappa, sites[0], sites[3], sites.sum());
    const double phi0 = sites.sum() + x_log(1 - sites.sum(), 1 - sites.sum() + pair) +
                        x_log(sites[0], 1 - pair / sites[0]) + x_log(sites[3], 1 - pair / sites[3]);
    Column<double> fields = Column<double>::Zero(4);
    CHECK_WITHIN(
        rhombus.free_energy(beta, sites, fields).value() - (sites.array() * (sites.array().log() - 1)).sum(),
        phi0, 1e-12);
  }
  CHECK(!free_energy(functionals.fluid(), 1, Column<double>::Constant(1, 0.34)));
}

TEST_CASE("the gradient and the Hessian are those of the free energy") {
  Functionals functionals(testing::gas("kagome", {0.7, -0.4}));
  const Functional& free = functionals.periodic_in(Superlattice(2, {{2, 0, 0}, {0, 1, 0}}));
  const Column<double> densities = Column<double>::LinSpaced(free.variable_count, 0.2, 0.7);
  const CavityFreeEnergy centre = free_energy(free, 1.3, densities).value();
  constexpr double kStep = 1e-5;
  for (int n = 0; n < densities.size(); ++n) {
    const Column<double> step = kStep * Column<double>::Unit(densities.size(), n);
    const CavityFreeEnergy above = free_energy(free, 1.3, densities + step).value();
    const CavityFreeEnergy below = free_energy(free, 1.3, densities - step).value();
    CHECK_WITHIN(centre.gradient[n], (above.value - below.value) / (2 * kStep), 1e-8);
    CHECK((centre.hessian.col(n) - (above.gradient - below.gradient) / (2 * kStep)).cwiseAbs().maxCoeff() <
          1e-6);
  }
}

TEST_CASE("NLopt finds the same minimum over sublattice densities, with no symmetry imposed") {
  const Model model = testing::gas("square", {1, -0.3});
  Functionals functionals(model);
  const Functional* free = &functionals.periodic_in(Superlattice(2, {{2, 0, 0}, {0, 2, 0}}));
  const auto grand_potential = [](unsigned /*size*/, const double* x, double* gradient, void* data) {
    const Eigen::Vector4d densities(x);
    const CavityFreeEnergy energy =
        free_energy(**static_cast<const Functional**>(data), 1.5, densities).value();
    if (gradient != nullptr) Eigen::Vector4d::Map(gradient) = energy.gradient.array() - 1.2 / 4;
    return energy.value - 1.2 * densities.mean();
  };
  nlopt_opt optimiser = nlopt_create(NLOPT_LD_SLSQP, 4);
  nlopt_set_min_objective(optimiser, grand_potential, static_cast<void*>(&free));
  nlopt_set_lower_bounds1(optimiser, 1e-3);
  nlopt_set_upper_bounds1(optimiser, 1 - 1e-3);
  nlopt_set_xtol_abs1(optimiser, 1e-9);
  std::array densities{0.6, 0.3, 0.45, 0.5};
  double least = 0;
  const nlopt_result result = nlopt_optimize(optimiser, densities.data(), &least);
  nlopt_destroy(optimiser);
  CHECK(result > 0);
  Theory theory(model);
  const State state = testing::stable_at(theory, 1.5, 1.2);
  CHECK(state.phase.name == "c(2×2)");
  CHECK_WITHIN(state.beta_p, -least, 1e-11);
}

}  // namespace
}  // namespace lfmt::internal
