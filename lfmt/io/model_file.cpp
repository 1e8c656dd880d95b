#include "lfmt/io/model_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/installation.hpp"
#include "lfmt/io/field.hpp"
#include "lfmt/io/model_sections.hpp"
#include "lfmt/io/reservoir_section.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kModelFormatVersion = 1;

std::string checked_name(const Field& field, std::string_view text) {
  constexpr std::size_t kLongestName = 100;
  const std::string_view name = trim(text);
  const auto control = [](unsigned char letter) { return letter < ' ' || letter == 0x7F; };
  if (name.empty() || name.size() > kLongestName || std::ranges::any_of(name, control)) {
    field.fail(fmt::format("a name is one line of 1 to {} bytes, without control characters", kLongestName));
  }
  return std::string(name);
}

void read_cavities(const Field& field, Model& model) {
  model.functional.shapes.clear();
  if (field.is_text()) {
    model.functional.recipe = trim(field.text());
    return;
  }
  if (!field.is_list() || field.items().empty())
    field.fail("must be a recipe such as \"maximal\", or a list of shapes");
  const std::vector<Field>& first = field.items().front().items();
  if (!first.empty() && !first.front().is_list()) {
    model.functional.shapes.push_back(read_sites(field, model.lattice, "cavity"));
    return;
  }
  for (const Field& shape : field.items())
    model.functional.shapes.push_back(read_sites(shape, model.lattice, "cavity"));
}

void read_functional(const Field& section, Model& model) {
  section.allow_only({"cavities", "consistency", "tails", "effort"});
  if (const Field* tails = section.find("tails"))
    model.functional.mean_field_tails = parse_tails(tails->text(), tails->location());
  if (const Field* effort = section.find("effort")) model.functional.effort = effort->number();
  if (const Field* cavities = section.find("cavities")) read_cavities(*cavities, model);
  if (const Field* order = section.find("consistency")) {
    model.functional.consistency = parse_consistency(
        order->is_text() ? order->text() : fmt::to_string(order->number()), order->location());
  }
}

void read_phase_names(const Field& section, Model& model) {
  std::set<std::string> structures;
  for (const Field& entry : section.entries()) {
    model.phase_names.push_back({checked_name(entry, entry.key()), checked_name(entry, entry.text())});
    if (!structures.insert(model.phase_names.back().structure).second) {
      entry.fail(fmt::format("the structure '{}' already has a name", entry.text()));
    }
  }
}

/// A limit given as beta, or as the opposite limit of the temperature.
std::optional<double> read_beta_limit(const Field* beta, const Field* temperature, const Model& model) {
  if (beta != nullptr && temperature != nullptr)
    temperature->fail(fmt::format("'{}' sets the same limit", beta->key()));
  const Field* given = beta != nullptr ? beta : temperature;
  if (given == nullptr) return std::nullopt;
  if (given->number() < 0) given->fail("must not be negative");
  const double value = std::abs(given->number());
  return given == beta ? value : model.kelvin_per_unit.value_or(1) / value;
}

/// Beside the model file. A copy of a shipped model still finds the shipped tables.
std::filesystem::path table_path(const Field& table, const std::filesystem::path& file, Model& model) {
  std::filesystem::path beside = file.parent_path() / table.text();
  std::filesystem::path shipped = (data_folder() / "models" / table.text()).lexically_normal();
  std::error_code unreadable;
  if (exists(beside, unreadable) || !is_regular_file(shipped, unreadable)) return beside;
  const std::string warning = fmt::format(
      "{}: its tables are not beside it, so the shipped ones are used; if you change the model, remove "
      "`tables`",
      file.string());
  if (std::ranges::count(model.warnings, warning) == 0) model.warnings.push_back(warning);
  return shipped;
}

void read_window(const Field& section, Model& model) {
  section.allow_only(
      {"beta_min", "beta_max", "temperature_min", "temperature_max", "beta_mu_min", "beta_mu_max"});
  const auto finite = [&](std::string_view key) -> std::optional<double> {
    const Field* field = section.find(key);
    if (field == nullptr) return std::nullopt;
    if (!std::isfinite(field->number())) field->fail("must be finite");
    return field->number();
  };
  const Window window{read_beta_limit(section.find("beta_min"), section.find("temperature_max"), model),
                      read_beta_limit(section.find("beta_max"), section.find("temperature_min"), model),
                      finite("beta_mu_min"), finite("beta_mu_max")};
  if (is_empty(window)) section.fail("each lower limit must lie below its upper limit");
  model.window = window;
}

}  // namespace

Model parse_model(std::string_view bytes, const std::filesystem::path& path) {
  std::vector<std::string> warnings;
  const Field file = Field::parse(bytes, path.string(), warnings);
  if (const Field* version = file.find("format_version");
      version != nullptr && version->number() != kModelFormatVersion) {
    version->fail(fmt::format("this lfmt reads version {}", kModelFormatVersion));
  }
  file.allow_only({"format_version", "name", "description", "source", "full_density", "tables", "lattice",
                   "species", "interactions", "functional", "phases", "window", "reservoir"});

  Model model = read_lattice_gas(file);
  model.warnings.insert(model.warnings.begin(), warnings.begin(), warnings.end());
  model.origin = path.string();
  model.name = path.stem().string();
  if (const Field* name = file.find("name")) model.name = checked_name(*name, name->text());
  if (const Field* description = file.find("description")) model.description = description->text();
  if (const Field* source = file.find("source")) model.source = source->text();
  if (const Field* full = file.find("full_density")) {
    if (full->number() <= 0 || full->number() > 1) full->fail("must be above 0 and at most 1");
    model.full_density = full->number();
  }
  if (const Field* tables = file.find("tables")) {
    for (const Field& table : tables->items()) model.tables.push_back(table_path(table, path, model));
  }
  if (const Field* section = file.find("functional")) read_functional(*section, model);
  if (const Field* section = file.find("phases")) read_phase_names(*section, model);
  if (const Field* section = file.find("window")) read_window(*section, model);
  if (const Field* section = file.find("reservoir")) model.reservoir = read_reservoir(*section, &model);
  // What is wrong with the whole, such as a cluster that is the image of another, shows only in the
  // Hamiltonian.
  if (!model.species.empty() || !model.clusters.empty()) static_cast<void>(Hamiltonian(model));
  return validated(std::move(model));
}

}  // namespace lfmt::internal

void lfmt::set_cavities(Model& model, std::string_view text, const std::string& origin) {
  using namespace internal;
  if (trim(text).starts_with('[')) {
    read_cavities(Field::parse(fmt::format("shapes = {}", text), origin, model.warnings).at("shapes"), model);
  } else {
    model.functional.shapes.clear();
    model.functional.recipe = trim(text);
  }
}
