#include <fmt/format.h>

#include "apps/scan_options.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/species_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

/// One column for each phase.
std::string equilibrium_text(const Equilibrium& equilibrium, const Model& model) {
  const std::vector<State>& states = equilibrium.states;
  TextTable table;
  const auto add = [&](const std::string& name, const auto& cell) {
    std::vector<std::string> row{name};
    for (std::size_t i = 0; i < states.size(); ++i) row.push_back(cell(i));
    table.add_row(row);
  };
  const auto add_number = [&](const std::string& name, double State::*member, double unit = 1) {
    add(name, [&](std::size_t i) { return show(states[i].*member / unit, 10); });
  };
  add("phase", [&](std::size_t i) { return states[i].phase.name; });
  add("structure", [&](std::size_t i) { return states[i].phase.structure; });
  add("sites in its cell", [&](std::size_t i) { return std::to_string(states[i].phase.cell_sites); });
  if (states.size() > 1)
    add("fraction of the sites", [&](std::size_t i) { return show(equilibrium.fractions.at(i), 10); });
  if (Scales(model).shows_mu(states[0].beta))
    add_number(fmt::format("mu ({})", model.energy_unit), &State::beta_mu, states[0].beta);
  add_number("beta_mu", &State::beta_mu);
  add_number("beta_p", &State::beta_p);
  const Scales scales(model);
  const State& any = states[0];
  for (const auto& reading : scales.readings(any.beta, any.beta_mu, any.species_beta_mu))
    add(reading.first == "voltage" ? "voltage (V)" : replace_all(reading.first, "_", " ") + " (bar)",
        [&](std::size_t /*i*/) { return show(reading.second, 10); });
  if (any.dq_dv)
    add("dQ/dV (charges a site and volt)",
        [&](std::size_t i) { return show(states[i].dq_dv.value_or(NAN), 7); });
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n)
    add("beta_mu of " + model.species[n].name,
        [&](std::size_t i) { return show(states[i].species_beta_mu[n], 10); });
  add_number(scales.density_heading(), &State::density);
  if (model.full_density) add_number("eta", &State::density, *model.full_density);
  for (std::size_t n = 0; n < model.species.size() && model.species.size() > 1; ++n)
    add(fmt::format(fmt::runtime(model.lattice.empty.empty() ? "density of {}" : "x({})"),
                    model.species[n].name),
        [&](std::size_t i) { return show(states[i].species_densities[n], 10); });
  add_number(
      model.energy_unit.empty() ? "energy per site" : fmt::format("energy per site ({})", model.energy_unit),
      &State::energy);
  add_number("entropy per site / k", &State::entropy);
  add_number("heat capacity per site / k", &State::heat_capacity);
  add_number("the same at constant pressure", &State::heat_capacity_p);
  add_number("compressibility * kT", &State::compressibility);
  add_number("thermal expansion * T", &State::thermal_expansion);
  return table.text();
}

Equilibrium solve_state(const Arguments& arguments, const Model& model, double beta, Report& report) {
  arguments.exclude("--density", "--eta");
  const std::optional<double> beta_mu = read_beta_mu(arguments, beta, model);
  if (arguments.has("--p") || arguments.has("--beta-p")) {
    const ScanPoints points = read_scan_points(arguments, model);
    if (points.ps.size() + points.beta_ps.size() > 1)
      throw InputError("p: a state takes one value; `lfmt scan` takes several");
    Theory theory(model, read_theory_options(arguments));
    const Equilibrium found =
        theory.state_at_pressure(beta, points.ps.empty() ? points.beta_ps[0] : beta * points.ps[0]);
    report_functional(arguments, theory, found.ladder, report);
    return found;
  }
  if (const auto fixed = read_fixed_densities(arguments, model); beta_mu && !fixed.empty()) {
    Theory theory(model, read_theory_options(arguments));
    const StateScan found = scan(theory, {.betas = {beta}, .beta_mus = {*beta_mu}, .fixed_densities = fixed});
    report_functional(arguments, theory, found.ladder, report);
    return found.states.empty() ? Equilibrium{.status = found.status} : found.states[0];
  }
  for (const char* mu : kPotentialOptions) {
    for (const char* density : {"--density", "--eta"}) arguments.exclude(mu, density);
  }
  const std::vector<SpeciesValue> composition = species_values(arguments, "--density");
  std::optional<double> density = composition.empty() ? arguments.number("--density") : 0.0;
  if (const auto eta = arguments.number("--eta")) {
    if (!model.full_density) arguments.fail("--eta", "the model has no full_density; use --density");
    density = *eta * *model.full_density;
  }
  if (!beta_mu && !density) throw InputError(kGiveOneCondition);
  Theory theory(model, read_theory_options(arguments));
  Equilibrium equilibrium =
      beta_mu               ? theory.state(beta, *beta_mu)
      : composition.empty() ? theory.state_at_density(beta, *density)
                            : theory.state_at_composition(
                                  beta, value_for_each_species(arguments, "--density", composition, model));
  report_functional(arguments, theory, equilibrium.ladder, report);
  return equilibrium;
}

void run_state(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const Scales scales(model);
  const double beta = read_beta(arguments, model);
  const Equilibrium equilibrium = solve_state(arguments, model, beta, report);
  const std::vector<State>& states = equilibrium.states;

  report_temperature(beta, scales, report);
  if (!states.empty()) {
    report.print(fmt::format("{} at {}:\n{}",
                             states.size() > 2   ? fmt::format("{} phases coexist", states.size())
                             : states.size() > 1 ? "Two phases coexist"
                                                 : "The stable state",
                             scales.temperature_text(beta), equilibrium_text(equilibrium, model)));
    if (states.size() > 1)
      report.print(fmt::format("With the latent heat, the heat capacity per site is {} k.",
                               show(equilibrium.heat_capacity, 10)));
    report.print(precise_text(states));
    report.print("Sublattices:\n" + sublattices_text(states));
    if (!states[0].particles.empty()) report.print(particles_text(states));
    report_pairs({{scales.temperature(beta), overall_state(equilibrium).pairs}}, report);
  }
  set_equilibrium_fields(equilibrium, model, report.json);
  report_outcome(equilibrium.search, equilibrium.status, report);
  report.add_file("state.csv", states_csv(states, scales, report));
  if (report.folder()) report.add_figures(figures(states, model));
}

const Registration kStateCommand([] {
  return Command{
      "state",
      "Find the stable state at one temperature and chemical potential, density or pressure",
      "lfmt state ramp --beta 1 --beta-mu 5",
      model_options() + functional_options() + temperature_options() + chemical_potential_options() +
          Options{{"--density", "R",
                   "In place of --beta-mu: particles per site; for each species as in A=0.2,B=0.3"},
                  {"--eta", "E", "In place of --beta-mu: the density over the model's full_density"}} +
          pressure_options() + pairs_options() + search_options() + precision_options(),
      run_state,
      HelpTopic::kPhases};
});

}  // namespace
}  // namespace lfmt::app
