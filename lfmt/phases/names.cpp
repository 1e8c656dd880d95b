#include "lfmt/phases/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/namesakes.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {

/// The phases of one symmetry, for one species on single sites.
class PhaseNames::Polymorphs {
 public:
  Polymorphs(Functionals& functionals, const PatternList& patterns, const Functional& functional)
      : functionals_(functionals),
        crystal_(functionals.set().crystal),
        patterns_(patterns),
        functional_(functional),
        sublattices_(functional.sublattices()) {
    const int own = symmetries_in(crystal_, sublattices_);
    for (int a = 0; a < functional.site_variables; ++a) {
      for (int b = a + 1; b < functional.site_variables; ++b) {
        Colouring merged = sublattices_;
        std::ranges::replace(merged.colours, b, a);
        if (symmetries_in(crystal_, merged) > own) pairs_.emplace_back(a, b);
      }
    }
  }

  const std::string& name_of(const Branch& state) {
    const std::vector<double> odds = log_odds(state);
    Order order;
    for (const auto& [a, b] : pairs_) order.insert(odds[a] >= odds[b] ? std::pair(a, b) : std::pair(b, a));
    std::string& name = names_[order];
    if (name.empty()) {
      const Namesake namesake = namesake_of(order);
      name = name_after_pattern(crystal_, patterns_, functional_.moves,
                                filled_sites(sublattices_, namesake.filled)) +
             numeral_of(rank_of(order, namesake));
    }
    return name;
  }

 private:
  // The pairs of sublattices whose equality would raise the symmetry, each with the denser first.
  using Order = std::set<std::pair<int, int>>;

  // The pattern that a phase is named after.
  struct Namesake {
    bool has_more_symmetry = true;
    int particles = 0;
    int symmetries = 0;
    Sublattices filled = 0;
  };

  Namesake as_namesake(Sublattices filled) {
    const auto [known, is_new] = namesakes_.try_emplace(filled);
    if (!is_new) return known->second;
    checkpoint();
    const Colouring sites = filled_sites(sublattices_, filled);
    const int symmetries = symmetries_in(crystal_, sites);
    return known->second = {symmetries > count(functional_.moves), particles_in(sites), symmetries, filled};
  }

  // Calls `visit` with the fillings of so many particles that agree with an order, until it returns true.
  template <class Visit>
  bool any_filling(const Order& order, int particles, const Visit& visit,  // NOLINT(misc-no-recursion)
                   Sublattices filled = 0, int next = 0) {
    if (particles == 0) {
      const auto is_reversed = [&](const auto& pair) {
        return (filled >> pair.first & 1) < (filled >> pair.second & 1);
      };
      return std::ranges::none_of(order, is_reversed) && visit(as_namesake(filled));
    }
    for (; next < functional_.site_variables; ++next) {
      const int left = particles - static_cast<int>(std::ranges::count(sublattices_.colours, next));
      if (left >= 0 && any_filling(order, left, visit, filled | 1U << next, next + 1)) return true;
    }
    return false;
  }

  Namesake namesake_of(const Order& order) {
    std::optional<Namesake> best;
    const auto is_exact = [&](const Namesake& other) {
      if (!best || !other.has_more_symmetry ||
          (other.particles == best->particles && other.symmetries < best->symmetries))
        best = other;
      return !other.has_more_symmetry;
    };
    for (const int n : patterns_.ground_states) {
      const Colouring& ground = patterns_.patterns[n].occupied;
      if (ground.cell.cells() == sublattices_.cell.cells() && !patterns_.patterns[n].is_empty() &&
          functionals_.with_symmetry_of(ground).functional == &functional_ &&
          any_filling(order, particles_in(ground), is_exact))
        return best.value();
    }
    best.reset();
    for (int particles = 1; particles <= functional_.cell_places; ++particles) {
      if (any_filling(order, particles, is_exact)) break;
    }
    return best.value();
  }

  // The least of the orders that are this one, seen from elsewhere in the lattice.
  [[nodiscard]] Order standard(const Order& order) const {
    Order least = order;
    for (const std::vector<int>& columns : functionals_.embeddings_of(functional_, functional_)) {
      std::vector<int> images(functional_.variable_count);
      for (int n = 0; n < count(columns); ++n) {
        if (const int variable = functional_.variable_of_column[n]; variable >= 0)
          images[variable] = functional_.variable_of_column[columns[n]];
      }
      Order image;
      for (const auto& [denser, thinner] : order) image.emplace(images[denser], images[thinner]);
      least = std::min(least, image);
    }
    return least;
  }

  // Adds every order that some densities can have, and that begins as `order` does. `thinner` holds, for each
  // sublattice, those that this makes thinner than it.
  void add_orders(const Order& order, const std::vector<Sublattices>& thinner,  // NOLINT(misc-no-recursion)
                  std::set<Order>& orders) const {
    if (order.size() == pairs_.size()) {
      checkpoint();
      orders.insert(standard(order));
      return;
    }
    const auto [a, b] = pairs_[order.size()];
    for (const auto& [high, low] : {std::pair(a, b), std::pair(b, a)}) {
      if ((thinner[low] >> high & 1) != 0) continue;
      Order longer = order;
      longer.emplace(high, low);
      std::vector<Sublattices> implied = thinner;
      for (int n = 0; n < count(implied); ++n) {
        if (n == high || (implied[n] >> high & 1) != 0) implied[n] |= thinner[low] | 1U << low;
      }
      add_orders(longer, implied, orders);
    }
  }

  // Among the orders of that name, a ground state's is first, and then those whose smaller sublattices are
  // denser.
  int rank_of(const Order& order, const Namesake& own) {
    std::set<Order> orders;
    add_orders({}, std::vector<Sublattices>(functional_.site_variables), orders);
    if (orders.size() == 1) return 0;
    const std::vector<SublatticeMark> marks = marks_of(crystal_, sublattices_);
    const auto key_of = [&](const Order& any) {
      std::multiset<std::array<SublatticeMark, 2>> marked;
      for (const auto& [denser, thinner] : any) marked.insert({marks[denser], marks[thinner]});
      return std::tuple(!holds_ground_state(any), marked, any);
    };
    const auto own_key = key_of(standard(order));
    return static_cast<int>(std::ranges::count_if(orders, [&](const Order& other) {
      const Namesake namesake = namesake_of(other);
      return namesake.particles == own.particles && namesake.symmetries == own.symmetries &&
             key_of(other) < own_key;
    }));
  }

  // Whether a ground state of this symmetry has that order.
  [[nodiscard]] bool holds_ground_state(const Order& order) const {
    return std::ranges::any_of(patterns_.ground_states, [&](int n) {
      const Colouring& ground = patterns_.patterns[n].occupied;
      if (ground.cell.cells() != sublattices_.cell.cells()) return false;
      const auto agrees = [&](const SymmetryElement& move) {
        std::vector<int> filled(functional_.site_variables);
        for (int slot = 0; slot < functional_.cell_places; ++slot)
          filled[sublattices_.colours[slot]] =
              ground.at(move(crystal_.operations, sublattices_.cell.site(slot)));
        return std::ranges::all_of(
            order, [&](const auto& pair) { return filled[pair.first] >= filled[pair.second]; });
      };
      return functionals_.with_symmetry_of(ground).functional == &functional_ &&
             std::ranges::any_of(embeddings(crystal_.operations, sublattices_, ground), agrees);
    });
  }

  Functionals& functionals_;
  const Crystal& crystal_;
  const PatternList& patterns_;
  const Functional& functional_;
  Colouring sublattices_;
  std::vector<std::pair<int, int>> pairs_;
  std::map<Sublattices, Namesake> namesakes_;
  std::map<Order, std::string> names_;
};

const std::string& PhaseNames::structure_of(const Branch& state) {
  static const std::string fluid = "fluid";
  const Functional& functional = *state.functional;
  if (&functional == &functionals_->fluid()) return fluid;
  const Crystal& crystal = functionals_->set().crystal;
  if (!crystal.hamiltonian.is_plain()) {
    // The name can depend on no more than which particle is the most common.
    std::vector<double> densities = site_densities(state);
    std::vector<double> by_type(crystal.particle_types());
    for (int slot = 0; slot < count(densities); ++slot)
      by_type[slot / functional.cell().cells()] += densities[slot];
    std::string& name = by_symmetry_[{&functional, rising_order(by_type)}];
    if (name.empty())
      name = name_by_symmetry(crystal, *patterns_, functional.cell(), functional.moves, densities);
    return name;
  }
  std::shared_ptr<Polymorphs>& polymorphs = polymorphs_[&functional];
  if (!polymorphs) polymorphs = std::make_shared<Polymorphs>(*functionals_, *patterns_, functional);
  return polymorphs->name_of(state);
}

Phase PhaseNames::phase_of(const Branch& state) {
  const Functional& functional = *state.functional;
  const Model& model = functionals_->set().model();
  const std::string& structure = structure_of(state);
  Phase phase{structure, structure, functional.cell_sites, {}, {}};
  phase.kind = kind_of_phase(functionals_->set().crystal, functional.cell(), functional.moves);
  for (const PhaseName& given : model.phase_names) {
    if (is_same_structure(given.structure, phase.structure)) phase.name = given.name;
  }
  phase.cell_vectors = model.lattice.vectors;  // A slab keeps the one across its vacuum.
  const std::vector<Cell> edges = functional.cell().shortest_vectors(model.lattice);
  for (int axis = 0; axis < count(edges); ++axis)
    phase.cell_vectors[axis] = cartesian(model.lattice, edges[axis]);
  return phase;
}

}  // namespace lfmt::internal
