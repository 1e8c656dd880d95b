#include "mc/check.hpp"

#include "mc/check/true_model.hpp"

namespace lfmt::mc {

std::vector<TableEntry> table_entries(const Check& check, const Model& model) {
  std::vector<TableEntry> entries;
  for (const CheckedTransition& transition : check.transitions) {
    if (const std::optional<Estimate>& value = transition.found.value) {
      entries.push_back({.transition = transition.phases[0] + "-" + transition.phases[1],
                         .order = transition.found.kind,
                         .beta = {transition.beta},
                         .beta_mu = TableValue{value->mean, value->error},
                         .note = name_of(transition.found.method)});
    }
  }
  for (const CheckedPoint& point : check.points) {
    if (const std::optional<Estimate>& value = point.found.value; value && point.special()) {
      const double beta = model.kelvin_per_unit.value_or(1) / value->mean;
      entries.push_back({.transition = point.phases[0] + "-" + point.phases[1],
                         .point = point.special(),
                         .beta = {beta, beta * value->error / value->mean},
                         .note = name_of(point.found.method)});
    }
  }
  return entries;
}

std::vector<TableEntry> table_entries(const TrueModel& measured) {
  std::vector<TableEntry> entries;
  for (const TrueTransition& at : measured.transitions) {
    TableEntry& entry = entries.emplace_back(TableEntry{.transition = at.phases[0] + "-" + at.phases[1],
                                                        .order = at.kind,
                                                        .beta = {at.beta},
                                                        .beta_mu = TableValue{at.beta_mu, at.beta_mu_error},
                                                        .note = name_of(at.method)});
    const auto density = [&](int side) { return TableValue{at.density[side], at.density_error[side]}; };
    if (at.density[0] == at.density[1]) {
      entry.density = density(0);
    } else {
      entry.phase_densities = {density(0), density(1)};
    }
  }
  for (const TruePoint& at : measured.points) {
    if (!internal::point_kind_of(at.kind)) continue;  // A table has no such kind.
    TableEntry& entry =
        entries.emplace_back(TableEntry{.point = internal::point_kind_of(at.kind),
                                        .beta = {at.beta, at.beta * at.temperature_error / at.temperature},
                                        .beta_mu = TableValue{at.beta_mu, at.beta_mu_error}});
    for (std::size_t n = 0; n < at.phases.size(); ++n) {
      entry.transition += (n > 0 ? "-" : "") + at.phases[n];
      entry.phase_densities.at(n) = TableValue{at.density[n]};
    }
  }
  return entries;
}

}  // namespace lfmt::mc
