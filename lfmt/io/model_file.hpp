#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "lfmt/model.hpp"

namespace lfmt::internal {

/// The model that the bytes of a model file describe. Its tables are relative to the folder of `path`.
Model parse_model(std::string_view bytes, const std::filesystem::path& path);

/// Sets the model's cavities from a recipe, or from a list of shapes spelled as in a model file.
void set_cavities(Model& model, std::string_view text, const std::string& origin);

/// Whether a lower limit is not below its upper limit.
bool is_empty(const Window& window);

/// "1", "2", ... or "full".
int parse_consistency(std::string_view text, const std::string& origin);

/// Whether the text asks for mean-field tails. `origin` names it in errors.
bool parse_tails(std::string_view text, const std::string& origin);

}  // namespace lfmt::internal
