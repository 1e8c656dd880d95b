#pragma once

#include <array>
#include <span>
#include <vector>

#include "lfmt/boxes/domain.hpp"
#include "lfmt/boxes/sparse_solver.hpp"
#include "lfmt/functional/legendre.hpp"

namespace lfmt::internal {

/// A place for a particle.
struct BoxSite {
  Site site;
  double beta_v = 0;
  bool held = false;  ///< It keeps the occupancy of the start, as a piece of the bulk.
  /// At the start, the chance that the site belongs to each of two domains. The largest chances of the two
  /// within any cavity must not add up to more than one.
  std::array<double, 2> shares{1, 0};
};

/// What the grand potential is evaluated at.
struct BoxState {
  Column<double> occupancies;  ///< The unknowns: one for each group that is neither blocked nor held.
  Column<double> fields;       ///< Of all cavities: a guess, which an evaluation makes exact.
};

/// beta Omega and its derivatives by the occupancies.
struct Expansion {
  double value = 0;
  double rounding = 0;  ///< Of the value.
  Column<double> gradient;
  Column<double> gradient_rounding;
  /// The Hessian is convex - concave: the parts from the cavities of positive and of negative weight.
  Column<double> convex;
  Column<double> concave;
};

/// One cavity's part in an entry of the Hessian.
struct Coupling {
  int place = 0;  ///< In the sparsity.
  Cell offset{};  ///< From the cell of the row's group to that of the column's, before either is wrapped.
  double convex = 0;
  double concave = 0;
};

/// The grand potential of a lattice that repeats with the box,
///   beta Omega = sum over cavities of a(C) beta F_C - sum over sites of (beta mu - beta V) rho + the tails.
/// In a narrow box a cavity may hold several images of one site; they are distinct sites of equal density.
class BoxFunctional {
 public:
  /// Sites that are not listed are blocked. Throws InputError if the Hessian would be too large.
  BoxFunctional(Functionals& functionals, const Branch& bulk, const Superlattice& box,
                std::vector<BoxSite> sites, const std::array<const Domain*, 2>& domains);

  /// Throws InputError if so many sites are too many, for lfmt or for the memory.
  static void require_room(const CavitySet& set, double sites);

  /// The domains, thinned where the potential repels. Every cavity has a distribution with these occupancies.
  [[nodiscard]] const BoxState& start() const { return start_; }
  [[nodiscard]] const Sparsity& sparsity() const { return sparsity_; }
  /// The unknown of a listed site; negative if it has none.
  [[nodiscard]] int unknown_of(int site) const { return site_unknowns_[site]; }

  /// False if the occupancies are impossible, or too close to that for doubles. The error of the gradient is
  /// about the square of `last_step`.
  bool expand(BoxState& state, double last_step, Expansion& expansion);

  // These need a state that `expand` has accepted.
  [[nodiscard]] std::vector<double> densities(const BoxState& state) const;
  [[nodiscard]] double density(const BoxState& state, const Site& particle) const {
    const int listed = site_of_slot_[box_.slot(particle)];
    return listed < 0 ? 0 : occupancy(state, site_unknowns_[listed]);
  }
  /// beta Omega by site, with each cavity's part shared equally among its unblocked sites.
  [[nodiscard]] std::vector<double> grand_potentials(const BoxState& state);
  /// The Hessian, with the entries that wrapping would add together kept apart.
  [[nodiscard]] std::vector<Coupling> couplings(const BoxState& state);

 private:
  struct Placed {
    Site cavity;    // An oriented cavity and its cell. The types after those are the tails.
    int first = 0;  // Where its groups start in `members_` and in the fields.
  };
  struct Kind {
    CavityTransform transform;
    Column<double> occupancies;
  };
  class Builder;

  [[nodiscard]] const OrientedCavity& oriented(const Placed& placed) const {
    return set_->oriented[placed.cavity.basis];
  }
  [[nodiscard]] const Interaction* tail(const Placed& placed) const {
    const int index = placed.cavity.basis - count(set_->oriented);
    return index < 0 ? nullptr : &set_->tails[index];
  }
  [[nodiscard]] const std::vector<Site>& groups_of(const Placed& placed) const {
    return tail(placed) != nullptr ? tail(placed)->particles : oriented(placed).groups;
  }
  [[nodiscard]] std::span<const int> members(const Placed& placed) const {
    return {members_.data() + placed.first, groups_of(placed).size()};
  }
  /// beta times a tail's energy, with up to two of its densities left out.
  [[nodiscard]] double tail_part(const Placed& placed, const BoxState& state, int first = -1,
                                 int second = -1) const;
  /// An entry of a tail's Hessian, as a convex and a concave part.
  [[nodiscard]] std::array<double, 2> tail_curvature(const Placed& placed, const BoxState& state, int i,
                                                     int j) const;
  void expand_tail(const Placed& placed, const BoxState& state, const int*& place,
                   Expansion& expansion) const;
  [[nodiscard]] double drive(int site) const {
    return (set_->hamiltonian().species_of(sites_[site].site.basis).held ? 0 : beta_mu_) -
           sites_[site].beta_v;
  }
  [[nodiscard]] double weight(const Placed& placed) const {
    return static_cast<double>(set_->cavities[oriented(placed).cavity].weight) /
           static_cast<double>(set_->denominator);
  }
  [[nodiscard]] double occupancy(const BoxState& state, int member) const {
    return member >= 0 ? state.occupancies[member] : constants_[-1 - member];
  }
  Kind& load(const Placed& placed, const BoxState& state);
  Kind& evaluated(const Placed& placed, const BoxState& state);
  void find_sparsity();

  const CavitySet* set_;
  double beta_;
  double beta_mu_;
  Superlattice box_;
  std::vector<BoxSite> sites_;
  std::vector<int> site_of_slot_;
  std::vector<int> site_unknowns_;

  std::vector<Kind> kinds_;  // One for each of the set's cavities.
  std::vector<Placed> cavities_;
  std::vector<int> members_;          // An unknown, or -1 - n for constant n.
  std::vector<double> constants_{0};  // The first is that of every blocked group.
  BoxState start_;

  Sparsity sparsity_;
  std::vector<int> places_;  // In the sparsity, of each pair of unknowns of each cavity in turn.
};

}  // namespace lfmt::internal
