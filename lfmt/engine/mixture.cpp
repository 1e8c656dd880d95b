#include "lfmt/engine/mixture.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <span>

#include "lfmt/functional/candidates.hpp"
#include "lfmt/model/amounts.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// Each round but the last brings the pool a phase, or "auto" another functional.
constexpr int kMostStateSearches = 16;
// Added to the beta mu of each further species, so that no symmetry exchanges them. It moves no printed
// digit.
constexpr double kSplitOfSpecies = 1e-11;
// Where d(beta mu) / d ln(density) is larger, the errors of a composition leave mu with under four digits.
constexpr double kStiffestComposition = 1e7;

std::string composition_text(const Model& model, const std::vector<int>& species, const MixturePoint& point) {
  std::vector<std::string> parts;
  parts.reserve(species.size());
  for (const int n : species) parts.push_back(fmt::format("{}={}", model.species[n].name, point.values[n]));
  return fmt::to_string(fmt::join(parts, ","));
}

bool is_open(const MixturePoint& point, int species) {
  return !point.is_open.empty() && point.is_open[species];
}

}  // namespace

MixturePoint open_point(const Model& model, double beta, double beta_mu,
                        const std::vector<std::optional<double>>& densities) {
  const FixedAmounts fixed = FixedAmounts::of_each(model, densities);
  MixturePoint point{true, beta, {}};
  for (int n = 0; const Species& species : model.species) {
    point.is_open.push_back(follows_mu(species) && fixed.of(n) < 0);
    point.values.push_back(point.is_open.back() ? beta_mu + species.beta_mu : densities[n].value_or(0));
    ++n;
  }
  if (std::ranges::count(point.is_open, true) == 0)
    throw InputError("density: it fixes every species, so none is left to follow the chemical potential");
  return point;
}

void Mixture::prepare(const MixturePoint& point) {
  const Model& model = engine_.model;
  const char* field = point.is_composition ? "densities" : "beta_mus";
  if (point.values.size() != model.species.size())
    throw InputError(fmt::format("{}: there are {}, but the model has {} species", field, point.values.size(),
                                 model.species.size()));
  if (!std::isfinite(point.beta))
    throw InputError("beta: a value for each species needs a temperature above zero");
  if (engine_.options.digits && point.is_composition)
    throw InputError("digits: a composition is solved in double precision only");
  std::vector<int> free;
  int open = 0;
  std::vector<std::optional<double>> densities(point.values.size());
  for (int n = 0; n < count(model.species); ++n) {
    const double value = point.values[n];
    const bool is_density = point.is_composition && !is_open(point, n);
    if (model.species[n].held || value == (is_density ? 0 : -kInfinity)) continue;
    if (!(is_density ? value >= 1e-200 : std::abs(value) <= kLargestBetaMu))
      throw InputError(fmt::format("{}: {} is impossible for {}", field, value, model.species[n].name));
    free.insert(is_open(point, n) ? free.begin() + open++ : free.end(), n);
    if (is_density) densities[n] = value;
  }
  if (free.empty()) throw InputError(fmt::format("{}: they leave no species that is not held", field));
  FixedAmounts::of_each(model, densities);
  if (free == pool_.free_species()) return;
  pool_ = PhasePool(free, open);
  last_ = {};
}

Column<double> Mixture::free_values(const MixturePoint& point) const {
  return Column<double>::Map(point.values.data(), count(point.values))(pool_.free_species());
}

PhasePool::Balance Mixture::balance_at(PhasePool& pool, const MixturePoint& point,
                                       Column<double> start) const {
  Column<double> densities = free_values(point);
  start.head(pool.open()) = densities.head(pool.open());
  densities.head(pool.open()).setOnes();
  return pool.at_composition(point.beta, densities, start);
}

// That of a random mixture, with its hard cores left out.
Column<double> Mixture::first_guess(const MixturePoint& point) const {
  const Hamiltonian hamiltonian(model_at(0 * free_values(point), false));
  std::vector<double> places(point.values.size());
  for (const ParticleType& type : hamiltonian.types)
    places[type.species] += 1.0 / hamiltonian.sites_per_cell();
  const auto occupancy = [&](int type) {
    const int species = hamiltonian.types[type].species;
    return hamiltonian.species[species].held || is_open(point, species)
               ? 0
               : point.values[species] / places[species];
  };
  MixturePoint guess{false, point.beta, std::vector<double>(places.size(), kInfinity)};
  for (int type = 0; type < count(hamiltonian.types); ++type) {
    double energy = hamiltonian.types[type].energy;
    for (const Interaction& term : hamiltonian.around(type)) {
      double product = term.energy == kHard ? 0 : term.energy;
      for (const Site& other : term.particles) product *= occupancy(other.basis);
      energy += product;
    }
    double& lowest = guess.values[hamiltonian.types[type].species];
    lowest = is_open(point, hamiltonian.types[type].species)
                 ? point.values[hamiltonian.types[type].species]
                 : std::min(lowest, std::log(occupancy(type)) + point.beta * energy);
  }
  return free_values(guess);
}

Model Mixture::model_at(const Column<double>& beta_mus, bool tells_species_apart) const {
  Model model = engine_.model;
  for (Species& species : model.species) species.beta_mu = species.held ? species.beta_mu : -kInfinity;
  std::set<double> taken;
  for (int n = 0; n < beta_mus.size(); ++n) {
    double offset = beta_mus[n] - beta_mus[0];
    while (tells_species_apart && !taken.insert(offset).second)
      offset += kSplitOfSpecies * (1 + std::abs(offset));
    model.species[pool_.free_species()[n]].beta_mu = offset;
  }
  return model;
}

Mixture::StateSearch Mixture::search_state(double beta, const Column<double>& beta_mus,
                                           bool tells_species_apart) {
  // The limits of the call that this serves hold here too.
  const TheoryOptions options{.max_cell_sites = engine_.options.max_cell_sites,
                              .digits = engine_.options.digits,
                              .pairs = tells_species_apart ? 0 : engine_.options.pairs};
  Model model = model_at(beta_mus, tells_species_apart);
  if (fixed_) model.functional = *fixed_;
  StateSearch found{std::make_shared<Theory>(model, options)};
  found.answer = found.theory->state(beta, beta_mus[0]);
  checkpoint();
  if (found.answer.states.empty()) return found;
  Solver& solver = found.theory->engine().last_solver(beta).solver;
  const Crystal& crystal = solver.finder.set().crystal;
  if (crystal.exchanges_species(count(crystal.operations) - 1)) {
    if (!tells_species_apart) found.has_new_phase = search_state(beta, beta_mus, true).has_new_phase;
    return found;
  }
  if (const std::string functional = options_text(crystal.model.functional);
      std::exchange(functional_, functional) != functional)
    pool_ = PhasePool(pool_.free_species(), pool_.open());
  const Ranking ranking = lead_in(solver, beta, solver.finder.set().own_beta_mu(beta, beta_mus[0])).ranking;
  for (const Branch& minimum : ranking.minima) {
    Branch settled = minimum;
    if (minimise(settled) != Descent::kMinimum ||
        (&minimum != &ranking.best() && solver.finder.flaw_of(settled)))
      continue;
    const bool is_new = pool_.add(settled, solver.finder.names().phase_of(settled).name, found.theory);
    found.has_new_phase = found.has_new_phase || (is_new && &minimum == &ranking.best());
  }
  return found;
}

void Mixture::state(const MixturePoint& point, Equilibrium& result) {
  prepare(point);
  if (point.is_composition) return at_composition(point, result);
  last_ = free_values(point);
  result = search_state(point.beta, last_, false).answer;
}

void Mixture::at_composition(const MixturePoint& point, Equilibrium& result) {
  PhasePool::Balance balance{last_.size() > 0 ? last_ : first_guess(point)};
  StateSearch found;
  for (int round = 0; round < kMostStateSearches; ++round) {
    // A search that has run off starts again from where it began.
    const Column<double> start = balance.phases.empty() && round > 0 ? first_guess(point) : balance.beta_mus;
    balance = balance_at(pool_, point, start);
    balance.beta_mus.head(pool_.open()) = free_values(point).head(pool_.open());
    const bool was_empty = pool_.empty();
    found = search_state(point.beta, balance.beta_mus, true);
    // Choosing a functional costs far more than using it, so "auto" chooses again only once the phases are
    // known.
    const bool was_fixed = fixed_.has_value();
    if (!found.has_new_phase || !was_fixed)
      fixed_ = found.has_new_phase ? found.theory->chosen() : std::nullopt;
    if (found.has_new_phase || was_fixed) continue;
    if (was_empty || balance.phases.empty()) break;
    last_ = balance.beta_mus;
    return write(point, balance, found, result);
  }
  last_ = {};
  fixed_.reset();
  result.search = found.answer.search;
  result.ladder = found.answer.ladder;
  result.status = found.answer.status;
  result.status.problems.push_back(fmt::format(
      "no state with the densities {} was found; they may be denser than any packing in cells of up to {} "
      "sites",
      composition_text(engine_.model, pool_.free_species(), point), result.search.ground_cell_sites));
}

void Mixture::write(const MixturePoint& point, const PhasePool::Balance& balance, StateSearch& found,
                    Equilibrium& result) {
  Solver& solver = found.theory->engine().last_solver(point.beta).solver;
  Functionals& functionals = solver.finder.functionals();
  result = found.answer;
  Phases<double> states;
  for (const PhasePool::Member& member : balance.phases) {
    // The same symmetry has the same tables in every model of this mixture.
    const Branch& shifted = member.phase.state();
    Branch state{functionals.with_symmetry_of(shifted.functional->variables).functional, shifted.beta,
                 shifted.beta_mu, shifted.fields};
    if (state.functional->variable_of_column != shifted.functional->variable_of_column ||
        !make_stationary(state)) {
      result.states.clear();
      result.status.problems.push_back("the solver could not repeat the phase " + member.name +
                                       " at this composition");
      return;
    }
    states.push_back(with_full_symmetry(functionals, state));
  }
  result.states.clear();
  result.status.notes.clear();
  for (const Branch& state : states) result.states.push_back(solver.reporter.state(state));
  result.fractions = balance.fractions;
  examine(solver, states, result);
  write_pairs(solver, states, engine_.options.pairs, result);
  if (!((balance.stiffness * balance.densities().asDiagonal()).cwiseAbs().maxCoeff() < kStiffestComposition))
    result.status.problems.emplace_back(
        "the composition lies on a plateau, where rounding errors in the densities leave mu undetermined");
  add_responses(point, balance, result);
}

void Mixture::add_responses(const MixturePoint& point, const PhasePool::Balance& balance,
                            Equilibrium& result) const {
  constexpr double kStep =
      1e-4;  // In the logarithm of beta, or in beta mu. A central difference then has about seven digits.
  const int open = pool_.open();
  // Open species keep their mu as the temperature changes.
  const auto slope = [&](double of_log_beta, double of_beta_mu, const auto& quantity) {
    double difference = 0;
    for (const double step : {-kStep, kStep}) {
      MixturePoint moved = point;
      moved.beta *= 1 + step * of_log_beta;
      for (const int n : std::span(pool_.free_species()).first(open))
        moved.values[n] += step * (of_log_beta * point.values[n] + of_beta_mu);
      PhasePool pool = pool_;
      const PhasePool::Balance near = balance_at(pool, moved, balance.beta_mus);
      difference += near.name() == balance.name() ? quantity(near) / (2 * step) : NAN;
    }
    return difference;
  };
  result.heat_capacity = slope(1, 0, [&](const PhasePool::Balance& near) {
    return balance.beta_mus.head(open).dot(near.densities().head(open)) - point.beta * near.energy();
  });
  for (State& state : result.states) state.heat_capacity_p = NAN;
  if (result.states.size() == 1) result.states[0].heat_capacity = result.heat_capacity;

  for (const Supply& supply : Supply::all_of(engine_.model)) {
    if (!supply.is_electrode()) continue;
    if (open > 0) {
      const double entering = std::max(1, count(supply.species()));
      const double response =
          slope(0, 1, [&](const PhasePool::Balance& near) { return near.densities().head(open).sum(); });
      for (State& state : result.states)
        state.dq_dv = supply.dq_dv(point.beta, response / entering / entering);
      continue;
    }
    MixturePoint direction{true, 0, std::vector<double>(point.values.size())};
    for (const int n : supply.species()) direction.values[n] = 1;
    if (supply.species().empty()) direction.values[pool_.free_species().front()] = 1;
    const Column<double> along = free_values(direction);
    const double stiffness = along.dot(balance.stiffness * along);
    // Among so many phases, mu does not change at all.
    const bool is_flat =
        count(balance.phases) > along.size() || std::abs(stiffness) < 1 / kStiffestComposition;
    for (State& state : result.states)
      state.dq_dv = along.isZero() ? NAN : is_flat ? kInfinity : supply.dq_dv(point.beta, 1 / stiffness);
  }
}

}  // namespace lfmt::internal
