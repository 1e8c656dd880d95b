#include "mc/check/verdicts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/model/energy.hpp"
#include "lfmt/symmetry/geometry.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/check/theory_features.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;

bool has_beta(const Undecided& open, double beta) { return beta >= open.beta_min && beta <= open.beta_max; }

// The counterpart of a top is the hottest end of a true line between the same phases, which is the nearest in
// mu.
Measured counterpart_of(const CheckedPoint& point, const TrueModel& measured, const Model& model,
                        CheckMethod method, std::optional<double>& beta_mu) {
  const double unit = model.kelvin_per_unit.value_or(1);
  const double mu = point.theory_beta_mu * point.theory_temperature / unit;
  Measured found{
      .verdict = Verdict::kAbsent, .method = method, .evidence = "the true diagram has no such point"};
  // In mu, a dome is a few of the largest interaction wide, and its top moves by a few kT. A top of the same
  // phases that is farther off is another dome's.
  constexpr double kReachOfTop = 2;
  double least = kReachOfTop * (lfmt::internal::interaction_scale(model) + point.theory_temperature / unit);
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
    found = {Verdict::kConfirmed, method,
             Estimate{unit / top.beta, unit * top.beta_error / top.beta / top.beta},
             has_no_jump ? TransitionKind::kContinuous : line.kind, "the true line ends there"};
  }
  if (!found.value && !measured.undecided.empty())
    return {.method = method, .evidence = "a part of the true diagram is undecided"};
  if (!found.value && measured.beta_max < kInfinity)
    found.evidence += fmt::format(" up to beta = {:.6g}, where it ends", measured.beta_max);
  return found;
}

}  // namespace

CheckedRegion judge_state(const State& theory, const TrueState* truth, const Check& check,
                          CheckMethod method) {
  CheckedRegion region{theory.phase.name, theory.beta, theory.beta_mu, theory.density, {.method = method}};
  if (truth != nullptr) {
    region.found = {truth->phase == region.phase ? Verdict::kConfirmed : Verdict::kAbsent, method,
                    Estimate{truth->density, truth->density_error}, std::nullopt,
                    "the stable phase is " + truth->phase};
  } else if (!check.measured.undecided.empty()) {
    region.found.evidence = check.measured.undecided.front().reason;
  }
  return region;
}

// Each transition is matched to the nearest true one between the same phases, unless that is nearer to
// another.
void judge_isotherm(const Isotherm& theory, const std::vector<TrueTransition>& truths, const Window& window,
                    CheckMethod method, Check& check) {
  const std::vector<Transition>& all = theory.transitions;
  const auto distance = [](const Transition& own, const TrueTransition& truth) {
    const bool is_same =
        own.states[0].phase.name == truth.phases[0] && own.states[1].phase.name == truth.phases[1];
    return is_same ? std::abs(own.states[0].beta_mu - truth.beta_mu) : kInfinity;
  };
  for (int n = 0; n < count(all); ++n) {
    const auto& [low, high] = all[n].states;
    CheckedTransition checked{
        {low.phase.name, high.phase.name}, theory.beta, low.beta_mu, all[n].kind, {.method = method}};
    const TrueTransition* truth = match_of(all[n], all, truths, distance);
    const auto is_near = [&](const Undecided& open) {
      return has_beta(open, theory.beta) && (n == 0 || open.beta_mu_max > all[n - 1].states[0].beta_mu) &&
             (n + 1 == count(all) || open.beta_mu_min < all[n + 1].states[0].beta_mu);
    };
    if (truth != nullptr) {
      checked.found = {
          truth->kind.value_or(all[n].kind) == all[n].kind ? Verdict::kConfirmed : Verdict::kOtherOrder,
          method, Estimate{truth->beta_mu, truth->beta_mu_error}, truth->kind, truth->evidence};
    } else if (const auto open = std::ranges::find_if(check.measured.undecided, is_near);
               open != check.measured.undecided.end()) {
      checked.found.evidence = open->reason;
    } else {
      checked.found.verdict = Verdict::kAbsent;
      checked.found.evidence = "the true isotherm has no such transition";
    }
    check.transitions.push_back(checked);
  }
  if (theory.states.empty()) return;
  for (const TrueTransition& truth : truths) {
    const auto has_it = [&](const Transition& own) {
      return own.states[0].phase.name == truth.phases[1] || own.states[1].phase.name == truth.phases[1];
    };
    if (truth.beta_mu >= window.beta_mu_min.value_or(-kInfinity) &&
        truth.beta_mu <= window.beta_mu_max.value_or(kInfinity) && std::ranges::none_of(all, has_it) &&
        theory.states.front().phase.name != truth.phases[1])
      check.missed.push_back(fmt::format("at beta = {:.6g}, {} sets in at beta mu = {:.6g}", theory.beta,
                                         truth.phases[1], truth.beta_mu));
  }
}

void judge_points(const Diagram& theory, const Model& model, CheckMethod method, Check& check) {
  for (CheckedPoint point : tops_of(theory, model)) {
    point.found = counterpart_of(point, check.measured, model, method, point.beta_mu);
    check.points.push_back(point);
  }
}

}  // namespace lfmt::mc::internal
