#include "apps/shared/states.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "apps/shared/text_table.hpp"

namespace lfmt::app {
namespace {

template <class Describe>
std::string joined(std::span<const State> states, const char* separator, const Describe& describe) {
  std::vector<std::string> parts(states.size());
  std::ranges::transform(states, parts.begin(), describe);
  return fmt::to_string(fmt::join(parts, separator));
}

std::string phase_name(const State& state) { return state.phase.name; }

Json precise_json(const PreciseState& precise) {
  return Json::object({{"beta", precise.beta},
                       {"beta_mu", precise.beta_mu},
                       {"beta_p", precise.beta_p},
                       {"density", precise.density},
                       {"sublattice_densities", precise.sublattice_densities},
                       {"sublattice_vacancies", precise.sublattice_vacancies}});
}

}  // namespace

Json vector_json(const Vector& vector, int dimension) {
  return std::vector(vector.begin(), vector.begin() + dimension);
}

std::string wave_text(const Vector& wave, int dimension) {
  return fmt::format("({:.3f})", fmt::join(wave.begin(), wave.begin() + dimension, ", "));
}

void set_state_fields(const State& state, const Model& model, Json& json) {
  const int dimension = model.lattice.dimension;
  const auto as_json = [&](const Vector& vector) { return vector_json(vector, dimension); };
  json.set("phase", state.phase.name);
  json.set("structure", state.phase.structure);
  json.set("cell_sites", state.phase.cell_sites);
  json.set("beta", state.beta);
  json.set("beta_mu", state.beta_mu);
  json.set("beta_p", state.beta_p);
  json.set("density", state.density);
  if (model.full_density) json.set("eta", state.density / *model.full_density);
  json.set("energy", state.energy);
  json.set("entropy", state.entropy);
  json.set("compressibility", state.compressibility);
  json.set("thermal_expansion", state.thermal_expansion);
  json.set("sublattice_densities", state.sublattice_densities);
  json.set("sublattice_vacancies", state.sublattice_vacancies);
  json.set("cell_vectors", Json::list(std::span(state.phase.cell_vectors).first(dimension), as_json));
  json.set("positions", Json::list(state.phase.positions, as_json));
  if (state.precise) json.set("precise", precise_json(*state.precise));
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
  if (scales.has_eta())
    json.set("eta", Json::list(states, [&](const State& state) { return scales.packing(state.density); }));
  json.set("states", Json::list(states, [&](const State& state) { return state_json(state, model); }));
  return json;
}

std::vector<std::string> coexistence_headings(const Scales& scales) {
  std::vector<std::string> headings{"phases", "beta_mu", "beta_p", "density"};
  if (scales.has_eta()) headings.emplace_back("eta");
  return headings;
}

std::vector<std::string> coexistence_cells(std::span<const State> states, const Scales& scales) {
  std::vector<std::string> cells{
      joined(states, "-", phase_name), show(states.front().beta_mu, 9), show(states.front().beta_p, 9),
      joined(states, ", ", [](const State& state) { return show(state.density, 6); })};
  if (scales.has_eta()) {
    cells.push_back(
        joined(states, ", ", [&](const State& state) { return show(scales.packing(state.density), 6); }));
  }
  return cells;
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

std::string sublattices_text(std::span<const State> states) {
  TextTable table({"phase", "sites", "density", "1 - density"});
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

std::string states_csv(std::span<const State> states, const Scales& scales, const Report& report) {
  std::vector<std::string> columns{"phase",           "cell_sites",       "beta",   "beta_mu",
                                   "beta_p",          "density",          "energy", "entropy",
                                   "compressibility", "thermal_expansion"};
  if (scales.has_eta()) columns.emplace_back("eta");
  internal::Csv csv = report.csv(columns);
  for (const State& state : states) {
    std::vector<internal::CsvCell> cells{
        state.phase.name,      state.phase.cell_sites, state.beta,   state.beta_mu,
        state.beta_p,          state.density,          state.energy, state.entropy,
        state.compressibility, state.thermal_expansion};
    if (scales.has_eta()) cells.emplace_back(scales.packing(state.density));
    csv.add_row(cells);
  }
  return csv.text();
}

}  // namespace lfmt::app
