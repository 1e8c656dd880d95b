#include <fmt/format.h>

#include <complex>
#include <numbers>
#include <set>

#include "lfmt/import.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {
namespace {

// The two hollows of a (111) face. Each fcc site is linked to three hcp sites and to six of its own kind.
constexpr const char* kHollows = R"(lattice periodic_cell
cell_vectors   # in rows
  1.0 0.0
  0.5 0.8660254037844386
repeat_cell 4 4
n_cell_sites 2
n_site_types 2
site_type_names fcc hcp
site_types 1 hcp
site_coordinates
  0.0 0.0
  0.333333333333 0.333333333333
neighboring_structure
  1-2 self
  2-1 north
  2-1 east
  1-1 north
  1-1 east
  1-1 southeast
end_neighboring_structure
end_lattice
)";

/// Random patterns on that lattice, and their energy by Zacros's rule in a random configuration. It shares no
/// code with the reader. A sits anywhere and B on fcc; D lies from fcc to hcp, and E on two fcc sites.
class RandomEnergetics {
 public:
  explicit RandomEnergetics(survey::Dice& dice) : dice_(dice) {
    patterns_ = {{{{1, kA, 1}}}, {{{1, kB, 1}}}, {{{1, kD, 1}, {1, kD, 2}}}, {{{1, kE, 1}, {1, kE, 2}}}};
    patterns_[1].types = {0};
    patterns_[2].types = {0, 1};
    patterns_[3].types = {0, 0};
    for (int n = 0; n < 12; ++n) patterns_.push_back(random_chain());
    for (Pattern& pattern : patterns_) pattern.energy = dice.energy();
    for (int n = 0; n < kSide * kSide; ++n) try_molecule();
  }

  void write(Scratch& folder) const {
    std::string text = "energetics\n";
    for (const Pattern& pattern : patterns_) text += text_of(pattern);
    folder.write("energetics_input.dat", text + "end_energetics\n");
    folder.write("lattice_input.dat", kHollows);
    folder.write("simulation_input.dat", "surf_specs_names A* B* D** E*\nsurf_specs_dent 1 1 2 2\nfinish\n");
  }

  [[nodiscard]] double energy_per_site() const {
    double energy = 0;
    for (const Pattern& pattern : patterns_) {
      std::set<std::vector<Site>> matches;
      for (int n = 0; n < kSites; ++n) extend(pattern, {{{n / 2 / kSide, n / 2 % kSide, 0}, n % 2}}, matches);
      energy += pattern.energy * static_cast<double>(matches.size()) / pattern.multiplicity;
    }
    return energy / kSites;
  }

  /// Of the same configuration. If the ends of E differ, it has a second species for lying the other way.
  [[nodiscard]] double energy_per_site(const Model& model) const {
    const internal::Hamiltonian hamiltonian(model);
    std::set<Site> present;
    for (const auto& [species, sites] : molecules_) {
      const bool is_turned = species == kE && model.species.size() == 5 && sites[1] < sites[0];
      present.insert(wrapped(hamiltonian.particle_on(is_turned ? kE + 1 : species, sites).value()));
    }
    double energy = 0;
    for (const Site& particle : present) {
      energy += hamiltonian.types[particle.basis].energy;
      for (const internal::Interaction& term : hamiltonian.around(particle.basis)) {
        if (std::ranges::all_of(term.particles, [&](const Site& other) {
              return present.contains(wrapped(internal::operator+(other, particle.cell)));
            }))
          energy += term.energy / static_cast<double>(1 + term.particles.size());
      }
    }
    return energy / kSites;
  }

 private:
  enum Content { kA, kB, kD, kE, kEmpty, kAny };
  static constexpr int kSide = 12;
  static constexpr int kSites = 2 * kSide * kSide;
  struct Row {
    int entity = 0;
    Content content = kEmpty;
    int dentate = 1;
  };
  /// Each of its sites is linked to the next.
  struct Pattern {
    std::vector<Row> rows;
    std::vector<int> types{};
    std::optional<int> angle{};        // At the second site.
    std::optional<int> orientation{};  // Of the first link.
    bool has_mirror_images = true;
    int multiplicity = 1;
    double energy = 0;
  };

  static Site wrapped(const Site& site) {
    return {{(site.cell[0] + kSide) % kSide, (site.cell[1] + kSide) % kSide, 0}, site.basis};
  }
  static std::vector<Site> linked_to(const Site& site) {
    const auto [x, y, z] = site.cell;
    if (site.basis == 1) return {{{x, y, z}, 0}, {{x, y + 1, z}, 0}, {{x + 1, y, z}, 0}};
    return {{{x, y, z}, 1},     {{x, y - 1, z}, 1},     {{x - 1, y, z}, 1},
            {{x, y + 1, z}, 0}, {{x, y - 1, z}, 0},     {{x + 1, y, z}, 0},
            {{x - 1, y, z}, 0}, {{x + 1, y - 1, z}, 0}, {{x - 1, y + 1, z}, 0}};
  }
  static int direction(const Site& from, const Site& to) {
    const double third = (to.basis - from.basis) / 3.0;
    const std::complex<double> way =
        to.cell[0] - from.cell[0] + third +
        (to.cell[1] - from.cell[1] + third) * std::polar(1.0, std::numbers::pi / 3);
    return static_cast<int>(std::lround(std::arg(way) * 180 / std::numbers::pi));
  }
  static bool is_same_angle(int a, int b) { return (a - b) % 360 == 0; }

  Pattern random_chain() {
    Pattern pattern;
    for (int entity = 1, entities = 2 + dice_.below(2); entity <= entities && pattern.rows.size() < 3;
         ++entity) {
      const bool is_inside = entity > 1 && entity < entities && pattern.rows.size() == 1;
      const auto content =
          static_cast<Content>(is_inside && dice_.one_in(2) ? kAny : dice_.below(entity == 1 ? 4 : 5));
      const int first = content == kD || content == kE ? 1 + dice_.below(2) : 1;
      pattern.rows.push_back({entity, content, first});
      if (content == kD || content == kE) pattern.rows.push_back({entity, content, 3 - first});
    }
    // With types, a pattern of one molecule would give it new places.
    const bool is_alone = std::ranges::none_of(
        pattern.rows, [](const Row& row) { return row.entity > 1 && row.content < kEmpty; });
    for (std::size_t n = dice_.one_in(2) && !is_alone ? pattern.rows.size() : 0; n > 0; --n)
      pattern.types.push_back(dice_.one_in(4) ? 1 : 0);
    if (pattern.rows.size() > 2 && !dice_.one_in(3)) pattern.angle = 60 * (dice_.below(6) - 2);
    if (!pattern.angle && dice_.one_in(4)) pattern.orientation = 60 * dice_.below(6);
    pattern.has_mirror_images = !dice_.one_in(3);
    pattern.multiplicity = 1 + dice_.below(2);
    return pattern;
  }

  void try_molecule() {
    const auto content = static_cast<Content>(dice_.below(4));
    std::vector<Site> sites{
        {{dice_.below(kSide), dice_.below(kSide), 0}, content == kA ? dice_.below(2) : 0}};
    if (content == kD) sites.push_back(linked_to(sites[0])[dice_.below(3)]);
    if (content == kE) sites.push_back(linked_to(sites[0])[3 + dice_.below(6)]);
    if (std::ranges::any_of(sites, [&](const Site& site) { return state_.contains(wrapped(site)); })) return;
    molecules_.emplace_back(content, sites);
    for (int n = 0; n < std::ssize(sites); ++n)
      state_[wrapped(sites[n])] = {static_cast<int>(molecules_.size()), content, n + 1};
  }

  [[nodiscard]] Row held_by(const Site& site) const {
    return state_.contains(wrapped(site)) ? state_.at(wrapped(site)) : Row();
  }

  // NOLINTNEXTLINE(misc-no-recursion)
  void extend(const Pattern& pattern, const std::vector<Site>& path,
              std::set<std::vector<Site>>& matches) const {
    const std::size_t last = path.size() - 1;
    const Row& row = pattern.rows[last];
    const Row held = held_by(path[last]);
    if (std::ranges::count(path, path[last]) > 1 ||
        (!pattern.types.empty() && pattern.types[last] != path[last].basis) ||
        (row.content != kAny && (held.content != row.content || held.dentate != row.dentate)))
      return;
    for (std::size_t n = 0; n < last && row.content < kEmpty; ++n) {
      if (pattern.rows[n].content < kEmpty &&
          (pattern.rows[n].entity == row.entity) != (held_by(path[n]).entity == held.entity))
        return;
    }
    if (last == 1 && pattern.orientation && !is_same_angle(direction(path[0], path[1]), *pattern.orientation))
      return;
    if (last == 2 && pattern.angle) {
      const int angle = direction(path[1], path[2]) - direction(path[1], path[0]);
      if (!is_same_angle(angle, *pattern.angle) &&
          !(pattern.has_mirror_images && is_same_angle(-angle, *pattern.angle)))
        return;
    }
    if (path.size() == pattern.rows.size()) {
      std::vector<Site> specified;
      for (std::size_t n = 0; n <= last; ++n) {
        if (pattern.rows[n].content != kAny) specified.push_back(path[n]);
      }
      matches.insert(specified);
      return;
    }
    for (const Site& next : linked_to(path[last])) {
      std::vector<Site> longer = path;
      longer.push_back(next);
      extend(pattern, longer, matches);
    }
  }

  static std::string text_of(const Pattern& pattern) {
    constexpr std::array kNames{"A*", "B*", "D**", "E*", "*"};
    std::string text = fmt::format("cluster pattern\n  sites {}\n", pattern.rows.size());
    if (pattern.rows.size() > 1) text += "  neighboring";
    for (std::size_t n = 1; n < pattern.rows.size(); ++n) text += fmt::format(" {}-{}", n, n + 1);
    text += "\n  lattice_state\n";
    for (const Row& row : pattern.rows)
      text += row.content == kAny
                  ? "\t& & &\n"
                  : fmt::format("\t{} {} {}\n", row.entity, kNames.at(row.content), row.dentate);
    text += "  variant only\n";
    if (!pattern.types.empty()) text += "    site_types";
    for (const int type : pattern.types) text += type == 0 ? " fcc" : " 2";
    if (pattern.angle) text += fmt::format("\n    angles 1-2-3:{}", *pattern.angle);
    if (pattern.orientation) text += fmt::format("\n    absl_orientation 1-2:{}", *pattern.orientation);
    if (!pattern.has_mirror_images) text += "\n    no_mirror_images";
    return text +
           fmt::format("\n    graph_multiplicity {}\n    Cluster_Eng {} # eV\n  end_variant\nend_cluster\n",
                       pattern.multiplicity, pattern.energy);
  }

  survey::Dice& dice_;
  std::vector<Pattern> patterns_;
  std::vector<std::pair<Content, std::vector<Site>>> molecules_;
  std::map<Site, Row> state_;
};

TEST_CASE("imported energetics have the energies that Zacros's rule gives") {
  for (int index = 0; index < 24; ++index) {
    survey::Dice dice(2, index);
    const RandomEnergetics energetics(dice);
    Scratch folder;
    energetics.write(folder);
    INFO("case ", index, "\n", folder.read("energetics_input.dat"));
    const ImportedModel fit = import_model(folder.path());
    CHECK_WITHIN(energetics.energy_per_site(model_from_text(fit.text)) + fit.energy_offset,
                 energetics.energy_per_site(), 1e-10);
  }
}

ImportedModel from_patterns(const std::string& lattice, const std::string& patterns,
                            const ImportOptions& options = {}) {
  Scratch folder;
  folder.write("lattice_input.dat", lattice);
  folder.write("energetics_input.dat", "energetics\n" + patterns + "end_energetics\n");
  return import_zacros(folder.path(), options);
}

constexpr const char* kPointOfOxygen =
    "cluster O\nsites 1\nlattice_state\n1 O* 1\ncluster_eng -1\nend_cluster\n";
constexpr const char* kPairOfOxygen =
    "cluster OO\nsites 2\nneighboring 1-2\nlattice_state\n1 O* 1\n2 O* 1\ncluster_eng 0.1\nend_cluster\n";

TEST_CASE("the default lattices are named by their neighbours, and a multiplicity is used as it is written") {
  for (const auto& [name, neighbours] : {std::pair{"triangular", 3}, {"rectangular", 4}, {"hexagonal", 6}}) {
    const ImportedModel fit =
        from_patterns(fmt::format("lattice default_choice\n{}_periodic 2.7 10 10\nend_lattice\n", name),
                      std::string(kPointOfOxygen) + kPairOfOxygen);
    const internal::Hamiltonian hamiltonian(fit.model);
    REQUIRE(std::ssize(hamiltonian.around(0)) == neighbours);
    CHECK_WITHIN(hamiltonian.around(0).front().energy, 0.2, 1e-14);
    check_contains(fit.model.warnings.at(0),
                   "is found 2 time(s) in one place, but its graph_multiplicity is 1");
  }
}

TEST_CASE("sites that are left out become the host") {
  const Model model = from_patterns(kHollows, kPointOfOxygen, {.sites = {"fcc"}}).model;
  CHECK(model.lattice.basis.size() == 1);
  CHECK(model.lattice.host.at(0).element == "hcp");
  check_contains(refusal_of([] { from_patterns(kHollows, kPointOfOxygen, {.sites = {"top"}}); }), "top");
  check_contains(refusal_of([] { from_patterns(kHollows, kPointOfOxygen, {.species = {"N"}}); }), "N");
}

std::string square_lattice(const char* second_vector) {
  return fmt::format(
      "lattice periodic_cell\ncell_vectors\n1 0\n{}\nrepeat_cell 9 9\nn_site_types 2\nsite_type_names flat "
      "step\n"
      "n_cell_sites 1\nsite_types flat\nsite_coordinates\n0 0\nneighboring_structure\n1-1 north\n1-1 east\n"
      "end_neighboring_structure\nend_lattice\n",
      second_vector);
}

TEST_CASE("a species whose sites the lattice lacks is left out") {
  const Model model =
      from_patterns(
          square_lattice("0 1"),
          std::string(kPointOfOxygen) +
              "cluster H\nsites 1\nlattice_state\n1 H* 1\nsite_types step\ncluster_eng -1\nend_cluster\n")
          .model;
  CHECK(model.species.size() == 1);
  check_contains(model.warnings.at(0), "H* alone fits");
}

TEST_CASE("angles that lie close together belong each to its own pattern") {
  const auto diagonal = [](double degrees, double energy) {
    return fmt::format(
        "cluster D\nsites 3\nneighboring 1-2 2-3\nlattice_state\n1 O* 1\n& & &\n2 O* 1\nangles 1-2-3:{}\n"
        "graph_multiplicity 2\ncluster_eng {}\nend_cluster\n",
        degrees, energy);
  };
  for (const double skew : {0.05, 0.3}) {
    const std::string lattice =
        square_lattice(fmt::format("{} 1", std::tan(skew * std::numbers::pi / 180)).c_str());
    const Model model =
        from_patterns(lattice, kPointOfOxygen + diagonal(90 - skew, 0.1) + diagonal(90 + skew, 0.08)).model;
    CHECK_WITHIN(coupling(model, {}, {{1, -1, 0}, 0}), 0.1, 1e-12);
    CHECK_WITHIN(coupling(model, {}, {{1, 1, 0}, 0}), 0.08, 1e-12);
  }
}

TEST_CASE("stars tell apart species that have one name without them") {
  const std::string patterns = std::string(kPointOfOxygen) +
                               "cluster P\nsites 2\nneighboring 1-2\nlattice_state\n1 O** 1\n1 O** "
                               "2\ngraph_multiplicity 2\ncluster_eng -2\nend_cluster\n";
  const auto kept = [&](const char* name) {
    return from_patterns(square_lattice("0 1"), patterns, {.species = {name}}).model.species;
  };
  CHECK(kept("O").size() == 2);
  REQUIRE(kept("O**").size() == 1);
  CHECK(kept("O**")[0].shape.size() == 2);
}

TEST_CASE("Zacros's files are refused with the file, the line and the cause") {
  const auto refusal_with = [](const std::string& from, const std::string& to) {
    return refusal_of([&] { from_patterns(kHollows, replace_all(kPairOfOxygen, from, to)); });
  };
  check_contains(refusal_with("1-2", "1-3"), "energetics_input.dat:4: ");
  check_contains(refusal_with("0.1", "much"), "energetics_input.dat:8: ");
  check_contains(refusal_with("cluster_eng", "site_types fcc top\ncluster_eng"), "top");
  check_contains(refusal_with("cluster_eng", "colour red\ncluster_eng"), "colour");
  check_contains(refusal_with("cluster_eng 0.1\n", ""), "cluster_eng");
  check_contains(refusal_of([] { from_patterns("lattice explicit\nend_lattice\n", kPointOfOxygen); }),
                 "lattice_input.dat:1: ");
}

}  // namespace
}  // namespace lfmt::testing
