#pragma once

#include "lfmt/plot/planes.hpp"

namespace lfmt::internal {

/// The sum of the densities of the species that are held.
double held_density(const std::vector<double>& densities, const Model& model);

/// With the held species left out of every density. What is left rises with mu, as the plots need.
Isotherm without_held(Isotherm isotherm, const Model& model);
Diagram without_held(Diagram diagram, const Model& model);

/// A diagram of two chemical potentials with the second in the place of beta, and the plane that shows it.
Diagram along_second_axis(Diagram diagram);
DiagramPlane potential_plane(const Diagram& diagram, const Model& model);

/// The plane of the two densities, with tie lines across each region of coexistence; or the same on the
/// triangle.
Figure densities_figure(const Diagram& diagram, const Model& model, bool is_ternary);

}  // namespace lfmt::internal
