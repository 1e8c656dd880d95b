#include "lfmt/io/table.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "lfmt/model.hpp"
#include "lfmt/text/csv.hpp"
#include "tests/scratch.hpp"

namespace lfmt::internal {
namespace {

using testing::check_contains;
using testing::refusal_of;

Table potential_table(const std::string& bytes) {
  return {bytes, "v.csv", {{"i"}, {"beta_v"}, {"note", {}, false}}};
}

std::vector<std::pair<int, double>> potential_values(const std::string& bytes) {
  const Table table = potential_table(bytes);
  table.require("i");
  std::vector<std::pair<int, double>> values;
  for (const Table::Row& row : table.rows())
    values.emplace_back(table.integer(row, "i"), table.number(row, "beta_v"));
  return values;
}

std::string widened(const std::string& ascii, bool big_endian) {
  std::string bytes;
  for (const char letter : ascii) bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

TEST_CASE("a table reads the same however it was saved") {
  const std::string plain = "i,beta_v\n0,-1.5\n2,0.001\n";
  const std::vector<std::string> spellings{
      plain,
      "\xEF\xBB\xBF" + plain,
      "\xFF\xFE" + widened(plain, false),
      "\xFE\xFF" + widened(plain, true),
      widened(plain, false),
      "i,beta_v\r\n0,-1.5\r\n2,0.001",
      "i,beta_v\r0,-1.5\r2,0.001\r",
      "# caf\xE9\n" + plain,
      "i\tbeta_v\n0\t\t-1.5\n2\t0.001\n",
      "  i   beta_v\n  0   -1.5  # a wall\n  2 \t 0.001\n",
      "sep=;\ni;beta_v\n0;-1,5\n2;0,001\n",
      "i,beta_v\n0,\"-1,5\"\n2,\"0,001\"\n",
      "Beta V , I\n-1.5 , 0\n0.001 , 2.0\n",
      "i,βV\n0,\u22121.5\n+2,1.0D-3\n",
      "Potential at site i, run 7\n\ni,beta_v,\n,,\n0,-1.5,\n\n% remark\n2,0.001,\n",
      "# i beta_v\n0 -1.5\n2 1e-3\n",
      "# columns: i, beta_v, note\n" + plain,
      ",i,beta_v\n0,0,-1.5\n1,2,0.001\n",
      "i,beta_v,note\n0,-1.5,\"two\nlines, \"\"quoted\"\"\"\n2,0.001\n",
      "i,beta_v\n0,-1.5\ni,beta_v\n2,0.001\n",
  };
  for (const std::string& bytes : spellings) {
    CAPTURE(bytes);
    CHECK(potential_values(bytes) == std::vector<std::pair<int, double>>{{0, -1.5}, {2, 0.001}});
  }
}

TEST_CASE("a bad or ambiguous table is refused with its line and cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"i,beta_v\n\n0,high\n", "v.csv:3: column 'beta_v': 'high' is not a number"},
      {"i,beta_v\n0,nan\n", "'nan' is not a number"},
      {"i,beta_v\n0.5,1\n", "v.csv:2: column 'i': '0.5' is not a whole number"},
      {"i,beta_v\n0,\n", "the value is missing"},
      {"i,beta_v\n0,1,5\n", "with decimal commas, separate the cells by semicolons"},
      {"i;beta_v\n0;1,000\n1;2.5\n", "use one decimal mark"},
      {"i,beat_v\n0,1\n", "v.csv:1: unknown column 'beat_v'; did you mean 'beta_v'?"},
      {"i,beta_v,Beta_V\n0,1,2\n", "two columns give 'beta_v'"},
      {"site,beta_v\n0,1\n", "no column 'i'"},
      {"0,1\n1,2\n", "no header line"},
      {"", "no header line"},
      {"i,beta_v\n0,\"1\n1,2\n", "v.csv:2: a quote is not closed"},
      {"# lfmt 9.0 format_version 2\ni,beta_v\n", "the format version is 2"},
      {"PK\x03\x04", "spreadsheet"},
      {std::string("i,beta_v\n0,1\0\n", 14), "not a text file"},
  };
  for (const auto& bad : cases) check_contains(refusal_of([&] { potential_values(bad.first); }), bad.second);
}

TEST_CASE("an unused column and a legacy code page are warned of") {
  check_contains(potential_table("i,beta_v,seed\n0,1,2\n").warnings().at(0), "'seed' is not used");
  const Table legacy = potential_table("i,note\n0,caf\xE9\n");
  CHECK(legacy.text(legacy.rows().at(0), "note") == "café");
  check_contains(legacy.warnings().at(0), "Windows-1252");
}

TEST_CASE("numbers carry their errors") {
  const std::vector<std::tuple<std::string, double, double>> cases{{"2.406(2)", 2.406, 0.002},
                                                                   {"0.8430(10)", 0.843, 0.001},
                                                                   {"7,510 (11)", 7.51, 0.011},
                                                                   {"120(5)", 120, 5},
                                                                   {"\u22121.5(12)e-3", -0.0015, 0.0012},
                                                                   {"2.4(0.15)", 2.4, 0.15},
                                                                   {"2.406 ± 0.002", 2.406, 0.002},
                                                                   {"2.406+/-2D-3", 2.406, 0.002}};
  for (const auto& example : cases) {
    CAPTURE(std::get<0>(example));
    const ValueWithError read = parse_measurement(std::get<0>(example)).value();
    CHECK(read.value == std::get<1>(example));
    CHECK(read.error == std::get<2>(example));
  }
  CHECK(parse_number("∞") == kHard);
  CHECK(parse_number("1/4") == 0.25);
  for (const char* text : {"", "1.2.3", "1,234.5", "2.4(", "2.4()", "2.4(-1)", "2.4(1)5", "1/0", "1e999",
                           "0x10", "+-1", "1 2"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_measurement(text));
  }
}

TEST_CASE("what is written as CSV is read back exactly, and text never starts a formula") {
  const std::vector<std::string> notes{"=1+1", "-x",   "@a", "a,b;c", "say \"so\"", "# not a comment",
                                       "`ls`", "a # b"};
  std::mt19937 random(2);
  std::vector<double> numbers;
  Csv csv({"note", "beta_v"}, {"model: a,=b\nc"});
  for (const std::string& note : notes) {
    numbers.push_back(
        std::ldexp(std::normal_distribution<double>()(random), static_cast<int>(random() % 600) - 300));
    csv.add_row({note, numbers.back()});
  }
  CHECK(csv.text().find("\n=") == std::string::npos);
  CHECK(csv.text().find(",=") == std::string::npos);
  const Table table = potential_table(csv.text());
  REQUIRE(table.rows().size() == notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    CHECK(table.text(table.rows()[i], "note") == notes[i]);
    CHECK(table.number(table.rows()[i], "beta_v") == numbers[i]);
  }
}

}  // namespace
}  // namespace lfmt::internal
