#include "mc/trace/stack.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lfmt::mc::internal {
namespace {

double middle_density(const Border& border) {
  return std::midpoint(border.sides[0].total_density.mean, border.sides[1].total_density.mean);
}

}  // namespace

Stack::Stack(std::vector<const Cut*> cuts) : cuts_(std::move(cuts)) {
  for (int hot = 0; hot + 1 < count(cuts_); ++hot) {
    Links& links = links_.emplace_back(matched(hot));
    unlink_absorbed_jumps(hot, links);
    std::array first{0, 0};
    for (const std::array<int, 2>& link : links) {
      add_events(hot, first, link);
      first = {link[0] + 1, link[1] + 1};
    }
    add_events(hot, first, {count(cuts_[hot]->borders), count(cuts_[hot + 1]->borders)});
  }
  for (int cut = 0; cut < count(cuts_); ++cut) {
    for (int border = 0; border < count(cuts_[cut]->borders); ++border) {
      if (next({cut, border}, -1)) continue;
      std::vector<Knot>& line = lines_.emplace_back(std::vector<Knot>{{cut, border}});
      while (const std::optional<Knot> colder = next(line.back(), 1)) line.push_back(*colder);
      add_changes_of_order(line);
    }
  }
}

std::optional<Knot> Stack::next(const Knot& knot, int direction) const {
  const int hot = direction > 0 ? knot.cut : knot.cut - 1;
  if (hot < 0 || hot >= count(links_)) return std::nullopt;
  const int own = direction > 0 ? 0 : 1;
  for (const std::array<int, 2>& link : links_[hot]) {
    if (link[own] == knot.border) return Knot{knot.cut + direction, link[1 - own]};
  }
  return std::nullopt;
}

std::optional<TransitionKind> Stack::kind_towards(const Knot& knot, int direction) const {
  for (std::optional<Knot> at = knot; at; at = next(*at, direction)) {
    if ((*this)[*at].kind) return (*this)[*at].kind;
  }
  return std::nullopt;
}

bool Stack::are_alike(const Knot& a, int side_a, const Knot& b, int side_b) const {
  return (*this)[a].sides[side_a].arrangement.has_symmetry_of((*this)[b].sides[side_b].arrangement);
}

// The most borders between the same symmetries that keep their order; and of those choices, the one whose
// densities change least. A density is below 1, so it never outweighs a link.
Stack::Links Stack::matched(int hot) const {
  const int rows = count(cuts_[hot]->borders);
  const int columns = count(cuts_[hot + 1]->borders);
  std::vector score(rows + 1, std::vector<double>(columns + 1));
  const auto with_link = [&](int i, int j) {
    const Knot a{hot, i};
    const Knot b{hot + 1, j};
    if (!are_alike(a, 0, b, 0) || !are_alike(a, 1, b, 1)) return -1.0;
    return score[i + 1][j + 1] + 1 - std::abs(middle_density((*this)[a]) - middle_density((*this)[b]));
  };
  for (int i = rows - 1; i >= 0; --i) {
    for (int j = columns - 1; j >= 0; --j)
      score[i][j] = std::max({with_link(i, j), score[i + 1][j], score[i][j + 1]});
  }
  Links links;
  for (int i = 0, j = 0; i < rows && j < columns;) {
    if (score[i][j] == with_link(i, j)) {
      links.push_back({i++, j++});
    } else {
      ++(score[i][j] == score[i + 1][j] ? i : j);
    }
  }
  return links;
}

// A gas and its liquid have one symmetry, so their triple point with a solid looks like a critical point
// beside a line that goes on. It shows in that the jump of that line then spans theirs.
void Stack::unlink_absorbed_jumps(int hot, Links& links) const {
  const Links all = links;
  std::erase_if(links, [&](const std::array<int, 2>& link) {
    for (const int own : {0, 1}) {
      const Border& other = (*this)[{hot + 1 - own, link[1 - own]}];
      for (const int beside : {link[own] - 1, link[own] + 1}) {
        const Knot knot{hot + own, beside};
        if (beside < 0 || beside >= count(cuts_[knot.cut]->borders) || !are_alike(knot, 0, knot, 1) ||
            std::ranges::any_of(all, [&](const std::array<int, 2>& any) { return any[own] == beside; }))
          continue;
        const double density = middle_density((*this)[knot]);
        if (density > other.sides[0].total_density.mean && density < other.sides[1].total_density.mean)
          return true;
      }
    }
    return false;
  });
}

// The borders from `first` to before `end`, on the hot and the cold cut, have no partner.
void Stack::add_events(int hot, const std::array<int, 2>& first, const std::array<int, 2>& end) {
  std::array<std::vector<Knot>, 2> loose;
  for (const int side : {0, 1}) {
    const Cut& cut = *cuts_[hot + side];
    const double low = first[side] > 0 ? cut.borders[first[side] - 1].at.mean : -kHard;
    const double high = end[side] < count(cut.borders) ? cut.borders[end[side]].at.mean : kHard;
    if (std::ranges::any_of(
            cut.open, [&](const OpenRange& open) { return open.beta_mu[1] > low && open.beta_mu[0] < high; }))
      return;
    for (int border = first[side]; border < end[side]; ++border) loose[side].push_back({hot + side, border});
  }
  const int rich = loose[0].size() > loose[1].size() ? 0 : 1;
  const auto& [before, after] = std::tie(loose[rich], loose[1 - rich]);
  const auto add = [&, others = after](EventKind kind, std::vector<Knot> knots) {
    events_.push_back({kind, std::move(knots), others, hot + rich, hot + 1 - rich});
  };
  if (!after.empty()) {
    const bool is_wedge = before.size() == 2 && after.size() == 1 && are_alike(before[0], 0, after[0], 0) &&
                          are_alike(before[1], 1, after[0], 1);
    add(is_wedge ? EventKind::kWedge : EventKind::kTangle, before);
    return;
  }
  // Each return to the symmetry that they start from closes one event.
  std::vector<Knot> knots;
  for (const Knot& knot : before) {
    knots.push_back(knot);
    if (!are_alike(before[0], 0, knot, 1)) continue;
    const EventKind kind = knots.size() == 1   ? EventKind::kCritical
                           : knots.size() == 2 ? EventKind::kDome
                                               : EventKind::kTangle;
    add(kind, std::exchange(knots, {}));
  }
  if (!knots.empty()) add(knots.size() == 1 ? EventKind::kEdge : EventKind::kTangle, knots);
}

void Stack::add_changes_of_order(const std::vector<Knot>& line) {
  const Knot* last = nullptr;
  for (const Knot& knot : line) {
    if (!(*this)[knot].kind) continue;
    if (last != nullptr && (*this)[*last].kind != (*this)[knot].kind) {
      const auto [jump, other] =
          (*this)[knot].kind == TransitionKind::kFirst ? std::pair(knot, *last) : std::pair(*last, knot);
      events_.push_back({EventKind::kOrder, {jump}, {other}, jump.cut, other.cut});
    }
    last = &knot;
  }
}

}  // namespace lfmt::mc::internal
