#pragma once

#include "apps/shared/report.hpp"
#include "mc/check.hpp"

namespace lfmt::app {

/// The true model in the text, as `measured` in the JSON, and in the files.
void report_true_model(const mc::Check& check, const mc::CheckOptions& options, const Model& model,
                       Report& report);

}  // namespace lfmt::app
