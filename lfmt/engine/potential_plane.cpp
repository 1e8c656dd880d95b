#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/diagram.hpp"
#include "lfmt/model/energy.hpp"

namespace lfmt::internal {

namespace {

// In beta mu. Below the lowest, even long rods are an ideal gas. The highest differ, so that no line of a
// symmetric mixture runs into the corner.
constexpr double kLowestPotential = -8;
constexpr std::array<double, 2> kHighestPotentials{12, 10};

}  // namespace

PlaneOfPotentials plane_of_potentials(Model model, const DiagramOptions& options) {
  Diagram result;
  const Axes& axes = options.axes.value();
  PotentialPlane& plane = result.plane.emplace(PotentialPlane{
      {species_index(model, axes.species[0]), species_index(model, axes.species[1])},
      {options.window.beta_mu_min.value_or(kLowestPotential), axes.beta_mu_min.value_or(kLowestPotential)},
      {options.window.beta_mu_max.value_or(kHighestPotentials[0]),
       axes.beta_mu_max.value_or(kHighestPotentials[1])}});
  if (plane.species[0] == plane.species[1]) throw InputError("axes: the two species must differ");
  if (!(axes.beta >= 0 && axes.beta * energy_scale(model) <= kLargestBetaEnergy))
    throw InputError(fmt::format(
        "beta: {} is out of range; the plane of two chemical potentials needs a finite one", axes.beta));
  for (const int axis : {0, 1}) {
    if (!(plane.beta_mu_min[axis] < plane.beta_mu_max[axis] &&
          plane.beta_mu_max[axis] - plane.beta_mu_min[axis] < kLargestBetaEnergy)) {
      throw InputError(
          fmt::format("window: the beta mu of {} runs from {} to {}; the range must be positive and finite",
                      axes.species[axis], plane.beta_mu_min[axis], plane.beta_mu_max[axis]));
    }
  }
  for (int n = 0; n < count(model.species); ++n) {
    Species& species = model.species[n];
    const bool is_fixed = species.held || species.beta_mu == -kHard;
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
