#pragma once

#include <optional>
#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

/// A cavity and its symmetry images.
struct CavityOrbit {
  Shape sites;
  std::vector<int> operations;  ///< One for each image that no translation gives; the identity is first.
  long weight = 0;
};

/// The orbits of these shapes, each with weight one.
std::vector<CavityOrbit> distinct_orbits(const Crystal& crystal, const std::vector<Shape>& shapes);

/// The interactions that lie inside none of the cavities.
std::vector<Interaction> uncovered_interactions(const Crystal& crystal,
                                                const std::vector<CavityOrbit>& cavities);

/// Closes the generators under non-empty intersection and gives each orbit its weight,
///   a(C) = 1 - sum of a(C') over the cavities C' that strictly contain C,
/// which is minus the Moebius function. Largest first.
std::vector<CavityOrbit> close_under_intersection(const Crystal& crystal,
                                                  const std::vector<CavityOrbit>& generators);

/// The mean of the functionals that each orientation of the generators makes alone, with its translations.
/// Closing all orientations at once gives large weights of both signs, and this does not. The weights are
/// fractions over `denominator`. Returns nothing if one orientation does not hold every interaction.
std::vector<CavityOrbit> close_each_orientation(const Crystal& crystal, const std::vector<Shape>& generators,
                                                long& denominator);

/// The images of an orbit, sorted, for counting the cavities that hold a set of sites.
class Holders {
 public:
  Holders(const Crystal& crystal, const CavityOrbit& orbit);

  /// How many cavities of the orbit, in any position, hold all of `sites`.
  [[nodiscard]] int of(const Shape& sites) const;

  [[nodiscard]] const std::vector<Shape>& images() const { return images_; }

 private:
  std::vector<Shape> images_;
};

}  // namespace lfmt::internal
