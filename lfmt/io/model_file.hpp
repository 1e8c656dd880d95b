#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "lfmt/model.hpp"
#include "lfmt/options/choices.hpp"

namespace lfmt::internal {

/// The model that the bytes of a model file describe. Its tables are relative to the folder of `path`.
Model parse_model(std::string_view bytes, const std::filesystem::path& path);

/// As `model_text`, with a comment beside each of the first clusters.
std::string model_text_with(const Model& model, const std::vector<std::string>& remarks);

}  // namespace lfmt::internal
