#pragma once

#include <string>
#include <vector>

#include "apps/shared/report.hpp"
#include "lfmt/model.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

/// Records the temperature in the JSON and the CSV comments.
void report_temperature(double beta, const Scales& scales, Report& report);

/// Says how far the search for phases went, in the text and the JSON, and adds the status.
void report_outcome(const SearchSummary& search, const Status& status, Report& report);

}  // namespace lfmt::app
