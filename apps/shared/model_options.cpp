#include "apps/shared/model_options.hpp"

#include <fmt/format.h>

#include <cmath>

#include "apps/shared/messages.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/io/number.hpp"
#include "lfmt/io/words.hpp"
#include "lfmt/model/energy.hpp"

namespace lfmt::app {
namespace {

Model model_on_the_spot(const Arguments& arguments) {
  if (!arguments.has("--lattice") || !arguments.has("--shells")) {
    throw InputError("give a MODEL (`lfmt models` lists the shipped ones), or both --lattice and --shells");
  }
  const Lattice lattice = named_lattice(*arguments.text("--lattice"));
  const std::vector<std::string> words = internal::split(*arguments.text("--shells"), ',');
  std::vector<double> shells;
  for (const std::string& word : words) {
    const std::optional<double> energy = internal::parse_energy(word);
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
  const auto bond_json = [&](const Bond& bond) {
    return Json::object({{"from", bond.from},
                         {"to", bond.to.basis},
                         {"cell", components(bond.to.cell)},
                         {"energy", bond.energy == kHard ? Json("hard") : Json(bond.energy)}});
  };
  const std::vector vectors(lattice.vectors.begin(), lattice.vectors.begin() + lattice.dimension);
  return Json::object({{"name", model.name},
                       {"vectors", Json::list(vectors, components)},
                       {"basis", Json::list(lattice.basis, components)},
                       {"bonds", Json::list(model.bonds, bond_json)},
                       {"site_energies", model.site_energies},
                       {"unit", model.energy_unit.empty() ? Json() : Json(model.energy_unit)},
                       {"warnings", model.warnings}});
}

/// The recipe or the shapes, as --cavities takes them.
std::string cavities_text(const Model& model) {
  if (model.functional.shapes.empty()) return model.functional.recipe;
  std::vector<std::string> shapes;
  for (const std::vector<Site>& shape : model.functional.shapes) {
    std::vector<std::string> sites;
    for (const Site& site : shape) {
      std::vector<int> indices(site.cell.begin(), site.cell.begin() + model.lattice.dimension);
      if (model.lattice.basis.size() > 1) indices.push_back(site.basis);
      sites.push_back(fmt::format("[{}]", fmt::join(indices, ",")));
    }
    shapes.push_back(fmt::format("[{}]", fmt::join(sites, ",")));
  }
  return fmt::format("[{}]", fmt::join(shapes, ","));
}

Model read_and_record_model(const Arguments& arguments, Report& report) {
  arguments.exclude("MODEL", "--lattice");
  arguments.exclude("MODEL", "--shells");
  Model model = arguments.has("MODEL") ? load_model(*arguments.text("MODEL")) : model_on_the_spot(arguments);
  if (const auto cavities = arguments.text("--cavities"))
    internal::set_cavities(model, *cavities, "--cavities");
  if (const auto order = arguments.text("--consistency")) {
    model.functional.consistency = internal::parse_consistency(*order, "--consistency");
  }
  for (const std::string& warning : model.warnings) warn(warning);
  report.json.set("model", whole_model_json(model));
  report.add_provenance("model: " + model.name);
  return model;
}

std::optional<double> beta_from_either(const Arguments& arguments, const char* beta, const char* temperature,
                                       const Model& model) {
  arguments.exclude(beta, temperature);
  if (const auto value = arguments.non_negative(temperature))
    return model.kelvin_per_unit.value_or(1) / *value;
  return arguments.non_negative(beta);
}

}  // namespace

Options model_options() {
  return {{"MODEL", "", "The name of a shipped model, or a model file"},
          {"--lattice", "NAME",
           "In place of MODEL: chain, square, triangular, honeycomb, kagome, sc, bcc, fcc, hcp or diamond"},
          {"--shells", "LIST", "With --lattice: the pair energy of each neighbour shell, as in hard,1"}};
}

Options functional_options() {
  return {{"--cavities", "RECIPE",
           "maximal, block:3x3, star:2, hex10, triangle:3 or compact:12, several joined by +, or a list of "
           "shapes"},
          {"--consistency", "K", "Cavities agree on groups of up to K particles: 1, 2, ... or full"}};
}

Model read_model(const Arguments& arguments, Report& report) {
  Model model = read_and_record_model(arguments, report);
  report.print("Model: " + model.name);
  return model;
}

Model read_theory_model(const Arguments& arguments, Report& report) {
  Model model = read_and_record_model(arguments, report);
  const int order = model.functional.consistency;
  const bool full = order == kFullConsistency;
  const std::string cavities = cavities_text(model);
  const std::string functional =
      fmt::format("cavities {}, consistency {}", cavities, full ? "full" : std::to_string(order));
  report.json.set("functional",
                  Json::object({{"cavities", cavities}, {"consistency", full ? Json("full") : Json(order)}}));
  report.add_provenance("functional: " + functional);
  report.print(fmt::format("Model: {}; {}", model.name, functional));
  return model;
}

Options temperature_options() {
  return {{"--beta", "B", "1/kT, in the inverse of the model's energy unit; inf is allowed"},
          {"--temperature", "T", "In place of --beta: kT, or kelvin if the model has a unit"}};
}

double read_beta(const Arguments& arguments, const Model& model) {
  if (const auto beta = beta_from_either(arguments, "--beta", "--temperature", model)) return *beta;
  if (internal::energy_scale(model) == 0) return 1;
  throw InputError("--beta or --temperature is required, because the model has finite energies");
}

Options chemical_potential_options() {
  return {{"--beta-mu", "M", "The chemical potential over kT"},
          {"--mu", "M", "In place of --beta-mu: the chemical potential in the model's energy unit"}};
}

std::optional<double> read_beta_mu(const Arguments& arguments, double beta) {
  arguments.exclude("--beta-mu", "--mu");
  const std::optional<double> mu = arguments.number("--mu");
  if (!mu) return arguments.number("--beta-mu");
  if (!std::isfinite(beta * *mu)) arguments.fail("--mu", "at zero temperature, give --beta-mu");
  return beta * *mu;
}

Options mu_window_options() {
  return {{"--beta-mu-min", "M", "The lowest beta_mu (the default follows from the model)"},
          {"--beta-mu-max", "M", "The highest beta_mu"}};
}

Options temperature_window_options() {
  return {{"--beta-min", "B", "The lowest beta (the default follows from the model)"},
          {"--beta-max", "B", "The highest beta"},
          {"--temperature-min", "T", "In place of --beta-max"},
          {"--temperature-max", "T", "In place of --beta-min"}};
}

Window read_window(const Arguments& arguments, const Model& model) {
  const Window window{beta_from_either(arguments, "--beta-min", "--temperature-max", model),
                      beta_from_either(arguments, "--beta-max", "--temperature-min", model),
                      arguments.number("--beta-mu-min"), arguments.number("--beta-mu-max")};
  if (internal::is_empty(window))
    throw InputError("each lower limit of the window must lie below its upper limit");
  return window;
}

Options search_options() {
  return {{"--max-cell", "SITES", "The largest cell that is searched for ordered phases"},
          {"--max-seconds", "S", "Give up after this wall time, and mark the rest as incomplete"}};
}

Options precision_options() { return {{"--digits", "N", "Solve again in multiple precision, to N digits"}}; }

TheoryOptions read_theory_options(const Arguments& arguments) {
  // The theory states its own, tighter limits.
  constexpr long kMost = 1'000'000;
  TheoryOptions options;
  options.max_cell_sites = arguments.integer("--max-cell", 1, kMost);
  options.digits = arguments.integer("--digits", 1, kMost);
  options.max_total_seconds = arguments.positive("--max-seconds");
  options.progress = show_progress;
  return options;
}

}  // namespace lfmt::app
