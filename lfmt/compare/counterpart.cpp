#include "lfmt/compare/counterpart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "lfmt/kind_names.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

std::string typed_name(std::string_view name) { return lower_case(ascii_name(name)); }

/// Whether `text` lists these phases in this order. Names may hold hyphens, so it cannot be split first.
bool lists_phases(std::string_view text, std::span<const State> states) {
  const Phase& phase = states.front().phase;
  std::vector<std::string> names{typed_name(phase.name), typed_name(phase.structure)};
  if (phase.kind == PhaseKind::kFluid) names.insert(names.end(), {"f", "gas", "liquid", "full"});
  return std::ranges::any_of(names, [&](const std::string& name) {
    if (text == name)
      return std::ranges::all_of(states, [&](const State& state) { return state.phase.name == phase.name; });
    constexpr std::array<std::string_view, 10> kJoints{"-",   "/",      "→", "↔", "->",
                                                       "<->", "\u2014", "|", "+", "to"};
    return states.size() > 1 && text.starts_with(name) &&
           std::ranges::any_of(kJoints, [&](std::string_view joint) {
             return text.substr(name.size()).starts_with(joint) &&
                    lists_phases(text.substr(name.size() + joint.size()), states.subspan(1));
           });
  });
}

bool is_named(const TableEntry& entry, const std::vector<State>& states) {
  return entry.transition.empty() || lists_phases(typed_name(entry.transition), states);
}

using Candidates = std::vector<const Transition*>;

/// Null if there is none, or if there are several and the entry has no mu to choose by.
const Transition* nearest_in_mu(const TableEntry& entry, const Candidates& candidates) {
  if (candidates.empty() || (candidates.size() > 1 && !entry.beta_mu)) return nullptr;
  const double beta_mu = entry.beta_mu.value_or(TableValue{}).value;
  return *std::ranges::min_element(candidates, {}, [&](const Transition* transition) {
    return std::abs(transition->states[0].beta_mu - beta_mu);
  });
}

Counterpart as_counterpart(const TableEntry& entry, TransitionKind kind, std::vector<State> states) {
  if (!entry.order || *entry.order == kind) return {std::move(states), ""};
  return {std::move(states),
          kind == TransitionKind::kFirst ? "first order in theory" : "continuous in theory"};
}

}  // namespace

std::string joined_phases(const std::vector<State>& states) {
  std::string names;
  for (const State& state : states) names += (names.empty() ? "" : "-") + state.phase.name;
  return names;
}

Counterpart counterpart_of_transition(const TableEntry& entry, const Isotherm& isotherm) {
  Candidates all;
  Candidates named;
  std::vector<std::string> names;
  for (const Transition& transition : isotherm.transitions) {
    const std::vector states(transition.states.begin(), transition.states.end());
    all.push_back(&transition);
    names.push_back(joined_phases(states));
    if (is_named(entry, states)) named.push_back(&transition);
  }
  if (const Transition* match = nearest_in_mu(entry, named)) {
    return as_counterpart(entry, match->kind, {match->states[0], match->states[1]});
  }
  if (!named.empty()) return {{}, "several transitions of the theory fit; give beta_mu to choose one"};

  // T3-T4 may mean T4-T3, but a re-entrant T4-F does not mean F-T4: so no other transition may be nearer.
  const Transition* nearest = nearest_in_mu(entry, all);
  if (nearest != nullptr && is_named(entry, {nearest->states[1], nearest->states[0]})) {
    return as_counterpart(entry, nearest->kind, {nearest->states[1], nearest->states[0]});
  }
  if (!isotherm.status.complete()) return {{}, "not found, but the isotherm is incomplete"};
  if (names.empty()) return {{}, "the theory has no transition at this temperature"};
  return {{}, fmt::format("at this temperature the theory has only {}", fmt::join(names, ", "))};
}

Counterpart counterpart_of_point(const TableEntry& entry, const Diagram& diagram) {
  constexpr std::size_t kMostPhases = 6;
  Counterpart best;
  double least = kHard;
  for (const SpecialPoint& point : diagram.points) {
    if (point.kind != entry.point || point.states.empty() || point.states.size() > kMostPhases) continue;
    const State& any = point.states.front();
    const double distance =
        std::hypot(any.beta - entry.beta.value, entry.beta_mu ? any.beta_mu - entry.beta_mu->value : 0);
    std::vector<std::size_t> order(point.states.size());
    std::iota(order.begin(), order.end(), 0);
    for (bool more = true; more && distance < least;
         more = std::next_permutation(order.begin(), order.end())) {
      std::vector<State> states(order.size());
      std::ranges::transform(order, states.begin(), [&](std::size_t i) { return point.states[i]; });
      if (!is_named(entry, states)) continue;
      least = distance;
      best.states = std::move(states);
    }
  }
  if (best.states.empty()) {
    best.remark = diagram.status.complete() ? "the theory has no such point"
                                            : "not found, but the diagram is incomplete";
  }
  return best;
}

}  // namespace lfmt::internal
