// The command line. This is the only file that includes CLI11, which is slow to compile.

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>
#include <csignal>
#include <map>
#include <memory>
#include <new>
#include <optional>

#include "apps/shared/command.hpp"
#include "apps/shared/interruption.hpp"
#include "apps/shared/messages.hpp"
#include "lfmt/installation.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

// In the order of Question.
constexpr std::array kQuestions{"Which phases are there, and where", "How far can the theory be trusted",
                                "What happens at walls and interfaces, and inside the fluid",
                                "What does a simulation give", "What is there to work with"};

/// New versions of CLI11 leave the label out of the line of usage.
class LabelledUsage : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App* parser, std::string name) const override {
    const std::string usage = CLI::Formatter::make_usage(parser, std::move(name));
    return usage.find("Usage:") != std::string::npos
               ? usage
               : "Usage: " + usage.substr(usage.find_first_not_of('\n'));
  }
};

void declare_options(CLI::App& parser, const Command& command) {
  for (const Option& option : command.options) {
    if (!option.name.starts_with("--")) {
      const bool many = option.name.ends_with("...");
      CLI::Option* positional = parser.add_option(option.name.substr(0, option.name.find('.')));
      positional->description(option.help)->expected(1, many ? -1 : 1)->allow_extra_args(many);
    } else if (option.value.empty()) {
      parser.add_flag(option.name)->description(option.help)->disable_flag_override();
    } else {
      parser.add_option(option.name)->description(option.help)->type_name(option.value);
    }
  }
}

/// Only a command among the `typed` words gets its options: all of them would take 5% of a small diagram's
/// time.
void declare_commands(CLI::App& root, const std::vector<Command>& commands,
                      const std::vector<std::string>& typed) {
  std::map<std::string, CLI::App*> groups;
  for (const Command& command : commands) {
    const std::vector<std::string> words = split(command.name, ' ');
    CLI::App*& first = groups[words[0]];
    if (first == nullptr)
      first = root.add_subcommand(words[0])->group(kQuestions.at(static_cast<std::size_t>(command.question)));
    CLI::App* parser = words.size() == 1 ? first : first->add_subcommand(words[1])->group("Commands");
    parser->description(command.summary)->footer("Example:\n  " + command.example);
    if (std::ranges::find(typed, words[0]) != typed.end()) declare_options(*parser, command);
  }
}

/// Refuses any word that `parser` did not know, with the nearest that it does.
void refuse_leftovers(CLI::App& parser) {
  std::vector<std::string> left = parser.remaining();
  std::erase(left, "--");
  if (left.empty()) return;
  std::vector<std::string> choices;
  if (left[0].starts_with('-')) {
    for (const CLI::Option* option : parser.get_options()) {
      if (option->nonpositional()) choices.push_back(option->get_name());
    }
    const std::string typed = left[0].substr(0, left[0].find('='));
    throw InputError(fmt::format("unknown option '{}'; {}", typed, suggestion(typed, choices)));
  }
  for (const CLI::App* subcommand : parser.get_subcommands({})) choices.push_back(subcommand->get_name());
  if (choices.empty()) throw InputError(fmt::format("unexpected argument '{}'; see --help", left[0]));
  throw InputError(fmt::format("unknown command '{}'; {}", left[0], suggestion(left[0], choices)));
}

Arguments typed_arguments(const CLI::App& parser) {
  Arguments::Values values;
  for (const CLI::Option* option : parser.get_options()) {
    if (option->count() == 0) continue;
    if (option->nonpositional() && option->count() > 1)
      throw InputError(option->get_name() + " is given twice");
    if (const std::string& value = option->results().front();
        option->nonpositional() && value.starts_with("--"))
      throw InputError(fmt::format("{} needs a value, but is followed by {}", option->get_name(), value));
    values[option->get_name()] = option->results();
  }
  return Arguments(std::move(values));
}

/// Of the command that was named. New versions of CLI11 would break the lines of the examples.
std::string help_text(CLI::App& root) {
  CLI::App* parser = &root;
  while (!parser->get_subcommands().empty()) parser = parser->get_subcommands().front();
  const std::string examples = parser->get_footer();
  parser->footer("");
  const std::string help = root.help();
  return help.substr(0, help.find_last_not_of('\n') + 1) + (examples.empty() ? "" : "\n\n" + examples) + '\n';
}

int run_command_line(int argc, char** argv) {
  const std::vector<Command> commands = registered_commands();
  CLI::App root("Phase diagrams of lattice gases by lattice fundamental measure theory", "lfmt");
  root.formatter(std::make_shared<LabelledUsage>());
  root.set_version_flag("--version", fmt::format("lfmt {}", program_version()));
  root.allow_extras()->require_subcommand(0, 1)->footer(
      "Examples:\n  lfmt diagram ramp --out out/ramp\n  lfmt check --lattice square --shells 1 --cavities "
      "auto --temperature 0.4\n  lfmt help diagram");
  // CLI11 takes the words in reverse. "lfmt help mc" is "lfmt mc --help".
  std::vector<std::string> words(std::make_reverse_iterator(argv + argc),
                                 std::make_reverse_iterator(argv + 1));
  if (!words.empty() && words.back() == "help") {
    words.pop_back();
    words.insert(words.begin(), "--help");
  }
  declare_commands(root, commands, words);
  try {
    root.parse(words);
  } catch (const CLI::CallForHelp&) {
    fmt::print("{}", help_text(root));
    return 0;
  } catch (const CLI::Success& request) {
    return root.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }

  CLI::App* parser = &root;
  std::string name;
  for (refuse_leftovers(root); !parser->get_subcommands().empty(); refuse_leftovers(*parser)) {
    parser = parser->get_subcommands().front();
    name += (name.empty() ? "" : " ") + parser->get_name();
  }
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end() || command->run == nullptr) {
    fmt::print(stderr, "{}", help_text(root));
    return kExitBadInput;
  }
  const Arguments arguments = typed_arguments(*parser);
  Report report(name, arguments);
  {
    // A request to stop ends the run at its next progress message, which saves the checkpoint.
    std::optional<DeferredInterruption> interruption;
    if (arguments.has("--checkpoint")) interruption.emplace();
    command->run(arguments, report);
  }
  return report.publish();
}

}  // namespace
}  // namespace lfmt::app

int main(int argc, char** argv) {
  using namespace lfmt::app;
  // Past a file-size limit, a write should fail and be cleaned up, like any other.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    return run_command_line(argc, argv);
  } catch (const lfmt::InputError& error) {
    tell("error", error.what());
    return kExitBadInput;
  } catch (const std::bad_alloc&) {
    tell("error", "out of memory");
  } catch (const std::exception& error) {
    tell("error", error.what());
  }
  return kExitIncomplete;
}
