#include "lfmt/surface/junction.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace lfmt::surface {
namespace {

// The power of the temperature with which a jump vanishes; zero if it has none. A critical point is of the
// Ising class. At a tricritical one it depends on the number of domains: in two dimensions, on the
// tricritical Ising and three-state Potts classes. With four, the jump vanishes faster than any power.
double power_of_jump(const Transition& transition, int dimension) {
  if (!transition.ordering) return dimension == 2 ? 0.125 : 0.3264;
  if (dimension == 3) return 1;
  return transition.ordering->domains == 2 ? 0.25 : transition.ordering->domains == 3 ? 0.5 : 0;
}

/// What one isotherm shows of a junction.
struct Section {
  std::vector<TransitionIndex> transitions;
  Uncertain opening;              // What closes, raised to the power that makes it linear in the temperature.
  std::vector<Uncertain> values;  // Beta, beta mu, the pressure, and the densities.
};

Section section_of(const Joining& joining, JunctionKind kind, const std::vector<TransitionIndex>& at,
                   int dimension) {
  const Transition& first = joining[at.front()];
  const Transition& last = joining[at.back()];
  const auto density = [](const Transition& any, int side) { return any.sides[side].total_density; };
  Section section{at,
                  {},
                  {{first.beta},
                   0.5 * (first.beta_mu + last.beta_mu),
                   0.5 * (first.sides[0].pressure + last.sides[1].pressure)}};
  if (kind == JunctionKind::kWedge) {
    // A critical density is smooth along its line, and that of a phase that coexists beside it is not.
    const Uncertain inner = last.kind == TransitionKind::kContinuous ? density(last, 0)
                            : first.kind == TransitionKind::kContinuous
                                ? density(first, 1)
                                : 0.5 * (density(first, 1) + density(last, 0));
    section.values.insert(section.values.end(), {density(first, 0), inner, density(last, 1)});
  } else {
    section.values.insert(section.values.end(), at.size() + 1, 0.5 * (density(first, 0) + density(last, 1)));
  }
  const Uncertain size =
      at.size() == 2 ? last.beta_mu - first.beta_mu : density(first, 1) - density(first, 0);
  const double power = kind == JunctionKind::kWedge  ? 1
                       : kind == JunctionKind::kDome ? 0.5
                       : kind == JunctionKind::kCritical || kind == JunctionKind::kOrder
                           ? power_of_jump(first, dimension)
                           : 0;
  const double opening = power > 0 && first.beta == last.beta ? std::pow(size.mean, 1 / power) : NAN;
  section.opening = {opening, opening / power * size.error / size.mean};
  return section;
}

// Away from the junction, for as long as it opens. Sections that their errors do not part are passed over,
// and so are the `skipped` nearest, and those that have not opened by `least_ratio`.
std::vector<Section> sections_of(const Joining& joining, const Junction& junction, int dimension, int skipped,
                                 double least_ratio) {
  constexpr std::size_t kMostSections = 3;
  constexpr double kClearOpening = 6;
  std::vector<TransitionIndex> at = junction.closing;
  const int away = at[0].isotherm > junction.far_isotherm ? 1 : -1;
  std::vector sections{section_of(joining, junction.kind, at, dimension)};
  while (sections.size() < kMostSections) {
    do {
      TransitionIndex& behind =
          *std::ranges::min_element(at, {}, [&](const TransitionIndex& any) { return away * any.isotherm; });
      const std::optional<TransitionIndex> next = joining.next(behind, away);
      if (!next) return sections;
      behind = *next;
    } while (at.front().isotherm != at.back().isotherm);
    if (at.size() == 1 && joining[at[0]].kind != TransitionKind::kFirst) continue;
    const Section section = section_of(joining, junction.kind, at, dimension);
    const Uncertain growth = section.opening - sections.back().opening;
    if (skipped-- > 0)
      sections = {section};
    else if (growth.mean > kClearOpening * growth.error &&
             section.opening.mean > least_ratio * sections.back().opening.mean)
      sections.push_back(section);
    else if (!(growth.mean > -kClearOpening * growth.error))
      break;
  }
  return sections;
}

// Lagrange's polynomial through some sections, where they close.
Uncertain at_closing(std::span<const Section> sections, int value) {
  const double slope = (sections[1].values[value] - sections[0].values[value]).mean /
                       (sections[1].opening - sections[0].opening).mean;
  Uncertain sum;
  for (const Section& own : sections) {
    double weight = 1;
    for (const Section& other : sections)
      weight *= &other == &own ? 1 : other.opening.mean / (other.opening.mean - own.opening.mean);
    sum = sum + weight * (own.values[value] + Uncertain{0, slope * own.opening.error});
  }
  return sum;
}

// The error includes what the last order of the polynomial has added. With three sections that may be small
// by chance, so it is no less than the way that is extrapolated, times its square over the span of the
// sections.
Uncertain limit_of(std::span<const Section> sections, int value) {
  const Uncertain whole = at_closing(sections, value);
  const double way = whole.mean - sections[0].values[value].mean;
  if (sections.size() == 2) return whole + Uncertain{0, std::abs(way) / 2};
  const double share = sections[0].opening.mean / sections[2].opening.mean;
  return whole + Uncertain{0, std::hypot(whole.mean - at_closing(sections.first(2), value).mean,
                                         way * share * share / 4)};
}

SpecialPoint point_of(const std::vector<Uncertain>& values) {
  return {{}, {}, {values.begin() + 3, values.end()}, values[0], values[1], values[2].mean};
}

// In the middle between the two isotherms. A line that goes on gives the values on the far side.
SpecialPoint bracketed(const Joining& joining, const Junction& junction, const Section& near) {
  const double beta = near.values[0].mean;
  std::vector<Uncertain> far = near.values;
  far[0] = {joining.isotherms[junction.far_isotherm].beta};
  double spread = 0;
  if (junction.leaving.empty()) {
    if (beta > 0) far[1] = far[0].mean / beta * far[1];
    spread = std::abs(joining[junction.closing.back()].beta_mu.mean -
                      joining[junction.closing.front()].beta_mu.mean) /
             4;
  } else {
    const Transition& other = joining[junction.leaving[0]];
    far[1] = other.beta_mu;
    far[2] = other.sides[0].pressure;
    far[3] = other.sides[0].total_density;
    far.back() = other.sides[1].total_density;
  }
  for (int n = 0; n < count(far); ++n)
    far[n] = 0.5 * (near.values[n] + far[n]) +
             Uncertain{0, std::hypot(std::abs(far[n].mean - near.values[n].mean) / 2, n == 1 ? spread : 0)};
  return point_of(far);
}

// The phase that closes is looked for on the isotherms beyond, up to this beta, at about the mu of its
// middle.
void add_expected(const Joining& joining, const Junction& junction, const Section& near, double beta,
                  JunctionPlace& place) {
  constexpr double kStep = 0.125;  // So that the node stays where it is while the place improves.
  const Transition& first = joining[junction.closing[0]];
  const int step = junction.far_isotherm > junction.closing[0].isotherm ? 1 : -1;
  for (int n = junction.far_isotherm; n >= 0 && n < count(joining.isotherms); n += step) {
    const Isotherm& isotherm = joining.isotherms[n];
    if (n != junction.far_isotherm && (isotherm.beta - beta) * step > 0) break;
    const double beta_mu = !junction.leaving.empty() && n == junction.far_isotherm
                               ? joining[junction.leaving[0]].beta_mu.mean
                           : first.beta > 0 ? near.values[1].mean * isotherm.beta / first.beta
                                            : NAN;
    if (beta_mu > isotherm.range[0] + kStep && beta_mu < isotherm.range[1] - kStep)
      place.foci.push_back({isotherm.beta,
                            kStep * std::round(beta_mu / kStep),
                            0,
                            0,
                            1,
                            {first.sides[1].own_start, first.sides[0].own_start}});
  }
}

}  // namespace

JunctionPlace place_of(const Joining& joining, const Junction& junction, int dimension,
                       const Thresholds& thresholds) {
  // The next isotherm lies this share of the way to the junction. Nearer, its correlations would be too long.
  constexpr double kShareOfWay = 0.7;
  constexpr double kFarthestOvershoot = 0.08;  // Relative to beta.
  constexpr double kLeastShare = 0.15;         // A shorter step would add only noise.
  constexpr int kMostSkipped = 2;
  std::vector<Section> sections = sections_of(joining, junction, dimension, 0, 1);
  const Section nearest = sections[0];
  const auto limit = [](const std::vector<Section>& any) {
    return any.size() > 1 ? limit_of(any, 0) : kUnknown;
  };
  // The nearest may be so noisy that it is better to do without it, and close ones magnify their noise.
  for (int skipped = 0; skipped <= (nearest.opening.error > nearest.opening.mean / 10 ? kMostSkipped : 0);
       ++skipped) {
    for (const double ratio : {1.0, 2.0}) {
      std::vector<Section> other = sections_of(joining, junction, dimension, skipped, ratio);
      if (limit(other).is_known() && !(limit(sections).error <= limit(other).error))
        sections = std::move(other);
    }
  }
  const double near = nearest.values[0].mean;
  const double far = joining.isotherms[junction.far_isotherm].beta;
  const auto share = [&](double beta) { return (beta - near) / (far - near); };
  // The isotherms between have told nothing, so those that are wanted lie beside them.
  std::vector<double> inside{0, 1};
  for (const Isotherm& isotherm : joining.isotherms) {
    if (share(isotherm.beta) > 0 && share(isotherm.beta) < 1) inside.push_back(share(isotherm.beta));
  }
  std::ranges::sort(inside);
  const double finest = thresholds.closest_isotherms * std::max(near, far) / std::abs(far - near);

  JunctionPlace place{bracketed(joining, junction, nearest), {}, {}};
  const Uncertain beta = limit(sections);
  // A narrow phase can be missed, so the isotherm beyond it does not bound the junction.
  const double overshoot = (share(beta.mean) - 1) * std::abs(far - near);
  if (junction.closing.size() == 2 && !(overshoot < -2 * beta.error))
    add_expected(joining, junction, nearest,
                 overshoot > 0
                     ? std::clamp(beta.mean, (1 - kFarthestOvershoot) * far, (1 + kFarthestOvershoot) * far)
                     : far,
                 place);
  const bool is_beyond = overshoot > 2 * beta.error && junction.kind == JunctionKind::kDome &&
                         overshoot < kFarthestOvershoot * far;
  if (is_beyond || ((beta.mean - near) * (far > near ? 1 : -1) > -beta.error && overshoot < 2 * beta.error &&
                    beta.error < place.point.beta.error)) {
    std::vector<Uncertain> values;
    for (int n = 0; n < count(sections[0].values); ++n) values.push_back(limit_of(sections, n));
    place.point = point_of(values);
    place.point.beta.error = std::hypot(beta.error, std::max(0.0, overshoot) / 3);
    for (const Section& section : sections) {
      std::vector<Section> exact = sections;
      exact[&section - sections.data()].opening.error = 0;
      const double share_of_error = 1 - std::pow(limit_of(exact, 0).error / beta.error, 2);
      const bool is_jump = section.transitions.size() == 1;
      for (const TransitionIndex& at : section.transitions)
        place.foci.push_back({joining[at].beta, joining[at].beta_mu.mean, is_jump ? 0 : share_of_error,
                              is_jump ? share_of_error : 0});
    }
    const double step =
        std::min(kShareOfWay * std::min(1.0, share(beta.mean)), inside.size() > 2 ? inside[1] / 2 : 1);
    if (!is_beyond && step > kLeastShare * share(beta.mean) && step > finest / 4)
      place.wanted = {std::lerp(near, far, step)};
    return place;
  }
  for (const TransitionIndex& at : junction.closing) {
    // Its errors are what keeps it from being extrapolated.
    if (nearest.opening.error > nearest.opening.mean / 10)
      place.foci.push_back({joining[at].beta, joining[at].beta_mu.mean, 0.5, 0.5});
  }
  // The open point beside the last jump may show one too.
  if (junction.kind == JunctionKind::kOrder) {
    const Transition& next = joining[joining.next(junction.closing[0], far > near ? 1 : -1).value()];
    place.foci.push_back({next.beta, next.beta_mu.mean, 0, 0.5});
  }
  if (overshoot > 0)
    place.point.beta.error =
        std::max(place.point.beta.error, std::min(overshoot - beta.error, 2 * place.point.beta.error));
  const double least = std::max(finest, (inside[inside.size() - 2] - inside[1]) / 2);
  for (const std::size_t n : {std::size_t{1}, inside.size() - 1}) {
    if (inside[n] - inside[n - 1] > least)
      place.wanted.push_back(std::lerp(near, far, std::midpoint(inside[n - 1], inside[n])));
    if (inside.size() == 2) break;
  }
  return place;
}

}  // namespace lfmt::surface
