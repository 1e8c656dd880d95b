// The Hessian of beta F by the densities is the inverse of their covariance in the whole lattice,
//   G(q)^-1 = 1 / rho - c(q),
// which is the Ornstein-Zernike equation. At a consistency above 1 the groups of particles follow the
// densities, so G is the sites' corner of the inverse of the whole Hessian.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <utility>

#include "lfmt/boxes/bloch.hpp"
#include "lfmt/engine/engine.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/phases/finder.hpp"
#include "lfmt/profiles/descent.hpp"
#include "lfmt/profiles/relaxation.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {
namespace internal {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
// By dimension. Multiples of 12 meet the points of high symmetry.
constexpr std::array kZonePoints{240, 48, 12};
constexpr double kMaxZonePoints = 1e6;

class FluidResponse {
 public:
  FluidResponse(BoxFunctional& functional, const BoxState& state, const Hamiltonian& hamiltonian)
      : hamiltonian_(hamiltonian),
        lattice_(hamiltonian.lattice),
        hessian_(functional, state),
        solver_(hessian_.sparsity(), 0),
        density_(functional.densities(state)) {
    for (int site = 0; site < sites(); ++site) unknowns_.push_back(functional.unknown_of(site));
  }

  [[nodiscard]] int sites() const { return count(density_); }

  /// Moves to a wave vector. Its values are unknown if the fluid is unstable there.
  Scattering at(const Vector& q) {
    Vector k{};
    for (int axis = 0; axis < lattice_.dimension; ++axis) k[axis] = dot(q, lattice_.vectors[axis]) / kTurn;
    solver_.set_matrix(hessian_.at(k, 0));
    const int size = 2 * sites();
    RowMatrix<double> covariance(size, size);
    for (int column = 0; column < size; ++column) {
      Column<double> side = Column<double>::Unit(hessian_.sparsity().rows(), row_of(column));
      if (solver_.solve(side, 0) != Definiteness::kPositive) return {q};
      for (int row = 0; row < size; ++row) covariance(row, column) = side[row_of(row)];
    }
    Column<double> wave(size);
    double particles = 0;
    for (int site = 0; site < sites(); ++site) {
      const double angle = dot(q, hamiltonian_.position({{}, site}));
      wave.segment<2>(2L * site) << std::cos(angle), std::sin(angle);
      particles += density_[site];
    }
    const double structure_factor = wave.dot(covariance.lazyProduct(wave)) / particles;
    std::vector<double> partial = partial_structure_factors(covariance, wave);
    direct_ = -RowMatrix<double>::Identity(size, size);
    solve_in_place(covariance.data(), size, direct_.data(), size);
    for (int row = 0; row < size; ++row) direct_(row, row) += 1 / density_[row / 2];
    const double pairs_per_site = static_cast<double>(sites()) * sites() / hamiltonian_.sites_per_cell();
    return {q, structure_factor, wave.dot(direct_.lazyProduct(wave)) / pairs_per_site, std::move(partial)};
  }

  /// The term of the last wave vector in the inverse transform of c.
  [[nodiscard]] double direct_term(const Vector& q, const Site& from, const Site& to) const {
    const double angle = dot(q, cartesian(lattice_, to.cell - from.cell));
    return direct_(2L * from.basis, 2L * to.basis) * std::cos(angle) +
           direct_(2L * from.basis + 1, 2L * to.basis) * std::sin(angle);
  }

 private:
  [[nodiscard]] int row_of(int part) const { return 2 * unknowns_[part / 2] + part % 2; }

  // S(a, b) = <n(a, q)* n(b, q)> / sqrt(N(a) N(b)).
  [[nodiscard]] std::vector<double> partial_structure_factors(const RowMatrix<double>& covariance,
                                                              const Column<double>& wave) const {
    const int species = count(hamiltonian_.species);
    if (species < 2) return {};
    const auto species_of = [&](int row) { return hamiltonian_.types[row / 2].species; };
    std::vector<double> particles(species);
    for (int site = 0; site < sites(); ++site) particles[species_of(2 * site)] += density_[site];
    std::vector<double> factors(static_cast<std::size_t>(species) * species);
    for (int a = 0; a < wave.size(); ++a) {
      for (int b = 0; b < wave.size(); ++b)
        factors[species_of(a) * species + species_of(b)] +=
            wave[a] * covariance(a, b) * wave[b] /
            std::sqrt(particles[species_of(a)] * particles[species_of(b)]);
    }
    return factors;
  }

  const Hamiltonian& hamiltonian_;
  const Lattice& lattice_;
  BlochHessian hessian_;
  SparseSolver solver_;
  std::vector<double> density_;
  std::vector<int> unknowns_;
  RowMatrix<double> direct_;  // c(q), with real and imaginary parts as in BlochHessian.
};

// An even grid over the reciprocal cell, with each point moved to its shortest image.
std::vector<Vector> zone_grid(const Lattice& lattice, int points) {
  const Lattice reciprocal{"", lattice.dimension, reciprocal_vectors(lattice), {}};
  const std::vector<Vector> steps = reciprocal_neighbors(lattice);
  std::vector<Vector> grid;
  for (const Cell& index : cells_between(lattice.dimension, 0, points - 1)) {
    Vector& q = grid.emplace_back(1.0 / points * cartesian(reciprocal, index));
    for (double before = kInfinity; length(q) < before;) {
      before = length(q);
      for (const Vector& step : steps) {
        if (length(q + step) < length(q) * (1 - 1e-9)) q = q + step;
      }
    }
  }
  return grid;
}

// A pair of particles in the primitive cell, and as the user sees it.
struct ParticlePair {
  Site from;
  Site to;
  DirectCorrelation shown;
};

// Every pair that some cavity or tail holds, from each particle of the cell as given.
std::vector<ParticlePair> pairs_in_range(const CavitySet& set) {
  const Crystal& crystal = set.crystal;
  const Hamiltonian& given = crystal.given;
  std::set<std::pair<int, Site>> pairs;
  const auto include = [&](std::span<const Site> particles) {
    for (const Site& from : particles) {
      for (const Site& to : particles) pairs.emplace(from.basis, to - from.cell);
    }
  };
  for (const OrientedCavity& cavity : set.oriented)
    include(std::span(cavity.groups).first(set.cavities[cavity.cavity].sites.size()));
  for (const Interaction& tail : set.tails) include(tail.particles);

  std::vector<ParticlePair> result;
  for (int own = 0; own < count(given.types); ++own) {
    const Site from = crystal.particle_from_given({{}, own});
    for (const auto& [type, to] : pairs) {
      if (type != from.basis) continue;
      const Site other = crystal.particle_to_given(to + from.cell);
      DirectCorrelation shown{given.types[own].sites.front().basis, given.covered_by(other).front(),
                              length(given.position(other) - given.position({{}, own})), 0};
      if (!given.is_plain())
        shown.particles = {crystal.hamiltonian.label(from.basis), crystal.hamiltonian.label(to.basis)};
      result.push_back({from, to + from.cell, shown});
    }
  }
  std::ranges::stable_sort(result, {},
                           [](const ParticlePair& pair) { return std::llround(pair.shown.distance * 1e7); });
  return result;
}

// The inverse transform. Empty if the fluid is unstable.
std::vector<DirectCorrelation> direct_correlation(const CavitySet& set, FluidResponse& response, int points) {
  std::vector<ParticlePair> pairs = pairs_in_range(set);
  const std::vector<Vector> grid = zone_grid(set.model().lattice, points);
  for (const Vector& q : grid) {
    if (std::isnan(response.at(q).structure_factor)) return {};
    for (ParticlePair& pair : pairs)
      pair.shown.value += response.direct_term(q, pair.from, pair.to) / count(grid);
  }
  return mapped(pairs, &ParticlePair::shown);
}

// With no groups c ends at the cavities' range, and a grid of twice that is exact. With them it has a tail.
void find_direct_correlation(const CavitySet& set, FluidResponse& response, FluidStructure& result) {
  const Grid grid{set.model().lattice.dimension, kIdentity, sites_of_cells({1, 1, 1}, response.sites()), {}};
  int points = 1;
  for (int axis = 0; axis < grid.dimension; ++axis) points = std::max(points, 2 * grid.reach(set, axis) + 1);
  result.direct_correlation = direct_correlation(set, response, points);
  double change = set.group_types() > response.sites() ? kInfinity : 0;
  while (change > kProfileTolerance && std::pow(2 * points, grid.dimension) < 3e4 &&
         !result.direct_correlation.empty()) {
    const auto coarse =
        std::exchange(result.direct_correlation, direct_correlation(set, response, points *= 2));
    change = 0;
    for (int n = 0; n < count(result.direct_correlation); ++n) {
      change = std::max(change, std::abs(result.direct_correlation[n].value - coarse[n].value));
    }
  }
  if (change > kProfileTolerance)
    result.status.notes.push_back(fmt::format("c(r) is converged only to {:.1g}", change));
}

void add_structure(PhaseFinder& finder, const Branch& fluid, int points, const std::vector<Vector>& waves,
                   FluidStructure& result) {
  const CavitySet& set = finder.functionals().set();
  const Lattice& lattice = set.model().lattice;
  const Domain domain(finder.functionals(), fluid, {}, {});
  std::vector<BoxSite> sites;
  for (const Site& site : sites_of_cells({1, 1, 1}, set.crystal.particle_types())) sites.push_back({site});
  BoxFunctional functional(finder.functionals(), fluid, {}, sites, {&domain, &domain});
  BoxState state = functional.start();
  Expansion expansion;
  // c is what is left of the Hessian without 1 / rho, so it loses digits in a thin gas, as S does in a packed
  // fluid.
  const bool evaluated = domain.least_density() > 1e-12 && functional.expand(state, 1e-9, expansion);
  const double error =
      evaluated ? std::max(expansion.gradient_rounding.maxCoeff(), 1e-15 / domain.least_density()) : 1;
  const double soft_error =
      evaluated ? error * std::max(1.0, fluid.density_slopes.by_beta_mu / fluid.density) : 1;
  if (soft_error > 1e-3) {
    result.status.problems.emplace_back(
        "the fluid is too nearly empty or full for its correlations to be found from densities");
    return;
  }
  if (soft_error > 1e-8)
    result.status.notes.push_back(fmt::format("rounding leaves errors of about {:.0e}", soft_error));

  FluidResponse response(functional, state, set.hamiltonian());
  for (const Vector& q : zone_grid(lattice, points)) result.zone.push_back(response.at(q));
  for (const Vector& q : waves) result.waves.push_back(response.at(q));
  find_direct_correlation(set, response, result);
  const auto is_unstable = [](const Scattering& point) { return std::isnan(point.structure_factor); };
  if (std::ranges::any_of(result.zone, is_unstable) || std::ranges::any_of(result.waves, is_unstable) ||
      result.direct_correlation.empty()) {
    result.status.problems.emplace_back(
        "the fluid is unstable, so S(q) has diverged; it is left out at the unstable wave vectors");
  }
}

}  // namespace
}  // namespace internal

// Of peaks that symmetry makes equal, the first.
static std::optional<Scattering> peak_of(const std::vector<Scattering>& zone) {
  constexpr double kEqualBySymmetry = 1e-10;
  std::optional<Scattering> peak;
  for (const Scattering& point : zone) {
    if (std::isnan(point.structure_factor)) return std::nullopt;
    if (!peak || point.structure_factor > peak->structure_factor * (1 + kEqualBySymmetry)) peak = point;
  }
  return peak;
}

FluidStructure fluid_structure(Theory& theory, double beta, double beta_mu, const StructureOptions& options) {
  using namespace internal;
  const int dimension = dimension_of(theory.model());
  const int points = options.points.value_or(kZonePoints[dimension - 1]);
  if (points < 1 || std::pow(points, dimension) > kMaxZonePoints) {
    throw InputError(fmt::format("points: {} must be at least 1, and give a grid of at most {:.0f}", points,
                                 kMaxZonePoints));
  }
  for (const Vector& q : options.waves) {
    if (!std::isfinite(length(q)))
      throw InputError(fmt::format("waves: ({}) is not finite", fmt::join(q, ", ")));
  }
  FluidStructure result;
  theory.engine().answer<FluidStructure>(result, [&](Theory::Engine& one, FluidStructure& found) {
    const BulkPhases bulk = phases_at(one, beta, beta_mu);
    found.status = bulk.status;
    const BulkPhase* fluid = find_phase(bulk, "fluid");
    if (fluid == nullptr) {
      found.status.problems.emplace_back(
          "no fluid was found at this beta and beta mu, not even a metastable one");
      return;
    }
    found.fluid = fluid->state;
    note_if_metastable(bulk, *fluid, found.status);
    add_structure(*bulk.finder, fluid->branch, points, options.waves, found);
  });
  result.peak = peak_of(result.zone);
  return result;
}

}  // namespace lfmt
