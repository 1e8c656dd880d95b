#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace lfmt::internal {

/// FNV-1a.
inline std::uint64_t hash_bytes(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return hash;
}

/// Doty-Humphrey's SFC64. It needs no multiplication, so it also runs in vector registers; and unlike those
/// of <random>, its distributions are the same with every standard library.
struct Random {
  std::uint64_t a = 0;
  std::uint64_t b = 0;
  std::uint64_t c = 0;
  std::uint64_t counter = 1;

  /// The stream of one named part of a run.
  static Random stream(std::uint64_t seed, std::string_view name) {
    Random random{seed, hash_bytes(name), 0x9e3779b97f4a7c15};
    for (int i = 0; i < 32; ++i) random.next();
    return random;
  }

  std::uint64_t next() {
    const std::uint64_t result = a + b + counter++;
    a = b ^ (b >> 11);
    b = c + (c << 3);
    c = std::rotl(c, 24) + result;
    return result;
  }

  /// In [0, 1).
  double uniform() { return static_cast<double>(static_cast<std::int64_t>(next() >> 11)) * 0x1p-53; }

  /// From 0 to count - 1.
  int below(int count) { return static_cast<int>(uniform() * count); }
};

}  // namespace lfmt::internal
