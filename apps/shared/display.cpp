#include "apps/shared/display.hpp"

#include <fmt/format.h>

#include <cmath>

#include "apps/shared/text_table.hpp"
#include "lfmt/model/energy.hpp"

namespace lfmt::app {

Scales::Scales(const Model& model)
    : energy_(internal::energy_scale(model)),
      kelvin_(model.kelvin_per_unit.value_or(1)),
      unit_(model.energy_unit),
      full_density_(model.full_density) {
  for (const Species& species : model.species) {
    if (model.species.size() > 1) species_.push_back(species.name);
    holds_species_ = holds_species_ || species.held;
  }
}

double Scales::kappa(double beta) const { return std::exp(-beta * energy()); }

std::string Scales::temperature_text(double beta, int digits) const {
  if (athermal()) return "any temperature";
  if (unit_.empty())
    return fmt::format("beta = {} (T = {})", show(beta, digits), show(temperature(beta), digits));
  return fmt::format("T = {} K (beta = {} per {})", show(temperature(beta), digits), show(beta, digits),
                     unit_);
}

std::string Scales::temperature_label() const {
  return unit_.empty() ? "{/:Italic kT}/{/:Italic ε}" : "{/:Italic T} (K)";
}

std::string Scales::kappa_label() const {
  if (!unit_.empty()) return fmt::format("{{/:Italic κ}} = exp(−{:g} {} / {{/:Italic kT}})", energy(), unit_);
  return fmt::format("{{/:Italic κ}} = exp(−{}{{/:Italic βε}})", energy() == 1 ? "" : show(energy(), 6));
}

std::string Scales::mu_label() const {
  return unit_.empty() ? "{/:Italic μ}/{/:Italic ε}" : fmt::format("{{/:Italic μ}} ({})", unit_);
}

std::string Scales::packing_label() const {
  return std::string(has_eta() ? "{/:Italic η}" : "{/:Italic ρ}") +
         (holds_species_ ? " without the held species" : "");
}

void report_temperature(double beta, const Scales& scales, Report& report) {
  report.json.set("beta", beta);
  report.json.set("temperature", scales.temperature(beta));
  report.add_provenance(scales.temperature_text(beta));
}

void report_outcome(const SearchSummary& search, const Status& status, Report& report) {
  const std::string text = fmt::format(
      "Search: cells of up to {} sites (--max-cell); {} superlattices, {} patterns ranked, {} tried, {} "
      "probes.",
      search.max_cell_sites, search.superlattices, search.patterns, search.patterns_tried, search.probes);
  if (search.max_cell_sites > 0) report.print(text);  // Or else the search never began.
  report.json.set("search", Json::object({{"max_cell_sites", search.max_cell_sites},
                                          {"superlattices", search.superlattices},
                                          {"patterns", search.patterns},
                                          {"patterns_tried", search.patterns_tried},
                                          {"probes", search.probes}}));
  report.add_status(status);
}

}  // namespace lfmt::app
