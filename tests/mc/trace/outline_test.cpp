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

/// A fluid whose density is that of a box of 4096 sites which flips across a jump.
class RoundedJump : public Method {
 public:
  RoundedJump(const Crystal& crystal, double jump)
      : Method({.name = CheckMethod::kMonteCarlo, .last_level = 3, .sites_of_search = kSites}),
        crystal_(crystal),
        jump_(jump) {}

  std::vector<Observation> observe(std::span<const Observation> starts, const Conditions& conditions,
                                   int level) override {
    const double beta_mu = conditions.beta_mu - 0.3;
    const double density = 0.5 + 0.1 * beta_mu + jump_ / 2 * std::tanh(kSites * jump_ * beta_mu / 2);
    return std::vector(
        starts.size(),
        Observation{{crystal_, {{}, {density}}}, conditions, level, true, {density}, {density}});
  }
  std::vector<Preview> preview(std::span<const Observation> starts,
                               const Conditions& /*conditions*/) override {
    std::vector<Preview> previews;
    previews.reserve(starts.size());
    for (const Observation& start : starts) previews.push_back({start, start.arrangement});
    return previews;
  }
  bool find_pressure(Observation& /*observation*/) override { return false; }
  std::array<Decay, 2> decays(const Ordering& /*ordering*/, const std::array<Conditions, 2>& /*conditions*/,
                              int /*stage*/) override {
    return {};
  }
  [[nodiscard]] double critical_exponent(const Ordering& /*ordering*/) const override { return 1; }

 private:
  static constexpr double kSites = 4096;
  const Crystal& crystal_;
  double jump_;
};

TEST_CASE("a jump that the box rounds off is left open, and a gentle rise is not") {
  const Model model = model_from_shells(named_lattice("sc"), {-1});
  const GroundSearch ground(model, std::nullopt);
  const PhaseBook book(ground);
  const auto open_ranges = [&](double jump) {
    RoundedJump method(book.crystal(), jump);
    IsothermSearch search(method, book, 1, {-1, 1}, false);
    search.run({}, 1, false);
    return search.result().open;
  };
  CHECK(open_ranges(0).empty());
  const std::vector<OpenRange> open = open_ranges(0.25);
  REQUIRE(open.size() == 1);
  CHECK(open[0].doubt == Doubt::kSteep);
  CHECK_WITHIN(open[0].beta_mu[0], 0.3, 0.01);
}

}  // namespace
}  // namespace lfmt::mc::internal
