#pragma once

#include <optional>
#include <vector>

#include "lfmt/diagram/boundary.hpp"
#include "lfmt/phases/finder.hpp"

namespace lfmt::internal {

/// In beta mu. An isotherm has a state this far on either side of the axis between particles and holes.
inline constexpr double kBesideAxis = 0.013;

struct ScanOptions {
  double beta = 0;
  double beta_mu_min = 0;
  double beta_mu_max = 0;
  double resolution = 0.1;  ///< The longest step in density, as a fraction of close packing.
  SearchDepth effort{};
  int extra_probes = 0;           ///< Probes between the transitions, each of which gets one as well.
  bool probes_known = true;       ///< Whether the transitions that are handed in get one too.
  bool seeks_domes = false;       ///< Whether to look between the samples for the very top of a phase's dome.
  bool stops_at_failure = false;  ///< Of the functional.
  std::optional<double> density{};  ///< If set, only the stretch that holds this density is resolved.
  std::optional<double> through{};  ///< A value of beta mu that must be sampled.
  /// Whether the lower and the upper end get a probe. Those of the default range need none: it reaches so far
  /// past the last change of ground state that nothing else can be stable there.
  std::array<bool, 2> probes_ends{};
};

struct StableState {
  Branch branch;
  bool is_modulated = false;  ///< It is only the best that is known, and unstable to a modulation.
};

/// The stable states along an isotherm, by rising mu. Between two transitions they are of one phase, except
/// where a problem says otherwise.
struct Scan {
  std::vector<StableState> states;  ///< At a first-order transition, both phases, as sides 0 and 1.
  std::vector<Boundary> transitions;
  std::vector<Boundary> refuted;  ///< Those that were handed in, and are not stable.
  Problems problems;
};

/// The least margin of a state against the known phases of lower symmetry.
double margin_against_order(PhaseFinder& finder, const Branch& state);

/// Bisects the range of mu until neighbouring states are plainly one phase, or a transition between them has
/// been solved for. Probes then look for phases that were missed, and the transitions are tested against any
/// that they find. `known` are transitions that need only that test. If the time runs out, the result is what
/// has been found.
Scan scan_isotherm(PhaseFinder& finder, const ScanOptions& options, std::vector<Boundary> known = {});

}  // namespace lfmt::internal
