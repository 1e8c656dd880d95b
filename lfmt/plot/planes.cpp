#include "lfmt/plot/planes.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/model/energy.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/plot/overlay.hpp"
#include "lfmt/plot/reservoir_plots.hpp"

namespace lfmt::internal {
namespace {

Range beta_range(const Line& line) {
  Range range;
  for (const LinePoint& point : line.points) range.include(point.beta);
  return range;
}

bool has_endless_line(const Diagram& diagram, const Scales& scales) {
  return std::ranges::any_of(diagram.lines, [&](const Line& line) {
    return line.stable && beta_range(line).low * scales.energy() < 1e-3;
  });
}

/// A little above the hottest line; or, if lines run on to infinite temperature, well above the hottest
/// point.
Range temperature_range(const Diagram& diagram, const Scales& scales,
                        const std::vector<SimulationTable>& tables) {
  double hottest = 0;
  const bool endless = has_endless_line(diagram, scales);
  for (const Line& line : diagram.lines) {
    const double beta = beta_range(line).low;
    if (line.stable && beta * scales.energy() >= 1e-3) hottest = std::max(hottest, scales.temperature(beta));
  }
  for (const SpecialPoint& point : diagram.points) {
    const double beta = point.states.at(0).beta;
    if (beta * scales.energy() >= 1e-3) hottest = std::max(hottest, scales.temperature(beta));
  }
  if (diagram.complete_to_beta < diagram.beta_max && diagram.complete_to_beta > diagram.beta_min && !endless)
    hottest = std::max(hottest, scales.temperature(diagram.complete_to_beta));
  const double coldest = scales.temperature(diagram.beta_max);
  const double top =
      hottest == 0 ? 3 * scales.temperature(1 / scales.energy()) : (endless ? 1.6 : 1.2) * hottest;
  // Three in four of the tables' points are shown at least: a few very hot ones would flatten the rest.
  std::vector<double> listed{0};
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      if (entry.beta.value > 0) listed.push_back(scales.temperature(entry.beta.value));
    }
  }
  std::ranges::sort(listed);
  const double high = std::min(std::max({top, 1.2 * coldest, 1.1 * listed[3 * listed.size() / 4]}),
                               scales.temperature(diagram.beta_min));
  return {coldest < 0.02 * high ? 0 : coldest, high};
}

/// The field along the stable lines and in the tables, at those beta that `counts` accepts.
Range field_range(const DiagramPlane& plane, const Diagram& diagram,
                  const std::vector<SimulationTable>& tables,
                  const std::function<bool(double beta, double field)>& counts) {
  Range range;
  const auto include = [&](double beta, double field) {
    if (counts(beta, field)) range.include(field);
  };
  for (const Line& line : diagram.lines) {
    if (!line.stable) continue;
    for (const LinePoint& point : line.points) {
      for (const int side : {0, 1}) include(point.beta, plane.field_at(point, side));
    }
  }
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      for (const TableValue& field : plane.simulated_fields(entry)) include(entry.beta.value, field.value);
    }
  }
  return range;
}

DiagramPlane temperature_plane(const std::string& name, const Diagram& diagram, const Scales& scales,
                               const std::vector<SimulationTable>& tables) {
  const Range range = temperature_range(diagram, scales, tables);
  return {.name = name,
          .thermal = {scales.temperature_label(), range.low, range.high},
          .thermal_at = [scales](double beta) { return scales.temperature(beta); },
          .beta_at = [scales](double temperature) { return scales.beta(temperature); }};
}

DiagramPlane density_plane(const Diagram& diagram, const Scales& scales,
                           const std::vector<SimulationTable>& tables) {
  DiagramPlane plane = temperature_plane("temperature-density", diagram, scales, tables);
  plane.has_gaps = true;
  plane.field_at = [scales](const LinePoint& point, int side) { return scales.packing(point.density[side]); };
  plane.simulated_fields = [scales](const TableEntry& entry) {
    return packings_of(entry, scales.packing(1));
  };
  Range range = field_range(plane, diagram, tables, [](double, double) { return true; });
  if (diagram.lines.empty()) range.include(0);
  for (const Isotherm& isotherm : diagram.isotherms) {
    for (const State& state : isotherm.states)
      range.high = std::max(range.high, scales.packing(state.density));
  }
  range = range.padded(0);
  // Close packing is approached but not reached, so the limit is rounded up to it.
  plane.field = {scales.packing_label(), std::max(0.0, range.low - 0.25 * range.span()),
                 std::ceil(range.high * 100 - 1e-6) / 100};
  return plane;
}

DiagramPlane mu_plane(const Diagram& diagram, const Scales& scales,
                      const std::vector<SimulationTable>& tables) {
  DiagramPlane plane = temperature_plane("temperature-mu", diagram, scales, tables);
  plane.field_at = [](const LinePoint& point, int /*side*/) { return point.beta_mu / point.beta; };
  plane.simulated_fields = [](const TableEntry& entry) {
    if (!entry.beta_mu) return std::vector<TableValue>{};
    return std::vector<TableValue>{
        {entry.beta_mu->value / entry.beta.value, entry.beta_mu->error.value_or(0) / entry.beta.value}};
  };
  const double hottest = plane.beta_at(*plane.thermal.max);
  const Range range =
      field_range(plane, diagram, tables, [&](double beta, double) { return beta >= hottest; });
  const double margin = std::max(0.2 * range.span(), 0.5 * scales.energy());
  plane.field = {scales.mu_label(), range.low - margin, range.high + margin};
  if (range.span() < 0) plane.field = {scales.mu_label(), -margin, margin};
  return plane;
}

DiagramPlane reservoir_plane(const Diagram& diagram, const Scales& scales, const Supply& supply,
                             const std::vector<SimulationTable>& tables) {
  // Decimal logarithms of pressures in bar. No experiment lies far outside them, while cold lines run on for
  // ever.
  constexpr double kLowestPressure = -25;
  constexpr double kHighestPressure = 10;
  DiagramPlane plane = temperature_plane(
      supply.is_electrode() ? "temperature-voltage" : "pressure-temperature", diagram, scales, tables);
  plane.is_mirrored = supply.charge() > 0;
  plane.thermal_is_vertical = supply.is_electrode();
  const auto field = [supply, sign = plane.is_mirrored ? -1 : 1](double beta, double beta_mu) {
    return sign * supply.plotted(beta, beta_mu);
  };
  plane.field_at = [field](const LinePoint& point, int /*side*/) { return field(point.beta, point.beta_mu); };
  plane.simulated_fields = [field](const TableEntry& entry) {
    if (!entry.beta_mu) return std::vector<TableValue>{};
    const double value = field(entry.beta.value, entry.beta_mu->value);
    return std::vector<TableValue>{
        {value, field(entry.beta.value, entry.beta_mu->value + entry.beta_mu->error.value_or(0)) - value}};
  };
  const double hottest = plane.beta_at(*plane.thermal.max);
  Range range = field_range(plane, diagram, tables, [&](double beta, double) { return beta >= hottest; });
  if (!supply.is_electrode() && range.low < kHighestPressure && range.high > kLowestPressure)
    range = {std::max(range.low, kLowestPressure), std::min(range.high, kHighestPressure)};
  if (range.span() < 0) range.include(field(hottest, 0));
  const double least = std::abs(field(hottest, 1) - field(hottest, 0));  // What one kT makes.
  const double margin = std::max(0.12 * range.span(), least);
  plane.field = {reading_label(supply), range.low - margin, range.high + margin};
  return plane;
}

// The lines of the compressibility and the heat capacity may run on to any temperature and pressure, so the
// limits go by those of the density and by the phase boundaries.
void add_anomaly_planes(const Diagram& diagram, const Scales& scales, std::vector<DiagramPlane>& planes) {
  DiagramPlane by_density = planes.front();
  by_density.name = "anomalies-temperature-density";
  by_density.shows_anomalies = true;
  by_density.field.min = 0;
  double hottest = diagram.lines.empty() ? scales.temperature(1 / scales.energy()) : *by_density.thermal.max;
  Range pressures{0, 0};
  const double limit =
      std::min(3 * scales.temperature(1 / scales.energy()), scales.temperature(diagram.beta_min));
  for (const AnomalyLine& line : diagram.anomalies) {
    for (const Extremum& point : line.points) {
      by_density.field.max = std::max(*by_density.field.max, scales.packing(point.density));
      if (line.kind > AnomalyKind::kDensityMinimum || point.temperature > limit) continue;
      hottest = std::max(hottest, std::min(limit, 1.3 * point.temperature));
      pressures.include(point.p);
    }
  }
  by_density.thermal.max = hottest;
  DiagramPlane by_pressure = by_density;
  by_pressure.name = "anomalies-temperature-pressure";
  by_pressure.has_gaps = false;
  by_pressure.field_at = [](const LinePoint& point, int /*side*/) { return point.beta_p / point.beta; };
  by_pressure.simulated_fields = [](const TableEntry& /*entry*/) { return std::vector<TableValue>{}; };
  const double boundaries = field_range(by_pressure, diagram, {}, [&](double beta, double) {
                              return scales.temperature(beta) <= hottest;
                            }).high;
  pressures.include(pressures.high > 0 ? std::min(boundaries, 1.3 * pressures.high) : boundaries);
  by_pressure.field = {scales.pressure_label(), pressures.low,
                       pressures.high > 0 ? 1.4 * pressures.high : scales.energy()};
  planes.insert(planes.end(), {by_pressure, by_density});
}

// Widens the axes until every special point lies inside, and every entry of the tables.
void take_in(const Diagram& diagram, const std::vector<SimulationTable>& tables, DiagramPlane& plane) {
  const auto widen = [](Axis& axis, double value) {
    const double margin = 0.04 * (*axis.max - *axis.min);
    if (value < *axis.min && std::isfinite(value)) axis.min = value - margin;
    if (value > *axis.max && std::isfinite(value)) axis.max = value + margin;
  };
  for (const SpecialPoint& point : diagram.points) {
    for (const State& state : point.states) {
      const double thermal = plane.thermal_at(state.beta);
      if (thermal >= *plane.thermal.min && thermal <= *plane.thermal.max)
        widen(plane.field,
              plane.field_at({state.beta, state.beta_mu, state.beta_p, {state.density, state.density}}, 0));
    }
  }
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      widen(plane.thermal, plane.thermal_at(entry.beta.value));
      for (const TableValue& field : plane.simulated_fields(entry)) widen(plane.field, field.value);
    }
  }
}

DiagramPlane kappa_plane(const std::string& name, const char* label, double LinePoint::*field,
                         std::optional<TableValue> TableEntry::*simulated, const Diagram& diagram,
                         const Scales& scales, const std::vector<SimulationTable>& tables) {
  DiagramPlane plane{
      .name = name,
      .thermal = {scales.kappa_label(), scales.kappa(diagram.beta_max), scales.kappa(diagram.beta_min)},
      .thermal_is_vertical = false,
      .thermal_at = [scales](double beta) { return scales.kappa(beta); },
      .beta_at = [scales](double kappa) { return -std::log(kappa) / scales.energy(); },
      .field_at = [field](const LinePoint& point, int /*side*/) { return point.*field; },
      .simulated_fields =
          [simulated](const TableEntry& entry) {
            return entry.*simulated ? std::vector{*(entry.*simulated)} : std::vector<TableValue>{};
          }};
  // Above the hottest line there is nothing to show.
  plane.thermal.max = std::min(
      *plane.thermal.max, has_endless_line(diagram, scales)
                              ? 1
                              : scales.kappa(scales.beta(temperature_range(diagram, scales, tables).high)));
  if (*plane.thermal.max - *plane.thermal.min < 1e-9) plane.thermal = {plane.thermal.label, 0, 1};
  // Most lines diverge as kappa goes to zero. They are followed to twice the beta at which the last begins.
  double coldest = 1 / scales.energy();
  for (const Line& line : diagram.lines) {
    if (line.stable && !line.points.empty()) coldest = std::max(coldest, 2 * beta_range(line).low);
  }
  Range range = field_range(plane, diagram, tables, [&](double beta, double) { return beta <= coldest; });
  const Range limits = field_range(plane, diagram, tables, [&](double beta, double value) {
    return beta > 0.99 * diagram.beta_max && std::abs(value) < 20;
  });
  for (const double limit : {limits.low, limits.high}) range.include(limit);
  range = range.padded(0.12);
  plane.field = {label, field == &LinePoint::beta_p ? std::max(0.0, range.low) : range.low, range.high};
  return plane;
}

}  // namespace

PlotPoint DiagramPlane::point(double thermal_value, double field_value, double thermal_error,
                              double field_error) const {
  if (thermal_is_vertical) return {field_value, thermal_value, field_error, thermal_error};
  return {thermal_value, field_value, thermal_error, field_error};
}

void unmirror(const DiagramPlane& plane, Figure& figure) {
  if (!plane.is_mirrored) return;
  figure.x = {figure.x.label, -*plane.field.max, -*plane.field.min};
  for (Layer& layer : figure.layers) {
    for (PlotPoint& point : layer.points) point.x = -point.x;
  }
}

std::vector<DiagramPlane> planes_of(const Diagram& diagram, const Model& model,
                                    const std::vector<SimulationTable>& tables, bool shows_all) {
  // The energy of a site only shifts mu, so it must not set the scale of temperatures.
  const Scales scales = Scales(model).with_energy(interaction_scale(model));
  std::vector<DiagramPlane> planes{density_plane(diagram, scales, tables),
                                   kappa_plane("pressure-kappa", kBetaPLabel, &LinePoint::beta_p,
                                               &TableEntry::beta_p, diagram, scales, tables),
                                   kappa_plane("mu-kappa", kBetaMuLabel, &LinePoint::beta_mu,
                                               &TableEntry::beta_mu, diagram, scales, tables)};
  const std::vector<double> energies = internal::interaction_energies(model);
  const bool attracts = std::ranges::any_of(energies, [](double energy) { return energy < 0; });
  const bool has_core = std::ranges::count(energies, kHard) > 0;
  if (attracts || !has_core || model.kelvin_per_unit) planes.push_back(mu_plane(diagram, scales, tables));
  if (const std::optional<Supply>& supply = scales.supply())
    planes.push_back(reservoir_plane(diagram, scales, *supply, tables));
  if (!diagram.anomalies.empty()) add_anomaly_planes(diagram, scales, planes);
  for (DiagramPlane& plane : planes) {
    plane.kelvin = scales.temperature(1);
    take_in(diagram, shows_all ? tables : std::vector<SimulationTable>(), plane);
  }
  return planes;
}

}  // namespace lfmt::internal
