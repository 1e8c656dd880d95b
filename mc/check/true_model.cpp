#include "mc/check/true_model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {

using surface::Doubt;

std::string reason_of(const surface::Gap& gap, CheckMethod method) {
  switch (gap.doubt) {
    case Doubt::kSlow:
      return "no phase settles there within the work that is allowed, since the correlations are too long or "
             "too slow";
    case Doubt::kLost:
      return std::string("no phase settles there; ") +
             (method == CheckMethod::kMonteCarlo
                  ? "the runs freeze, or order in waves that the phases' cells do not hold"
                  : "the matrices keep changing, or hold several ordered states at once") +
             ", as in a modulated, critical or jammed phase";
    case Doubt::kSteep:
      return "the density rises so steeply that it may jump; a critical point is near";
    case Doubt::kTooClose:
      return "more than one transition may lie there, too close together to be told apart";
    case Doubt::kTied:
      return "two phases have the same pressure within the errors, so it lies on a transition";
    case Doubt::kTooCold:
      return "it is too cold for the weights to fit in a double, and not yet frozen";
    case Doubt::kStrips:
      return "strips cannot measure it, since " + gap.detail;
    case Doubt::kNotJoined:
      return "several lines end or meet there, too closely to be told apart";
    case Doubt::kOutOfTime:
      return lfmt::internal::OutOfTime().what();
    case Doubt::kUnmeasured:
      break;
  }
  return "it was not reached with the work that was allowed";
}

namespace {

std::string range_text(const char* name, double low, double high) {
  return low == high ? fmt::format("{} = {:.6g}", name, low)
                     : fmt::format("{} from {:.6g} to {:.6g}", name, low, high);
}

// With a unit, it is in kelvin and mu. The rectangle in beta mu is that around a range of mu.
std::string problem_of(const Undecided& open, const Model& model) {
  std::string location = range_text("beta", open.beta_min, open.beta_max) + ", " +
                         range_text("beta mu", open.beta_mu_min, open.beta_mu_max);
  if (model.kelvin_per_unit && open.beta_min > 0 && open.beta_max < kInfinity) {
    const auto [low, high] =
        std::minmax({open.beta_mu_min / (open.beta_mu_min < 0 ? open.beta_max : open.beta_min),
                     open.beta_mu_max / (open.beta_mu_max > 0 ? open.beta_max : open.beta_min)});
    location = fmt::format(
        "{} K, {} {}",
        range_text("T", *model.kelvin_per_unit / open.beta_max, *model.kelvin_per_unit / open.beta_min),
        range_text("mu", low, high), model.energy_unit);
  }
  if (const auto& second = open.second_beta_mu)
    location = range_text("the first beta mu", open.beta_mu_min, open.beta_mu_max) + ", " +
               range_text("the second", (*second)[0], (*second)[1]);
  if (open.beta_mu_min == -kInfinity && open.beta_mu_max == kInfinity) location.erase(location.find(','));
  return fmt::format("undecided at {}: {}", location, open.reason);
}

}  // namespace

TruePointKind true_kind_of(PointKind kind) {
  return kind_named<TruePointKind>(kPointKindNames, kind_name(kind)).value();
}

std::optional<PointKind> point_kind_of(TruePointKind kind) {
  static_assert(static_cast<std::size_t>(TruePointKind::kTop) == kPointKindNames.size(),
                "the other kinds must be those of the theory");
  return kind == TruePointKind::kTop ? std::nullopt : std::optional(static_cast<PointKind>(kind));
}

double TrueModelWriter::given(double beta, double beta_mu) const {
  return beta_mu + (crystal_.mu_origin == 0 ? 0 : beta * crystal_.mu_origin);
}

bool TrueModelWriter::is_in_window(double beta_mu) const {
  return beta_mu >= options_.window.beta_mu_min.value_or(-kInfinity) &&
         beta_mu <= options_.window.beta_mu_max.value_or(kInfinity);
}

void TrueModelWriter::note(const std::string& text) { add_once(result_.status.notes, text); }

void TrueModelWriter::note_precision(double error, const std::string& what) {
  if (options_.precision && error > *options_.precision)
    note(fmt::format("the error of {} stays at {:.2g}; raise the effort", what, error));
}

const std::string& TrueModelWriter::name_of(Start start) const {
  if (!names_.contains(start)) names_[start] = candidates_.name_of(start);
  return names_[start];
}

TrueState TrueModelWriter::true_state(double beta, const surface::StableState& stable) const {
  const surface::State& state = stable.state;
  const Uncertain energy = state.energy + crystal_.mu_origin * state.density;
  TrueState result{.phase = name_of(state.own_start),
                   .cell_sites = candidates_.cell_sites(state.own_start),
                   .beta = beta,
                   .beta_mu = given(beta, stable.beta_mu),
                   .beta_p = state.pressure.mean,
                   .beta_p_error = state.pressure.error,
                   .density = state.total_density.mean,
                   .density_error = state.total_density.error,
                   .energy = energy.mean,
                   .energy_error = energy.error,
                   .species_densities = state.species_densities,
                   .method = method_,
                   .temperature = crystal_.model.kelvin_per_unit.value_or(1) / beta};
  if (method_ == CheckMethod::kCorners) {
    result.correlation_length = state.correlation_length.mean;
    result.correlation_length_error = state.correlation_length.error;
  }
  return result;
}

std::vector<TrueTransition> TrueModelWriter::transitions_of(const surface::Isotherm& found) const {
  std::vector<TrueTransition> all;
  for (const surface::Transition& transition : found.transitions) {
    const auto& [low, high] = transition.sides;
    all.push_back(
        {.kind = transition.kind,
         .phases = {name_of(low.own_start), name_of(high.own_start)},
         .cell_sites = {candidates_.cell_sites(low.own_start), candidates_.cell_sites(high.own_start)},
         .beta = found.beta,
         .beta_mu = given(found.beta, transition.beta_mu.mean),
         .beta_mu_error = transition.beta_mu.error,
         .beta_p = low.pressure.mean,
         .density = {low.total_density.mean, high.total_density.mean},
         .density_error = {low.total_density.error, high.total_density.error},
         .method = method_,
         .evidence = transition.evidence,
         .temperature = crystal_.model.kelvin_per_unit.value_or(1) / found.beta});
  }
  return all;
}

// Lines run at nearly constant mu, so a range that is open on one isotherm moves with beta towards the next.
void TrueModelWriter::add_region(const surface::Region& region) {
  const auto& [beta, open, own] = region;
  std::array range{kInfinity, -kInfinity};
  for (const double end : beta) {
    const double factor = own != end && own > 0 && beta[0] > 0 && beta[1] < kInfinity ? end / own : 1;
    range = {std::min(range[0], factor * given(own, open.beta_mu[0])),
             std::max(range[1], factor * given(own, open.beta_mu[1]))};
  }
  Undecided entry{beta[0], beta[1], range[0], range[1], reason_of(open, method_)};
  if (std::isfinite(open.densities[0])) entry.density_min = open.densities[0];
  if (std::isfinite(open.densities[1])) entry.density_max = open.densities[1];
  if (range[0] < range[1]) {
    entry.beta_mu_min = std::max(range[0], options_.window.beta_mu_min.value_or(-kInfinity));
    entry.beta_mu_max = std::min(range[1], options_.window.beta_mu_max.value_or(kInfinity));
  }
  if (entry.beta_mu_min > entry.beta_mu_max) return;
  std::vector<Undecided>& all = result_.measured.undecided;
  const auto overlaps = [&](const Undecided& other) {
    return other.beta_min == entry.beta_min && other.beta_max == entry.beta_max &&
           other.reason == entry.reason && other.beta_mu_min <= entry.beta_mu_max &&
           entry.beta_mu_min <= other.beta_mu_max;
  };
  for (auto other = all.begin(); (other = std::ranges::find_if(all, overlaps)) != all.end();
       all.erase(other)) {
    if (other->beta_mu_min < entry.beta_mu_min) entry.density_min = other->density_min;
    if (other->beta_mu_max > entry.beta_mu_max) entry.density_max = other->density_max;
    entry.beta_mu_min = std::min(entry.beta_mu_min, other->beta_mu_min);
    entry.beta_mu_max = std::max(entry.beta_mu_max, other->beta_mu_max);
  }
  all.push_back(entry);
}

void TrueModelWriter::add_transitions_and_states(const surface::Isotherm& found) {
  for (const TrueTransition& transition : transitions_of(found)) {
    if (!is_in_window(transition.beta_mu)) continue;
    result_.measured.transitions.push_back(transition);
    note_precision(transition.beta_mu_error, fmt::format("{}-{} at beta = {:.6g}", transition.phases[0],
                                                         transition.phases[1], found.beta));
  }
  for (const surface::StableState& stable : found.states) {
    if (is_in_window(given(found.beta, stable.beta_mu)))
      result_.measured.equation_of_state.push_back(true_state(found.beta, stable));
  }
  for (const auto& [stable, other] : found.ties) {
    if (name_of(stable) != name_of(other)) add_once(ties_[name_of(stable)], name_of(other));
  }
}

void TrueModelWriter::add_state(const surface::Isotherm& found) {
  TrueModel& measured = result_.measured;
  measured.beta_min = measured.beta_max = found.beta;
  for (const surface::Gap& gap : found.gaps) add_region({{found.beta, found.beta}, gap, found.beta});
  if (!found.states.empty())
    note_precision(measured.state.emplace(true_state(found.beta, found.states.front())).density_error,
                   "the density");
}

void TrueModelWriter::add_isotherm(const surface::Isotherm& found) {
  TrueModel& measured = result_.measured;
  measured.beta_min = measured.beta_max = found.beta;
  add_transitions_and_states(found);
  for (const surface::Gap& gap : found.gaps) add_region({{found.beta, found.beta}, gap, found.beta});
  for (const TrueTransition& transition : measured.transitions) {
    if (!transition.kind)
      note(fmt::format("the order of {}-{} stays open", transition.phases[0], transition.phases[1]));
  }
}

TrueLine TrueModelWriter::line_without_points(const surface::Line& found) {
  if (!found.kind) note("a line whose kind is open has a known location, but its order could not be told");
  return {found.kind,
          {name_of(found.phases[0]), name_of(found.phases[1])},
          {candidates_.cell_sites(found.phases[0]), candidates_.cell_sites(found.phases[1])},
          {}};
}

void TrueModelWriter::add_line(const surface::Line& found) {
  TrueLine line = line_without_points(found);
  for (const auto& [beta, beta_mu, pressure, densities] : found.points) {
    if (!is_in_window(given(beta.mean, beta_mu.mean))) continue;
    line.points.push_back({beta.mean,
                           beta.error,
                           given(beta.mean, beta_mu.mean),
                           beta_mu.error,
                           pressure,
                           {densities[0].mean, densities[1].mean},
                           {densities[0].error, densities[1].error}});
  }
  if (!line.points.empty()) result_.measured.lines.push_back(line);
}

void TrueModelWriter::add_point(const surface::SpecialPoint& found) {
  const double temperature = crystal_.model.kelvin_per_unit.value_or(1) / found.beta.mean;
  TruePoint point{.kind = found.kind ? true_kind_of(*found.kind) : TruePointKind::kTop,
                  .beta = found.beta.mean,
                  .temperature = temperature,
                  .temperature_error = temperature * found.beta.error / found.beta.mean,
                  .beta_mu = given(found.beta.mean, found.beta_mu.mean),
                  .beta_mu_error = std::hypot(found.beta_mu.error, crystal_.mu_origin * found.beta.error),
                  .beta_p = found.pressure};
  for (const Start phase : found.phases) point.phases.push_back(name_of(phase));
  for (const Uncertain& density : found.densities) point.density.push_back(density.mean);
  if (!is_in_window(point.beta_mu)) return;
  result_.measured.points.push_back(point);
  note_precision(found.beta.error / found.beta.mean, fmt::format("the point at beta = {:.6g}", point.beta));
}

void TrueModelWriter::add_diagram(const surface::Diagram& found) {
  TrueModel& measured = result_.measured;
  measured.beta_min = found.isotherms.front().beta;
  measured.beta_max = found.isotherms.back().beta;
  for (const surface::Isotherm& isotherm : found.isotherms) add_transitions_and_states(isotherm);
  // An infinite temperature has no place on an axis in kelvin.
  if (crystal_.model.kelvin_per_unit)
    std::erase_if(measured.equation_of_state, [](const TrueState& state) { return state.beta == 0; });
  for (const surface::Line& line : found.lines) add_line(line);
  for (const surface::SpecialPoint& point : found.points) add_point(point);
  for (const surface::Region& region : found.undecided) add_region(region);
  if (found.bridged_gaps > 0)
    note(fmt::format(
        "the lines pass over {} range{} in which one isotherm stayed undecided between two that are known",
        found.bridged_gaps, found.bridged_gaps == 1 ? "" : "s"));
}

void TrueModelWriter::finish(bool is_out_of_time) {
  for (const auto& [stable, others] : ties_)
    note(fmt::format("in a part of the range of {}, the pressure of {} is the same within the errors", stable,
                     fmt::join(others, " and of ")));
  const std::string late = lfmt::internal::OutOfTime().what();
  if (is_out_of_time && !result_.measured.undecided.empty()) add_once(result_.status.problems, late);
  for (const Undecided& open : result_.measured.undecided)
    add_once(result_.status.problems, problem_of(open, crystal_.model));
  if (is_out_of_time && result_.status.complete())
    note(late + ", so the errors are wider than they would have been");
}

}  // namespace lfmt::mc::internal
