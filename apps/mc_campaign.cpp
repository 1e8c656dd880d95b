#include <fmt/format.h>

#include <cstdlib>
#include <map>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "mc/campaign.hpp"

namespace lfmt::app {
namespace {

using mc::Campaign;
using mc::Finding;
using mc::JobLabel;
using mc::Outcome;

struct CampaignTable {
  const Model* model = nullptr;
  std::vector<std::string> comments;
  std::vector<Outcome> outcomes;
};

/// Sorts the findings into their tables, each with the settings of the jobs that it draws on.
std::map<std::string, CampaignTable> campaign_tables(const Campaign& campaign,
                                                     const std::vector<Outcome>& outcomes,
                                                     const std::string& file) {
  std::map<std::string, CampaignTable> tables;
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    const mc::Job& job = campaign.jobs[k];
    const JobLabel& label = campaign.labels[k];
    std::map<std::string, std::vector<Finding>> parts{{label.table, {}}};
    for (const Finding& finding : outcomes[k].findings) {
      parts[finding.special() ? label.points_table : label.table].push_back(finding);
    }
    for (const auto& [name, findings] : parts) {
      CampaignTable& table = tables[name];
      if (table.model == nullptr) {
        table = {&job.model,
                 {"model: " + job.model.name, fmt::format("campaign: {}, seed {}", file, campaign.seed),
                  "errors are one standard error"},
                 {}};
      }
      table.comments.push_back(job.name + " = " + label.settings);
      for (const std::string& problem : outcomes[k].status.problems) {
        table.comments.push_back(job.name + " is incomplete: " + problem);
      }
      table.outcomes.push_back({findings, outcomes[k].status});
    }
  }
  return tables;
}

std::string sampled_states_csv(const std::vector<Finding>& states, const std::vector<std::string>& comments) {
  Csv csv({"phase", "beta", "beta_mu", "beta_mu_error", "density", "density_error", "beta_u", "beta_u_error"},
          comments);
  for (const Finding& state : states) {
    csv.add_row(with_errors({state.phases.front(), state.beta.mean},
                            {state.beta_mu, state.densities.front(), state.beta_u}));
  }
  return csv.text();
}

void report_jobs(const Campaign& campaign, const std::vector<Outcome>& outcomes, const std::string& file,
                 Report& report) {
  Json jobs = Json::list();
  Status status;
  double cpu_seconds = 0;
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    const mc::Job& job = campaign.jobs[k];
    const Outcome& outcome = outcomes[k];
    Json json = Json::object({{"name", job.name},
                              {"model", job.model.name},
                              {"settings", campaign.labels[k].settings},
                              {"results", Json::list(outcome.findings, finding_json)},
                              {"complete", outcome.status.complete()}});
    set_members<"findings", "status">(outcome, json);
    set_members(outcome.status, json);
    jobs.append(json);
    for (const std::string& problem : outcome.status.problems)
      status.problems.push_back(job.name + ": " + problem);
    for (const std::string& note : outcome.status.notes) status.notes.push_back(job.name + ": " + note);
    cpu_seconds += outcome.cpu_seconds;
  }
  report_run(fmt::format("campaign: {}, seed {}", file, campaign.seed), campaign.seed, cpu_seconds, report);
  report.json.set("jobs", jobs);
  report.add_status(status);
}

void run_mc_campaign(const Arguments& arguments, Report& report) {
  arguments.require("FILE");
  const Campaign campaign = mc::read_campaign(arguments.text("FILE").value_or(""));
  for (const std::string& warning : campaign.warnings) warn(warning);
  const std::vector<Outcome> outcomes =
      run_campaign(campaign, read_control(arguments), arguments.has("--mpi"));
  // Only the first rank has anything to say.
  if (outcomes.empty()) std::exit(kExitDone);  // NOLINT(concurrency-mt-unsafe)

  const std::string file = campaign.file.filename().string();
  report_jobs(campaign, outcomes, file, report);
  for (const auto& [name, table] : campaign_tables(campaign, outcomes, file)) {
    std::vector<Finding> findings;
    for (const Outcome& outcome : table.outcomes)
      findings.insert(findings.end(), outcome.findings.begin(), outcome.findings.end());
    if (findings.empty()) continue;
    report.print(
        fmt::format("{} (model {}):\n{}", name, table.model->name, findings_text(findings, *table.model)));
    report.add_file(name + ".csv", findings.front().is_state()
                                       ? sampled_states_csv(findings, table.comments)
                                       : transitions_csv(table.outcomes, *table.model, table.comments));
  }
}

const Registration kMcCampaignCommand([] {
  return Command{"mc campaign",
                 "Run the jobs of a file, and write tables for `lfmt compare`",
                 "lfmt mc campaign quick --checkpoint out/checkpoints --out out/campaign",
                 Options{{"FILE", "", "The list of jobs, in TOML, or the name of a shipped one"},
                         {"--mpi", "", "Share the jobs among the ranks that mpirun started"}} +
                     control_options("DIR"),
                 run_mc_campaign,
                 HelpTopic::kSimulation};
});

}  // namespace
}  // namespace lfmt::app
