#pragma once

#include <array>

#include "lfmt/numerics/random.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::hash_bytes;  // NOLINT(misc-unused-using-decls)
using lfmt::internal::Random;

/// Eight generators side by side, which give 64 bytes a step whatever the width of the vector registers,
/// and one more for single numbers.
struct Streams {
  static constexpr std::size_t kLanes = 8;
  std::array<std::uint64_t, kLanes> a{};
  std::array<std::uint64_t, kLanes> b{};
  std::array<std::uint64_t, kLanes> c{};
  std::uint64_t counter = 1;
  Random scalar;

  static Streams from(Random parent) {
    Streams streams;
    for (auto* words : {&streams.a, &streams.b, &streams.c}) {
      for (std::uint64_t& word : *words) word = parent.next();
    }
    streams.scalar = parent;
    return streams;
  }
};

}  // namespace lfmt::mc::internal
