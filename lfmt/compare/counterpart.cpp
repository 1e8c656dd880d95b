#include "lfmt/compare/counterpart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "lfmt/text/lists.hpp"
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

/// Null if there is none, or if there are several and the entry has no mu to choose by.
const Transition* nearest_in_mu(const TableEntry& entry, const std::vector<Transition>& candidates) {
  if (candidates.size() > 1 && !entry.beta_mu) return nullptr;
  return nearest_of(candidates, [&](const Transition& transition) {
    return entry.beta_mu ? std::abs(transition.states[0].beta_mu - entry.beta_mu->value) : 0;
  });
}

/// The states of a special point in the order in which the entry names them; none if it names another.
std::vector<State> states_as_named(const TableEntry& entry, const SpecialPoint& point) {
  constexpr std::size_t kMostPhases = 6;
  if (point.kind != entry.point || point.states.empty() || point.states.size() > kMostPhases) return {};
  std::vector<std::size_t> order = tabulated(point.states.size(), std::identity());
  do {
    std::vector<State> states = mapped(order, [&](std::size_t i) { return point.states[i]; });
    if (is_named(entry, states)) return states;
  } while (std::next_permutation(order.begin(), order.end()));
  return {};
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
  std::vector<Transition> named;
  std::vector<std::string> names;
  for (const Transition& transition : isotherm.transitions) {
    const std::vector states(transition.states.begin(), transition.states.end());
    names.push_back(joined_phases(states));
    if (is_named(entry, states)) named.push_back(transition);
  }
  if (const Transition* match = nearest_in_mu(entry, named)) {
    return as_counterpart(entry, match->kind, {match->states[0], match->states[1]});
  }
  if (!named.empty()) return {{}, "several transitions of the theory fit; give beta_mu to choose one"};

  // T3-T4 may mean T4-T3, but a re-entrant T4-F does not mean F-T4: so no other transition may be nearer.
  const Transition* nearest = nearest_in_mu(entry, isotherm.transitions);
  if (nearest != nullptr && is_named(entry, {nearest->states[1], nearest->states[0]})) {
    return as_counterpart(entry, nearest->kind, {nearest->states[1], nearest->states[0]});
  }
  if (!isotherm.status.complete()) return {{}, "not found, but the isotherm is incomplete"};
  if (names.empty()) return {{}, "the theory has no transition at this temperature"};
  return {{}, fmt::format("at this temperature the theory has only {}", fmt::join(names, ", "))};
}

Counterpart counterpart_of_point(const TableEntry& entry, const Diagram& diagram) {
  const SpecialPoint* found = nearest_of(diagram.points, [&](const SpecialPoint& point) {
    if (states_as_named(entry, point).empty()) return HUGE_VAL;
    const State& any = point.states.front();
    return std::hypot(any.beta - entry.beta.value, entry.beta_mu ? any.beta_mu - entry.beta_mu->value : 0);
  });
  if (found != nullptr) return {states_as_named(entry, *found), ""};
  return {{},
          diagram.status.complete() ? "the theory has no such point"
                                    : "not found, but the diagram is incomplete"};
}

}  // namespace lfmt::internal
