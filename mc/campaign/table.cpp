#include <fmt/format.h>
#include <fmt/ranges.h>

#include "mc/campaign.hpp"

namespace lfmt::mc {

std::vector<TableEntry> table_entries(const Outcome& outcome, const Model& model) {
  const auto value = [](const Estimate& estimate, double unit = 1) {
    return TableValue{estimate.mean / unit,
                      estimate.error > 0 ? std::optional(estimate.error / unit) : std::nullopt};
  };
  std::vector<TableEntry> entries;
  for (const Finding& finding : outcome.findings) {
    if (finding.is_state()) continue;
    TableEntry& entry =
        entries.emplace_back(TableEntry{.transition = fmt::to_string(fmt::join(finding.phases, "-")),
                                        .order = finding.order(),
                                        .point = finding.special(),
                                        .beta = value(finding.beta),
                                        .beta_mu = value(finding.beta_mu),
                                        .eta = model.full_density.has_value()});
    for (std::size_t k = 0; k < finding.densities.size(); ++k) {
      (finding.has_one_density() ? entry.density : entry.phase_densities.at(k)) =
          value(finding.densities[k], model.full_density.value_or(1));
    }
    if (!outcome.status.complete()) entry.note = "incomplete: " + outcome.status.problems.front();
  }
  return entries;
}

}  // namespace lfmt::mc
