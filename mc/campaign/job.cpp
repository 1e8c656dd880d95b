#include "mc/campaign.hpp"

#include <algorithm>
#include <mutex>

#include "mc/campaign/ranks.hpp"
#include "mc/campaign/triple_point.hpp"
#include "mc/methods/expectation.hpp"
#include "mc/options.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {
namespace {

using namespace internal;

std::filesystem::path checkpoint_of(const Job& job, const Control& control) {
  return control.checkpoint.empty() ? control.checkpoint : control.checkpoint / (job.name + ".checkpoint");
}

void check_job(const Job& job, const Control& control) try {
  const auto check = [&]<class Task>(const Task& task) {
    if constexpr (requires { task.options; }) {
      const Checkpoint readable(checkpoint_of(job, control), job.model,
                                checked_settings(job.model, task.options));
    } else if constexpr (!std::is_same_v<Task, TripleJob>) {
      const Checkpoint readable(checkpoint_of(job, control), job.model, checked_settings(job.model, task));
    }
  };
  std::visit(check, job.task);
} catch (const InputError& error) {
  throw InputError("job '" + job.name + "': " + error.what());
}

/// The theory names its phase, since that of a job is only its start, or the top of its range.
Finding state_at(const Model& model, double beta, Estimate beta_mu, Estimate density, Estimate beta_u) {
  const std::optional<State> state = expected_state(model, beta, beta_mu.mean);
  return {"state", {state ? state->phase.name : ""}, {beta}, beta_mu, {density}, beta_u};
}

Outcome run_job(const Job& job, const Control& control) {
  const Model& model = job.model;
  if (const auto* options = std::get_if<SampleOptions>(&job.task)) {
    const Sample result = sample(model, *options, control);
    if (result.sites == 0) return {{}, result.status};
    return {{state_at(model, options->beta, {options->beta_mu}, result.density, result.beta_u)},
            result.status,
            result.cpu_seconds};
  }
  if (const auto* task = std::get_if<FlatJob>(&job.task)) {
    const FreeEnergy result = flat(model, task->options, task->beta_mus, control);
    Outcome outcome{{}, result.status, result.cpu_seconds};
    for (const Moments& at : task->beta_mus.empty() ? result.peaks : result.states)
      outcome.findings.push_back(state_at(model, task->options.beta, at.beta_mu, at.density, at.beta_u));
    return outcome;
  }
  if (const auto* task = std::get_if<LocateJob>(&job.task))
    return outcome_of(locate(model, task->options, control), task->options, task->other_phase);
  if (const auto* options = std::get_if<GibbsDuhemOptions>(&job.task))
    return outcome_of(gibbs_duhem(model, *options, control), *options);
  return {};  // A triple point follows from the outcomes of other jobs.
}

/// The outcomes of the jobs that fall to one rank.
std::vector<Outcome> run_share(const std::vector<Job>& jobs, const Control& control, const Ranks& ranks) {
  const int count = ranks.share_of(jobs.size());
  std::vector<Outcome> outcomes(count);
  std::mutex progress;
  // Each job has what is left of the campaign's time, so that those that have ended are kept.
  const auto deadline = lfmt::internal::deadline_after(control.max_seconds, "max_seconds");
  const lfmt::internal::ThreadLimit threads(control.threads);
  for_each_index(count, true, [&](int k) {
    const Job& job = jobs[k * ranks.count() + ranks.rank()];
    Control own = control;
    const std::chrono::duration<double> left = deadline - std::chrono::steady_clock::now();
    if (control.max_seconds) own.max_seconds = std::max(left.count(), 1e-9);
    own.checkpoint = checkpoint_of(job, control);
    if (control.progress) {
      own.progress = [&](const std::string& message) {
        const std::scoped_lock lock(progress);
        control.progress(job.name + ": " + message);
      };
    }
    try {
      outcomes[k] = run_job(job, own);
    } catch (const InputError& error) {  // A full disk, say, which should not cost the other jobs.
      outcomes[k].status.problems.emplace_back(error.what());
    }
  });
  return outcomes;
}

}  // namespace

Outcome outcome_of(const Location& location, const LocateOptions& options, const std::string& other_phase) {
  Outcome outcome{{}, location.status, location.cpu_seconds};
  if (!location.beta_mu) return outcome;
  Finding& found = outcome.findings.emplace_back(Finding{options.first_order ? "first" : "continuous",
                                                         {other_phase, options.phase},
                                                         {options.beta},
                                                         *location.beta_mu,
                                                         {location.density[0], location.density[1]}});
  if (!location.ordered_above) std::swap(found.phases[0], found.phases[1]);
  return outcome;
}

Outcome outcome_of(const Coexistence& line, const GibbsDuhemOptions& options) {
  Outcome outcome{{}, line.status, line.cpu_seconds};
  const auto add = [&](const char* kind, const CoexistencePoint& point) {
    const int low = point.density[0].mean <= point.density[1].mean ? 0 : 1;
    outcome.findings.push_back({kind,
                                {options.phases[low], options.phases[1 - low]},
                                point.beta,
                                point.beta_mu,
                                {point.density[low], point.density[1 - low]}});
  };
  for (const CoexistencePoint& point : line.points) add("first", point);
  if (line.congruent) add("congruent", *line.congruent);
  return outcome;
}

std::vector<Outcome> run_campaign(const Campaign& campaign, const Control& control, bool use_mpi) {
  const std::vector<Job>& jobs = campaign.jobs;
  const Ranks ranks(use_mpi);
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    check_job(jobs[k], control);
    const auto* triple = std::get_if<TripleJob>(&jobs[k].task);
    if (triple != nullptr && std::max({triple->line, triple->located[0], triple->located[1]}) >= k)
      throw InputError("job '" + jobs[k].name + "': a triple point needs three jobs that come before it");
  }
  make_checkpoint_folder(control);
  std::vector<Outcome> outcomes = ranks.gathered(run_share(jobs, control, ranks), jobs.size());
  if (ranks.rank() != 0) return {};
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    if (const auto* triple = std::get_if<TripleJob>(&jobs[k].task)) {
      outcomes[k] =
          triple_point(outcomes[triple->line], outcomes[triple->located[0]], outcomes[triple->located[1]]);
    }
  }
  return outcomes;
}

}  // namespace lfmt::mc
