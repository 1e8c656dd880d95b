#pragma once

#include <optional>

#include "lfmt/model.hpp"
#include "lfmt/results.hpp"

namespace lfmt::mc::internal {

/// The theory's stable state, if it is found with little work. It names and cautions, and never enters a
/// number.
std::optional<State> expected_state(Model model, double beta, double beta_mu);

}  // namespace lfmt::mc::internal
