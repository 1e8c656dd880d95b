#pragma once

#include <algorithm>
#include <map>

#include "lfmt/surface/estimator.hpp"
#include "lfmt/surface/thresholds.hpp"

namespace lfmt::surface {

/// A transition that a special point is extrapolated from, with what that would gain from a better one.
struct Focus {
  double beta = 0;
  double beta_mu = 0;
  double gain_of_location = 0;
  double gain_of_jump = 0;
  /// Or else a location where another isotherm suggests a phase, with starts of that and of the phase around
  /// it.
  double gain_of_phase = 0;
  std::array<Start, 2> expected{};
};

/// All that has been measured at one temperature.
struct Samples {
  double beta = 0;
  std::array<double, 2> range{};  ///< Of beta mu. For one state it has no length.
  std::vector<double> marked{};   ///< The states at these values of beta mu are wanted for their own sake.
  std::map<double, std::vector<Measurement>> nodes{};  ///< A node is a beta mu at which states were measured.
  std::vector<Measurement> decays{};
  std::vector<Focus> foci{};
  bool is_partial = false;  ///< As in Isotherm.
};

/// A measurement that would improve a result. One with no gain only fills the spare room of a batch.
struct Need {
  Request request;
  double gain = 0;
};

/// The gains of needs that do not follow from an error. That of an error which equals its goal is 1.
inline constexpr double kGainOfMap = 100;      ///< It completes the first, rough map.
inline constexpr double kGainOfDecision = 30;  ///< Something is undecided without it.
inline constexpr double kGainOfCaution = 0.5;  ///< It might show a phase that has not been seen.

/// What a question asks of an isotherm.
struct Goals {
  double beta_mu = 0;  ///< The error of a transition.
  double density =
      kInfinity;  ///< The error of a state. Endless if states only serve to find the transitions.
  double spacing = kInfinity;  ///< Of the densities of neighbouring states.
  double polish = 0.5;         ///< Below its goal, the gain from an error falls as this power of it.
  double gain_of_order = 2;    ///< From learning the order of a transition.
  int level_of_marked = 2;     ///< For the states that are wanted for their own sake.

  [[nodiscard]] double gain(double error, double goal) const {
    constexpr double kMostGain = 12;
    constexpr double kGainOfPolish = 0.2;
    const double ratio = error / goal;
    return ratio < 1 ? kGainOfPolish * std::pow(ratio, polish)
                     : std::fmin(kMostGain, 1 + 2 * std::log(ratio));
  }
};

/// What the parts of the analysis of one isotherm share. It collects their needs, and drops those that have
/// been met.
class Analysis {
 public:
  Analysis(const Samples& measured, Estimator& source, const Goals& wanted, const Thresholds& limits);

  const Samples& samples;
  Estimator& estimator;
  const EstimatorTraits traits;
  const Goals goals;
  const Thresholds& thresholds;
  std::vector<Need> needs;

  [[nodiscard]] bool differs(const Uncertain& difference) const {
    return std::abs(difference.mean) > thresholds.significance * difference.error;
  }

  /// What a better location of a transition would gain, for its own sake or for a special point.
  [[nodiscard]] double gain_of(const Uncertain& beta_mu) const {
    return std::max(goals.gain(beta_mu.error, goals.beta_mu), focus_at(beta_mu, &Focus::gain_of_location));
  }
  [[nodiscard]] double focus_at(const Uncertain& beta_mu, double Focus::*gain) const;

  /// The highest at which a start has been measured at a node; -1 if at none.
  [[nodiscard]] int level_of(Start start, double beta_mu) const;

  /// Asks for a state, unless that level has been reached.
  void ask(double beta_mu, Start start, int level, double gain);
  void ask_next_level(double beta_mu, Start start, double gain);
  /// Asks for a second level beside this one: the one below, or else the one above.
  void ask_second_level(double beta_mu, Start start, int level, double gain);
  /// Asks for the states of these starts at `beta_mu`, and fills spare room with more points up to `ends`.
  void ask_between(const std::array<double, 2>& ends, double beta_mu, const std::vector<Start>& starts,
                   int level, double gain);
  /// How often a pressure has been asked for there, and not found.
  [[nodiscard]] int failures_at(double beta_mu, Start start) const;
  /// Asks for a better pressure than this start has given so far, at this level or above.
  void ask_pressure(double beta_mu, Start start, int level, double gain);
  /// Asks for every start that has not been tried within `reach`.
  void ask_all_starts(double beta_mu, double reach, bool is_thorough, double gain);
};

/// In beta mu. Values that are nearer than this are one node.
inline constexpr double kSameNode = 1e-9;

/// Nodes lie on a fine binary grid, so that sums and differences of their beta mu are exact.
inline double on_grid(double beta_mu) {
  constexpr double kPointsPerUnit = 0x1p36;
  return std::round(beta_mu * kPointsPerUnit) / kPointsPerUnit;
}

}  // namespace lfmt::surface
