#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/results.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

struct TheoryOptions {
  /// The largest cell searched for ordered phases. The default depends on the dimension.
  std::optional<int> max_cell_sites;
  /// Solve states, transitions and special points again to this many digits.
  std::optional<int> digits;
  /// Give up after this wall time in any one call, and mark what is left as incomplete.
  std::optional<double> max_seconds;
  /// Told what a long run is doing, by one thread at a time.
  std::function<void(const std::string&)> progress;
  /// As `max_seconds`, for the set-up and all calls together.
  std::optional<double> max_total_seconds{};
  int threads = 0;  ///< Zero for one per core. No result depends on it.
  int pairs = 0;    ///< The states of `state` and `scan` get the pairs of so many shells.
};

struct IsothermOptions {
  std::optional<double> beta_mu_min;
  std::optional<double> beta_mu_max;
  bool curves = true;  ///< Also sample the equation of state finely, and the free energies.
  std::vector<std::optional<double>> fixed_densities{};  ///< As in ScanPoints.
};

/// The chemical potentials of two species, at one temperature. Any others must be held.
struct Axes {
  std::array<std::string, 2> species;
  double beta = 1;
  /// The range of the second. That of the first is the window's.
  std::optional<double> beta_mu_min{};
  std::optional<double> beta_mu_max{};
};

struct DiagramOptions {
  Window window;               ///< Limits set here override the model's.
  double step = 0.02;          ///< The longest step along a line, as a fraction of the diagram.
  bool metastable = false;     ///< Add spinodals and the metastable continuations of lines.
  std::optional<Axes> axes{};  ///< In place of the temperature and the common mu.
  bool anomalies = false;      ///< Add the lines of extrema along isobars.
};

/// The density functional of one model. It keeps its set-up, so later calls are faster, but no answer depends
/// on an earlier call. Use one object from one thread at a time. Bad arguments throw InputError.
class Theory {
 public:
  explicit Theory(const Model& model, const TheoryOptions& options = {});
  Theory(Theory&&) noexcept;
  Theory& operator=(Theory&&) noexcept;
  Theory(const Theory&) = delete;
  Theory& operator=(const Theory&) = delete;
  ~Theory();

  [[nodiscard]] const Model& model() const;

  /// Largest first.
  [[nodiscard]] std::vector<CavityClass> cavities() const;

  /// `beta` may be infinite here, in `state_at_density` and in `isotherm` if every pair repels.
  Equilibrium state(double beta, double beta_mu);
  Equilibrium state_at_density(double beta, double density);
  /// With the density of each species, in the model's order. As many phases as there are species, and one
  /// more, may coexist. A species that is held keeps its beta mu instead, and its entry is not read.
  Equilibrium state_at_composition(double beta, const std::vector<double>& densities);
  /// `beta_p` is the pressure times the volume of a site, over kT.
  Equilibrium state_at_pressure(double beta, double beta_p);
  Isotherm isotherm(double beta, const IsothermOptions& options = {});
  Diagram diagram(const DiagramOptions& options = {});

  /// With "auto": the functional that gave the last result, or its hottest part.
  [[nodiscard]] std::optional<FunctionalChoice> chosen() const;

  /// The library's own stages reach the engine through this; its type is not public.
  struct [[gnu::visibility("hidden")]] Engine;
  [[nodiscard]] Engine& engine() const;

 private:
  std::unique_ptr<Engine> engine_;
};

/// Recipes of growing, compact cavities of up to `max_sites` sites, each of which holds every interacting
/// pair.
std::vector<std::string> cavity_ladder(const Model& model, int max_sites);

/// How rough the results may be, if the model has the default functional; else empty.
std::string roughness(const Model& model);

/// Phases that coexist as one whole, by the lever rule: their names joined by "+", and the quantities per
/// site. One phase is returned as it is.
State overall_state(const Equilibrium& equilibrium);

}  // namespace lfmt
#pragma GCC visibility pop
