#pragma once

#include "apps/shared/report.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

// Each prints a table, sets its member of `json`, and writes a CSV file whose name begins with `prefix`.

void report_extrema(const std::vector<Extremum>& extrema, const Scales& scales, Json& json, Report& report,
                    const std::string& prefix = "");
void report_anomalies(const std::vector<AnomalyLine>& lines, const Scales& scales, Json& json, Report& report,
                      const std::string& prefix = "");

}  // namespace lfmt::app
