#include <doctest/doctest.h>
#include <sstream>

#include "lfmt/error.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/system/system.hpp"
#include "lfmt/text/decimal.hpp"
#include "tests/scratch.hpp"

namespace lfmt::internal {
namespace {

TEST_CASE("the limit on memory is the least of a job's control groups and of those above them") {
  testing::Scratch mount;
  std::filesystem::create_directories(mount.path() / "slurm/job/step");
  std::filesystem::create_directories(mount.path() / "memory/job");
  mount.write("slurm/memory.max", "8000\n");
  mount.write("slurm/job/memory.max", "2000\n");
  mount.write("slurm/job/step/memory.max", "max\n");
  mount.write("memory/job/memory.limit_in_bytes", "3000\n");
  const auto limit = [&](const std::string& text) {
    std::istringstream membership(text);
    return limit_of_control_groups(membership, mount.path());
  };
  CHECK(limit("0::/slurm/job/step\n") == 2000);
  CHECK(limit("5:cpu:/other\n4:memory,pids:/job\n") == 3000);
  CHECK(limit("0::/elsewhere\n") == HUGE_VAL);
}

TEST_CASE("a time limit that has passed stops every thread, and only within its scope") {
  TimeLimit passed(TimeLimit::Clock::now(), {});
  {
    const TimeLimit::Scope scope(&passed);
    CHECK_THROWS_AS(for_each_index(4, true, [](int /*task*/) {}), OutOfTime);
  }
  CHECK_NOTHROW(checkpoint());
}

TEST_CASE("work that cannot fit in memory is refused with its estimate") {
  CHECK_NOTHROW(require_memory(1e6, "this", "do less"));
  CHECK_THROWS_WITH_AS(require_memory(2 * available_memory(), "this", "do less"),
                       doctest::Contains("this needs about"), InputError);
}

TEST_CASE("a difference of decimals keeps its digits") { CHECK(decimal_difference(100000.1, 100000) == 0.1); }

}  // namespace
}  // namespace lfmt::internal
