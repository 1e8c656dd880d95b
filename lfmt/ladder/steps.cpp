#include "lfmt/ladder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "lfmt/cavities/shapes.hpp"
#include "lfmt/compare/counterpart.hpp"
#include "lfmt/engine/engine.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/series/virial.hpp"

namespace lfmt {
namespace {

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::optional<TableValue> simulated_beta_mu(const std::vector<SimulationTable>& tables,
                                            const Transition& transition) {
  Isotherm alone;
  alone.transitions = {transition};
  const double beta = transition.states[0].beta;
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      const bool same_beta =
          entry.beta.value == beta || std::abs(entry.beta.value - beta) < 1e-9 * entry.beta.value;
      if (!entry.point && entry.beta_mu && same_beta &&
          !internal::counterpart_of_transition(entry, alone).states.empty())
        return entry.beta_mu;
    }
  }
  return std::nullopt;
}

void check_task(const LadderTask& task, double seconds) {
  if (!(seconds > 0)) throw InputError(fmt::format("seconds: {} is not positive", seconds));
  if (task.transition < 0)
    throw InputError(fmt::format("transition: {} is negative; they are counted from 0", task.transition));
  const auto has_transition = [](const SimulationTable& table) {
    return std::ranges::any_of(table.entries,
                               [](const TableEntry& entry) { return entry.beta_mu && !entry.point; });
  };
  if (!task.beta && std::ranges::none_of(task.tables, has_transition))
    throw InputError("task: give a beta, or tables that have the beta mu of some transition");
}

void run_transition(Theory& theory, const LadderTask& task, LadderStep& rung) {
  const Isotherm isotherm = theory.isotherm(task.beta.value(), {.curves = false});
  if (!isotherm.status.complete()) {
    rung.failure = isotherm.status.problems.front();
  } else if (std::ssize(isotherm.transitions) <= task.transition) {
    rung.failure = fmt::format("the isotherm has {} transition(s)", isotherm.transitions.size());
  } else {
    rung.transition = isotherm.transitions[task.transition];
    rung.simulated = simulated_beta_mu(task.tables, *rung.transition);
  }
}

// Entry by entry, so that a functional that fails or is too slow is dropped early.
void run_comparison(Theory& theory, const LadderTask& task, double seconds, LadderStep& rung) {
  const auto start = std::chrono::steady_clock::now();
  std::vector<ComparisonRow> rows;
  for (const SimulationTable& table : task.tables) {
    for (const TableEntry& entry : table.entries) {
      if (entry.point || !entry.beta_mu) continue;
      const Comparison comparison = compare(theory, {{table.origin, {entry}, {}}});
      if (!comparison.status.complete() || seconds_since(start) > seconds) {
        rung.failure =
            comparison.status.complete() ? internal::OutOfTime().what() : comparison.status.problems.front();
        return;
      }
      rows.push_back(*std::ranges::find(comparison.rows, "beta_mu", &ComparisonRow::quantity));
    }
  }
  rung.deviations = internal::sum_up_deviations(rows).front();
}

}  // namespace

std::vector<std::string> cavity_ladder(const Model& model, int max_sites) {
  const internal::Crystal crystal(model);
  std::vector<std::string> recipes;
  for (const auto& [sites, shape] :
       internal::compact_shapes(crystal.model.lattice, std::min(max_sites, internal::kMaxCavitySites))) {
    const internal::Shape particles = particles_on(crystal.hamiltonian, shape);
    const std::vector<internal::Interaction> left =
        uncovered_interactions(crystal, distinct_orbits(crystal, {particles}));
    const auto is_tail = [&](const internal::Interaction& term) {
      return model.functional.mean_field_tails && term.energy != kHard;
    };
    if (internal::count(particles) <= internal::kMaxCavitySites && std::ranges::all_of(left, is_tail))
      recipes.push_back(fmt::format("compact:{}", sites));
  }
  return recipes;
}

std::vector<LadderStep> run_ladder(const Model& model, std::vector<LadderStep> rungs, const LadderTask& task,
                                   double seconds, TheoryOptions options) {
  check_task(task, seconds);
  const auto start = std::chrono::steady_clock::now();
  const auto progress = std::exchange(options.progress, nullptr);
  internal::RungSeries series(task.beta);
  for (LadderStep& rung : rungs) {
    const double before = seconds_since(start);
    const double allowed = (seconds - before) / 3;
    if (allowed < seconds / 100) {
      rung.failure = "not run: no time was left";
      continue;
    }
    if (progress) progress(fmt::format("{} at consistency {}", rung.cavities, rung.consistency));
    Model changed = model;
    changed.functional.consistency = rung.consistency;
    if (!rung.cavities.empty()) set_cavities(changed, rung.cavities, "--rungs");
    options.max_total_seconds = allowed;
    std::optional<Theory> theory;
    try {
      theory.emplace(changed, options);
    } catch (const InputError& error) {  // A cavity that is too large ends its own rung only.
      rung.failure = error.what();
      continue;
    }
    if (seconds_since(start) - before >= allowed) {
      rung.failure = internal::OutOfTime().what();
      rung.seconds = seconds_since(start) - before;
      continue;
    }
    if (task.beta) {
      run_transition(*theory, task, rung);
    } else {
      run_comparison(*theory, task, allowed, rung);
    }
    if (!is_auto(changed.functional) || theory->chosen()) {
      const CavityClass largest = theory->engine().cavities().front();
      rung.sites = static_cast<int>(largest.positions.size());
      rung.configurations = largest.configurations;
      const internal::CavitySet& set = theory->engine().last_solver(0).solver.finder.set();
      Status timing;  // A rung that has used up its own time still gets its series.
      internal::run_limited(internal::TimeLimit::after(start, seconds), options.threads, nullptr, timing,
                            [&] { series.judge(set, rung); });
    }
    rung.seconds = seconds_since(start) - before;
  }
  return rungs;
}

}  // namespace lfmt
