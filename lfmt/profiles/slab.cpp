#include "lfmt/profiles/slab.hpp"

#include <algorithm>

namespace lfmt::internal {
namespace {

// The interface is tested against every ripple or reconstruction that fits so many periods across.
constexpr int kPeriodsAcross = 12;

}  // namespace

Slab::Slab(const CavitySet& set, const LatticePlanes& planes, const std::array<const Domain*, 2>& domains,
           Start start)
    : hamiltonian_(&set.hamiltonian()),
      domains_(domains),
      start_(start),
      grid_(planes.grid_for(*domains[0], *domains[1])),
      reach_(grid_.reach(set, 0)),
      ends_{BulkEnd(set, grid_, 0, planes.period_of(*domains[0])),
            BulkEnd(set, grid_, 0, planes.period_of(*domains[1]))} {}

// The start is an average over the place of a gap, one cavity wide, with a perfect domain on each side of it.
BoxSite Slab::site_at(Site index) const {
  const int free_layer = index.cell[0] - ends_[0].cells();
  index.cell[0] = centred(index.cell[0]);
  const auto share = [&](int side) {
    const double ramp =
        std::clamp(0.5 + (side * (index.cell[0] - start_.offset) - reach_ / 2.0) / start_width(), 0.0, 1.0);
    return std::pow(ramp, start_.sharpness) /
           (std::pow(ramp, start_.sharpness) + std::pow(1 - ramp, start_.sharpness));
  };
  return {grid_.particle(index), 0, free_layer < 0 || free_layer >= layers_, {share(-1), share(1)}};
}

void Slab::solve(PhaseFinder& finder, const std::array<const BulkPhase*, 2>& phases, int layers) {
  layers_ = layers;
  const int length = ends_[0].cells() + layers + ends_[1].cells();
  BoxSetup setup{grid_,          {length, 1, 1}, {false, true, true},
                 {length, 1, 1}, domains_,       [this](const Site& index) { return site_at(index); }};
  std::fill(setup.cells.begin() + 1, setup.cells.begin() + grid_.dimension, kPeriodsAcross);
  relaxed_ = relax(finder, phases[0]->branch, setup);
  beta_tension_ = kUnknown;
  if (relaxed_.density.empty()) return;

  // The places hold the grand potential, and the sites, which are numbered after them, that of the bulk.
  long double excess = 0;
  for (const Site& index : sites_of_cells(relaxed_.period, relaxed_.members + relaxed_.sites)) {
    const int layer = index.cell[0] - ends_[0].cells();
    const double weight = layer < 0         ? ends_[0].weight(-1 - layer, index.basis, -1)
                          : layer >= layers ? ends_[1].weight(layer - layers, index.basis, 1)
                                            : 1;
    const double beta_p = phases[layer < layers / 2 ? 0 : 1]->state.beta_p;
    excess += static_cast<long double>(weight) *
              (index.basis < relaxed_.members ? relaxed_.beta_omega[relaxed_.place(index)] : beta_p);
  }
  beta_tension_ = static_cast<double>(excess) / grid_.face(hamiltonian_->lattice, relaxed_.period, 0);
}

void Slab::describe(Interface& interface) const {
  interface.layers = layers_;
  for (int axis = 1; axis < grid_.dimension; ++axis) {
    interface.periods.push_back(cartesian(hamiltonian_->lattice, relaxed_.period[axis] * grid_.axes[axis]));
  }
  for (const Site& index : sites_of_cells(relaxed_.period, relaxed_.sites)) {
    if (site_at({index.cell, 0}).held) continue;
    const Cell cell{centred(index.cell[0]), index.cell[1], index.cell[2]};
    interface.positions.push_back(hamiltonian_->lattice.position(grid_.site({cell, index.basis})));
    relaxed_.append(index, !hamiltonian_->is_plain(), interface.density, interface.partial_densities);
  }
}

std::vector<Slab> registries(const CavitySet& set, const LatticePlanes& planes,
                             const std::vector<Domain>& below, const std::vector<Domain>& above) {
  // Two pairs of domains are alike if a slide along the plane takes one to the other.
  std::vector<Cell> slides;
  for (const Site& member : planes.grid_for(below[0], above[0]).members) {
    if (member.basis == 0) slides.push_back(member.cell);
  }
  std::vector<std::array<const Domain*, 2>> pairs;
  std::vector<Slab> slabs;
  for (const Domain& first : below) {
    for (const Domain& second : above) {
      const auto is_alike = [&](const std::array<const Domain*, 2>& known) {
        return std::any_of(slides.begin(), slides.end(), [&](const Cell& slide) {
          return first.matches(*known[0], slide - slides[0]) && second.matches(*known[1], slide - slides[0]);
        });
      };
      if (std::any_of(pairs.begin(), pairs.end(), is_alike)) continue;
      pairs.push_back({&first, &second});
      // Half-filled layers can be a local minimum that keeps a smooth start from the sharp step of a cold
      // face.
      for (const Slab::Start& start : {Slab::Start{0.1, 1}, {0.6, 1}, {0.1, 4}})
        slabs.emplace_back(set, planes, pairs.back(), start);
    }
  }
  return slabs;
}

}  // namespace lfmt::internal
