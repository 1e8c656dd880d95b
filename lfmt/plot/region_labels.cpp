#include "lfmt/plot/region_labels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "lfmt/text/text_table.hpp"

namespace lfmt::internal {
namespace {

// Lengths are fractions of the frame.
constexpr double kLetterWidth = 0.024;
constexpr double kLetterHeight = 0.06;
constexpr double kSmallSize = 0.75;
constexpr double kLeastRoom = -0.005;  // With more, a smaller font fits.
constexpr double kLinkLength =
    0.12;  // Samples of one name that see each other within this are of one region.
constexpr int kSamplesForRepeat = 12;  // A region with fewer is labelled only if its name would be missing.
constexpr double kObstacleSpacing = 0.008;

using Segment = std::array<PlotPoint, 2>;

struct Placement {
  const RegionSample* sample = nullptr;
  PlotPoint centre;
  PlotPoint half_size;
  bool upright = false;  ///< Turned to read upwards.
  bool small = false;
  double room = 0;  ///< Negative if the label touches something.
};

bool segments_cross(const Segment& a, const Segment& b) {
  const auto side = [](const Segment& s, const PlotPoint& p) {
    return (s[1].x - s[0].x) * (p.y - s[0].y) > (s[1].y - s[0].y) * (p.x - s[0].x);
  };
  return side(a, b[0]) != side(a, b[1]) && side(b, a[0]) != side(b, a[1]);
}

/// The gap between a label's box and a point.
double gap_to(const Placement& label, const PlotPoint& point) {
  const double x = std::abs(point.x - label.centre.x) - label.half_size.x;
  const double y = std::abs(point.y - label.centre.y) - label.half_size.y;
  return x > 0 && y > 0 ? std::sqrt(x * x + y * y) : std::max(x, y);
}

double gap_between(Placement a, const Placement& b) {
  a.half_size = {a.half_size.x + b.half_size.x, a.half_size.y + b.half_size.y};
  return gap_to(a, b.centre);
}

Placement place_label(const RegionSample& sample, PlotPoint centre, bool upright, bool small,
                      const Path& obstacles) {
  constexpr double kAspect = 1.3;
  const double size = small ? kSmallSize : 1;
  const double length = size * kLetterWidth * static_cast<double>(characters_in(sample.name)) / 2;
  const double height = size * kLetterHeight / 2;
  Placement label{&sample, centre,
                  upright ? PlotPoint{height / kAspect, length * kAspect} : PlotPoint{length, height},
                  upright, small};
  label.room = std::min(std::min(centre.x, 1 - centre.x) - label.half_size.x,
                        std::min(centre.y, 1 - centre.y) - label.half_size.y);
  for (const PlotPoint& obstacle : obstacles) label.room = std::min(label.room, gap_to(label, obstacle));
  return label;
}

/// Level labels that fit come first, the roomiest leading; then turned ones; then those that touch a line.
bool is_better_placed(const Placement& a, const Placement& b) {
  const auto rank = [](const Placement& label) {
    return std::pair(label.room > 0.005 && !label.upright, label.room);
  };
  return rank(a) > rank(b);
}

/// For each sample, the first of its region.
std::vector<std::size_t> regions_of(const std::vector<RegionSample>& samples, const Path& places,
                                    const std::vector<Segment>& segments) {
  std::vector<std::size_t> region(samples.size(), samples.size());
  for (std::size_t first = 0; first < samples.size(); ++first) {
    if (region[first] < samples.size()) continue;
    region[first] = first;
    for (std::vector<std::size_t> open{first}; !open.empty();) {
      const PlotPoint from = places[open.back()];
      open.pop_back();
      for (std::size_t n = first + 1; n < samples.size(); ++n) {
        const auto hides = [&](const Segment& segment) { return segments_cross({from, places[n]}, segment); };
        if (region[n] < samples.size() ||
            std::abs(places[n].x - from.x) + std::abs(places[n].y - from.y) > kLinkLength ||
            samples[n].name != samples[first].name || std::ranges::any_of(segments, hides))
          continue;
        region[n] = first;
        open.push_back(n);
      }
    }
  }
  return region;
}

bool is_wanted(const Placement& label, int samples_of_region, const std::vector<Placement>& placed) {
  const bool is_repeat = std::ranges::any_of(
      placed, [&](const Placement& other) { return other.sample->name == label.sample->name; });
  if ((is_repeat || label.sample->optional) && samples_of_region < kSamplesForRepeat) return false;
  if (label.sample->optional && label.room < 0 && (is_repeat || samples_of_region < 3 * kSamplesForRepeat))
    return false;
  // A label that does not fit is moved later.
  return label.room < kLeastRoom ||
         std::ranges::all_of(placed, [&](const Placement& other) { return gap_between(label, other) > 0; });
}

/// The free place nearest to a label that does not fit its own region, of those whose leader crosses the
/// fewest lines.
std::optional<Placement> set_aside(const Placement& label, const std::vector<Placement>& placed,
                                   const Path& obstacles, const std::vector<Segment>& segments) {
  constexpr int kGrid = 40;
  constexpr double kCostOfCrossing = 0.15;
  const auto cost = [&](const Placement& place) {
    const auto crossed = std::ranges::count_if(segments, [&](const Segment& segment) {
      return segments_cross({place.centre, label.centre}, segment);
    });
    return gap_to(place, label.centre) + kCostOfCrossing * static_cast<double>(crossed);
  };
  std::optional<Placement> best;
  for (int n = 0; n < kGrid * kGrid; ++n) {
    const int row = n / kGrid;
    const PlotPoint centre{(n % kGrid + 0.5) / kGrid, (row + 0.5) / kGrid};
    const Placement trial = place_label(*label.sample, centre, false, true, obstacles);
    const auto is_clear = [&](const Placement& other) { return gap_between(trial, other) > 0; };
    if (trial.room > 0 && std::ranges::all_of(placed, is_clear) && (!best || cost(trial) < cost(*best))) {
      best = trial;
    }
  }
  return best;
}

/// The label, with a line from its edge to its region.
void draw_aside(Figure& figure, const Placement& label, const PlotPoint& region) {
  const auto in_plot = [&](double x, double y) {
    return PlotPoint{std::lerp(*figure.x.min, *figure.x.max, x), std::lerp(*figure.y.min, *figure.y.max, y)};
  };
  const PlotPoint way{region.x - label.centre.x, region.y - label.centre.y};
  const double inside =
      1 / std::max(std::abs(way.x) / label.half_size.x, std::abs(way.y) / label.half_size.y);
  figure.line(
      {in_plot(label.centre.x + inside * way.x, label.centre.y + inside * way.y), label.sample->point},
      {.color = "#707070", .size = 0.4});
  figure.label(label.sample->name, in_plot(label.centre.x, label.centre.y), {.size = kSmallSize});
}

}  // namespace

void label_regions(Figure& figure, const std::vector<RegionSample>& samples,
                   const std::vector<Path>& boundaries, const Path& clutter) {
  const auto in_frame = [&](const PlotPoint& point) {
    const auto along = [](const Axis& axis, double value) {
      return std::clamp((value - *axis.min) / (*axis.max - *axis.min), -10.0, 10.0);
    };
    return PlotPoint{along(figure.x, point.x), along(figure.y, point.y)};
  };
  Path obstacles;
  const auto add_obstacle = [&](const PlotPoint& point) {
    if (std::abs(point.x - 0.5) <= 0.5 && std::abs(point.y - 0.5) <= 0.5) obstacles.push_back(point);
  };
  for (const PlotPoint& point : clutter) add_obstacle(in_frame(point));
  std::vector<Segment> segments;
  for (const Path& path : boundaries) {
    for (std::size_t i = 1; i < path.size(); ++i) {
      const auto [a, b] = Segment{in_frame(path[i - 1]), in_frame(path[i])};
      const double length = std::hypot(b.x - a.x, b.y - a.y);
      if (!std::isfinite(length)) continue;
      segments.push_back({a, b});
      const int pieces = 1 + static_cast<int>(length / kObstacleSpacing);
      for (int piece = 0; piece < pieces; ++piece) {
        const double t = static_cast<double>(piece) / pieces;
        add_obstacle({std::lerp(a.x, b.x, t), std::lerp(a.y, b.y, t)});
      }
    }
  }

  std::vector<Placement> candidates;
  Path places;
  for (const RegionSample& sample : samples) {
    places.push_back(in_frame(sample.point));
    candidates.push_back(place_label(sample, places.back(), false, sample.optional, obstacles));
    if (characters_in(sample.name) > 2)
      candidates.push_back(place_label(sample, places.back(), true, sample.optional, obstacles));
  }
  std::ranges::stable_sort(candidates, is_better_placed);
  const std::vector<std::size_t> regions = regions_of(samples, places, segments);
  std::map<std::size_t, int> unlabelled;  // With the number of their samples.
  for (const std::size_t region : regions) ++unlabelled[region];

  std::vector<Placement> placed;
  for (const Placement& label : candidates) {
    const auto region = unlabelled.find(regions[label.sample - samples.data()]);
    if (region == unlabelled.end() || !is_wanted(label, region->second, placed)) continue;
    unlabelled.erase(region);
    const auto aside = label.room < kLeastRoom ? set_aside(label, placed, obstacles, segments) : std::nullopt;
    placed.push_back(aside.value_or(label));
    if (aside) {
      draw_aside(figure, *aside, label.centre);
      continue;
    }
    const bool small = label.sample->optional || label.room < 0;
    const Style style{.color = label.sample->optional ? "#505050" : "#000000",
                      .size = small ? kSmallSize : 1};
    figure.label(label.sample->name, label.sample->point, style, label.upright ? 90 : 0);
  }
}

}  // namespace lfmt::internal
