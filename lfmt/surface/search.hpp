#pragma once

#include "lfmt/surface/diagram.hpp"

// The search works in rounds. Each analyses all that has been measured, which gives a whole result with its
// errors and a list of needs. It then measures the batches of needs that gain most for their work. A state,
// an isotherm and a diagram differ only in their windows and goals.

namespace lfmt::surface {

struct Effort {
  double factor = 1;  ///< It multiplies the work that is allowed, and divides the goals by its root.
  std::optional<double> precision{};  ///< A goal for errors, for which up to 64 times that work is allowed.
  Thresholds thresholds{};
};

/// The result is an isotherm whose range has no length.
Isotherm measure_state(Estimator& estimator, double beta, double beta_mu, const Effort& effort);

Isotherm measure_isotherm(Estimator& estimator, double beta, const std::array<double, 2>& range,
                          const Effort& effort);

/// As one isotherm of a diagram, whose states only serve to find the transitions.
Isotherm measure_transitions(Estimator& estimator, const Samples& window, const Effort& effort);

struct DiagramWindow {
  double beta_min = 0;
  /// By default, ten times that of the hottest transition. If there are transitions at a beta of zero, four
  /// times that of the hottest special point.
  std::optional<double> beta_max{};
  double beta_of_order = 1;       ///< Soft interactions make no transition at a lower one.
  double beta_of_energy = 1;      ///< One over the largest energy.
  double beta_of_ground = 10;     ///< If there is no transition up to here, none is looked for further.
  double beta_limit = kInfinity;  ///< The default goes no further.
  /// These isotherms are measured too, by their betas, each with its states at these values of beta mu.
  std::map<double, std::vector<double>> isotherms{};
  bool allows_partial = false;  ///< Whether an isotherm that is added for one place may leave out the rest.
  std::optional<Isoline> isoline{};  ///< More isotherms go where its phases change.
};

Diagram measure_diagram(Estimator& estimator, const DiagramWindow& window, const Effort& effort);

}  // namespace lfmt::surface
