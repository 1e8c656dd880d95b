#pragma once

#include "lfmt/engine/engine.hpp"

namespace lfmt::internal {

/// The engine of a theory whose cavities are "auto".
std::unique_ptr<Theory::Engine> make_auto(const Model& model, const TheoryOptions& options);

}  // namespace lfmt::internal
