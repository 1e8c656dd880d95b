#include <random>

#include "lfmt/ground.hpp"
#include "lfmt/profile.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("mixtures, rods and trios have their reference values") {
  for (const ReferenceRow& row : reference_rows("mixtures.csv")) {
    INFO(row.line);
    Model model = stored_model(row.cells.at("model"));
    model.functional = {row.cells.at("cavities"), {}, parse_consistency(row.cells.at("consistency"), "")};
    if (row.cells.at("what") == "state") {
      const bool is_mixture = model.species.size() == 2;  // At beta mu = 1 and -1.
      if (is_mixture) model.species[1].beta_mu = -2;
      Theory theory(model);
      const State state = stable_at(theory, 1, is_mixture ? 1 : row["at_beta_mu"]);
      CHECK_WITHIN(state.beta_p, row["beta_p"], 1e-7);
      CHECK_WITHIN(state.density, row["density"], 1e-7);
      continue;
    }
    Theory theory(model);
    const Transition first =
        completed(theory.isotherm(1, {.beta_mu_max = 2, .curves = false})).transitions.at(0);
    CHECK((first.kind == TransitionKind::kFirst) == (row.cells.at("what") == "first"));
    CHECK(first.states[1].phase.name == (model.species.size() == 2 ? "demixed" : "nematic"));
    CHECK_WITHIN(first.states[0].beta_mu, row["beta_mu"], 1e-7);
    if (row.cells.at("density").empty()) continue;
    CHECK_WITHIN(first.states[0].density, row["density"], 1e-7);
    CHECK_WITHIN(first.states[1].density, row["density_high"], 1e-7);
  }
}

// Rods on a chain, with an energy for each pair of species that touch and one for any three covered sites in
// a row.
struct Chain {
  std::vector<int> lengths;
  std::vector<double> beta_mu;
  std::vector<std::vector<double>> contact;
  double trio = 0;

  [[nodiscard]] Model model() const {
    Model chain = model_from_shells(named_lattice("chain"), {});
    for (int a = 0; a < std::ssize(lengths); ++a) {
      Species& species = chain.species.emplace_back(
          Species{.name = std::string(1, static_cast<char>('A' + a)), .beta_mu = beta_mu[a]});
      for (int n = 0; n < lengths[a]; ++n) species.shape.push_back({{n, 0, 0}, 0});
      for (int b = 0; b < std::ssize(lengths); ++b)
        chain.bonds.push_back({0, {{1, 0, 0}, 0}, contact[a][b], {a, b}});
    }
    chain.clusters = {{{{{0, 0, 0}}, {{1, 0, 0}}, {{2, 0, 0}}}, trio}};
    chain.functional.consistency = kFullConsistency;
    return chain;
  }

  // By the transfer matrix on the last two sites. A site is its species and how far along its rod it is.
  [[nodiscard]] double beta_p() const {
    using Part = std::pair<int, int>;
    const Part empty{-1, 0};
    std::map<std::array<Part, 2>, double> weights{{{empty, empty}, 1}};
    double growth = 0;
    for (int step = 0; step < 3000; ++step) {
      std::map<std::array<Part, 2>, double> next;
      growth = 0;
      for (const auto& entry : weights) {
        const auto add = [&](Part part, double log_weight) {
          const auto [before, last] = entry.first;
          const bool is_trio = before.first >= 0 && last.first >= 0 && part.first >= 0 && part.second < 2;
          const double weight = entry.second * std::exp(log_weight - (is_trio ? trio : 0));
          next[{last, part}] += weight;
          growth += weight;
        };
        const Part last = entry.first[1];
        if (last.first >= 0 && last.second + 1 < lengths[last.first]) {
          add({last.first, last.second + 1}, 0);
          continue;
        }
        add(empty, 0);
        for (int a = 0; a < std::ssize(lengths); ++a)
          add({a, 0}, beta_mu[a] - (last.first < 0 ? 0 : contact[last.first][a]));
      }
      for (auto& entry : next) entry.second /= growth;
      weights = next;
    }
    return std::log(growth);
  }
};

TEST_CASE("on a chain, rods and clusters at full consistency match the transfer matrix") {
  std::mt19937 random(11);
  std::uniform_real_distribution<double> number(-1, 1);
  for (int trial = 0; trial < 6; ++trial) {
    const double cross = number(random);
    const Chain chain{{1 + trial % 3, 2 + trial % 2},
                      {0, number(random)},
                      {{number(random), cross}, {cross, number(random)}},
                      trial == 3 ? 0 : number(random)};
    INFO("trial ", trial);
    Theory theory(chain.model());
    CHECK_WITHIN(stable_at(theory, 1, 0).beta_p, chain.beta_p(), 1e-10);
  }
}

void check_same_thermodynamics(const State& a, const State& b) {
  CHECK(a.phase.name == b.phase.name);
  CHECK_WITHIN(a.beta_p, b.beta_p, 1e-10);
  CHECK_WITHIN(a.density, b.density, 1e-8);
  CHECK_WITHIN(a.energy, b.energy, 1e-8);
  CHECK_WITHIN(a.heat_capacity, b.heat_capacity, 1e-6);
}

TEST_CASE("ways of writing one model agree") {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> number(-1, 1);
  for (const char* lattice : {"square", "honeycomb", "triangular", "bcc"}) {
    const Model plain = gas(lattice, {number(random) + 0.5});
    Theory reference(plain);
    for (int trial = 0; trial < 3; ++trial) {
      const double beta = 2 + 1.5 * number(random);
      const double beta_mu = 2 + 2 * number(random);
      INFO(lattice, " at ", beta, ", ", beta_mu);
      const State expected = stable_at(reference, beta, beta_mu);
      const auto check = [&](const Model& model, double shift = 0) {
        Theory theory(model);
        State state = stable_at(theory, beta, beta_mu + shift);
        check_same_thermodynamics(state, expected);
        return state;
      };
      Model twins = plain;
      twins.species = {{"A"}, {"B"}};
      const State mixed = check(twins, -std::numbers::ln2);
      CHECK_WITHIN(mixed.species_densities.at(0), expected.density / 2, 1e-8);
      CHECK_WITHIN(mixed.entropy, expected.entropy + expected.density * std::numbers::ln2, 1e-8);

      twins.species[0].beta_mu = -kHard;
      CHECK(check(twins).species_densities.at(0) == 0);

      Model clusters = plain;
      clusters.clusters = {{{{{}, plain.bonds[0].from}, plain.bonds[0].to}, plain.bonds[0].energy}};
      clusters.bonds.clear();
      check(clusters);

      Model tails = plain;
      tails.functional.mean_field_tails = true;
      tails.bonds.push_back({0, {{5, 0, 0}, 0}, 0});
      check(tails);
    }
  }
}

TEST_CASE("a tail alone is mean-field theory, with its transitions and its waves") {
  for (const double energy : {-1.0, 1.0}) {
    Model model = gas("square", {energy}, "block:1x1");
    model.functional.mean_field_tails = true;
    Theory theory(model);
    const State state = stable_at(theory, 0.7, 0.3);
    CHECK_WITHIN(std::log(state.density / (1 - state.density)) + 4 * 0.7 * energy * state.density, 0.3,
                 1e-12);
    CHECK_WITHIN(fluid_structure(theory, 0.7, 0.3).zone.at(0).structure_factor,
                 state.compressibility * state.density, 1e-9);
    if (energy < 0) {
      CHECK_WITHIN(completed(theory.diagram()).points.at(0).states.at(0).beta, 1, 1e-6);
    } else {  // The spinodal is 4 beta rho (1 - rho) = 1.
      const Transition first = transitions_at(theory, 2).at(0);
      CHECK(first.states[1].phase.name == "c(2×2)");
      CHECK_WITHIN(8 * first.states[0].density * (1 - first.states[0].density), 1, 1e-7);
    }
  }
}

TEST_CASE("each species' density is the slope of the pressure, held or not, and in any precision") {
  Model model = on_lattice("square", R"(
    [[species]]
    name = "dimer"
    shape = [[0, 0], [1, 0]]
    [[species]]
    name = "B"
    energy = 0.3
    [interactions]
    shells = {"B-B" = [-0.4, 0.1], "dimer-B" = [0.2]}
    [functional]
    cavities = "block:2x1+block:1x2"
    tails = "mean-field")");
  const auto state_at = [&](double first, double second, bool held) {
    model.species[1].held = held;
    model.species[1].beta_mu = held ? second : second - first;
    return completed(Theory(model, {.digits = 30}).state(0.8, first)).states.at(0);
  };
  const State state = state_at(-1, -0.5, false);
  CHECK_WITHIN(std::stod(state.precise.value().beta_p), state.beta_p, 1e-13);
  CHECK_WITHIN(state_at(-1, -0.5, true).density, state.density, 1e-12);
  CHECK_WITHIN((state_at(-0.999, -0.5, true).beta_p - state_at(-1.001, -0.5, true).beta_p) / 0.002,
               state.species_densities.at(0), 1e-7);
  CHECK_WITHIN((state_at(-1, -0.499, true).beta_p - state_at(-1, -0.501, true).beta_p) / 0.002,
               state.species_densities.at(1), 1e-7);
}

TEST_CASE("the plane of two chemical potentials has the critical point of the symmetric isotherm") {
  Theory theory(stored_model("widom-rowlinson.toml"));
  const Diagram diagram = completed(theory.diagram({.axes = Axes{{"A", "B"}}}));
  REQUIRE(diagram.points.size() == 1);
  for (const double beta_mu : diagram.points[0].states.at(0).species_beta_mu)
    CHECK_WITHIN(beta_mu, std::log(256.0 / 243), 1e-5);
  for (const LinePoint& point : diagram.lines.at(0).points)
    CHECK_WITHIN(point.species_beta_mu.at(0), point.species_beta_mu.at(1), 1e-5);
}

TEST_CASE("the default plane of two chemical potentials follows the energies") {
  const auto plane_with = [](const std::string& energy) {
    Theory theory(
        on_lattice("square", "[[species]]\nname = 'A'\nenergy = " + energy +
                                 "\n[[species]]\nname = 'B'\n[interactions]\nshells = {'A-A' = [6]}"));
    return completed(theory.diagram({.axes = Axes{{"A", "B"}}}));
  };
  const Diagram free = plane_with("0");
  const Diagram bound = plane_with("-60");
  CHECK(free.plane->beta_mu_max[0] > 24);  // The last hole is filled at four times the repulsion.
  REQUIRE(free.lines.size() == 2);
  REQUIRE(bound.lines.size() == 2);
  for (const int n : {0, 1}) {
    CHECK_WITHIN(bound.lines[n].points.front().species_beta_mu.at(0) + 60,
                 free.lines[n].points.front().species_beta_mu.at(0), 1e-6);
  }
}

TEST_CASE("a mixture says which line it follows, and which species has vanished") {
  const auto says = [](const Status& status, const char* words) {
    return std::ranges::any_of(
        status.notes, [&](const std::string& note) { return note.find(words) != std::string::npos; });
  };
  // Without interactions, B has the share 1 / (1 + exp(beta)) of the particles.
  Model model = on_lattice("square", "[[species]]\nname = 'A'\n[[species]]\nname = 'B'\nenergy = 1");
  Theory theory(model);
  CHECK_FALSE(says(theory.state(13.5, 0).status, "vanished"));
  CHECK(says(theory.state(14, 0).status, "species B has vanished"));
  CHECK(says(theory.isotherm(1).status, "beta mu(A) = beta mu(B)"));
  CHECK(says(ground_states(model).status, "beta mu(A) = beta mu(B)"));
  model.species[1].held = true;
  CHECK_FALSE(says(Theory(model).isotherm(1).status, "one line"));
}

TEST_CASE("hard squares written as a shape are those written as exclusions, and form columns") {
  Theory shapes(
      on_lattice("square", "[[species]]\nname = 'square'\nshape = [[0, 0], [1, 0], [0, 1], [1, 1]]"));
  Theory points(gas("square", {kHard, kHard}));
  const std::vector<Transition> found = transitions_at(shapes, 1);
  const std::vector<Transition> expected = transitions_at(points, 1);
  REQUIRE(found.size() == expected.size());
  for (std::size_t n = 0; n < found.size(); ++n)
    CHECK_WITHIN(found[n].states[0].beta_mu, expected[n].states[0].beta_mu, 1e-7);
  CHECK(found.back().states[1].phase.name == "columnar");
}

TEST_CASE("rods in a slit match exact counting, and obey Gibbs's adsorption equation at a wall") {
  Theory chain(on_lattice("chain", "[[species]]\nname = 'rod'\nshape = [[0], [1], [2]]"));
  const Profile slit = completed(density_profile(chain, 1, 0.4, {{{7, 1, 1}, {Ends::kOpen}}}));
  const double z = std::exp(0.4);
  CHECK_WITHIN(slit.beta_omega, -std::log(1 + 5 * z + 3 * z * z), 1e-10);
  CHECK_WITHIN(slit.density.at(0), (z + 2 * z * z) / (1 + 5 * z + 3 * z * z) / 3, 1e-10);

  Model model = stored_model("squares-and-points.toml");
  model.bonds = {{0, {{3, 0, 0}, 0}, -0.2}, {0, {{0, 3, 0}, 0}, -0.2}};
  model.functional = {"block:1x1", {}, 1, true};
  Theory mixture(model);
  const auto at_wall = [&](double beta_mu) {
    return completed(density_profile(mixture, 1, beta_mu, {{{60, 1, 1}, {Ends::kWall}}}));
  };
  CHECK_WITHIN((at_wall(-1.001).beta_omega_excess - at_wall(-0.999).beta_omega_excess) / 0.002,
               at_wall(-1).adsorption, 1e-6);
}

TEST_CASE("a slab with vacuum is its layer, however it is stacked and whichever axis it lies across") {
  Theory layer(gas("square", {4}));
  const State expected = stable_at(layer, 1, 8);
  CHECK(expected.phase.name == "c(2×2)");
  for (const char* lattice :
       {"vectors = [[1, 0, 0], [0, 1, 0], [0, 0, 10]]", "vectors = [[0.3, 9, 0.1], [0, 0, 1], [1, 0, 0]]",
        "vectors = [[2, 0, 0], [0, 1, 0], [0, 0, 10]]\nbasis = [[0, 0, 0], [0.5, 0, 1]]"}) {
    INFO(lattice);
    const Model slab =
        model_from_text(std::string("[lattice]\n") + lattice + "\n[interactions]\nshells = [4]");
    CHECK(dimension_of(slab) == 2);
    Theory theory(slab);
    check_same_thermodynamics(stable_at(theory, 1, 8), expected);
  }
  CHECK(dimension_of(gas("sc", {1})) == 3);
}

}  // namespace

}  // namespace lfmt::testing
