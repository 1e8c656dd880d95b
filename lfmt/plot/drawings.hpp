#pragma once

#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/results.hpp"
#include "lfmt/text/infinity.hpp"

namespace lfmt::internal {

/// Where a point of space falls on the page. Three dimensions are seen from a little above and to the right.
PlotPoint on_page(const Vector& position, int dimension);

/// The distance between nearest neighbours.
double site_spacing(const Lattice& lattice);

/// A figure without axes that holds these discs, and is as tall as they need.
Figure drawing_around(const std::string& name, const std::vector<Disc>& discs);

/// The part of `vector` that is perpendicular to all of `others`, at unit length.
Vector perpendicular(const Vector& vector, const std::vector<Vector>& others);

/// The lines between a particle's neighbouring sites, shrunk about its centre to at most `largest`; or its
/// one site.
Path skeleton_of(const std::vector<Vector>& sites, int dimension, double spacing, double largest = kInfinity);

/// The arms of these particles, as heavy as they are likely, and a bond where two mostly face each other.
void draw_arms(const std::vector<ParticleDensity>& particles, int dimension, double size, Figure& figure);

/// Its cell, with the sites shaded by density.
Figure draw_phase(const std::string& name, const State& given, const Model& model);

}  // namespace lfmt::internal
