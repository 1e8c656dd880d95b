#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/error.hpp"
#include "lfmt/model.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// The cavities that the model's symmetry maps onto one another.
struct CavityClass {
  std::vector<Vector> positions;  ///< Cartesian, of one member.
  double per_site = 0;
  long weight = 0;
  std::size_t configurations = 0;  ///< Zero if the weight is: such a cavity is never enumerated.
  long weight_denominator = 1;     ///< Other than 1 only in a mean over orientations.
};

/// What a phase has lost of the lattice's symmetry.
enum class PhaseKind {
  kFluid,       ///< Nothing.
  kNematic,     ///< Its particles prefer some orientations, but no places.
  kOrdered,     ///< Anything else.
  kCoexistence  ///< It stands for two phases, taken as one whole.
};

/// The structure of a phase, in its smallest cell.
struct Phase {
  std::string name;       ///< The model's name for it, "modulated", or else `structure`.
  std::string structure;  ///< "fluid", "p(2×2)", "L1₂", ...
  int cell_sites = 0;
  std::array<Vector, 3> cell_vectors{};  ///< Cartesian.
  std::vector<Vector> positions;         ///< Cartesian, one per site of the cell.
  PhaseKind kind = PhaseKind::kOrdered;  ///< Of `structure`.
  bool modulated =
      false;  ///< It gives way to order that no searched cell holds, and is only that order's parent.
};

/// Decimal values from a solution in multiple precision.
struct PreciseState {
  std::string beta;
  std::string beta_mu;
  std::string beta_p;
  std::string density;
  std::vector<std::string> sublattice_densities;
  std::vector<std::string> sublattice_vacancies;
};

/// One place of a particle in the cell of a phase.
struct ParticleDensity {
  int species = 0;
  std::string label;          ///< The species' name, with a number if it has several orientations.
  std::vector<Vector> sites;  ///< Cartesian: those that it covers.
  double density = 0;
  std::vector<Vector> arms{};  ///< Cartesian: the sites that it points at.
};

/// Two sites of one shell, as a mean over all such ordered pairs of sites.
struct PairCorrelation {
  int shell = 0;  ///< Counted from 1.
  double distance = 0;
  /// An empty site is the lattice's `empty`, or else "empty". A model with no species has "particle".
  std::array<std::string, 2> species;
  double probability = 0;  ///< That the first site holds the first, and the other site the second.
  double g = 0;            ///< That over the product of the `densities`.
  std::optional<double> warren_cowley{};  ///< 1 - g, for two different names.
  std::array<double, 2> densities{};      ///< The shares of all sites that the two cover.
  std::optional<double> g_error{};        ///< These two are for a pair that was measured.
  std::optional<double> warren_cowley_error{};
};

/// A functional that "auto" has considered.
struct Rung {
  std::string cavities;  ///< A recipe.
  int consistency = 1;
  double work = 0;  ///< As a multiple of what the usual effort allows for one isotherm.
  bool sound = false;
  std::string outcome;  ///< "chosen", "sound", or why it was set aside.
};

/// The temperatures at which one functional gives the result.
struct LadderPart {
  FunctionalChoice functional;
  double beta_min = 0;
  double beta_max = 0;
};

/// What "auto" has done.
struct Ladder {
  /// That of the first part. It repeats the result there, but for the uncertainties.
  FunctionalChoice chosen;
  std::vector<Rung> rungs;  ///< By rising work.
  /// From hot to cold. Where the best functional fails, or needs too much work, the next takes over. In the
  /// plane of two chemical potentials, their limits are values of the second species' beta mu.
  std::vector<LadderPart> parts{};
};

/// One phase at one temperature and chemical potential. Extensive quantities are per site.
struct State {
  Phase phase;
  double beta = 0;
  double beta_mu = 0;
  double beta_p = 0;
  double density = 0;
  double energy = 0;
  double entropy = 0;                        ///< In units of k.
  double compressibility = 0;                ///< kT times the isothermal compressibility.
  double thermal_expansion = 0;              ///< T times the expansion coefficient at constant pressure.
  std::vector<double> sublattice_densities;  ///< In the order of `phase.positions`, densest first.
  std::vector<double> sublattice_vacancies;  ///< 1 - density, found without subtraction.
  std::optional<PreciseState> precise;       ///< If digits were asked for.
  /// In units of k, at fixed density. In a mixture, the differences between the values of mu are fixed too.
  double heat_capacity = 0;
  /// In the order of the model's species; empty if it lists none. `density` is their sum.
  std::vector<double> species_densities{};
  std::vector<double> species_beta_mu{};
  /// For mixtures and shapes. A sublattice density is then the chance that the site is covered.
  std::vector<ParticleDensity> particles{};
  std::optional<double> voltage{};  ///< With an electrode as a reservoir.
  /// The charges that a site gives up for each volt. Other species keep their mu, or their densities if those
  /// were given. In a state of coexisting phases it is that of the whole, which is infinite on a plateau of
  /// the voltage.
  std::optional<double> dq_dv{};
  std::optional<double> gas_pressure{};  ///< In bar, of the first reservoir that is a gas.
  std::vector<PairCorrelation> pairs{};  ///< If they were asked for, by shell.
  double heat_capacity_p = 0;            ///< In units of k, at constant pressure.
};

/// How far the search for phases went.
struct SearchSummary {
  int max_cell_sites = 0;
  int superlattices = 0;  ///< Distinct under symmetry.
  int patterns = 0;       ///< Distinct periodic configurations that were ranked as starting points.
  int patterns_tried = 0;
  int probes = 0;  ///< Points at which patterns and soft modes were searched.
  /// The largest cell that was searched for ground states. It is larger where they could not be proved.
  int ground_cell_sites = 0;
};

/// The stable state: one phase, or several that coexist if the density or the composition lies inside a gap.
struct Equilibrium {
  std::vector<State> states;      ///< Empty if none was found; `status` says why.
  std::vector<double> fractions;  ///< Of the sites, one per state.
  SearchSummary search;
  Status status;
  double heat_capacity = 0;  ///< Of the whole, with the latent heat if two phases coexist.
  std::optional<Ladder> ladder{};
};

enum class TransitionKind { kFirst, kContinuous };

struct Transition {
  TransitionKind kind = TransitionKind::kFirst;
  std::array<State, 2> states;  ///< The phase stable at lower mu, then the one at higher mu.
  /// Where modulated order sets in: its wave vector, in fractions of the primitive reciprocal vectors.
  std::optional<Vector> wave{};
  /// With "auto": how far the true model's transition may lie from this one.
  std::optional<double> beta_mu_uncertainty{};
  /// With "auto": false if the neighbouring rung lacks it, or it shrinks from rung to rung and may vanish.
  std::optional<bool> converged{};
};

/// One phase's free energy against density, stable or not.
struct FreeEnergyCurve {
  std::string phase;
  std::vector<double> density;
  std::vector<double> beta_f;  ///< Per site.
};

struct Isotherm {
  double beta = 0;
  double beta_mu_min = 0;
  double beta_mu_max = 0;
  std::vector<Transition> transitions;  ///< By rising mu.
  std::vector<State> states;            ///< The equation of state, by rising mu.
  std::vector<FreeEnergyCurve> free_energies;
  SearchSummary search;
  Status status;
  std::optional<Ladder> ladder{};
};

enum class LineKind { kFirst, kContinuous, kSpinodal };

struct LinePoint {
  double beta = 0;
  double beta_mu = 0;
  double beta_p = 0;
  std::array<double, 2> density{};
  std::optional<Vector> wave{};           ///< As in Transition.
  std::vector<double> species_beta_mu{};  ///< As in State.
  std::array<std::vector<double>, 2> species_densities{};
  /// With "auto": the true line may lie this far to either side, along (beta, beta mu).
  std::optional<std::array<double, 2>> uncertainty{};
  std::array<double, 2> density_uncertainty{};  ///< How the two densities change along that step.
};

/// A phase boundary. A spinodal has the same phase, and density, in both places.
struct Line {
  LineKind kind = LineKind::kFirst;
  bool stable = true;
  bool complete = true;
  std::array<std::string, 2> phases;  ///< The phase on the side of lower mu, then the other.
  std::array<int, 2> cell_sites{};
  std::vector<LinePoint> points;    ///< In order along the line.
  std::array<std::string, 2> ends;  ///< Why the line stops at its first and its last point.
  std::optional<bool> converged{};  ///< As in Transition.
};

/// kMulticritical is any other point at which three or more phases become one.
enum class PointKind { kTriple, kCongruent, kCritical, kTricritical, kCriticalEnd, kMulticritical };

struct SpecialPoint {
  PointKind kind = PointKind::kTriple;
  std::vector<State> states;  ///< At the same beta, mu and p; by rising cell size, then density.
  bool solved = true;         ///< False if the point was only closed in on.
  std::optional<double> temperature_uncertainty{};  ///< With "auto". In kelvin if the model has a unit.
  std::optional<bool> converged{};                  ///< As in Transition.
};

/// An extremum along an isobar: of the density, of the isothermal compressibility itself (not times kT), or
/// of the heat capacity of a particle at constant pressure.
enum class AnomalyKind {
  kDensityMaximum,
  kDensityMinimum,
  kCompressibilityMaximum,
  kCompressibilityMinimum,
  kHeatCapacityMaximum,
  kHeatCapacityMinimum
};

struct Extremum {
  AnomalyKind kind = AnomalyKind::kDensityMaximum;
  std::string phase;
  double temperature = 0;  ///< In kelvin if the model has a unit.
  double p = 0;            ///< The pressure times the volume of a site, in the model's energy unit.
  double beta = 0;
  double beta_mu = 0;
  double density = 0;
  std::optional<double> temperature_error{};  ///< These two are for one that was measured.
  std::optional<double> density_error{};
};

struct AnomalyLine {
  AnomalyKind kind = AnomalyKind::kDensityMaximum;
  std::string phase;
  bool stable = true;
  std::vector<Extremum> points{};  ///< In order along the line.
};

/// The extent of a diagram in the plane of two chemical potentials.
struct PotentialPlane {
  std::array<int, 2> species{};
  std::array<double, 2> beta_mu_min{};
  std::array<double, 2> beta_mu_max{};
  double complete_to_beta_mu = 0;  ///< Of the second species: everything below this is found and solved.
};

struct Diagram {
  double beta_min = 0;
  double beta_max = 0;
  bool athermal = false;  ///< The model has only hard cores, so nothing depends on beta.
  std::vector<Line> lines;
  std::vector<SpecialPoint> points;
  std::vector<State> phases;        ///< One typical state of each stable phase.
  std::vector<Isotherm> isotherms;  ///< The cuts that seeded the lines, by rising beta.
  SearchSummary search;
  Status status;
  /// Everything hotter than this is found and solved. It is `beta_max` if the result is complete.
  double complete_to_beta = 0;
  std::optional<PotentialPlane>
      plane{};  ///< If the axes are two chemical potentials. Then there is one beta.
  std::optional<Ladder> ladder{};
  std::vector<AnomalyLine> anomalies{};  ///< If they were asked for.
};

}  // namespace lfmt
#pragma GCC visibility pop
