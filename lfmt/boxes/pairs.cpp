// A pair that cavities hold has the probability by which its energy would enter the functional. Any other has
// the product of its densities plus their covariance, which the Ornstein-Zernike equation gives. Both are
// exact on a chain.

#include "lfmt/boxes/pairs.hpp"

#include <fmt/format.h>

#include <numbers>

#include "lfmt/boxes/bloch.hpp"
#include "lfmt/hamiltonian/pair_shells.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// Errors of g. The grid of wave vectors is doubled until it changes by less than the first, or has so many
// points. A change of more than the second is then a problem.
constexpr double kSettledG = 1e-9;
constexpr double kUnsettledG = 1e-3;
constexpr int kMostWaves = 4096;

/// For each pair of particles, with the first in cell 0: its probability, as a mean over its translations.
using PairMeans = std::map<Shape, double>;

Shape from_origin(const Site& a, const Site& b) {
  const auto [first, second] = std::minmax(a, b);
  return {first - first.cell, second - first.cell};
}

PairMeans within_cavities(Functionals& functionals, const Branch& phase, const std::set<Shape>& wanted) {
  const Functional& functional = *phase.functional;
  std::map<Shape, std::array<double, 2>> sums;  // Of the probabilities and of the weights.
  std::map<int, Probabilities<double>> by_term;
  for (int slot = 0; slot < count(functional.term_of_cavity); ++slot) {
    const Term& term = functional.terms[functional.term_of_cavity[slot]];
    const Cavity& cavity = functional.set->cavities[term.block->cavity];
    const auto [p, is_new] = by_term.try_emplace(functional.term_of_cavity[slot]);
    if (is_new) p->second = plain_probabilities(functionals, phase, term);
    const std::vector<Mask>& rows = functionals.plain_block(term.block->cavity).example;
    for (int a = 0; a < count(cavity.sites); ++a) {
      checkpoint();
      for (int b = 0; b < a; ++b) {
        const Shape pair =
            from_origin(functional.groups_of_cavity[slot][a], functional.groups_of_cavity[slot][b]);
        if (!wanted.contains(pair)) continue;
        auto& [sum, weight] = sums[pair];
        weight += static_cast<double>(cavity.weight);
        for (int row = 0; row < count(rows); ++row)
          sum += (rows[row] >> a & rows[row] >> b & 1) != 0
                     ? static_cast<double>(cavity.weight) * p->second.value[row]
                     : 0;
      }
    }
  }
  PairMeans means;
  for (const auto& [pair, sum] : sums) means[pair] = sum[0] / sum[1];
  return means;
}

// The sum over a grid of wave vectors is the covariance in a periodic box of so many of the phase's cells a
// side.
std::optional<PairMeans> covariances(const Functional& own, BoxFunctional& functional,
                                     const BlochHessian& hessian, const PairMeans& pairs, int points) {
  const Superlattice& cell = own.cell();
  const int dimension = own.set->model().lattice.dimension;
  const std::vector<Cell> grid = cells_between(dimension, 0, points - 1);
  SparseSolver solver(hessian.sparsity(), 0);
  PairMeans sums;
  for (const Cell& wave : grid) {
    checkpoint();
    Vector k{};
    for (int axis = 0; axis < dimension; ++axis)
      k[axis] =
          dot(cell.fractions(kIdentity[axis]), Vector{1.0 * wave[0], 1.0 * wave[1], 1.0 * wave[2]}) / points;
    solver.set_matrix(hessian.at(k, 0));
    for (int slot = 0; slot < own.cell_places; ++slot) {
      Column<double> response =
          Column<double>::Unit(hessian.sparsity().rows(), 2L * functional.unknown_of(slot));
      if (solver.solve(response, 0) != Definiteness::kPositive) return std::nullopt;
      for (const auto& [pair, product] : pairs) {
        if (pair[0].basis != cell.site(slot).basis) continue;
        const long row = 2L * functional.unknown_of(cell.slot(pair[1] + cell.site(slot).cell));
        const double angle =
            2 * std::numbers::pi * (k[0] * pair[1].cell[0] + k[1] * pair[1].cell[1] + k[2] * pair[1].cell[2]);
        sums[pair] += (response[row] * std::cos(angle) - response[row + 1] * std::sin(angle)) / count(grid) /
                      cell.cells();
      }
    }
  }
  return sums;
}

// `pairs` come with the products of their densities. It returns the error of g.
double add_covariances(Functionals& functionals, const Branch& phase, const std::vector<double>& densities,
                       PairMeans& pairs) {
  const Functional& own = *phase.functional;
  // No covariance is larger than the variances are, and the Hessian of a frozen phase is beyond a double.
  double variance = 0;
  for (int n = 0; n < own.site_variables; ++n)
    variance = std::max(variance, phase.occupancies[n] * (1 - phase.occupancies[n]));
  if (variance < kSettledG && std::ranges::min(densities) > kUnsettledG) return variance;
  const Domain domain(functionals, phase, own.cell(), {});
  std::vector<BoxSite> sites(own.cell_places);
  for (int slot = 0; slot < own.cell_places; ++slot) sites[slot].site = own.cell().site(slot);
  BoxFunctional functional(functionals, phase, own.cell(), sites, {&domain, &domain});
  BoxState state = functional.start();
  if (Expansion expansion; !functional.expand(state, 1e-9, expansion)) return kInfinity;
  const BlochHessian hessian(functional, state);
  PairMeans last;
  double change = kInfinity;
  for (int points = 4;
       change > kSettledG && std::pow(points, own.set->model().lattice.dimension) <= kMostWaves;
       points *= 2) {
    const std::optional<PairMeans> next = covariances(own, functional, hessian, pairs, points);
    if (!next) return kInfinity;
    change = last.empty() ? kHard : 0;
    for (const auto& [pair, value] : *next)
      change = std::max(change, std::abs(value - std::exchange(last[pair], value)) /
                                    densities[pair[0].basis] / densities[pair[1].basis]);
  }
  for (auto& [pair, value] : pairs) value += last[pair];
  return change;
}

}  // namespace

std::vector<PairCorrelation> pairs_of(Functionals& functionals, const Branch& phase, int shells,
                                      Status& status) {
  const Functional& functional = *phase.functional;
  const PairShells table(functional.set->hamiltonian(), shells);
  const auto product = [&](const Shape& particles) {
    double sum = 0;
    for (int cell = 0; cell < functional.cell().cells(); ++cell) {
      double term = 1.0 / functional.cell().cells();
      for (const Site& one : particles)
        term *= phase.occupancies[functional.variables.at(one + functional.cell().cell(cell))];
      sum += term;
    }
    return sum;
  };
  std::set<Shape> wanted;
  for (const std::vector<Shape>& sum : table.sums) {
    for (const Shape& term : sum) {
      if (term.size() == 2) wanted.insert(from_origin(term[0], term[1]));
    }
  }
  PairMeans known = within_cavities(functionals, phase, wanted);
  PairMeans far;
  for (const Shape& pair : wanted) {
    if (!known.contains(pair)) far[pair] = product(pair);
  }
  std::vector<double> means(functional.set->crystal.particle_types());
  for (int type = 0; type < count(means); ++type) means[type] = product({{{}, type}});
  const double error = far.empty() ? 0 : add_covariances(functionals, phase, means, far);
  known.merge(far);
  const auto is_negative = [&](const auto& pair) {
    return pair.second < -kUnsettledG * means[pair.first[0].basis] * means[pair.first[1].basis];
  };
  if (error > kUnsettledG || std::ranges::any_of(known, is_negative)) {
    status.problems.emplace_back(error > kUnsettledG
                                     ? "the pairs beyond the cavities do not converge, as near a transition "
                                       "or in a nearly frozen phase; ask for fewer shells"
                                     : "the functional gives some pair a negative probability; ask for fewer "
                                       "shells, or use larger cavities");
    return {};
  }
  if (error > 1e3 * kSettledG)
    status.notes.push_back(
        fmt::format("beyond the cavities, g is converged only to 1e{:.0f}", std::ceil(std::log10(error))));
  for (const std::vector<Shape>& sum : std::span(table.sums).subspan(means.size())) {
    double& mean = means.emplace_back();
    for (const Shape& term : sum)
      mean += term.size() == 1 ? product(term) : std::max(0.0, known.at(from_origin(term[0], term[1])));
  }
  return table.correlations(means);
}

}  // namespace lfmt::internal
