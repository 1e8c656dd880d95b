#include <fmt/format.h>

#include <algorithm>
#include <system_error>

#include "lfmt/installation.hpp"
#include "lfmt/io/field.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/model.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

std::filesystem::path models_folder() { return data_folder() / "models"; }

/// A shipped name wins over a file of the same name, which can still be reached as ./name.
std::filesystem::path locate_model(const std::string& name_or_path) {
  const std::vector<std::string> names = shipped_models();
  const auto shipped = [&](const std::string& name) { return std::ranges::binary_search(names, name); };
  std::filesystem::path path = name_or_path;
  std::error_code ignored;
  if (!shipped(name_or_path) && (std::filesystem::exists(path, ignored) || path.has_parent_path()))
    return path;
  if (const std::string name = lower_case(name_or_path); shipped(name))
    return models_folder() / (name + ".toml");
  const std::string advice = names.empty() ? fmt::format("there are none in {}", models_folder().string())
                                           : suggestion(path.stem().string(), names);
  throw InputError(fmt::format("'{}' is neither a file nor a shipped model; {}", name_or_path, advice));
}

}  // namespace

std::vector<std::string> shipped_models() {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(models_folder(), ignored)) {
    if (entry.path().extension() == ".toml") names.push_back(entry.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

Model load_model(const std::string& name_or_path) {
  const std::filesystem::path path = locate_model(name_or_path);
  return internal::parse_model(read_file(path, internal::kMaxTomlBytes), path);
}

Model model_from_text(std::string_view text, const std::string& origin) {
  return internal::parse_model(text, origin);
}

}  // namespace lfmt
