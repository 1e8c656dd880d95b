#pragma once

#include "mc/kernels/row_update.hpp"

namespace lfmt::mc::internal {

/// The bytes of working memory that a move with counted terms needs.
std::size_t room_for_counts(const CountedTerms& terms);

/// Makes such a move in every lane of one row, whose random bytes have been drawn.
void decide_by_counts(const RowMemory& memory, const Move& move, const std::uint32_t* offsets,
                      Random& random);

}  // namespace lfmt::mc::internal
