#include "lfmt/estimators/candidates.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/model/lattice.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "lfmt/symmetry/space_group.hpp"

namespace lfmt::estimators {
namespace {

using namespace internal;

// A state whose pattern lags by more than this in the pressure would be mostly defects.
constexpr double kWidestLag = 0.35;

Occupation occupation_of(const Crystal& crystal, const State& state) {
  const Lattice& lattice = crystal.model.lattice;
  std::vector<Cell> edges(lattice.dimension);
  for (int axis = 0; axis < lattice.dimension; ++axis)
    edges[axis] = nearest_cell(fractions(lattice, state.phase.cell_vectors[axis]));
  const Superlattice cell(lattice.dimension, edges);
  Occupation result{cell,
                    std::vector<double>(static_cast<std::size_t>(cell.cells()) * crystal.particle_types())};
  for (int n = 0; state.particles.empty() && n < count(state.phase.positions); ++n)
    result.densities[cell.slot(site_at(lattice, state.phase.positions[n]).value())] =
        state.sublattice_densities[n];
  for (const ParticleDensity& particle : state.particles) {
    std::array<Shape, 2> sites;
    for (const Vector& position : particle.sites) sites[0].push_back(site_at(lattice, position).value());
    for (const Vector& position : particle.arms) sites[1].push_back(site_at(lattice, position).value());
    result
        .densities[cell.slot(crystal.hamiltonian.particle_on(particle.species, sites[0], sites[1]).value())] =
        particle.density;
  }
  return result;
}

std::vector<double> rounded(std::vector<double> densities, double steps) {
  for (double& density : densities) density = std::clamp(std::round(density * steps) / steps, 0.0, 1.0);
  return densities;
}

// It moves away from the mean of each type, until a density or the vacancy of a site reaches zero.
Occupation amplified(const Crystal& crystal, Occupation occupation) {
  constexpr double kMostFactor = 20;
  const int cells = occupation.cell.cells();
  std::vector<double> means(crystal.particle_types());
  for (int slot = 0; const double density : occupation.densities) means[slot++ / cells] += density / cells;
  double factor = kMostFactor;
  const auto limit = [&](double mean, double own) {
    factor = own < mean ? std::min(factor, mean / (mean - own)) : factor;
  };
  for (int site = 0; site < cells * crystal.basis_sites(); ++site) {
    std::array vacancy{1.0, 1.0};
    for (const Site& particle : crystal.hamiltonian.covering(occupation.cell.site(site))) {
      limit(means[particle.basis], occupation.at(particle));
      vacancy = {vacancy[0] - means[particle.basis], vacancy[1] - occupation.at(particle)};
    }
    limit(vacancy[0], vacancy[1]);
  }
  for (int slot = 0; double& density : occupation.densities)
    density = std::clamp(std::lerp(means[slot++ / cells], density, factor), 0.0, 1.0);
  return occupation;
}

// The `most` of these numbers with the highest pressures. Their order decides among those that tie but for
// rounding.
std::vector<int> highest(std::vector<int> numbers, int most, const auto& pressure) {
  most = std::min(most, count(numbers));
  std::ranges::partial_sort(numbers, numbers.begin() + most, {},
                            [&](int n) { return std::pair(-static_cast<float>(pressure(n)), n); });
  numbers.resize(most);
  return numbers;
}

}  // namespace

Candidates::Candidates(const GroundSearch& search, bool keeps_composition)
    : search_(search), keeps_composition_(keeps_composition), symmetriser_(search.crystal()) {
  const Hamiltonian& hamiltonian = crystal().hamiltonian;
  for (const int n : patterns().competing)
    named_.emplace_back(start_of_pattern(n),
                        given_name(internal::name_of(crystal(), patterns(), patterns().patterns[n])));
  for (const Symmetrised& start : starts_)
    last_ground_symmetry_ = std::max(last_ground_symmetry_, start.symmetry);
  for (int n = 0; const Pattern& pattern : patterns().patterns)
    pattern_is_stacking_.push_back(std::ranges::count(patterns().competing, n++) == 0 &&
                                   ties_with_ground_state({pattern.energy, pattern.density, pattern.bias}));
  has_rival_packings_ = hamiltonian.has_shapes() && std::ranges::count(pattern_is_stacking_, true) > 0;
  Occupation melt;
  for (const ParticleType& type : hamiltonian.types)
    melt.densities.push_back(1.0 / (1 + count(hamiltonian.covering(type.sites[0]))));
  melt_ = start_near(symmetriser_(melt));
}

bool Candidates::ties_with_ground_state(const Amounts& pattern) const {
  constexpr double kRounding = 1e-9;
  return std::ranges::any_of(patterns().competing, [&](int n) {
    const Pattern& own = patterns().patterns[n];
    return std::abs(pattern.particles - own.density) < kRounding &&
           std::abs(pattern.bias - own.bias) < kRounding &&
           std::abs(pattern.energy - own.energy) <= kRounding * crystal().energy_scale();
  });
}

bool Candidates::is_stacking(Start start) {
  const auto [known, is_new] = start_is_stacking_.try_emplace(start);
  const Occupation& own = (*this)[start].occupation;
  if (is_new && own.is_pattern())
    known->second =
        std::ranges::none_of(patterns().competing, [&](int n) { return start_of_pattern(n) == start; }) &&
        ties_with_ground_state(FrozenPattern(crystal(), own).whole);
  return known->second;
}

std::optional<Candidates::Suggestion> Candidates::suggestion_of(const State& state) const {
  if (state.phase.positions.empty() || !std::isfinite(state.density) || state.phase.kind == PhaseKind::kFluid)
    return std::nullopt;
  Suggestion suggestion{occupation_of(crystal(), state), state.phase.structure};
  const Symmetrised phase = Symmetriser(crystal())(suggestion.occupation);
  if (phase.symmetry == 0 || phase.occupation.cell.cells() != suggestion.occupation.cell.cells())
    return std::nullopt;
  return suggestion;
}

void Candidates::add(const Suggestion& suggestion) {
  const Start start = start_near(symmetriser_(suggestion.occupation));
  if (std::ranges::count(named_, start, &std::pair<Start, std::string>::first) > 0) return;
  named_.emplace_back(start, given_name(suggestion.structure));
  suggested_.emplace_back(
      start, FrozenPattern(crystal(), nearest_pattern(crystal(), (*this)[start].occupation, true)).whole);
}

Start Candidates::start_of(const Symmetrised& exact) {
  const auto [known, is_new] = exact_.try_emplace({exact.symmetry, exact.sorted}, Start{count(starts_)});
  if (is_new) starts_.push_back(exact);
  return known->second;
}

Start Candidates::start_of_pattern(int pattern) {
  if (const auto known = of_patterns_.find(pattern); known != of_patterns_.end()) return known->second;
  const Colouring& occupied = patterns().patterns[pattern].occupied;
  return of_patterns_[pattern] =
             start_of(symmetriser_({occupied.cell, {occupied.colours.begin(), occupied.colours.end()}}));
}

Start Candidates::start_near(const Symmetrised& state) {
  constexpr double kStepsOfKey = 32;
  const Key key{state.symmetry, rounded(state.sorted, kStepsOfKey)};
  if (const auto known = near_.find(key); known != near_.end()) return known->second;
  const Occupation& own = state.occupation;
  Symmetrised start = symmetriser_(keeps_composition_    ? amplified(crystal(), own)
                                   : state.symmetry == 0 ? Occupation{own.cell, rounded(own.densities, 8)}
                                                         : nearest_pattern(crystal(), own, true));
  for (const double steps : {4.0, 16.0, 256.0, 0x1p30}) {
    if (start.symmetry != state.symmetry || start.is_faint)
      start = symmetriser_({own.cell, rounded(own.densities, steps)});
  }
  return near_[key] = start_of(start);
}

std::vector<Start> Candidates::starts_at(double beta, double beta_mu, bool is_thorough, bool has_noise) {
  // A pattern has melted if no mu makes both an insertion and a removal cost this much, in kT together.
  // Mean-field theory needs 4, but a small cell may keep its order while one sublattice melts.
  constexpr std::array kLeastBinding{1.5, 4.0};
  constexpr int kCellsOfSmall = 4;
  // The other patterns that are tried have up to so many sites, in the plane and in space.
  constexpr std::array kSitesOfPatterns{9, 4};
  const std::vector<Pattern>& all = patterns().patterns;
  const auto frozen = [&](int n) { return all[n].pressure(beta, beta_mu); };
  const int best = highest(patterns().competing, 1, frozen).front();

  const auto may_win = [&](int n) { return frozen(n) > frozen(best) - kWidestLag; };
  // Where each flip of the best pattern costs this much, in kT, a melt only freezes into a glass.
  constexpr double kFrozenFlip = 8;
  std::vector<Start> starts;
  if (!(std::min(beta_mu - beta * all[best].mu_low, beta * all[best].mu_high - beta_mu) > kFrozenFlip) ||
      !has_noise)
    starts.push_back(melt_);
  for (const int n : highest(patterns().competing, is_thorough ? 5 : 3, frozen)) {
    const double least = kLeastBinding[all[n].occupied.cell.cells() > kCellsOfSmall ? 1 : 0];
    if (may_win(n) && (is_thorough || starts.empty() || !(beta * (all[n].mu_high - all[n].mu_low) < least)))
      starts.push_back(start_of_pattern(n));
  }
  std::vector<int> numbers(suggested_.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  for (const int n : highest(numbers, is_thorough ? 6 : 1,
                             [&](int any) { return suggested_[any].second.log_weight(beta, beta_mu); }))
    if (!(has_noise && is_stacking(suggested_[n].first))) starts.push_back(suggested_[n].first);
  numbers.clear();
  for (int n = 0; is_thorough && n < count(all); ++n) {
    const bool is_small =
        all[n].is_small() || all[n].cell_sites <= kSitesOfPatterns[crystal().model.lattice.dimension - 2];
    if (all[n].energy != kHard && is_small && may_win(n) && !(has_noise && pattern_is_stacking_[n]))
      numbers.push_back(n);
  }
  for (const int n : highest(numbers, 6, frozen)) starts.push_back(start_of_pattern(n));
  return starts;
}

std::vector<Start> Candidates::starts_among(const std::vector<int>& numbers, bool is_thorough,
                                            const std::function<double(int)>& pressure) {
  const std::vector<int> best = highest(numbers, is_thorough ? 6 : 3, pressure);
  std::vector starts{melt_};
  for (const int n : best) {
    if (pressure(n) > pressure(best[0]) - kWidestLag) starts.push_back(start_of_pattern(n));
  }
  return starts;
}

const std::optional<LandauOrder>& Candidates::order_parameter(surface::Phase parent, Start child) {
  const auto [known, is_new] = order_parameters_.try_emplace({parent, child});
  if (is_new) known->second = symmetriser_.order_parameter(static_cast<int>(parent), (*this)[child]);
  return known->second;
}

bool Candidates::lies_among_orders(double density) const {
  return std::ranges::any_of(patterns().competing, [&](int n) {
    const Symmetrised& own = (*this)[of_patterns_.at(n)];
    const double other = std::reduce(own.sorted.begin(), own.sorted.end()) / count(own.sorted);
    return own.symmetry != 0 && (density <= 0.5 ? other <= density : other >= density);
  });
}

std::string Candidates::given_name(const std::string& structure) const {
  for (const PhaseName& given : crystal().model.phase_names) {
    if (is_same_structure(given.structure, structure)) return given.name;
  }
  return structure;
}

std::string Candidates::name_of(Start start) const {
  const Symmetrised& phase = (*this)[start];
  if (phase.symmetry == 0) return given_name("fluid");
  const auto distance = [&](const std::pair<Start, std::string>& named) {
    const Symmetrised& other = (*this)[named.first];
    if (other.symmetry != phase.symmetry) return kInfinity;
    return std::transform_reduce(phase.sorted.begin(), phase.sorted.end(), other.sorted.begin(), 0.0,
                                 std::plus(), [](double a, double b) { return std::abs(a - b); });
  };
  if (const auto nearest = std::ranges::min_element(named_, {}, distance); distance(*nearest) < kInfinity)
    return nearest->second;
  const Occupation& own = phase.occupation;
  Colouring filled = symmetriser_.partition(phase.symmetry);
  const std::vector<SymmetryElement> moves = stabiliser(crystal().operations, filled);
  if (!crystal().hamiltonian.is_plain())
    return given_name(name_by_symmetry(crystal(), patterns(), own.cell, moves, own.densities));
  const auto [least, most] = std::ranges::minmax(own.densities);
  for (int slot = 0; slot < count(own.densities); ++slot)
    filled.colours[slot] = own.densities[slot] > std::midpoint(least, most) ? 1 : 0;
  return given_name(name_after_pattern(crystal(), patterns(), moves, filled));
}

// The activities of the fixed amounts are found by Sinkhorn's scaling.
IdealMixture ideal_mixture(const Crystal& crystal, const FixedAmounts& amounts, double bias) {
  constexpr int kMostSteps = 100000;
  const std::vector<ParticleType>& types = crystal.hamiltonian.types;
  const auto is_core = [&](const Interaction& term) {
    return term.energy == kHard &&
           (term.particles.size() > 2 || crystal.hamiltonian.covered_by(term.particles[0]) !=
                                             crystal.hamiltonian.covered_by(term.particles[1]));
  };
  if (std::ranges::any_of(crystal.hamiltonian.interactions(), is_core))
    throw InputError(crystal.model.origin +
                     ": density: with hard cores or shapes, only the density of all species together can be "
                     "checked; `mc sample` takes that of each");
  std::vector<double> activities(amounts.densities.size(), 1);
  IdealMixture mixture;
  double change = 1;
  for (int step = 0; change > 1e-13 && step < kMostSteps; ++step) {
    mixture = {};
    std::vector<double> sums(crystal.basis_sites(), 1);
    for (int type = 0; type < count(types); ++type) {
      const int amount = amounts.of(types[type].species);
      sums[types[type].sites[0].basis] += mixture.densities.emplace_back(
          amount < 0 ? std::exp(bias * crystal.amounts_of(type).bias) : activities[amount]);
    }
    std::vector<double> found(activities.size());
    for (int type = 0; type < count(types); ++type) {
      mixture.densities[type] /= sums[types[type].sites[0].basis];
      if (const int amount = amounts.of(types[type].species); amount >= 0)
        found[amount] += mixture.densities[type] / count(sums);
    }
    for (const double sum : sums) mixture.log_partition += std::log(sum) / count(sums);
    change = 0;
    for (int n = 0; n < count(activities); ++n) {
      mixture.log_partition -= amounts.densities[n] * std::log(activities[n]);
      activities[n] *= amounts.densities[n] / found[n];
      change = std::max(change, std::abs(amounts.densities[n] / found[n] - 1));
    }
  }
  return mixture;
}

FrozenPattern::FrozenPattern(const Crystal& crystal, const Occupation& pattern) {
  const double sites = pattern.cell.cells() * crystal.basis_sites();
  for (int slot = 0; slot < count(pattern.densities); ++slot) {
    const Site particle = pattern.cell.site(slot);
    Amounts added = crystal.amounts_of(particle.basis);
    Amounts share = added;
    for (const Interaction& term : crystal.hamiltonian.around(particle.basis)) {
      if (!std::ranges::all_of(term.particles,
                               [&](const Site& other) { return pattern.at(other + particle.cell) > 0; }))
        continue;
      added.energy += term.energy;
      share.energy += term.energy / (1 + count(term.particles));
    }
    const bool is_present = pattern.densities[slot] > 0;
    if (is_present) whole.add(1 / sites, share);
    flips.emplace_back().add(is_present ? -1 : 1, added);
  }
}

}  // namespace lfmt::estimators
