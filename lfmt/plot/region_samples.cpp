#include "lfmt/plot/region_samples.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

constexpr int kSamplesPerAxis = 50;

struct LineCrossing {
  const Line* line = nullptr;
  LinePoint point;
};

/// By rising mu.
std::vector<LineCrossing> crossings_at(const Diagram& diagram, double beta) {
  std::vector<LineCrossing> crossings;
  for (const Line& line : diagram.lines) {
    if (!line.stable || line.kind == LineKind::kSpinodal) continue;
    for (std::size_t i = 1; i < line.points.size(); ++i) {
      if ((line.points[i - 1].beta < beta) != (line.points[i].beta < beta)) {
        crossings.push_back({&line, interpolate(line.points[i - 1], line.points[i], beta)});
      }
    }
  }
  std::ranges::sort(crossings, {}, [](const LineCrossing& crossing) { return crossing.point.beta_mu; });
  return crossings;
}

/// The phase of the nearest isotherm that has no transition; empty if that cannot be trusted.
std::string only_phase_at(const Diagram& diagram, double beta) {
  if (beta > diagram.complete_to_beta) return "";
  const Isotherm* nearest = nearest_of(diagram.isotherms, [&](const Isotherm& any) {
    return any.transitions.empty() && !any.states.empty() ? std::abs(any.beta - beta) : HUGE_VAL;
  });
  const std::vector<State>& states = nearest != nullptr ? nearest->states : diagram.phases;
  return states.empty() ? "" : states.front().phase.name;
}

}  // namespace

LinePoint interpolate(const LinePoint& a, const LinePoint& b, double beta) {
  const double t = (beta - a.beta) / (b.beta - a.beta);
  return {beta,
          std::lerp(a.beta_mu, b.beta_mu, t),
          std::lerp(a.beta_p, b.beta_p, t),
          {std::lerp(a.density[0], b.density[0], t), std::lerp(a.density[1], b.density[1], t)}};
}

// A fluid that the model has named keeps that name.
static bool is_unnamed_fluid(const Diagram& diagram, const std::string& name) {
  return std::ranges::any_of(diagram.phases, [&](const State& state) {
    return state.phase.kind == PhaseKind::kFluid && state.phase.name == name && state.phase.structure == name;
  });
}

std::vector<RegionSample> sample_regions(const Diagram& diagram, const DiagramPlane& plane) {
  const Range field{*plane.field.min, *plane.field.max};
  const bool is_complete = diagram.complete_to_beta >= diagram.beta_max;
  std::vector<RegionSample> samples;
  for (int slice = 0; slice < kSamplesPerAxis; ++slice) {
    const double thermal = std::lerp(*plane.thermal.min, *plane.thermal.max, (slice + 0.5) / kSamplesPerAxis);
    const auto sample = [&](const std::string& name, double from, double to, bool optional) {
      from = std::max(from, field.low);
      to = std::min(to, field.high);
      if (name.empty() || !(from <= to)) return;
      const int count = 1 + static_cast<int>(kSamplesPerAxis * (to - from) / field.span());
      for (int i = 0; i < count; ++i)
        samples.push_back(
            {name, plane.point(thermal, std::lerp(from, to, (i + 0.5) / count)), optional, is_complete});
    };
    const std::vector<LineCrossing> crossings = crossings_at(diagram, plane.beta_at(thermal));
    // Where lines may be missing, only a region between two lines of one phase is known.
    const bool is_whole = is_complete || plane.beta_at(thermal) <= diagram.complete_to_beta;
    std::string phase = crossings.empty() ? only_phase_at(diagram, plane.beta_at(thermal))
                                          : crossings.front().line->phases[0];
    double from = field.low;
    for (const auto& [line, point] : crossings) {
      if (phase == line->phases[0] && (is_whole || line != crossings.front().line))
        sample(phase, from, plane.field_at(point, 0), false);
      from = plane.field_at(point, 1);
      phase = line->phases[1];
      if (plane.has_gaps && line->kind == LineKind::kFirst)
        sample(phase == line->phases[0] && is_unnamed_fluid(diagram, phase) ? "gas + liquid"
               : phase == line->phases[0]                                   ? "two " + phase + " phases"
                                                                            : line->phases[0] + " + " + phase,
               plane.field_at(point, 0), from, true);
    }
    if (is_whole) sample(phase, from, field.high, false);
  }
  return samples;
}

}  // namespace lfmt::internal
