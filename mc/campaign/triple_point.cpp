#include "mc/campaign/triple_point.hpp"

#include <algorithm>
#include <cmath>

namespace lfmt::mc::internal {
namespace {

/// Of two independent values.
Estimate interpolated(const Estimate& a, const Estimate& b, double part) {
  return {std::lerp(a.mean, b.mean, part), std::hypot((1 - part) * a.error, part * b.error)};
}

double slope_between(const Finding& a, const Finding& b) {
  return (b.beta_mu.mean - a.beta_mu.mean) / (b.beta.mean - a.beta.mean);
}

double part_between(const Finding& a, const Finding& b, double beta) {
  return (beta - a.beta.mean) / (b.beta.mean - a.beta.mean);
}

/// How far a point lies above the line through a and b, in beta mu.
double height_above(const Finding& a, const Finding& b, const Finding& point) {
  return point.beta_mu.mean - std::lerp(a.beta_mu.mean, b.beta_mu.mean, part_between(a, b, point.beta.mean));
}

/// Where the step from `before` to `after` crosses the line through a and b. `third` is the phase of the step
/// that a and b do not have.
Finding meeting(const Finding& before, const Finding& after, const Finding& a, const Finding& b, int third) {
  const double part = height_above(a, b, before) / (height_above(a, b, before) - height_above(a, b, after));
  const double beta = std::lerp(before.beta.mean, after.beta.mean, part);
  const double along = part_between(a, b, beta);
  const Estimate beta_mu = interpolated(a.beta_mu, b.beta_mu, along);

  // Each line may be shifted in beta mu by its error, and the crossing then slides along the other.
  const double step_slope = slope_between(before, after);
  const double slope = slope_between(a, b);
  const double step_error = std::hypot(after.beta_mu.error, step_slope * after.beta.error);
  const double opening = std::abs(step_slope - slope);
  return {"triple",
          {a.phases[0], a.phases[1], before.phases[third]},
          {beta, std::hypot(step_error, beta_mu.error) / opening},
          {beta_mu.mean, std::hypot(slope * step_error, step_slope * beta_mu.error) / opening},
          {interpolated(a.densities[0], b.densities[0], along),
           interpolated(a.densities[1], b.densities[1], along),
           interpolated(before.densities[third], after.densities[third], part)}};
}

Outcome no_triple_point(const char* reason) { return {{}, {{reason}, {}}}; }

}  // namespace

Outcome triple_point(Outcome& line, const Outcome& first, const Outcome& second) {
  if (first.findings.empty() || second.findings.empty())
    return no_triple_point("a transition that it needs was not found");
  const Finding& a = first.findings.front();
  const Finding& b = second.findings.front();
  if (a.phases != b.phases || a.beta.mean == b.beta.mean) {
    return no_triple_point("its two transitions must join the same phases at different temperatures");
  }
  const auto before = std::ranges::adjacent_find(line.findings, [&](const Finding& p, const Finding& q) {
    return q.order() == TransitionKind::kFirst && (height_above(a, b, p) > 0) != (height_above(a, b, q) > 0);
  });
  if (before == line.findings.end()) return no_triple_point("the lines do not meet");
  const auto shared = std::ranges::find_first_of(before->phases, a.phases);
  if (shared == before->phases.end()) return no_triple_point("the lines have no phase in common");

  Outcome outcome{{meeting(before[0], before[1], a, b, shared == before->phases.begin() ? 1 : 0)}};
  if (std::abs(part_between(a, b, outcome.findings[0].beta.mean) - 0.5) > 1.5) {
    outcome.status.problems.emplace_back(
        "the lines meet far from the two transitions; locate two that are nearer");
  }
  if (!first.status.complete() || !second.status.complete()) {
    outcome.status.problems.emplace_back("a transition that it rests on is incomplete");
  }
  const std::string successor = a.phases[a.phases[0] == *shared ? 1 : 0];
  for (auto later = before + 1; later != line.findings.end(); ++later) {
    std::ranges::replace(later->phases, *shared, successor);
  }
  return outcome;
}

}  // namespace lfmt::mc::internal
