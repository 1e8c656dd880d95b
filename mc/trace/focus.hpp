#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mc/trace/stack.hpp"

namespace lfmt::mc::internal {

/// An isotherm that is added between two others is measured only where those differ. The lines that merely
/// pass are carried across it, so that it can still be joined to its neighbours.
struct Focus {
  double beta = 0;
  std::vector<std::array<double, 2>> windows{{-kHard, kHard}};  ///< In beta mu, rising.
  std::vector<Border> carried{};
};

/// If particles and holes are alike about the mu of `axis`, it has one window, which is its own image.
Focus focus_at(const Stack& stack, double beta, const std::optional<double>& axis);

/// The whole cut, from those of the windows. Nothing if their phases do not fit the lines between them.
std::optional<Cut> joined(const Focus& focus, std::span<const Cut> parts, const std::array<double, 2>& range);

}  // namespace lfmt::mc::internal
