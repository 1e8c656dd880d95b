#include "lfmt/phases/first_guess.hpp"

#include <algorithm>
#include <map>

namespace lfmt::internal {
namespace {

// The least cost, over kT, of inserting or removing one particle in a first guess.
constexpr double kLeastCost = 2.5;

// An energy, over kT, that thermal motion still overcomes.
constexpr double kWarm = 3;

// The frozen pattern around a cavity, as a source of fields on the cavity's sites.
class Surroundings {
 public:
  Surroundings(const CavitySet& set, const Pattern& pattern, const Superlattice& cell,
               const SymmetryElement& to_pattern, double beta, double beta_mu)
      : pattern_(pattern), crystal_(set.crystal), beta_(beta), beta_mu_(beta_mu), cell_(cell) {
    for (int slot = 0; slot < count(pattern.occupied.colours); ++slot)
      occupied_.push_back(pattern.occupied.at(to_pattern(set.crystal.operations, cell.site(slot))));
  }

  double field_on(const Site& site, const Shape& cavity) {
    const double gain = insertion_gain(site);
    double bias = std::min(0.0, -kLeastCost - gain);
    if (is_occupied(site)) bias = pattern_.energy == kHard ? 1 - gain : std::max(0.0, kLeastCost - gain);
    return bias - cost_of_neighbours(site, cavity);
  }

 private:
  [[nodiscard]] bool is_occupied(const Site& site) const { return occupied_[cell_.slot(site)] != 0; }

  // In ln p, of putting a particle on the site.
  double insertion_gain(const Site& site) {
    return crystal_.amounts_of(site.basis).log_weight(beta_, beta_mu_) - cost_of_neighbours(site, {});
  }

  // The terms whose other particles are all there.
  const std::vector<const Interaction*>& terms_at(const Site& site) {
    const auto [known, is_new] = terms_.try_emplace(cell_.slot(site));
    if (!is_new) return known->second;
    for (const Interaction& term : crystal_.hamiltonian.around(site.basis)) {
      if (std::ranges::all_of(term.particles,
                              [&](const Site& other) { return is_occupied(other + site.cell); }))
        known->second.push_back(&term);
    }
    return known->second;
  }

  // What the occupied neighbours outside `cavity` cost a particle on `site`. Those that exclude it must
  // leave.
  double cost_of_neighbours(const Site& site, const Shape& cavity) {
    const double beta = crystal_.plane.true_beta(beta_);
    double cost = 0;
    const auto is_inside = [&](const Site& other) {
      return std::ranges::count(cavity, other + site.cell) > 0;
    };
    for (const Interaction* term : terms_at(site)) {
      if (std::ranges::all_of(term->particles, is_inside)) continue;
      if (term->energy != kHard) {
        cost += beta * term->energy;
      } else if (!is_occupied(site)) {
        cost += pattern_.energy == kHard
                    ? 1
                    : std::max(kLeastCost, insertion_gain(term->particles.front() + site.cell));
      }
    }
    return cost;
  }

  const Pattern& pattern_;
  const Crystal& crystal_;
  double beta_;
  double beta_mu_;
  Superlattice cell_;  // Of the functional, whose slots index the next two.
  std::vector<int> occupied_;
  std::map<int, std::vector<const Interaction*>> terms_;
};

Branch start_from(Functionals& functionals, const Pattern& pattern, double beta, double beta_mu) {
  const auto [functional, to_pattern] = functionals.with_symmetry_of(pattern.occupied);
  const CavitySet& set = functionals.set();
  Surroundings surroundings(set, pattern, functional->cell(), to_pattern, beta, beta_mu);
  Branch branch{functional, beta, beta_mu, Column<double>::Zero(functional->columns())};
  for (const Term& term : functional->terms) {
    const auto& groups = functional->groups_of_cavity[functional->cell().slot(term.cavity)];
    const Shape sites(groups.begin(), groups.begin() + count(set.cavities[term.block->cavity].sites));
    for (int n = 0, column = 1; n < count(sites); ++n) {
      if (term.block->column_of_group[n] != column) continue;
      branch.fields[term.first_column + column++] = surroundings.field_on(sites[n], sites);
    }
  }
  return branch;
}

// The factor on beta and beta mu that brings every energy down to kWarm kT. One particle is worth less to a
// cavity than a bond is, so mu counts for a part only.
double heating_factor(const CavitySet& set, double beta, double beta_mu) {
  constexpr double kShareOfMu = 0.1;
  return kWarm / std::max({kWarm, beta * set.largest_energy, kShareOfMu * beta_mu});
}

}  // namespace

bool is_ideal_gas(const CavitySet& set, double beta) {
  return beta == 0 && !set.hamiltonian().has_hard_cores();
}

bool is_warm(const CavitySet& set, double beta, double beta_mu) {
  return beta * set.largest_energy + beta_mu <= 2 * kWarm;
}

Attempt grow_from(Functionals& functionals, const Pattern& pattern, double beta, double beta_mu,
                  double pressure_to_beat) {
  const double factor = heating_factor(functionals.set(), beta, beta_mu);
  const bool is_cold = 2 * factor <= 1;
  const bool is_at_rest = pattern.energy != kHard && beta * pattern.mu_low <= beta_mu + kWarm &&
                          beta_mu - kWarm <= beta * pattern.mu_high;
  if (!is_cold || is_at_rest) {
    Attempt direct{start_from(functionals, pattern, beta, beta_mu)};
    direct.outcome = minimise(direct.branch, pressure_to_beat);
    if (direct.outcome != Descent::kFailed || !is_cold) return direct;
  }
  // A cold pattern that must rearrange does so best where it is warm. The result is then cooled.
  Attempt warm{start_from(functionals, pattern, factor * beta, factor * beta_mu)};
  warm.outcome = minimise(warm.branch);
  if (warm.outcome == Descent::kMinimum) return follow(warm.branch, beta, beta_mu, pressure_to_beat);
  return warm;
}

Attempt grow_by_any_route(Functionals& functionals, const Pattern& pattern, double beta, double beta_mu,
                          double pressure_to_beat) {
  Attempt direct = grow_from(functionals, pattern, beta, beta_mu, pressure_to_beat);
  if (has_arrived(direct.outcome) || pattern.is_empty()) return direct;
  const double factor = 1 / (1 + beta * functionals.set().largest_energy);
  const Attempt elsewhere = grow_from(functionals, pattern, factor * beta, factor * beta_mu + kWarm / 2);
  if (elsewhere.outcome != Descent::kMinimum) return direct;
  Attempt carried = follow(elsewhere.branch, beta, beta_mu, pressure_to_beat);
  return has_arrived(carried.outcome) ? carried : direct;
}

}  // namespace lfmt::internal
