#include "lfmt/boxes/domain.hpp"

#include <algorithm>
#include <set>

namespace lfmt::internal {
namespace {

// The superlattice that `rotation` takes to `cell`.
Superlattice rotated_back(Superlattice cell, const Rotation& rotation) {
  const Superlattice target = cell;
  while (cell.rotated(rotation) != target) cell = cell.rotated(rotation);
  return cell;
}

}  // namespace

Domain::Domain(Functionals& functionals, const Branch& branch, const Superlattice& cell,
               const SymmetryElement& move)
    : periodic_(&functionals.periodic_in(cell)) {
  const CavitySet& set = functionals.set();
  for (int slot = 0; slot < cell.cells() * set.group_types(); ++slot) {
    const Site image = move(set.group_actions, cell.site(slot));
    occupancies_.push_back(branch.occupancies[branch.functional->variables.at(image)]);
  }
  for (const int column : periodic_->columns_in(*branch.functional, move)) {
    const int variable = periodic_->variable_of_column[fields_.size()];
    const bool follows_mu = variable >= 0 && variable < periodic_->site_variables &&
                            !set.hamiltonian().species_of(variable / cell.cells()).held;
    fields_.push_back(branch.fields[column] + (follows_mu ? branch.beta_mu : 0));
  }
}

double Domain::field(const Site& cavity, int group) const {
  const Term& term = periodic_->terms[periodic_->term_of_cavity[cell().slot(cavity)]];
  return fields_[term.first_column + term.block->column_of_group[group]];
}

double Domain::least_density() const {
  return *std::min_element(occupancies_.begin(), occupancies_.begin() + periodic_->cell_places);
}

int Domain::period_along(const Cell& translation) const {
  int period = 1;
  while (cell().index(period * translation) != 0) ++period;
  return period;
}

bool Domain::matches(const Domain& other, const Cell& shift) const {
  if (cell() != other.cell()) return false;
  for (int slot = 0; slot < count(occupancies_); ++slot) {
    if (occupancies_[slot] != other.occupancy(cell().site(slot) + shift)) return false;
  }
  return true;
}

std::vector<std::vector<Domain>> domains_of(Functionals& functionals, const Branch& branch) {
  const CavitySet& set = functionals.set();
  const Colouring& variables = branch.functional->variables;
  std::vector<std::vector<Domain>> orientations;
  std::set<Colouring> seen;
  for (int operation = 0; operation < count(set.group_actions); ++operation) {
    const Superlattice cell = rotated_back(variables.cell, set.group_actions[operation].rotation);
    std::vector<Domain> translations;
    for (int index = 0; index < cell.cells(); ++index) {
      const SymmetryElement move{operation, variables.cell.cell(index)};
      Colouring copy{cell, variables.colours};
      for (int slot = 0; slot < count(copy.colours); ++slot) {
        copy.colours[slot] = variables.at(move(set.group_actions, cell.site(slot)));
      }
      if (seen.insert(copy).second) translations.emplace_back(functionals, branch, cell, move);
    }
    if (!translations.empty()) orientations.push_back(std::move(translations));
  }
  return orientations;
}

}  // namespace lfmt::internal
