#include "apps/shared/model_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "apps/shared/members.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/species_options.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

Model model_on_the_spot(const Arguments& arguments) {
  if (!arguments.has("--lattice") || !arguments.has("--shells")) {
    throw InputError("give a MODEL (`lfmt models` lists the shipped ones), or both --lattice and --shells");
  }
  const Lattice lattice = named_lattice(*arguments.text("--lattice"));
  const std::vector<std::string> words = split(*arguments.text("--shells"), ',');
  std::vector<double> shells;
  for (const std::string& word : words) {
    const std::optional<double> energy = parse_energy(word);
    if (!energy) arguments.fail("--shells", fmt::format("'{}' is neither a number nor hard", word));
    shells.push_back(*energy);
  }
  Model model = model_from_shells(lattice, shells);
  model.name = fmt::format("{} {}", lattice.name, fmt::join(words, ","));
  model.origin = fmt::format("--lattice {} --shells {}", lattice.name, fmt::join(words, ","));
  return model;
}

/// The whole model, so that a result can be traced to it after its file has changed.
Json whole_model_json(const Model& model) {
  const Lattice& lattice = model.lattice;
  const auto components = [&](const auto& all) {
    return Json(std::vector(all.begin(), all.begin() + lattice.dimension));
  };
  const auto energy_json = [](double energy) { return energy == kHard ? Json("hard") : Json(energy); };
  const auto name_json = [&](int n) {
    return n == kAnySpecies || model.species.empty() ? Json("*") : Json(model.species[n].name);
  };
  const auto site_json = [&](const Site& site) {
    Json json = components(site.cell);
    json.append(site.basis);
    return json;
  };
  const auto bond_json = [&](const Bond& bond) {
    Json json = Json::object({{"from", bond.from},
                              {"to", bond.to.basis},
                              {"cell", components(bond.to.cell)},
                              {"energy", energy_json(bond.energy)}});
    if (model.species.size() > 1) json.set("species", Json::list(bond.species, name_json));
    return json;
  };
  const auto kind_json = [&](const Species& species) {
    Json json = Json::object({{"name", species.name},
                              {"sites", species.sites},
                              {"energy", species.energy},
                              {"shape", Json::list(species.shape, site_json)},
                              {"beta_mu", species.beta_mu},
                              {"held", species.held}});
    if (!species.arms.empty()) json.set("arms", Json::list(species.arms, site_json));
    if (species.reservoir) json.set("reservoir", json_of(species.reservoir));
    return json;
  };
  const auto cluster_json = [&](const Cluster& cluster) {
    Json json = Json::object({{"sites", Json::list(cluster.sites, site_json)},
                              {"energy", energy_json(cluster.energy)},
                              {"species", Json::list(cluster.species, name_json)},
                              {"symmetric", cluster.symmetric}});
    if (!cluster.particles.empty()) json.set("particles", cluster.particles);
    return json;
  };
  const std::vector vectors(lattice.vectors.begin(), lattice.vectors.begin() + lattice.dimension);
  Json json = Json::object({{"name", model.name},
                            {"vectors", Json::list(vectors, components)},
                            {"basis", Json::list(lattice.basis, components)},
                            {"bonds", Json::list(model.bonds, bond_json)},
                            {"site_energies", model.site_energies},
                            {"species", Json::list(model.species, kind_json)},
                            {"clusters", Json::list(model.clusters, cluster_json)},
                            {"unit", model.energy_unit.empty() ? Json() : Json(model.energy_unit)},
                            {"warnings", model.warnings}});
  if (model.arm_bond != 0) json.set("arm_bond", energy_json(model.arm_bond));
  if (!lattice.site_types.empty()) json.set("site_types", lattice.site_types);
  if (!lattice.host.empty()) json.set("host", json_of(lattice.host));
  if (!lattice.empty.empty()) json.set("empty", lattice.empty);
  if (model.reservoir) json.set("reservoir", json_of(model.reservoir));
  return json;
}

std::string model_title(const Model& model) {
  const std::string potentials = chemical_potentials_text(model);
  return potentials.empty() ? model.name : fmt::format("{} ({})", model.name, potentials);
}

Model read_and_record_model(const Arguments& arguments, Report& report) {
  if (arguments.has("--shells") && parse_energy(arguments.text("MODEL").value_or("")))
    arguments.fail("--shells",
                   fmt::format("join the energies by commas, as in --shells {},{}",
                               arguments.list("--shells").front(), arguments.list("MODEL").front()));
  arguments.exclude("MODEL", "--lattice");
  arguments.exclude("MODEL", "--shells");
  Model model = arguments.has("MODEL") ? load_model(*arguments.text("MODEL")) : model_on_the_spot(arguments);
  if (const auto cavities = arguments.text("--cavities")) set_cavities(model, *cavities, "--cavities");
  if (const auto order = arguments.text("--consistency")) {
    model.functional.consistency = parse_consistency(*order, "--consistency");
  }
  if (const auto tails = arguments.text("--tails"))
    model.functional.mean_field_tails = parse_tails(*tails, "--tails");
  model.functional.effort = arguments.positive("--effort").value_or(model.functional.effort);
  set_chemical_potentials(arguments, model);
  for (const std::string& warning : model.warnings) warn(warning);
  report.json.set("model", whole_model_json(model));
  report.add_provenance("model: " + model_title(model));
  return model;
}

}  // namespace

Options model_options() {
  return {{"MODEL", "", "The name of a shipped model, or a model file"},
          {"--lattice", "NAME",
           "In place of MODEL: chain, square, triangular, honeycomb, kagome, sc, bcc, fcc, hcp or diamond"},
          {"--shells", "LIST", "With --lattice: the pair energy of each neighbour shell, as in hard,1"},
          {"--hold", "B=M",
           "Keep the beta mu of some species fixed, as in B=-2,C=0; the others share the common mu"}};
}

Option tails_option() {
  return {"--tails", "mean-field", "Let the terms that fit in no cavity enter in mean field"};
}

Options functional_options() {
  return {{"--cavities", "RECIPE",
           "auto for the best that is sound; or maximal (the default), block:3x3, star:2, hex10, triangle:3 "
           "or compact:12, "
           "several joined by +, or a list of "
           "shapes"},
          {"--consistency", "K", "Cavities agree on groups of up to K particles: 1, 2, ... or full"},
          tails_option(),
          {"--effort", "X", "With --cavities auto: spend X times the usual work (default 1)"}};
}

Model read_model(const Arguments& arguments, Report& report) {
  Model model = read_and_record_model(arguments, report);
  report.print("Model: " + model_title(model));
  return model;
}

Model read_theory_model(const Arguments& arguments, Report& report, bool prints_cavities) {
  Model model = read_and_record_model(arguments, report);
  report.json.set("functional", functional_json(model.functional, model));
  report.add_provenance("functional: " + functional_text(model.functional, model));
  report.print("Model: " + model_title(model) +
               (prints_cavities ? "; " + functional_text(model.functional, model) : ""));
  return model;
}

Options mu_window_options() {
  return {{"--beta-mu-min", "M", "The lowest beta_mu (the default follows from the model)"},
          {"--beta-mu-max", "M", "The highest beta_mu"}};
}

Options isotherm_window_options() {
  return mu_window_options() +
         Options{{"--mu-min", "M", "In place of --beta-mu-min, in the model's energy unit"},
                 {"--mu-max", "M", "In place of --beta-mu-max"},
                 {"--voltage-min", "V", "The lowest voltage, if the model's reservoir is an electrode"},
                 {"--voltage-max", "V", "The highest"},
                 {"--pressure-min", "P", "The lowest pressure in bar, if it is a gas"},
                 {"--pressure-max", "P", "The highest"}};
}

Options temperature_window_options() {
  return {{"--beta-min", "B", "The lowest beta (the default follows from the model)"},
          {"--beta-max", "B", "The highest beta"},
          {"--temperature-min", "T", "In place of --beta-max"},
          {"--temperature-max", "T", "In place of --beta-min"}};
}

Window read_window(const Arguments& arguments, const Model& model) {
  const double beta =
      arguments.has("--mu-min") || arguments.has("--mu-max") ? read_beta(arguments, model) : 1;
  Window window{beta_from_either(arguments, "--beta-min", "--temperature-max", model),
                beta_from_either(arguments, "--beta-max", "--temperature-min", model),
                beta_mu_from_either(arguments, "--beta-mu-min", "--mu-min", beta, model),
                beta_mu_from_either(arguments, "--beta-mu-max", "--mu-max", beta, model)};
  for (const std::string option : {"--voltage-min", "--voltage-max", "--pressure-min", "--pressure-max"}) {
    if (!arguments.has(option)) continue;
    const std::optional<double> beta_mu =
        beta_mu_from_reading(arguments, option, read_beta(arguments, model), model);
    const bool falls = Supply::required(model, option.starts_with("--voltage")).charge() > 0;
    std::optional<double>& limit = option.ends_with("min") == falls ? window.beta_mu_max : window.beta_mu_min;
    if (limit) arguments.fail(option, "another option sets the same limit");
    limit = beta_mu;
  }
  if (is_empty(window)) throw InputError("each lower limit of the window must lie below its upper limit");
  return window;
}

Options search_options() {
  return Options{{"--max-cell", "SITES", "The largest cell that is searched for ordered phases"}} +
         limit_options();
}

Options limit_options() {
  return {{"--max-seconds", "S", "Give up after this wall time, and mark the rest as incomplete"},
          {"--threads", "N", "The numbers do not depend on it (default one per core)"}};
}

Options precision_options() { return {{"--digits", "N", "Solve again in multiple precision, to N digits"}}; }

TheoryOptions read_theory_options(const Arguments& arguments) {
  // The theory states its own, tighter limits.
  constexpr long kMost = 1'000'000;
  TheoryOptions options;
  options.max_cell_sites = arguments.integer("--max-cell", 1, kMost);
  options.digits = arguments.integer("--digits", 1, kMost);
  options.max_total_seconds = arguments.positive("--max-seconds");
  options.threads = static_cast<int>(arguments.integer("--threads", 1, kMost).value_or(0));
  options.progress = show_progress;
  options.pairs = read_pairs(arguments);
  return options;
}

}  // namespace lfmt::app
