#pragma once

#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::internal {

using Moves = std::vector<SymmetryElement>;

/// The symmetries that a phase whose smallest cell is `cell` can have: the subgroups of `group` with `order`
/// moves, none of them a pure translation. Of those that are copies of each other, there is one. That is
/// `own` if it is among them. All moves are taken modulo the cell.
std::vector<Moves> subgroups_of(const std::vector<Operation>& actions, const Superlattice& cell,
                                const Moves& group, int order, const Moves& own);

}  // namespace lfmt::internal
