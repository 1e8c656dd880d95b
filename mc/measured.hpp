#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/results.hpp"

// The true model's own phases, whatever the theory has or lacks. Each error combines one standard error of
// the noise with a cautious estimate of the systematic one. Quantities are per site.
#pragma GCC visibility push(default)
namespace lfmt::mc {

enum class CheckMethod { kStrip, kMonteCarlo, kCorners };
inline constexpr std::array kCheckMethodNames{"strip", "mc", "corners"};

/// One of the phases that coexist at a fixed density.
struct TruePhase {
  std::string phase;
  int cell_sites = 0;
  double fraction = 0;  ///< Of the sites.
  double fraction_error = 0;
  double density = 0;
  double density_error = 0;
  double energy = 0;
  double energy_error = 0;
  std::vector<double> species_densities{};  ///< If several are fixed. Each has the error of the density.
};

struct TrueState {
  std::string phase;
  int cell_sites = 0;
  double beta = 0;
  double beta_mu = 0;
  double beta_p = 0;
  double beta_p_error = 0;
  double density = 0;
  double density_error = 0;
  double energy = 0;
  double energy_error = 0;
  std::vector<double> species_densities;  ///< In the order of the model's; empty if it lists none.
  /// From corner transfer matrices, in the unit of the lattice vectors.
  std::optional<double> correlation_length;
  std::optional<double> correlation_length_error;
  CheckMethod method = CheckMethod::kCorners;
  double temperature = 0;  ///< In kelvin if the model has a unit.
  /// A single state, and those at a fixed composition or pressure, have what follows. Its meaning is that in
  /// State.
  std::optional<double> entropy{};
  std::optional<double> entropy_error{};
  std::optional<double> heat_capacity{};
  std::optional<double> heat_capacity_error{};
  std::optional<double> heat_capacity_p{};
  std::optional<double> heat_capacity_p_error{};
  std::optional<double> compressibility{};
  std::optional<double> compressibility_error{};
  std::optional<double> thermal_expansion{};
  std::optional<double> thermal_expansion_error{};
  double beta_mu_error = 0;
  std::vector<double> species_beta_mus{};
  std::vector<double> species_beta_mus_error{};
  std::vector<PairCorrelation> pairs{};
  std::vector<TruePhase> coexisting{};  ///< Empty for one phase.
};

/// Its pairs have the phase at lower mu first, or at a fixed composition or pressure the colder one.
struct TrueTransition {
  std::optional<TransitionKind> kind;  ///< Empty if the place is known, and the order is not.
  std::array<std::string, 2> phases;
  std::array<int, 2> cell_sites{};
  double beta = 0;
  double beta_mu = 0;
  double beta_mu_error = 0;
  double beta_p = 0;
  std::array<double, 2> density{};
  std::array<double, 2> density_error{};
  CheckMethod method = CheckMethod::kCorners;
  std::string evidence;          ///< What decided its order.
  double temperature = 0;        ///< In kelvin if the model has a unit.
  double temperature_error = 0;  ///< Zero but at a fixed composition or pressure.
};

struct TrueLinePoint {
  double beta = 0;
  double beta_error = 0;  ///< Zero but at the ends of a line.
  double beta_mu = 0;
  double beta_mu_error = 0;
  double beta_p = 0;
  std::array<double, 2> density{};
  std::array<double, 2> density_error{};
  /// These three are for the plane of two chemical potentials, and have the species in the model's order.
  std::vector<double> species_beta_mu{};
  std::array<std::vector<double>, 2> species_densities{};
  std::array<std::vector<double>, 2> species_densities_error{};
};

struct TrueLine {
  std::optional<TransitionKind> kind;  ///< As in TrueTransition.
  std::array<std::string, 2> phases;
  std::array<int, 2> cell_sites{};
  std::vector<TrueLinePoint> points;  ///< By rising beta.
};

/// Those of PointKind, and the highest point of a dome of continuous transitions.
enum class TruePointKind { kTriple, kCongruent, kCritical, kTricritical, kCriticalEnd, kMulticritical, kTop };

struct TruePoint {
  TruePointKind kind = TruePointKind::kTriple;
  std::vector<std::string> phases;  ///< By rising mu.
  std::vector<double> density;      ///< Of each phase.
  double beta = 0;
  double temperature = 0;  ///< In kelvin if the model has a unit.
  double temperature_error = 0;
  double beta_mu = 0;
  double beta_mu_error = 0;
  double beta_p = 0;
  std::vector<double> species_beta_mu{};                 ///< As in TrueLinePoint.
  std::vector<std::vector<double>> species_densities{};  ///< Of each phase.
};

/// A part of the plane that could not be settled.
struct Undecided {
  double beta_min = 0;
  double beta_max = 0;
  double beta_mu_min = 0;
  double beta_mu_max = 0;
  std::string reason;
  std::optional<double>
      density_min{};  ///< That of the last state before it, on the isotherm that was measured.
  std::optional<double> density_max{};  ///< That of the first state after it.
  /// In the plane of two chemical potentials, the range of the second. The first is beta mu.
  std::optional<std::array<double, 2>> second_beta_mu{};
};

/// A state has `state`, and an isotherm `transitions` and `equation_of_state`. A diagram has those of all its
/// isotherms, and `lines` and `points`.
struct TrueModel {
  std::optional<TrueState> state;
  std::vector<TrueTransition> transitions;   ///< By rising beta, then mu.
  std::vector<TrueState> equation_of_state;  ///< Likewise. It leaves out states too near a transition.
  std::vector<TrueLine> lines;
  std::vector<TruePoint> points;
  std::vector<Undecided> undecided;  ///< Any entry makes the result incomplete.
  double beta_min = 0;               ///< The temperatures that were measured.
  double beta_max = 0;
  std::vector<Extremum> extrema{};        ///< Of an isobar.
  std::vector<AnomalyLine> anomalies{};   ///< Of a diagram, if they were asked for.
  std::optional<PotentialPlane> plane{};  ///< If the axes are two chemical potentials.
};

}  // namespace lfmt::mc
#pragma GCC visibility pop
