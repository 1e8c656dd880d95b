#include "lfmt/engine/mixture.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "lfmt/functional/candidates.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// Each round but the last brings the pool a phase, or "auto" another functional.
constexpr int kMostInquiries = 16;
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

// Particles that are confined to some basis sites cannot cover more than those.
void check_room(const Model& model, const std::vector<int>& species, const MixturePoint& point) {
  const auto sites_of = [&](int n) {
    std::set<int> sites(model.species[n].sites.begin(), model.species[n].sites.end());
    for (int basis = 0; basis < count(model.lattice.basis) && model.species[n].sites.empty(); ++basis)
      sites.insert(basis);
    return sites;
  };
  for (const int host : species) {
    double covered = 0;
    for (const int n : species) {
      if (std::ranges::includes(sites_of(host), sites_of(n)))
        covered += point.values[n] * std::max(1, count(model.species[n].shape));
    }
    const double room = 1.0 * count(sites_of(host)) / count(model.lattice.basis);
    if (covered < room * (1 - std::numeric_limits<double>::epsilon() * count(species))) continue;
    throw InputError(
        fmt::format("density: {} covers {:.6g} of all sites with particles that have room on {:.6g}, where "
                    "mu is infinite; leave "
                    "some empty, or if none ever is, let one species be the empty site",
                    composition_text(model, species, point), covered, room));
  }
}

}  // namespace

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
  for (int n = 0; n < count(model.species); ++n) {
    const double value = point.values[n];
    if (model.species[n].held || value == (point.is_composition ? 0 : -kHard)) continue;
    if (!(point.is_composition ? value >= 1e-200 : std::abs(value) <= kLargestBetaMu))
      throw InputError(fmt::format("{}: {} is impossible for {}", field, value, model.species[n].name));
    free.push_back(n);
  }
  if (free.empty()) throw InputError(fmt::format("{}: they leave no species that is not held", field));
  if (point.is_composition) check_room(model, free, point);
  if (free == pool_.free_species()) return;
  pool_ = PhasePool(free);
  last_ = {};
}

Column<double> Mixture::free_values(const MixturePoint& point) const {
  return Column<double>::Map(point.values.data(), count(point.values))(pool_.free_species());
}

// That of a random mixture, with its hard cores left out.
Column<double> Mixture::first_guess(const MixturePoint& point) const {
  const Hamiltonian hamiltonian(model_at(0 * free_values(point), false));
  std::vector<double> places(point.values.size());
  for (const ParticleType& type : hamiltonian.types)
    places[type.species] += 1.0 / hamiltonian.sites_per_cell();
  const auto occupancy = [&](int type) {
    const int species = hamiltonian.types[type].species;
    return hamiltonian.species[species].held ? 0 : point.values[species] / places[species];
  };
  MixturePoint guess{false, point.beta, std::vector<double>(places.size(), kHard)};
  for (int type = 0; type < count(hamiltonian.types); ++type) {
    double energy = hamiltonian.types[type].energy;
    for (const Interaction& term : hamiltonian.around(type)) {
      double product = term.energy == kHard ? 0 : term.energy;
      for (const Site& other : term.particles) product *= occupancy(other.basis);
      energy += product;
    }
    double& lowest = guess.values[hamiltonian.types[type].species];
    lowest = std::min(lowest, std::log(occupancy(type)) + point.beta * energy);
  }
  return free_values(guess);
}

Model Mixture::model_at(const Column<double>& beta_mus, bool tells_species_apart) const {
  Model model = engine_.model;
  for (Species& species : model.species) species.beta_mu = species.held ? species.beta_mu : -kHard;
  std::set<double> taken;
  for (int n = 0; n < beta_mus.size(); ++n) {
    double offset = beta_mus[n] - beta_mus[0];
    while (tells_species_apart && !taken.insert(offset).second)
      offset += kSplitOfSpecies * (1 + std::abs(offset));
    model.species[pool_.free_species()[n]].beta_mu = offset;
  }
  return model;
}

Mixture::Inquiry Mixture::inquire(double beta, const Column<double>& beta_mus, bool tells_species_apart) {
  // The limits of the call that this serves hold here too.
  const TheoryOptions options{.max_cell_sites = engine_.options.max_cell_sites,
                              .digits = engine_.options.digits};
  Model model = model_at(beta_mus, tells_species_apart);
  if (fixed_) model.functional = *fixed_;
  Inquiry inquiry{std::make_shared<Theory>(model, options)};
  inquiry.answer = inquiry.theory->state(beta, beta_mus[0]);
  checkpoint();
  if (inquiry.answer.states.empty()) return inquiry;
  Solver& solver = inquiry.theory->engine().last_solver(beta).solver;
  const Crystal& crystal = solver.finder.set().crystal;
  if (crystal.exchanges_species(count(crystal.operations) - 1)) {
    if (!tells_species_apart) inquiry.has_news = inquire(beta, beta_mus, true).has_news;
    return inquiry;
  }
  if (const std::string functional = options_text(crystal.model.functional);
      std::exchange(functional_, functional) != functional)
    pool_ = PhasePool(pool_.free_species());
  const Ranking ranking = lead_in(solver, beta, solver.finder.set().own_beta_mu(beta, beta_mus[0])).ranking;
  for (const Branch& minimum : ranking.minima) {
    Branch settled = minimum;
    if (minimise(settled) != Descent::kMinimum ||
        (&minimum != &ranking.best() && solver.finder.flaw_of(settled)))
      continue;
    const bool is_new = pool_.add(settled, solver.finder.names().phase_of(settled).name, inquiry.theory);
    inquiry.has_news = inquiry.has_news || (is_new && &minimum == &ranking.best());
  }
  return inquiry;
}

void Mixture::state(const MixturePoint& point, Equilibrium& result) {
  prepare(point);
  if (point.is_composition) return at_composition(point, result);
  last_ = free_values(point);
  result = inquire(point.beta, last_, false).answer;
}

void Mixture::at_composition(const MixturePoint& point, Equilibrium& result) {
  const Column<double> densities = free_values(point);
  PhasePool::Balance balance{last_.size() > 0 ? last_ : first_guess(point)};
  Inquiry inquiry;
  for (int round = 0; round < kMostInquiries; ++round) {
    // A search that has run off starts again from where it began.
    const Column<double> start = balance.phases.empty() && round > 0 ? first_guess(point) : balance.beta_mus;
    balance = pool_.at_composition(point.beta, densities, start);
    const bool was_empty = pool_.empty();
    inquiry = inquire(point.beta, balance.beta_mus, true);
    // Choosing a functional costs far more than using it, so "auto" chooses again only once the phases are
    // known.
    const bool was_fixed = fixed_.has_value();
    if (!inquiry.has_news || !was_fixed) fixed_ = inquiry.has_news ? inquiry.theory->chosen() : std::nullopt;
    if (inquiry.has_news || was_fixed) continue;
    if (was_empty || balance.phases.empty()) break;
    last_ = balance.beta_mus;
    return write(point, balance, inquiry, result);
  }
  last_ = {};
  fixed_.reset();
  result.search = inquiry.answer.search;
  result.ladder = inquiry.answer.ladder;
  result.status = inquiry.answer.status;
  result.status.problems.push_back(fmt::format(
      "no state with the densities {} was found; they may be denser than any packing in cells of up to {} "
      "sites",
      composition_text(engine_.model, pool_.free_species(), point), result.search.ground_cell_sites));
}

void Mixture::write(const MixturePoint& point, const PhasePool::Balance& balance, Inquiry& inquiry,
                    Equilibrium& result) {
  Solver& solver = inquiry.theory->engine().last_solver(point.beta).solver;
  Functionals& functionals = solver.finder.functionals();
  result = inquiry.answer;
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
  if (!((balance.stiffness * free_values(point).asDiagonal()).cwiseAbs().maxCoeff() < kStiffestComposition))
    result.status.problems.emplace_back(
        "the composition lies on a plateau, where rounding errors in the densities leave mu undetermined");
  add_responses(point, balance, result);
}

void Mixture::add_responses(const MixturePoint& point, const PhasePool::Balance& balance,
                            Equilibrium& result) const {
  constexpr double kStepInLogBeta = 1e-4;  // The central difference then has about seven digits.
  std::array<double, 2> energies{};
  for (const int side : {0, 1}) {
    const double factor = 1 + (2 * side - 1) * kStepInLogBeta;
    const PhasePool::Balance near =
        PhasePool(pool_).at_composition(factor * point.beta, free_values(point), balance.beta_mus);
    energies[side] = near.name() == balance.name() ? near.energy() : NAN;
  }
  result.heat_capacity = point.beta * (energies[0] - energies[1]) / (2 * kStepInLogBeta);
  if (result.states.size() == 1) result.states[0].heat_capacity = result.heat_capacity;

  for (const Supply& supply : Supply::all_of(engine_.model)) {
    if (!supply.is_electrode()) continue;
    MixturePoint direction{true, 0, std::vector<double>(point.values.size())};
    for (const int n : supply.species()) direction.values[n] = 1;
    if (supply.species().empty()) direction.values[pool_.free_species().front()] = 1;
    const Column<double> along = free_values(direction);
    const double stiffness = along.dot(balance.stiffness * along);
    // Among so many phases, mu does not change at all.
    const bool is_flat =
        count(balance.phases) > along.size() || std::abs(stiffness) < 1 / kStiffestComposition;
    for (State& state : result.states)
      state.dq_dv = along.isZero() ? NAN : is_flat ? kHard : supply.dq_dv(point.beta, 1 / stiffness);
  }
}

}  // namespace lfmt::internal
