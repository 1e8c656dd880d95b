#pragma once

#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// The chemical potential against the density. `styles` are as in `overlays`.
Figure potential_figure(const Isotherm& isotherm, const Model& model,
                        const std::vector<SimulationTable>& tables, const std::vector<Style>& styles);

/// The pressure against the density.
Figure pressure_figure(const Isotherm& isotherm, const Model& model);

}  // namespace lfmt::internal
