#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "lfmt/model.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"

namespace lfmt {
namespace {

// All three are relative to the distance.
constexpr double kSameShell = 1e-3;
constexpr double kRoundedShell = 1e-5;
constexpr double kCloseShells = 0.03;

struct NeighborShell {
  double nearest = 0;
  double farthest = 0;
  std::vector<Bond> pairs;
};

std::vector<NeighborShell> shells_within(const Lattice& lattice, double radius) {
  std::vector<std::pair<double, Bond>> pairs;
  for (const Bond& bond : internal::pairs_within(lattice, radius)) {
    pairs.emplace_back(internal::distance(lattice, {{}, bond.from}, bond.to), bond);
  }
  std::ranges::stable_sort(pairs, {}, &std::pair<double, Bond>::first);
  std::vector<NeighborShell> shells;
  for (const auto& [length, bond] : pairs) {
    if (shells.empty() || length > shells.back().nearest * (1 + kSameShell))
      shells.push_back({length, 0, {}});
    shells.back().farthest = length;
    shells.back().pairs.push_back(bond);
  }
  return shells;
}

/// The first `count` shells, whole, and at least the start of the next.
std::vector<NeighborShell> first_shells(const Lattice& lattice, std::size_t count) {
  double radius = kInfinity;
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    Site step;
    step.cell[axis] = 1;
    radius = std::min(radius, internal::distance(lattice, {}, step));
  }
  std::vector<NeighborShell> shells;
  while ((shells = shells_within(lattice, radius)).size() <= count) radius *= 1.3;
  return shells;
}

}  // namespace

Model model_from_shells(const Lattice& lattice, const std::vector<double>& shells) {
  internal::check_lattice(lattice);
  if (std::ssize(shells) > internal::kMaxShells) {
    throw InputError(
        fmt::format("{} shells are given; the limit is {}", shells.size(), internal::kMaxShells));
  }
  Model model;
  model.name = lattice.name.empty() ? "lattice gas" : lattice.name + " lattice gas";
  model.origin = model.name;
  model.lattice = lattice;
  model.site_energies.assign(lattice.basis.size(), 0);

  const std::vector<NeighborShell> found = first_shells(lattice, shells.size());
  for (std::size_t n = 0; n < shells.size(); ++n) {
    const NeighborShell& shell = found[n];
    if (shell.farthest > shell.nearest * (1 + kRoundedShell)) {
      model.warnings.push_back(
          fmt::format("distances from {:.7g} to {:.7g} are taken as one shell, number {}", shell.nearest,
                      shell.farthest, n + 1));
    }
    if (lattice.name.empty() && found[n + 1].nearest < shell.farthest * (1 + kCloseShells)) {
      model.warnings.push_back(fmt::format(
          "shells {} and {} are at nearly the same distance, {:.7g} and {:.7g}; if they are meant "
          "to be one shell, give the lattice to more digits",
          n + 1, n + 2, shell.farthest, found[n + 1].nearest));
    }
    const double energy =
        internal::checked_pair_energy(shells[n], fmt::format("shell {}", n + 1), model.warnings);
    if (energy == 0) continue;
    for (const Bond& pair : shell.pairs) model.bonds.push_back({pair.from, pair.to, energy});
  }
  return model;
}

}  // namespace lfmt
