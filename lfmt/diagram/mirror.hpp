#pragma once

#include "lfmt/diagram/network.hpp"
#include "lfmt/functional/particle_hole.hpp"

// If a model's symmetry maps particles to holes, only what lies below its axis is solved for. These complete
// it. What lies above the axis beforehand is replaced.

namespace lfmt::internal {

void mirror(const ParticleHole& symmetry, ScanOptions& options, Scan& scan);

/// Adds a problem if a line meets its image on the axis at a point that has not been solved for.
void check_turns_on_axis(const ParticleHole& symmetry, Network& network);

/// The lines, and not the scans. If `is_outline`, the images of plain nodes serve only to be drawn, and cost
/// nothing.
void mirror(const ParticleHole& symmetry, Network& network, bool is_outline);

/// A whole isotherm, by way of its lower half if its range is symmetric.
Scan scan_with_symmetry(PhaseFinder& finder, const ScanOptions& options);

}  // namespace lfmt::internal
