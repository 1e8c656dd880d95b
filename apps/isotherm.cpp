#include "apps/shared/display.hpp"
#include "apps/shared/isotherm_output.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"

namespace lfmt::app {
namespace {

Json equation_of_state_json(const State& state, const Model& model) {
  Json json = Json::object({{"phase", state.phase.name},
                            {"beta_mu", state.beta_mu},
                            {"beta_p", state.beta_p},
                            {"density", state.density}});
  if (model.kelvin_per_unit) json.set("mu", state.beta_mu / state.beta);
  for (const auto& [key, value] :
       {std::pair("voltage", state.voltage), {"dq_dv", state.dq_dv}, {"gas_pressure", state.gas_pressure}}) {
    if (value) json.set(key, *value);
  }
  if (!model.species.empty()) json.set("species_densities", species_json(state.species_densities, model));
  return json;
}

void run_isotherm(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const double beta = read_beta(arguments, model);
  const Window window = read_window(arguments, model);
  Theory theory(model, read_theory_options(arguments));
  const bool curves = report.folder() || arguments.has("--json");
  const std::vector<std::optional<double>> fixed = read_fixed_densities(arguments, model);
  if (fixed.empty() && arguments.has("--density"))
    arguments.fail("--density", "name the species whose amounts are fixed, as in M=0.1");
  const Isotherm isotherm = theory.isotherm(beta, {window.beta_mu_min, window.beta_mu_max, curves, fixed});

  const Scales scales(model);
  report_functional(arguments, theory, isotherm.ladder, report);
  report_temperature(beta, scales, report);
  report_transitions(isotherm, model, report);
  report.json.set("equation_of_state", Json::list(isotherm.states, [&](const State& state) {
                    return equation_of_state_json(state, model);
                  }));
  report.json.set("free_energies", json_of(isotherm.free_energies));
  report_outcome(isotherm.search, isotherm.status, report);
  save_isotherm(isotherm, model, {}, report);
}

const Registration kIsothermCommand([] {
  return Command{
      "isotherm",
      "Find the transitions, equation of state and free energies at one temperature",
      "lfmt isotherm ramp --beta 0.63 --out out/isotherm",
      model_options() + functional_options() + temperature_options() + isotherm_window_options() +
          Options{{"--density", "M=R", "Fix the amounts of these species, while the others follow mu"}} +
          search_options() + precision_options(),
      run_isotherm,
      HelpTopic::kPhases};
});

}  // namespace
}  // namespace lfmt::app
