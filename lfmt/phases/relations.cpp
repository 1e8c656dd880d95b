#include "lfmt/phases/relations.hpp"

#include <algorithm>
#include <map>

#include "lfmt/functional/minimise.hpp"
#include "lfmt/patterns/namesakes.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// Fields that differ by less are equal. A wrong guess costs only time, since every symmetry is then tested.
constexpr double kSameField = 0.01;

// For each variable, a number that no symmetry changes, made of its occupancy and its fields in all cavities.
std::vector<double> mean_fields(const Branch& branch) {
  const Functional& functional = *branch.functional;
  std::vector<double> sums(functional.variable_count);
  std::vector<double> weights(functional.variable_count);
  for (const Term& term : functional.terms) {
    for (int k = 1; k < term.block->columns(); ++k) {
      const int variable = functional.variable_of_column[term.first_column + k];
      const double weight = static_cast<double>(std::abs(term.weight)) * term.block->groups_in_column[k] /
                            (1 + term.block->cavity);
      sums[variable] += weight * branch.fields[term.first_column + k];
      weights[variable] += weight;
    }
  }
  for (int n = 0; n < count(sums); ++n)
    sums[n] = sums[n] / weights[n] + kSameField / kSameOccupancy * branch.occupancies[n];
  return sums;
}

// Large cavities count some very rare configurations with a negative weight, which makes a cold solid order
// in probabilities that no result depends on. True order, even among rare defects, shows in the sites' odds
// about as much as in the fields, or else in the occupancies of larger groups. This order shows in neither.
constexpr double kHiddenFromOdds = 100;

}  // namespace

bool has_hidden_order(Functionals& functionals, const Branch& parent, const Branch& child) {
  if (!is_subgroup(functionals, *child.functional, *parent.functional)) return false;
  const Alignment alignment = best_alignment(functionals, parent, child).value();
  const std::vector<double> odds = log_odds(child);
  std::map<int, double> first_odds;  // On each sublattice of the parent.
  double spread = 0;
  for (int n = 0; n < child.functional->columns(); ++n) {
    const int site = child.functional->variable_of_column[n];
    if (site < 0 || site >= count(odds)) continue;
    const int sublattice = parent.functional->variable_of_column[(*alignment.columns)[n]];
    spread =
        std::max(spread, std::abs(odds[site] - first_odds.try_emplace(sublattice, odds[site]).first->second));
  }
  return field_distance(functionals, parent, child) >
         std::max({kSameField, kHiddenFromOdds * spread, kHiddenFromOccupancies * alignment.distance});
}

std::optional<Branch> without_hidden_order(Functionals& functionals, const Branch& branch) {
  const Functional& own = *branch.functional;
  const std::vector<int> colours = colours_of(log_odds(branch), 5 * kSameField);
  if (*std::max_element(colours.begin(), colours.end()) + 1 == own.site_variables) return std::nullopt;
  Colouring colouring{own.cell(), {}};
  for (int slot = 0; slot < own.cell_places; ++slot)
    colouring.colours.push_back(colours[own.variables.colours[slot]]);
  const auto [functional, to_original] = functionals.with_symmetry_of(colouring);
  if (!is_subgroup(functionals, own, *functional)) return std::nullopt;
  Branch parent = rewritten(branch, *functional, functional->columns_in(own, to_original));
  if (!has_hidden_order(functionals, parent, branch) || !make_stationary(parent) ||
      is_well_above(branch.pressure, parent) || is_unstable(parent) ||
      !has_hidden_order(functionals, parent, branch))
    return std::nullopt;
  return parent;
}

Branch rewritten(const Branch& branch, const Functional& functional, const std::vector<int>& columns) {
  const auto gather = [&](const Column<double>& source) {
    Column<double> result(functional.columns());
    for (int n = 0; n < result.size(); ++n) result[n] = source[columns[n]];
    return result;
  };
  Branch result = branch;
  result.functional = &functional;
  result.frame.reset();
  result.fields = gather(branch.fields);
  const Slopes<Column<double>>& slopes = branch.field_slopes;
  if (slopes.step.size() > 0)
    result.field_slopes = {gather(slopes.step), gather(slopes.by_beta), gather(slopes.by_beta_mu)};
  result.occupancies.assign(functional.variable_count, 0);
  for (int n = 0; n < functional.columns() && !branch.occupancies.empty(); ++n) {
    const int variable = functional.variable_of_column[n];
    if (variable >= 0)
      result.occupancies[variable] = branch.occupancies[branch.functional->variable_of_column[columns[n]]];
  }
  return result;
}

Column<double> parent_fields(const Functional& parent, const std::vector<int>& columns,
                             const Column<double>& fields) {
  Column<double> sums = Column<double>::Zero(parent.columns());
  Column<double> counts = sums;
  for (int n = 0; n < count(columns); ++n) {
    sums[columns[n]] += fields[n];
    counts[columns[n]] += 1;
  }
  return sums.cwiseQuotient(counts);
}

std::vector<double> site_densities(const Branch& branch) {
  std::vector<double> densities(branch.functional->cell_places);
  for (int slot = 0; slot < count(densities); ++slot)
    densities[slot] = branch.occupancies[branch.functional->variables.colours[slot]];
  return densities;
}

Branch with_full_symmetry(Functionals& functionals, const Branch& branch, double tolerance) {
  const Functional& own = *branch.functional;
  const bool is_exact = tolerance <= kSameOccupancy;
  // Hidden order counts only where the parent is unstable to it, so that it sets in where the margin says.
  const auto unless_hidden = [&](const Branch& state) {
    const std::optional<Branch> parent = is_exact ? without_hidden_order(functionals, state) : std::nullopt;
    return parent && !gives_way_to(functionals, *parent, state) ? *parent : state;
  };
  // The sites usually tell. If they suggest too much symmetry, the order is in the larger groups, or else in
  // occupancies too small to compare, and then shows in the fields.
  for (int evidence = 0; evidence < (is_exact ? 3 : 2); ++evidence) {
    const int variables = evidence == 0 ? own.site_variables : own.variable_count;
    const std::vector<int> colours =
        evidence == 2
            ? colours_of(mean_fields(branch), kSameField)
            : colours_of({branch.occupancies.begin(), branch.occupancies.begin() + variables}, tolerance);
    Colouring colouring{own.cell(), {}};
    for (const int variable : own.variables.colours) {
      if (variable < variables) colouring.colours.push_back(colours[variable]);
    }
    const auto [functional, to_original] = functionals.with_symmetry_of(colouring);
    if (functional == &own) break;
    Branch simpler = rewritten(branch, *functional, functional->columns_in(own, to_original));
    if (!make_stationary(simpler)) continue;
    if (!is_exact) return simpler;
    if (std::abs(simpler.pressure - branch.pressure) < pressure_tolerance(branch) &&
        !gives_way_to(functionals, simpler, branch))
      return unless_hidden(simpler);
  }
  return unless_hidden(branch);
}

bool gives_way_to(Functionals& functionals, const Branch& parent, const Branch& child) {
  if (!is_subgroup(functionals, *child.functional, *parent.functional)) return false;
  const Alignment alignment = best_alignment(functionals, parent, child).value();
  if (alignment.distance > kFaintOrder) return false;
  Branch embedded = rewritten(parent, *child.functional, *alignment.columns);
  return (embedded.fields - child.fields).cwiseAbs().maxCoeff() > 4 * kSameOccupancy && is_unstable(embedded);
}

bool is_simpler(const Functional& a, const Functional& b) {
  const auto rank = [](const Functional& phase) {
    return std::tuple(phase.cell_sites, -count(phase.moves),
                      phase.cell().size_and_elongation(phase.set->model().lattice));
  };
  if (&a == &b || rank(a) != rank(b)) return rank(a) < rank(b);
  return sorted_marks(a.set->crystal, a.sublattices()) < sorted_marks(b.set->crystal, b.sublattices());
}

bool is_simpler_twin(Functionals& functionals, const Branch& a, const Branch& b) {
  // Frozen states of one density and energy agree to all digits, twins or not.
  constexpr double kLeastSoftness = 1e-5;
  constexpr double kSameSoftness = 1e-6;  // Relative.
  const double softness = b.density_slopes.by_beta_mu;
  return softness > kLeastSoftness && std::abs(a.density_slopes.by_beta_mu / softness - 1) < kSameSoftness &&
         !is_clearly_above(a, b) && !is_clearly_above(b, a) &&
         std::abs(a.density - b.density) < kSameSoftness * softness &&
         is_simpler(*a.functional, *b.functional) && distance(functionals, a, b).value_or(1) > kFaintOrder;
}

bool is_subgroup(Functionals& functionals, const Functional& child, const Functional& parent) {
  return child.variable_count > parent.variable_count && !functionals.embeddings_of(parent, child).empty();
}

std::optional<Alignment> best_alignment(Functionals& functionals, const Branch& parent, const Branch& child) {
  std::optional<Alignment> best;
  for (const std::vector<int>& columns : functionals.embeddings_of(*parent.functional, *child.functional)) {
    double largest = 0;
    for (int n = 0; n < count(columns); ++n) {
      const int variable = child.functional->variable_of_column[n];
      if (variable < 0) continue;
      const double other = parent.occupancies[parent.functional->variable_of_column[columns[n]]];
      largest = std::max(largest, std::abs(child.occupancies[variable] - other));
    }
    if (!best || largest < best->distance) best = {&columns, largest};
  }
  return best;
}

std::optional<double> distance(Functionals& functionals, const Branch& a, const Branch& b) {
  const bool a_is_child = a.functional->variable_count > b.functional->variable_count;
  const auto alignment = a_is_child ? best_alignment(functionals, b, a) : best_alignment(functionals, a, b);
  if (!alignment) return std::nullopt;
  return alignment->distance;
}

std::optional<double> field_distance(Functionals& functionals, const Branch& a, const Branch& b) {
  if (a.functional->variable_count > b.functional->variable_count) return field_distance(functionals, b, a);
  std::optional<double> least;
  for (const std::vector<int>& columns : functionals.embeddings_of(*a.functional, *b.functional)) {
    double largest = 0;
    for (int n = 0; n < count(columns); ++n)
      largest = std::max(largest, std::abs(b.fields[n] - a.fields[columns[n]]));
    least = std::min(least.value_or(largest), largest);
  }
  return least;
}

double aligned_distance(const Branch& a, const Branch& b) {
  double largest = 0;
  for (int n = 0; n < count(a.occupancies); ++n)
    largest = std::max(largest, std::abs(a.occupancies[n] - b.occupancies[n]));
  return largest;
}

bool is_same_state(Functionals& functionals, const Branch& a, const Branch& b) {
  return std::abs(a.density - b.density) < kSameOccupancy &&
         distance(functionals, a, b).value_or(1) < kSameOccupancy && !gives_way_to(functionals, a, b) &&
         !gives_way_to(functionals, b, a);
}

}  // namespace lfmt::internal
