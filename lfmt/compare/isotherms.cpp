#include "lfmt/compare/isotherms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/compare/counterpart.hpp"
#include "lfmt/diagram/assessment.hpp"
#include "lfmt/engine/one_functional.hpp"

namespace lfmt::internal {

namespace {

constexpr double kFirstMargin = 0.4;   // In beta mu.
constexpr double kSpareMargin = 1.25;  // So that it serves the neighbouring temperatures too.
// In a table of more temperatures than this, transitions are carried along their lines between two searched
// isotherms that agree, and differ by at most this factor in 1 + beta times the largest energy.
constexpr int kFewTemperatures = 24;
constexpr double kLongestCarry = 1.4;
constexpr double kStepBetweenSurveys = 2;  // In the same measure.
constexpr int kIsothermsOfDiagram = 6;     // About as many bands as a diagram has.

struct TableIsotherm {
  double beta = 0;
  std::vector<TableEntry> entries{};
  std::string location{};  // Of its first entry.
  Isotherm isotherm{};
  std::vector<Boundary> boundaries{};
  std::optional<FunctionalChoice> functional{};  // That has searched it.
  bool is_surveyed = false;                      // Whether its whole isotherm is searched for phases first.
  bool is_light = false;                         // Whether it is probed only as those of a diagram are.
  double margin = 0;                             // How far in beta mu the search went beyond the entries.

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
void search_isotherm(OneFunctional& theory, TableIsotherm& at) try {
  at.boundaries.clear();
  double highest = -HUGE_VAL;
  for (const TableEntry& entry : at.entries)
    highest = std::max(highest, entry.beta_mu ? entry.beta_mu->value : HUGE_VAL);
  const Window& window = theory.model.window;
  const auto [solver, beta] = theory.last_solver(at.beta);
  Scan scan;
  for (at.margin = kFirstMargin;; at.margin = kSpareMargin * at.needed_margin()) {
    const bool is_part = std::abs(highest + at.margin) < 1e6 && !window.beta_mu_min && !window.beta_mu_max;
    if (!is_part) at.margin = HUGE_VAL;
    ScanOptions range = isotherm_range(solver.finder, beta, window.beta_mu_min,
                                       is_part ? std::optional(highest + at.margin) : window.beta_mu_max);
    if (at.is_light && is_part) {
      range.effort = kDiagramDepth;
      range.extra_probes = 0;
      range.seeks_domes = false;
    }
    solver.finder.begin();
    if (at.is_surveyed) solver.survey(beta, Solver::Need::kPart);
    scan = is_part ? scan_isotherm(solver.finder, range, scan.transitions) : scan_window(solver, range);
    checkpoint();
    write_isotherm(solver, range, scan, false, at.isotherm = {});
    restore_beta(at.beta, at.isotherm);
    at.functional = theory.model.functional;
    if (at.needed_margin() <= at.margin || (at.is_light && !at.isotherm.status.complete())) break;
  }
  if (at.isotherm.status.complete() && at.beta != kInfinity) at.boundaries = scan.transitions;
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", at.location, error.what()));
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

bool carry(OneFunctional& theory, const TableIsotherm& from, TableIsotherm& to) {
  Solver& solver = theory.last_solver(to.beta).solver;
  to.boundaries = from.boundaries;
  to.isotherm = {};
  for (Boundary& boundary : to.boundaries) {
    if (!boundary.project(fixed_beta(to.beta)) || !boundary.is_sound(solver.finder.functionals()) ||
        !boundary.is_resolved())
      return false;
    const Assessment assessment = assess(solver.finder, boundary);
    if (!assessment.is_stable() || assessment.flaw || boundary.borders_modulation()) return false;
    to.isotherm.transitions.push_back(solver.reporter.transition(boundary, to.isotherm.status));
  }
  to.margin = from.margin;
  const auto is_missing = [&](const TableEntry& entry) {
    return counterpart_of_transition(entry, to.isotherm).states.empty();
  };
  if (to.needed_margin() > to.margin || std::ranges::any_of(to.entries, is_missing)) return false;
  to.functional = theory.model.functional;
  return true;
}

/// Both ends have been searched.
void fill_between(OneFunctional& theory, std::span<TableIsotherm> range) {
  if (range.size() <= 2) return;
  if (can_carry_between(range.front(), range.back(),
                        theory.last_solver(0).solver.finder.set().largest_energy)) {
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

/// Searches the temperatures that have no complete isotherm yet. Where it has none either, an earlier one
/// stays.
bool search_open(OneFunctional& theory, std::vector<TableIsotherm>& all) {
  const auto is_open = [](const TableIsotherm& at) {
    return !at.functional || !at.isotherm.status.complete();
  };
  std::vector<TableIsotherm> open;
  for (const TableIsotherm& at : all) {
    if (is_open(at))
      open.emplace_back(TableIsotherm{at.beta, at.entries, at.location}).is_light =
          theory.is_rung() && count(all) >= kIsothermsOfDiagram;
  }
  theory.forget();
  Status timing;
  theory.run_timed(timing, [&] {
    // The phases that one whole isotherm finds serve the temperatures around it, as in a diagram.
    const double energy = theory.last_solver(0).solver.finder.set().largest_energy;
    double last = 0;
    for (TableIsotherm& at : open) {
      at.is_surveyed = !at.is_light && (last == 0 || 1 + at.beta * energy > kStepBetweenSurveys * last);
      if (at.is_surveyed) last = 1 + at.beta * energy;
    }
    if (count(open) <= kFewTemperatures) {
      for (TableIsotherm& at : open) search_isotherm(theory, at);
    } else {
      search_isotherm(theory, open.front());
      search_isotherm(theory, open.back());
      fill_between(theory, open);
    }
  });
  for (TableIsotherm& found : open) {
    TableIsotherm& at = *std::ranges::find(all, found.beta, &TableIsotherm::beta);
    if (found.functional && (!at.functional || !is_open(found))) at = std::move(found);
  }
  return std::ranges::none_of(all, is_open);
}

}  // namespace

std::map<double, Isotherm> isotherms_for(Theory& theory, const std::vector<SimulationTable>& tables,
                                         Comparison& comparison) {
  std::vector<TableIsotherm> all;
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      const std::string location = fmt::format("{}:{}", table.origin, entry.line);
      if (!(entry.beta.value >= 0))
        throw InputError(fmt::format("{}: beta is {}", location, entry.beta.value));
      if (entry.point) continue;
      auto at = std::ranges::find(all, entry.beta.value, &TableIsotherm::beta);
      if (at == all.end()) at = all.insert(at, {entry.beta.value, {}, location});
      at->entries.push_back(entry);
    }
  }
  std::ranges::sort(all, {}, &TableIsotherm::beta);

  Ladder ladder;
  theory.engine().run_timed(comparison.status, [&] {
    ladder.rungs = theory.engine().ask_in_turn([&](OneFunctional& one) { return search_open(one, all); });
    if (!std::ranges::all_of(all, [](const TableIsotherm& at) { return at.functional.has_value(); }))
      throw OutOfTime();
  });
  std::map<double, Isotherm> isotherms;
  for (TableIsotherm& at : all) {
    if (at.functional) add_part({*at.functional, at.beta, at.beta}, ladder);
    if (!at.functional) at.isotherm = {.status = {{"it was not searched"}, {}}};
    isotherms[at.beta] = std::move(at.isotherm);
  }
  if (!ladder.rungs.empty()) comparison.ladder = ladder;
  return isotherms;
}

}  // namespace lfmt::internal
