#pragma once

#include <string>
#include <vector>

#include "apps/plot/figure.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

/// Lines of text, in one or two dimensions: "o" for a site of the cavity and "." for any other.
std::vector<std::string> sketch_cavity(const CavityClass& cavity, const Lattice& lattice);

/// The largest classes side by side, each with its weight.
Figure draw_cavities(const std::vector<CavityClass>& cavities, const Lattice& lattice);

/// "-2", or "1/3".
std::string weight_text(const CavityClass& cavity);

}  // namespace lfmt::app
