#include "lfmt/theory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/cavities/shapes.hpp"
#include "lfmt/ladder/auto.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt {
namespace {

TheoryOptions checked_options(TheoryOptions options) {
  if (options.digits && (*options.digits < 1 || *options.digits > internal::kMaxDigits)) {
    throw InputError(
        fmt::format("digits: {} is not between 1 and {}", *options.digits, internal::kMaxDigits));
  }
  if (options.max_seconds && !(*options.max_seconds > 0)) {
    throw InputError(fmt::format("max_seconds: {} is not positive", *options.max_seconds));
  }
  if (options.max_total_seconds && !(*options.max_total_seconds > 0)) {
    throw InputError(fmt::format("max_total_seconds: {} is not positive", *options.max_total_seconds));
  }
  return options;
}

// The solver for zero temperature runs at a nominal beta, which must not show.
void restore_beta(double beta, State& state) {
  if (beta != kHard) return;
  state.beta = beta;
  if (state.precise) state.precise->beta = "inf";
}

Equilibrium with_beta(double beta, Equilibrium equilibrium) {
  for (State& state : equilibrium.states) restore_beta(beta, state);
  return equilibrium;
}

}  // namespace

Theory::Engine::Engine(Model given, TheoryOptions given_options)
    : model(internal::validated(std::move(given))), options(std::move(given_options)) {
  Status retried;
  run_timed(retried, [&] {
    if (internal::is_auto(model)) {
      static_cast<void>(internal::cell_limit(internal::Crystal(model), options.max_cell_sites));
    } else {
      at(0);
    }
  });
}

void Theory::Engine::run_timed(Status& status, const std::function<void()>& work) const {
  using internal::TimeLimit;
  TimeLimit own(std::min(TimeLimit::after(TimeLimit::Clock::now(), options.max_seconds.value_or(HUGE_VAL)),
                         TimeLimit::after(created_, options.max_total_seconds.value_or(HUGE_VAL))),
                options.progress);
  const TimeLimit::Scope scope(TimeLimit::current() != nullptr ? TimeLimit::current() : &own);
  try {
    work();
  } catch (const internal::OutOfTime& late) {
    if (std::count(status.problems.begin(), status.problems.end(), late.what()) == 0)
      status.problems.emplace_back(late.what());
  }
}

void Theory::Engine::add_curves(Isotherm& isotherm) {
  internal::add_curves(at(isotherm.beta).solver, isotherm);
  for (State& state : isotherm.states) restore_beta(isotherm.beta, state);
}

internal::SolverAt Theory::Engine::at(double beta) {
  if (internal::is_auto(model)) {
    if (!chosen) throw internal::OutOfTime();
    return chosen->engine().at(beta);
  }
  if (!solver_) {
    internal::report_progress("cavities and patterns");
    solver_ = std::make_unique<internal::Solver>(model, options);
    internal::report_progress("the search for phases");
  }
  const internal::CavitySet& set = solver_->finder.set();
  if (beta != kHard) {
    if (!(beta >= 0 && beta * set.largest_energy <= internal::kLargestBetaEnergy)) {
      throw InputError(
          fmt::format("beta: {} is out of range; it must be at least 0, and times the largest energy at most "
                      "{:g}, or else inf",
                      beta, internal::kLargestBetaEnergy));
    }
    solver_->finder.begin();
    return {*solver_, beta};
  }
  if (!set.crystal.given.only_repels() ||
      std::ranges::any_of(internal::interaction_energies(model), [](double energy) { return energy < 0; })) {
    throw InputError(fmt::format(
        "zero temperature (beta = inf) needs a model whose pairs all repel and that has no site "
        "energies, or else beta mu is infinite at every transition; give {} a low temperature instead",
        model.origin));
  }
  if (!frozen_) frozen_ = std::make_unique<internal::Solver>(set.frozen_model(model), options);
  frozen_->finder.begin();
  return {*frozen_, 1};
}

Theory::Theory(const Model& model, const TheoryOptions& options)
    : engine_(std::make_unique<Engine>(model, checked_options(options))) {}
Theory::Theory(Theory&&) noexcept = default;
Theory& Theory::operator=(Theory&&) noexcept = default;
Theory::~Theory() = default;

const Model& Theory::model() const { return engine_->model; }

Theory::Engine& Theory::engine() const { return *engine_; }

std::vector<CavityClass> Theory::cavities() const {
  if (internal::is_auto(model())) {
    if (engine_->chosen) return engine_->chosen->cavities();
    throw InputError(
        fmt::format("{}: cavities: what \"auto\" chooses depends on the question; ask for a state, an "
                    "isotherm or a diagram, and then name the cavities that it reports",
                    model().origin));
  }
  std::optional<internal::CavitySet> own;
  const internal::CavitySet& set =
      engine_->solver() != nullptr ? engine_->solver()->finder.set() : own.emplace(model());
  std::vector<CavityClass> classes;
  auto weighted = set.cavities.begin();
  for (const internal::CavityOrbit& orbit : set.orbits) {
    CavityClass& cavity = classes.emplace_back();
    for (const Site& site : orbit.sites) cavity.positions.push_back(set.hamiltonian().position(site));
    cavity.per_site = static_cast<double>(orbit.operations.size()) / set.crystal.basis_sites();
    cavity.weight = orbit.weight;
    cavity.weight_denominator = set.denominator;
    if (orbit.weight != 0) cavity.configurations = (weighted++)->configurations.size();
  }
  return classes;
}

Equilibrium Theory::state(double beta, double beta_mu) {
  if (internal::is_auto(model()))
    return internal::auto_state(*this, [&](Theory& rung) { return rung.state(beta, beta_mu); });
  if (!(std::abs(beta_mu) <= internal::kLargestBetaMu)) {
    throw InputError(fmt::format("beta_mu: {} is not a number of magnitude at most {:g}", beta_mu,
                                 internal::kLargestBetaMu));
  }
  Equilibrium result;
  engine_->run_timed(result.status, [&] {
    const internal::SolverAt at = engine_->at(beta);
    find_state(at.solver, at.beta, beta_mu, result);
  });
  return with_beta(beta, std::move(result));
}

Equilibrium Theory::state_at_density(double beta, double density) {
  if (internal::is_auto(model()))
    return internal::auto_state(*this, [&](Theory& rung) { return rung.state_at_density(beta, density); });
  Equilibrium result;
  engine_->run_timed(result.status, [&] {
    const internal::SolverAt at = engine_->at(beta);
    find_state_at_density(at.solver, at.beta, density, result);
  });
  return with_beta(beta, std::move(result));
}

Isotherm Theory::isotherm(double beta, const IsothermOptions& options) {
  if (internal::is_auto(model())) return internal::auto_isotherm(*this, beta, options);
  return engine_->isotherm(beta, options, internal::Search::kAlone);
}

Isotherm Theory::Engine::isotherm(double beta, const IsothermOptions& range, internal::Search search) {
  Isotherm isotherm;
  run_timed(isotherm.status, [&] {
    const internal::SolverAt own = at(beta);
    find_isotherm(own.solver, own.beta, range, search, isotherm);
  });
  isotherm.beta = beta;
  for (State& state : isotherm.states) restore_beta(beta, state);
  for (Transition& transition : isotherm.transitions) {
    for (State& state : transition.states) restore_beta(beta, state);
  }
  return isotherm;
}

Diagram Theory::diagram(const DiagramOptions& options) {
  if (!(options.step >= 1e-4 && options.step <= 0.1)) {
    throw InputError(fmt::format("step: {} is not between 0.0001 and 0.1", options.step));
  }
  if (internal::is_auto(model())) return internal::auto_diagram(*this, options);
  Diagram diagram;
  if (options.axes) {
    engine_->run_timed(diagram.status, [&] {
      internal::find_diagram_of_potentials(model(), engine_->options, options, diagram);
    });
    return diagram;
  }
  diagram.beta_min = diagram.complete_to_beta =
      options.window.beta_min.value_or(model().window.beta_min.value_or(0));
  diagram.beta_max = options.window.beta_max.value_or(model().window.beta_max.value_or(diagram.beta_min));
  engine_->run_timed(diagram.status, [&] { find_diagram(engine_->at(0).solver, options, diagram); });
  return diagram;
}

std::vector<std::string> cavity_ladder(const Model& model, int max_sites) {
  const internal::Crystal crystal(model);
  std::vector<std::string> recipes;
  for (const auto& [sites, shape] :
       internal::compact_shapes(crystal.model.lattice, std::min(max_sites, internal::kMaxCavitySites))) {
    const internal::Shape particles = particles_on(crystal.hamiltonian, shape);
    const std::vector<internal::Interaction> left =
        uncovered_interactions(crystal, distinct_orbits(crystal, {particles}));
    const auto is_tail = [&](const internal::Interaction& term) {
      return model.functional.mean_field_tails && term.energy != kHard;
    };
    if (internal::count(particles) <= internal::kMaxCavitySites && std::ranges::all_of(left, is_tail))
      recipes.push_back(fmt::format("compact:{}", sites));
  }
  return recipes;
}

std::optional<FunctionalChoice> Theory::chosen() const {
  return engine_->chosen ? std::optional(engine_->chosen->model().functional) : std::nullopt;
}

std::string roughness(const Model& model) {
  const FunctionalChoice& choice = model.functional;
  if (!choice.shapes.empty() || choice.recipe != "maximal" || choice.consistency != 1 ||
      model.lattice.dimension == 1)
    return "";
  return "the default cavities are rough: temperatures can be 30 to 100% too high, and phases spurious; "
         "`--cavities auto` does better, and gives uncertainties";
}

State overall_state(const Equilibrium& equilibrium) {
  if (equilibrium.states.size() < 2) return equilibrium.states.empty() ? State() : equilibrium.states.front();
  const State& first = equilibrium.states[0];
  const State& second = equilibrium.states[1];
  const auto mean = [&](double a, double b) {
    return equilibrium.fractions.at(0) * a + equilibrium.fractions.at(1) * b;
  };
  State whole{.phase = {first.phase.name + "+" + second.phase.name,
                        first.phase.structure + "+" + second.phase.structure},
              .beta = first.beta,
              .beta_mu = first.beta_mu,
              .beta_p = first.beta_p,
              .density = mean(first.density, second.density),
              .energy = mean(first.energy, second.energy),
              .entropy = mean(first.entropy, second.entropy),
              .compressibility = kHard,
              .thermal_expansion = NAN,
              .heat_capacity = equilibrium.heat_capacity,
              .species_densities = first.species_densities,
              .species_beta_mu = first.species_beta_mu};
  std::ranges::transform(first.species_densities, second.species_densities, whole.species_densities.begin(),
                         mean);
  return whole;
}

}  // namespace lfmt
