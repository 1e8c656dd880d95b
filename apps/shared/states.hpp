#pragma once

#include <span>
#include <string>
#include <vector>

#include "apps/shared/display.hpp"
#include "apps/shared/members.hpp"
#include "lfmt/compare.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

/// The first `dimension` components.
std::string wave_text(const Vector& wave, int dimension);
Json vector_json(const Vector& vector, int dimension);
Json vectors_json(std::span<const Vector> vectors, int dimension);

/// One value for each species, by its name.
Json species_json(const std::vector<double>& values, const Model& model);

/// Sets "temperature" and "mu", in kelvin and the model's unit if it has one, and the readings of its
/// reservoirs.
void set_unit_fields(double beta, double beta_mu, const Model& model, Json& json,
                     const std::vector<double>& species_beta_mu = {});

/// The same as cells of a CSV file, and the names of those that the reservoirs add.
Cells unit_cells(double beta, double beta_mu, const Scales& scales,
                 const std::vector<double>& species_beta_mu = {});
std::vector<std::string> reading_columns(const Scales& scales);

/// Those of an alloy's composition and an electrode's dQ/dV, after the readings.
std::vector<std::string> user_columns(const Scales& scales);

/// For a printed table: the heading of the reading that stands for mu, and its cell. Empty with no reservoir.
std::vector<std::string> reading_heading(const Scales& scales);
std::vector<std::string> reading_cell(double beta, double beta_mu, const Scales& scales,
                                      const std::vector<double>& species_beta_mu = {});

/// A state's members, less those that only a reservoir gives, after the cells that are derived from it.
Cells state_cells(const State& state, const Scales& scales, Cells first = {});
Cells state_members();

void set_phase_fields(const Phase& phase, int dimension, Json& json);

/// Sets the fields of one state in `json`.
void set_state_fields(const State& state, const Model& model, Json& json);
Json state_json(const State& state, const Model& model);
/// The same for one phase, or for several with each in `coexisting`.
void set_equilibrium_fields(const Equilibrium& equilibrium, const Model& model, Json& json);

/// Of a transition or a special point: what its states share, and a list for what they do not.
Json coexistence_json(const std::string& kind, std::span<const State> states, const Model& model);

/// The cells "phases", "beta_mu", "beta_p", "density" and, if the model has it, "eta".
std::vector<std::string> coexistence_headings(const Scales& scales);
std::vector<std::string> coexistence_cells(std::span<const State> states, const Scales& scales);

/// The comment by which every CSV file marks a doubtful transition or point.
std::string doubt_text(const std::string& what, std::span<const State> states);

/// The entry that `lfmt compare` would read for these states, less its kind.
TableEntry table_entry(std::span<const State> states);

/// The sites of each state's cell, equal ones counted together.
std::string sublattices_text(std::span<const State> states);

/// For mixtures and shapes: the places of each cell, equal ones counted together.
std::string particles_text(std::span<const State> states);

/// The values that --digits gave; empty without them.
std::string precise_text(std::span<const State> states);

/// Writes pairs.csv, if there are any. Those of a single state are printed too.
using PairsByTemperature = std::vector<std::pair<double, std::vector<PairCorrelation>>>;
void report_pairs(const PairsByTemperature& states, Report& report);

/// One row for each state.
std::string states_csv(std::span<const State> states, const Scales& scales, const Report& report);

}  // namespace lfmt::app
