#include "mc/trace/isotherm_search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "mc/measure/border.hpp"

namespace lfmt::mc::internal {
namespace {

// Two states of one symmetry that are nearer than this, as `separation` counts, are joined smoothly. A jump
// that is smaller lies within about 1e-3 of a critical point.
constexpr double kSmoothSeparation = 1.5;

// In beta mu. The decay of an order finds its own way from a span of the first width, once the correlation
// length has passed so many lattice spacings. Otherwise a narrow range of coexistence, or a third phase, is
// sought down to the second width.
constexpr double kCriticalLength = 12;
constexpr double kWidthForOnset = 0.25;
constexpr double kNarrowestSpan = 0.004;
// Just above a critical point the density rises smoothly within far less. States stop settling before this.
constexpr double kNarrowestRise = 1e-5;
// A transition that is closed in on to this width counts as located, though nothing else is known of it.
constexpr double kWidthOfKnownPlace = 0.05;
// An outline closes in this far. The search's small box can shift a transition by nearly as much.
constexpr double kWidthOfOutline = 0.3;
// How far past its span a transition may turn out to lie, at higher levels.
constexpr double kLeeway = 1;
// Hints that are closer than this share one place.
constexpr double kSamePlace = 0.05;

// A state is soft if its correlation length is this many lattice spacings. Where that peaks, an order or a
// critical point may be near, unless its neighbours are nearly as soft.
constexpr double kSoftLength = 2;
constexpr double kFlatPeak = 1.3;
constexpr double kNarrowestPeak = 0.02;

constexpr int kMostSearches = 2;  // For one transition.
constexpr int kHighestLevelOfSearch = 3;
// No isotherm that converges needs so many.
constexpr int kMostPlaces = 600;

// Nothing that was measured tells the two apart, so it cannot be said where the rival would gain.
bool is_twin(const Observation& rival, const Observation& stable) {
  return are_tied(rival, stable) && std::abs(rival.density.mean - stable.density.mean) <
                                        kErrorsOfTie * std::hypot(rival.density.error, stable.density.error);
}

// A phase is not established if it is narrower than the errors of its borders, or than a place that was only
// closed in on. Open ranges with nothing established between them are one.
void leave_out_slivers(Cut& cut) {
  for (int n = 1; n < count(cut.borders); ++n) {
    const auto& [low, high] = std::pair(cut.borders[n - 1].at, cut.borders[n].at);
    const double doubt = std::hypot(low.error, high.error);
    if (high.mean - low.mean >
        std::max(doubt, cut.borders[n - 1].kind || cut.borders[n].kind ? 0 : kWidthOfKnownPlace))
      continue;
    cut.open.push_back(
        {{std::min(low.mean, high.mean) - 2 * doubt, std::max(low.mean, high.mean) + 2 * doubt},
         Doubt::kNotLocated});
    cut.borders.erase(cut.borders.begin() + n - 1, cut.borders.begin() + n + 1);
    n = 0;
  }
  std::vector<OpenRange> parts = std::exchange(cut.open, {});
  std::ranges::stable_sort(parts, {}, &OpenRange::beta_mu);
  for (const OpenRange& part : parts) {
    if (cut.open.empty() || part.beta_mu[0] > cut.open.back().beta_mu[1] + kWidthOfKnownPlace)
      cut.open.push_back(part);
    cut.open.back().beta_mu[1] = std::max(cut.open.back().beta_mu[1], part.beta_mu[1]);
  }
  const auto is_open = [&](double beta_mu) {
    return std::ranges::any_of(cut.open, [&](const OpenRange& open) {
      return beta_mu > open.beta_mu[0] && beta_mu < open.beta_mu[1];
    });
  };
  std::erase_if(cut.states, [&](const Observation& state) { return is_open(state.conditions.beta_mu); });
}

}  // namespace

IsothermSearch::IsothermSearch(Method& method, const PhaseBook& book, double beta,
                               const std::array<double, 2>& range, bool ends_on_axis)
    : method_(method),
      book_(book),
      crystal_(book.crystal()),
      beta_(beta),
      range_(range),
      ends_on_axis_(ends_on_axis) {}

Contenders& IsothermSearch::at(double beta_mu) {
  return places_
      .try_emplace(beta_mu, crystal_, Conditions{beta_, beta_mu}, ends_on_axis_ && beta_mu == range_[1])
      .first->second;
}

void IsothermSearch::run(const std::vector<Hint>& hints, double density_step, bool outlines_first) {
  density_step_ = density_step;
  std::map<double, std::vector<Observation>> starts{{range_[0], {}}, {range_[1], {}}};
  for (const Hint& hint : hints) {
    const double place = std::clamp(hint.beta_mu, range_[0], range_[1]);
    const auto near = starts.lower_bound(place - kSamePlace);
    starts[near != starts.end() && near->first < place + kSamePlace ? near->first : place].push_back(
        {hint.phase});
  }
  for (const auto& [place, phases] : starts) offer(place, phases);
  if (outlines_first) {
    is_outlining_ = true;
    search();
    has_outline_ = true;
    is_outlining_ = false;
  }
  search();
}

void IsothermSearch::search() {
  while (count(places_) < kMostPlaces &&
         (divide_spans() || follow_rivals() || place_seeds() ||
          (!is_outlining_ && (examine_soft_states() || locate_borders() || settle_places())))) {
  }
}

std::vector<IsothermSearch::Span> IsothermSearch::spans() const {
  std::vector<Span> all;
  std::vector<double> undecided;
  const Observation* last = nullptr;
  for (const auto& [place, contenders] : places_) {
    if (contenders.stable() == nullptr) {
      if (!is_flipping(place)) undecided.push_back(place);
      continue;
    }
    if (last != nullptr)
      all.push_back({{last->conditions.beta_mu, place}, {*last, *contenders.stable()}, undecided});
    undecided.clear();
    last = contenders.stable();
  }
  return all;
}

// Beside a continuous transition an order rises steeply, and the search's level does not resolve it.
bool IsothermSearch::is_smooth(const Span& span) const {
  const auto& [low, high] = span.phases;
  return are_alike(crystal_, low, high, kSmoothSeparation) ||
         (low.arrangement.has_symmetry_of(high.arrangement) && is_critical(span.ends[0], 0.5) &&
          is_critical(span.ends[1], 0.5));
}

// A box of N sites that flips across a jump has the density's variance, slope / N, of at least half the jump
// squared. Where that leaves room for a jump of several times what counts as order, a smooth rise proves
// nothing.
bool IsothermSearch::may_hide_jump(const Span& span) const {
  constexpr double kHalfJump = 2;  // In tolerances of order.
  const auto& [low, high] = span.phases;
  const double rise = high.total_density.mean - low.total_density.mean -
                      2 * std::hypot(low.total_density.error, high.total_density.error);
  const double tolerance =
      std::min(order_tolerance(low.arrangement.occupation), order_tolerance(high.arrangement.occupation));
  return !is_critical(span.ends[0], 1) && !is_critical(span.ends[1], 1) &&
         rise / (span.ends[1] - span.ends[0]) / method_.traits.sites_of_search >
             std::pow(kHalfJump * tolerance, 2);
}

bool IsothermSearch::is_critical(double beta_mu, double share) const {
  return std::ranges::any_of(searches_, [&](const Search& search) {
    return search.border && std::abs(beta_mu - search.border->at.mean) <
                                share * std::max(search.border->critical_range, kWidthOfKnownPlace);
  });
}

bool IsothermSearch::is_flipping(double beta_mu) const {
  return method_.traits.name == CheckMethod::kMonteCarlo &&
         std::ranges::any_of(searches_, [&](const Search& search) {
           return search.border && search.border->kind == TransitionKind::kFirst &&
                  std::abs(beta_mu - search.border->at.mean) < kWidthOfOutline;
         });
}

double IsothermSearch::softness(const Observation& state) const {
  const bool is_in_sites = method_.traits.name == CheckMethod::kMonteCarlo;
  return state.correlation_length.mean /
         (is_in_sites ? 1 : lfmt::internal::length(crystal_.model.lattice.vectors[0]));
}

std::vector<const IsothermSearch::Search*> IsothermSearch::searches_in(const Span& span) const {
  std::vector<const Search*> found;
  for (const Search& search : searches_) {
    const auto is_same = [&](int side) {
      return continues(crystal_, span.phases[side], search.span.phases[side], search.span.phases[1 - side]);
    };
    const double place = search.border ? search.border->at.mean : search.span.ends[0];
    if (std::min(place, search.span.ends[0]) < span.ends[1] &&
        span.ends[0] < std::max(place, search.span.ends[1]) && is_same(0) && is_same(1))
      found.push_back(&search);
  }
  return found;
}

const Border* IsothermSearch::border_in(const Span& span) const {
  for (const Search* search : searches_in(span)) {
    if (search->border) return &*search->border;
  }
  return nullptr;
}

std::optional<double> IsothermSearch::coexistence_in(const Span& span) const {
  for (const int side : {0, 1}) {
    for (const Observation& rival : places_.at(span.ends[side]).rivals()) {
      if (continues(crystal_, rival, span.phases[1 - side], span.phases[side])) return span.ends[side];
    }
  }
  return std::nullopt;
}

bool IsothermSearch::is_tied_at(double beta_mu) const {
  const Contenders& contenders = places_.at(beta_mu);
  return std::ranges::any_of(contenders.rivals(),
                             [&](const Observation& rival) { return are_tied(rival, *contenders.stable()); });
}

std::vector<double> IsothermSearch::unexplained_in(const Span& span) const {
  std::vector<double> places = span.undecided;
  std::erase_if(places, [&](double place) { return is_critical(place, 1); });
  return places;
}

bool IsothermSearch::divide_spans() {
  bool has_divided = false;
  for (const Span& span : spans()) {
    double narrowest = span.phases[0].arrangement.has_symmetry_of(span.phases[1].arrangement)
                           ? kNarrowestRise
                           : kNarrowestSpan;
    if (is_smooth(span)) {
      if (is_critical(span.ends[0], 0.25) && is_critical(span.ends[1], 0.25)) continue;
      if (span.undecided.empty() &&
          std::abs(span.phases[1].total_density.mean - span.phases[0].total_density.mean) < density_step_)
        continue;
    } else {
      const bool is_new = searches_in(span).empty();
      if (border_in(span) != nullptr) {
        if (!span.undecided.empty() || density_step_ == 1) continue;
        // The equation of state still needs states up to the transition.
        const Border& border = *border_in(span);
        for (const int side : {0, 1}) {
          const double width = (side == 0 ? 1 : -1) * (border.at.mean - span.ends[side]);
          if (width > std::max(kWidthOfKnownPlace, border.critical_range / 4) &&
              std::abs(border.sides[side].total_density.mean - span.phases[side].total_density.mean) >
                  density_step_)
            has_divided |= offer(std::midpoint(span.ends[side], border.at.mean), {&span.phases[side], 1});
        }
        continue;
      }
      // Where the two are tied, no further place can tell them apart.
      if (const auto place = coexistence_in(span);
          place && ((is_new && !is_outlining_) || is_tied_at(*place)))
        continue;
      const bool is_long = std::max(softness(span.phases[0]), softness(span.phases[1])) > kCriticalLength;
      if (is_new && is_long && ordering_of(crystal_, span.phases)) narrowest = kWidthForOnset;
    }
    std::vector<std::array<double, 2>> parts{span.ends};
    if (!span.undecided.empty()) {
      parts = {{span.ends[0], span.undecided.front()}, {span.undecided.back(), span.ends[1]}};
      narrowest =
          std::max({narrowest, kWidthOfKnownPlace / 4, span.undecided.back() - span.undecided.front()});
      narrowest = std::min(narrowest, kWidthForOnset);
    }
    if (is_outlining_) narrowest = std::max(narrowest, kWidthOfOutline);
    for (const auto& [low, high] : parts) {
      if (high - low > narrowest)
        has_divided |= offer(std::midpoint(low, high), std::span(span.phases).first(is_smooth(span) ? 1 : 2));
    }
  }
  return has_divided;
}

// A rival gains on the stable phase towards higher mu if it is denser, and else towards lower mu.
bool IsothermSearch::follow_rivals() {
  bool has_offered = false;
  for (const Span& span : spans()) {
    std::array<std::vector<Observation>, 2> gaining;
    for (const int side : {0, 1}) {
      for (const Observation& rival : places_.at(span.ends[side]).rivals()) {
        if (!is_smooth(span) && continues(crystal_, rival, span.phases[1 - side], span.phases[side])) {
          gaining[side].push_back(span.phases[side]);
        } else if (!is_twin(rival, span.phases[side]) &&
                   (rival.density.mean > span.phases[side].density.mean) == (side == 0)) {
          gaining[side].push_back(rival);
        }
      }
    }
    for (const int side : {0, 1}) has_offered |= offer(span.ends[1 - side], gaining[side]);
    if (!is_smooth(span) || span.ends[1] - span.ends[0] < kNarrowestPeak || !span.undecided.empty()) continue;
    // One that gains from both ends may win in between, if its tangents say so.
    for (const Observation& left : gaining[0]) {
      for (const Observation& right : gaining[1]) {
        const auto lead = [&](const Observation& rival, int side, double place) {
          return range_of_pressure(crystal_, rival)[1] - range_of_pressure(crystal_, span.phases[side])[0] +
                 (place - span.ends[side]) * (rival.density.mean - span.phases[side].density.mean);
        };
        const auto excess = [&](double place) { return lead(left, 0, place) - lead(right, 1, place); };
        const double share =
            std::clamp(excess(span.ends[0]) / (excess(span.ends[0]) - excess(span.ends[1])), 0.25, 0.75);
        const double place = std::lerp(span.ends[0], span.ends[1], share);
        const bool is_clear = std::abs(left.density.mean - right.density.mean - span.phases[0].density.mean +
                                       span.phases[1].density.mean) *
                                  (span.ends[1] - span.ends[0]) >
                              4 * left.pressure.error;
        if (left.arrangement.has_symmetry_of(right.arrangement) && is_clear &&
            std::min(lead(left, 0, place), lead(right, 1, place)) > 0)
          has_offered |= offer(place, std::array{span.phases[0], left});
      }
    }
  }
  return has_offered;
}

bool IsothermSearch::place_seeds() {
  const std::vector<Span> all = spans();
  bool has_offered = false;
  for (const Observation& seed : starts_from(book_.seeds())) {
    const double own = seed.arrangement.density(crystal_);
    const auto span = std::ranges::find_if(all, [&](const Span& any) {
      return any.phases[1].total_density.mean > own - order_tolerance(seed.arrangement.occupation) / 10 ||
             &any == &all.back();
    });
    if (span == all.end()) break;
    for (const int side : {0, 1}) {
      if (!span->phases[side].arrangement.has_symmetry_of(seed.arrangement) ||
          continues(crystal_, seed, span->phases[1 - side], span->phases[side]))
        has_offered |= offer(span->ends[side], {&seed, 1});
    }
  }
  // A window may end inside a phase that is denser or thinner than all that it holds.
  for (const double end : range_) {
    const Observation* stable = at(end).stable();
    const auto is_limit = [&](const Arrangement& seed) {
      return (&seed == &book_.seeds().front() || end == range_[1]) &&
             separation(crystal_, stable->arrangement, seed) < kSamePhase;
    };
    if (stable == nullptr || std::ranges::none_of(book_.seeds(), is_limit))
      has_offered |= offer(end, starts_from(book_.seeds()));
  }
  return has_offered;
}

bool IsothermSearch::examine_soft_states() {
  const std::vector<Span> all = spans();
  bool has_offered = false;
  for (int n = 0; n < count(all); ++n) {
    const Span& left = all[n];
    const bool is_last = n + 1 == count(all);
    const Span& right = all[is_last ? n : n + 1];
    const auto length = [&](const Span& span, int side) { return softness(span.phases[side]); };
    const double peak = length(left, 1);
    if (!is_smooth(left) || !is_smooth(right) || !(peak > kSoftLength) || peak < length(left, 0) ||
        peak < length(right, 1))
      continue;
    has_offered |= offer(left.ends[1], starts_from(book_.seeds()));
    for (const auto& [span, far] : {std::pair(&left, 0), {&right, 1}}) {
      if (peak > kFlatPeak * length(*span, far) && span->ends[1] - span->ends[0] > kNarrowestPeak &&
          span->undecided.empty())
        has_offered |= offer(std::midpoint(span->ends[0], span->ends[1]), span->phases);
    }
  }
  return has_offered;
}

bool IsothermSearch::locate_borders() {
  const std::vector<Span> all = spans();
  for (int n = 0; n < count(all); ++n) {
    const Span& span = all[n];
    if (is_smooth(span) || border_in(span) != nullptr || count(searches_in(span)) >= kMostSearches) continue;
    // Near a continuous transition, a third phase would show beside it.
    const std::vector<Observation> seeds = starts_from(book_.seeds());
    if (!coexistence_in(span) && (offer(span.ends[0], seeds) || offer(span.ends[1], seeds))) return true;
    // The transition stays on this side of the middle of each phase.
    std::array limits{span.ends[0] - kLeeway, span.ends[1] + kLeeway};
    for (int other = 0; other < count(all); ++other) {
      if (is_smooth(all[other]) || other == n) continue;
      const int side = other < n ? 0 : 1;
      const double middle = std::midpoint(std::midpoint(all[other].ends[0], all[other].ends[1]),
                                          std::midpoint(span.ends[0], span.ends[1]));
      limits[side] = side == 0 ? std::clamp(middle, limits[0], span.ends[0])
                               : std::clamp(middle, span.ends[1], limits[1]);
    }
    if (ends_on_axis_) limits[1] = std::min(limits[1], range_[1]);
    locate(span, limits);
    return true;
  }
  return false;
}

void IsothermSearch::locate(const Span& span, const std::array<double, 2>& limits) {
  CoexistenceSearch found = locate_border(method_, crystal_, span.phases, coexistence_in(span), limits);
  const bool is_first_search = searches_in(span).empty();
  searches_.push_back({span, found.border});
  if (!found.border) {
    if (found.stranger)
      offer(found.stranger->conditions.beta_mu, std::array{*found.stranger, span.phases[0], span.phases[1]});
    // A low level orders too early, so one of the phases may not be there at all.
    for (int side = 0; side < 2 && is_first_search && !found.stranger; ++side)
      try_harder(span.ends[side], span.phases);
    return;
  }
  if (found.border->kind != TransitionKind::kFirst) return;
  const auto& [low, high] = found.border->sides;
  Contenders probe(crystal_, {beta_, found.border->at.mean}, false);
  probe.offer(method_, found.border->sides);
  probe.offer(method_, starts_from(book_.seeds()));
  if (const Observation* best = probe.stable();
      best != nullptr && !probe.is_tied() &&
      std::min(separation(crystal_, best->arrangement, low.arrangement),
               separation(crystal_, best->arrangement, high.arrangement)) > kSmoothSeparation &&
      found.border->at.mean > range_[0] && found.border->at.mean < range_[1])
    places_.insert_or_assign(found.border->at.mean, probe);
}

bool IsothermSearch::try_harder(double beta_mu, std::span<const Observation> neighbours) {
  Contenders& contenders = at(beta_mu);
  // The known phases get a second level before any other pattern is tried, since one of those may only be the
  // quickest to settle.
  if (contenders.stable() == nullptr &&
      (contenders.level() == kSearchLevel
           ? offer(beta_mu, neighbours) || offer(beta_mu, starts_from(book_.seeds()))
           : contenders.level() == kSearchLevel + 1 &&
                 offer(beta_mu, starts_from(book_.best_patterns({beta_, beta_mu}, method_.traits)))))
    return true;
  if (contenders.level() >= std::min(kHighestLevelOfSearch, method_.traits.last_level - 1)) return false;
  contenders.raise_level(method_);
  return true;
}

// Of the places in a row that have no stable phase, the middle one decides whether the others are worth the
// work.
bool IsothermSearch::settle_places() {
  for (const Span& span : spans()) {
    const std::vector<double> open = unexplained_in(span);
    if (!open.empty() && try_harder(open[open.size() / 2], span.phases)) return true;
  }
  for (const int side : {0, 1}) {
    if (at(range_[side]).stable() != nullptr) continue;
    if (try_harder(range_[side], {})) return true;
    // Close in on where the phases give out.
    std::vector<std::pair<double, const Observation*>> inward;
    for (const auto& [place, contenders] : places_) inward.emplace_back(place, contenders.stable());
    if (side == 1) std::ranges::reverse(inward);
    const auto first = std::ranges::find_if(inward, [](const auto& any) { return any.second != nullptr; });
    if (first != inward.end() && std::abs(first->first - first[-1].first) > kWidthForOnset)
      return offer(std::midpoint(first->first, first[-1].first), std::array{*first->second});
  }
  return false;
}

Cut IsothermSearch::summary(bool is_outline) const {
  Cut cut{beta_, range_};
  std::vector<Observation> states;
  for (const auto& [place, contenders] : places_) {
    if (contenders.stable() != nullptr) states.push_back(*contenders.stable());
  }
  if (states.empty()) return {beta_, range_, {}, {}, {{range_, Doubt::kUnsettled}}};
  if (states.front().conditions.beta_mu > range_[0])
    cut.open.push_back({{range_[0], states.front().conditions.beta_mu}, Doubt::kUnsettled});
  std::vector<int> borders_before{0};
  for (const Span& span : spans()) {
    const Border* border = is_smooth(span) ? nullptr : border_in(span);
    const double width = span.ends[1] - span.ends[0];
    const bool is_closed_in =
        !is_smooth(span) && border == nullptr &&
        (is_outline ? width < 4 * kWidthOfOutline : width < kWidthOfKnownPlace && !coexistence_in(span)) &&
        !span.phases[0].arrangement.has_symmetry_of(span.phases[1].arrangement);
    if (is_closed_in) {
      if (is_outline) cut.open.push_back({span.ends, Doubt::kOutOfWork});
      Border& bracket = cut.borders.emplace_back(
          Border{span.phases, {std::midpoint(span.ends[0], span.ends[1]), width / 2}});
      bracket.may_be_continuous = ordering_of(crystal_, span.phases).has_value();
      bracket.evidence =
          "the stable phase changes here, but neither equal pressures nor a critical decay were found";
      for (Observation& side : bracket.sides)
        side.total_density.error =
            (span.phases[1].total_density.mean - span.phases[0].total_density.mean) / 2;
    } else if (!unexplained_in(span).empty()) {
      cut.open.push_back({span.ends, is_outline ? Doubt::kOutOfWork : Doubt::kUnsettled});
    } else if (border != nullptr) {
      cut.borders.push_back(*border);
    } else if (!is_smooth(span)) {
      cut.open.push_back({span.ends, is_outline ? Doubt::kOutOfWork : Doubt::kNotLocated});
    } else if (may_hide_jump(span)) {
      cut.open.push_back({span.ends, Doubt::kSteep});
    }
    borders_before.push_back(count(cut.borders));
  }
  if (states.back().conditions.beta_mu < range_[1])
    cut.open.push_back({{states.back().conditions.beta_mu, range_[1]}, Doubt::kUnsettled});
  // The search's level can put a state on the wrong side of a transition.
  for (int n = 0; n < count(states); ++n) {
    const int before = borders_before[n];
    const double place = states[n].conditions.beta_mu;
    if ((before == 0 || place > cut.borders[before - 1].at.mean) &&
        (before == count(cut.borders) || place < cut.borders[before].at.mean))
      cut.states.push_back(states[n]);
  }
  leave_out_slivers(cut);
  return cut;
}

}  // namespace lfmt::mc::internal
