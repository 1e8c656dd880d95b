#include "apps/shared/states.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::app {
namespace {

template <class Describe>
std::string joined(std::span<const State> states, const char* separator, const Describe& describe) {
  std::vector<std::string> parts(states.size());
  std::ranges::transform(states, parts.begin(), describe);
  return fmt::to_string(fmt::join(parts, separator));
}

std::string phase_name(const State& state) { return state.phase.name; }

/// Those that a mixture of two phases has too.
void set_thermodynamic_fields(const State& state, const Model& model, Json& json) {
  set_members<"phase", "compressibility", "thermal_expansion", "sublattice_densities", "sublattice_vacancies",
              "precise", "species_densities", "species_beta_mu", "particles", "voltage", "dq_dv",
              "gas_pressure", "pairs">(state, json);
  if (!state.pairs.empty()) json.set("pairs", json_of(state.pairs));
  set_unit_fields(state.beta, state.beta_mu, model, json, state.species_beta_mu);
  if (state.dq_dv) json.set("dq_dv", *state.dq_dv);
  if (!model.lattice.empty.empty()) {
    Json shares = Json::object();
    for (const auto& [element, share] : Scales(model).composition(state.density, state.species_densities))
      shares.set(element, share);
    json.set("composition", shares);
  }
  if (model.full_density) json.set("eta", state.density / *model.full_density);
  if (!model.species.empty()) {
    json.set("species_densities", species_json(state.species_densities, model));
    for (const char* key : {"species_beta_mu", "species_beta_mus"})
      json.set(key, species_json(state.species_beta_mu, model));
  }
}

/// The fields of one state that a mixture of two phases has too, and each phase in `coexisting`.
void set_mixture_fields(const Equilibrium& mixture, const Model& model, Json& json) {
  const std::vector<State>& states = mixture.states;
  const State whole = overall_state(mixture);
  json.set("phase", whole.phase.name);
  json.set("cell_sites", Json());
  set_thermodynamic_fields(whole, model, json);
  json.set("sublattice_densities", Json());
  Json phases = Json::list();
  for (std::size_t i = 0; i < states.size(); ++i) {
    Json phase = Json::object({{"fraction", mixture.fractions[i]}});
    set_state_fields(states[i], model, phase);
    phases.append(phase);
  }
  json.set("coexisting", phases);
}

}  // namespace

Json vector_json(const Vector& vector, int dimension) {
  return std::vector(vector.begin(), vector.begin() + dimension);
}

Json vectors_json(std::span<const Vector> vectors, int dimension) {
  return Json::list(vectors, [&](const Vector& vector) { return vector_json(vector, dimension); });
}

std::string wave_text(const Vector& wave, int dimension) {
  return fmt::format("({:.3f})", fmt::join(wave.begin(), wave.begin() + dimension, ", "));
}

Json species_json(const std::vector<double>& values, const Model& model) {
  Json json = Json::object();
  for (std::size_t n = 0; n < values.size(); ++n) json.set(model.species[n].name, values[n]);
  return json;
}

void set_unit_fields(double beta, double beta_mu, const Model& model, Json& json,
                     const std::vector<double>& species_beta_mu) {
  json.set("temperature", model.kelvin_per_unit.value_or(1) / beta);
  json.set("mu", beta_mu / beta);
  if (Supply::all_of(model).empty()) return;
  for (const auto& [key, value] : Scales(model).readings(beta, beta_mu, species_beta_mu))
    json.set(key, value);
}

Cells unit_cells(double beta, double beta_mu, const Scales& scales,
                 const std::vector<double>& species_beta_mu) {
  Cells cells{{"temperature", scales.temperature(beta)}, {"mu", beta_mu / beta}};
  for (const auto& [key, value] : scales.readings(beta, beta_mu, species_beta_mu))
    cells.emplace_back(key, value);
  return cells;
}

std::vector<std::string> reading_columns(const Scales& scales) {
  std::vector<std::string> columns;
  for (const auto& [key, value] : scales.readings(1, 0)) columns.push_back(key);
  return columns;
}

std::vector<std::string> user_columns(const Scales& scales) {
  std::vector<std::string> columns = reading_columns(scales);
  if (std::ranges::count(columns, "voltage") > 0) columns.emplace_back("dq_dv");
  for (const auto& [element, share] : scales.composition(0, {})) columns.push_back("x_" + element);
  return columns;
}

std::vector<std::string> reading_heading(const Scales& scales) {
  if (const auto& supply = scales.supply()) return {supply->heading()};
  return {};
}

std::vector<std::string> reading_cell(double beta, double beta_mu, const Scales& scales,
                                      const std::vector<double>& species_beta_mu) {
  if (const auto& supply = scales.supply()) return {show(supply->reading(beta, beta_mu, species_beta_mu), 6)};
  return {};
}

void set_phase_fields(const Phase& phase, int dimension, Json& json) {
  json.set("phase", phase.name);
  set_members<"name", "cell_vectors", "positions", "kind", "modulated">(phase, json);
  json.set("cell_vectors", vectors_json(std::span(phase.cell_vectors).first(dimension), dimension));
  json.set("positions", vectors_json(phase.positions, dimension));
}

void set_state_fields(const State& state, const Model& model, Json& json) {
  const int dimension = model.lattice.dimension;
  set_phase_fields(state.phase, dimension, json);
  set_thermodynamic_fields(state, model, json);
  json.set("compressibility", state.compressibility);
  json.set("thermal_expansion", state.thermal_expansion);
  if (!state.particles.empty()) {
    json.set("particles", Json::list(state.particles, [&](const ParticleDensity& particle) {
               Json place = members_json<"arms">(particle);
               if (!particle.arms.empty()) place.set("arms", vectors_json(particle.arms, dimension));
               place.set("species", model.species[particle.species].name);
               place.set("sites", vectors_json(particle.sites, dimension));
               return place;
             }));
  }
  json.set("sublattice_densities", state.sublattice_densities);
  json.set("sublattice_vacancies", state.sublattice_vacancies);
  if (state.precise) json.set("precise", json_of(state.precise));
}

void set_equilibrium_fields(const Equilibrium& equilibrium, const Model& model, Json& json) {
  if (equilibrium.states.size() == 1) set_state_fields(equilibrium.states[0], model, json);
  if (equilibrium.states.size() > 1) set_mixture_fields(equilibrium, model, json);
}

Json state_json(const State& state, const Model& model) {
  Json json = Json::object();
  set_state_fields(state, model, json);
  return json;
}

Json coexistence_json(const std::string& kind, std::span<const State> states, const Model& model) {
  const Scales scales(model);
  const State& any = states.front();
  Json json = Json::object(
      {{"kind", kind},
       {"beta", any.beta},
       {"temperature", scales.temperature(any.beta)},
       {"kappa", scales.kappa(any.beta)},
       {"beta_mu", any.beta_mu},
       {"beta_p", any.beta_p},
       {"phases", Json::list(states, phase_name)},
       {"cell_sites", Json::list(states, [](const State& state) { return state.phase.cell_sites; })},
       {"density", Json::list(states, &State::density)}});
  set_unit_fields(any.beta, any.beta_mu, model, json, any.species_beta_mu);
  if (scales.has_eta())
    json.set("eta", Json::list(states, [&](const State& state) { return scales.packing(state.density); }));
  if (!model.species.empty()) {
    json.set("species_beta_mu", species_json(any.species_beta_mu, model));
    json.set("species_densities", Json::list(states, [&](const State& state) {
               return species_json(state.species_densities, model);
             }));
  }
  json.set("states", Json::list(states, [&](const State& state) { return state_json(state, model); }));
  return json;
}

std::vector<std::string> coexistence_headings(const Scales& scales) {
  std::vector<std::string> headings{"phases", "beta_mu", "beta_p", scales.density_heading()};
  std::ranges::copy(reading_heading(scales), std::inserter(headings, headings.begin() + 2));
  if (scales.has_unit()) headings.insert(headings.begin() + 2, scales.mu_heading());
  if (scales.has_eta()) headings.emplace_back("eta");
  for (const std::string& name : scales.mixed_species()) headings.push_back("of " + name);
  return headings;
}

std::vector<std::string> coexistence_cells(std::span<const State> states, const Scales& scales) {
  std::vector<std::string> cells{
      joined(states, "-", phase_name), show(states.front().beta_mu, 9), show(states.front().beta_p, 9),
      joined(states, ", ", [](const State& state) { return show(state.density, 6); })};
  const State& any = states.front();
  std::ranges::copy(reading_cell(any.beta, any.beta_mu, scales, any.species_beta_mu),
                    std::inserter(cells, cells.begin() + 2));
  if (scales.has_unit())
    cells.insert(cells.begin() + 2, show(states.front().beta_mu / states.front().beta, 7));
  if (scales.has_eta()) {
    cells.push_back(
        joined(states, ", ", [&](const State& state) { return show(scales.packing(state.density), 6); }));
  }
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n)
    cells.push_back(
        joined(states, ", ", [&](const State& state) { return show(state.species_densities[n], 6); }));
  return cells;
}

std::string doubt_text(const std::string& what, std::span<const State> states) {
  return fmt::format(
      "DOUBTFUL: the {} of {} at beta = {} and beta_mu = {} has not converged as the cavities grow", what,
      joined(states, "-", phase_name), show(states.front().beta, 6), show(states.front().beta_mu, 6));
}

TableEntry table_entry(std::span<const State> states) {
  const State& any = states.front();
  TableEntry entry{.transition = joined(states, "-", phase_name),
                   .beta = {any.beta},
                   .beta_mu = TableValue{any.beta_mu},
                   .beta_p = TableValue{any.beta_p}};
  for (std::size_t i = 0; i < std::min(states.size(), entry.phase_densities.size()); ++i) {
    entry.phase_densities[i] = TableValue{states[i].density};
  }
  return entry;
}

std::string particles_text(std::span<const State> states) {
  TextTable table({"phase", "particle", "places", "density"});
  for (const State& state : states) {
    std::vector<std::pair<std::string, std::string>> places;
    places.reserve(state.particles.size());
    for (const ParticleDensity& particle : state.particles)
      places.emplace_back(particle.label, show(particle.density));
    for (auto place = places.begin(); place != places.end(); ++place) {
      if (std::find(places.begin(), place, *place) == place)
        table.add_row({state.phase.name, place->first, std::to_string(std::ranges::count(places, *place)),
                       place->second});
    }
  }
  return table.text();
}

std::string sublattices_text(std::span<const State> states) {
  const bool is_mixture = !states.front().particles.empty();
  TextTable table(
      {"phase", "sites", is_mixture ? "covered" : "density", is_mixture ? "empty" : "1 - density"});
  for (const State& state : states) {
    std::vector<std::pair<std::string, std::string>> sites;
    for (std::size_t i = 0; i < state.sublattice_densities.size(); ++i) {
      if (state.precise) {
        sites.emplace_back(state.precise->sublattice_densities.at(i),
                           state.precise->sublattice_vacancies.at(i));
      } else {
        sites.emplace_back(show(state.sublattice_densities[i]), show(state.sublattice_vacancies.at(i)));
      }
    }
    for (auto site = sites.begin(); site != sites.end(); ++site) {
      if (std::find(sites.begin(), site, *site) != site) continue;
      table.add_row(
          {state.phase.name, std::to_string(std::ranges::count(sites, *site)), site->first, site->second});
    }
  }
  return table.text();
}

std::string precise_text(std::span<const State> states) {
  if (!std::ranges::all_of(states, [](const State& state) { return state.precise.has_value(); })) return "";
  const PreciseState& any = *states.front().precise;
  TextTable table;
  table.add_row({"beta", any.beta});
  table.add_row({"beta_mu", any.beta_mu});
  table.add_row({"beta_p", any.beta_p});
  for (const State& state : states) table.add_row({"density of " + state.phase.name, state.precise->density});
  return fmt::format("{} in multiple precision:\n{}", joined(states, "-", phase_name), table.text());
}

void report_pairs(const PairsByTemperature& states, Report& report) {
  const auto text = [](double value, const std::optional<double>& error) {
    return error ? show_with_error(value, *error) : show(value);
  };
  TextTable table({"shell", "distance", "species", "probability", "g", "Warren-Cowley"});
  std::vector<Cells> rows;
  for (std::size_t n = 0; const auto& [temperature, pairs] : states) {
    ++n;
    for (const PairCorrelation& pair : pairs) {
      rows.push_back(with_members(pair, {{"state", n},
                                         {"temperature", temperature},
                                         {"first", pair.species[0]},
                                         {"second", pair.species[1]}}));
      table.add_row({std::to_string(pair.shell), show(pair.distance, 6),
                     pair.species[0] + "-" + pair.species[1], show(pair.probability, 6),
                     text(pair.g, pair.g_error),
                     pair.warren_cowley ? text(*pair.warren_cowley, pair.g_error) : ""});
    }
  }
  if (rows.empty()) return;
  report.print(states.size() == 1 ? "Pairs:\n" + table.text()
                                  : "The pairs are in the JSON, and with --out in pairs.csv.");
  report.add_file("pairs.csv", cells_csv({"state", "temperature", "first", "second"},
                                         with_members(PairCorrelation()), rows, report));
}

Cells state_members() { return with_members<"voltage", "dq_dv", "gas_pressure">(State()); }

Cells state_cells(const State& state, const Scales& scales, Cells first) {
  Cells cells = std::move(first);
  cells.insert(cells.end(), {{"phase", state.phase.name}, {"cell_sites", state.phase.cell_sites}});
  std::ranges::copy(unit_cells(state.beta, state.beta_mu, scales, state.species_beta_mu),
                    std::back_inserter(cells));
  if (scales.has_eta()) cells.emplace_back("eta", scales.packing(state.density));
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n) {
    cells.emplace_back("density_of_" + scales.mixed_species()[n], state.species_densities.at(n));
    cells.emplace_back("beta_mu_of_" + scales.mixed_species()[n], state.species_beta_mu.at(n));
  }
  for (const auto& [element, share] : scales.composition(state.density, state.species_densities))
    cells.emplace_back("x_" + element, share);
  return with_members(state, std::move(cells));
}

std::string states_csv(std::span<const State> states, const Scales& scales, const Report& report) {
  std::vector<std::string> columns{"phase",           "cell_sites",       "beta",   "beta_mu",
                                   "beta_p",          "density",          "energy", "entropy",
                                   "compressibility", "thermal_expansion"};
  if (scales.has_eta()) columns.emplace_back("eta");
  columns.emplace_back("heat_capacity");
  for (const std::string& name : scales.mixed_species()) columns.push_back("density_of_" + name);
  if (scales.has_unit()) columns.insert(columns.end(), {"temperature", "mu"});
  for (const std::string& name : scales.mixed_species()) columns.push_back("beta_mu_of_" + name);
  std::ranges::copy(user_columns(scales), std::back_inserter(columns));
  std::vector<Cells> rows;
  rows.reserve(states.size());
  for (const State& state : states) rows.push_back(state_cells(state, scales));
  return cells_csv(columns, state_members(), rows, report);
}

}  // namespace lfmt::app
