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

template <class... Visitors>
struct AnyOf : Visitors... {
  using Visitors::operator()...;
};
template <class... Visitors>
AnyOf(Visitors...) -> AnyOf<Visitors...>;

std::filesystem::path checkpoint_of(const Job& job, const Control& control) {
  return control.checkpoint.empty() ? control.checkpoint : control.checkpoint / (job.name + ".checkpoint");
}

void check_job(const Job& job, const Control& control) try {
  const auto check = [&](const auto& options) {
    const Checkpoint readable(checkpoint_of(job, control), job.model, checked_settings(job.model, options));
  };
  std::visit(AnyOf{check, [&](const FlatJob& task) { check(task.options); },
                   [&](const LocateJob& task) { check(task.options); }, [](const TripleJob& /*unused*/) {}},
             job.task);
} catch (const InputError& error) {
  throw InputError("job '" + job.name + "': " + error.what());
}

/// The phase of a job is only its start, or the top of its range.
std::string phase_at(const Model& model, double beta, double beta_mu) {
  const std::optional<State> state = expected_state(model, beta, beta_mu);
  return state ? state->phase.name : "";
}

Outcome run_job(const Job& job, const Control& control) {
  const auto run_sample = [&](const SampleOptions& options) {
    const Sample result = sample(job.model, options, control);
    if (result.sites == 0) return Outcome{{}, result.status};
    return Outcome{{{"state",
                     {phase_at(job.model, options.beta, options.beta_mu)},
                     {options.beta},
                     {options.beta_mu},
                     {result.density},
                     result.beta_u}},
                   result.status,
                   result.cpu_seconds};
  };
  const auto run_flat = [&](const FlatJob& task) {
    const FreeEnergy result = flat(job.model, task.options, task.beta_mus, control);
    Outcome outcome{{}, result.status, result.cpu_seconds};
    for (const Moments& at : task.beta_mus.empty() ? result.peaks : result.states) {
      outcome.findings.push_back({"state",
                                  {phase_at(job.model, task.options.beta, at.beta_mu.mean)},
                                  {task.options.beta},
                                  at.beta_mu,
                                  {at.density},
                                  at.beta_u});
    }
    return outcome;
  };
  const auto run_locate = [&](const LocateJob& task) {
    return outcome_of(locate(job.model, task.options, control), task.options, task.other_phase);
  };
  const auto run_line = [&](const GibbsDuhemOptions& options) {
    return outcome_of(gibbs_duhem(job.model, options, control), options);
  };
  return std::visit(
      AnyOf{run_sample, run_flat, run_locate, run_line, [](const TripleJob& /*later*/) { return Outcome(); }},
      job.task);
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
  std::vector<Outcome> outcomes =
      ranks.gathered(run_share(jobs, control, ranks), jobs.size()).value_or(std::vector<Outcome>());
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    if (const auto* triple = std::get_if<TripleJob>(&jobs[k].task)) {
      outcomes[k] =
          triple_point(outcomes[triple->line], outcomes[triple->located[0]], outcomes[triple->located[1]]);
    }
  }
  return outcomes;
}

}  // namespace lfmt::mc
