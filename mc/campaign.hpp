#pragma once

#include <variant>

#include "lfmt/compare.hpp"
#include "lfmt/kind_names.hpp"
#include "mc/simulation.hpp"

#pragma GCC visibility push(default)
namespace lfmt::mc {

/// One line of a table: a state, a transition or a special point.
struct Finding {
  std::string kind;  ///< "state", "first", "continuous", "congruent" or "triple".
  std::vector<std::string> phases;
  Estimate beta;
  Estimate beta_mu;
  std::vector<Estimate> densities;  ///< One for each phase.
  Estimate beta_u;                  ///< Of a state.

  /// Its `kind`, if it is a transition; and if it is a special point.
  [[nodiscard]] std::optional<TransitionKind> order() const {
    return kind_named<TransitionKind>(kTransitionKindNames, kind);
  }
  [[nodiscard]] std::optional<PointKind> special() const {
    return kind_named<PointKind>(kPointKindNames, kind);
  }
  [[nodiscard]] bool is_state() const { return !order() && !special(); }
  [[nodiscard]] bool has_one_density() const {
    return order() == TransitionKind::kContinuous || special() == PointKind::kCongruent;
  }

  void transfer(auto& archive) { archive(kind, phases, beta, beta_mu, densities, beta_u); }
};

struct Outcome {
  std::vector<Finding> findings;
  Status status;
  double cpu_seconds = 0;

  void transfer(auto& archive) { archive(findings, status.problems, status.notes, cpu_seconds); }
};

/// `other_phase` names the one on the disordered side.
Outcome outcome_of(const Location& location, const LocateOptions& options, const std::string& other_phase);

Outcome outcome_of(const Coexistence& line, const GibbsDuhemOptions& options);

struct FlatJob {
  FlatOptions options;
  std::vector<double> beta_mus;
};

struct LocateJob {
  LocateOptions options;
  std::string other_phase;
};

/// Where a Gibbs-Duhem line meets the line through two located transitions, all three earlier jobs.
struct TripleJob {
  std::size_t line = 0;
  std::array<std::size_t, 2> located{};
};

struct Job {
  std::string name;
  Model model;
  std::variant<SampleOptions, FlatJob, LocateJob, GibbsDuhemOptions, TripleJob> task;
};

/// Where the findings of a job go, and what is recorded with them.
struct JobLabel {
  std::string table;
  std::string points_table;  ///< For special points.
  std::string settings;      ///< With the seed.
};

struct Campaign {
  std::uint64_t seed = 1;
  std::vector<Job> jobs;
  std::vector<JobLabel> labels;  ///< One for each job.
  std::vector<std::string> warnings{};
  std::filesystem::path file{};
};

/// Reads and checks a campaign file, as docs/reference/monte-carlo.md describes it; or a shipped one, by its
/// name.
Campaign read_campaign(const std::string& name_or_path);

/// Checks every job and checkpoint, and then runs the jobs, dealt out to the MPI ranks in turn if `use_mpi`.
/// The first rank gets one outcome for each job, and the others get none. The theory names the phase of a
/// state.
std::vector<Outcome> run_campaign(const Campaign& campaign, const Control& control = {},
                                  bool use_mpi = false);

/// The transitions and special points, as `compare` takes them. Those of an incomplete outcome carry a note.
std::vector<TableEntry> table_entries(const Outcome& outcome, const Model& model);

}  // namespace lfmt::mc
#pragma GCC visibility pop
