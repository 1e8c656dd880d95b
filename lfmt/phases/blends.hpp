#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// Recognises a spurious kind of minimum: a blend of the domains of a solid, or of a gas and its liquid.
///
/// A pure phase forgets: its connected correlations vanish at a distance (the cluster property; Ruelle,
/// Statistical Mechanics, chapter 6). A mixture of phases does not. The functional sees no further than a
/// cavity, takes a mixture for one phase, and may credit it with an entropy of mixing that it lacks.
///
/// So the state's cavities are chained along a path, each to the next by their overlap. A cavity that is
/// entered by the overlap a and left by b passes on
///   M(a, b) = (p(a, b) - p(a) p(b)) / sqrt(p(a) p(b)),
/// and the largest singular value of the product of these is the maximal correlation between the path's ends
/// (Renyi, Acta Math. Acad. Sci. Hung. 10, 441 (1959)). The path runs one cavity's width along each axis in
/// turn, so that the rigidity of a chain or a layer, which is no order, is forgotten.
class Blends {
 public:
  explicit Blends(Functionals& functionals);

  /// Between 0 and 1. It is 0 if the cavities join up only into chains. Thread-safe.
  [[nodiscard]] double correlation(const Branch& state) const;

  [[nodiscard]] bool is_blend(const Branch& state) const;

 private:
  // A cavity of the path in one functional. For each configuration, which of its two overlaps' it holds.
  struct Link {
    int term = 0;
    std::vector<int> entry;
    std::vector<int> exit;
    int entries = 0;
    int exits = 0;
  };
  const std::vector<Link>& links_of(const Functional& functional) const;

  Functionals* functionals_;
  std::vector<Site> path_;  // Oriented cavities, and their cells.
  mutable std::mutex mutex_;
  mutable std::map<const Functional*, std::vector<Link>> links_;
};

}  // namespace lfmt::internal
