#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>

#include "lfmt/import/zacros_patterns.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// In degrees. Coordinates that are typed to three digits bend an angle by less than the second.
constexpr double kSameAngle = 1;
constexpr double kBendOfDigits = 0.4;
// So many trials take about a second.
constexpr long kMostTrials = 5'000'000;

class Matcher {
 public:
  Matcher(const ZacrosPattern& pattern, const SiteGraph& graph, double tolerance)
      : pattern_(pattern),
        graph_(graph),
        tolerance_(tolerance),
        sites_(pattern.sites),
        is_placed_(pattern.sites) {
    const auto first =
        std::ranges::find_if(pattern.rows, [](const ZacrosPattern::Row& row) { return row.entity != 0; });
    order_.emplace_back(static_cast<int>(first - pattern.rows.begin()), -1);
    for (std::size_t n = 0; n < order_.size(); ++n) {
      for (const auto& [from, to] : pattern.links) {
        if (from == order_[n].first && std::ranges::count(order_, to, &std::pair<int, int>::first) == 0)
          order_.emplace_back(to, from);
      }
    }
    if (count(order_) < pattern.sites)
      pattern.head.fail("the links of " + pattern.name +
                        " do not join all its sites, so it would act at any distance");
  }

  std::vector<Shape> run() {
    for (int basis = 0; basis < count(graph_.links); ++basis) place(0, {{}, basis});
    return mapped(found_, [](const auto& match) { return match.second; });
  }

 private:
  [[nodiscard]] double direction(int from, int to) const {
    const Vector step = graph_.lattice.position(sites_[to]) - graph_.lattice.position(sites_[from]);
    return std::atan2(step[1], step[0]) * 180 / std::numbers::pi;
  }

  // Of the sites that are placed so far. A mirror image has the angles negated, and the orientation as it is.
  [[nodiscard]] bool has_angles(double sign) const {
    return std::ranges::all_of(pattern_.angles, [&](const ZacrosPattern::Angle& angle) {
      const std::vector<int>& at = angle.sites;
      if (!std::ranges::all_of(at, [&](int n) { return is_placed_[n]; })) return true;
      const double degrees = at.size() == 2 ? direction(at[0], at[1])
                                            : sign * (direction(at[1], at[2]) - direction(at[1], at[0]));
      return std::abs(std::remainder(degrees - angle.degrees, 360)) < tolerance_;
    });
  }

  void place(int step, const Site& site) {  // NOLINT(misc-no-recursion)
    if (++trials_ > kMostTrials)
      pattern_.head.fail(
          fmt::format("{} can be laid in too many ways; the limit is {} trials", pattern_.name, kMostTrials));
    const int row = order_[step].first;
    if (!pattern_.types.empty() && pattern_.types[row] != graph_.lattice.site_types[site.basis]) return;
    for (int earlier = 0; earlier < step; ++earlier) {
      const Site& other = sites_[order_[earlier].first];
      if (other == site || (pattern_.links.contains({row, order_[earlier].first}) &&
                            !graph_.links[other.basis].contains(site - other.cell)))
        return;
    }
    sites_[row] = site;
    is_placed_[row] = true;
    if (has_angles(1) || (pattern_.has_mirror_images && has_angles(-1))) {
      if (step + 1 == pattern_.sites) {
        record();
      } else {
        const Site from = sites_[order_[step + 1].second];
        for (const Site& next : graph_.links[from.basis]) place(step + 1, next + from.cell);
      }
    }
    is_placed_[row] = false;
  }

  void record() {
    Shape specified;
    for (int row = 0; row < pattern_.sites; ++row) {
      if (pattern_.rows[row].entity != 0) specified.push_back(sites_[row]);
    }
    found_.try_emplace(specified, sites_);
  }

  const ZacrosPattern& pattern_;
  const SiteGraph& graph_;
  double tolerance_;                        // In degrees.
  std::vector<std::pair<int, int>> order_;  // Each row, with an earlier one that it is linked to.
  Shape sites_;
  std::vector<bool> is_placed_;
  std::map<Shape, Shape> found_;
  long trials_ = 0;
};

}  // namespace

std::vector<Shape> matches_of(const ZacrosPattern& pattern, const SiteGraph& graph,
                              const std::vector<ZacrosPattern>& all) {
  double tolerance = kSameAngle;
  for (const ZacrosPattern& other : all) {
    if (other.links != pattern.links || other.types != pattern.types ||
        !std::ranges::equal(other.rows, pattern.rows, {}, &ZacrosPattern::Row::species,
                            &ZacrosPattern::Row::species) ||
        !std::ranges::equal(other.angles, pattern.angles, {}, &ZacrosPattern::Angle::sites,
                            &ZacrosPattern::Angle::sites))
      continue;
    double apart = 0;
    for (std::size_t n = 0; n < pattern.angles.size(); ++n)
      apart =
          std::max(apart, std::abs(std::remainder(other.angles[n].degrees - pattern.angles[n].degrees, 360)));
    if (apart > 0) tolerance = std::min(tolerance, apart / 2);
  }
  // If some angles of the lattice fit as well as their digits allow, those that are farther off are other
  // angles.
  std::vector<Shape> close;
  if (!pattern.angles.empty()) close = Matcher(pattern, graph, std::min(tolerance, kBendOfDigits)).run();
  return close.empty() ? Matcher(pattern, graph, tolerance).run() : close;
}

}  // namespace lfmt::internal
