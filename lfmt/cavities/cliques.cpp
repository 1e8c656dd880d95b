#include "lfmt/cavities/cliques.hpp"

#include <fmt/format.h>

#include <boost/graph/adjacency_matrix.hpp>
#include <boost/graph/bron_kerbosch_all_cliques.hpp>
#include <functional>
#include <set>

#include "lfmt/cavities/closure.hpp"
#include "lfmt/cavities/configurations.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/symmetry/space_group.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxCliqueNeighbours = 400;
constexpr int kMaxCliques = 200000;
// With tails, cliques grow until one has more configurations than this. A state then takes about a
// millisecond.
constexpr double kConfigurationsWithTails = 40;
// The error of a term in mean field is of second order, so one of this share of the largest makes a sixteenth
// of the error that the largest would.
constexpr double kStrongShare = 0.25;
constexpr double kConfigurationsOfStrong = 256;

struct CliqueCollector {
  const Shape* sites;
  std::vector<Shape>* cliques;

  template <class Clique, class Graph>
  void clique(const Clique& vertices, const Graph& /*graph*/) const {
    checkpoint();
    if (count(*cliques) > kMaxCliques)
      throw InputError(std::string("the interactions form too many cliques") + kAdviceOnSize);
    Shape& shape = cliques->emplace_back();
    for (const auto vertex : vertices) shape.push_back((*sites)[vertex]);
  }
};

// The largest distance between its particles, in steps that rounding does not tell apart.
long range_of(const Hamiltonian& hamiltonian, const Interaction& interaction) {
  double range = 0;
  for (const Site& a : interaction.particles) {
    for (const Site& b : interaction.particles)
      range = std::max(range, length(hamiltonian.position(a) - hamiltonian.position(b)));
  }
  return std::lround(range / (10 * position_tolerance(hamiltonian.lattice)));
}

// Of the hard cores, and the terms that `counts` accepts.
std::vector<Shape> cliques_of(const Hamiltonian& hamiltonian,
                              const std::function<bool(const Interaction&)>& counts) {
  std::vector<std::set<Site>> neighbours(hamiltonian.types.size());
  for (const Interaction& interaction : hamiltonian.interactions()) {
    if (interaction.energy != kHard && !counts(interaction)) continue;
    for (const Site& a : interaction.particles) {
      for (const Site& b : interaction.particles) {
        if (a != b) neighbours[a.basis].insert(b - a.cell);
      }
    }
  }
  std::vector<Shape> cliques;
  for (int type = 0; type < count(neighbours); ++type) {
    if (count(neighbours[type]) > kMaxCliqueNeighbours)
      throw InputError(fmt::format("a particle has {} neighbours, and the limit is {}{}",
                                   neighbours[type].size(), kMaxCliqueNeighbours, kAdviceOnSize));
    // A clique that holds a particle lies among that particle's neighbours.
    Shape particles{{{}, type}};
    particles.insert(particles.end(), neighbours[type].begin(), neighbours[type].end());
    boost::adjacency_matrix<boost::undirectedS> graph(particles.size());
    for (std::size_t a = 0; a < particles.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        if (neighbours[particles[a].basis].contains(particles[b] - particles[a].cell))
          boost::add_edge(a, b, graph);
      }
    }
    boost::bron_kerbosch_all_cliques(graph, CliqueCollector{&particles, &cliques}, 1);
  }
  return cliques;
}

std::vector<Shape> cliques_within(const Hamiltonian& hamiltonian, long range) {
  return cliques_of(hamiltonian,
                    [&](const Interaction& term) { return range_of(hamiltonian, term) <= range; });
}

std::vector<Shape> cliques_from(const Hamiltonian& hamiltonian, double least) {
  return cliques_of(hamiltonian, [&](const Interaction& term) { return strength_of(term) >= least; });
}

bool has_more_configurations(const Crystal& crystal, const std::vector<Shape>& cliques, double most) {
  return std::ranges::any_of(distinct_orbits(crystal, cliques), [&](const CavityOrbit& clique) {
    return count(clique.sites) > kMaskBits ||
           estimate_configurations(crystal.hamiltonian, clique.sites) > most;
  });
}

}  // namespace

double strength_of(const Interaction& term) {
  return std::ldexp(std::abs(term.energy), -count(term.particles));
}

double least_strength(const Crystal& crystal) {
  std::set<double, std::greater<>> sizes;
  for (const Interaction& term : crystal.hamiltonian.interactions()) sizes.insert(strength_of(term));
  sizes.erase(kHard);
  double least = kInfinity;
  for (const double size : sizes) {
    if (size < kStrongShare * *sizes.begin() ||
        has_more_configurations(crystal, cliques_from(crystal.hamiltonian, size), kConfigurationsOfStrong))
      break;
    least = size;
  }
  return least;
}

std::vector<Shape> strong_cliques(const Crystal& crystal) {
  return cliques_from(crystal.hamiltonian, least_strength(crystal));
}

std::vector<Shape> maximal_cliques(const Crystal& crystal) {
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  if (!crystal.model.functional.mean_field_tails)
    return cliques_within(hamiltonian, std::numeric_limits<long>::max());

  std::set<long> ranges;
  for (const Interaction& interaction : hamiltonian.interactions())
    ranges.insert(range_of(hamiltonian, interaction));
  std::vector<Shape> cliques = cliques_within(hamiltonian, -1);
  for (const long range : ranges) {
    std::vector<Shape> wider = cliques_within(hamiltonian, range);
    if (has_more_configurations(crystal, wider, kConfigurationsWithTails)) break;
    cliques = std::move(wider);
  }
  return cliques;
}

}  // namespace lfmt::internal
