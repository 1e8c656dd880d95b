#include "mc/check/measurement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/engine.hpp"
#include "lfmt/estimators/strips.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"
#include "mc/estimators/sampling_estimator.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {
namespace {

using estimators::ColdIsotherm;
using lfmt::internal::count;

// A step of corner transfer matrices costs the fourth power of a block's fillings. Past the first numbers a
// simulation is quicker, for a diagram and for less. Past the last the weights of the faces take more than
// 100 MB. With no ordered ground state there is only one block to a period, so they may go that far.
constexpr int kFillingsOfDiagram = 8;
constexpr int kUsualFillings = 20;
constexpr int kMostFillings = 40;

// A window is searched this much farther, in beta mu, so that a transition at its end is seen whole.
constexpr double kMargin = 0.5;

int most_fillings(const CheckOptions& options, bool is_diagram, const Candidates& candidates) {
  if (options.method == CheckMethod::kCorners) return kMostFillings;
  return is_diagram ? kFillingsOfDiagram : candidates.is_of_ground_state(1) ? kUsualFillings : kMostFillings;
}

}  // namespace

CheckOptions checked(CheckOptions options, const Model& model) {
  constexpr double kMostEffort = 1e9;
  if (options.pairs < 0 || options.pairs > lfmt::internal::kMaxShells)
    throw InputError(
        fmt::format("pairs is {}; it must be from 0 to {}", options.pairs, lfmt::internal::kMaxShells));
  if (!(options.effort > 0 && options.effort < kMostEffort))
    throw InputError(
        fmt::format("effort is {}; it must be positive, and below {:g}", options.effort, kMostEffort));
  if (options.precision && !(*options.precision > 0))
    throw InputError(fmt::format("precision is {}; it must be positive", *options.precision));
  if (dimension_of(model) == 1)
    throw InputError(fmt::format(
        "{}: a chain has no transitions to check, and the theory at consistency full is exact for it",
        model.origin));
  for (const auto limit :
       {&Window::beta_min, &Window::beta_max, &Window::beta_mu_min, &Window::beta_mu_max}) {
    if (!(options.window.*limit)) options.window.*limit = model.window.*limit;
  }
  return options;
}

Control with_time_left(const Theory& theory, Control control) {
  if (const std::optional<double> left = theory.engine().seconds_left())
    control.max_seconds = std::min(*left, control.max_seconds.value_or(kInfinity));
  return control;
}

Check run_check(Theory& theory, const CheckOptions& options, Control control,
                const std::function<void(TaskRunner&, Check&)>& question, const std::string& settings) {
  control = with_time_left(theory, control);
  return within_limits<Check>(control, [&] {
    TaskRunner runner(theory.model(),
                      fmt::format("check: method {}, seed {}{}",
                                  options.method ? name_of(*options.method) : "any", options.seed, settings),
                      control, options.use_mpi);
    Check result{.is_first_rank = runner.is_first_rank()};
    if (runner.has_former_files())
      result.status.notes.emplace_back(
          "the checkpoint's folder has files of an earlier release, whose method was another; they are kept, "
          "and the work is done anew");
    try {
      question(runner, result);
    } catch (...) {
      runner.flush();
      throw;
    }
    runner.flush();
    return result;
  });
}

TrueMeasurement::TrueMeasurement(const Model& model, std::optional<int> max_cell_sites,
                                 const CheckOptions& options, Extent extent, TaskRunner& runner)
    : options_(options),
      runner_(runner),
      ground_(model, max_cell_sites),
      candidates_(ground_),
      tilings_(ground_.crystal(),
               most_fillings(options, extent == Extent::kDiagram && energy_scale(model) > 0, candidates_)),
      effort_{options.effort, options.precision} {
  const bool has_blocks = options.method != CheckMethod::kMonteCarlo && tilings_.best_for({}) != nullptr;
  method_ = options.method.value_or(has_blocks ? CheckMethod::kCorners : CheckMethod::kMonteCarlo);
  const auto refuse = [&](const std::string& cause) {
    throw InputError(
        fmt::format("{}: method: {}; leave the method out, and it is simulated", model.origin, cause));
  };
  if (method_ != CheckMethod::kMonteCarlo && ground_.crystal().model.lattice.dimension != 2)
    refuse("corners and strips need a model in two dimensions");
  if (method_ == CheckMethod::kCorners && !has_blocks)
    refuse(fmt::format("a block that holds its interactions has more than {} fillings, too many for corners",
                       kMostFillings));
  estimator_ = has_blocks
                   ? corner_estimator(candidates_, runner, tilings_)
                   : sampling_estimator(candidates_, runner, options.seed, {}, extent == Extent::kRoughState);
}

std::vector<estimators::Responses> TrueMeasurement::responses(const std::vector<estimators::Probe>& probes,
                                                              bool is_map) {
  estimator_->set_pairs(options_.pairs);
  std::vector<estimators::Responses> all = estimator_->responses(probes, is_map);
  const auto lacks_pairs = [](const estimators::Responses& one) {
    return !one.is_known() ||
           std::ranges::any_of(one.levels[1][0].means, [](double mean) { return std::isnan(mean); });
  };
  if (method_ == CheckMethod::kMonteCarlo || is_map || std::ranges::none_of(all, lacks_pairs)) return all;
  const auto sampling = sampling_estimator(candidates_, runner_, options_.seed);
  sampling->set_pairs(options_.pairs);
  for (int n = 0; estimators::Responses & sampled : sampling->responses(probes)) {
    if (lacks_pairs(all[n])) all[n] = std::move(sampled);
    ++n;
  }
  return all;
}

double TrueMeasurement::inner(double beta, double beta_mu) const {
  const double origin = ground_.crystal().mu_origin;
  return beta_mu - (origin == 0 ? 0 : beta * origin);
}

void TrueMeasurement::suggest(const std::vector<State>& states) {
  std::vector<Candidates::Suggestion> suggestions;
  for (const State& state : states) {
    if (const auto suggestion = candidates_.suggestion_of(state)) suggestions.push_back(*suggestion);
  }
  runner_.share(suggestions);
  for (const Candidates::Suggestion& suggestion : suggestions) candidates_.add(suggestion);
}

surface::Isotherm TrueMeasurement::by_method(surface::Isotherm found) const {
  std::vector all{std::move(found)};
  if (method_ == CheckMethod::kStrip) measure_on_strips(candidates_, runner_, options_.effort, all);
  return all.front();
}

surface::Isotherm TrueMeasurement::state(double beta, double beta_mu, bool is_rough) {
  constexpr double kShareIfRough = 0.05;
  const ColdIsotherm cold = cold_at(beta);
  const double own = inner(beta, beta_mu);
  surface::Isotherm found =
      by_method(measure_state(*estimator_, cold.warm_beta(), cold.to_warm(own),
                              is_rough ? surface::Effort{kShareIfRough * effort_.factor} : effort_));
  cold.cool(found, {own, own});
  // The search has rounded it, by far less than any error.
  for (surface::StableState& stable : found.states) stable.beta_mu = own;
  for (surface::Gap& gap : found.gaps) gap.beta_mu = {own, own};
  return found;
}

surface::Isotherm TrueMeasurement::isotherm(double beta, const std::array<std::optional<double>, 2>& limits) {
  const ColdIsotherm cold = cold_at(beta);
  const std::vector<double> marks = estimator_->landmarks(beta == kInfinity ? 0 : beta);
  std::array range{limits[0] ? inner(beta, *limits[0]) : marks.front(),
                   limits[1] ? inner(beta, *limits[1]) : marks.back()};
  // A window that lies beyond the usual range is searched all the same.
  if (range[0] >= range[1])
    range = limits[0] ? std::array{range[0], range[0] + 1} : std::array{range[1] - 1, range[1]};
  surface::Isotherm found = by_method(measure_isotherm(*estimator_, cold.warm_beta(),
                                                       {cold.to_warm(range[0]) - (limits[0] ? kMargin : 0),
                                                        cold.to_warm(range[1]) + (limits[1] ? kMargin : 0)},
                                                       effort_));
  cold.cool(found, range);
  return found;
}

surface::DiagramWindow TrueMeasurement::diagram_window() const {
  // Beta times the smallest step between ground states, by which any order that they have has set in.
  constexpr double kFrozen = 8;
  const Crystal& crystal = ground_.crystal();
  // Mean-field theory bounds the temperature of any transition of pairs by a quarter of their energies.
  double hottest = 0;
  for (int type = 0; type < crystal.particle_types(); ++type) {
    double sum = 0;
    for (const lfmt::internal::Interaction& term : crystal.hamiltonian.around(type))
      sum += term.energy == kHard ? 0 : std::abs(term.energy) / std::pow(2, 1 + count(term.particles));
    hottest = std::max(hottest, sum);
  }
  const double energy = lfmt::internal::interaction_scale(crystal.model);
  const double limit = cold_at(kInfinity).warm_beta();
  const double gap = std::min(energy, ground_.patterns().smallest_gap(1e-9 * energy));
  const double beta_min = options_.window.beta_min.value_or(0);
  return {.beta_min = std::min(beta_min, limit / 2),
          .beta_max = options_.window.beta_max ? std::optional(std::min(*options_.window.beta_max, limit))
                                               : std::nullopt,
          .beta_of_order = hottest > 0 ? 1 / hottest : 1 / energy / kFrozen,
          .beta_of_energy = 1 / energy,
          .beta_of_ground = std::min(limit, std::max(kFrozen / gap, 2 * beta_min)),
          .beta_limit = limit};
}

surface::Diagram TrueMeasurement::diagram(std::vector<std::array<double, 2>> wanted,
                                          std::optional<surface::Isoline> isoline) {
  runner_.share(wanted);
  surface::DiagramWindow window = diagram_window();
  window.isoline = isoline;
  window.allows_partial = !isoline && !options_.anomalies && method_ != CheckMethod::kStrip;
  for (const auto& [beta, beta_mu] : wanted) {
    if (beta < window.beta_min || beta > window.beta_max.value_or(window.beta_limit)) continue;
    std::vector<double>& marked = window.isotherms[beta];
    if (std::isfinite(beta_mu)) marked.push_back(inner(beta, beta_mu));
  }
  surface::Diagram found = measure_diagram(*estimator_, window, effort_);
  const bool is_colder = options_.window.beta_max > window.beta_max;
  if (method_ != CheckMethod::kStrip && !is_colder) return found;
  if (method_ == CheckMethod::kStrip)
    measure_on_strips(candidates_, runner_, options_.effort, found.isotherms);
  if (is_colder) {
    surface::Isotherm coldest = found.isotherms.back();
    cold_at(*options_.window.beta_max).cool(coldest, {-kInfinity, kInfinity});
    found.isotherms.push_back(coldest);
  }
  return diagram_of(found.isotherms, estimator_->traits().dimension, {}, effort_.thresholds);
}

}  // namespace lfmt::mc::internal
