#include "lfmt/compare/isotherms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/compare/counterpart.hpp"
#include "lfmt/diagram/assessment.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt::internal {

namespace {

constexpr double kFirstMargin = 0.4;   // In beta mu.
constexpr double kSpareMargin = 1.25;  // So that it serves the neighbouring temperatures too.
// In a table of more temperatures than this, transitions are carried along their lines between two searched
// isotherms that agree, and differ by at most this factor in 1 + beta times the largest energy.
constexpr int kFewTemperatures = 24;
constexpr double kLongestCarry = 1.4;
constexpr int kIsothermsOfDiagram = 6;  // About as many bands as a diagram has.

struct TableIsotherm {
  double beta = 0;
  std::vector<TableEntry> entries{};
  std::string place{};  // Of its first entry.
  Isotherm isotherm{};
  std::vector<Boundary> boundaries{};
  bool is_light = false;  // Whether a light search will do, if it finds every counterpart.
  double margin = 0;      // How far in beta mu the search went beyond the entries.

  /// The margin beyond which no transition could be nearer to an entry than its counterpart is.
  [[nodiscard]] double needed_margin() const {
    double needed = 0;
    for (const TableEntry& entry : entries) {
      const std::vector<State> states = counterpart_of_transition(entry, isotherm).states;
      if (states.empty() || !entry.beta_mu) return HUGE_VAL;
      needed = std::max(needed, entry.beta_mu->value - states[0].beta_mu);
    }
    return needed;
  }
};

/// No farther than its entries need, since large cavities can be costly and unsound beyond.
void search_isotherm(Theory& theory, TableIsotherm& at) try {
  at.boundaries.clear();
  double highest = -HUGE_VAL;
  for (const TableEntry& entry : at.entries)
    highest = std::max(highest, entry.beta_mu ? entry.beta_mu->value : HUGE_VAL);
  const Window& window = theory.model().window;
  for (at.margin = kFirstMargin;;) {
    const bool is_part = std::abs(highest + at.margin) < 1e6 && !window.beta_mu_min && !window.beta_mu_max;
    if (!is_part) at.margin = HUGE_VAL;
    at.isotherm = theory.engine().isotherm(
        at.beta,
        {.beta_mu_max = is_part ? std::optional(highest + at.margin) : std::nullopt, .curves = false},
        at.is_light && is_part ? Search::kOneOfMany : Search::kAlone);
    if (at.needed_margin() <= at.margin || (at.is_light && !at.isotherm.status.complete())) break;
    at.margin = kSpareMargin * at.needed_margin();
  }
  if (at.isotherm.status.complete() && at.beta != kHard)
    at.boundaries = theory.engine().solver()->last_isotherm.value().second.transitions;
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", at.place, error.what()));
}

bool can_carry_between(const TableIsotherm& hot, const TableIsotherm& cold, double energy) {
  const auto is_alike = [](const Transition& a, const Transition& b) {
    return a.kind == b.kind && std::ranges::equal(a.states, b.states, [](const State& x, const State& y) {
             return x.phase.name == y.phase.name;
           });
  };
  return !hot.boundaries.empty() && !cold.boundaries.empty() &&
         1 + cold.beta * energy <= kLongestCarry * (1 + hot.beta * energy) &&
         std::ranges::equal(hot.isotherm.transitions, cold.isotherm.transitions, is_alike);
}

bool carry(Theory& theory, const TableIsotherm& from, TableIsotherm& to) {
  bool is_carried = false;
  Status timing;
  theory.engine().run_timed(timing, [&] {
    Solver& solver = theory.engine().at(to.beta).solver;
    to.boundaries = from.boundaries;
    for (Boundary& boundary : to.boundaries) {
      if (!boundary.project(fixed_beta(to.beta)) || !boundary.is_sound(solver.finder.functionals()) ||
          !boundary.is_resolved())
        return;
      const Assessment assessment = assess(solver.finder, boundary);
      if (!assessment.is_stable() || assessment.flaw || boundary.borders_modulation()) return;
      to.isotherm.transitions.push_back(solver.reporter.transition(boundary, to.isotherm.status));
    }
    to.margin = from.margin;
    is_carried =
        to.needed_margin() <= to.margin && std::ranges::none_of(to.entries, [&](const TableEntry& entry) {
          return counterpart_of_transition(entry, to.isotherm).states.empty();
        });
  });
  return is_carried;
}

/// Both ends have been searched.
void fill_between(Theory& theory, std::span<TableIsotherm> range) {
  if (range.size() <= 2) return;
  if (can_carry_between(range.front(), range.back(), energy_scale(theory.model()))) {
    for (std::size_t n = 1; n + 1 < range.size(); ++n) {
      if (range[n - 1].boundaries.empty() || !carry(theory, range[n - 1], range[n]))
        search_isotherm(theory, range[n]);
    }
    return;
  }
  const std::size_t middle = range.size() / 2;
  search_isotherm(theory, range[middle]);
  fill_between(theory, range.first(middle + 1));
  fill_between(theory, range.subspan(middle));
}

}  // namespace

std::map<double, Isotherm> isotherms_for(Theory& theory, const std::vector<SimulationTable>& tables,
                                         Searcher searcher) {
  std::vector<TableIsotherm> all;
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      if (entry.point) continue;
      auto at = std::ranges::find(all, entry.beta.value, &TableIsotherm::beta);
      if (at == all.end())
        at = all.insert(at, {entry.beta.value, {}, fmt::format("{}:{}", table.origin, entry.line)});
      at->entries.push_back(entry);
    }
  }
  for (TableIsotherm& at : all)
    at.is_light = searcher != Searcher::kAlone && count(all) >= kIsothermsOfDiagram;
  std::ranges::sort(all, {}, &TableIsotherm::beta);
  if (count(all) <= kFewTemperatures) {
    Status failure;
    for (TableIsotherm& at : all) {
      at.isotherm.status = failure;
      if (failure.complete()) search_isotherm(theory, at);
      if (searcher == Searcher::kHigherRung && !at.isotherm.status.complete())
        failure.problems = {"it was not searched, since these cavities fail at a higher temperature"};
    }
  } else {
    search_isotherm(theory, all.front());
    search_isotherm(theory, all.back());
    fill_between(theory, all);
  }
  std::map<double, Isotherm> isotherms;
  for (TableIsotherm& at : all) isotherms[at.beta] = std::move(at.isotherm);
  return isotherms;
}

}  // namespace lfmt::internal
