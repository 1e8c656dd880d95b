#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "apps/shared/members.hpp"
#include "apps/shared/report.hpp"
#include "mc/campaign.hpp"

namespace lfmt::app {

std::string show_estimate(const mc::Estimate& estimate);

/// The density as eta, or itself if the model has none.
mc::Estimate packing_of(const mc::Estimate& density, const Model& model);

/// Records the seed and the other settings in the text, the JSON and the CSV comments; and the CPU time,
/// which differs from run to run, in the first two.
void report_run(const std::string& settings, std::uint64_t seed, double cpu_seconds, Report& report);

std::string moments_text(const std::vector<mc::Moments>& rows);

Json finding_json(const mc::Finding& finding);
std::string findings_text(const std::vector<mc::Finding>& findings, const Model& model);

/// The transitions and special points, as a table that `lfmt compare` reads. Those of an incomplete outcome
/// carry a note.
std::string transitions_csv(const std::vector<mc::Outcome>& outcomes, const Model& model,
                            const std::vector<std::string>& comments);

/// Two cells for each estimate: its mean, and its error.
std::vector<CsvCell> with_errors(std::vector<CsvCell> cells, const std::vector<mc::Estimate>& estimates);

}  // namespace lfmt::app
