#include "lfmt/profiles/bulk.hpp"

#include <fmt/format.h>

#include "lfmt/engine/engine.hpp"
#include "lfmt/engine/solver.hpp"
#include "lfmt/functional/candidates.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

BulkPhase bulk_phase(Solver& solver, const Branch& branch, double beta) {
  BulkPhase phase{branch, solver.reporter.state(branch)};
  phase.state.beta = beta;
  return phase;
}

}  // namespace

BulkPhases phases_at(Theory::Engine& engine, double beta, double beta_mu) {
  Equilibrium stable;
  engine.state(ScanPoint::at_beta_mu(beta, beta_mu), stable);
  checkpoint();
  const SolverAt at = engine.last_solver(beta);
  BulkPhases bulk{&at.solver.finder, {}, {}};
  for (const std::string& problem : stable.status.problems) {
    bulk.status.problems.push_back("in the bulk, " + problem);
  }
  if (stable.ladder) bulk.status.notes.push_back("auto chose " + options_text(stable.ladder->chosen));
  for (const Branch& branch :
       bulk.finder->catalogue().rank(at.beta, bulk.finder->set().own_beta_mu(at.beta, beta_mu)).minima) {
    bulk.phases.push_back(bulk_phase(at.solver, branch, beta));
  }
  return bulk;
}

BulkPhases coexisting_phases(Theory::Engine& engine, double beta) {
  Isotherm whole;
  engine.isotherm(beta, {.curves = false}, whole);
  checkpoint();
  const SolverAt at = engine.last_solver(beta);
  BulkPhases bulk{&at.solver.finder, {}, {}};
  if (whole.ladder) bulk.status.notes.push_back("auto chose " + options_text(whole.ladder->chosen));
  const Window& window = engine.model.window;
  const Scan scan =
      scan_window(at.solver, isotherm_range(*bulk.finder, at.beta, window.beta_mu_min, window.beta_mu_max));
  checkpoint();
  at.solver.reporter.write(scan.problems.all(), bulk.status);
  for (const Boundary& transition : scan.transitions) {
    if (transition.onset || transition.borders_modulation()) continue;
    for (const Branch& phase : transition.phases) bulk.phases.push_back(bulk_phase(at.solver, phase, beta));
  }
  return bulk;
}

bool is_called(const BulkPhase& phase, const std::string& name) {
  const std::string typed = lower_case(name);
  const Phase& own = phase.state.phase;
  if (typed == "gas" || typed == "liquid" || typed == "fluid") return own.kind == PhaseKind::kFluid;
  return typed == lower_case(own.name) || is_same_structure(name, own.name) ||
         is_same_structure(name, own.structure);
}

const BulkPhase* find_phase(const BulkPhases& bulk, const std::string& name) {
  const std::string typed = lower_case(name);
  const BulkPhase* found = nullptr;
  for (const BulkPhase& phase : bulk.phases) {
    if (!is_called(phase, name)) continue;
    if (found == nullptr || typed == (phase.state.density < found->state.density ? "gas" : "liquid")) {
      found = &phase;
    }
  }
  return found;
}

std::optional<Branch> thinner_fluid(const BulkPhases& bulk) {
  const Branch& stable = bulk.phases.front().branch;
  for (int power = 0; power < 12; ++power) {
    for (const Branch& branch :
         bulk.finder->catalogue().rank(stable.beta, stable.beta_mu - (1 << power)).minima) {
      if (branch.functional == &bulk.finder->functionals().fluid()) return branch;
    }
  }
  return std::nullopt;
}

void note_if_metastable(const BulkPhases& bulk, const BulkPhase& phase, Status& status) {
  const State& stable = bulk.phases.front().state;
  if (phase.state.beta_p >= stable.beta_p) return;
  status.notes.push_back(
      fmt::format("{} at density {:.6g} is not the stable bulk phase here; {} at {:.6g} is",
                  phase.state.phase.name, phase.state.density, stable.phase.name, stable.density));
}

}  // namespace lfmt::internal
