#include "lfmt/cavities/cliques.hpp"

#include <fmt/core.h>

#include <boost/graph/adjacency_matrix.hpp>
#include <boost/graph/bron_kerbosch_all_cliques.hpp>

#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxCliqueNeighbours = 100;

struct CliqueCollector {
  const Shape* sites;
  std::vector<Shape>* cliques;

  template <class Clique, class Graph>
  void clique(const Clique& vertices, const Graph& /*graph*/) const {
    checkpoint();
    Shape& shape = cliques->emplace_back();
    for (const auto vertex : vertices) shape.push_back((*sites)[vertex]);
  }
};

}  // namespace

std::vector<Shape> maximal_cliques(const Model& model) {
  std::vector<Shape> cliques;
  const auto neighbours = neighbor_lists(model);
  for (int basis = 0; basis < count(neighbours); ++basis) {
    if (count(neighbours[basis]) > kMaxCliqueNeighbours) {
      throw InputError(
          fmt::format("{}: cavities: a site has {} neighbours, and the limit for \"maximal\" is {}",
                      model.origin, neighbours[basis].size(), kMaxCliqueNeighbours));
    }
    // A clique that holds a site lies among that site's neighbours.
    Shape sites{{{}, basis}};
    for (const Neighbor& neighbour : neighbours[basis]) sites.push_back(neighbour.site);
    boost::adjacency_matrix<boost::undirectedS> graph(sites.size());
    for (std::size_t a = 0; a < sites.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        if (pair_energy(model, sites[a], sites[b]) != 0) boost::add_edge(a, b, graph);
      }
    }
    boost::bron_kerbosch_all_cliques(graph, CliqueCollector{&sites, &cliques}, 1);
  }
  return cliques;
}

}  // namespace lfmt::internal
