#include "lfmt/system/files.hpp"

#include <doctest/doctest.h>

#include "tests/scratch.hpp"

namespace lfmt::internal {
namespace {

TEST_CASE("staged files replace the old ones together or not at all") {
  testing::Scratch scratch;
  scratch.write("a.csv", "old");
  const auto stage = [&](const char* second, bool commit) {
    const Staging staging(scratch.path());
    staging.write("a.csv", "new");
    staging.write(second, "new");
    if (commit) staging.commit();
  };
  stage("b.csv", false);
  CHECK(scratch.read("a.csv") == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path()), {}) == 1);

  std::filesystem::create_directory(scratch.path() / "folder");
  CHECK_THROWS_AS(stage("folder", true), InputError);
  CHECK(scratch.read("a.csv") == "old");

  stage("b.csv", true);
  CHECK(scratch.read("a.csv") + scratch.read("b.csv") == "newnew");
}

TEST_CASE("a file that is missing, too large or a folder is refused by name") {
  testing::Scratch scratch;
  const std::string file = scratch.write("big", "0123456789");
  testing::check_contains(testing::refusal_of([&] { read_file(file, 9); }), "big: the file is larger than");
  testing::check_contains(testing::refusal_of([&] { read_file(file + "x", 99); }), "bigx: cannot open");
  testing::check_contains(testing::refusal_of([&] { read_file(scratch.path(), 99); }), "cannot read");
  testing::check_contains(testing::refusal_of([&] { write_file(file + "/inner", ""); }), "cannot create");
}

}  // namespace
}  // namespace lfmt::internal
