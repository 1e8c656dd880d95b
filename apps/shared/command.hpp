#pragma once

#include <string>
#include <vector>

#include "apps/shared/report.hpp"
#include "lfmt/options/arguments.hpp"

namespace lfmt::app {

/// What a command answers. The help groups them by it.
enum class HelpTopic { kPhases, kTrust, kDetail, kSimulation, kOther };

/// A subcommand. Each is one file of apps/, and every one also has --json, --out and --format:
///
///   void run_thing(const Arguments& arguments, Report& report) {
///     const Model model = read_model(arguments, report);
///     report.print("...");
///     report.json.set("answer", 1.5);
///   }
///   const Registration kThing([] {
///     return Command{"thing", "What it does", "lfmt thing ramp --size 2",
///                    model_options() + Options{{"--size", "N", "What it is"}}, run_thing};
///   });
struct Command {
  std::string name;  ///< Two words, as in "mc sample", put it in a group.
  std::string summary;
  std::string example;
  Options options;
  void (*run)(const Arguments&, Report&) = nullptr;  ///< Null for a group, which only gives its help.
  HelpTopic question = HelpTopic::kOther;
};

struct Registration {
  explicit Registration(Command (*describe)()) noexcept;
};

/// By question, and then by name.
std::vector<Command> registered_commands();

}  // namespace lfmt::app
