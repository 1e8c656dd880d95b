#include "tests/mc/exact.hpp"
#include "tests/reference.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {
namespace {

using mc::Kernel;
constexpr std::array kKernels{Kernel::kPlain, Kernel::kTuned, Kernel::kHopping};

void check_sampled(const Model& model, mc::SampleOptions options, double density, double beta_u) {
  for (const Kernel kernel : kKernels) {
    INFO(options.cells, ", beta ", options.beta, ", beta_mu ", options.beta_mu, ", kernel ",
         static_cast<int>(kernel));
    options.kernel = kernel;
    options.replicas = 16;
    if (kernel == Kernel::kHopping) options.sweeps = std::min<std::int64_t>(options.sweeps, 100000);
    options.cautions = false;
    const mc::Sample found = mc::sample(model, options);
    CHECK(found.status.complete());
    check_agrees(found.density, density, 0.01 * density);
    check_agrees(found.beta_u, beta_u, 0.01);
  }
}

TEST_CASE("every kernel matches the transfer matrix of the ramp model") {
  for (const TorusValue& exact : kRampTorus) {
    // At beta mu = 6 a single site seldom empties, and the box takes 1e4 sweeps to pass between T3 and T4.
    const int sweeps = exact.beta_mu > 5 ? 700000 : 20000;
    check_sampled(load_model("ramp"), {exact.beta, exact.beta_mu, exact.cells, "fluid", false, sweeps},
                  exact.density, exact.beta_u);
  }
}

TEST_CASE("every kernel matches enumeration on an oblique lattice with a basis") {
  const Enumeration exact(oblique_model(), {3, 1}, {-1, 2});
  for (const double beta_mu : {-1.0, 1.5}) {
    check_sampled(oblique_model(), {1.3, beta_mu, "3,1;-1,2"}, exact.density_moment(1.3, beta_mu),
                  exact.beta_u(1.3, beta_mu));
  }
}

TEST_CASE("a narrow box counts every bond") {
  const Model square = model_from_shells(named_lattice("square"), {kHard, -0.4});
  const Enumeration strip(square, {2, 0}, {0, 6});
  check_sampled(square, {1, 0.3, "2x6"}, strip.density_moment(1, 0.3), strip.beta_u(1, 0.3));
  const Model ramp = load_model("ramp");
  const Enumeration three(ramp, {3, 0}, {0, 3});
  check_sampled(ramp, {0.3, 1, "3x3"}, three.density_moment(0.3, 1), three.beta_u(0.3, 1));
}

TEST_CASE("a long chain of soft rods matches its transfer matrix") {
  // The leading eigenvalue of [[1, sqrt z], [sqrt z, z k]], and its derivatives.
  const auto log_eigenvalue = [](double beta, double beta_mu) {
    const double corner = std::exp(beta_mu - beta);
    return std::log((1 + corner + std::sqrt(std::pow(1 - corner, 2) + 4 * std::exp(beta_mu))) / 2);
  };
  const double h = 1e-5;
  check_sampled(model_from_shells(named_lattice("chain"), {1}), {2, 1, "1200", "fluid", false, 1000},
                (log_eigenvalue(2, 1 + h) - log_eigenvalue(2, 1 - h)) / (2 * h),
                -2 * (log_eigenvalue(2 + h, 1) - log_eigenvalue(2 - h, 1)) / (2 * h));
}

TEST_CASE("probabilities far below one part in 256 are exact") {
  const mc::Sample found = mc::sample(model_from_shells(named_lattice("square"), {}), {1, -9, "128x128"});
  check_agrees(found.density, 1 / (1 + std::exp(9)), 2e-6);
}

TEST_CASE("the order parameter and Binder's cumulant match enumeration") {
  const Model model = model_from_shells(named_lattice("square"), {kHard});
  const Enumeration exact(model, {4, 0}, {0, 4});
  const auto moment = [&](int power) {
    return exact.mean(1, 1, [&](unsigned occupied, double) {
      double m = 0;
      for (std::size_t k = 0; k < 16; ++k)
        m += (occupied >> k & 1) * ((exact.cells()[k][0] + exact.cells()[k][1]) % 2 == 0 ? 1.0 : -1.0);
      return std::pow(std::abs(m) / 8, power);
    });
  };
  for (const Kernel kernel : kKernels) {
    const mc::Sample found =
        mc::sample(model, {.beta_mu = 1, .cells = "4x4", .phase = "c(2x2)", .kernel = kernel});
    check_agrees(found.order.value(), moment(1), 0.01);
    check_agrees(found.binder.value(), 1 - moment(4) / (3 * moment(2) * moment(2)), 0.01);
  }
}

TEST_CASE("two standard errors cover the exact value about 95% of the time") {
  const Model model = load_model("ramp");
  const TorusValue& exact = kRampTorus[1];  // Near the transition, where sweeps are strongly correlated.
  constexpr int kSeeds = 400;
  int covered = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    const mc::Estimate found = mc::sample(model, {exact.beta,
                                                  exact.beta_mu,
                                                  exact.cells,
                                                  "fluid",
                                                  false,
                                                  1000,
                                                  {},
                                                  8,
                                                  Kernel::kHopping,
                                                  static_cast<std::uint64_t>(seed),
                                                  false})
                                   .density;
    covered += std::abs(found.mean - exact.density) < 2 * found.error ? 1 : 0;
  }
  MESSAGE("covered in ", covered, " of ", kSeeds);
  // 95.4%, give or take three binomial standard deviations.
  CHECK(covered >= 369);
  CHECK(covered <= 394);
}

TEST_CASE("zero temperature makes every repulsion a hard core") {
  const Enumeration exact(model_from_shells(named_lattice("triangular"), {kHard, kHard}), {4, 0}, {0, 4});
  for (const double beta : {kHard, 1000.0})
    check_sampled(load_model("ramp"), {beta, 0.5, "4x4"}, exact.density_moment(1, 0.5), 0);
}

TEST_CASE("a frozen or unequilibrated run says so") {
  const Model ramp = load_model("ramp");
  const mc::Sample frozen = mc::sample(ramp, {5, 40, "12x12", "T4", false, 500});
  check_contains(frozen.status.problems.at(0), "frozen");
  CHECK(frozen.order.value().mean == doctest::Approx(1));
  const mc::Sample coarsening = mc::sample(ramp, {0, 4, "96x96", "T3", true, 400, 0});
  check_contains(coarsening.status.problems.at(0), "not equilibrated");
}

TEST_CASE("a box that does not fit the phase gets a warning with one that does") {
  const mc::Sample found = mc::sample(load_model("ramp"), {0, 1, "10x12", "T3", false, 200});
  check_contains(found.status.notes.at(0), "10x12 does not fit the phase T3; 12x12 does");
  CHECK(!found.order);
}

TEST_CASE("bad sampling options are refused with their cause") {
  const auto refusal = [](const mc::SampleOptions& options, const char* model = "ramp") {
    return refusal_of([&] { mc::sample(load_model(model), options); });
  };
  check_contains(refusal({1, 0, "1x6"}), "its own image; 3x3 is enough");
  check_contains(refusal({-1, 0, "6x6"}), "beta is -1");
  check_contains(refusal({1, std::nan(""), "6x6"}), "beta_mu is nan");
  check_contains(refusal({kHard, 0, "6x6"}, "ising"), "needs a finite beta");
  check_contains(refusal({1, 0, "6x6", "full"}), "exclude each other");
  check_contains(refusal({1, 0, "6x6", "fluid", false, 3}), "sweeps is 3");
  check_contains(refusal({1, 0, "100000x100000"}), "the limit");
  check_contains(refusal({.cells = "5000x5000", .replicas = 1000}), "GB");
}

TEST_CASE("a sample warns of a metastable state, and of a box that does not fit") {
  const auto notes = [](const Model& model, const mc::SampleOptions& options) {
    return mc::sample(model, options).status.notes;
  };
  check_contains(
      notes(gas("square", {-1}), {.beta = 2.5, .beta_mu = -4.9, .cells = "32x32", .sweeps = 1000}).at(0),
      "metastable");
  CHECK(notes(gas("square", {-1}),
              {.beta = 2.5, .beta_mu = -4.9, .cells = "32x32", .phase = "full", .sweeps = 1000})
            .empty());
  check_contains(notes(load_model("hard-hexagons"), {.beta_mu = 4, .cells = "10", .sweeps = 1000}).at(0),
                 "does not fit");
}

}  // namespace
}  // namespace lfmt::testing
