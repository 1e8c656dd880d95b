#pragma once

#include "lfmt/figure.hpp"
#include "mc/check.hpp"
#include "mc/simulation.hpp"

#pragma GCC visibility push(default)
namespace lfmt::mc {

// The plots that the command draws of each result, the main one first.

std::vector<Figure> figures(const Sample& sample, const SampleOptions& options, const Model& model);
std::vector<Figure> figures(const FreeEnergy& free_energy, const FlatOptions& options, const Model& model);
std::vector<Figure> figures(const Location& location, const LocateOptions& options, const Model& model);
std::vector<Figure> figures(const Coexistence& line, const GibbsDuhemOptions& options, const Model& model);

/// The true diagram or isotherm, over the theory's and alone. A single state has only those of its pairs.
std::vector<Figure> figures(const Check& check, const Model& model);

}  // namespace lfmt::mc
#pragma GCC visibility pop
