#include "lfmt/ladder/diagram_metric.hpp"

#include <algorithm>

namespace lfmt::internal {
namespace {

// Lines that end at one special point end there to all digits, and two points lie further apart than this.
constexpr double kSameLocation = 1e-6;

bool have_same_phases(const Line& a, const Line& b) {
  return std::ranges::is_permutation(a.phases, b.phases);
}

}  // namespace

std::array<double, 2> DiagramMetric::fields_at(const Point& location) const {
  if (plane_) return {location.x, location.y};
  const double beta = location.x / (1 - location.x) / energy_;
  return {beta, origin_ * beta + location.y * kHeight / (1 - location.x)};
}

DiagramMetric::Projection DiagramMetric::nearest_on(const Curve& curve, const Point& to) const {
  Projection best;
  double least = HUGE_VAL;
  for (const Line* line : curve) {
    for (std::size_t n = 1; n < line->points.size(); ++n) {
      const Point a = location(line->points[n - 1]);
      const Point along = location(line->points[n]) - a;
      const double length = along.dot(along);
      const double share = length > 0 ? std::clamp((to - a).dot(along) / length, 0.0, 1.0) : 0;
      const Point offset = a + share * along - to;
      if (offset.dot(offset) >= least) continue;
      least = offset.dot(offset);
      best.location = to + offset;
      for (const int side : {0, 1})
        best.density[side] =
            std::lerp(line->points[n - 1].density[side], line->points[n].density[side], share);
    }
  }
  return best;
}

// Where three lines between the same phases meet, none continues another.
std::vector<Curve> DiagramMetric::curves_of(const Diagram& diagram) const {
  Curve all;
  for (const Line& line : diagram.lines) {
    if (line.stable && line.points.size() > 1) all.push_back(&line);
  }
  std::vector<Curve> curves;
  for (Curve left = all; !left.empty();) {
    Curve& curve = curves.emplace_back(Curve{left.front()});
    for (std::size_t n = 0; n < curve.size(); ++n) {
      const Line& line = *curve[n];
      std::erase(left, &line);
      for (const Point& end : {location(line.points.front()), location(line.points.back())}) {
        Curve meeting;
        std::ranges::copy_if(all, std::back_inserter(meeting), [&](const Line* other) {
          return other != &line && have_same_phases(*other, line) &&
                 std::min((location(other->points.front()) - end).norm(),
                          (location(other->points.back()) - end).norm()) < kSameLocation;
        });
        if (meeting.size() == 1 && std::ranges::count(curve, meeting[0]) == 0) curve.push_back(meeting[0]);
      }
    }
  }
  return curves;
}

double DiagramMetric::distance(const Curve& a, const Curve& b, double reach) const {
  if (!have_same_phases(*a[0], *b[0])) return HUGE_VAL;
  double total = 0;
  for (const auto& [from, to] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    double sum = 0;
    double length = 0;
    for (const Line* line : *from) {
      for (std::size_t n = 1; n < line->points.size(); ++n) {
        const Point before = location(line->points[n - 1]);
        const Point after = location(line->points[n]);
        if (std::min(fields_at(before)[0], fields_at(after)[0]) > reach) continue;
        const Point middle = 0.5 * (before + after);
        sum += (after - before).norm() * (nearest_on(*to, middle).location - middle).norm();
        length += (after - before).norm();
      }
    }
    total += length > 0 ? sum / length : HUGE_VAL;
  }
  return total / 2;
}

}  // namespace lfmt::internal
