#include "apps/shared/command.hpp"

#include <algorithm>

namespace lfmt::app {
namespace {

Options output_options() {
  return {{"--json", "", "Print one JSON object instead of tables"},
          {"--out", "DIR", "Write data, plots and their gnuplot scripts to this folder"},
          {"--format", "svg|pdf|png", "The format of the plots (default svg)"}};
}

std::vector<Command (*)()>& command_descriptions() {
  static std::vector<Command (*)()> descriptions;
  return descriptions;
}

}  // namespace

Registration::Registration(Command (*describe)()) noexcept { command_descriptions().push_back(describe); }

std::vector<Command> registered_commands() {
  std::vector<Command> commands;
  for (const auto describe : command_descriptions()) {
    commands.push_back(describe());
    if (commands.back().run != nullptr) commands.back().options = commands.back().options + output_options();
  }
  std::ranges::sort(commands, {},
                    [](const Command& command) { return std::pair(command.question, command.name); });
  return commands;
}

}  // namespace lfmt::app
