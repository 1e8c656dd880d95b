#pragma once

#include <string>

#include "lfmt/results.hpp"
#include "lfmt/surface/samples.hpp"

namespace lfmt::surface {

struct Point {
  double beta = 0;
  double beta_mu = 0;

  /// Lines run at nearly constant mu. This is the beta mu at which one through the point would pass another
  /// beta.
  [[nodiscard]] double moved_to(double other) const { return beta > 0 ? beta_mu * other / beta : beta_mu; }
};

struct StableState {
  double beta_mu = 0;
  State state;
};

/// Where one stable phase gives way to the next.
struct Transition {
  double beta = 0;
  Uncertain beta_mu{};
  std::array<State, 2> sides{};  ///< By rising mu. Their averages are those at the transition.
  std::optional<TransitionKind> kind{};
  std::optional<Ordering> ordering{};  ///< If the symmetry of one side is a subgroup of the other's,
  int child = 0;                       ///< and which side that is.
  double critical_range = 0;           ///< As in Onset,
  bool lacks_doublings = false;        ///< and likewise.
  Uncertain
      jump{};  ///< Of the density. The error of the location moves both sides alike, so it enters this less.
  std::string evidence{};
  bool is_bracket = false;  ///< As in Isotherm::brackets.

  [[nodiscard]] std::array<Phase, 2> phases() const { return {sides[0].phase, sides[1].phase}; }
  [[nodiscard]] Point point() const { return {beta, beta_mu.mean}; }
};

/// Why the phase is not known in some range.
enum class Doubt {
  kUnmeasured,  ///< The work ran out first,
  kOutOfTime,   ///< or the time did. A search says so only at its end.
  kSlow,        ///< Its correlations are too long.
  kLost,        ///< Every start turned into an order that its cell does not hold, or into a glass.
  kSteep,       ///< The density rises steeply, and may jump.
  kTooClose,    ///< Two transitions cannot be parted.
  kTied,
  kTooCold,
  kStrips,
  kNotJoined,  ///< The lines of two isotherms cannot be joined.
};

struct Gap {
  std::array<double, 2> beta_mu{};
  Doubt doubt = Doubt::kUnmeasured;
  std::array<double, 2> densities{NAN, NAN};  ///< Of the states to either side.
  std::string detail{};

  /// How far a range of densities lies from it.
  [[nodiscard]] double distance_to(const std::array<double, 2>& range) const {
    return std::fmax(0, std::fmax(densities[0] - range[1], range[0] - densities[1]));
  }
  [[nodiscard]] bool touches(const std::array<double, 2>& range) const {
    return distance_to(range) < kTouching;
  }

  static constexpr double kTouching = 0.01;
};

/// What is known at one temperature. All lists are by rising mu.
struct Isotherm {
  double beta = 0;
  std::array<double, 2> range{};
  std::vector<StableState> states{};
  std::vector<Transition> transitions{};
  std::vector<Gap> gaps{};
  /// Pairs of a phase that is given as stable, and one that has the same pressure within the errors.
  std::vector<std::array<Start, 2>> ties{};
  bool has_two_sheets =
      false;  ///< Whether more than one is stable somewhere, even if no transition is located.
  std::vector<double> marked{};  ///< As in Samples.
  /// Where the phases to either side of a gap differ, at least one transition lies within it. A bracket
  /// stands for that with the whole gap as its error, so that the lines of a diagram can pass through.
  std::vector<Transition> brackets{};
  /// It was added to a diagram for one place, so its range leaves out the other transitions. That range
  /// shrinks to what is known.
  bool is_partial = false;
  std::array<bool, 2> has_shrunk{};  ///< At each end. A transition may well be what did not settle there.

  /// False if it is partial, and a line through the point would pass outside its range.
  [[nodiscard]] bool covers(const Point& point) const {
    return !is_partial || (point.moved_to(beta) > range[0] && point.moved_to(beta) < range[1]);
  }
  [[nodiscard]] bool has_gap_between(double from, double to) const;
  /// The states, and both sides of each transition, with their beta mu.
  [[nodiscard]] std::vector<std::pair<Uncertain, const State*>> states_and_sides() const;
};

/// Gives the states between two transitions the `own_start` of their sides, so that they have one name.
void name_states_after_transitions(Isotherm& isotherm);

/// Sets them from its gaps.
void add_brackets(Estimator& estimator, const Thresholds& thresholds, Isotherm& isotherm);

/// Finds the stable states and the transitions in what has been measured, and what to measure next.
Isotherm analyse(Analysis& analysis);

}  // namespace lfmt::surface
