#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>
#include "lfmt/model.hpp"

// Boxes and phases are given as text, as docs/reference/monte-carlo.md describes:
//   a box    "6x12", the paper's rectangle "rect:12", or any supercell by its rows, "4,1;-1,5";
//   a phase  any name that the theory prints, Wood's "p(2x2)", "c(2x2)" or "(r3xr3)R30", a supercell with its
//            occupied sites, "2,0;0,2@0,0;1,0", or "full". The disordered phase is "fluid".
#pragma GCC visibility push(default)
namespace lfmt::mc {

/// How a run uses the machine. None of it changes a complete result.
struct Control {
  int threads = 0;  ///< Zero for one per core.
  /// Resumed if it exists. A file, or for a campaign a folder; empty for none.
  std::filesystem::path checkpoint;
  double checkpoint_seconds = 60;
  /// Called often, by one thread at a time. If it throws, the checkpoint is saved and the run ends with that
  /// exception.
  std::function<void(const std::string&)> progress;
  /// Give up after this wall time, save the checkpoint, and mark the result as incomplete.
  std::optional<double> max_seconds{};
};

enum class Kernel {
  kPlain,    ///< One site at a time.
  kTuned,    ///< Whole sublattices in vector registers.
  kHopping,  ///< The same, and particles also hop to the nearest sites that they exclude, or change their
             ///< species. With particles that cover several sites, whole lines are refilled instead.
};

struct SampleOptions {
  double beta = 1;
  double beta_mu = 0;
  std::string cells;
  std::string phase = "fluid";  ///< Whose order parameter is measured; the start too, unless `start_empty`.
  bool start_empty = false;
  std::int64_t sweeps = 10000;                ///< Sampled, by each replica.
  std::optional<std::int64_t> equilibration;  ///< Sweeps before those; by default a quarter as many.
  int replicas = 8;
  Kernel kernel = Kernel::kHopping;
  std::uint64_t seed = 1;
  /// Ask the theory whether the box fits the stable phase, and whether the run may be metastable. Notes say
  /// so.
  bool cautions = true;
  /// Either fixes numbers of particles, which are then exchanged: that of all, or that of each species with
  /// an entry.
  std::optional<double> density{};
  std::vector<std::optional<double>> fixed_densities{};
  int pairs = 0;  ///< The number of shells whose pairs are measured.
};

struct FlatOptions {
  double beta = 1;
  std::string cells;
  std::string phase = "fluid";        ///< If ordered, its filling is the top of the range of N.
  std::optional<double> max_density;  ///< Another top. With neither, the range is all that can be reached.
  bool cyclic = false;                ///< Also jump between the empty box and the perfect phase.
  std::int64_t sweeps = 100000;       ///< With fixed weights, by each replica. A sweep is one move per site.
  int replicas = 8;
  std::uint64_t seed = 1;
};

enum class Estimator {
  kCrossing,  ///< Where the Binder cumulants of all sizes cross, from reweighted grand-canonical runs.
  kPeak,      ///< The paper's: the peak of the density fluctuations, from flat histograms, extrapolated.
};

struct LocateOptions {
  double beta = 1;
  std::string phase = "fluid";     ///< The phase on the ordered side.
  std::array<double, 2> window{};  ///< The range of beta mu to search.
  std::vector<int> sizes;          ///< The boxes are these multiples of `shape`.
  std::string shape;               ///< A box; by default the primitive cell.
  Estimator estimator = Estimator::kCrossing;
  bool first_order = false;
  std::optional<double> nu;     ///< Shifts decay as L^(-1/nu).
  bool cyclic = false;          ///< For kPeak.
  std::int64_t sweeps = 20000;  ///< By each replica of the smallest box; they grow as L squared.
  std::uint64_t seed = 1;
};

/// From a known point of coexistence, steps in temperature to `to_beta`, then in beta mu to `to_beta_mu`.
/// Either leg may be left out.
struct GibbsDuhemOptions {
  double beta = 1;
  double beta_mu = 0;
  std::string cells;
  std::array<std::string, 2> phases;
  std::optional<double> to_beta;
  std::optional<double> to_beta_mu;
  std::array<int, 2> steps{20, 20};  ///< In each leg.
  std::int64_t sweeps = 4000;        ///< Sampled at each step by each replica, and more where need be.
  int replicas = 4;
  std::uint64_t seed = 1;
};

inline constexpr std::int64_t kMaxSweeps = 1'000'000'000;
inline constexpr int kMaxReplicas = 1024;
inline constexpr int kMaxSteps = 10000;

/// In the order of Kernel.
inline constexpr std::array kKernelNames{"plain", "tuned", "hopping"};

// Each of these checks the options of a run, and throws InputError at the first that breaks a rule. It
// returns them as a line of text, by which a checkpoint knows its run.
std::string checked_settings(const Model& model, const SampleOptions& options);
std::string checked_settings(const Model& model, const FlatOptions& options);
std::string checked_settings(const Model& model, const LocateOptions& options);
std::string checked_settings(const Model& model, const GibbsDuhemOptions& options);

}  // namespace lfmt::mc
#pragma GCC visibility pop
