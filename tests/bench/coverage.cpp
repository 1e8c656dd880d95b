// How often the uncertainty of `auto` covers the true transitions of models that its rule was not set on.
// Usage: bench_coverage [COUNT [SEED]]
// It takes the survey's planar models with two shells, where kT is a quarter of the largest energy.

#include <cstdio>
#include <map>

#include "lfmt/model/energy.hpp"
#include "mc/check.hpp"
#include "tests/survey/diagrams.hpp"

namespace {

using namespace lfmt;

constexpr double kBetaEnergy = 4;
// A transition that symmetry or a cold ground state fixes to this, in beta mu, is no test of the rule.
constexpr double kExact = 1e-4;

std::string outcome_of(const Transition& transition, const mc::Measured& found) {
  if (found.verdict == mc::Verdict::kUndecided) return "undecided";
  const std::string claim = transition.converged == true ? "converged, " : "doubtful, ";
  if (!found.value) return claim + "absent";
  if (!transition.beta_mu_uncertainty) return claim + "no uncertainty";
  const double gap = std::abs(found.value->mean - transition.states[0].beta_mu);
  if (gap < kExact) return claim + "exact";
  return claim + (gap <= *transition.beta_mu_uncertainty + 2 * found.value->error ? "covered" : "missed");
}

}  // namespace

int main(int argc, char** argv) try {
  const int cases = argc > 1 ? std::stoi(argv[1]) : 300;
  const int seed = argc > 2 ? std::stoi(argv[2]) : 1;
  std::map<std::string, int> counts;
  for (int index = 0; index < cases; ++index) {
    survey::Case drawn = survey::random_case(index, seed);
    if (drawn.model.lattice.dimension != 2 || drawn.shells != 2) continue;
    drawn.model.functional.recipe = "auto";
    const double energy = energy_scale(drawn.model);
    Theory theory(drawn.model);
    const mc::Check check = mc::check_isotherm(theory, kBetaEnergy / energy);
    const std::string name = drawn.arguments.substr(0, drawn.arguments.find(" --consistency"));
    for (const mc::CheckedTransition& checked : check.transitions) {
      const Transition& transition = *std::ranges::min_element(
          check.isotherm.value().transitions, {},
          [&](const Transition& own) { return std::abs(own.states[0].beta_mu - checked.theory_beta_mu); });
      const std::string outcome = outcome_of(transition, checked.found);
      ++counts[outcome];
      fmt::print("{:3} {:<26} {} --beta {:.5g}  {}-{}  {:.4f} +- {:.4f}, true {:.4f}\n", index, outcome, name,
                 checked.beta, checked.phases[0], checked.phases[1], checked.theory_beta_mu,
                 transition.beta_mu_uncertainty.value_or(NAN),
                 checked.found.value ? checked.found.value->mean : NAN);
    }
    static_cast<void>(std::fflush(stdout));
  }
  for (const auto& [outcome, number] : counts) fmt::print("{:4} {}\n", number, outcome);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
