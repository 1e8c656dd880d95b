#include "lfmt/phases/problems.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {
namespace {

std::string wave_text(const Vector& wave, int dimension) {
  std::vector<double> fractions(wave.begin(), wave.begin() + dimension);
  for (double& fraction : fractions) fraction = std::round(1e3 * fraction) / 1e3 + 0.0;
  return fmt::format("({})", fmt::join(fractions, ", "));
}

}  // namespace

bool is_numerical(Cause cause) { return cause >= Cause::kNoConvergence && cause < Cause::kOutOfTime; }

std::vector<Problem> Problems::all() const {
  std::vector<Problem> problems;
  problems.reserve(by_cause_.size());
  for (const auto& entry : by_cause_) problems.push_back(entry.second);
  return problems;
}

std::string location(const CavitySet& set, double beta, double beta_mu) {
  if (const std::optional<SecondAxis>& axis = set.crystal.plane.second_axis()) {
    const std::vector<Species>& all = set.hamiltonian().species;
    return fmt::format("beta mu = {:.6g} for {} and {:.6g} for {}", beta_mu,
                       std::ranges::find(all, false, &Species::held)->name, all[axis->species].beta_mu + beta,
                       all[axis->species].name);
  }
  return fmt::format("beta = {:.6g}, beta mu = {:.6g}", beta, set.given_beta_mu(beta, beta_mu));
}

std::string advice(Cause cause) {
  if (!is_failure_of_functional(cause) && cause != Cause::kForbiddenTransition &&
      cause != Cause::kMissingTransition)
    return "";
  return cause == Cause::kNegativeEntropy || cause == Cause::kBelowGroundStates
             ? "; use --cavities auto or other cavities, or search larger cells"
             : "; use --cavities auto, other cavities or another consistency order";
}

std::string message(const Problem& problem, const CavitySet& set, int max_cell_sites) {
  const std::string where = location(set, problem.beta, problem.beta_mu);
  const std::string no_minimum = "the functional has no physical minimum at " + where;
  switch (problem.cause) {
    case Cause::kRunaway:
      return no_minimum + ": the grand potential falls until some configurations have no probability";
    case Cause::kNegativeEntropy:
      return no_minimum + ": its lowest state has a negative entropy";
    case Cause::kBelowGroundStates:
      return no_minimum +
             ": its lowest state is denser or lower in energy than any pattern that was searched";
    case Cause::kFold:
      return "the functional fails past " + where +
             ", where a phase loses its minimum and no other takes over";
    case Cause::kForbiddenTransition:
      return "the functional fails at " + where +
             ": it has a spurious phase, since the Lee-Yang theorem allows this model no transition there";
    case Cause::kMissingTransition:
      return "the functional is doubtful near " + where +
             ": the ground states change their symmetry there, and it keeps one ordered phase";
    case Cause::kModulated:
      return fmt::format(
          "the order is modulated: at {} the best state found is unstable at the wave vector {} in fractions "
          "of "
          "the reciprocal vectors, which no searched cell (up to {} sites) holds",
          where, wave_text(problem.wave, set.model().lattice.dimension), max_cell_sites);
    case Cause::kTooManyPhases:
      return "the order is probably modulated: near " + where +
             " every search finds yet another phase, so the search was stopped";
    case Cause::kNoSolidFits:
      return fmt::format(
          "no particle fits in a periodic cell of up to {} sites, so no solid could be found; the search "
          "can take cells of at most {} sites, and the solid of a hard core that covers more is beyond reach",
          max_cell_sites, kLargestSearchedCell);
    case Cause::kDegenerate:
      return "the state changes near " + where +
             ", but the phases differ by less than rounding errors, so the transition may lie far from there";
    case Cause::kSteepDensity:
      return "the density changes so steeply with mu that rounding errors leave it undetermined";
    case Cause::kPlateau:
      return "the density hardly changes over a range of mu, so rounding errors leave mu and the pressure "
             "undetermined";
    case Cause::kNoConvergence:
      return "the solver did not converge at " + where;
    case Cause::kUnsolvedTransition:
      return "the state changes near " + where + ", but the solver found no transition there";
    case Cause::kUnsolvedPoint:
      return "the solver could only close in on the special point at " + where;
    case Cause::kStall:
      return "the solver could not follow a line past " + where;
    case Cause::kInconsistent:
      return "the solver could not make the lines agree with each other near " + where;
    case Cause::kOutOfWork:
      return "what lies colder needs more than the work allowed; raise --effort";
    case Cause::kOutOfTime:
      break;
  }
  return OutOfTime().what();
}

}  // namespace lfmt::internal
