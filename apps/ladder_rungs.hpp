#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/compare.hpp"

namespace lfmt::app {

/// What is computed with each functional: one transition, or else every transition of the tables.
struct LadderTask {
  std::optional<double> beta;
  int transition = 0;  ///< Its place on the isotherm, by rising mu.
  std::vector<SimulationTable> tables;
};

/// One functional, and what came of it.
struct LadderStep {
  std::string cavities;
  int consistency = 1;
  int sites = 0;  ///< Of the largest cavity.
  std::size_t configurations = 0;
  double seconds = 0;
  std::optional<Transition> transition;
  std::optional<Deviations> deviations;  ///< Of beta mu.
  std::string failure;                   ///< Why it has no result.
};

/// Runs the rungs in order. None may take more than a third of the time that is left.
void climb(const Model& model, TheoryOptions options, const LadderTask& task, double seconds,
           std::vector<LadderStep>& rungs);

/// The simulated beta mu of a transition, if a table has it.
std::optional<TableValue> simulated_beta_mu(const std::vector<SimulationTable>& tables,
                                            const Transition& transition);

}  // namespace lfmt::app
