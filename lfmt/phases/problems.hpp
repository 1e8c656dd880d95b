#pragma once

#include <map>
#include <string>

#include "lfmt/functional/minimise.hpp"

namespace lfmt::internal {

/// Why a result cannot be trusted at some location.
enum class Cause {
  // Failures of the functional.
  kRunaway,              ///< The grand potential falls to the edge of the domain.
  kNegativeEntropy,      ///< The lowest state has one.
  kBelowGroundStates,    ///< The lowest state is denser or lower in energy than any pattern.
  kFold,                 ///< A stable phase loses its minimum, and no other takes over.
  kForbiddenTransition,  ///< The circle theorem rules it out.
  kMissingTransition,    ///< One ordered phase fills the ranges of two ground states of different symmetry.
                         // Order that no searched cell holds.
  kModulated,
  kTooManyPhases,
  kNoSolidFits,
  // Limits of double precision.
  kDegenerate,    ///< Two phases differ by less than rounding errors.
  kSteepDensity,  ///< Rounding errors in mu leave the density undetermined.
  kPlateau,       ///< Rounding errors in the density leave mu undetermined.
  // Failures of lfmt.
  kNoConvergence,
  kUnsolvedTransition,
  kUnsolvedPoint,  ///< A special point was only closed in on.
  kStall,          ///< A line could not be followed further.
  kInconsistent,   ///< The lines disagree with an isotherm, or break the phase rule.
  kOutOfTime,
  kOutOfWork,  ///< A limit on the work has stopped it, and not the clock.
};

/// Whether the functional has no sound state there.
inline bool is_failure_of_functional(Cause cause) { return cause <= Cause::kFold; }

/// Whether trying again from elsewhere might help: the model and its functional are not to blame.
bool is_numerical(Cause cause);

struct Problem {
  Cause cause = Cause::kNoConvergence;
  double beta = 0;
  double beta_mu = 0;
  Vector wave{};  ///< Of modulated order: in fractions of the primitive reciprocal vectors.

  static Problem at(Cause cause, const Branch& state) { return {cause, state.beta, state.beta_mu}; }
  /// For a descent that reached no minimum.
  static Problem of(Descent descent, double beta, double beta_mu) {
    return {descent == Descent::kFailed ? Cause::kNoConvergence : Cause::kRunaway, beta, beta_mu};
  }
};

/// The first problem of each cause, since one cause tends to show at many neighbouring locations.
class Problems {
 public:
  void add(const Problem& problem) { by_cause_.try_emplace(problem.cause, problem); }
  void remove(Cause cause) { by_cause_.erase(cause); }
  [[nodiscard]] bool has(Cause cause) const { return by_cause_.contains(cause); }
  [[nodiscard]] bool empty() const { return by_cause_.empty(); }
  /// In the order of their causes.
  [[nodiscard]] std::vector<Problem> all() const;

 private:
  std::map<Cause, Problem> by_cause_;
};

/// "beta = 1, beta mu = 2", for messages, with mu as the model counts it.
std::string location(const CavitySet& set, double beta, double beta_mu);

/// What a user who chose the cavities can do about it, to follow the message; it may be empty.
std::string advice(Cause cause);

/// The problem in the user's words.
std::string message(const Problem& problem, const CavitySet& set, int max_cell_sites);

}  // namespace lfmt::internal
