#pragma once

#include "mc/plot.hpp"

namespace lfmt::mc::internal {

/// In each plane of a diagram: the true lines over the theory's, and the true diagram alone. Both show the
/// points of the model's tables.
std::vector<Figure> true_diagram_figures(const Check& check, const Model& model);

/// `potential` has the theory's mu against its density. It comes first, with the true states added; then the
/// pressure of both; and then the true isotherm alone.
std::vector<Figure> true_isotherm_figures(const Check& check, const Model& model, Figure potential);

}  // namespace lfmt::mc::internal
