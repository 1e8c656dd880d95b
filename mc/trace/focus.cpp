#include "mc/trace/focus.hpp"

#include <algorithm>

namespace lfmt::mc::internal {
namespace {

using Stretch = std::array<double, 2>;

// In beta mu. A window reaches this far past all that it is to hold, and takes in any line that is as near to
// its end. A line bends by less than that between two isotherms, and if not, the phases do not fit.
constexpr double kRoom = 1;

/// A line that both neighbours have.
struct Passage {
  std::array<Knot, 2> knots;
  Border border;
};

Border between(const Border& hot, const Border& cold, double share) {
  const auto mixed = [share](const Estimate& a, const Estimate& b) {
    return Estimate{std::lerp(a.mean, b.mean, share), std::abs(b.mean - a.mean) / 2};
  };
  Border border{hot.sides, mixed(hot.at, cold.at)};
  border.may_be_continuous = hot.may_be_continuous;
  border.is_carried = true;
  for (const int side : {0, 1}) {
    for (const auto member : {&Observation::total_density, &Observation::pressure})
      border.sides[side].*member = mixed(hot.sides[side].*member, cold.sides[side].*member);
  }
  return border;
}

bool changes_order(const Stack& stack, const Passage& passage) {
  const auto hot = stack.kind_towards(passage.knots[0], -1);
  const auto cold = stack.kind_towards(passage.knots[1], 1);
  return hot && cold && hot != cold;
}

// What has no partner on the other neighbour moves with the nearest line, or stays at its mu.
std::vector<Stretch> loose_parts(const Stack& stack, int hot, const std::vector<Passage>& passages,
                                 double beta) {
  std::vector<Stretch> gaps(passages.size() + 1, {kHard, -kHard});
  for (const int side : {0, 1}) {
    const auto place_of = [&](const Passage& passage) { return stack[passage.knots[side]].at.mean; };
    const auto add = [&](double beta_mu) {
      const Passage& nearest = *std::ranges::min_element(
          passages, {}, [&](const Passage& any) { return std::abs(place_of(any) - beta_mu); });
      const std::array moved{beta_mu + nearest.border.at.mean - place_of(nearest),
                             beta_mu * beta / stack.beta(hot + side)};
      Stretch& gap = gaps[std::ranges::upper_bound(passages, beta_mu, {}, place_of) - passages.begin()];
      gap = {std::min({gap[0], moved[0], moved[1]}), std::max({gap[1], moved[0], moved[1]})};
    };
    const Cut& cut = *stack.cuts()[hot + side];
    for (int border = 0; border < count(cut.borders); ++border) {
      if (!stack.next({hot + side, border}, 1 - 2 * side)) add(cut.borders[border].at.mean);
    }
    for (const OpenRange& open : cut.open) std::ranges::for_each(open.beta_mu, add);
  }
  std::erase_if(gaps, [](const Stretch& gap) { return gap[0] > gap[1]; });
  return gaps;
}

// Stretches that come within twice the room of each other are one window, if any of them must be measured.
std::vector<Stretch> windows_about(const std::vector<Stretch>& needed, const std::vector<Passage>& passages) {
  std::vector<std::pair<Stretch, bool>> all;
  all.reserve(needed.size() + passages.size());
  for (const Stretch& stretch : needed) all.emplace_back(stretch, true);
  for (const Passage& passage : passages)
    all.push_back({{passage.border.at.mean, passage.border.at.mean}, false});
  std::ranges::sort(all);
  std::vector<Stretch> windows;
  for (auto next = all.begin(); next != all.end();) {
    auto [hull, is_needed] = *next;
    for (; next != all.end() && next->first[0] < hull[1] + 2 * kRoom; ++next) {
      hull[1] = std::max(hull[1], next->first[1]);
      is_needed = is_needed || next->second;
    }
    if (is_needed) windows.push_back({hull[0] - kRoom, hull[1] + kRoom});
  }
  return windows;
}

}  // namespace

Focus focus_at(const Stack& stack, double beta, const std::optional<double>& axis) {
  const int hot =
      static_cast<int>(std::ranges::upper_bound(stack.cuts(), beta, {}, &Cut::beta) - stack.cuts().begin()) -
      1;
  if (hot < 0 || hot + 1 == count(stack.cuts()) || stack.beta(hot) == 0 || stack.beta(hot + 1) == kHard)
    return {beta};
  const double share = (beta - stack.beta(hot)) / (stack.beta(hot + 1) - stack.beta(hot));
  std::vector<Passage> passages;
  for (int border = 0; border < count(stack.cuts()[hot]->borders); ++border) {
    const Knot own{hot, border};
    if (const std::optional<Knot> cold = stack.next(own, 1))
      passages.push_back({{own, *cold}, between(stack[own], stack[*cold], share)});
  }
  if (passages.empty()) return {beta};

  std::vector<Stretch> needed = loose_parts(stack, hot, passages, beta);
  for (const Passage& passage : passages) {
    if (changes_order(stack, passage)) needed.push_back({passage.border.at.mean, passage.border.at.mean});
  }
  if (needed.empty()) return {beta};
  if (axis) {
    const double low = std::min(std::ranges::min(needed)[0], beta * *axis);
    needed = {{low, 2 * beta * *axis - low}};
  }
  Focus focus{beta, windows_about(needed, passages)};
  for (const Passage& passage : passages) {
    const double place = passage.border.at.mean;
    if (std::ranges::none_of(focus.windows,
                             [&](const Stretch& any) { return place > any[0] && place < any[1]; }))
      focus.carried.push_back(passage.border);
  }
  return focus.carried.empty() ? Focus{beta} : focus;
}

std::optional<Cut> joined(const Focus& focus, std::span<const Cut> parts,
                          const std::array<double, 2>& range) {
  if (focus.carried.empty()) return parts.front();
  Cut cut{focus.beta, range, focus.carried};
  for (const Cut& part : parts) {
    std::ranges::copy(part.borders, std::back_inserter(cut.borders));
    std::ranges::copy(part.states, std::back_inserter(cut.states));
    std::ranges::copy(part.open, std::back_inserter(cut.open));
  }
  std::ranges::stable_sort(cut.borders, {}, [](const Border& border) { return border.at.mean; });
  const auto fit = [&](const Observation& low, double from, const Observation& high, double to) {
    return low.arrangement.has_symmetry_of(high.arrangement) ||
           std::ranges::any_of(cut.open, [&](const OpenRange& open) {
             return open.beta_mu[1] > from && open.beta_mu[0] < to;
           });
  };
  for (int n = 1; n < count(cut.borders); ++n) {
    const auto& [low, high] = std::tie(cut.borders[n - 1], cut.borders[n]);
    if (!fit(low.sides[1], low.at.mean, high.sides[0], high.at.mean)) return std::nullopt;
  }
  return cut;
}

}  // namespace lfmt::mc::internal
