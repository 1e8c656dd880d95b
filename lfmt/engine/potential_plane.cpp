#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/engine/diagram.hpp"
#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/mixture_notes.hpp"

namespace lfmt::internal {

namespace {

// In beta mu, counted from a particle's own energy. Below the lowest, even long rods are an ideal gas. The
// highest differ, so that no line of a symmetric mixture runs into the corner.
constexpr double kLowestPotential = -8;
constexpr std::array<double, 2> kHighestPotentials{12, 10};
// How far the window reaches past the beta mu at which an insertion is always, or never, downhill. There the
// particles, or their holes, are too dilute to order.
constexpr double kDiluteMargin = 4;

}  // namespace

std::array<double, 2> filling_range(const Hamiltonian& hamiltonian, int species, double beta,
                                    double highest) {
  std::array<double, 2> range{kInfinity, -kInfinity};
  for (int type = 0; type < count(hamiltonian.types); ++type) {
    if (hamiltonian.types[type].species != species) continue;
    double attraction = 0;
    double repulsion = 0;
    for (const Interaction& term : hamiltonian.around(type)) {
      if (term.energy != kHard) (term.energy < 0 ? attraction : repulsion) += beta * term.energy;
    }
    const double own = beta * hamiltonian.types[type].energy;
    range[0] = std::min(range[0], own + std::min(kLowestPotential, attraction - kDiluteMargin));
    range[1] = std::max(range[1], own + std::max(highest, repulsion + kDiluteMargin));
  }
  if (range[0] > range[1]) return {kLowestPotential, highest};  // The species has no site.
  return {std::floor(range[0]), std::ceil(range[1])};
}

PlaneOfPotentials plane_of_potentials(Model model, const DiagramOptions& options) {
  Diagram result;
  const Axes& axes = options.axes.value();
  PotentialPlane& plane = result.plane.emplace();
  plane.species = {species_index(model, axes.species[0]), species_index(model, axes.species[1])};
  if (plane.species[0] == plane.species[1]) throw InputError("axes: the two species must differ");
  if (!(axes.beta >= 0 && axes.beta * energy_scale(model) <= kLargestBetaEnergy))
    throw InputError(fmt::format(
        "beta: {} is out of range; the plane of two chemical potentials needs a finite one", axes.beta));
  const Hamiltonian hamiltonian(model);
  for (const int axis : {0, 1}) {
    const std::optional<double> low = axis == 0 ? options.window.beta_mu_min : axes.beta_mu_min;
    const std::optional<double> high = axis == 0 ? options.window.beta_mu_max : axes.beta_mu_max;
    const auto [first, last] =
        filling_range(hamiltonian, plane.species[axis], axes.beta, kHighestPotentials[axis]);
    // A single limit that lies beyond the range takes the whole range with it.
    plane.beta_mu_min[axis] = low.value_or(high && *high <= first ? *high - (last - first) : first);
    plane.beta_mu_max[axis] = high.value_or(low && *low >= last ? *low + (last - first) : last);
    if (!(plane.beta_mu_min[axis] < plane.beta_mu_max[axis] &&
          plane.beta_mu_max[axis] - plane.beta_mu_min[axis] < kLargestBetaEnergy)) {
      throw InputError(
          fmt::format("window: the beta mu of {} runs from {} to {}; the range must be positive and finite",
                      axes.species[axis], plane.beta_mu_min[axis], plane.beta_mu_max[axis]));
    }
  }
  for (int n = 0; n < count(model.species); ++n) {
    Species& species = model.species[n];
    const bool is_fixed = !follows_mu(species);
    if (is_fixed == (std::ranges::count(plane.species, n) > 0)) {
      throw InputError(fmt::format("axes: species {} must be either an axis or held, as by --hold {}=-2",
                                   species.name, species.name));
    }
    if (!is_fixed) species.beta_mu = n == plane.species[1] ? plane.beta_mu_min[1] : 0;
    species.held = n != plane.species[0];
  }

  result.beta_min = result.beta_max = axes.beta;
  result.complete_to_beta = 0;
  plane.complete_to_beta_mu = plane.beta_mu_min[1];
  model.window = {};
  return {model,
          {axes.beta, plane.species[1]},
          {0, plane.beta_mu_max[1] - plane.beta_mu_min[1], plane.beta_mu_min[0], plane.beta_mu_max[0]},
          result};
}

}  // namespace lfmt::internal
