#include "lfmt/ladder/auto.hpp"

#include <fmt/format.h>

#include "lfmt/ladder/uncertainty.hpp"
#include "lfmt/model/energy.hpp"

namespace lfmt::internal {

Equilibrium auto_state(Theory& theory, const std::function<Equilibrium(Theory&)>& ask) {
  const auto phases = [](const Equilibrium& equilibrium) {
    std::string names;
    for (const State& state : equilibrium.states) names += (names.empty() ? "" : " + ") + state.phase.name;
    return names;
  };
  const auto compare = [&](Equilibrium& result, const Below<Equilibrium>& below) {
    if (!below.empty() && phases(*below.front().first) != phases(result)) {
      result.status.notes.push_back(
          fmt::format("the phase has not converged: the next smaller cavities give {}; `lfmt check` can tell",
                      phases(*below.front().first)));
    }
  };
  return ask_ladder(theory, kWorkForState, ask, kJudgeByStatus, compare);
}

Isotherm auto_isotherm(Theory& theory, double beta, const IsothermOptions& options) {
  const auto judge = [](const Isotherm& isotherm) {
    return Answer{isotherm.status, static_cast<double>(isotherm.transitions.size())};
  };
  // The curves are left to the end, so that asking for them does not change the choice.
  const auto ask = [&](Theory& rung) {
    return rung.isotherm(beta, {options.beta_mu_min, options.beta_mu_max, false});
  };
  Isotherm result =
      ask_ladder(theory, kWorkForIsotherm, ask, judge,
                 [](Isotherm& top, const Below<Isotherm>& below) { add_uncertainties(top, below); });
  if (options.curves && result.status.complete()) {
    theory.engine().run_timed(result.status,
                              [&] { theory.engine().chosen.value().engine().add_curves(result); });
  }
  return result;
}

Diagram auto_diagram(Theory& theory, const DiagramOptions& options) {
  const bool is_athermal = energy_scale(theory.model()) == 0 && !options.axes;
  const auto judge = [](const Diagram& diagram) {
    return Answer{diagram.status,
                  diagram.plane ? diagram.plane->complete_to_beta_mu : diagram.complete_to_beta};
  };
  return ask_ladder(
      theory, is_athermal ? kWorkForIsotherm : kWorkForDiagram,
      [&](Theory& rung) { return rung.diagram(options); }, judge,
      [&](Diagram& top, const Below<Diagram>& below) { add_uncertainties(top, below, theory.model()); });
}

}  // namespace lfmt::internal
