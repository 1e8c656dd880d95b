#include "lfmt/cavities/closure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "lfmt/cavities/configurations.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr std::size_t kMaxIntersections = 200000;

// Every non-empty intersection of generators that lies inside `sites`.
std::set<Mask> intersections_within(const Model& model, const Shape& sites,
                                    const std::vector<Holders>& generators) {
  std::set<Mask> overlaps;
  for (const Holders& generator : generators) {
    for (const Shape& image : generator.images()) {
      std::map<Cell, Mask> by_shift;
      for (int n = 0; n < count(sites); ++n) {
        for (const Site& other : image) {
          if (other.basis == sites[n].basis) by_shift[sites[n].cell - other.cell] |= Mask{1} << n;
        }
      }
      for (const auto& entry : by_shift) overlaps.insert(entry.second);
    }
  }
  std::set<Mask> closed = overlaps;
  for (std::vector<Mask> queue(overlaps.begin(), overlaps.end()); !queue.empty();) {
    checkpoint();
    const Mask mask = queue.back();
    queue.pop_back();
    for (const Mask overlap : overlaps) {
      if ((mask & overlap) != 0 && closed.insert(mask & overlap).second) queue.push_back(mask & overlap);
    }
    if (closed.size() > kMaxIntersections) {
      throw InputError(
          fmt::format("{}: cavities: one of {} sites has more intersections than the limit of {}",
                      model.origin, sites.size(), kMaxIntersections));
    }
  }
  return closed;
}

}  // namespace

Holders::Holders(const Crystal& crystal, const CavityOrbit& orbit) {
  for (const int operation : orbit.operations) {
    Shape& image = images_.emplace_back(transformed(crystal.operations[operation], orbit.sites));
    std::sort(image.begin(), image.end());
  }
}

int Holders::of(const Shape& sites) const {
  int holders = 0;
  for (const Shape& image : images_) {
    for (const Site& anchor : image) {
      const Cell shift = anchor.cell - sites.front().cell;
      const auto inside = [&](const Site& site) {
        return std::binary_search(image.begin(), image.end(), site + shift);
      };
      if (anchor.basis == sites.front().basis && std::all_of(sites.rbegin(), sites.rend(), inside)) ++holders;
    }
  }
  return holders;
}

std::vector<CavityOrbit> distinct_orbits(const Crystal& crystal, const std::vector<Shape>& shapes) {
  Motifs known;
  std::vector<CavityOrbit> orbits;
  for (const Shape& shape : shapes) {
    checkpoint();
    if (known.find(shape)) continue;
    CavityOrbit orbit{known.shape(known.insert(shape).basis), {0}, 1};
    for (int operation = 1; operation < count(crystal.operations); ++operation) {
      const int before = known.types();
      known.insert(transformed(crystal.operations[operation], orbit.sites));
      if (known.types() > before) orbit.operations.push_back(operation);
    }
    orbits.push_back(std::move(orbit));
  }
  return orbits;
}

std::vector<Interaction> uncovered_interactions(const Crystal& crystal,
                                                const std::vector<CavityOrbit>& cavities) {
  std::vector<Interaction> left = crystal.hamiltonian.interactions();
  for (const CavityOrbit& cavity : cavities) {
    const Holders holders(crystal, cavity);
    std::erase_if(left,
                  [&](const Interaction& interaction) { return holders.of(interaction.particles) > 0; });
  }
  return left;
}

std::vector<CavityOrbit> close_under_intersection(const Crystal& crystal,
                                                  const std::vector<CavityOrbit>& generators) {
  std::vector<Holders> holders;
  std::vector<Shape> shapes;
  for (const CavityOrbit& generator : generators) {
    holders.emplace_back(crystal, generator);
    shapes.push_back(generator.sites);
  }
  for (const CavityOrbit& generator : generators) {
    for (const Mask mask : intersections_within(crystal.model, generator.sites, holders)) {
      shapes.push_back(subset(generator.sites, mask));
    }
  }
  std::vector<CavityOrbit> orbits = distinct_orbits(crystal, shapes);
  std::stable_sort(orbits.begin(), orbits.end(), [](const CavityOrbit& a, const CavityOrbit& b) {
    return a.sites.size() > b.sites.size();
  });

  for (auto larger = orbits.begin(); larger != orbits.end(); ++larger) {
    if (larger->weight == 0) continue;
    const Holders supersets(crystal, *larger);
    for (auto smaller = larger + 1; smaller != orbits.end(); ++smaller) {
      checkpoint();
      if (smaller->sites.size() < larger->sites.size())
        smaller->weight -= larger->weight * supersets.of(smaller->sites);
    }
  }
  return orbits;
}

std::vector<CavityOrbit> close_each_orientation(const Crystal& crystal, const std::vector<Shape>& generators,
                                                long& denominator) {
  Crystal fixed = crystal;
  fixed.operations.resize(1);
  const std::vector<CavityOrbit> own = distinct_orbits(fixed, generators);
  if (uncovered_interactions(fixed, own).size() >
      uncovered_interactions(crystal, distinct_orbits(crystal, generators)).size())
    return {};
  const std::vector<CavityOrbit> single = close_under_intersection(fixed, own);

  std::vector<Shape> shapes;
  shapes.reserve(single.size());
  for (const CavityOrbit& cavity : single) shapes.push_back(cavity.sites);
  std::vector<CavityOrbit> orbits = distinct_orbits(crystal, shapes);
  denominator = count(crystal.operations);
  long factor = denominator;
  for (CavityOrbit& orbit : orbits) {
    const Holders holders(crystal, orbit);
    orbit.weight = 0;
    for (const CavityOrbit& cavity : single) {
      if (cavity.sites.size() == orbit.sites.size() && holders.of(cavity.sites) > 0)
        orbit.weight += cavity.weight * count(crystal.operations) / count(orbit.operations);
    }
    factor = std::gcd(factor, orbit.weight);
  }
  for (CavityOrbit& orbit : orbits) orbit.weight /= factor;
  denominator /= factor;
  return orbits;
}

}  // namespace lfmt::internal
