#include "lfmt/options/scan_axis.hpp"
#include "lfmt/text/infinity.hpp"

#include <fmt/format.h>
#include <algorithm>

namespace lfmt {

ScanAxis::ScanAxis(const ScanPoints& points, const Model& model) {
  int lists = 0;
  for (const auto& [kind, list] : {std::pair(Scanned::kBetaMu, &points.beta_mus),
                                   {Scanned::kMu, &points.mus},
                                   {Scanned::kDensity, &points.densities},
                                   {Scanned::kVoltage, &points.voltages},
                                   {Scanned::kGasPressure, &points.gas_pressures},
                                   {Scanned::kBetaP, &points.beta_ps},
                                   {Scanned::kP, &points.ps}}) {
    if (list->empty()) continue;
    ++lists;
    quantity = kind;
    for (const double value : *list) rows.push_back({value});
  }
  for (const auto& [kind, list] : {std::pair(Scanned::kBetaMu, &points.species_beta_mus),
                                   {Scanned::kMu, &points.species_mus},
                                   {Scanned::kDensity, &points.species_densities},
                                   {Scanned::kGasPressure, &points.species_gas_pressures}}) {
    if (list->empty()) continue;
    ++lists;
    quantity = kind;
    rows = *list;
    is_by_species = model.species.size() > 1;
    for (const std::vector<double>& row : rows) {
      if (row.size() != model.species.size() || row.empty())
        throw InputError(fmt::format("scan: an entry has {} values, but the model lists {} species",
                                     row.size(), model.species.size()));
    }
  }
  for (const std::vector<double>& row : rows) {
    if (is_pressure() && !(row[0] > 0 && row[0] < kInfinity))
      throw InputError(fmt::format("p: a pressure must be finite and above 0, and this is {}", row[0]));
  }
  if (is_pressure() && std::ranges::any_of(model.species, &Species::held))
    throw InputError("p: a species that is held keeps its beta mu, and so has no isobars; give mu instead");
  if (!points.fixed_densities.empty() && (is_pressure() || is_by_species || quantity == Scanned::kDensity))
    throw InputError(
        "scan: beside fixed densities, give one list of beta mu, of mu, of voltages or of gas pressures for "
        "all other species");
  if (points.betas.empty() || lists != 1)
    throw InputError(
        "scan: give temperatures, and one list of beta mu, of mu, of densities, of voltages or of pressures");
}

}  // namespace lfmt
