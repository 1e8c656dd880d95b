#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <map>

#include "lfmt/io/model_file.hpp"
#include "lfmt/model.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

namespace {

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    const bool is_special = code < ' ' || code == 0x7F || letter == '"' || letter == '\\';
    quoted += is_special ? fmt::format("\\u{:04X}", code) : std::string(1, letter);
  }
  return quoted + '"';
}

template <class Items, class Text>
std::string toml_list(const Items& items, const Text& text, bool by_lines = false) {
  std::vector<std::string> parts;
  parts.reserve(std::size(items));
  for (const auto& item : items) parts.push_back(text(item));
  return by_lines ? fmt::format("[\n  {},\n]", fmt::join(parts, ",\n  "))
                  : fmt::format("[{}]", fmt::join(parts, ", "));
}

class ModelWriter {
 public:
  ModelWriter(const Model& model, std::vector<std::string> remarks)
      : model_(internal::validated(model)), remarks_(std::move(remarks)) {}

  std::string run() {
    add("format_version", "1");
    for (const auto& [key, value] :
         {std::pair("name", model_.name), {"description", model_.description}, {"source", model_.source}}) {
      if (!value.empty()) add(key, toml_string(value));
    }
    add_number("full_density", model_.full_density);
    if (!model_.tables.empty())
      add("tables", toml_list(model_.tables, [](const auto& path) {
            return toml_string(std::filesystem::absolute(path).string());
          }));
    add_lattice();
    for (const Species& species : model_.species) add_species(species);
    add_interactions();
    add_reservoir(model_.reservoir, "reservoir");
    add_functional();
    if (!model_.phase_names.empty()) text_ += "\n[phases]\n";
    for (const PhaseName& phase : model_.phase_names)
      add(toml_string(phase.name), toml_string(phase.structure));
    const Window& window = model_.window;
    if (window.beta_min || window.beta_max || window.beta_mu_min || window.beta_mu_max)
      text_ += "\n[window]\n";
    add_number("beta_min", window.beta_min);
    add_number("beta_max", window.beta_max);
    add_number("beta_mu_min", window.beta_mu_min);
    add_number("beta_mu_max", window.beta_mu_max);
    return text_;
  }

 private:
  void add(const std::string& key, const std::string& value) {
    text_ += fmt::format("{} = {}\n", key, value);
  }

  void add_number(const char* key, std::optional<double> value) {
    if (value) add(key, fmt::to_string(*value));
  }

  template <class Triple>
  [[nodiscard]] std::string components(const Triple& all) const {
    return fmt::format("{}", fmt::join(all.begin(), all.begin() + model_.lattice.dimension, ", "));
  }

  [[nodiscard]] std::string sites_text(const std::vector<Site>& sites) const {
    return toml_list(sites, [&](const Site& site) {
      return fmt::format("[{}{}]", components(site.cell),
                         model_.lattice.basis.size() > 1 ? fmt::format(", {}", site.basis) : "");
    });
  }

  static std::string energy_text(double energy) {
    return energy == kHard ? "\"hard\"" : fmt::to_string(energy);
  }

  template <class Indices>
  [[nodiscard]] std::string species_text(const Indices& species) const {
    if (model_.species.empty() || std::ranges::count(species, kAnySpecies) == std::ssize(species)) return "";
    return ", species = " + toml_list(species, [&](int n) {
             return toml_string(n == kAnySpecies ? "*" : model_.species[n].name);
           });
  }

  void add_lattice() {
    const Lattice& lattice = model_.lattice;
    const auto vector_text = [&](const Vector& vector) { return "[" + components(vector) + "]"; };
    text_ += "\n[lattice]\n";
    add("vectors",
        toml_list(std::vector(lattice.vectors.begin(), lattice.vectors.begin() + lattice.dimension),
                  vector_text));
    add("basis", toml_list(lattice.basis, vector_text));
    if (!lattice.site_types.empty()) add("site_types", toml_list(lattice.site_types, toml_string));
    if (!lattice.empty.empty()) add("empty", toml_string(lattice.empty));
    std::map<std::string, std::vector<Vector>> host;
    for (const HostAtom& atom : lattice.host) host[atom.element].push_back(atom.position);
    for (const auto& [element, places] : host)
      add("host." + toml_string(element), toml_list(places, vector_text));
  }

  void add_reservoir(const std::optional<Reservoir>& reservoir, const char* section) {
    if (!reservoir) return;
    text_ += fmt::format("\n[{}]\n", section);
    add_number("charge", reservoir->charge);
    add_number("atoms", reservoir->atoms);
    add("mu_0", reservoir->mu_0_table.empty() ? fmt::to_string(reservoir->mu_0)
                                              : fmt::format("{}", reservoir->mu_0_table));
    if (&reservoir == &model_.reservoir && !reservoir->species.empty())
      add("species",
          toml_list(reservoir->species, [&](int n) { return toml_string(model_.species[n].name); }));
  }

  void add_species(const Species& species) {
    text_ += "\n[[species]]\n";
    add("name", toml_string(species.name));
    if (!species.sites.empty()) add("sites", fmt::format("[{}]", fmt::join(species.sites, ", ")));
    if (species.energy != 0) add_number("energy", species.energy);
    if (!species.shape.empty()) add("shape", sites_text(species.shape));
    if (!species.arms.empty()) add("arms", sites_text(species.arms));
    if (species.beta_mu != 0) add_number("beta_mu", species.beta_mu);
    if (species.held) add("held", "true");
    add_reservoir(species.reservoir, "species.reservoir");
  }

  void add_interactions() {
    text_ += "\n[interactions]\n";
    if (!model_.energy_unit.empty()) add("unit", toml_string(model_.energy_unit));
    if (std::ranges::count(model_.site_energies, 0) < std::ssize(model_.site_energies))
      add("site_energies", fmt::format("[{}]", fmt::join(model_.site_energies, ", ")));
    if (model_.arm_bond != 0) add("arm_bond", energy_text(model_.arm_bond));
    const auto bond_text = [&](const Bond& bond) {
      return fmt::format("{{from = {}, to = {}, cell = [{}], energy = {}{}}}", bond.from, bond.to.basis,
                         components(bond.to.cell), energy_text(bond.energy), species_text(bond.species));
    };
    if (!model_.bonds.empty()) add("bonds", toml_list(model_.bonds, bond_text, true));
    const auto cluster_text = [&](const Cluster& cluster) {
      return fmt::format("{{sites = {}, energy = {}{}{}{}}}", sites_text(cluster.sites),
                         energy_text(cluster.energy), species_text(cluster.species),
                         cluster.particles.empty() ? "" : fmt::format(", particles = {}", cluster.particles),
                         cluster.symmetric ? "" : ", symmetric = false");
    };
    if (model_.clusters.empty()) return;
    text_ += "clusters = [\n";
    for (std::size_t n = 0; n < model_.clusters.size(); ++n)
      text_ += fmt::format("  {},{}\n", cluster_text(model_.clusters[n]),
                           n < remarks_.size() ? "  # " + on_one_line(remarks_[n]) : "");
    text_ += "]\n";
  }

  void add_functional() {
    const FunctionalChoice& choice = model_.functional;
    text_ += "\n[functional]\n";
    add("cavities", choice.shapes.empty()
                        ? toml_string(choice.recipe)
                        : toml_list(choice.shapes, [&](const auto& shape) { return sites_text(shape); }));
    if (choice.consistency != 1)
      add("consistency",
          choice.consistency == kFullConsistency ? "\"full\"" : fmt::to_string(choice.consistency));
    if (choice.mean_field_tails) add("tails", "\"mean-field\"");
    if (choice.effort != 1) add_number("effort", choice.effort);
  }

  Model model_;
  std::vector<std::string> remarks_;
  std::string text_;
};

}  // namespace

std::string model_text(const Model& model) { return ModelWriter(model, {}).run(); }

std::string internal::model_text_with(const Model& model, const std::vector<std::string>& remarks) {
  return ModelWriter(model, remarks).run();
}

}  // namespace lfmt
