#pragma once

#include "lfmt/compare.hpp"
#include "lfmt/figure.hpp"
#include "lfmt/ground.hpp"
#include "lfmt/ladder.hpp"
#include "lfmt/profile.hpp"
#include "lfmt/scan.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

// The plots that the command draws of each result, the main one first. Tables are drawn over them.

/// A drawing of the first state of each phase: its cell, with the sites shaded by density.
std::vector<Figure> figures(const std::vector<State>& states, const Model& model);

std::vector<Figure> figures(const Isotherm& isotherm, const Model& model,
                            const std::vector<SimulationTable>& tables = {});

/// If the diagram is athermal, those of its one isotherm.
std::vector<Figure> figures(const Diagram& diagram, const Model& model,
                            const std::vector<SimulationTable>& tables = {});

std::vector<Figure> figures(const StateScan& scan, const ScanPoints& points, const Model& model);
std::vector<Figure> figures(const GroundStates& ground, const Model& model);
std::vector<Figure> figures(const std::vector<CavityClass>& cavities, const Model& model);
std::vector<Figure> figures(const std::vector<LadderStep>& rungs, const LadderTask& task, const Model& model);
std::vector<Figure> figures(const Profile& profile, const ProfileOptions& options, const Model& model);
std::vector<Figure> figures(const Interface& interface, const Model& model);

/// The structure must have been found at `plotted_waves`.
std::vector<Figure> figures(const FluidStructure& structure, const Model& model);
std::vector<Vector> plotted_waves(const Model& model);

/// Lines of text, in one or two dimensions: "o" for a site of the cavity and "." for any other.
std::vector<std::string> sketch_cavity(const CavityClass& cavity, const Lattice& lattice);

/// "-2", or "1/3".
std::string weight_text(const CavityClass& cavity);

}  // namespace lfmt
#pragma GCC visibility pop
