#include "apps/shared/display.hpp"

#include <fmt/format.h>

#include <cmath>

#include "apps/shared/members.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {

void report_temperature(double beta, const Scales& scales, Report& report) {
  report.json.set("beta", beta);
  report.json.set("temperature", scales.temperature(beta));
  report.add_provenance(scales.temperature_text(beta));
}

void report_outcome(const SearchSummary& search, const Status& status, Report& report) {
  const std::string text = fmt::format(
      "Search: cells of up to {} sites (--max-cell); {} superlattices, {} patterns ranked, {} tried, {} "
      "probes.{}",
      search.max_cell_sites, search.superlattices, search.patterns, search.patterns_tried, search.probes,
      search.ground_cell_sites > search.max_cell_sites
          ? fmt::format(" Ground states: cells of up to {} sites.", search.ground_cell_sites)
          : "");
  if (search.max_cell_sites > 0) report.print(text);  // Or else the search never began.
  report.json.set("search", json_of(search));
  report.add_status(status);
}

}  // namespace lfmt::app
