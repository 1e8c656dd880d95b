#include "lfmt/reports/reporter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/diagram/metastable.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {

State Reporter::state(const Branch& branch, bool is_modulated) {
  State result = describe(finder_->names(), branch);
  if (is_modulated) mark_modulated(result.phase);
  return result;
}

void Reporter::write(const std::vector<Problem>& problems, Status& status) const {
  const int max_cell_sites = finder_->summary().max_cell_sites;
  if (finder_->patterns().ground_states.size() == 1)
    status.problems.push_back(message({Cause::kNoSolidFits}, finder_->set(), max_cell_sites));
  for (const Problem& problem : problems)
    status.problems.push_back(message(problem, finder_->set(), max_cell_sites) +
                              (advises_ ? advice(problem.cause) : ""));
  finder_->add_notes(status);
}

std::vector<State> Reporter::states(const std::vector<Branch>& branches, Constraint constraint, double value,
                                    Status& status) {
  std::vector<State> result;
  result.reserve(branches.size());
  for (const Branch& branch : branches) result.push_back(state(branch));
  if (!digits_) return result;
  if (const auto precise = solve_precisely(branches, constraint, branches[0].beta, value, *digits_)) {
    for (int n = 0; n < count(result); ++n) result[n].precise = (*precise)[n];
  } else {
    status.problems.push_back(fmt::format("the solution to {} digits did not converge at {}", *digits_,
                                          location(finder_->set(), branches[0].beta, branches[0].beta_mu)));
  }
  return result;
}

void Reporter::note_double_precision(Status& status) const {
  const std::string note = "continuous transitions and critical points are found in double precision only";
  if (digits_ && std::find(status.notes.begin(), status.notes.end(), note) == status.notes.end())
    status.notes.push_back(note);
}

// The ordered phase just where it sets in. Its values are the parent's, but for its name and its response.
State Reporter::state_at_onset(const Branch& parent, const Onset& onset) {
  if (onset.wave) return state(parent, true);
  State result = state(onset.embed(parent));
  const Phase ordered = finder_->names().phase_of(onset.ordered);
  result.phase.name = ordered.name;
  result.phase.structure = ordered.structure;
  result.phase.kind = ordered.kind;
  result.compressibility = result.thermal_expansion = result.heat_capacity = result.heat_capacity_p = NAN;
  if (result.dq_dv) result.dq_dv = NAN;
  for (const double offset : {1e-6, -1e-6}) {
    Branch inside = onset.embed(parent);
    inside.move_to(parent.beta, parent.beta_mu + offset);
    if (stability_margin(inside) < 0 && minimise(inside) == Descent::kMinimum)
      describe_response(inside, result);
  }
  return result;
}

Transition Reporter::transition(const Boundary& boundary, Status& status) {
  Transition result;
  if (boundary.onset) {
    result = {TransitionKind::kContinuous,
              {state(boundary.state()), state_at_onset(boundary.state(), *boundary.onset)}};
    note_double_precision(status);
  } else {
    const std::vector<State> both = states(boundary.phases, Constraint::kCoexistence, 0, status);
    result = {TransitionKind::kFirst, {both[0], both[1]}};
  }
  for (const int side : {0, 1}) {
    if (boundary.modulated[side]) mark_modulated(result.states[side].phase);
  }
  if (boundary.has_wave())
    result.wave = primitive_fractions(*boundary.state().functional, boundary.onset->wave.value());
  if (boundary.side_below() == 1) std::swap(result.states[0], result.states[1]);
  return result;
}

std::vector<FreeEnergyCurve> Reporter::free_energies(const ScanOptions& options, const Scan& scan) {
  // Each phase is followed from its softest stable state, since density is a poor guide to a stiff one.
  std::vector<std::pair<std::string, const Branch*>> starts;
  for (const auto& [stable, is_modulated] : scan.states) {
    if (is_modulated) continue;
    const std::string name = finder_->names().phase_of(stable).name;
    const auto known =
        std::find_if(starts.begin(), starts.end(), [&](const auto& start) { return start.first == name; });
    const double softness = stable.density_slopes.by_beta_mu;
    if (known == starts.end()) {
      starts.emplace_back(name, &stable);
    } else if (softness > known->second->density_slopes.by_beta_mu) {
      known->second = &stable;
    }
  }
  std::vector<FreeEnergyCurve> curves;
  for (const auto& [name, start] : starts) {
    FreeEnergyCurve& curve = curves.emplace_back(FreeEnergyCurve{name, {}, {}});
    for (const Branch& branch : whole_branch(finder_->functionals(), *start, options)) {
      curve.density.push_back(branch.density);
      curve.beta_f.push_back(finder_->set().given_beta_mu(branch.beta, branch.beta_mu) * branch.density -
                             branch.pressure);
    }
  }
  return curves;
}

void Reporter::write(const ScanOptions& options, const Scan& scan, Isotherm& result) {
  result.beta = finder_->set().crystal.plane.true_beta(options.beta);
  result.beta_mu_min = finder_->set().given_beta_mu(options.beta, options.beta_mu_min);
  result.beta_mu_max = finder_->set().given_beta_mu(options.beta, options.beta_mu_max);
  result.search = finder_->summary();
  write(scan.problems.all(), result.status);
  for (const Boundary& boundary : scan.transitions)
    result.transitions.push_back(transition(boundary, result.status));
  for (const StableState& stable : scan.states)
    result.states.push_back(state(stable.branch, stable.is_modulated));
}

SpecialPoint Reporter::point(const Junction& junction, Status& status) {
  SpecialPoint result{junction.kind, {}, junction.solved};
  if (junction.solved && (junction.kind == PointKind::kTriple || junction.kind == PointKind::kCongruent)) {
    result.states =
        states(junction.phases,
               junction.kind == PointKind::kTriple ? Constraint::kTriple : Constraint::kCongruent, 0, status);
  } else {
    for (const Branch& phase : junction.phases) result.states.push_back(state(phase));
    for (const auto& [parent, onset] : junction.onsets)
      result.states.push_back(state_at_onset(junction.phases[parent], onset));
    note_double_precision(status);
  }
  std::stable_sort(result.states.begin(), result.states.end(), [](const State& a, const State& b) {
    return std::pair(a.phase.cell_sites, a.density) < std::pair(b.phase.cell_sites, b.density);
  });
  return result;
}

}  // namespace lfmt::internal
