#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/results.hpp"
#include "lfmt/theory.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

struct TableValue {
  double value = 0;
  std::optional<double> error;
};

/// One simulated transition or special point; or one state, whose `transition` is the name of its phase.
struct TableEntry {
  std::string transition;  ///< Its phases, as in "F-T4": the one at lower mu first. Empty matches any.
  std::optional<TransitionKind> order;
  std::optional<PointKind> point;  ///< Set for a special point.
  TableValue beta;
  std::optional<TableValue> beta_mu;
  std::optional<TableValue> beta_p;
  std::optional<TableValue> density;                         ///< Where the phases have the same one.
  std::array<std::optional<TableValue>, 3> phase_densities;  ///< In the order of `transition`.
  bool eta = false;                  ///< The densities are given as fractions of the model's `full_density`.
  std::optional<double> confidence;  ///< Of the errors, such as 0.95; if unset they are standard errors.
  std::string note;
  int line = 0;                        ///< In the file.
  std::optional<TableValue> energy{};  ///< Of a state, per site.
};

struct SimulationTable {
  std::string origin;
  std::vector<TableEntry> entries;
  std::vector<std::string> warnings;
  std::vector<TableEntry> states{};  ///< They are not among the entries.
};

/// The model gives the meaning of eta and of a temperature. A bad table throws InputError.
SimulationTable read_simulation_table(const std::filesystem::path& path, const Model& model);

/// One number of a table, with the theory beside it.
struct ComparisonRow {
  std::string table;
  int line = 0;
  std::string transition;
  std::optional<PointKind> point;
  double beta = 0;
  std::string quantity;  ///< "beta_mu", "beta_p", "density", "eta", "energy", or for a special point "beta".
  std::string phase;     ///< Whose density it is; empty if the table gives one for all.
  double reference = 0;
  std::optional<double> error;  ///< As the table gives it.
  std::optional<double> standard_error;
  std::optional<double> theory;
  /// (theory - reference) / |reference|, unless the reference is zero. For a beta mu between -1 and 1 it is
  /// the plain difference.
  std::optional<double> deviation;
  std::string remark;               ///< Why there is no theory, or how it differs in kind.
  std::optional<double> beta_mu{};  ///< Of a state.
};

/// The magnitudes of the relative deviations of one quantity.
struct Deviations {
  std::string quantity;
  int rows = 0;
  int compared = 0;  ///< The rows that have a deviation. With none, the mean and the worst are NaN.
  double mean = 0;
  double worst = 0;
};

struct Comparison {
  std::vector<ComparisonRow> rows;  ///< Transitions.
  std::vector<Deviations> deviations;
  std::vector<ComparisonRow> point_rows;  ///< Special points.
  std::vector<Deviations> point_deviations;
  SearchSummary search;  ///< Probes and patterns tried are the most that any one isotherm or diagram took.
  Status status;
  std::optional<Ladder> ladder{};  ///< With "auto": the rungs that gave the transitions.
  std::vector<ComparisonRow> state_rows{};
  std::vector<Deviations> state_deviations{};
};

/// Solves one isotherm for each distinct beta of the transitions, and each state by itself. Special points
/// are looked up in `diagram`, and are left out if there is none. An entry that the theory has no counterpart
/// for is an answer, not a problem.
Comparison compare(Theory& theory, const std::vector<SimulationTable>& tables,
                   const Diagram* diagram = nullptr);

/// The CSV text of a table that `read_simulation_table` reads back. Columns that no entry fills are left out.
/// If the model has a unit, the temperature and mu are given in it too.
std::string simulation_table_text(const std::vector<TableEntry>& entries, const Model& model,
                                  const std::vector<std::string>& comments = {});

}  // namespace lfmt
#pragma GCC visibility pop
