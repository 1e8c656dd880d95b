#include "mc/system/order_parameter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lfmt::mc::internal {
namespace {

double inner(const Lattice& lattice, const Cell& a, const Cell& b) {
  return lfmt::internal::dot(lfmt::internal::cartesian(lattice, a), lfmt::internal::cartesian(lattice, b));
}

/// Whether some rotation of the lattice turns the superlattice into another. A rotation is a choice of short
/// images of the lattice vectors with the same lengths and angles; the first `chosen` are already made.
bool has_other_orientation(const Lattice& lattice, const Torus& cell, CellMatrix images, int chosen) {
  if (chosen == lattice.dimension) {
    return std::ranges::any_of(cell.rows(), [&](const Cell& row) {
      return cell.index(row[0] * images[0] + row[1] * images[1] + row[2] * images[2]) != 0;
    });
  }
  const double tolerance = 1e-3 * inner(lattice, kIdentity[chosen], kIdentity[chosen]);
  for (int code = 0; code < 27; ++code) {
    images[chosen] = {code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1};
    bool rigid = true;
    for (int i = 0; i <= chosen; ++i) {
      rigid = rigid && std::abs(inner(lattice, images[i], images[chosen]) -
                                inner(lattice, kIdentity[i], kIdentity[chosen])) < tolerance;
    }
    if (rigid && has_other_orientation(lattice, cell, images, chosen + 1)) return true;
  }
  return false;
}

/// A cell that holds the phase in every orientation, if the box fits one; otherwise the phase's own.
Torus cell_of_all_domains(const Lattice& lattice, const Torus& box, const Torus& cell) {
  if (!has_other_orientation(lattice, cell, kIdentity, 0)) return cell;
  int side = 1;
  for (const Cell& axis : kIdentity) side = std::lcm(side, cell.period(axis));
  if (std::pow(side, lattice.dimension) > kMaxPatternSites) return cell;
  const Torus wide = Torus().scaled(side, lattice.dimension);
  return box.fits(wide) ? wide : cell;
}

}  // namespace

std::optional<SublatticeOrder> SublatticeOrder::of(const System& system, const PerfectPhase& pattern) {
  const Torus& box = system.box;
  if (!box.fits(pattern.cell)) return {};
  SublatticeOrder order;
  order.cell_ = cell_of_all_domains(system.lattice, box, pattern.cell);
  order.types_ = system.types();

  std::vector<int> perfect(order.sublattices());
  if (pattern.is_partly_filled) {
    const Microstate filled = system.filled(pattern);
    for (int i = 0; i < system.places(); ++i) perfect[order.sublattice(system.particle(i))] += filled[i];
  } else {
    for (int i = 0; i < order.sublattices(); ++i)
      perfect[i] = pattern.holds({order.cell_.cell(i / order.types_), i % order.types_})
                       ? box.size() / order.cell_.size()
                       : 0;
  }
  // Unlike types differ in the fluid too, so they are compared only if nothing else shows the order.
  std::vector<int> apart(order.types_);
  std::iota(apart.begin(), apart.end(), 0);
  for (const std::vector<int>& groups :
       {apart, pattern.kinds.empty() ? std::vector<int>(order.types_) : pattern.kinds}) {
    order.groups_ = groups;
    if (const double variance = order.squared(perfect); variance > 0) {
      order.perfect_ = variance;
      return order;
    }
  }
  return {};
}

double SublatticeOrder::squared(const std::vector<int>& particles) const {
  double variance = 0;
  for (int group = 0; group < types_; ++group) {
    const auto for_each_member = [&](const auto& use) {
      for (int type = 0; type < types_; ++type) {
        for (int i = type; i < sublattices() && groups_[type] == group; i += types_) use(particles[i]);
      }
    };
    double mean = 0;
    for_each_member([&](int number) { mean += number; });
    mean /= static_cast<double>(std::ranges::count(groups_, group) * cell_.size());
    for_each_member([&](int number) { variance += (number - mean) * (number - mean); });
  }
  return variance / perfect_;
}

}  // namespace lfmt::mc::internal
