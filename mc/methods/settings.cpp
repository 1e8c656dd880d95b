#include "mc/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "lfmt/model/energy.hpp"
#include "mc/methods/scaling.hpp"
#include "mc/system/order_parameter.hpp"

namespace lfmt::mc {
namespace {

using namespace internal;

constexpr std::int64_t kLeastSweeps = 16;

void check_range(std::string_view name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} is {}; it must be from {} to {}", name, value, least, most));
}

void check_beta_mu(std::string_view name, double value) { check_range(name, value, -1e9, 1e9); }

void check_length(std::int64_t sweeps, int replicas, int least_replicas, const System& system) {
  check_range("sweeps", static_cast<double>(sweeps), kLeastSweeps, kMaxSweeps);
  check_range("replicas", replicas, least_replicas, kMaxReplicas);
  // Each is held at its start, in the kernel, and at its end.
  constexpr double kBytesPerSite = 6;
  check_memory(kBytesPerSite * system.places() * replicas, system);
}

/// The phase, if it can exist in this system. `must_fit` refuses a box that would frustrate it.
PerfectPhase checked_phase(const Model& model, const System& system, const std::string& text, bool must_fit) {
  PerfectPhase pattern = parse_pattern(model, text);
  if (must_fit && !system.box.fits(pattern.cell)) {
    throw InputError(misfit_message(system.box, pattern, model.lattice.dimension));
  }
  system.check_allowed(pattern);
  return pattern;
}

void check_one_activity(const Model& model) {
  if (std::ranges::any_of(model.species, &Species::held)) {
    throw InputError(
        "a flat histogram is in the number of all particles, which no one mu governs while a species is "
        "held; use `mc sample`, or the crossing estimator");
  }
}

std::string optional_text(const std::optional<double>& value) {
  return value ? fmt::format("{}", *value) : "none";
}

}  // namespace

std::string checked_settings(const Model& model, const SampleOptions& options) {
  const System system(model, parse_box(model, options.cells), options.beta);
  check_beta_mu("beta_mu", options.beta_mu);
  check_length(options.sweeps, options.replicas, 1, system);
  const std::int64_t equilibration = options.equilibration.value_or(options.sweeps / 4);
  check_range("equilibration", static_cast<double>(equilibration), 0, kMaxSweeps);
  checked_phase(model, system, options.phase, false);
  if (options.density && !options.fixed_densities.empty())
    throw InputError("density: give that of all species, or those of some, and not both");
  std::string more = options.pairs == 0 ? "" : fmt::format(", pairs {}", options.pairs);
  for (const std::optional<double>& density :
       options.density ? std::vector{options.density} : options.fixed_densities)
    more += ", density " + optional_text(density);
  return fmt::format(
      "sample: beta {}, beta_mu {}, cells {}, phase {}, start empty {}, sweeps {} + {}, replicas {}, "
      "kernel {}, seed {}{}",
      options.beta, options.beta_mu, options.cells, options.phase, options.start_empty, equilibration,
      options.sweeps, options.replicas, kKernelNames.at(static_cast<std::size_t>(options.kernel)),
      options.seed, more);
}

std::string checked_settings(const Model& model, const FlatOptions& options) {
  const System system(model, parse_box(model, options.cells), options.beta);
  check_length(options.sweeps, options.replicas, 2, system);
  check_one_activity(model);
  const PerfectPhase pattern = checked_phase(model, system, options.phase, options.cyclic);
  if (options.max_density) check_range("max_density", *options.max_density, 1.0 / system.sites(), 1);
  if (options.cyclic && (pattern.occupied.empty() || options.max_density)) {
    throw InputError("cyclic sampling jumps to a perfect phase, so it needs a phase and no max_density");
  }
  return fmt::format(
      "flat: beta {}, cells {}, phase {}, max_density {}, cyclic {}, sweeps {}, replicas {}, seed {}",
      options.beta, options.cells, options.phase, optional_text(options.max_density), options.cyclic,
      options.sweeps, options.replicas, options.seed);
}

std::string checked_settings(const Model& model, const LocateOptions& options) {
  const std::vector<int>& sizes = options.sizes;
  if (sizes.size() < 3 || sizes.front() < 1 ||
      std::ranges::adjacent_find(sizes, std::greater_equal()) != sizes.end()) {
    throw InputError(
        fmt::format("sizes are '{}'; give three or more, positive and rising", fmt::join(sizes, ",")));
  }
  for (const double end : options.window) check_beta_mu("an end of the window", end);
  if (options.window[0] >= options.window[1]) {
    throw InputError(
        fmt::format("window is {}; the lower beta_mu must come first", fmt::join(options.window, ",")));
  }
  const bool crossing = options.estimator == Estimator::kCrossing;
  if (!crossing) check_one_activity(model);
  for (const ScaledBox& box : scaled_boxes(model, options)) {
    check_length(options.sweeps, kScalingReplicas, 1, box.system);
    check_range("the number of sweeps of the largest size", static_cast<double>(box.sweeps), 1, kMaxSweeps);
    const PerfectPhase pattern = checked_phase(model, box.system, options.phase, true);
    if (crossing && !SublatticeOrder::of(box.system, pattern)) {
      throw InputError(fmt::format(
          "phase '{}' has no sublattice order, which the crossing estimator needs; name the ordered phase, "
          "or use the peak estimator",
          options.phase));
    }
    if (options.cyclic && (crossing || pattern.occupied.empty())) {
      throw InputError("cyclic sampling needs the peak estimator, and a phase to jump to");
    }
  }
  // Only at a first-order transition do shifts decay as fast as the inverse of the volume.
  const double least_nu = (options.first_order ? 0.99 : 1.01) / dimension_of(model);
  if (options.nu) check_range("nu", *options.nu, least_nu, 10);
  if (!crossing && !options.first_order && !options.nu) {
    throw InputError("the peak estimator needs the exponent nu of a continuous transition");
  }
  return fmt::format(
      "locate: beta {}, phase {}, window {}, sizes {}, shape {}, estimator {}, cyclic {}, sweeps {}, seed {}",
      options.beta, options.phase, fmt::join(options.window, ","), fmt::join(sizes, ","),
      options.shape.empty() ? "1" : options.shape, crossing ? "crossing" : "peak", options.cyclic,
      options.sweeps, options.seed);
}

std::string checked_settings(const Model& model, const GibbsDuhemOptions& options) {
  check_range("beta", options.beta, 1e-9, 1e9);
  const System system(model, parse_box(model, options.cells), options.beta);
  check_beta_mu("beta_mu", options.beta_mu);
  check_length(options.sweeps, options.replicas, 1, system);
  for (const int steps : options.steps) check_range("steps", steps, 2, kMaxSteps);
  if (!options.to_beta && !options.to_beta_mu) throw InputError("give to_beta, to_beta_mu, or both");
  if (options.to_beta) check_range("to_beta", *options.to_beta, 1e-9, 1e9);
  if (options.to_beta_mu) check_beta_mu("to_beta_mu", *options.to_beta_mu);
  if (options.to_beta ? options.to_beta == options.beta : options.to_beta_mu == options.beta_mu) {
    throw InputError("the line would end where it starts; change to_beta or to_beta_mu");
  }
  if (energy_scale(model) == 0) {
    throw InputError("the model has only hard cores, so its transitions do not move with the temperature");
  }
  if (system.filled(checked_phase(model, system, options.phases[0], true)) ==
      system.filled(checked_phase(model, system, options.phases[1], true))) {
    throw InputError(fmt::format("the phases {} are the same", fmt::join(options.phases, " and ")));
  }
  return fmt::format(
      "gibbs-duhem: beta {}, beta_mu {}, cells {}, phases {}, to_beta {}, to_beta_mu {}, steps {}, "
      "sweeps {}, replicas {}, seed {}",
      options.beta, options.beta_mu, options.cells, fmt::join(options.phases, " and "),
      optional_text(options.to_beta), optional_text(options.to_beta_mu), fmt::join(options.steps, ","),
      options.sweeps, options.replicas, options.seed);
}

}  // namespace lfmt::mc
