#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/theory.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// Every temperature is combined with every value of one of the other lists.
struct ScanPoints {
  std::vector<double> betas;
  std::vector<double> beta_mus{};
  std::vector<double> mus{};  ///< In the model's energy unit.
  std::vector<double> densities{};
  std::vector<double> voltages{};  ///< These two need a reservoir.
  std::vector<double> gas_pressures{};
  /// Each entry of these four has a value for each species. A held species keeps its beta mu.
  std::vector<std::vector<double>> species_densities{};
  std::vector<std::vector<double>> species_beta_mus{};
  std::vector<std::vector<double>> species_mus{};
  std::vector<std::vector<double>> species_gas_pressures{};
  /// For each species its density, or nothing if it follows the list of beta mu, mu, voltages or gas
  /// pressures.
  std::vector<std::optional<double>> fixed_densities{};
  /// The pressure times the volume of a site: over kT, or in the model's energy unit.
  std::vector<double> beta_ps{};
  std::vector<double> ps{};
};

/// A change of phase between two neighbouring states of a scan.
struct CrossedTransition {
  /// At a fixed density, entering or leaving a region of coexistence counts as first order.
  TransitionKind kind = TransitionKind::kFirst;
  /// Before and after, in the order of the scan. Two that coexist are joined by "+".
  std::array<std::string, 2> phases;
  double beta = 0;
  double beta_mu = 0;
  std::array<double, 2> density{};
  int after = 0;  ///< The index of the last state before it.
  /// In a scan that gives each species its own values: theirs at the transition.
  std::vector<double> species_beta_mu{};
  std::array<std::vector<double>, 2> species_densities{};
  /// With "auto": how far the true model's may lie from it, in whichever the scan runs along. The first is in
  /// kelvin if the model has a unit.
  std::optional<double> temperature_uncertainty{};
  std::optional<double> beta_mu_uncertainty{};
  std::optional<bool> converged{};  ///< As in Transition.
  double beta_p = 0;
};

struct StateScan {
  /// By temperature, and at each by the other list, in the order given. Each has its own status.
  std::vector<Equilibrium> states;
  /// Along the other list if that has several values, and else along the temperatures. Along the
  /// temperatures, a phase that lies wholly between two neighbours of one and the same phase is missed.
  std::vector<CrossedTransition> transitions;
  SearchSummary search;
  Status status;
  std::optional<Ladder> ladder{};
  /// Those that an isobar passes between two of its states. An isobar has several temperatures and one of
  /// `ps`.
  std::vector<Extremum> extrema{};
};

/// The stable states at many points. At one temperature they are read off the whole isotherm. Otherwise each
/// is continued from the last, and new phases are searched for at intervals and at every change of phase. Bad
/// arguments throw InputError.
StateScan scan(Theory& theory, const ScanPoints& points);

}  // namespace lfmt
#pragma GCC visibility pop
