#include "lfmt/cavities/cliques.hpp"

#include <fmt/format.h>

#include <boost/graph/adjacency_matrix.hpp>
#include <boost/graph/bron_kerbosch_all_cliques.hpp>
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

struct CliqueCollector {
  const Shape* sites;
  std::vector<Shape>* cliques;

  template <class Clique, class Graph>
  void clique(const Clique& vertices, const Graph& /*graph*/) const {
    checkpoint();
    if (count(*cliques) > kMaxCliques) throw InputError("the interactions form too many cliques");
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

std::vector<Shape> cliques_within(const Hamiltonian& hamiltonian, long range) {
  std::vector<std::set<Site>> neighbours(hamiltonian.types.size());
  for (const Interaction& interaction : hamiltonian.interactions()) {
    if (interaction.energy != kHard && range_of(hamiltonian, interaction) > range) continue;
    for (const Site& a : interaction.particles) {
      for (const Site& b : interaction.particles) {
        if (a != b) neighbours[a.basis].insert(b - a.cell);
      }
    }
  }
  std::vector<Shape> cliques;
  for (int type = 0; type < count(neighbours); ++type) {
    if (count(neighbours[type]) > kMaxCliqueNeighbours)
      throw InputError(fmt::format("a particle has {} neighbours, and the limit is {}",
                                   neighbours[type].size(), kMaxCliqueNeighbours));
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

}  // namespace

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
    const auto is_too_large = [&](const CavityOrbit& clique) {
      return count(clique.sites) > kMaskBits ||
             estimate_configurations(hamiltonian, clique.sites) > kConfigurationsWithTails;
    };
    if (std::ranges::any_of(distinct_orbits(crystal, wider), is_too_large)) break;
    cliques = std::move(wider);
  }
  return cliques;
}

}  // namespace lfmt::internal
