#include <algorithm>
#include <random>

#include "lfmt/model/energy.hpp"
#include "tests/lfmt/profiles/examples.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {
namespace {

constexpr std::array kAllOpen{Ends::kOpen, Ends::kOpen, Ends::kOpen};

std::vector<double> random_potential(std::size_t sites, double strength, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<double> beta_v(sites);
  for (double& value : beta_v) value = strength * (2.0 * random() / std::mt19937::max() - 1);
  return beta_v;
}

// Sums over every configuration of the unblocked sites of an open box.
void check_against_enumeration(Theory& theory, double beta, double beta_mu, const ProfileOptions& options) {
  const std::vector<Site> sites = box_sites(theory.model().lattice, options.box);
  struct Term {
    std::vector<std::size_t> occupied;
    double weight;
  };
  std::vector<Term> terms{{{}, 1}};
  for (std::size_t n = 0; n < sites.size(); ++n) {
    for (std::size_t known = terms.size(), k = 0; k < known; ++k) {
      double energy = theory.model().site_energies[sites[n].basis];
      for (const std::size_t other : terms[k].occupied)
        energy += testing::coupling(theory.model(), sites[n], sites[other]);
      Term term{terms[k].occupied, terms[k].weight * std::exp(beta_mu - options.beta_v[n] - beta * energy)};
      term.occupied.push_back(n);
      if (term.weight > 0) terms.push_back(term);
    }
  }
  double partition = 0;
  std::vector<double> sums(sites.size());
  for (const Term& term : terms) {
    partition += term.weight;
    for (const std::size_t n : term.occupied) sums[n] += term.weight;
  }
  const Profile profile = complete(density_profile(theory, beta, beta_mu, options));
  check_near(profile.beta_omega, -std::log(partition), 1e-10);
  for (std::size_t n = 0; n < sites.size(); ++n)
    check_near(profile.density[n], sums[n] / partition, 1e-8 * sums[n] / partition);
}

TEST_CASE("a chain in a random potential is exact") {
  unsigned seed = 0;
  for (const Model& model :
       {shell_model("chain", {kHard}), shell_model("chain", {kHard, kHard, kHard}),
        shell_model("chain", {1.3}), shell_model("chain", {-2}), shell_model("chain", {kHard, 0.7}),
        shell_model("chain", {1, -0.8, 0.4}, "maximal", kFullConsistency)}) {
    Theory theory = quick_theory(model);
    for (const double strength : {1, 4}) {
      ProfileOptions options{{{12, 1, 1}, kAllOpen}, random_potential(12, strength, ++seed)};
      check_against_enumeration(theory, 1, 0.5, options);
      options.beta_v[5] = kHard;
      options.beta_v[8] = 120;
      options.beta_v[0] = 1e6;
      check_against_enumeration(theory, 0.6, -0.3, options);
    }
  }
}

TEST_CASE("a system inside one cavity is exact") {
  Model uneven = shell_model("honeycomb", {0.8, -0.3}, "star:1");
  uneven.site_energies = {0.4, -0.2};
  Theory ramp = quick_theory(load_model("ramp"));
  Theory cube = quick_theory(shell_model("sc", {1, -0.2}, "block:2x2x2", 2));
  Theory honeycomb = quick_theory(uneven);
  for (const double beta_mu : {-1.0, 6.0})
    check_against_enumeration(ramp, 1, beta_mu, {{{2, 2, 1}, kAllOpen}, random_potential(4, 2, 1)});
  check_against_enumeration(cube, 0.5, -1, {{{2, 2, 2}, kAllOpen}, random_potential(8, 2, 2)});
  check_against_enumeration(honeycomb, 1, 0, {{{1, 1, 1}, kAllOpen}, random_potential(2, 2, 3)});

  ProfileOptions hole{{{6, 6, 1}}, std::vector<double>(36, kHard)};
  for (const int site : {14, 15, 20, 21}) hole.beta_v[site] = -0.1 * site;
  check_against_enumeration(ramp, 1, 0, hole);
  check_against_enumeration(ramp, 1, 0, {{{2, 2, 1}}, std::vector<double>(4, kHard)});
}

TEST_CASE("the square lattice blocked down to one row is the chain") {
  for (const double energy : {kHard, -1.0}) {
    Theory chain = quick_theory(shell_model("chain", {energy}));
    const ProfileOptions line{{{10, 1, 1}}, random_potential(10, 2, 4)};
    const Profile expected = complete(density_profile(chain, 1, 0.2, line));
    for (const char* recipe : {"maximal", "block:2x2"}) {
      Theory square = quick_theory(shell_model("square", {energy}, recipe));
      ProfileOptions row{{{10, 3, 1}}, std::vector<double>(30, kHard)};
      for (int i = 0; i < 10; ++i) row.beta_v[3 * i + 1] = line.beta_v[i];
      const Profile profile = complete(density_profile(square, 1, 0.2, row));
      check_near(profile.beta_omega, expected.beta_omega, 1e-11);
      for (int i = 0; i < 10; ++i) check_near(profile.density[3 * i + 1], expected.density[i], 1e-9);
    }
  }
}

TEST_CASE("a zero potential gives the bulk state") {
  Theory ramp = quick_theory(load_model("ramp"));
  Theory ising = quick_theory(load_model("ising"));
  Theory doubled = quick_theory(two_site_square({kHard}));
  const auto check_bulk = [](Theory& theory, double beta, double beta_mu, const Cell& cells) {
    const State bulk = theory.state(beta, beta_mu).states.at(0);
    const Profile profile = complete(density_profile(theory, beta, beta_mu, {{cells}}));
    check_near(profile.beta_omega / profile.density.size(), -bulk.beta_p, 1e-11);
    check_near(std::ranges::max(profile.density), bulk.sublattice_densities.front(), 1e-9);
    check_near(profile.adsorption, 0, 1e-8);
  };
  for (const double beta_mu : {1, 5, 14}) check_bulk(ramp, 1, beta_mu, {6, 12, 1});
  check_bulk(ramp, kHard, 3, {2, 2, 1});
  check_bulk(ramp, 1, 1, {1, 1, 1});
  check_bulk(ising, 2, -3.9, {3, 1, 1});
  check_bulk(doubled, 1, 2, {1, 3, 1});
}

TEST_CASE("the Gibbs adsorption equation holds at a wall and in a slit") {
  Theory ramp = quick_theory(load_model("ramp"));
  for (const Ends ends : {Ends::kWall, Ends::kOpen}) {
    for (const double beta_mu : {1, 5}) {
      ProfileOptions options{{{41, 2, 1}, {ends}}, std::vector<double>(82)};
      options.beta_v[0] = options.beta_v[1] = -1;
      const auto at = [&](double shift) {
        return complete(density_profile(ramp, 1, beta_mu + shift, options));
      };
      check_near(at(0).adsorption, -(at(1e-4).beta_omega_excess - at(-1e-4).beta_omega_excess) / 2e-4, 1e-7);
    }
  }
}

TEST_CASE("a wall that faces the bulk is half of a wide slit, wherever the box ends") {
  Theory ramp = quick_theory(load_model("ramp"));
  Theory honeycomb = quick_theory(shell_model("honeycomb", {kHard}));
  const auto tension = [](Theory& theory, double beta_mu, int cells, Ends ends) {
    const Profile profile = complete(density_profile(theory, 1, beta_mu, {{{cells, 6, 1}, {ends}}}));
    return profile.beta_omega_excess / profile.wall_area.value();
  };
  for (const int cells : {40, 41}) {
    for (const double beta_mu : {1, 5})
      check_near(tension(ramp, beta_mu, cells, Ends::kWall), tension(ramp, beta_mu, 81, Ends::kOpen), 1e-10);
  }
  check_near(tension(honeycomb, 0, 20, Ends::kWall), tension(honeycomb, 0, 40, Ends::kOpen), 1e-10);
  CHECK_FALSE(density_profile(ramp, 1, 2.5, {{{4, 2, 1}, {Ends::kWall}}}).status.complete());
}

TEST_CASE("a wall adsorbs nothing on independent cells of unequal sites") {
  Model dimers = model_from_shells({"", 1, {{{1, 0, 0}}}, {{0, 0, 0}, {0.3, 0, 0}}}, {kHard});
  dimers.site_energies = {1, 0};
  Theory theory = quick_theory(dimers);
  const Profile wall = complete(density_profile(theory, 1, 0, {{{8, 1, 1}, {Ends::kWall}}}));
  check_near(wall.adsorption, 0, 1e-12);
  check_near(wall.beta_omega_excess, 0, 1e-12);
  check_near(wall.particles, 8 * (1 - 1 / (2 + std::exp(-1))), 1e-12);
}

TEST_CASE("a planar problem is solved in one period, unless a wider one is lower") {
  Theory ramp = quick_theory(load_model("ramp"));
  CHECK(complete(density_profile(ramp, 1, 1, {{{30, 600, 1}, {Ends::kOpen}}})).period == Cell{30, 1, 1});

  // The uniform fluid is a saddle here, which only a box of an even width can leave.
  Theory squares = quick_theory(shell_model("square", {kHard}));
  const Profile ordered = complete(density_profile(squares, 1, 2, {{{8, 8, 1}}, {}, "fluid"}));
  CHECK(ordered.period == Cell{2, 2, 1});
  check_near(ordered.beta_omega / 64, -squares.state(1, 2).states[0].beta_p, 1e-11);

  const ProfileOptions slit{{{5, 4, 1}, {Ends::kOpen}}, {}, "fluid"};
  ProfileOptions whole = slit;
  whole.beta_v = random_potential(20, 1e-13, 5);
  const Profile reduced = complete(density_profile(squares, 1, 2, slit));
  CHECK(reduced.period == Cell{5, 2, 1});
  check_near(reduced.beta_omega, complete(density_profile(squares, 1, 2, whole)).beta_omega, 1e-10);
}

TEST_CASE("conjugate gradients leave a saddle too, and the density is the slope of the grand potential") {
  Theory squares = quick_theory(shell_model("square", {kHard}));
  const Profile ordered = complete(
      density_profile(squares, 1, 1.5, {{{44, 44, 1}}, random_potential(44UL * 44, 1e-13, 6), "fluid"}));
  check_near(ordered.beta_omega / (44 * 44), -squares.state(1, 1.5).states[0].beta_p, 1e-11);

  Theory ramp = quick_theory(load_model("ramp"));
  ProfileOptions options{{{42, 42, 1}}, random_potential(42UL * 42, 2, 7)};
  const Profile before = complete(density_profile(ramp, 1, 0, options));
  options.beta_v[100] += 1e-3;
  const Profile after = complete(density_profile(ramp, 1, 0, options));
  CHECK(before.residual <= 1e-9);
  check_near((after.beta_omega - before.beta_omega) / 1e-3, (before.density[100] + after.density[100]) / 2,
             1e-7);
}

TEST_CASE("the start may be a metastable phase") {
  Theory ramp = quick_theory(load_model("ramp"));
  const Profile fluid = complete(density_profile(ramp, 1, 2.7, {{{6, 6, 1}}, {}, "F"}));
  CHECK(fluid.period == Cell{1, 1, 1});
  check_contains(fluid.status.notes.at(0), "not the stable bulk phase");
  CHECK(complete(density_profile(ramp, 1, 2.7, {{{6, 6, 1}}, {}, "p(2x2)"})).beta_omega < fluid.beta_omega);

  // No bulk phase fits an odd box of nearly packed squares.
  Theory squares = quick_theory(shell_model("square", {kHard}));
  const Profile frustrated = complete(density_profile(squares, 1, 4, {{{7, 7, 1}}}));
  check_contains(frustrated.status.notes.at(0), "would fit 8x8");
  CHECK(frustrated.beta_omega > -49 * squares.state(1, 4).states[0].beta_p);

  Theory ising = quick_theory(shell_model("square", {-1}));
  const auto density = [&](const char* start) {
    return complete(density_profile(ising, 2, -4, {{}, {}, start})).density[0];
  };
  CHECK(density("gas") < 0.1);
  check_near(density("gas") + density("liquid"), 1, 1e-10);
}

TEST_CASE("bad boxes are refused, and states beyond densities give no numbers") {
  Theory ramp = quick_theory(load_model("ramp"));
  const auto refusal = [&](const ProfileOptions& options) {
    return refusal_of([&] { density_profile(ramp, 1, 5, options); });
  };
  check_contains(refusal({{{5, 6, 1}}, {}, "T4"}), "would fit 6x6");
  check_contains(refusal({{{6, 6, 1}}, {}, "T5"}), "no phase 'T5'");
  check_contains(refusal({{{0, 6, 1}}}), "at least one cell");
  check_contains(refusal({{{100000, 100000, 1}}}), "limit");
  check_contains(refusal({{{2, 2, 1}}, {0, 0}}), "2 values for a box of 4 sites");
  check_contains(refusal({{{2, 1, 1}}, {0, -kHard}}), "entry 1");
  check_contains(refusal({{{6, 6, 1}, {Ends::kWall, Ends::kOpen}}}), "periodic");

  for (const Profile& cold : {density_profile(ramp, 20, 300, {{{6, 6, 1}, kAllOpen}}),
                              density_profile(ramp, 1, 0, {{{2, 1, 1}, kAllOpen}, {-80, 0}})}) {
    check_contains(cold.status.problems.at(0), "too small");
    CHECK(cold.density.empty());
    CHECK(std::isnan(cold.beta_omega));
  }
}

TEST_CASE("potential files") {
  Scratch folder;
  const auto read = [&](const char* lattice, const std::string& text) {
    std::vector<std::string> warnings;
    return read_potential(folder.write("v.csv", text), named_lattice(lattice), {{2, 3, 1}}, warnings);
  };
  const std::vector<double> expected{0, -1.5, 0, 0, 0, kHard};
  CHECK(read("square", "i,j,beta_v\n0,1,-1.5\n1,2,inf\n") == expected);
  CHECK(read("square", "\xEF\xBB\xBF# wall\r\nBeta_V;J;I\r\n-1,5;1;0\r\n\r\nhard;2;1\r\n") == expected);
  CHECK(read("honeycomb", "i j basis beta_v\n0 1 1 2\n")[3] == 2);

  const auto refusal = [&](const std::string& rows) {
    return refusal_of([&] { read("square", "i,j,beta_v\n0,0,1\n" + rows); });
  };
  check_contains(refusal("2,0,1\n"), "v.csv:3: column 'i': 2 is outside the box");
  check_contains(refusal("0,-1,1\n"), "v.csv:3: column 'j': -1 is outside the box");
  check_contains(refusal("1,1,1\n0,0,2\n"), "v.csv:4: this site is repeated; it is also on line 2");
  check_contains(refusal("1,1,deep\n"), "v.csv:3: column 'beta_v': 'deep' is not a number");
  check_contains(refusal("#DIV/0!,1,1\n"), "v.csv:3: column 'i'");
  check_contains(refusal("1,0.5,1\n"), "v.csv:3: column 'j'");
  check_contains(refusal("1,1,-inf\n"), "v.csv:3: column 'beta_v'");
  check_contains(refusal_of([&] { read("square", "i,beta_v\n0,1\n"); }), "no column 'j'");
  check_contains(refusal_of([&] { read("honeycomb", "i,j,beta_v\n0,0,1\n"); }), "no column 'basis'");
}

}  // namespace
}  // namespace lfmt::testing
