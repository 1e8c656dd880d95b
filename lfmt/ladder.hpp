#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/compare.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// What is computed with each functional: one transition, or else every transition of the tables.
struct LadderTask {
  std::optional<double> beta;
  int transition = 0;  ///< Its place on the isotherm, by rising mu.
  std::vector<SimulationTable> tables;
};

/// One functional, and what came of it.
struct LadderStep {
  std::string cavities;  ///< A recipe; empty for the model's own.
  int consistency = 1;
  int sites = 0;  ///< Of the largest cavity.
  std::size_t configurations = 0;
  double seconds = 0;
  std::optional<Transition> transition;
  std::optional<Deviations> deviations;  ///< Of beta mu.
  std::string failure;                   ///< Why it has no result.
  std::optional<TableValue> simulated;   ///< The transition's beta mu, if a table has it.
  /// The last order up to which its virial coefficients are exact. A mixture has none.
  std::optional<int> exact_to{};
  bool exact_to_is_bound = false;  ///< The next order was beyond reach, and may be exact too.
};

/// Runs the rungs in order. None may take more than a third of the time that is left.
std::vector<LadderStep> run_ladder(const Model& model, std::vector<LadderStep> rungs, const LadderTask& task,
                                   double seconds, TheoryOptions options = {});

}  // namespace lfmt
#pragma GCC visibility pop
