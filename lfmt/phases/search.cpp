#include "lfmt/phases/search.hpp"

#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

double cost_of_cell(const CavitySet& set, const Superlattice& cell) {
  double cost = 0;
  for (const OrientedCavity& oriented : set.oriented) {
    const double groups = count(oriented.groups);
    cost += kCostOfTerm + groups * groups * (groups + count(set.cavities[oriented.cavity].configurations));
  }
  return cost * cell.cells();
}

Branch as_found(Functionals& functionals, const Branch& minimum) {
  const Branch simplest = with_full_symmetry(functionals, minimum);
  return without_hidden_order(functionals, simplest).value_or(simplest);
}

bool displaces(const Branch& found, const Branch& best) {
  return is_clearly_above(found, best) ||
         (!is_clearly_above(best, found) && std::abs(found.density - best.density) < kSameOccupancy &&
          is_simpler(*found.functional, *best.functional));
}

}  // namespace lfmt::internal
