#include "lfmt/transfer/cylinder_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/error.hpp"
#include "lfmt/numerics/random.hpp"

namespace lfmt::internal {

// The step from one row to the next: a lattice vector that spans the plane with a primitive one.
static Cell step_across(const Cell& around) {
  const int reach = std::max(std::abs(around[0]), std::abs(around[1]));
  for (int size = 1; size <= reach; ++size) {
    for (const Cell& cell : cells_between(2, -size, size)) {
      if (around[0] * cell[1] - around[1] * cell[0] == 1) return cell;
    }
  }
  return {0, 1, 0};
}

CylinderRows::CylinderRows(const Crystal& crystal, const Cell& around, int cells, bool all_hard)
    : width(cells), types(crystal.particle_types()) {
  const Cell across = step_across(around);
  const Vector u = cartesian(crystal.model.lattice, around);
  const Vector v = cartesian(crystal.model.lattice, across);
  circumference = width * std::sqrt(dot(u, u));
  row_spacing = std::sqrt(dot(v, v) - dot(u, v) * dot(u, v) / dot(u, u));
  const long per_row = static_cast<long>(width) * types;
  if (per_row >= kRecentPlaces) return;

  const auto order_of = [&](const Site& particle) {
    const int column = particle.cell[0] * across[1] - particle.cell[1] * across[0];
    const int row = around[0] * particle.cell[1] - around[1] * particle.cell[0];
    return row * per_row + (column % width + width) % width * types + particle.basis;
  };
  std::vector<RowStep> found(per_row);
  for (int n = 0; n < per_row; ++n) {
    RowStep& step = found[n];
    step.type = n % types;
    for (const auto& [others, energy] : crystal.hamiltonian.around(step.type)) {
      std::vector<long> distances{0};
      for (const Site& other : others) distances.push_back(n - order_of(other + n / types * around));
      std::sort(distances.begin(), distances.end());
      if (std::ranges::adjacent_find(distances) != distances.end())
        throw InputError("the cylinder is so narrow that a particle interacts with its own image");
      if (distances.front() < 0) continue;  // The last of its particles counts an interaction.
      if (distances.back() >= kRecentPlaces) return;
      Recent partners = 0;
      for (const long distance : distances) {
        partners |= Recent{distance > 0} << distance;
        for (long back = 1; back <= distance; ++back)
          found[((n - back) % per_row + per_row) % per_row].live |= Recent{1} << (distance - back);
      }
      if ((all_hard || energy == kHard) && others.size() == 1) {
        step.excluded |= partners;
      } else {
        step.terms.emplace_back(partners, all_hard ? kHard : energy);
      }
    }
  }
  steps = std::move(found);
}

Recent CylinderRows::turned(Recent state) const {
  const int per_row = width * types;
  const Recent row_mask = (Recent{1} << per_row) - 1;
  Recent result = 0;
  for (int shift = 0; shift < kRecentPlaces && state >> shift != 0; shift += per_row) {
    const Recent row = state >> shift & row_mask;
    result |= ((row >> types | row << (per_row - types)) & row_mask) << shift;
  }
  return result;
}

// Knuth's estimate of a tree's size, for the places that are live in the middle of a row.
double CylinderRows::estimated_states() const {
  constexpr int kWalks = 400;
  if (steps.empty()) return kInfinity;
  const int per_row = count(steps);
  const int middle = per_row / 2;
  Random random = Random::stream(1, "states");
  double sum = 0;
  for (int walk = 0; walk < kWalks; ++walk) {
    Recent state = 0;
    double leaves = 1;
    for (int back = kRecentPlaces - 1; back >= 0; --back) {
      state <<= 1;
      if ((steps[middle].live >> back & 1) == 0 ||
          !allows(steps[((middle - back) % per_row + per_row) % per_row], state))
        continue;
      leaves *= 2;
      state |= random.next() >> 63;
    }
    sum += leaves;
  }
  return sum / kWalks * per_row;
}

bool allows(const RowStep& step, Recent earlier) {
  return (earlier & step.excluded) == 0 && std::ranges::none_of(step.terms, [&](const auto& term) {
           return term.second == kHard && (term.first & ~earlier) == 0;
         });
}

}  // namespace lfmt::internal
