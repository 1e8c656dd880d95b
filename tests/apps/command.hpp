#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <nlohmann/json.hpp>
#include <string>

#include "tests/scratch.hpp"

namespace lfmt::testing {

#ifdef LFMT_MPIEXEC
inline constexpr const char* kTwoRanks =
    "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 " LFMT_MPIEXEC
    " --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np 2";
#endif

struct Outcome {
  int status = -1;
  std::string out;
  std::string err;
};

/// A scratch folder in which the built command is run.
class Terminal : public Scratch {
 public:
  /// `prefix` is shell text that goes before the command, such as a variable or a limit.
  Outcome run(const std::string& arguments, const std::string& prefix = "") {
    const std::string line = "cd '" + path().string() + "' && " + prefix + " '" LFMT_COMMAND "' " +
                             arguments + " >stdout 2>stderr";
    const int status = std::system(line.c_str());  // NOLINT(bugprone-command-processor)
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("stdout"), read("stderr")};
  }

  /// Of a run that must succeed.
  nlohmann::json json(const std::string& arguments) {
    const Outcome outcome = run(arguments + " --json");
    INFO(arguments, ": ", outcome.err);
    REQUIRE(outcome.status == 0);
    return nlohmann::json::parse(outcome.out);
  }
};

}  // namespace lfmt::testing
