#include "mc/check/verdicts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/model/energy.hpp"
#include "mc/check/theory_features.hpp"
#include "mc/measure/sampler.hpp"

namespace lfmt::mc::internal {
namespace {

std::string reason_of(const OpenRange& open, CheckMethod method) {
  switch (open.doubt) {
    case Doubt::kUnsettled:
      return std::string("no phase settles there; ") +
             (method == CheckMethod::kMonteCarlo
                  ? "the runs drift, or order in waves that the phases' cells do not hold"
                  : "the matrices keep changing, or hold several ordered states at once") +
             ", as in a modulated or critical phase";
    case Doubt::kNotLocated:
      return "the phases on either side differ, and no transition between them could be located";
    case Doubt::kTied:
      return "two phases have the same pressure within the errors, so it lies on a transition";
    case Doubt::kTooCold:
      return "it is too cold for the weights to fit in a double, and not yet frozen";
    case Doubt::kStrips:
      return "strips cannot measure it, since " + open.detail;
    case Doubt::kNotJoined:
      return "several lines end or meet there, too closely to be told apart";
    case Doubt::kSteep:
      return "the density rises so steeply that the box may have rounded off a small jump; a critical point "
             "is near";
    case Doubt::kOutOfWork:
      return OutOfWork().what();
    case Doubt::kOutOfTime:
      break;
  }
  return lfmt::internal::OutOfTime().what();
}

std::string range_text(const char* name, double low, double high) {
  return low == high ? fmt::format("{} = {:.6g}", name, low)
                     : fmt::format("{} from {:.6g} to {:.6g}", name, low, high);
}

// With a unit, it is in kelvin and mu. The rectangle in beta mu is that around a range of mu.
std::string problem_of(const Undecided& open, const Model& model) {
  if (open.reason == lfmt::internal::OutOfTime().what()) return open.reason;
  std::string place = range_text("beta", open.beta_min, open.beta_max) + ", " +
                      range_text("beta mu", open.beta_mu_min, open.beta_mu_max);
  if (model.kelvin_per_unit && open.beta_min > 0 && open.beta_max < kHard) {
    const auto [low, high] =
        std::minmax({open.beta_mu_min / (open.beta_mu_min < 0 ? open.beta_max : open.beta_min),
                     open.beta_mu_max / (open.beta_mu_max > 0 ? open.beta_max : open.beta_min)});
    place = fmt::format(
        "{} K, {} {}",
        range_text("T", *model.kelvin_per_unit / open.beta_max, *model.kelvin_per_unit / open.beta_min),
        range_text("mu", low, high), model.energy_unit);
  }
  return fmt::format("undecided at {}: {}", place, open.reason);
}

void add_once(std::vector<std::string>& list, const std::string& text) {
  if (std::ranges::count(list, text) == 0) list.push_back(text);
}

}  // namespace

double Verdicts::given(double beta, double beta_mu) const {
  return beta_mu + (crystal_.mu_origin == 0 ? 0 : beta * crystal_.mu_origin);
}

bool Verdicts::is_in_window(double beta_mu) const {
  return beta_mu >= options_.window.beta_mu_min.value_or(-kHard) &&
         beta_mu <= options_.window.beta_mu_max.value_or(kHard);
}

void Verdicts::note(const std::string& text) { add_once(result_.status.notes, text); }

void Verdicts::note_theory(const Status& status) {
  for (const std::string& problem : status.problems) note("in the theory, " + problem);
}

void Verdicts::note_precision(double error, const std::string& what) {
  if (options_.precision && error > *options_.precision)
    note(fmt::format("the error of {} stays at {:.2g}; raise the effort", what, error));
}

TrueState Verdicts::true_state(const Observation& state) const {
  const auto [beta, beta_mu] = state.conditions;
  TrueState result{.phase = book_.name_of(state.arrangement),
                   .cell_sites = state.arrangement.cell_sites(crystal_),
                   .beta = beta,
                   .beta_mu = given(beta, beta_mu),
                   .beta_p = state.pressure.mean,
                   .beta_p_error = state.pressure.error,
                   .density = state.total_density.mean,
                   .density_error = state.total_density.error,
                   .energy = state.energy.mean + crystal_.mu_origin * state.density.mean,
                   .energy_error = std::hypot(state.energy.error, crystal_.mu_origin * state.density.error),
                   .species_densities = std::vector<double>(crystal_.model.species.size()),
                   .method = method_};
  const Occupation& own = state.arrangement.occupation;
  for (int slot = 0; slot < count(own.densities) && !result.species_densities.empty(); ++slot)
    result.species_densities[crystal_.hamiltonian.types[own.cell.site(slot).basis].species] +=
        own.densities[slot] / result.cell_sites;
  if (method_ == CheckMethod::kCorners) {
    result.correlation_length = state.correlation_length.mean;
    result.correlation_length_error = state.correlation_length.error;
  }
  return result;
}

TrueTransition Verdicts::true_transition(double beta, const Border& border) const {
  const auto& [low, high] = border.sides;
  return {.kind = border.kind,
          .phases = {book_.name_of(low.arrangement), book_.name_of(high.arrangement)},
          .cell_sites = {low.arrangement.cell_sites(crystal_), high.arrangement.cell_sites(crystal_)},
          .beta = beta,
          .beta_mu = given(beta, border.at.mean),
          .beta_mu_error = border.at.error,
          .beta_p = low.pressure.mean,
          .density = {low.total_density.mean, high.total_density.mean},
          .density_error = {low.total_density.error, high.total_density.error},
          .method = method_,
          .evidence = border.evidence};
}

// Lines run at nearly constant mu, so a range that is open on one isotherm moves with beta towards the next.
void Verdicts::add_open(const OpenRegion& region) {
  const auto& [beta, open, measured_at, densities] = region;
  std::array range{kHard, -kHard};
  for (const double end : beta) {
    const double own = measured_at.value_or(end);
    const double factor = own != end && own > 0 && beta[0] > 0 && beta[1] < kHard ? end / own : 1;
    range = {std::min(range[0], factor * given(own, open.beta_mu[0])),
             std::max(range[1], factor * given(own, open.beta_mu[1]))};
  }
  Undecided entry{beta[0], beta[1], range[0], range[1], reason_of(open, method_)};
  if (std::isfinite(densities[0])) entry.density_min = densities[0];
  if (std::isfinite(densities[1])) entry.density_max = densities[1];
  if (range[0] < range[1]) {
    entry.beta_mu_min = std::max(range[0], options_.window.beta_mu_min.value_or(-kHard));
    entry.beta_mu_max = std::min(range[1], options_.window.beta_mu_max.value_or(kHard));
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
  result_.status.problems.clear();
  for (const Undecided& any : all) add_once(result_.status.problems, problem_of(any, crystal_.model));
}

void Verdicts::add_transitions(const Cut& cut) {
  for (const Border& border : cut.borders) {
    const TrueTransition transition = true_transition(cut.beta, border);
    if (!is_in_window(transition.beta_mu)) continue;
    result_.measured.transitions.push_back(transition);
    note_precision(border.at.error, fmt::format("{}-{} at beta = {:.6g}", transition.phases[0],
                                                transition.phases[1], cut.beta));
  }
}

void Verdicts::add_state(const Cut& cut) {
  TrueModel& measured = result_.measured;
  measured.beta_min = measured.beta_max = cut.beta;
  for (const OpenRange& open : cut.open) add_open({{cut.beta, cut.beta}, open});
  if (cut.states.empty()) return;
  note_precision(measured.state.emplace(true_state(cut.states.front())).density_error, "the density");
}

void Verdicts::add_isotherm(const Cut& cut) {
  TrueModel& measured = result_.measured;
  measured.beta_min = measured.beta_max = cut.beta;
  add_transitions(cut);
  for (const Observation& state : cut.states) measured.equation_of_state.push_back(true_state(state));
  for (const OpenRange& open : cut.open)
    add_open({{cut.beta, cut.beta}, open, {}, cut.densities_about(open)});
  for (const TrueTransition& transition : measured.transitions) {
    if (!transition.kind)
      note(fmt::format("the order of {}-{} stays open", transition.phases[0], transition.phases[1]));
  }
}

void Verdicts::add_diagram(const TrueDiagram& diagram) {
  TrueModel& measured = result_.measured;
  measured.beta_min = diagram.cuts.front().beta;
  measured.beta_max = diagram.cuts.back().beta;
  for (const Cut& cut : diagram.cuts) add_transitions(cut);
  for (TrueLine line : diagram.lines) {
    for (TrueLinePoint& point : line.points) point.beta_mu = given(point.beta, point.beta_mu);
    std::erase_if(line.points, [&](const TrueLinePoint& point) { return !is_in_window(point.beta_mu); });
    if (line.points.empty()) continue;
    if (!line.kind) note("a line whose kind is open has a known place, but its order could not be told");
    measured.lines.push_back(line);
  }
  for (TruePoint point : diagram.points) {
    point.beta_mu = given(point.beta, point.beta_mu);
    point.beta_mu_error = std::hypot(
        point.beta_mu_error, crystal_.mu_origin * point.beta * point.temperature_error / point.temperature);
    if (!is_in_window(point.beta_mu)) continue;
    measured.points.push_back(point);
    note_precision(point.temperature_error / point.temperature,
                   fmt::format("the point at beta = {:.6g}", point.beta));
  }
  for (const OpenRegion& region : diagram.open) add_open(region);
}

void Verdicts::judge(const State& theory, const Cut& cut) {
  CheckedRegion region{theory.phase.name, theory.beta, theory.beta_mu, theory.density, {.method = method_}};
  if (!cut.open.empty()) {
    region.found.evidence = reason_of(cut.open.front(), method_);
    if (result_.diagram) add_open({{cut.beta, cut.beta}, cut.open.front()});
  } else {
    const TrueState state = true_state(cut.states.at(0));
    region.found = {state.phase == region.phase ? Verdict::kConfirmed : Verdict::kAbsent, method_,
                    Estimate{state.density, state.density_error}, std::nullopt,
                    "the stable phase is " + state.phase};
  }
  result_.regions.push_back(region);
}

// Each transition is matched to the nearest true one between the same phases, unless that is nearer to
// another.
void Verdicts::judge(const Isotherm& theory, const Cut& cut) {
  std::vector<TrueTransition> truths;
  truths.reserve(cut.borders.size());
  for (const Border& border : cut.borders) truths.push_back(true_transition(cut.beta, border));
  const std::vector<Transition>& all = theory.transitions;
  const auto distance = [](const Transition& own, const TrueTransition& truth) {
    const bool is_same =
        own.states[0].phase.name == truth.phases[0] && own.states[1].phase.name == truth.phases[1];
    return is_same ? std::abs(own.states[0].beta_mu - truth.beta_mu) : kHard;
  };
  for (int n = 0; n < count(all); ++n) {
    const auto& [low, high] = all[n].states;
    CheckedTransition checked{
        {low.phase.name, high.phase.name}, theory.beta, low.beta_mu, all[n].kind, {.method = method_}};
    const auto truth = std::ranges::min_element(
        truths, {}, [&](const TrueTransition& any) { return distance(all[n], any); });
    const auto is_near = [&](const OpenRange& open) {
      return (n == 0 || given(cut.beta, open.beta_mu[1]) > all[n - 1].states[0].beta_mu) &&
             (n + 1 == count(all) || given(cut.beta, open.beta_mu[0]) < all[n + 1].states[0].beta_mu);
    };
    if (truth != truths.end() && distance(all[n], *truth) < kHard &&
        &*std::ranges::min_element(all, {}, [&](const Transition& any) { return distance(any, *truth); }) ==
            &all[n]) {
      checked.found = {
          truth->kind.value_or(all[n].kind) == all[n].kind ? Verdict::kConfirmed : Verdict::kOtherOrder,
          method_, Estimate{truth->beta_mu, truth->beta_mu_error}, truth->kind, truth->evidence};
    } else if (const auto open = std::ranges::find_if(cut.open, is_near); open != cut.open.end()) {
      checked.found.evidence = reason_of(*open, method_);
    } else {
      checked.found.verdict = Verdict::kAbsent;
      checked.found.evidence = "the true isotherm has no such transition";
    }
    result_.transitions.push_back(checked);
  }
  if (theory.states.empty()) return;
  for (const TrueTransition& truth : truths) {
    const auto has_it = [&](const Transition& own) {
      return own.states[0].phase.name == truth.phases[1] || own.states[1].phase.name == truth.phases[1];
    };
    if (is_in_window(truth.beta_mu) && std::ranges::none_of(all, has_it) &&
        theory.states.front().phase.name != truth.phases[1])
      result_.missed.push_back(fmt::format("at beta = {:.6g}, {} sets in at beta mu = {:.6g}", cut.beta,
                                           truth.phases[1], truth.beta_mu));
  }
}

// The counterpart of a top is the hottest end of a true line between the same phases, which is the nearest in
// mu.
Measured Verdicts::judged(const CheckedPoint& point, std::optional<double>& beta_mu) const {
  const TrueModel& measured = result_.measured;
  const double unit = crystal_.model.kelvin_per_unit.value_or(1);
  const double mu = point.theory_beta_mu * point.theory_temperature / unit;
  Measured found{
      .verdict = Verdict::kAbsent, .method = method_, .evidence = "the true diagram has no such point"};
  // In mu, a dome is a few of the largest interaction wide, and its top moves by a few kT. A top of the same
  // phases that is farther off is another dome's.
  constexpr double kReachOfTop = 2;
  double least =
      kReachOfTop * (lfmt::internal::interaction_scale(crystal_.model) + point.theory_temperature / unit);
  for (const TrueLine& line : measured.lines) {
    const TrueLinePoint& top = line.points.front();
    const auto is_here = [&](const TruePoint& any) {
      return any.beta == top.beta && any.beta_mu == top.beta_mu;
    };
    const auto special = std::ranges::find_if(measured.points, is_here);
    const bool is_tricritical =
        special != measured.points.end() && special->kind == TruePointKind::kTricritical;
    const double distance = std::abs(top.beta_mu / top.beta - mu);
    if (!std::ranges::is_permutation(line.phases, point.phases) || top.beta_error == 0 ||
        is_tricritical != (point.special() == PointKind::kTricritical) || distance >= least)
      continue;
    least = distance;
    beta_mu = top.beta_mu;
    const bool has_no_jump = point.special() || line.kind == TransitionKind::kContinuous;
    found = {Verdict::kConfirmed, method_,
             Estimate{unit / top.beta, unit * top.beta_error / top.beta / top.beta},
             has_no_jump ? TransitionKind::kContinuous : line.kind, "the true line ends there"};
  }
  if (!found.value && !measured.undecided.empty())
    return {.method = method_, .evidence = "a part of the true diagram is undecided"};
  if (!found.value && measured.beta_max < kHard)
    found.evidence += fmt::format(" up to beta = {:.6g}, where it ends", measured.beta_max);
  return found;
}

void Verdicts::judge(const Diagram& theory) {
  for (CheckedPoint point : tops_of(theory, crystal_.model)) {
    point.found = judged(point, point.beta_mu);
    result_.points.push_back(point);
  }
}

}  // namespace lfmt::mc::internal
