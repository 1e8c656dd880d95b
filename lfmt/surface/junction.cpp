#include "lfmt/surface/junction.hpp"

#include <Eigen/QR>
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
  // The slopes along beta of the opening, of beta mu and of the pressure. They are known between two jumps.
  std::array<Uncertain, 3> slopes{kUnknown, kUnknown, kUnknown};
};

// Of beta mu along beta, by the equation of Clausius and Clapeyron.
Uncertain slope_of(const Transition& transition) {
  constexpr double kClearJump = 4;  // In errors. The inverse of a smaller one has no normal distribution.
  const Uncertain density = transition.sides[1].density - transition.sides[0].density;
  const Uncertain energy = transition.sides[1].energy - transition.sides[0].energy;
  if (transition.kind != TransitionKind::kFirst || !(density.mean > kClearJump * density.error))
    return kUnknown;
  const double slope = energy.mean / density.mean;
  return {slope, std::hypot(energy.error, slope * density.error) / density.mean};
}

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
  const Uncertain size = at.size() == 2 ? last.beta_mu - first.beta_mu : first.jump;
  const double power = kind == JunctionKind::kWedge  ? 1
                       : kind == JunctionKind::kDome ? 0.5
                       : kind == JunctionKind::kCritical || kind == JunctionKind::kOrder
                           ? power_of_jump(first, dimension)
                           : 0;
  const double opening = power > 0 && first.beta == last.beta ? std::pow(size.mean, 1 / power) : NAN;
  section.opening = {opening, opening / power * size.error / size.mean};
  if (at.size() == 2) {
    const Uncertain middle = 0.5 * (slope_of(first) + slope_of(last));
    section.slopes = {opening / power / size.mean * (slope_of(last) - slope_of(first)), middle,
                      first.sides[1].density.mean * middle - first.sides[1].energy};
  }
  return section;
}

// Away from the junction, for as long as it opens.
std::vector<Section> sections_of(const Joining& joining, const Junction& junction, int dimension) {
  constexpr std::size_t kMostSections = 7;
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
    if (!(growth.mean > -2 * growth.error)) break;
    sections.push_back(section);
  }
  return sections;
}

/// The values of some sections where they close, from polynomials in the opening that are fitted to them.
class Extrapolation {
 public:
  Extrapolation(std::span<const Section> sections, int degree) : sections_(sections), degree_(degree) {
    constexpr double kLeastNoise = 1e-3;  // As a share of the distance from the nearest section.
    const int size = count(sections);
    Eigen::MatrixXd powers(size, degree + 1);
    Eigen::VectorXd betas(size);
    for (int n = 0; n < size; ++n) {
      const double noise =
          std::hypot(noisy(n, 0).error, kLeastNoise * (noisy(std::max(n, 1), 0) - noisy(0, 0)).mean);
      for (int power = 0; power <= degree; ++power)
        powers(n, power) = std::pow(sections[n].opening.mean / sections.back().opening.mean, power) / noise;
      betas[n] = noisy(n, 0).mean / noise;
    }
    if (!powers.allFinite()) return;
    for (const int lower : {0, 1}) {
      const Eigen::MatrixXd inverse =
          powers.leftCols(degree + 1 - lower).completeOrthogonalDecomposition().pseudoInverse();
      weights_[lower] = inverse.row(0).transpose().cwiseProduct(powers.col(0));
      if (lower == 0 && size > degree + 1)
        misfit_ = std::max(1.0, (powers * (inverse * betas) - betas).norm() / std::sqrt(size - degree - 1));
    }
  }

  /// The error includes what the last power has added, or half of that for a straight line. That may be small
  /// by chance, so it also has a share of the way that is extrapolated.
  [[nodiscard]] Uncertain limit(int value) const {
    if (weights_[0].size() == 0) return kUnknown;
    std::array<Uncertain, 2> sums{};
    for (int n = 0; n < count(sections_); ++n) {
      for (const int lower : {0, 1}) sums[lower] = sums[lower] + weights_[lower][n] * noisy(n, value);
    }
    const double way = sums[0].mean - sections_[0].values[value].mean;
    const double share = sections_[0].opening.mean / sections_.back().opening.mean;
    return {sums[0].mean,
            std::hypot(misfit_ * sums[0].error, (sums[0].mean - sums[1].mean) / (degree_ == 1 ? 2 : 1),
                       way * std::pow(share, degree_) / 4)};
  }

  /// The share of beta's error that comes from the noise of each section. Less noise also allows a higher
  /// degree.
  [[nodiscard]] std::vector<double> shares_of_error() const {
    std::vector<double> shares;
    shares.reserve(sections_.size());
    for (int n = 0; n < count(sections_); ++n)
      shares.push_back(std::abs(weights_[0][n]) * noisy(n, 0).error / limit(0).error);
    return shares;
  }

 private:
  // With the error of the opening.
  [[nodiscard]] Uncertain noisy(int n, int value) const {
    const double slope = (sections_.back().values[value] - sections_[0].values[value]).mean /
                         (sections_.back().opening - sections_[0].opening).mean;
    return sections_[n].values[value] + Uncertain{0, std::abs(slope) * sections_[n].opening.error};
  }

  std::span<const Section> sections_;
  int degree_;
  std::array<Eigen::VectorXd, 2> weights_;  // Of the sections, with this degree and with one less.
  double misfit_ = 1;
};

// More sections average the noise, and fewer need fewer powers.
std::optional<Extrapolation> best_extrapolation(std::span<const Section> sections) {
  constexpr int kHighestDegree = 3;
  constexpr double kClearOpening = 4;  // In errors.
  std::optional<Extrapolation> best;
  for (int size = 2; size <= count(sections); ++size) {
    const auto clearest = std::ranges::min_element(sections.first(size - 1), {}, [](const Section& any) {
      return any.opening.mean + kClearOpening * any.opening.error;
    });
    const Uncertain growth = sections[size - 1].opening - clearest->opening;
    for (int degree = size == 2 ? 1 : 2;
         degree < std::min(size, kHighestDegree + 1) && growth.mean > kClearOpening * growth.error;
         ++degree) {
      const Extrapolation other(sections.first(size), degree);
      if (other.limit(0).is_known() && !(best && best->limit(0).error <= other.limit(0).error)) best = other;
    }
  }
  return best;
}

SpecialPoint point_of(const std::vector<Uncertain>& values) {
  return {{}, {}, {values.begin() + 3, values.end()}, values[0], values[1], values[2].mean};
}

// Beta, beta mu and the pressure where the tangents of the nearest section meet. The next section shows how
// the lines bend on the way there. A small bend corrects the way, and counts as an error too. Otherwise the
// error is a third of the way, or the bend if that is surely larger.
std::array<Uncertain, 3> closing_of_tangents(std::span<const Section> sections) {
  const Section& near = sections[0];
  const Uncertain& slope = near.slopes[0];
  if (!(std::abs(slope.mean) > 3 * slope.error)) return {kUnknown, kUnknown, kUnknown};
  const double straight = -near.opening.mean / slope.mean;
  Uncertain bend{0, 1.0 / 3};  // As a share of the way.
  if (sections.size() > 1) {
    const double step = sections[1].values[0].mean - near.values[0].mean;
    const Uncertain measured =
        -straight / step / slope.mean * (1 / step * (sections[1].opening - near.opening) - slope);
    if (std::hypot(measured.mean, measured.error) < bend.error)
      bend = measured + Uncertain{0, std::abs(measured.mean)};
    else
      bend.error = std::fmax(bend.error, std::abs(measured.mean) - measured.error);
  }
  const Uncertain way =
      straight *
      (bend + Uncertain{1, std::hypot(near.opening.error / near.opening.mean, slope.error / slope.mean)});
  std::array<Uncertain, 3> values{near.values[0] + way};
  for (const int n : {1, 2})
    values[n] =
        near.values[n] + near.slopes[n].mean * way + Uncertain{0, std::abs(way.mean) * near.slopes[n].error};
  return values;
}

// In the middle between the two isotherms. A line that goes on gives the values on the far side.
SpecialPoint midway(const Joining& joining, const Junction& junction, const Section& near) {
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
                  JunctionLocation& location) {
  constexpr double kStep = 0.125;  // So that the node stays where it is while the location improves.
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
      location.foci.push_back({isotherm.beta,
                               kStep * std::round(beta_mu / kStep),
                               0,
                               0,
                               1,
                               {first.sides[1].own_start, first.sides[0].own_start}});
  }
}

JunctionLocation location_by_sections(const Joining& joining, const Junction& junction,
                                      const std::vector<Section>& sections, const Thresholds& thresholds) {
  // The next isotherm lies this share of the way to the junction. Nearer, its correlations would be too long.
  constexpr double kShareOfWay = 0.7;
  constexpr double kFarthestOvershoot = 0.08;  // Relative to beta.
  constexpr double kLeastShare = 0.15;         // A shorter step would add only noise.
  const Section& nearest = sections[0];
  const std::optional<Extrapolation> fit = best_extrapolation(sections);
  const double near = nearest.values[0].mean;
  const double far = joining.isotherms[junction.far_isotherm].beta;
  const auto share = [&](double beta) { return (beta - near) / (far - near); };
  // The isotherms between have told nothing, so those that are wanted lie beside them.
  std::vector<double> inside{0, 1};
  for (const Isotherm& isotherm : joining.isotherms) {
    if (share(isotherm.beta) > 0 && share(isotherm.beta) < 1 &&
        isotherm.covers({near, nearest.values[1].mean}))
      inside.push_back(share(isotherm.beta));
  }
  std::ranges::sort(inside);
  const double finest = thresholds.closest_isotherms * std::max(near, far) / std::abs(far - near);

  JunctionLocation location{midway(joining, junction, nearest), {}, {}};
  const Uncertain beta = fit ? fit->limit(0) : kUnknown;
  // A narrow phase can be missed, so the isotherm beyond it does not bound the junction.
  const double overshoot = (share(beta.mean) - 1) * std::abs(far - near);
  if (junction.closing.size() == 2 && !(overshoot < -2 * beta.error))
    add_expected(joining, junction, nearest,
                 overshoot > 0
                     ? std::clamp(beta.mean, (1 - kFarthestOvershoot) * far, (1 + kFarthestOvershoot) * far)
                     : far,
                 location);
  const bool may_be_missed = junction.kind == JunctionKind::kDome ||
                             (junction.kind == JunctionKind::kWedge &&
                              std::ranges::any_of(junction.closing, [&](const TransitionIndex& at) {
                                return joining[at].kind == TransitionKind::kContinuous;
                              }));
  const bool is_beyond = overshoot > 2 * beta.error && may_be_missed && overshoot < kFarthestOvershoot * far;
  // Beside a continuous line, a phase that is about to close is the easiest to miss. So a close extrapolation
  // that points past the far isotherm counts, even if the two isotherms seem to bound it better.
  constexpr double kClose = 0.008;  // Relative to beta.
  const bool may_be_beyond = junction.kind == JunctionKind::kWedge && may_be_missed && overshoot > 0 &&
                             std::max(overshoot, beta.error) < kClose * far;
  if (is_beyond || may_be_beyond ||
      ((beta.mean - near) * (far > near ? 1 : -1) > -beta.error && overshoot < 2 * beta.error &&
       beta.error < location.point.beta.error)) {
    std::vector<Uncertain> values;
    values.reserve(nearest.values.size());
    for (int n = 0; n < count(sections[0].values); ++n) values.push_back(fit.value().limit(n));
    // Where three phases meet, both isotherms bound their densities, which may beat a vague extrapolation.
    for (int n = 0; n < count(location.point.densities) && !junction.leaving.empty(); ++n) {
      if (values[3 + n].error > std::max(thresholds.same_density, location.point.densities[n].error))
        values[3 + n] = location.point.densities[n];
    }
    location.point = point_of(values);
    location.is_beyond = is_beyond;
    location.is_extrapolated = true;
    location.point.beta.error = std::hypot(beta.error, std::max(0.0, overshoot) / 3);
    for (int n = 0; const double share_of_error : fit.value().shares_of_error()) {
      const Section& section = sections[n++];
      const bool is_jump = section.transitions.size() == 1;
      for (const TransitionIndex& at : section.transitions)
        location.foci.push_back({joining[at].beta, joining[at].beta_mu.mean,
                                 is_jump ? share_of_error / 4 : share_of_error,
                                 is_jump ? share_of_error : 0});
    }
    const double step =
        std::min({kShareOfWay * std::min(1.0, share(beta.mean)), inside.size() > 2 ? inside[1] / 2 : 1,
                  junction.kind == JunctionKind::kCritical ? share(beta.mean) - finest / 2 : 1});
    if (!is_beyond && step > kLeastShare * share(beta.mean) && step > finest / 4)
      location.wanted = {std::lerp(near, far, step)};
    // One between the nearest two shows how the opening bends.
    constexpr double kWideRatio = 2.5;
    if (sections[1].opening.mean > kWideRatio * nearest.opening.mean &&
        (junction.kind == JunctionKind::kCritical || location.wanted.empty()))
      location.wanted.insert(location.wanted.begin(), std::lerp(near, sections[1].values[0].mean, 0.4));
    return location;
  }
  for (const TransitionIndex& at : junction.closing) {
    // Its errors are what keeps it from being extrapolated.
    if (nearest.opening.error > nearest.opening.mean / 10)
      location.foci.push_back({joining[at].beta, joining[at].beta_mu.mean, 0.5, 0.5});
  }
  // The open point beside the last jump may show one too.
  if (junction.kind == JunctionKind::kOrder && nearest.opening.is_known()) {
    const Transition& next = joining[joining.next(junction.closing[0], far > near ? 1 : -1).value()];
    location.foci.push_back({next.beta, next.beta_mu.mean, 0, 0.5});
  }
  if (overshoot > 0)
    location.point.beta.error =
        std::max(location.point.beta.error, std::min(overshoot - beta.error, 2 * location.point.beta.error));
  const double least = std::max(finest, (inside[inside.size() - 2] - inside[1]) / 2);
  for (const std::size_t n : {std::size_t{1}, inside.size() - 1}) {
    if (inside[n] - inside[n - 1] > least)
      location.wanted.push_back(std::lerp(near, far, std::midpoint(inside[n - 1], inside[n])));
    if (inside.size() == 2) break;
  }
  return location;
}

}  // namespace

JunctionLocation location_of(const Joining& joining, const Junction& junction, int dimension,
                             const Thresholds& thresholds) {
  const std::vector<Section> sections = sections_of(joining, junction, dimension);
  JunctionLocation location = location_by_sections(joining, junction, sections, thresholds);
  const auto [beta, beta_mu, pressure] = closing_of_tangents(sections);
  const auto [hot, cold] =
      std::minmax({sections[0].values[0].mean, joining.isotherms[junction.far_isotherm].beta});
  SpecialPoint& point = location.point;
  if (beta.error < point.beta.error && beta.mean > hot && beta.mean < cold) {
    // Where two extrapolations disagree, the difference counts.
    const double apart =
        location.is_extrapolated ? std::abs(beta.mean - point.beta.mean) - point.beta.error : 0;
    std::tie(point.beta, point.beta_mu, point.pressure) =
        std::tuple(Uncertain{beta.mean, std::max(beta.error, apart)}, beta_mu, pressure.mean);
  }
  return location;
}

}  // namespace lfmt::surface
