#include "lfmt/phases/blends.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/functional/probabilities.hpp"
#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// Real fluids next to a solid have a flaw in its pattern on more than 4% of their sites.
constexpr double kFewFlawsPerSite = 0.025;
// A cavity in which one copy has this share of all the perfect pieces belongs to that copy's domain.
constexpr double kMostOfOneCopy = 0.75;

// What the copies of a pattern look like through a cavity.
std::set<Mask> views_of(const Crystal& crystal, const Colouring& pattern, const Shape& sites) {
  std::set<Mask> views;
  for (const Operation& operation : crystal.operations) {
    for (int index = 0; index < pattern.cell.cells(); ++index) {
      Mask view = 0;
      for (int n = 0; n < count(sites); ++n)
        view |= static_cast<Mask>(pattern.at(operation(sites[n]) + pattern.cell.cell(index))) << n;
      views.insert(view);
    }
  }
  return views;
}

// A chain can look perfect over any length, and still has no order.
bool is_made_of_chains(const Hamiltonian& hamiltonian) {
  std::optional<Vector> along;
  for (const Interaction& interaction : hamiltonian.interactions()) {
    for (const Site& particle : interaction.particles) {
      const Vector step =
          hamiltonian.position(particle) - hamiltonian.position(interaction.particles.front());
      if (length(step) < kRoundedZero) continue;
      if (!along) along = 1 / length(step) * step;
      if (std::abs(dot(step, *along)) < (1 - kRoundedZero) * length(step)) return false;
    }
  }
  return true;
}

}  // namespace

Blends::Blends(Functionals& functionals, const PatternList& patterns) {
  const CavitySet& set = functionals.set();
  const auto overlap = std::find_if(set.cavities.begin(), set.cavities.end(),
                                    [](const Cavity& cavity) { return cavity.weight < 0; });
  if (overlap == set.cavities.end() || is_made_of_chains(set.hamiltonian())) return;
  for (const int ground_state : patterns.ground_states) {
    const Colouring& pattern = patterns.patterns[ground_state].occupied;
    const Functional* phase = functionals.with_symmetry_of(pattern).functional;
    const std::size_t copies = set.crystal.operations.size() * pattern.cell.cells() / phase->moves.size();
    if (copies == 1 || views_of(set.crystal, pattern, overlap->sites).size() < copies) continue;
    RigidOrder& order = orders_.emplace_back(RigidOrder{phase, {}});
    for (auto cavity = set.cavities.begin(); cavity != overlap; ++cavity) {
      std::vector<Piece>& pieces = order.pieces.emplace_back();
      for (const Mask view : views_of(set.crystal, pattern, cavity->sites)) {
        const Shape particles = subset(cavity->sites, view);
        pieces.push_back({view, set.crystal.amounts_of(particles, set.hamiltonian().energy(particles))});
      }
    }
  }
}

// For each term of a cavity, the probability of the order's pieces.
std::vector<Blends::Shares> Blends::shares_in(const Branch& state, const RigidOrder& order, int cavity) {
  const CavitySet& set = *state.functional->set;
  const std::vector<Mask>& groups = set.cavities[cavity].groups;
  std::vector<Shares> result;
  Probabilities<double> p;
  for (const Term& term : state.functional->terms) {
    if (term.block->cavity != cavity) continue;
    const double* fields = &state.fields[term.first_column];
    p.update(set, *term.block, state.beta, state.beta_mu, fields);
    Shares& shares = result.emplace_back();
    for (const Piece& piece : order.pieces[cavity]) {
      double log = piece.amounts.log_weight(state.beta, state.beta_mu) - p.log_partition;
      for (int n = 0; n < count(groups); ++n)
        log += (groups[n] & ~piece.occupied) == 0 ? fields[term.block->column_of_group[n]] : 0;
      shares.total += exp_or_zero(log);
      shares.largest = std::max(shares.largest, exp_or_zero(log));
    }
  }
  return result;
}

bool Blends::is_mixed_in(const Branch& state, const RigidOrder& order, int cavity, const Branch* ordered) {
  double mixed = 0;
  for (const Shares& shares : shares_in(state, order, cavity)) {
    if (shares.largest < kMostOfOneCopy * shares.total) mixed = std::max(mixed, shares.total);
  }
  if (mixed > std::exp(-kFewFlawsPerSite * count(state.functional->set->cavities[cavity].sites))) return true;
  // No real fluid has a negative entropy, so one that does needs only to be perfect more often than not.
  if (mixed > 0.5 && entropy_of(state) < 0) return true;
  if (ordered == nullptr) return false;
  const std::vector<Shares> own = shares_in(*ordered, order, cavity);
  return std::all_of(own.begin(), own.end(), [&](const Shares& shares) {
    return shares.total < mixed && shares.largest >= kMostOfOneCopy * shares.total;
  });
}

bool Blends::is_blend(const Branch& state, const std::vector<Branch>& rivals) const {
  return std::any_of(orders_.begin(), orders_.end(), [&](const RigidOrder& order) {
    if (state.functional == order.phase) return false;
    const auto own = std::find_if(rivals.begin(), rivals.end(),
                                  [&](const Branch& rival) { return rival.functional == order.phase; });
    const Branch* ordered = own == rivals.end() ? nullptr : &*own;
    for (int cavity = 0; cavity < count(order.pieces); ++cavity) {
      if (!is_mixed_in(state, order, cavity, ordered)) return false;
    }
    return true;
  });
}

}  // namespace lfmt::internal
