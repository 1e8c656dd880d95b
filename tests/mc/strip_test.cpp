#include <numbers>

#include "mc/strip.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("strips have their reference pressures, and the density is their slope") {
  for (const ReferenceRow& row : reference_rows("strips.csv")) {
    INFO(row.line);
    const auto at = [&](double shift, int threads) {
      return completed(mc::strip(
          row.model(), {row["beta"], row["beta_mu"] + shift, static_cast<int>(row["width"]), threads}));
    };
    CHECK_WITHIN(at(0, 1).beta_p, row["beta_p"], 1e-9);
    CHECK(at(0, 2).beta_p == at(0, 1).beta_p);
    CHECK_WITHIN(at(0, 1).density, (at(1e-4, 1).beta_p - at(-1e-4, 1).beta_p) / 2e-4, 1e-7);
  }
}

TEST_CASE("the correlation length of an Ising cylinder is Onsager's") {
  constexpr int kWidth = 8;
  const double coupling = 0.3;
  const double dual = std::atanh(std::exp(-2 * coupling));
  const auto gamma = [&](int k) {
    return std::acosh(std::cosh(2 * dual) * std::cosh(2 * coupling) -
                      std::cos(std::numbers::pi * k / kWidth));
  };
  double gap = 2 * (dual - coupling);
  for (int k = 0; k < 2 * kWidth; ++k) gap += (k % 2 == 0 ? -0.5 : 0.5) * gamma(k);
  CHECK_WITHIN(mc::strip(gas("square", {-1}), {4 * coupling, -8 * coupling, kWidth}).correlation_length,
               1 / gap, 1e-8);
}

TEST_CASE("strips of mixtures, rods and clusters agree with the theory in a dilute fluid") {
  for (const char* name :
       {"widom-rowlinson.toml", "rods-4.toml", "trio-square.toml", "squares-and-points.toml"}) {
    INFO(name);
    Model model = stored_model(name);
    model.functional.consistency = 2;
    Theory theory(model);
    const double expected = stable_at(theory, 0.5, -5.5).density;
    CHECK_WITHIN(completed(mc::strip(model, {0.5, -5.5, 8})).density, expected, 2e-3 * expected);
  }
}

TEST_CASE("a strip that cannot be solved is refused at once") {
  check_contains(refusal_of([] { mc::strip(gas("square", {1}), {1, 0, 44}); }), "GB of memory");
  check_contains(refusal_of([] { mc::strip(gas("sc", {1}), {}); }), "two-dimensional");
}

}  // namespace

}  // namespace lfmt::testing
