#pragma once

#include <optional>
#include <vector>

#include "lfmt/diagram/assessment.hpp"
#include "lfmt/diagram/scan.hpp"

namespace lfmt::internal {

/// A stable state of an isotherm, with what is needed to tell whether a transition lies between two.
struct IsothermPoint {
  struct Rival {
    const Functional* functional;
    double pressure;
    double density;
  };
  Branch state;
  std::vector<Rival> rivals{};
  const Functional* symmetry = nullptr;  ///< At a continuous transition, that of the phase on this side.
  bool is_at_transition = false;
  bool is_at_onset = false;  ///< On the ordered side of a continuous one.
  std::optional<SoftMode> modulation{};
  bool is_flawed = false;  ///< The functional fails here.

  [[nodiscard]] bool is_sound() const { return !modulation && !is_flawed; }
};

/// Whether two states are so alike, and so smoothly joined, that no transition lies between them.
bool is_one_phase(PhaseFinder& finder, const IsothermPoint& low, const IsothermPoint& high,
                  const ScanOptions& options);

/// The densities of the patterns whose phases could lead between two states.
Selection rival_densities(PhaseFinder& finder, const IsothermPoint& low, const IsothermPoint& high,
                          double resolution);

/// Whether a phase that gains on the stable one from either end could lead in between.
bool may_hide_rival(const IsothermPoint& low, const IsothermPoint& high);

/// One pass along an isotherm, with the phases that the catalogue has. It stops early if that changes.
class Bisection {
 public:
  /// Writes into `scan` as it goes.
  Bisection(PhaseFinder& finder, const ScanOptions& options, Scan& scan)
      : finder_(&finder), options_(&options), scan_(&scan), revision_(finder.revision()) {}

  /// `grid` holds the values of beta mu to start from, and `known` the transitions, both in order.
  void run(const std::vector<double>& grid, const std::vector<Boundary>& known);

  /// Whether the functional has failed, and the scan is to stop there.
  [[nodiscard]] bool has_met_failure() const;

  /// The ranking at each of the scan's transitions.
  [[nodiscard]] const std::vector<Ranking>& rankings() const { return rankings_; }

 private:
  struct StableBoundary {
    Boundary boundary;
    Assessment assessment;
  };

  [[nodiscard]] bool is_outdated() const;
  std::optional<IsothermPoint> point_of(const Ranking& ranking);
  void note(const Problem& problem, const Ranking& ranking);
  void emit(const IsothermPoint& point);
  void resolve(const IsothermPoint& low, IsothermPoint& high);
  bool is_settled(const IsothermPoint& low, const IsothermPoint& high);
  void restore_convexity(const IsothermPoint& low, IsothermPoint& high);
  IsothermPoint cross(const StableBoundary& crossing, const IsothermPoint& low);
  std::optional<StableBoundary> coexistence(Phases<double> phases, const IsothermPoint& low,
                                            const IsothermPoint& high);
  std::optional<StableBoundary> onset(const IsothermPoint& low, const IsothermPoint& high);
  [[nodiscard]] bool lies_between(const Boundary& boundary, const IsothermPoint& low,
                                  const IsothermPoint& high) const;
  void restate_as(const Branch& twin);
  bool pass_tie(const Ranking& between, const IsothermPoint& low, IsothermPoint& high);

  PhaseFinder* finder_;
  const ScanOptions* options_;
  Scan* scan_;
  std::vector<Ranking> rankings_;
  int revision_;
  int points_ = 0;
};

}  // namespace lfmt::internal
