#include <doctest/doctest.h>

#include "lfmt/error.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/system/system.hpp"
#include "lfmt/text/decimal.hpp"

namespace lfmt::internal {
namespace {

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
