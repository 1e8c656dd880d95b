#pragma once

#include "lfmt/figure.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// Of an axis with the voltage, or the decimal logarithm of the gas pressure.
std::string reading_label(const Supply& supply);
double plotted_reading(const Supply& supply, double reading);

inline constexpr const char* kDqDvLabel = "d{/:Italic Q}/d{/:Italic V} (charges per site and volt)";

/// Turns a figure of mu against the density into the voltage curve, or into the coverage against the gas
/// pressure.
Figure with_reading(Figure potential, const Supply& supply, double beta, const Scales& scales);

/// The differential capacity along an isotherm of an electrode. A plateau of the voltage is a spike.
Figure capacity_figure(const Isotherm& isotherm, const Supply& supply, const Scales& scales);

}  // namespace lfmt::internal
