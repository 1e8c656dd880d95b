#pragma once

#include <optional>

#include "apps/shared/command.hpp"
#include "apps/shared/functional_output.hpp"
#include "lfmt/model.hpp"
#include "lfmt/options/state_options.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::app {

/// MODEL, or --lattice and --shells.
Options model_options();
Option tails_option();

/// --cavities, --consistency, --tails and --effort.
Options functional_options();
/// Reads the options of both, shows the model's warnings, and records the model in the report's text, JSON
/// and CSV comments. Use `read_model` for a simulation and `read_theory_model` for the functional.
Model read_model(const Arguments& arguments, Report& report);
Model read_theory_model(const Arguments& arguments, Report& report, bool prints_cavities = true);

/// --beta-mu-min and --beta-mu-max.
Options mu_window_options();
/// Those, and --mu-min and --mu-max, which need one temperature.
Options isotherm_window_options();
/// --beta-min and --beta-max, or the same as temperatures.
Options temperature_window_options();
/// The limits that the options of both give.
Window read_window(const Arguments& arguments, const Model& model);

/// --max-seconds and --threads.
Options limit_options();

/// Those, and --max-cell.
Options search_options();
/// --digits.
Options precision_options();
/// Reads the options of both, and sends progress to standard error.
TheoryOptions read_theory_options(const Arguments& arguments);

}  // namespace lfmt::app
