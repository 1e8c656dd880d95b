#include "lfmt/plot/bands.hpp"

#include <algorithm>
#include <cmath>

#include <numeric>
#include <utility>

#include "lfmt/diagram/chart.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// Lengths are in heights of the frame.
constexpr double kBandSpacing = 0.008;
constexpr double kSmoothingLength = 0.03;
constexpr double kWidestBand = 0.2;  // One that is wider would flood the plot, and is left out.
constexpr double kUnseenLength = 1e-6;
constexpr const char* kBarColor = "#9cc3e6";

// Along the thermal axis; zero if it is not known.
double thermal_uncertainty(const SpecialPoint& point, const DiagramPlane& plane) {
  constexpr double kProbe = 1e-4;
  const double beta = point.states.at(0).beta;
  const double share = point.temperature_uncertainty.value_or(0) * beta / plane.kelvin;
  // A point that no smaller cavities have is uncertain by its whole temperature, which says nothing.
  return share < 1 - kProbe
             ? std::abs(plane.thermal_at(beta / (1 + kProbe * share)) - plane.thermal_at(beta)) / kProbe
             : 0;
}

/// A location on a line, and how far the truth may lie from it.
struct BandKnot {
  Point location;
  Point shift;
  double height = 0;  // What the special points add, along the thermal axis.
  Point normal{};
  double width = 0;
};

class BandMaker {
 public:
  BandMaker(const Diagram& diagram, const DiagramPlane& plane, const Figure& figure)
      : diagram_(diagram), plane_(plane), figure_(figure) {}

  [[nodiscard]] bool has_left_out() const { return has_left_out_; }

  /// One closed outline for each stretch of the line that has an uncertainty.
  [[nodiscard]] Path outlines(const Line& line, int side) {
    Path all;
    std::vector<BandKnot> knots;
    for (std::size_t n = 0; n <= line.points.size(); ++n) {
      if (const std::optional<BandKnot> knot =
              n < line.points.size() ? knot_at(line, line.points[n], side) : std::nullopt) {
        knots.push_back(*knot);
        continue;
      }
      std::vector<BandKnot> even = evenly_spaced(std::exchange(knots, {}));
      if (even.size() < 2) continue;
      find_widths(even);
      if (std::ranges::max(even, {}, &BandKnot::width).width > kWidestBand) {
        has_left_out_ = true;
        continue;
      }
      for (const Point& point : outline_of(even)) all.push_back(in_plot(point));
      all.push_back(kBreak);
    }
    return all;
  }

 private:
  [[nodiscard]] Point in_frame(const PlotPoint& point) const {
    const PlotPoint share = share_of_frame(figure_, point);
    return {kFrameAspect * share.x, share.y};
  }
  [[nodiscard]] PlotPoint in_plot(const Point& point) const {
    return location_in_frame(figure_, {point.x / kFrameAspect, point.y});
  }

  [[nodiscard]] std::optional<BandKnot> knot_at(const Line& line, const LinePoint& point, int side) const {
    constexpr double kProbe = 1e-4;  // Of the uncertainty, so that a curved axis does not distort it.
    constexpr double kFarOutside = 1.5;
    if (!point.uncertainty) return std::nullopt;
    const auto location = [&](const LinePoint& at) {
      return in_frame(plane_.point(plane_.thermal_at(at.beta), plane_.field_at(at, side)));
    };
    const auto [along_beta, along_mu] = *point.uncertainty;
    LinePoint moved = point;
    moved.beta += kProbe * along_beta;
    moved.beta_mu += kProbe * along_mu;
    moved.density[side] += kProbe * point.density_uncertainty[side];
    moved.beta_p += kProbe * along_mu * std::midpoint(point.density[0], point.density[1]);
    BandKnot knot{location(point), 1 / kProbe * (location(moved) - location(point))};
    if (!((knot.location - Point{kFrameAspect / 2, 0.5}).norm() < kFarOutside) ||
        !std::isfinite(knot.shift.norm()))
      return std::nullopt;
    const double span = *plane_.thermal.max - *plane_.thermal.min;
    for (const SpecialPoint& special : diagram_.points) {
      const State& state = special.states.at(0);
      const auto is_there = [&](const LinePoint& end) {
        return std::abs(end.beta - state.beta) < 1e-5 * state.beta &&
               std::abs(end.beta_mu - state.beta_mu) < 1e-2;
      };
      const double reach = thermal_uncertainty(special, plane_);
      // Against a field, the end of a line only slides along it.
      const bool is_top =
          special.kind == PointKind::kCongruent ||
          (plane_.has_gaps && special.kind != PointKind::kTriple && special.kind != PointKind::kCriticalEnd);
      if (!is_top || special.converged == false || reach == 0 ||
          !(is_there(line.points.front()) || is_there(line.points.back())))
        continue;
      const double away = (plane_.thermal_at(point.beta) - plane_.thermal_at(state.beta)) / reach;
      knot.height = std::max(knot.height, reach / span * std::exp(-away * away / 2));
    }
    return knot;
  }

  static std::vector<BandKnot> evenly_spaced(const std::vector<BandKnot>& knots) {
    std::vector<BandKnot> even;
    double ahead = 0;  // From the start of a segment to the next knot.
    for (std::size_t n = 1; n < knots.size(); ++n) {
      const BandKnot& from = knots[n - 1];
      const BandKnot& to = knots[n];
      const Point step = to.location - from.location;
      const Point shift = (from.shift.dot(to.shift) < 0 ? -1 : 1) * to.shift;
      while (ahead < step.norm()) {
        const double share = ahead / step.norm();
        ahead += kBandSpacing;
        even.push_back({from.location + share * step, from.shift + share * (shift - from.shift),
                        std::lerp(from.height, to.height, share)});
      }
      ahead -= step.norm();
    }
    if (!even.empty() && (knots.back().location - even.back().location).norm() > kBandSpacing / 10)
      even.push_back(knots.back());
    return even;
  }

  // Each is the median of those within the smoothing length. Where a line bends sharply, a shift along it
  // seems for a moment to lie across it.
  static std::vector<double> without_spikes(const std::vector<double>& widths) {
    const int reach = std::min(count(widths) / 2, static_cast<int>(2 * kSmoothingLength / kBandSpacing));
    return tabulated(count(widths), [&](int n) {
      std::vector<double> near(widths.begin() + std::max(0, n - reach),
                               widths.begin() + std::min(count(widths), n + reach + 1));
      std::ranges::sort(near);
      return near[near.size() / 2];
    });
  }

  void find_widths(std::vector<BandKnot>& knots) const {
    const int last = count(knots) - 1;
    std::vector<double> widths;
    for (int n = 0; n <= last; ++n) {
      const Point along = knots[std::min(last, n + 2)].location - knots[std::max(0, n - 2)].location;
      const Point normal = knots[n].normal =
          along.norm() > 0 ? 1 / along.norm() * Point{-along.y, along.x} : Point{0, 1};
      const double upright = plane_.thermal_is_vertical ? normal.y : kFrameAspect * normal.x;
      widths.push_back(std::max(std::abs(knots[n].shift.dot(normal)), knots[n].height * std::abs(upright)));
    }
    widths = without_spikes(widths);
    // About a short piece of line, a wider band would hide its neighbours.
    for (double& width : widths) width = std::min(width, last * kBandSpacing);
    for (int n = 0; n <= last; ++n) {
      double total = 0;
      for (int other = 0; other <= last; ++other) {
        const double weight = std::exp(-std::pow((other - n) * kBandSpacing / kSmoothingLength, 2) / 2);
        knots[n].width += weight * widths[other];
        total += weight;
      }
      knots[n].width /= total;
    }
  }

  // Along one side and back along the other, without the loops that a bend would make. Each end is cut along
  // the axis that lies most across it, so that bands which meet there share their edge.
  static std::vector<Point> outline_of(const std::vector<BandKnot>& knots) {
    constexpr double kInside = 0.985;
    const int last = count(knots) - 1;
    const auto offset = [&](int n) {
      const Point& normal = knots[n].normal;
      double slant = 0;
      for (const int end : {0, last}) {
        const Point& there = knots[end].normal;
        const double reach = std::min(2 * knots[end].width, last * kBandSpacing / 2) + kUnseenLength;
        slant += std::max(0.0, 1 - std::abs(n - end) * kBandSpacing / reach) *
                 (std::abs(there.y) > std::abs(there.x) ? -there.x / there.y : there.y / there.x);
      }
      return knots[n].width * (normal + slant * Point{normal.y, -normal.x});
    };
    std::vector<Point> edge;
    for (int step = 0; step <= 2 * last + 1; ++step) {
      const int n = std::min(step, 2 * last + 1 - step);
      const Point point = knots[n].location + (step <= last ? 1 : -1) * offset(n);
      if (n == 0 || n == last || std::ranges::none_of(knots, [&](const BandKnot& other) {
            return (point - other.location).norm() <
                   kInside * std::min(other.width, knots[n].width) - kUnseenLength;
          }))
        edge.push_back(point);
    }
    return edge;
  }

  const Diagram& diagram_;
  const DiagramPlane& plane_;
  const Figure& figure_;
  bool has_left_out_ = false;
};

}  // namespace

void shade_uncertainties(const Diagram& diagram, const DiagramPlane& plane, Figure& figure) {
  Path outlines;
  BandMaker maker(diagram, plane, figure);
  for (const Line& line : diagram.lines) {
    for (int side = 0; side < (plane.has_gaps && line.kind == LineKind::kFirst ? 2 : 1); ++side)
      std::ranges::copy(maker.outlines(line, side), std::back_inserter(outlines));
  }
  if (!outlines.empty()) figure.region(outlines, {.legend = "uncertainty", .color = kBandColor});
  if (maker.has_left_out())
    figure.markers({location_in_frame(figure, {0.5, 0.5})}, {.legend = "bands too wide to draw", .size = 0});
  for (const SpecialPoint& point : diagram.points) {
    const State& state = point.states[point.states.size() / 2];
    const double reach = diagram.plane || point.converged == false ? 0 : thermal_uncertainty(point, plane);
    const double thermal = plane.thermal_at(state.beta);
    const double field =
        plane.field_at({state.beta, state.beta_mu, state.beta_p, {state.density, state.density}}, 0);
    if (reach > kBandSpacing * (*plane.thermal.max - *plane.thermal.min))
      figure.line({plane.point(thermal - reach, field), plane.point(thermal + reach, field)},
                  {.legend = "uncertainty of a point", .color = kBarColor, .size = 2.5});
  }
}

}  // namespace lfmt::internal
