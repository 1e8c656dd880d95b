#include "mc/kernels/box_parts.hpp"

#include <algorithm>

#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {

using namespace lfmt::internal;

BoxParts::BoxParts(const LaneMoves& moves, const Superlattice& box, int most)
    : box_(box), cells_(box.cells()), numbers_(box.cells(), -1) {
  // No translation may lead from a place that a move changes to one that it reads.
  std::vector<bool> is_near(box.cells());
  for (const auto* kind : {&moves.flips, &moves.hops}) {
    for (const LaneMove& move : *kind) {
      for (int end = 0; end < (kind == &moves.hops ? 2 : 1); ++end) {
        for (const auto& [offset, type] : move.places)
          is_near[box.index(moves.offsets[offset] - moves.offsets[move.places[end][0]])] = true;
      }
    }
  }
  // A translation whose double is in the group doubles that.
  for (int index = 1; index < box.cells() && size() < std::min(most, kMost) && moves.exchanges.empty();
       ++index) {
    const Cell shift = box.cell(index);
    const auto is_double = [&](const Cell& any) { return box.index(any) == box.index(shift + shift); };
    const auto collides = [&](const Cell& any) { return is_near[box.index(any + shift)]; };
    if (std::ranges::none_of(shifts_, is_double) || std::ranges::any_of(shifts_, collides)) continue;
    for (int n = 0, before = size(); n < before; ++n) shifts_.push_back(shifts_[n] + shift);
    index = 0;
  }
  for (int index = 0, first = 0; index < box.cells(); ++index) {
    if (numbers_[index] >= 0) continue;
    for (int number = first++; const Cell& shift : shifts_) {
      cells_[number] = box.cell(index) + shift;
      numbers_[box.index(cells_[number])] = number;
      number += box.cells() / size();
    }
  }
}

int BoxParts::sum(int first, int second) const {
  return number_of(shifts_[first] + shifts_[second]) / (box_.cells() / size());
}

}  // namespace lfmt::mc::internal
