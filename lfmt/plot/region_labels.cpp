#include "lfmt/plot/region_labels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>

#include "lfmt/text/text_table.hpp"

namespace lfmt::internal {
namespace {

// Lengths are fractions of the frame.
constexpr double kLetterWidth = 0.024;
constexpr double kLetterHeight = 0.06;
constexpr double kSmallSize = 0.75;

// Samples of one name this close, with no line between them, are of one region.
constexpr double kLinkLength = 0.12;
constexpr int kSamplesForRepeat = 12;  // A region with fewer is labelled only if its name would be missing.
constexpr double kObstacleSpacing = 0.008;
// A name that needs a longer leader goes to the key, and a number takes its place.
constexpr double kLongestLeader = 0.08;
constexpr double kLongestLeaderOfNumber = 0.2;

using Segment = std::array<PlotPoint, 2>;

struct Placement {
  const RegionSample* sample = nullptr;
  std::string text;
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

Placement place_label(const RegionSample& sample, const std::string& text, PlotPoint centre, bool upright,
                      bool small, const Path& obstacles) {
  const double size = small ? kSmallSize : 1;
  const double length = size * kLetterWidth * static_cast<double>(characters_in(text)) / 2;
  const double height = size * kLetterHeight / 2;
  Placement label{
      &sample, text,
      centre,  upright ? PlotPoint{height / kFrameAspect, length * kFrameAspect} : PlotPoint{length, height},
      upright, small};
  label.room = std::min(std::min(centre.x, 1 - centre.x) - label.half_size.x,
                        std::min(centre.y, 1 - centre.y) - label.half_size.y);
  for (const PlotPoint& obstacle : obstacles) label.room = std::min(label.room, gap_to(label, obstacle));
  return label;
}

/// Level labels that fit come first, the roomiest leading; then turned ones; then those that touch a line.
bool is_better_placed(const Placement& a, const Placement& b) {
  const auto rank = [](const Placement& label) {
    return std::tuple(label.room > 0.005 && !label.upright, label.room >= 0 && !label.small, label.room);
  };
  return rank(a) > rank(b);
}

/// For each sample, the first of its region.
std::vector<std::size_t> regions_of(const std::vector<RegionSample>& samples, const Path& locations,
                                    const std::vector<Segment>& segments) {
  std::vector<std::size_t> region(samples.size(), samples.size());
  for (std::size_t first = 0; first < samples.size(); ++first) {
    if (region[first] < samples.size()) continue;
    region[first] = first;
    for (std::vector<std::size_t> open{first}; !open.empty();) {
      const PlotPoint from = locations[open.back()];
      open.pop_back();
      for (std::size_t n = first + 1; n < samples.size(); ++n) {
        const auto hides = [&](const Segment& segment) {
          return segments_cross({from, locations[n]}, segment);
        };
        if (region[n] < samples.size() ||
            std::abs(locations[n].x - from.x) + std::abs(locations[n].y - from.y) > kLinkLength ||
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
  if (is_repeat && !label.sample->may_repeat) return false;
  if ((is_repeat || label.sample->optional) && samples_of_region < kSamplesForRepeat) return false;
  if (label.sample->optional && label.room < 0) return false;
  // A label that does not fit is moved later.
  return label.room < 0 ||
         std::ranges::all_of(placed, [&](const Placement& other) { return gap_between(label, other) > 0; });
}

/// Writes labels beside the regions that are too small for them.
class Callouts {
 public:
  Callouts(Figure& figure, std::vector<Placement>& placed, const Path& obstacles,
           const std::vector<Segment>& segments)
      : figure_(figure), placed_(placed), obstacles_(obstacles), segments_(segments) {}

  void add(const Placement& label) {
    const std::string& name = label.sample->name;
    const bool is_known = std::ranges::count(keyed_, name) > 0;
    if (!is_known && try_beside(label, name, kLongestLeader)) return;
    if (!is_known) keyed_.push_back(name);
    const std::string number = std::to_string(1 + std::ranges::find(keyed_, name) - keyed_.begin());
    const Placement inside = place_label(*label.sample, number, label.centre, false, true, obstacles_);
    const bool fits = inside.room > 0 && is_clear(inside);
    if (fits) write(inside);
    const bool is_marked = fits || try_beside(label, number, kLongestLeaderOfNumber);
    if (!is_known)
      figure_.markers({label.sample->point},
                      {.legend = is_marked ? number + ": " + name : "too small to mark: " + name,
                       .color = "#ffffff",
                       .size = 0});
  }

 private:
  static bool is_crossed(const Placement& label, const Segment& leader) {
    constexpr int kProbes = 24;
    for (int n = 0; n <= kProbes; ++n) {
      const double share = 1.0 * n / kProbes;
      if (gap_to(label, {std::lerp(leader[0].x, leader[1].x, share),
                         std::lerp(leader[0].y, leader[1].y, share)}) < 0)
        return true;
    }
    return false;
  }

  [[nodiscard]] bool is_clear(const Placement& label) const {
    return std::ranges::all_of(placed_,
                               [&](const Placement& other) { return gap_between(label, other) > 0; }) &&
           std::ranges::none_of(leaders_, [&](const Segment& leader) { return is_crossed(label, leader); });
  }

  // From the edge of the label.
  static Segment leader_of(const Placement& label, const PlotPoint& region) {
    const PlotPoint way{region.x - label.centre.x, region.y - label.centre.y};
    const double inside =
        1 / std::max({1.0, std::abs(way.x) / label.half_size.x, std::abs(way.y) / label.half_size.y});
    return {PlotPoint{label.centre.x + inside * way.x, label.centre.y + inside * way.y}, region};
  }

  // At the nearest free location, of those whose leader crosses the fewest lines, and no label or other
  // leader.
  bool try_beside(const Placement& label, const std::string& text, double longest) {
    constexpr int kGrid = 50;
    constexpr double kCostOfCrossing = 0.03;
    std::optional<Placement> best;
    double least = HUGE_VAL;
    for (int n = 0; n < kGrid * kGrid; ++n) {
      const int row = n / kGrid;
      const PlotPoint centre{(n % kGrid + 0.5) / kGrid, (row + 0.5) / kGrid};
      const Segment leader =
          leader_of(place_label(*label.sample, text, centre, false, true, {}), label.centre);
      const double length = std::hypot(leader[1].x - leader[0].x, leader[1].y - leader[0].y);
      if (length > std::min(longest, least)) continue;
      const Placement trial = place_label(*label.sample, text, centre, false, true, obstacles_);
      const auto crosses = [&](const Segment& other) { return segments_cross(leader, other); };
      if (trial.room <= 0 || !is_clear(trial) || std::ranges::any_of(leaders_, crosses) ||
          std::ranges::any_of(placed_, [&](const Placement& other) { return is_crossed(other, leader); }))
        continue;
      if (const double cost =
              length + kCostOfCrossing * static_cast<double>(std::ranges::count_if(segments_, crosses));
          cost < least) {
        least = cost;
        best = trial;
      }
    }
    if (!best) return false;
    const Segment& leader = leaders_.emplace_back(leader_of(*best, label.centre));
    figure_.line({location_in_frame(figure_, leader[0]), label.sample->point},
                 {.color = kLeaderColor, .size = 0.4});
    write(*best);
    return true;
  }

  void write(const Placement& label) {
    figure_.label(label.text, location_in_frame(figure_, label.centre), {.size = kSmallSize});
    placed_.push_back(label);
  }

  Figure& figure_;
  std::vector<Placement>& placed_;
  const Path& obstacles_;
  const std::vector<Segment>& segments_;
  std::vector<Segment> leaders_;
  std::vector<std::string> keyed_;
};

}  // namespace

void label_regions(Figure& figure, const std::vector<RegionSample>& samples,
                   const std::vector<Path>& boundaries, const Path& clutter) {
  const auto in_frame = [&](const PlotPoint& point) {
    const PlotPoint share = share_of_frame(figure, point);
    return PlotPoint{std::clamp(share.x, -10.0, 10.0), std::clamp(share.y, -10.0, 10.0)};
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
  Path locations;
  for (const RegionSample& sample : samples) {
    locations.push_back(in_frame(sample.point));
    for (const bool upright : {false, true}) {
      if (upright && characters_in(sample.name) <= 2) continue;
      Placement label =
          place_label(sample, sample.name, locations.back(), upright, sample.optional, obstacles);
      if (label.room < 0)
        label = place_label(sample, sample.name, locations.back(), upright, true, obstacles);
      candidates.push_back(label);
    }
  }
  std::ranges::stable_sort(candidates, is_better_placed);
  const std::vector<std::size_t> regions = regions_of(samples, locations, segments);
  std::map<std::size_t, int> unlabelled;  // With the number of their samples.
  for (const std::size_t region : regions) ++unlabelled[region];

  std::vector<Placement> placed;
  Callouts callouts(figure, placed, obstacles, segments);
  for (const Placement& label : candidates) {
    const auto region = unlabelled.find(regions[label.sample - samples.data()]);
    if (region == unlabelled.end() || !is_wanted(label, region->second, placed)) continue;
    unlabelled.erase(region);
    if (label.room < 0) {
      callouts.add(label);
      continue;
    }
    placed.push_back(label);
    const Style style{.color = label.sample->optional ? "#505050" : "#000000",
                      .size = label.small ? kSmallSize : 1};
    figure.label(label.text, label.sample->point, style, label.upright ? 90 : 0);
  }
}

}  // namespace lfmt::internal
