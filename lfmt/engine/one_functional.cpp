#include "lfmt/engine/one_functional.hpp"

#include <fmt/format.h>

#include "lfmt/model/energy.hpp"

namespace lfmt::internal {
namespace {

void restore_beta(double beta, State& state) {
  if (beta != kInfinity) return;
  state.beta = beta;
  state.voltage = state.dq_dv = state.gas_pressure = std::nullopt;
  if (state.precise) state.precise->beta = "inf";
}

/// Runs `restore` even if the time runs out in `work`.
void with_true_beta(const std::function<void()>& work, const std::function<void()>& restore) {
  try {
    work();
  } catch (const OutOfTime&) {
    restore();
    throw;
  }
  restore();
}

Window overridden(Window window, const Window& overrides) {
  for (const auto limit :
       {&Window::beta_min, &Window::beta_max, &Window::beta_mu_min, &Window::beta_mu_max}) {
    if (overrides.*limit) window.*limit = overrides.*limit;
  }
  return window;
}

}  // namespace

std::shared_ptr<const GroundSearch> GroundSearches::of(const Model& model, bool is_frozen) {
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<const GroundSearch>& search = searches_.at(is_frozen ? 1 : 0);
  if (!search) search = std::make_shared<GroundSearch>(model, max_cell_sites_);
  return search;
}

void restore_beta(double beta, Isotherm& isotherm) {
  isotherm.beta = beta;
  for (State& state : isotherm.states) restore_beta(beta, state);
  for (Transition& transition : isotherm.transitions) {
    for (State& state : transition.states) restore_beta(beta, state);
  }
}

void add_part(LadderPart part, Ladder& ladder) {
  part.functional.effort = 1;
  if (ladder.parts.empty()) ladder.chosen = part.functional;
  if (ladder.parts.empty() || options_text(ladder.parts.back().functional) != options_text(part.functional))
    ladder.parts.push_back(part);
  LadderPart& last = ladder.parts.back();
  last.beta_min = std::min(last.beta_min, part.beta_min);
  last.beta_max = std::max(last.beta_max, part.beta_max);
}

Diagram empty_diagram(const Model& model, const DiagramOptions& options) {
  if (options.axes) return plane_of_potentials(model, options).frame;
  const Window window = overridden(model.window, options.window);
  Diagram diagram;
  diagram.beta_min = diagram.complete_to_beta = window.beta_min.value_or(0);
  diagram.beta_max = window.beta_max.value_or(diagram.beta_min);
  return diagram;
}

OneFunctional::OneFunctional(Model given, TheoryOptions given_options, std::shared_ptr<GroundSearches> shared)
    : Engine(std::move(given), std::move(given_options)),
      is_rung_(shared != nullptr),
      ground_(is_rung_ ? std::move(shared) : std::make_shared<GroundSearches>(options.max_cell_sites)) {}

SolverAt OneFunctional::last_solver(double beta) {
  if (!solver_) {
    report_progress("cavities and patterns");
    if (!is_rung_) check_cavities(model);  // The search for ground states may take seconds.
    solver_ = std::make_shared<Solver>(model, ground_->of(model, false), options, is_rung_);
    report_progress("the search for phases");
  }
  const CavitySet& set = solver_->finder.set();
  if (beta != kInfinity) {
    if (!(beta >= 0 && beta * set.largest_energy <= kLargestBetaEnergy)) {
      throw InputError(
          fmt::format("beta: {} is out of range; it must be at least 0, and times the largest energy at most "
                      "{:g}, or else inf",
                      beta, kLargestBetaEnergy));
    }
    return {*solver_, beta};
  }
  if (!set.crystal.given.only_repels() ||
      std::ranges::any_of(interaction_energies(model), [](double energy) { return energy < 0; })) {
    throw InputError(fmt::format(
        "zero temperature (beta = inf) needs a model whose pairs all repel and that has no site "
        "energies, or else beta mu is infinite at every transition; give {} a low temperature instead",
        model.origin));
  }
  if (!frozen_) {
    const Model frozen = set.frozen_model(model);
    frozen_ = std::make_shared<Solver>(frozen, ground_->of(frozen, true), options, is_rung_);
  }
  return {*frozen_, 1};
}

void OneFunctional::forget() {
  if (solver_) solver_->forget();
  if (frozen_) frozen_->forget();
}

std::vector<CavityClass> OneFunctional::cavities() {
  const CavitySet& set = last_solver(0).solver.finder.set();
  std::vector<CavityClass> classes;
  auto weighted = set.cavities.begin();
  for (const CavityOrbit& orbit : set.orbits) {
    CavityClass& cavity = classes.emplace_back();
    for (const Site& site : orbit.sites) cavity.positions.push_back(set.hamiltonian().position(site));
    cavity.per_site = static_cast<double>(orbit.operations.size()) / set.crystal.basis_sites();
    cavity.weight = orbit.weight;
    cavity.weight_denominator = set.denominator;
    if (orbit.weight != 0) cavity.configurations = (weighted++)->configurations.size();
  }
  return classes;
}

void OneFunctional::state(const ScanPoint& point, Equilibrium& result) {
  forget();
  const SolverAt at = last_solver(point.beta);
  with_true_beta(
      [&] {
        find_states(at.solver, {point.fixed, at.beta, point.value, point.supply}, result);
      },
      [&] {
        for (State& state : result.states) restore_beta(point.beta, state);
      });
}

void OneFunctional::isotherm(double beta, const IsothermOptions& range, Isotherm& result) {
  const Window window =
      overridden(model.window, {std::nullopt, std::nullopt, range.beta_mu_min, range.beta_mu_max});
  isotherm_within(beta, {window.beta_mu_min, window.beta_mu_max, range.curves}, result);
}

void OneFunctional::isotherm_within(double beta, const IsothermOptions& range, Isotherm& result) {
  forget();
  const SolverAt at = last_solver(beta);
  const ScanOptions window = isotherm_range(at.solver.finder, at.beta, range.beta_mu_min, range.beta_mu_max);
  with_true_beta(
      [&] { write_isotherm(at.solver, window, scan_window(at.solver, window), range.curves, result); },
      [&] { restore_beta(beta, result); });
}

TracedDiagram OneFunctional::trace(const DiagramOptions& settings, SweepOptions sweep) {
  sweep.stride = settings.step;
  if (!settings.axes) {
    forget();
    last_solver(0);
    return {solver_, overridden(model.window, settings.window), empty_diagram(model, settings), sweep};
  }
  if (options.digits)
    throw InputError("digits: the plane of two chemical potentials is solved in double precision only");
  const PlaneOfPotentials plane = plane_of_potentials(model, settings);
  const auto ground = std::make_shared<GroundSearch>(plane.model, options.max_cell_sites, plane.axis);
  return {std::make_shared<Solver>(plane.model, ground, TheoryOptions(), is_rung_), plane.window, plane.frame,
          sweep};
}

void OneFunctional::diagram(const DiagramOptions& settings, Diagram& result) {
  trace(settings, {}).write({}, settings, result);
}

void OneFunctional::scan(const std::vector<std::vector<ScanPoint>>& paths, StateScan& result) {
  for (std::vector<ScanPoint> path : paths) {
    forget();
    const double beta = path.front().beta;
    Solver& solver = last_solver(beta).solver;
    for (ScanPoint& point : path) point.beta = last_solver(point.beta).beta;
    with_true_beta([&] { add_path(solver, path, result); },
                   [&] {
                     if (beta != kInfinity) return;
                     for (CrossedTransition& transition : result.transitions) transition.beta = beta;
                     for (Equilibrium& equilibrium : result.states) {
                       for (State& state : equilibrium.states) restore_beta(beta, state);
                     }
                   });
    result.search = solver.finder.summary();
  }
}

std::vector<Rung> OneFunctional::ask_in_turn(const std::function<bool(OneFunctional&)>& ask) {
  ask(*this);
  return {};
}

}  // namespace lfmt::internal
