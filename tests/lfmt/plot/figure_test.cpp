#include "lfmt/figure.hpp"

#include <doctest/doctest.h>

#include "tests/scratch.hpp"

namespace lfmt {
namespace {

/// Runs gnuplot, and returns the picture.
std::string rendered(const Figure& figure, const std::string& format, testing::Scratch& scratch) {
  const Drawn outcome = draw(figure, scratch.path(), format);
  REQUIRE_FALSE(outcome.gnuplot_is_missing);
  REQUIRE(outcome.failure == "");
  return scratch.read(figure.name + '.' + format);
}

TEST_CASE("every kind of layer is drawn in every format") {
  Figure figure("all", {"x"}, {"y"});
  figure.heat_map({{0, 1}, {0.5, 0.2}}, {0, 0}, {1, 1});
  figure.region({{0, 0}, {1, 0}, {1, 1}}, {.color = "#e0e0e0"});
  figure.line({{0, 0}, {0.4, 1}, kBreak, kBreak, {0.6, 1}, {1, 0}}, {.legend = "a line"});
  figure.line({});
  figure.markers({{0.5, 0.5, 0.1, 0.1}}, {.legend = "a marker"});
  figure.markers({{0.5, 0.5}}, {.legend = "only a key", .size = 0});
  figure.discs({{0.2, 0.2, 0.1, 1}});
  testing::Scratch scratch;
  CHECK(rendered(figure, "pdf", scratch).starts_with("%PDF"));
  CHECK(rendered(figure, "png", scratch).starts_with("\x89PNG"));
  const std::string svg = rendered(figure, "svg", scratch);
  for (const char* entry : {"a marker", "only a key"}) testing::check_contains(svg, entry);
  CHECK(svg.find("scale(0.00)") == std::string::npos);
  testing::check_contains(rendered(Figure("empty", {"x", 0, 1}, {"y", 0, 1}), "svg", scratch), "</svg>");
}

TEST_CASE("users' text stays text in a plot") {
  for (const std::string& text :
       std::vector<std::string>{"`echo ran`", "it's `echo ran`", "a_b^{c} @data", "\"`echo ran`\" # ;",
                                "ends in \\", "\\' `echo ran` @data '", "{ unclosed", "S''", "'a"}) {
    CAPTURE(text);
    Figure figure("../" + text, {"x", 0, 1}, {"y", 0, 1});
    CHECK(figure.name.find_first_of("./` '") == std::string::npos);
    figure.title = text;
    figure.line({{0, 0}, {1, 1}}, {.legend = "2" + text});
    figure.line({{0, 1}, {1, 0}}, {.legend = "4" + text});
    figure.label("3" + text, {0.5, 0.5});
    testing::Scratch scratch;
    const std::string svg = rendered(figure, "svg", scratch);
    for (const char* place : {">", "2", "3", "4"}) CHECK(svg.find(place + text + "<") != std::string::npos);
  }
}

}  // namespace
}  // namespace lfmt
