#include "apps/mc_options.hpp"

#include <fmt/format.h>

#include "apps/shared/command.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"

namespace lfmt::app {

namespace {

const Registration kMonteCarloGroup([] {
  return Command{"mc",
                 "Simulate a model by Monte Carlo",
                 "lfmt mc sample ramp --beta 1 --beta-mu 2 --cells 24x24",
                 {},
                 nullptr,
                 HelpTopic::kSimulation};
});

}  // namespace

Options control_options(const std::string& checkpoint) {
  return limit_options() +
         Options{
             {"--checkpoint", checkpoint, "Save the run here now and then, and resume it if it is there"},
             {"--checkpoint-seconds", "S",
              fmt::format("The time between checkpoints (default {})", mc::Control().checkpoint_seconds)}};
}

mc::Control read_control(const Arguments& arguments) {
  const TheoryOptions limits = read_theory_options(arguments);
  mc::Control control{.threads = limits.threads,
                      .checkpoint = arguments.text("--checkpoint").value_or(""),
                      .progress = show_progress,
                      .max_seconds = limits.max_total_seconds};
  control.checkpoint_seconds =
      arguments.non_negative("--checkpoint-seconds").value_or(control.checkpoint_seconds);
  return control;
}

}  // namespace lfmt::app
