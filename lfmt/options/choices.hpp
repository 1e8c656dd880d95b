#pragma once

#include <string>
#include <string_view>

#include "lfmt/model.hpp"

namespace lfmt {

// What a model file and the command line spell alike.

/// Whether lfmt is to choose the cavities.
inline bool is_auto(const FunctionalChoice& choice) {
  return choice.shapes.empty() && choice.recipe == "auto";
}

/// Whether a lower limit is not below its upper limit.
bool is_empty(const Window& window);

/// "1", "2", ... or "full".
int parse_consistency(std::string_view text, const std::string& origin);

/// Whether the text asks for mean-field tails. `origin` names it in errors.
bool parse_tails(std::string_view text, const std::string& origin);

std::string consistency_text(int consistency);

}  // namespace lfmt
