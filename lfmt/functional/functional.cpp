#include "lfmt/functional/functional.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// The place of each of `groups`, moved by `shift`, in `among`.
std::vector<int> places_in(const std::vector<Site>& among, const std::vector<Site>& groups,
                           const Cell& shift) {
  std::map<Site, int> place;
  for (int n = 0; n < count(among); ++n) place[among[n]] = n;
  std::vector<int> places;
  places.reserve(groups.size());
  for (const Site& group : groups) places.push_back(place.at(group + shift));
  return places;
}

std::vector<Site> moved_groups(const CavitySet& set, const SymmetryElement& move, std::vector<Site> groups) {
  for (Site& group : groups) group = move(set.group_actions, group);
  return groups;
}

// What takes a cavity to its copy in the cell.
Cell shift_into(const Superlattice& cell, const Site& cavity) {
  return cell.cell(cell.index(cavity.cell)) - cavity.cell;
}

std::vector<TailTerm> tail_terms(const CavitySet& set, const Colouring& variables) {
  std::map<std::pair<std::vector<int>, double>, int> counts;
  for (const Interaction& tail : set.tails) {
    for (int index = 0; index < variables.cell.cells(); ++index) {
      std::vector<int> factors;
      for (const Site& particle : tail.particles)
        factors.push_back(variables.at(particle + variables.cell.cell(index)));
      std::sort(factors.begin(), factors.end());
      ++counts[{factors, tail.energy}];
    }
  }
  std::vector<TailTerm> terms;
  terms.reserve(counts.size());
  for (const auto& [key, times] : counts) terms.push_back({key.first, key.second, times});
  return terms;
}

}  // namespace

std::vector<int> Functional::columns_in(const Functional& source, const SymmetryElement& move) const {
  std::vector<int> result(columns());
  for (const Term& term : terms) {
    const Site image = move(set->cavity_actions, term.cavity);
    const int slot = source.cell().slot(image);
    const Term& other = source.terms[source.term_of_cavity[slot]];
    const std::vector<int> places = places_in(
        source.groups_of_cavity[slot], moved_groups(*set, move, groups_of_cavity[cell().slot(term.cavity)]),
        shift_into(source.cell(), image));
    result[term.first_column] = other.first_column;
    for (int group = 0; group < count(places); ++group) {
      result[term.first_column + term.block->column_of_group[group]] =
          other.first_column + other.block->column_of_group[places[group]];
    }
  }
  return result;
}

PlacedFunctional Functionals::with_symmetry_of(const Colouring& colouring) {
  const std::lock_guard lock(mutex_);
  if (const auto found = by_colouring_.find(colouring); found != by_colouring_.end()) return found->second;
  const auto& actions = set_.group_actions;
  const Colouring smallest = in_smallest_cell(set_.model().lattice.dimension, colouring);
  const StandardForm standard =
      standard_form(actions, orbits_of(actions, smallest.cell, stabiliser(actions, smallest)));
  const Functional& functional = build(standard.partition, stabiliser(actions, standard.partition));
  return by_colouring_[colouring] = {&functional, standard.to_original};
}

Functionals::Functionals(const Model& model, const std::optional<SecondAxis>& axis)
    : set_(model, axis),
      fluid_(with_symmetry_of({{}, std::vector<int>(set_.crystal.particle_types())}).functional) {}

const Functional& Functionals::periodic_in(const Superlattice& cell) {
  const std::lock_guard lock(mutex_);
  const std::vector<SymmetryElement> identity(1);
  return build(orbits_of(set_.group_actions, cell, identity), identity);
}

const Block& Functionals::plain_block(int cavity) {
  std::vector<int> columns(set_.cavities[cavity].groups.size());
  std::iota(columns.begin(), columns.end(), 1);
  const std::lock_guard lock(mutex_);
  return block(cavity, columns);
}

const std::vector<std::vector<int>>& Functionals::embeddings_of(const Functional& parent,
                                                                const Functional& child) {
  const std::lock_guard lock(mutex_);
  if (const auto known = embeddings_.find({&parent, &child}); known != embeddings_.end())
    return known->second;
  std::vector<std::vector<int>> columns;
  for (const SymmetryElement& move : embeddings(set_.group_actions, child.variables, parent.variables))
    columns.push_back(child.columns_in(parent, move));
  return embeddings_[{&parent, &child}] = std::move(columns);
}

const Block& Functionals::block(int cavity, const std::vector<int>& columns) {
  return blocks_.try_emplace({cavity, columns}, set_, cavity, columns).first->second;
}

const Functional& Functionals::build(const Colouring& variables, const std::vector<SymmetryElement>& moves) {
  if (const auto known = functionals_.find({variables, moves.size()}); known != functionals_.end())
    return known->second;

  Functional functional;
  const Superlattice& cell = variables.cell;
  const auto& colours = variables.colours;
  functional.set = &set_;
  functional.variables = variables;
  functional.cell_sites = cell.cells() * set_.crystal.basis_sites();
  functional.cell_places = cell.cells() * set_.crystal.particle_types();
  functional.variable_count = *std::max_element(colours.begin(), colours.end()) + 1;
  functional.site_variables =
      *std::max_element(colours.begin(), colours.begin() + functional.cell_places) + 1;
  functional.moves = moves;
  functional.term_of_cavity.assign(set_.oriented.size() * cell.cells(), -1);
  functional.groups_of_cavity.resize(functional.term_of_cavity.size());
  for (int slot = 0; slot < count(functional.term_of_cavity); ++slot) {
    if (functional.term_of_cavity[slot] < 0) add_term(functional, cell.site(slot), moves);
  }
  functional.tails = tail_terms(set_, variables);
  functional.cost += std::pow(functional.variable_count, 3);
  return functionals_[{variables, moves.size()}] = std::move(functional);
}

void Functionals::add_term(Functional& functional, const Site& cavity,
                           const std::vector<SymmetryElement>& moves) {
  checkpoint();
  const Superlattice& cell = functional.cell();
  const OrientedCavity& oriented = set_.oriented[cavity.basis];
  std::vector<Site> groups = oriented.groups;
  for (Site& group : groups) group = group + cavity.cell;

  Term term{nullptr, cavity, 0, functional.columns()};
  std::vector<int> first_of_orbit(groups.size(), count(groups));
  for (const SymmetryElement& move : moves) {
    const Site image = move(set_.cavity_actions, cavity);
    const int slot = cell.slot(image);
    const SymmetryElement into_cell{move.operation, move.shift + shift_into(cell, image)};
    if (functional.term_of_cavity[slot] < 0) {
      functional.term_of_cavity[slot] = count(functional.terms);
      functional.groups_of_cavity[slot] = moved_groups(set_, into_cell, groups);
      term.weight += set_.cavities[oriented.cavity].weight;
    }
    if (slot != cell.slot(cavity)) continue;
    const std::vector<int> places = places_in(groups, moved_groups(set_, into_cell, groups), {});
    for (int n = 0; n < count(groups); ++n) first_of_orbit[n] = std::min(first_of_orbit[n], places[n]);
  }

  std::vector<int> columns(groups.size());
  functional.variable_of_column.push_back(-1);
  for (int n = 0; n < count(groups); ++n) {
    columns[n] =
        first_of_orbit[n] < n ? columns[first_of_orbit[n]] : functional.columns() - term.first_column;
    if (first_of_orbit[n] == n) functional.variable_of_column.push_back(functional.variables.at(groups[n]));
  }
  term.block = &block(oriented.cavity, columns);
  functional.terms.push_back(term);
  const double width = term.block->columns();
  functional.cost +=
      kCostOfTerm + width * (4 * static_cast<double>(term.block->occupied.entries()) + width * width);
}

}  // namespace lfmt::internal
