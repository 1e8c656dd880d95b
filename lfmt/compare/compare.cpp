#include "lfmt/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <map>
#include <numbers>

#include "lfmt/compare/counterpart.hpp"
#include "lfmt/compare/isotherms.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {
namespace {

/// Appends a row for each number of the entry.
void add_comparison_rows(const std::string& origin, const TableEntry& entry,
                         const internal::Counterpart& counterpart, const Model& model,
                         std::vector<ComparisonRow>& rows, bool is_state = false) {
  const std::vector<State>& states = counterpart.states;
  const auto add = [&](const std::string& quantity, const TableValue& value,
                       double theory) -> ComparisonRow& {
    ComparisonRow row{
        .table = origin,
        .line = entry.line,
        .transition = entry.transition.empty() ? internal::joined_phases(states) : entry.transition,
        .point = entry.point,
        .beta = entry.beta.value,
        .quantity = quantity,
        .reference = value.value,
        .error = value.error,
        .standard_error = value.error,
        .remark = counterpart.remark,
        .beta_mu = is_state ? std::optional(entry.beta_mu.value().value) : std::nullopt};
    if (value.error && entry.confidence) {
      row.standard_error = *value.error / (std::numbers::sqrt2 * boost::math::erf_inv(*entry.confidence));
    }
    if (!states.empty()) row.theory = theory;
    // The zero of mu is a convention, so near it the difference counts in kT.
    const double scale = std::max(std::abs(value.value), row.quantity == "beta_mu" ? 1.0 : 0.0);
    if (!states.empty() && scale != 0) row.deviation = (theory - value.value) / scale;
    return rows.emplace_back(row);
  };
  // A critical point is one state, however many phases the table names.
  const auto state = [&](std::size_t i) {
    return states.empty() ? State{} : states[std::min(i, states.size() - 1)];
  };

  if (entry.point) add("beta", entry.beta, state(0).beta);
  if (is_state && entry.energy) add("energy", *entry.energy, state(0).energy);
  if (entry.beta_mu && !is_state) add("beta_mu", *entry.beta_mu, state(0).beta_mu);
  if (entry.beta_p) add("beta_p", *entry.beta_p, state(0).beta_p);
  const std::string measure = entry.eta ? "eta" : "density";
  const double unit = entry.eta ? model.full_density.value_or(1) : 1;
  if (entry.density) {
    const double low = state(0).density / unit;
    const double high = state(1).density / unit;
    ComparisonRow& row = add(measure, *entry.density, (low + high) / 2);
    if (std::abs(high - low) > 1e-6)
      row.remark = fmt::format("the mean of {:.4f} and {:.4f}, which coexist in theory", low, high);
  }
  for (std::size_t i = 0; i < entry.phase_densities.size(); ++i) {
    if (!entry.phase_densities[i]) continue;
    add(measure, *entry.phase_densities[i], state(i).density / unit).phase =
        states.empty() ? fmt::format("phase {}", i + 1) : state(i).phase.name;
  }
}

void note_incomplete_rows(const SimulationTable& table, Status& status) {
  const auto is_marked = [](const TableEntry& entry) { return entry.note.starts_with("incomplete"); };
  const auto first = std::ranges::find_if(table.entries, is_marked);
  if (first == table.entries.end()) return;
  status.notes.push_back(fmt::format("{}: {} of its {} rows may be wrong; line {} is {}", table.origin,
                                     std::ranges::count_if(table.entries, is_marked), table.entries.size(),
                                     first->line, first->note));
}

void absorb_outcome(const SearchSummary& search, const Status& status, const std::string& where,
                    Comparison& comparison) {
  for (const auto count :
       {&SearchSummary::max_cell_sites, &SearchSummary::superlattices, &SearchSummary::patterns,
        &SearchSummary::patterns_tried, &SearchSummary::probes, &SearchSummary::ground_cell_sites}) {
    comparison.search.*count = std::max(comparison.search.*count, search.*count);
  }
  const auto placed = [&](const std::string& problem) { return where + ": " + problem; };
  append_status(comparison.status, {mapped(status.problems, placed), status.notes});
}

}  // namespace

std::vector<Deviations> internal::sum_up_deviations(const std::vector<ComparisonRow>& rows) {
  std::vector<Deviations> all;
  for (const ComparisonRow& row : rows) {
    auto sum = std::ranges::find(all, row.quantity, &Deviations::quantity);
    if (sum == all.end()) sum = all.insert(all.end(), {row.quantity});
    ++sum->rows;
    if (!row.deviation) continue;
    ++sum->compared;
    sum->mean += (std::abs(*row.deviation) - sum->mean) / sum->compared;
    sum->worst = std::max(sum->worst, std::abs(*row.deviation));
  }
  for (Deviations& sum : all) {
    if (sum.compared == 0) sum.mean = sum.worst = std::nan("");
  }
  return all;
}

Comparison compare(Theory& theory, const std::vector<SimulationTable>& tables, const Diagram* diagram) {
  Comparison comparison;
  if (diagram != nullptr) absorb_outcome(diagram->search, diagram->status, "in the diagram", comparison);
  const std::map<double, Isotherm> isotherms = internal::isotherms_for(theory, tables, comparison);
  for (const auto& [beta, isotherm] : isotherms)
    absorb_outcome(isotherm.search, isotherm.status, fmt::format("at beta = {:g}", beta), comparison);
  for (const SimulationTable& table : tables) {
    note_incomplete_rows(table, comparison.status);
    for (const TableEntry& entry : table.entries) {
      if (entry.point) {
        if (diagram == nullptr) continue;
        add_comparison_rows(table.origin, entry, internal::counterpart_of_point(entry, *diagram),
                            theory.model(), comparison.point_rows);
        continue;
      }
      const Isotherm& isotherm = isotherms.at(entry.beta.value);
      add_comparison_rows(table.origin, entry, internal::counterpart_of_transition(entry, isotherm),
                          theory.model(), comparison.rows);
    }
    for (const TableEntry& entry : table.states) {
      const Equilibrium own = theory.state(entry.beta.value, entry.beta_mu.value().value);
      absorb_outcome(own.search, own.status, "among the states", comparison);
      internal::Counterpart counterpart{own.states,
                                        own.states.empty() ? "the theory has no state there" : ""};
      counterpart.states.resize(std::min<std::size_t>(1, own.states.size()));
      if (!own.states.empty() && !entry.transition.empty() && entry.transition != own.states[0].phase.name)
        counterpart.remark = "the theory's phase is " + own.states[0].phase.name;
      add_comparison_rows(table.origin, entry, counterpart, theory.model(), comparison.state_rows, true);
    }
  }
  comparison.state_deviations = internal::sum_up_deviations(comparison.state_rows);
  comparison.deviations = internal::sum_up_deviations(comparison.rows);
  comparison.point_deviations = internal::sum_up_deviations(comparison.point_rows);
  return comparison;
}

}  // namespace lfmt
