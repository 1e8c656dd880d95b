#include "mc/measure/by_sampling.hpp"
#include "mc/trace/isotherm_search.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::mc::internal {
namespace {

TEST_CASE("an isotherm that runs out of work keeps an outline, which holds its transition in an open range") {
  // Particles that exclude their neighbours on the simple cubic lattice order at this beta mu.
  constexpr double kKnown = 0.0567;
  const Model model = model_from_shells(named_lattice("sc"), {kHard});
  const GroundSearch ground(model, std::nullopt);
  const PhaseBook book(ground);
  const Control control;
  Workshop workshop(model, "", control, false);
  Allowance allowance{0.7};
  Sampler sampler(book.crystal(), workshop, 1, 1, allowance);
  const std::unique_ptr<Method> method = sampling_method(sampler, {.is_one_of_many = true});
  IsothermSearch search(*method, book, 1, {-4, 4}, false);
  CHECK_THROWS_AS(search.run(book.ground_hints(1), 1, true), OutOfWork);
  const Cut outline = search.outline().value_or(Cut());
  REQUIRE(outline.open.size() == 1);
  CHECK(outline.open[0].doubt == Doubt::kOutOfWork);
  CHECK(outline.open[0].beta_mu[0] < kKnown);
  CHECK(outline.open[0].beta_mu[1] > kKnown);
  CHECK_WITHIN(outline.borders.at(0).at.mean, kKnown, outline.borders.at(0).at.error);
}

}  // namespace
}  // namespace lfmt::mc::internal
