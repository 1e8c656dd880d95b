#include "mc/measure/arrangement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace lfmt::mc::internal {
namespace {

using namespace lfmt::internal;

// Order sets in with a power of 1/3 or less, so a phase passes this share of its full contrast within about
// 1e-3 of a continuous transition. The noise of a box and the bias of a block stay well below it.
constexpr double kShareForOrder = 0.1;
// In a nearly empty or nearly full lattice the contrast is taken to be no less than this.
constexpr double kLeastContrast = 0.05;

double largest_change(const Occupation& from, const Occupation& to, const std::vector<Operation>& actions,
                      const SymmetryElement& move) {
  double largest = 0;
  for (int slot = 0; slot < count(from.densities); ++slot)
    largest = std::max(largest, std::abs(from.densities[slot] - to.at(move(actions, from.cell.site(slot)))));
  return largest;
}

// The classes of slots that those of the moves join which keep the densities.
Colouring joined_by(std::vector<SymmetryElement> moves, const std::vector<Operation>& actions,
                    const Occupation& occupation, double tolerance) {
  std::erase_if(moves, [&](const SymmetryElement& move) {
    return largest_change(occupation, occupation, actions, move) > tolerance;
  });
  Colouring classes{occupation.cell, std::vector<int>(occupation.densities.size(), -1)};
  for (int first = 0, colour = 0; first < count(classes.colours); ++first) {
    if (classes.colours[first] >= 0) continue;
    classes.colours[first] = colour;
    for (std::vector open{first}; !open.empty();) {
      const Site particle = classes.cell.site(open.back());
      open.pop_back();
      for (const SymmetryElement& move : moves) {
        const int image = classes.cell.slot(move(actions, particle));
        if (std::exchange(classes.colours[image], colour) < 0) open.push_back(image);
      }
    }
    ++colour;
  }
  return classes;
}

// Each density is replaced by the mean of its class.
Occupation averaged(Occupation occupation, const std::vector<int>& classes) {
  std::vector<double> sums(std::ranges::max(classes) + 1);
  for (int slot = 0; slot < count(classes); ++slot) sums[classes[slot]] += occupation.densities[slot];
  for (int slot = 0; slot < count(classes); ++slot)
    occupation.densities[slot] = sums[classes[slot]] / std::ranges::count(classes, classes[slot]);
  return occupation;
}

Occupation moved_to(const Superlattice& cell, const Occupation& occupation, const Crystal& crystal,
                    const SymmetryElement& move) {
  Occupation result{cell,
                    std::vector<double>(static_cast<std::size_t>(cell.cells()) * crystal.particle_types())};
  for (int slot = 0; slot < count(result.densities); ++slot)
    result.densities[slot] = occupation.at(move(crystal.operations, cell.site(slot)));
  return result;
}

double sum_of_powers(const std::vector<double>& values, int power) {
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [power](double sum, double value) { return sum + std::pow(value, power); });
}

}  // namespace

// The contrast is the most that one sublattice could hold of the cell's particles, or of its vacancies.
double order_tolerance(const Occupation& occupation) {
  const double particles = sum_of_powers(occupation.densities, 1);
  return kShareForOrder *
         std::clamp(std::min(particles, count(occupation.densities) - particles), kLeastContrast, 1.0);
}

// The translations come first, since the cell that was measured may lack rotations that the phase has.
Arrangement::Arrangement(const Crystal& crystal, const Occupation& measured, double leniency) {
  const std::vector<Operation>& actions = crystal.operations;
  const Colouring shifts = joined_by(symmetries_of_cell({actions.front()}, measured.cell), actions, measured,
                                     leniency * order_tolerance(measured));
  const Superlattice cell = in_smallest_cell(crystal.model.lattice.dimension, shifts).cell;
  const Occupation reduced = moved_to(cell, averaged(measured, shifts.colours), crystal, {});
  const Colouring classes =
      joined_by(symmetries_of_cell(actions, cell), actions, reduced, leniency * order_tolerance(reduced));
  const StandardForm standard = standard_form(actions, classes);
  occupation =
      moved_to(standard.partition.cell, averaged(reduced, classes.colours), crystal, standard.to_original);
  orbits = standard.partition.colours;
  moves = count(stabiliser(actions, standard.partition));
}

bool is_faint(const Crystal& crystal, const Arrangement& arrangement) {
  constexpr double kClearOrder = 2;
  return !Arrangement(crystal, arrangement.occupation, kClearOrder).has_symmetry_of(arrangement);
}

double Arrangement::density(const Crystal& crystal) const {
  return sum_of_powers(occupation.densities, 1) / cell_sites(crystal);
}

double separation(const Crystal& crystal, const Arrangement& a, const Arrangement& b) {
  if (!a.has_symmetry_of(b)) return kHard;
  double least = kHard;
  for (const SymmetryElement& move : symmetries_of_cell(crystal.operations, a.occupation.cell))
    least = std::min(least, largest_change(a.occupation, b.occupation, crystal.operations, move));
  return least / std::max(order_tolerance(a.occupation), order_tolerance(b.occupation));
}

Occupation nearest_pattern(const Crystal& crystal, const Arrangement& arrangement) {
  const Occupation& occupation = arrangement.occupation;
  const auto [least, most] = std::ranges::minmax(occupation.densities);
  const double threshold = arrangement.domains(crystal) > 1 ? std::midpoint(least, most) : 0.5;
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

Occupation starting_occupation(const Crystal& crystal, const Arrangement& arrangement) {
  Occupation start = nearest_pattern(crystal, arrangement);
  if (arrangement.domains(crystal) > 1 && Arrangement(crystal, start).has_symmetry_of(arrangement))
    return start;
  start = arrangement.occupation;
  const double small = order_tolerance(start);
  for (double& density : start.densities) density = density < small ? 0 : density > 1 - small ? 1 : density;
  return start;
}

std::vector<std::vector<int>> orientations_in(const Crystal& crystal, const Occupation& occupation) {
  constexpr double kTrace = 0.1;  // Of the sites. A species that covers fewer cannot jam.
  const std::vector<ParticleType>& types = crystal.hamiltonian.types;
  std::vector<std::vector<int>> slots(types.size());
  std::vector<double> covered(crystal.hamiltonian.species.size());
  for (int slot = 0; slot < count(occupation.densities); ++slot) {
    const int type = occupation.cell.site(slot).basis;
    slots[type].push_back(slot);
    covered[types[type].species] += occupation.densities[slot] * count(types[type].sites);
  }
  std::erase_if(slots, [&](const std::vector<int>& own) {
    const ParticleType& type = types[occupation.cell.site(own.front()).basis];
    return type.sites.size() == 1 ||
           covered[type.species] < kTrace * occupation.cell.cells() * crystal.basis_sites();
  });
  return slots;
}

double Ordering::of(const Occupation& occupation) const {
  double sum = 0;
  for (int slot = 0; slot < count(occupation.densities); ++slot)
    sum += weights[start.cell.slot(occupation.cell.site(slot))] * occupation.densities[slot];
  return sum * start.cell.cells() / occupation.cell.cells() - offset;
}

std::optional<Ordering> ordering_between(const Crystal& crystal, const Arrangement& parent,
                                         const Arrangement& child) {
  // The third moment of an order with no cubic term vanishes by symmetry, so this is only rounding.
  constexpr double kNoSkew = 1e-6;
  const int domains = child.domains(crystal) / parent.domains(crystal);
  if (domains < 2 || child.domains(crystal) % parent.domains(crystal) != 0) return std::nullopt;
  const Occupation& own = child.occupation;
  std::optional<Ordering> nearest;
  for (const SymmetryElement& move : embeddings(crystal.operations, child.partition(), parent.partition())) {
    std::vector<int> classes(own.densities.size());
    for (int slot = 0; slot < count(classes); ++slot)
      classes[slot] =
          parent.orbits[parent.occupation.cell.slot(move(crystal.operations, own.cell.site(slot)))];
    std::vector<double> weights = averaged(own, classes).densities;
    std::ranges::transform(own.densities, weights, weights.begin(), std::minus());
    if (!nearest || sum_of_powers(weights, 2) < sum_of_powers(nearest->weights, 2))
      nearest = {starting_occupation(crystal, child), weights, 0, domains};
  }
  if (nearest) nearest->is_skew = domains > 2 && std::abs(sum_of_powers(nearest->weights, 3)) > kNoSkew;
  return nearest;
}

Ordering ordering_from_image(const Crystal& crystal, const Arrangement& phase) {
  const std::size_t slots = phase.occupation.densities.size();
  const double sign = phase.density(crystal) > 0.5 ? 1 : -1;
  return {starting_occupation(crystal, phase), std::vector(slots, sign), sign * slots / 2};
}

}  // namespace lfmt::mc::internal
