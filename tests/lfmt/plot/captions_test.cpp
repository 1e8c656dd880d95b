#include "lfmt/options/captions.hpp"

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

TEST_CASE("a caption gives the formula of an alloy or a host, and else the filling") {
  Model model = gas("fcc", {1});
  CHECK(caption_of("L1₂-3", 4, model) == "L1₂ (3/4)");
  model.species = {{.name = "Au", .sites = {0}}};
  model.lattice.empty = "Cu";
  CHECK(caption_of("L1₂-3", 4, model) == "CuAu₃ (L1₂)");
  CHECK(caption_of("fluid", 1, model) == "fluid");

  model = gas("hcp", {1});
  model.species = {{"O"}};
  model.lattice.host = {{"Zr", {0, 0, 0.25}}, {"Zr", {1.0 / 3, 1.0 / 3, 0.75}}};
  CHECK(caption_of("R-3c(6)-2", 6, model) == "Zr₃O (R-3c)");

  model = gas("triangular", {1});
  model.species = {{"O"}};
  CHECK(caption_of("p(2×2)-3", 4, model) == "p(2×2)-3O");
}

}  // namespace
}  // namespace lfmt::testing
