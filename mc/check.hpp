#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/scan.hpp"
#include "lfmt/theory.hpp"
#include "mc/measured.hpp"
#include "mc/simulation.hpp"

#pragma GCC visibility push(default)
namespace lfmt::mc {

// The true model beside the theory. The theory and the ground states say which phases to try. Corner transfer
// matrices, or else Monte Carlo, then measure their free energies, and the theory is judged by the outcome.

enum class Verdict {
  kConfirmed,
  kOtherOrder,  ///< The transition is there, but first order where the theory has it continuous, or the
                ///< reverse.
  kAbsent,
  kUndecided,  ///< It makes the result incomplete, and has no measured value.
};

/// "confirmed", "other-order", "absent", "undecided"; and one of kCheckMethodNames.
std::string name_of(Verdict verdict);
std::string name_of(CheckMethod method);

struct CheckOptions {
  double effort = 1;  ///< The work, as a multiple of the usual.
  /// The error to aim for: in beta mu or the density, and relative in a temperature. It allows up to 64 times
  /// the work.
  std::optional<double> precision{};
  Window window{};  ///< Limits set here override the model's.
  std::uint64_t seed = 1;
  bool use_mpi = false;  ///< Share the work among MPI ranks. Only the first should report the result.
  /// By default, corners where their blocks are small enough, and else Monte Carlo.
  std::optional<CheckMethod> method{};
  int pairs = 0;  ///< A single state, and those at a fixed composition, get the pairs of so many shells.
  bool anomalies = false;      ///< A diagram gets the lines of extrema along isobars.
  std::optional<Axes> axes{};  ///< Those of a diagram, in place of the temperature and the common mu.
};

/// What was measured of one feature.
struct Measured {
  Verdict verdict = Verdict::kUndecided;
  CheckMethod method = CheckMethod::kStrip;
  std::optional<Estimate> value{};
  std::optional<TransitionKind> kind{};
  std::string evidence{};  ///< What decided it.
};

struct CheckedTransition {
  std::array<std::string, 2> phases;
  double beta = 0;
  double theory_beta_mu = 0;
  TransitionKind theory_kind = TransitionKind::kFirst;
  Measured found{};  ///< Its value is beta mu.
};

/// One state of a phase.
struct CheckedRegion {
  std::string phase;
  double beta = 0;
  double beta_mu = 0;
  double theory_density = 0;
  Measured found{};  ///< Its value is the density.
};

struct CheckedPoint {
  std::string kind;  ///< "critical", "tricritical", or "top" for the highest point of a line.
  std::array<std::string, 2> phases;
  double theory_temperature = 0;  ///< In kelvin if the model has a unit.
  double theory_beta_mu = 0;
  Measured found{};                 ///< Its value is the temperature.
  std::optional<double> beta_mu{};  ///< Roughly, where that was found.

  /// Its `kind`, unless it is only the top of a line.
  [[nodiscard]] std::optional<PointKind> special() const {
    return kind_named<PointKind>(kPointKindNames, kind);
  }
};

struct Check {
  std::vector<CheckedTransition> transitions;  ///< By rising beta, then mu.
  std::vector<CheckedRegion> regions;
  std::vector<CheckedPoint> points;
  std::vector<std::string> missed;   ///< Phases that were found on an isotherm where the theory lacks them.
  std::optional<Isotherm> isotherm;  ///< The theory's.
  std::optional<Diagram> diagram;
  bool is_first_rank = true;
  Status status;
  TrueModel measured{};
  bool is_at_composition = false;
  bool is_at_pressure = false;
};

/// With a checkpoint, `control` names a folder. Bad arguments throw InputError.
Check check_state(Theory& theory, double beta, double beta_mu, const CheckOptions& options = {},
                  const Control& control = {});
Check check_isotherm(Theory& theory, double beta, const CheckOptions& options = {},
                     const Control& control = {});

/// Measures the whole true diagram. The theory is judged on a few isotherms, or those that the model's tables
/// have; in one state of every phase; and at its critical points and the tops of its lines.
Check check_diagram(Theory& theory, const CheckOptions& options = {}, const Control& control = {});

/// The true model at one composition: `points` has one density, or one for each species, or its
/// `fixed_densities` and one value for the other species. With one beta it gives a state. With several, or
/// none, it gives states and transitions.
Check check_composition(Theory& theory, const ScanPoints& points, const CheckOptions& options = {},
                        const Control& control = {});

/// The same at one pressure: `points` has one of `beta_ps` or of `ps`. An isobar also gives its extrema.
Check check_isobar(Theory& theory, const ScanPoints& points, const CheckOptions& options = {},
                   const Control& control = {});

/// The measured transitions and critical points, as `compare` takes them.
std::vector<TableEntry> table_entries(const Check& check, const Model& model);

/// The same for all the transitions and special points of the true model.
std::vector<TableEntry> table_entries(const TrueModel& measured);

}  // namespace lfmt::mc
#pragma GCC visibility pop
