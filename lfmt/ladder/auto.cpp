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
  const auto compare = [&](Equilibrium& result, const OtherRungs<Equilibrium>& others) {
    const Below<Equilibrium>& below = others.below;
    if (!below.empty() && phases(*below.front().first) != phases(result)) {
      result.status.notes.push_back(
          fmt::format("the phase has not converged: the next smaller cavities give {}; `lfmt check` can tell",
                      phases(*below.front().first)));
    }
  };
  return ask_ladder<Equilibrium>(
      theory, kWorkForState, [&](int /*rung*/, Theory& own) { return ask(own); },
      [](const Equilibrium& found) { return Answer{found.status}; }, compare);
}

Isotherm auto_isotherm(Theory& theory, double beta, const IsothermOptions& options) {
  const auto judge = [](const Isotherm& isotherm) {
    return Answer{isotherm.status, static_cast<double>(isotherm.transitions.size())};
  };
  // The curves are left to the end, so that asking for them does not change the choice.
  const auto ask = [&](int /*rung*/, Theory& own) {
    return own.isotherm(beta, {options.beta_mu_min, options.beta_mu_max, false});
  };
  const auto compare = [](Isotherm& top, const OtherRungs<Isotherm>& others) {
    add_uncertainties(top, others.below);
    for (const auto& [larger, factor] : others.above) revise_uncertainties(top, *larger, factor);
    raise_uncertainties(top, others.places);
  };
  auto result = ask_ladder<Isotherm>(theory, kWorkForIsotherm, ask, judge, compare);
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
  const auto compare = [&](Diagram& top, const OtherRungs<Diagram>& others) {
    add_uncertainties(top, others.below, theory.model());
    for (const auto& [larger, factor] : others.above)
      revise_uncertainties(top, *larger, factor, theory.model());
  };
  return ask_ladder<Diagram>(
      theory, is_athermal ? kWorkForIsotherm : kWorkForDiagram,
      [&](int /*rung*/, Theory& own) { return own.diagram(options); }, judge, compare);
}

}  // namespace lfmt::internal
