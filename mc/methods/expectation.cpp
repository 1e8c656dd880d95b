#include "mc/methods/expectation.hpp"

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::mc::internal {

std::optional<State> expected_state(Model model, double beta, double beta_mu) try {
  using lfmt::internal::TimeLimit;
  constexpr double kWorkOfGuess = 3e9;  // A second or two, which is little beside a simulation.
  if (is_auto(model.functional)) model.functional = {};
  model.functional.mean_field_tails = true;
  TimeLimit limit(kWorkOfGuess, "");
  const TimeLimit::Scope scope(&limit);
  const Equilibrium equilibrium = Theory(model).state(beta, beta_mu);
  if (!equilibrium.status.complete() || equilibrium.states.empty()) return std::nullopt;
  return equilibrium.states.front();
} catch (const InputError&) {  // A model may be simulated that has no functional.
  return std::nullopt;
}

}  // namespace lfmt::mc::internal
