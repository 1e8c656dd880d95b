#pragma once

#include <vector>

#include "apps/shared/report.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

/// Where a point of space falls on the page. Three dimensions are seen from a little above and to the right.
PlotPoint on_page(const Vector& position, int dimension);

/// The distance between nearest neighbours.
double site_spacing(const Lattice& lattice);

/// A figure without axes that holds these discs, and is as tall as they need.
Figure drawing_around(const std::string& name, const std::vector<Disc>& discs);

/// Adds a drawing, phase-NAME, of the first state of each phase: its cell, with the sites shaded by density.
void draw_phases(const std::vector<State>& states, const Model& model, Report& report);

/// The part of `vector` that is perpendicular to all of `others`, at unit length.
Vector perpendicular(const Vector& vector, const std::vector<Vector>& others);

/// The lines between a particle's neighbouring sites, shrunk about its centre to at most `largest`; or its
/// one site.
Path skeleton_of(const std::vector<Vector>& sites, int dimension, double spacing, double largest = kHard);

}  // namespace lfmt::app
