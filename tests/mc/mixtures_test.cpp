#include <functional>

#include "lfmt/theory.hpp"
#include "tests/mc/exact.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

Model square_model(const std::string& rest) { return model_from_text("[lattice]\ntype = 'square'\n" + rest); }

/// Every way to put particles in a square box. It shares no code with the simulation.
struct Packings {
  using Grid = std::function<int(int x, int y)>;
  struct Piece {
    int species;
    std::vector<std::array<int, 2>> sites;
  };

  int width;
  int height;
  std::vector<Piece> pieces;
  std::array<double, 2> beta_mu;
  /// What belongs to one site, given the species and the number of the particle on each; -1 for none.
  std::function<double(const Grid& species, const Grid& number)> energy;

  std::vector<int> species = std::vector<int>(static_cast<std::size_t>(width) * height, -1);
  std::vector<int> number = species;
  std::array<int, 2> counts{};
  std::array<double, 4> sums{};  // Of the weight, and that times the two counts and the energy.

  [[nodiscard]] int index(int x, int y) const { return (x + width) % width * height + (y + height) % height; }

  void run(int first = 0) {
    double total = 0;
    for (int site = 0; site < width * height; ++site) {
      total += energy([&](int x, int y) { return species[index(site / height + x, site % height + y)]; },
                      [&](int x, int y) { return number[index(site / height + x, site % height + y)]; });
    }
    if (total == kHard) return;
    const double weight = std::exp(beta_mu[0] * counts[0] + beta_mu[1] * counts[1] - total);
    sums = {sums[0] + weight, sums[1] + weight * counts[0], sums[2] + weight * counts[1],
            sums[3] + weight * total};
    for (int place = first; place < width * height * std::ssize(pieces); ++place) {
      const Piece& piece = pieces[place / (width * height)];
      std::vector<int> covered;
      covered.reserve(piece.sites.size());
      for (const auto& [x, y] : piece.sites)
        covered.push_back(index(place / height % width + x, place % height + y));
      if (std::ranges::any_of(covered, [&](int site) { return species[site] >= 0; })) continue;
      for (const int site : covered) std::tie(species[site], number[site]) = std::pair(piece.species, place);
      ++counts[piece.species];
      run(place + 1);
      --counts[piece.species];
      for (const int site : covered) species[site] = number[site] = -1;
    }
  }

  void check(Model model, bool with_flat) {
    run();
    const auto exact = [&](int n) { return sums[n] / sums[0] / width / height; };
    const std::string cells = std::to_string(width) + "x" + std::to_string(height);
    if (model.species.size() == 2) model.species[1].beta_mu = beta_mu[1] - beta_mu[0];
    for (const mc::Kernel kernel : {mc::Kernel::kPlain, mc::Kernel::kTuned, mc::Kernel::kHopping}) {
      INFO("kernel ", static_cast<int>(kernel));
      const mc::Sample sample =
          mc::sample(model, {.beta_mu = beta_mu[0], .cells = cells, .sweeps = 60000, .kernel = kernel});
      check_agrees(sample.density, exact(1) + exact(2), 2e-3);
      check_agrees(sample.beta_u, exact(3), 4e-3);
      for (int n = 0; n < std::ssize(model.species); ++n)
        check_agrees(sample.species_densities.at(n), exact(n + 1), 2e-3);
    }
    if (!with_flat) return;
    const mc::FreeEnergy flat = mc::flat(model, {.cells = cells, .sweeps = 10000}, {beta_mu[0]});
    check_agrees(flat.states.at(0).beta_p, std::log(sums[0]) / width / height, 4e-3);
  }
};

// The four corners of a plaquette, each with its two neighbours there.
double sum_over_corners(const Packings::Grid& species, const std::function<double(int, int, int)>& energy) {
  double sum = 0;
  for (const int x : {-1, 1}) {
    for (const int y : {-1, 1}) sum += energy(species(0, 0), species(x, 0), species(0, y));
  }
  return sum;
}

TEST_CASE("two species with pairs and trios match exact enumeration") {
  const Model model = square_model(R"(
    [[species]]
    name = "A"
    [[species]]
    name = "B"
    energy = 0.25
    [interactions]
    shells = {"A-A" = [-0.4], "A-B" = [0.37]}
    clusters = [{sites = [[0, 0], [1, 0], [0, 1]], energy = 0.313, species = ["B", "A", "A"]},
                {sites = [[0, 0], [1, 0], [0, 1]], energy = "hard", species = ["B", "B", "B"]}])");
  Packings{3,
           3,
           {{0, {{0, 0}}}, {1, {{0, 0}}}},
           {-0.5, 0.6},
           [](const Packings::Grid& species, const Packings::Grid& /*number*/) {
             double sum = species(0, 0) == 1 ? 0.25 : 0;
             for (const int other : {species(1, 0), species(0, 1)}) {
               if (other >= 0 && species(0, 0) >= 0)
                 sum += std::array{-0.4, 0.37, 0.0}[other + species(0, 0)];
             }
             return sum + sum_over_corners(species, [](int corner, int a, int b) {
                      return corner != 1 || a != b ? 0 : std::array{0.0, 0.313, kHard}[a + 1];
                    });
           }}
      .check(model, true);
}

TEST_CASE("rods that attract, and squares among points, match exact enumeration") {
  const Model rods = square_model(
      "[[species]]\nname = 'rod'\nshape = [[0, 0], [1, 0], [2, 0]]\n[interactions]\nshells = [-0.15]");
  Packings{5,
           4,
           {{0, {{0, 0}, {1, 0}, {2, 0}}}, {0, {{0, 0}, {0, 1}, {0, 2}}}},
           {0.2, 0},
           [](const Packings::Grid& /*species*/, const Packings::Grid& number) {
             const auto touches = [&](int other) {
               return other >= 0 && number(0, 0) >= 0 && other != number(0, 0) ? -0.15 : 0;
             };
             return touches(number(1, 0)) + touches(number(0, 1));
           }}
      .check(rods, false);
  const auto nothing = [](const Packings::Grid& /*species*/, const Packings::Grid& /*number*/) {
    return 0.0;
  };
  Packings{
      5, 5, {{0, {{0, 0}, {1, 0}, {2, 0}, {3, 0}}}, {0, {{0, 0}, {0, 1}, {0, 2}, {0, 3}}}}, {0.5, 0}, nothing}
      .check(load_model(LFMT_TESTS_DIR "/models/rods-4.toml"), false);
  Packings{4, 3, {{0, {{0, 0}, {1, 0}, {0, 1}, {1, 1}}}, {1, {{0, 0}}}}, {1, -1}, nothing}.check(
      load_model("hard-mixture"), true);
}

TEST_CASE("the moves along lines let long rods find their nematic phase from an empty box") {
  const auto order_at = [](double beta_mu) {
    return mc::sample(load_model(LFMT_TESTS_DIR "/models/rods-8-sc.toml"), {.beta_mu = beta_mu,
                                                                            .cells = "16",
                                                                            .phase = "nematic",
                                                                            .start_empty = true,
                                                                            .sweeps = 400,
                                                                            .replicas = 2})
        .order.value()
        .mean;
  };
  CHECK(order_at(-3) < 0.15);
  CHECK(order_at(2) > 0.4);
}

TEST_CASE("the simulation takes every name that the theory prints") {
  const auto gas = [](const char* lattice, const std::vector<double>& shells) {
    return model_from_shells(named_lattice(lattice), shells);
  };
  for (const Model& model : {gas("diamond", {kHard}), gas("triangular", {1}), gas("honeycomb", {1}),
                             gas("fcc", {1}), load_model("hard-rods"), load_model("widom-rowlinson"),
                             load_model("hard-mixture"), load_model(LFMT_TESTS_DIR "/models/slab.toml")}) {
    const Isotherm isotherm = Theory(model).isotherm(6, {.curves = false});
    const char* cells = dimension_of(model) == 3 ? "4" : "12x12";
    for (const Transition& transition : isotherm.transitions) {
      const std::string& name = transition.states[1].phase.name;
      INFO(model.name, ": ", name);
      CHECK(
          mc::sample(model, {.cells = cells, .phase = name, .sweeps = 16, .replicas = 1}).order.has_value() ==
          (name != "fluid"));
    }
  }
}

}  // namespace

}  // namespace lfmt::testing
