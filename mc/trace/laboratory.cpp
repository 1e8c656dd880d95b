#include "mc/trace/laboratory.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "mc/measure/border.hpp"
#include "mc/measure/by_corners.hpp"
#include "mc/measure/by_sampling.hpp"
#include "mc/measure/by_strips.hpp"
#include "mc/measure/onset.hpp"
#include "mc/trace/cold.hpp"
#include "mc/trace/isotherm_search.hpp"

namespace lfmt::mc::internal {
namespace {

// A step costs the fourth power of a block's fillings. Past the first number a simulation is quicker, and
// past the second the weights of the faces take more than 100 MB.
constexpr int kUsualSpins = 20;
constexpr int kMostSpins = 40;

// A window is searched this much farther, in beta mu, so that a transition at its end is seen whole.
constexpr double kMargin = 0.5;
constexpr int kStatesOfCurve = 32;
constexpr int kMostRefinements = 3;

// The work that a diagram may take at the usual effort, as an Allowance counts it. Without a limit, the
// cold isotherms of a frustrated model would go on for hours, and the easy part would never be drawn. Each
// round keeps back the shares of so many isotherms for later ones, and begins only if a share is worth
// having.
constexpr double kWorkOfTrueDiagram = 900;
constexpr int kSharesKeptBack = 4;
constexpr double kLeastShare = 10;

double worst_error(const Cut& cut) {
  double worst = cut.range[0] == cut.range[1] && !cut.states.empty() ? cut.states[0].total_density.error : 0;
  for (const Border& border : cut.borders) worst = std::max(worst, border.at.error);
  return worst;
}

void restate(Method& method, Cut& cut) {
  std::erase_if(cut.borders, [&](Border& border) {
    const std::string failure = method.restate(border);
    const double reach = std::max(border.critical_range, 4 * border.at.error);
    if (!failure.empty())
      cut.open.push_back({{border.at.mean - reach, border.at.mean + reach}, Doubt::kStrips, failure});
    return !failure.empty();
  });
}

// Where the correlations are too long for the next level, the one before gives the errors.
std::optional<Observation> state_on_axis(Method& method, const Observation& found) {
  try {
    if (auto fine = refined_state(method, found, std::min(found.level + 2, method.traits.last_level)))
      return fine;
    return refined_state(method, method.observe({&found, 1}, found.conditions, found.level - 1).front(),
                         found.level);
  } catch (const OutOfWork&) {
    return std::nullopt;
  }
}

// The phase on the axis coexists there with its image, unless it is its own.
void add_image(Method& method, const Crystal& crystal, double axis, Cut& cut) {
  const Cut half = cut;
  if (!half.states.empty() && half.states.back().conditions.beta_mu == half.range[1] &&
      !are_alike(crystal, half.states.back(), image_of(crystal, half.states.back(), axis))) {
    cut.states.pop_back();
    const std::optional<Observation> low = state_on_axis(method, half.states.back());
    if (low && !are_alike(crystal, *low, image_of(crystal, *low, axis))) {
      cut.borders.push_back({{*low, image_of(crystal, *low, axis)},
                             {half.range[1], 0},
                             TransitionKind::kFirst,
                             false,
                             "a phase and its image coexist where particles and holes are alike"});
    } else if (!low) {
      cut.open.push_back({{half.range[1], half.range[1]}, Doubt::kUnsettled});
    }
  }
  const auto mirrored = [&](double beta_mu) { return 2 * half.range[1] - beta_mu; };
  for (int n = count(half.states) - 1; n >= 0; --n) {
    const Observation& state = half.states[n];
    if (state.conditions.beta_mu < half.range[1]) cut.states.push_back(image_of(crystal, state, axis));
  }
  for (int n = count(half.borders) - 1; n >= 0; --n) {
    const Border& border = half.borders[n];
    Border& image = cut.borders.emplace_back(border);
    image.at.mean = mirrored(image.at.mean);
    image.sides = {image_of(crystal, border.sides[1], axis), image_of(crystal, border.sides[0], axis)};
  }
  for (const OpenRange& open : half.open) {
    if (open.beta_mu[1] < half.range[1])
      cut.open.push_back({{mirrored(open.beta_mu[1]), mirrored(open.beta_mu[0])}, open.doubt, open.detail});
  }
  for (OpenRange& open : cut.open) {
    if (open.beta_mu[1] == half.range[1]) open.beta_mu[1] = mirrored(open.beta_mu[0]);
  }
  cut.range[1] = mirrored(half.range[0]);
}

// With their pressures and systematic errors. One that does not settle at both levels is too near a
// transition.
void refine_curve(Method& method, Cut& cut) {
  std::vector<Observation> refined;
  for (Observation state : cut.states) {
    if (state.level >= method.traits.curve_level)
      state = method.observe({&state, 1}, state.conditions, state.level - 1).front();
    if (std::optional<Observation> fine = refined_state(method, state, state.level + 1);
        fine && method.restate(*fine).empty())
      refined.push_back(*fine);
  }
  // The state on the axis is still needed.
  if (!cut.states.empty() &&
      (refined.empty() || refined.back().conditions.beta_mu < cut.states.back().conditions.beta_mu))
    refined.push_back(cut.states.back());
  cut.states = std::move(refined);
}

void clip(const std::array<double, 2>& range, Cut& cut) {
  const auto is_outside = [&](double beta_mu) { return beta_mu < range[0] || beta_mu > range[1]; };
  std::erase_if(cut.states, [&](const Observation& state) { return is_outside(state.conditions.beta_mu); });
  std::erase_if(cut.borders, [&](const Border& border) { return is_outside(border.at.mean); });
  std::erase_if(cut.open, [&](const OpenRange& open) {
    return open.beta_mu[1] < range[0] || open.beta_mu[0] > range[1];
  });
  for (OpenRange& open : cut.open)
    open.beta_mu = {std::max(open.beta_mu[0], range[0]), std::min(open.beta_mu[1], range[1])};
  cut.range = range;
}

}  // namespace

struct Laboratory::Instrument {
  Instrument(Laboratory& owner, const Demand& demand, double limit)
      : allowance{limit},
        sampler(owner.crystal_, owner.workshop_, owner.options_.seed, demand.effort, allowance) {
    method = owner.has_blocks_ && owner.method_ != CheckMethod::kMonteCarlo
                 ? corner_method(owner.crystal_, owner.tilings_, owner.workshop_, demand, allowance)
                 : sampling_method(sampler, demand);
    if (owner.cylinders_)
      method = strip_method(std::move(method), *owner.cylinders_, owner.workshop_, demand);
  }

  Allowance allowance;
  Sampler sampler;
  std::unique_ptr<Method> method;
};

Laboratory::Laboratory(const PhaseBook& book, Workshop& workshop, const LaboratoryOptions& options)
    : book_(book),
      crystal_(book.crystal()),
      workshop_(workshop),
      options_(options),
      tilings_(crystal_, options.method == CheckMethod::kCorners ? kMostSpins : kUsualSpins),
      has_blocks_(options.method != CheckMethod::kMonteCarlo && tilings_.best_for({}) != nullptr),
      method_(options.method.value_or(has_blocks_ ? CheckMethod::kCorners : CheckMethod::kMonteCarlo)),
      axis_(crystal_.hamiltonian.particle_hole_axis()) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: method: {}; leave the method out, and it is simulated",
                                 crystal_.model.origin, cause));
  };
  if (method_ != CheckMethod::kMonteCarlo && crystal_.model.lattice.dimension != 2)
    refuse("corners and strips need a model in two dimensions");
  if (method_ == CheckMethod::kCorners && !has_blocks_)
    refuse(fmt::format("a block that holds its interactions has more than {} fillings, too many for corners",
                       kMostSpins));
  if (method_ == CheckMethod::kStrip) cylinders_.emplace(crystal_);
  // A species that is biased has another axis at each temperature.
  if (crystal_.amounts_of(0).bias != 0) axis_.reset();
}

std::array<double, 2> Laboratory::whole_range(double beta) const {
  std::vector<double> changes = book_.patterns().ground_state_changes();
  if (beta == kHard || changes.empty()) changes = {0};
  const std::array reach = book_.patterns().reach_past_changes(crystal_);
  const double factor = beta == kHard ? 0 : beta;
  return {factor * changes.front() - reach[0], factor * changes.back() + reach[1]};
}

std::vector<Cut> Laboratory::run(const std::string& stage, const std::vector<std::string>& names,
                                 bool are_of_diagram, std::vector<Cut> unfinished, const Work& work,
                                 double allowance) {
  workshop_.begin_stage(stage, count(names));
  const std::vector<std::optional<Cut>> done = workshop_.try_all<Cut>(names, [&](int n) {
    const Cut blank = unfinished[n];
    Demand demand{options_.effort, are_of_diagram, book_.has_rival_packings()};
    for (int refinements = 0;; ++refinements, demand.effort *= 4) {
      Instrument instrument(*this, demand, allowance * demand.effort / options_.effort);
      try {
        work(*instrument.method, n, unfinished[n]);
      } catch (const OutOfWork&) {  // Phases may be missing from what it has found so far.
        unfinished[n].states.clear();
        unfinished[n].borders.clear();
        unfinished[n].open = {{blank.range, Doubt::kOutOfWork}};
        refinements = kMostRefinements;
      }
      unfinished[n].work = instrument.allowance.spent * options_.effort / demand.effort;
      if (!options_.precision || worst_error(unfinished[n]) <= *options_.precision ||
          refinements == kMostRefinements)
        break;
      unfinished[n] = blank;
    }
    workshop_.count_task();
    return unfinished[n];
  });
  for (int n = 0; n < count(names); ++n) {
    Cut& cut = unfinished[n];
    if (done[n]) {
      cut = *done[n];
      spent_ += cut.work;
      continue;
    }
    // Ranks must agree on a diagram's cuts, and only one has this part.
    if (are_of_diagram) cut.borders.clear();
    cut.states.clear();
    cut.open = {{cut.range, Doubt::kOutOfTime}};
  }
  return unfinished;
}

void Laboratory::measure_state(Method& method, const Conditions& conditions, Cut& cut) const {
  const ColdIsotherm cold(book_, conditions.beta);
  const Conditions warm{cold.warm_beta(), cold.to_warm(conditions.beta_mu)};
  Contenders contenders(crystal_, warm, false);
  contenders.offer(method, starts_from(book_.seeds()));
  if (contenders.stable() == nullptr)
    contenders.offer(method, starts_from(book_.best_patterns(warm, method.traits)));
  while ((contenders.stable() == nullptr || contenders.is_tied()) &&
         contenders.level() + 1 < method.traits.last_level)
    contenders.raise_level(method);
  Cut found{warm.beta, {warm.beta_mu, warm.beta_mu}};
  std::optional<Observation> state;
  if (contenders.stable() != nullptr)
    state = refined_state(method, *contenders.stable(), method.traits.last_level);
  const std::string failure = state ? method.restate(*state) : "";
  if (state && failure.empty()) found.states.push_back(*state);
  if (found.states.empty() || contenders.is_tied())
    found.open.push_back({found.range,
                          !state            ? Doubt::kUnsettled
                          : failure.empty() ? Doubt::kTied
                                            : Doubt::kStrips,
                          failure});
  cold.cool(found, cut.range);
  cut = std::move(found);
}

void Laboratory::measure_cut(Method& method, const CutRequest& request, bool with_curve, Cut& cut) const {
  const ColdIsotherm cold(book_, request.beta);
  const double beta = cold.warm_beta();
  const std::array shown = cut.range;
  const std::array warm{cold.to_warm(shown[0]), cold.to_warm(shown[1])};
  std::array range{warm[0] - kMargin, warm[1] + kMargin};
  const bool is_mirrored = axis_ && range[0] < beta * *axis_ && range[1] > beta * *axis_;
  if (is_mirrored) range = {std::min(range[0], 2 * beta * *axis_ - range[1]), beta * *axis_};
  std::vector<Hint> hints = book_.ground_hints(beta);
  for (const Hint& hint : request.hints) {
    if (const double place = cold.to_warm(hint.beta_mu); place > range[0] && place < range[1] + 1e-6)
      hints.push_back({hint.phase, place});
  }
  const auto& patterns = book_.patterns();
  const double densest = book_.ground_hints(0).back().phase.density(crystal_);
  IsothermSearch search(method, book_, beta, range, is_mirrored);
  const auto finish = [&](Cut& found) {
    clip(warm, found);
    cold.cool(found, shown);
    clip(shown, found);
    cut = found;
  };
  try {
    search.run(hints, with_curve && patterns.ground_states.size() > 1 ? densest / kStatesOfCurve : 1,
               !with_curve && method_ != CheckMethod::kStrip);
  } catch (const OutOfWork&) {
    std::optional<Cut> outline = search.outline();
    if (!outline) throw;
    if (is_mirrored) add_image(method, crystal_, *axis_, *outline);
    return finish(*outline);
  } catch (const lfmt::internal::OutOfTime&) {
    Cut part = search.result();
    if (method_ != CheckMethod::kStrip) finish(part);
    throw;
  }
  Cut found = search.result();
  if (method_ != CheckMethod::kStrip) finish(cut = found);
  workshop_.limited([&] { restate(method, found); });
  for (Border& border : found.borders) {
    // A transition with no jump has the pressure of the nearest state, carried to its place.
    const auto nearest = std::ranges::min_element(found.states, {}, [&](const Observation& state) {
      return std::abs(state.conditions.beta_mu - border.at.mean);
    });
    if (std::isfinite(border.sides[0].pressure.mean) || nearest == found.states.end() ||
        !method.find_pressure(*nearest))
      continue;
    border.sides[0].pressure = border.sides[1].pressure =
        border_without_jump({*nearest, *nearest}, border.at, border.sides[0].total_density).sides[0].pressure;
  }
  if (with_curve) refine_curve(method, found);
  if (is_mirrored) add_image(method, crystal_, *axis_, found);
  if (with_curve)
    std::erase_if(found.states, [](const Observation& state) { return std::isnan(state.pressure.mean); });
  finish(found);
}

std::string Laboratory::name_of(const CutRequest& request) const {
  std::string name = fmt::format("isotherm {:.9g} from {:.9g} to {:.9g}, seeds {}, hints", request.beta,
                                 request.range[0], request.range[1], book_.fingerprint());
  for (const Hint& hint : request.hints) name += fmt::format(" {:.3f}", hint.beta_mu);
  return name;
}

std::vector<Cut> Laboratory::states(const std::vector<Conditions>& conditions) {
  std::vector<std::string> names;
  std::vector<Cut> blank;
  for (const auto& [beta, beta_mu] : conditions) {
    names.push_back(fmt::format("state {:.12g} {:.12g}, seeds {}", beta, beta_mu, book_.fingerprint()));
    blank.push_back({beta, {beta_mu, beta_mu}});
  }
  return run(
      "states", names, false, blank,
      [&](Method& method, int n, Cut& cut) { measure_state(method, conditions[n], cut); },
      spent_ > 0 ? std::max(kLeastShare, share_of_work(count(names))) : kHard);
}

Cut Laboratory::isotherm(const CutRequest& request) {
  std::array range = whole_range(request.beta);
  // A window that lies beyond that range is searched all the same.
  for (const int side : {0, 1})
    range[side] = std::isfinite(request.range[side]) ? request.range[side] : range[side];
  if (range[0] >= range[1])
    range = std::isfinite(request.range[0]) ? std::array{range[0], range[0] + 1}
                                            : std::array{range[1] - 1, range[1]};
  return run("isotherm", {name_of(request) + ", with its curve"}, false, {{request.beta, range}},
             [&](Method& method, int /*n*/, Cut& cut) { measure_cut(method, request, true, cut); })
      .front();
}

double Laboratory::share_of_work(int cuts) const {
  return (kWorkOfTrueDiagram * std::max(1.0, options_.effort) - spent_) / (cuts + kSharesKeptBack);
}

bool Laboratory::can_afford(int cuts) const { return share_of_work(cuts) >= kLeastShare; }

// The hot half usually takes next to nothing. It goes first, so that the cold half has what it leaves.
std::vector<Cut> Laboratory::cuts(const std::string& stage, std::vector<CutRequest> requests) {
  std::ranges::stable_sort(requests, {}, &CutRequest::beta);
  std::vector<Cut> all;
  for (std::span left(requests); !left.empty();) {
    const bool is_hot_half = all.empty() && count(requests) > kSharesKeptBack;
    const std::span<const CutRequest> some = left.first(is_hot_half ? left.size() / 2 : left.size());
    std::vector<std::string> names;
    std::vector<Cut> blank;
    for (const CutRequest& request : some) {
      names.push_back(name_of(request));
      const std::array whole = whole_range(request.beta);
      blank.push_back({request.beta, std::isfinite(request.range[0]) ? request.range : whole});
    }
    std::ranges::move(run(
                          is_hot_half ? "hot " + stage : stage, names, true, blank,
                          [&](Method& method, int n, Cut& cut) { measure_cut(method, some[n], false, cut); },
                          share_of_work(static_cast<int>(left.size()))),
                      std::back_inserter(all));
    left = left.subspan(some.size());
  }
  return all;
}

std::vector<std::optional<Border>> Laboratory::onsets(const std::vector<OnsetRequest>& requests) {
  // In the parameter, relative to it. It is a third of what a temperature is wanted to.
  constexpr double kRelativeGoal = 7e-4;
  std::vector<std::string> names;
  names.reserve(requests.size());
  for (const auto& [phases, route, start] : requests)
    names.push_back(fmt::format("onset of {:.2f} along {:.7g} {:.7g} from {:.7g}",
                                fmt::join(phases[1].occupation.densities, " "), route.origin.beta_mu,
                                route.direction.beta_mu, fmt::join(start, " to ")));
  const auto work = [&](Method& method, int n, Cut& cut) {
    const auto& [phases, route, start] = requests[n];
    const std::optional<Ordering> ordering = phases[0].has_symmetry_of(phases[1])
                                                 ? ordering_from_image(crystal_, phases[1])
                                                 : ordering_between(crystal_, phases[0], phases[1]);
    const double width = start[1] - start[0];
    const std::optional<OnsetOfOrder> onset =
        !ordering || cylinders_ ? std::nullopt
                                : locate_onset(method, *ordering, crystal_.model.lattice.dimension, route,
                                               start, {std::max(0.0, start[0] - width), start[1] + width},
                                               kRelativeGoal * start[1] / std::sqrt(options_.effort));
    if (onset && onset->is_continuous)
      cut.borders.push_back(border_without_jump({}, onset->at, onset->density));
  };
  std::vector<std::optional<Border>> found;
  for (const Cut& cut : run("ends of lines", names, false, std::vector<Cut>(names.size()), work,
                            std::max(kLeastShare, share_of_work(count(requests)))))
    found.push_back(cut.borders.empty() ? std::nullopt : std::optional(cut.borders.front()));
  return found;
}

}  // namespace lfmt::mc::internal
