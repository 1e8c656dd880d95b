#include "lfmt/plot/overlay.hpp"

#include <algorithm>

namespace lfmt::internal {

std::vector<Overlay> overlays(const std::vector<SimulationTable>& tables,
                              const std::function<Path(const TableEntry&)>& location,
                              const std::vector<Style>& styles) {
  std::vector<Overlay> all;
  for (const SimulationTable& table : tables) {
    for (const TableEntry& entry : table.entries) {
      const std::string subject = entry.point ? "special points" : entry.transition;
      const Style* own = styles.empty() ? nullptr : &styles.at(&table - tables.data());
      const std::string legend = own != nullptr    ? own->legend
                                 : subject.empty() ? "simulation"
                                                   : "simulated " + subject;
      auto overlay = std::ranges::find(all, legend, [](const Overlay& other) { return other.style.legend; });
      if (overlay == all.end()) {
        const Style style{
            .legend = legend, .color = series_color(all.size()), .marker = series_marker(all.size())};
        overlay = all.insert(all.end(), {{}, own != nullptr ? *own : style});
      }
      const Path points = location(entry);
      overlay->points.insert(overlay->points.end(), points.begin(), points.end());
    }
  }
  return all;
}

std::vector<TableValue> packings_of(const TableEntry& entry, double eta_per_density) {
  const double factor = entry.eta ? 1 : eta_per_density;
  std::vector<TableValue> packings;
  for (const auto& given :
       {entry.density, entry.phase_densities[0], entry.phase_densities[1], entry.phase_densities[2]}) {
    if (given) packings.push_back({given->value * factor, given->error.value_or(0) * factor});
  }
  return packings;
}

}  // namespace lfmt::internal
