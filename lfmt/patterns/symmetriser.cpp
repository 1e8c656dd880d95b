#include "lfmt/patterns/symmetriser.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>
#include <utility>

#include "lfmt/numerics/random.hpp"

namespace lfmt::internal {
namespace {

// Order sets in with a power of 1/3 or less, so a phase passes this share of its full contrast within about
// 1e-3 of a continuous transition. The noise of a box and the bias of a block stay well below it.
constexpr double kShareForOrder = 0.1;
// In a nearly empty or nearly full lattice the contrast is taken to be no less than this.
constexpr double kLeastContrast = 0.05;
constexpr double kClearOrder = 2;  // As a multiple of that share.

using Permutations = std::vector<std::vector<int>>;

// The contrast is the most that one sublattice could hold of the cell's particles, or of its vacancies.
double order_tolerance(const std::vector<double>& densities) {
  const double particles = std::reduce(densities.begin(), densities.end());
  return kShareForOrder * std::clamp(std::min(particles, count(densities) - particles), kLeastContrast, 1.0);
}

double largest_change(const std::vector<double>& densities, const std::vector<int>& move, double enough) {
  double largest = 0;
  for (int slot = 0; slot < count(move) && largest <= enough; ++slot)
    largest = std::max(largest, std::abs(densities[slot] - densities[move[slot]]));
  return largest;
}

// The classes of slots that those of the moves join which keep the densities.
std::vector<int> classes_under(const Permutations& moves, const std::vector<double>& densities) {
  const double tolerance = order_tolerance(densities);
  std::vector<const std::vector<int>*> kept;
  for (const std::vector<int>& move : moves) {
    if (largest_change(densities, move, tolerance) <= tolerance) kept.push_back(&move);
  }
  std::vector<int> classes(densities.size(), -1);
  for (int first = 0, colour = 0; first < count(classes); ++first) {
    if (classes[first] >= 0) continue;
    classes[first] = colour;
    for (std::vector open{first}; !open.empty();) {
      const int slot = open.back();
      open.pop_back();
      for (const std::vector<int>* move : kept) {
        if (std::exchange(classes[(*move)[slot]], colour) < 0) open.push_back((*move)[slot]);
      }
    }
    ++colour;
  }
  return classes;
}

// Each density is replaced by the mean of its class.
std::vector<double> class_means(std::vector<double> densities, const std::vector<int>& classes) {
  std::vector<double> sums(std::ranges::max(classes) + 1);
  std::vector<int> sizes(sums.size());
  for (int slot = 0; slot < count(classes); ++slot) {
    sums[classes[slot]] += densities[slot];
    ++sizes[classes[slot]];
  }
  for (int slot = 0; slot < count(classes); ++slot)
    densities[slot] = sums[classes[slot]] / sizes[classes[slot]];
  return densities;
}

// For each slot of `from`, the slot of `to` that the move takes it to.
std::vector<int> slots_after(const Crystal& crystal, const SymmetryElement& move, const Superlattice& from,
                             const Superlattice& to) {
  std::vector<int> slots(static_cast<std::size_t>(from.cells()) * crystal.particle_types());
  for (int slot = 0; slot < count(slots); ++slot)
    slots[slot] = to.slot(move(crystal.operations, from.site(slot)));
  return slots;
}

template <class T>
std::vector<T> picked(const std::vector<T>& values, const std::vector<int>& slots) {
  std::vector<T> result(slots.size());
  std::ranges::transform(slots, result.begin(), [&](int slot) { return values[slot]; });
  return result;
}

// The eigenspaces of a random matrix that commutes with a group are its irreducible representations (Dixon,
// Math. Comp. 24, 707 (1970)). This gives the part of the order in one that breaks as many moves as the
// whole, with the dimension of that one.
std::optional<std::pair<Eigen::VectorXd, int>> primary_part(const std::vector<double>& order,
                                                            const Permutations& moves) {
  constexpr double kRounding = 1e-7;
  const int size = count(order);
  Random random = Random::stream(0, "representations");
  const Eigen::MatrixXd any = Eigen::MatrixXd::NullaryExpr(size, size, [&] { return random.uniform(); });
  Eigen::MatrixXd commuting = Eigen::MatrixXd::Zero(size, size);
  for (const std::vector<int>& move : moves) commuting += any(move, move);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver((commuting + commuting.transpose()) /
                                                              count(moves));
  const Eigen::Map<const Eigen::VectorXd> whole(order.data(), size);
  const auto keeping = [&](const Eigen::VectorXd& part) {
    return std::ranges::count_if(
        moves, [&](const std::vector<int>& move) { return (part(move) - part).norm() < kRounding; });
  };
  std::optional<std::pair<Eigen::VectorXd, int>> best;
  for (int first = 0, end = 0; first < size; first = end) {
    while (end < size && solver.eigenvalues()[end] - solver.eigenvalues()[first] < kRounding) ++end;
    const auto space = solver.eigenvectors().middleCols(first, end - first);
    const Eigen::VectorXd part = space * (space.transpose() * whole);
    if (keeping(part) == keeping(whole) && !(best && best->first.norm() > part.norm()))
      best = {part, end - first};
  }
  return best;
}

}  // namespace

Symmetriser::Symmetriser(const Crystal& crystal) : crystal_(crystal) {
  (*this)({{}, std::vector<double>(crystal.particle_types())});
}

const Permutations& Symmetriser::moves_of(const Superlattice& cell, bool with_rotations) {
  const auto [known, is_new] = moves_.try_emplace({cell, with_rotations});
  if (!is_new) return known->second;
  for (const SymmetryElement& move : symmetries_of_cell(
           with_rotations ? crystal_.operations : std::vector{crystal_.operations.front()}, cell))
    known->second.push_back(slots_after(crystal_, move, cell, cell));
  return known->second;
}

// The translations come first, since the cell that was measured may lack rotations that the phase has.
Symmetrised Symmetriser::operator()(const Occupation& measured) {
  Superlattice cell = measured.cell;
  std::vector<double> densities = measured.densities;
  Colouring classes;
  int passes = 0;
  // The rotations may even out a faint order that the translations have left, and the cell then shrinks
  // again.
  const auto is_period = [&](const std::vector<int>& move) {
    return largest_change(densities, move, 0) == 0;
  };
  while (passes == 0 || std::ranges::count_if(moves_of(cell, false), is_period) > 1) {
    const Colouring shifts{cell, classes_under(moves_of(cell, false), densities)};
    if (!smallest_cells_.contains(shifts))
      smallest_cells_[shifts] = in_smallest_cell(crystal_.model.lattice.dimension, shifts).cell;
    cell = smallest_cells_[shifts];
    densities = picked(class_means(densities, shifts.colours), slots_after(crystal_, {}, cell, shifts.cell));
    classes = {cell, classes_under(moves_of(cell, true), densities)};
    densities = class_means(densities, classes.colours);
    ++passes;
  }
  if (!standard_forms_.contains(classes)) {
    const StandardForm standard = standard_form(crystal_.operations, classes);
    const auto symmetry =
        static_cast<int>(std::ranges::find(partitions_, standard.partition) - partitions_.begin());
    if (symmetry == count(partitions_)) partitions_.push_back(standard.partition);
    standard_forms_[classes] = {symmetry,
                                slots_after(crystal_, standard.to_original, standard.partition.cell, cell)};
  }
  const auto& [symmetry, slots] = standard_forms_[classes];
  Symmetrised result{
      symmetry, {partitions_[symmetry].cell, picked(densities, slots)}, symmetry == 0 ? 0 : kInfinity};
  for (const std::vector<int>& move : moves_of(cell, true)) {
    if (const double change = largest_change(densities, move, result.order); change > 0)
      result.order = std::min(result.order, change);
  }
  result.is_faint = passes > 1 || (symmetry != 0 && result.order < kClearOrder * order_tolerance(densities));
  std::vector<std::pair<int, double>> by_orbit;
  by_orbit.reserve(densities.size());
  for (int slot = 0; slot < count(densities); ++slot)
    by_orbit.emplace_back(partitions_[0].colours[slot / cell.cells()], densities[slot]);
  std::ranges::sort(by_orbit);
  for (const auto& [orbit, density] : by_orbit) result.sorted.push_back(density);
  return result;
}

int Symmetriser::domains_of(int symmetry) const {
  return count(crystal_.operations) * partitions_[symmetry].cell.cells() /
         count(stabiliser(crystal_.operations, partitions_[symmetry]));
}

std::optional<LandauOrder> Symmetriser::order_parameter(int parent, const Symmetrised& child) const {
  // The third moment of an order with no cubic invariant vanishes by symmetry, so this is only rounding.
  constexpr double kNoSkew = 1e-6;
  const auto [domains, rest] = std::div(domains_of(child.symmetry), domains_of(parent));
  if (domains < 2 || rest != 0) return std::nullopt;
  const Occupation& own = child.occupation;
  const auto size_of = [](const std::vector<double>& any) {
    return std::inner_product(any.begin(), any.end(), any.begin(), 0.0);
  };
  std::optional<LandauOrder> nearest;
  Colouring classes{own.cell, {}};
  for (const SymmetryElement& move :
       embeddings(crystal_.operations, partitions_[child.symmetry], partitions_[parent])) {
    const std::vector<int> orbits =
        picked(partitions_[parent].colours, slots_after(crystal_, move, own.cell, partitions_[parent].cell));
    std::vector<double> weights = class_means(own.densities, orbits);
    std::ranges::transform(own.densities, weights, weights.begin(), std::minus());
    if (nearest && size_of(weights) >= size_of(nearest->weights)) continue;
    nearest = {weights, domains};
    classes.colours = orbits;
  }
  if (!nearest) return nearest;
  Permutations moves;
  for (const SymmetryElement& move : stabiliser(crystal_.operations, classes))
    moves.push_back(slots_after(crystal_, move, own.cell, own.cell));
  if (const auto primary = primary_part(nearest->weights, moves)) {
    nearest->is_irreducible = true;
    // Each other way in which the cell can lie brings as many again.
    nearest->components = primary->second * domains *
                          count(stabiliser(crystal_.operations, partitions_[child.symmetry])) / count(moves);
    nearest->has_cubic_invariant =
        domains > 2 && std::abs(primary->first.normalized().array().cube().sum()) > kNoSkew;
  }
  return nearest;
}

Occupation nearest_pattern(const Crystal& crystal, const Occupation& occupation, bool is_ordered) {
  const auto [least, most] = std::ranges::minmax(occupation.densities);
  const double threshold = is_ordered ? std::midpoint(least, most) : 0.5;
  std::vector<int> slots(occupation.densities.size());
  std::iota(slots.begin(), slots.end(), 0);
  std::ranges::stable_sort(slots, std::greater(), [&](int slot) { return occupation.densities[slot]; });
  Occupation pattern{occupation.cell, std::vector<double>(slots.size())};
  for (const int slot : slots) {
    if (occupation.densities[slot] <= threshold) break;
    const Site particle = pattern.cell.site(slot);
    const auto forbids = [&](const Interaction& term) {
      return term.energy == kHard && std::ranges::all_of(term.particles, [&](const Site& other) {
               return pattern.at(other + particle.cell) > 0;
             });
    };
    pattern.densities[slot] = 1;
    if (std::ranges::any_of(crystal.hamiltonian.around(particle.basis), forbids)) pattern.densities[slot] = 0;
  }
  return pattern;
}

}  // namespace lfmt::internal
