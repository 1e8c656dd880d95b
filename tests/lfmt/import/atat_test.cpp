#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <numbers>
#include <set>

#include "lfmt/import.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {
namespace {

/// A cluster expansion on a cubic grid, and its energy by ATAT's rule. It shares no code with the reader.
/// Lengths are in halves of the cube's side.
class CubicExpansion {
 public:
  using Node = std::array<int, 3>;
  using Sublattices = std::vector<std::pair<Node, std::vector<std::string>>>;
  static constexpr int kPeriod = 6;

  CubicExpansion(bool is_face_centred, Sublattices sublattices, survey::Dice& dice)
      : is_face_centred_(is_face_centred), sublattices_(std::move(sublattices)) {
    for (const int size : {0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4}) {
      std::map<Node, int> points;
      while (std::ssize(points) < size) {
        const Node node{dice.below(4) - 1, dice.below(3), dice.below(3)};
        if (const int m = components(node); m > 1) points[node] = dice.below(m - 1);
      }
      add_orbit({points.begin(), points.end()}, dice.energy());
    }
    for_each_node([&](const Node& node) { occupation_[node] = dice.below(std::max(1, components(node))); });
  }

  void write(Scratch& folder) const {
    std::string lattice = "4 4 4 90 90 90\r\n";
    lattice += is_face_centred_ ? "0 0.5 0.5\r\n0.5 0 0.5\r\n0.5 0.5 0\r\n" : "1 0 0\r\n0 1 0\r\n0 0 1\r\n";
    for (const auto& [node, names] : sublattices_)
      lattice += fmt::format("{}\t{}\r\n", text_of(node), fmt::join(names, ", "));
    folder.write("lat.in", lattice);
    folder.write("clusters.out", clusters_);
    folder.write("eci.out", ecis_);
  }

  [[nodiscard]] double energy_per_site() const {
    double energy = 0;
    int sites = 0;
    for_each_node([&](const Node& shift) {
      sites += components(shift) > 1 ? 1 : 0;
      if ((shift[0] | shift[1] | shift[2]) % 2 != 0) return;
      for (const auto& [points, eci] : terms_) {
        double product = eci;
        for (const auto& [node, t] : points) {
          const Node at = wrapped({node[0] + shift[0], node[1] + shift[1], node[2] + shift[2]}, kPeriod);
          const int k = 1 + t / 2;
          const double angle = 2 * std::numbers::pi * k * occupation_.at(at) / components(at);
          product *= t % 2 == 0 ? -std::cos(angle) : -std::sin(angle);
        }
        energy += product;
      }
    });
    return energy / sites;
  }

  /// Of the same configuration.
  [[nodiscard]] double energy_per_site(const Model& model) const {
    std::vector<int> species;
    for_each_node([&](const Cell& cell) {
      for (int basis = 0; basis < std::ssize(model.lattice.basis); ++basis) {
        Node node{};
        for (int axis = 0; axis < 3; ++axis)
          node[axis] = static_cast<int>(std::lround(model.lattice.position({cell, basis})[axis] / 2));
        const std::string name = names_at(node)[occupation_.at(wrapped(node, kPeriod))];
        const auto own = std::ranges::find(model.species, name, &Species::name);
        species.push_back(own == model.species.end() ? -1 : static_cast<int>(own - model.species.begin()));
      }
    });
    return box_energy(model, {kPeriod, kPeriod, kPeriod}, species) / static_cast<double>(species.size());
  }

 private:
  using Points = std::vector<std::pair<Node, int>>;

  template <class Visit>
  static void for_each_node(const Visit& visit) {
    for (int n = 0; n < kPeriod * kPeriod * kPeriod; ++n)
      visit(Node{n / kPeriod / kPeriod, n / kPeriod % kPeriod, n % kPeriod});
  }
  static Node wrapped(Node node, int period) {
    for (int& x : node) x = (x % period + period) % period;
    return node;
  }
  static std::string text_of(const Node& node) {
    return fmt::format("{:.6f} {:.6f} {:.6f}", node[0] / 2.0, node[1] / 2.0, node[2] / 2.0);
  }

  [[nodiscard]] std::vector<std::string> names_at(const Node& node) const {
    for (const auto& [origin, names] : sublattices_) {
      const Node offset = wrapped({node[0] - origin[0], node[1] - origin[1], node[2] - origin[2]}, 2);
      const int odd = offset[0] + offset[1] + offset[2];
      if (odd == 0 || (is_face_centred_ && odd == 2)) return names;
    }
    return {};
  }
  [[nodiscard]] int components(const Node& node) const { return static_cast<int>(names_at(node).size()); }

  // Of the 48 turns and mirrors of a cube, each with 8 shifts, those that keep the crystal.
  void add_orbit(const Points& points, double eci) {
    std::set<Points> orbit;
    Node order{0, 1, 2};
    for (int n = 0; n < 6 * 64; ++n) {
      if (n % 64 == 0) std::ranges::next_permutation(order);
      const auto moved = [&](const Node& node) {
        Node image{};
        for (int axis = 0; axis < 3; ++axis)
          image[axis] = (n >> axis & 1 ? -1 : 1) * node[order[axis]] + (n >> (3 + axis) & 1);
        return image;
      };
      bool is_symmetry = true;
      for (int k = 0; k < 8; ++k)
        is_symmetry &= names_at(moved({k & 1, k >> 1 & 1, k >> 2})) == names_at({k & 1, k >> 1 & 1, k >> 2});
      if (!is_symmetry) continue;
      Points image = points;
      for (auto& [node, t] : image) node = moved(node);
      std::ranges::sort(image);
      const Node first = image.empty() ? Node{} : image.front().first;
      for (auto& [node, t] : image) {
        for (int axis = 0; axis < 3; ++axis) node[axis] += wrapped(first, 2)[axis] - first[axis];
      }
      orbit.insert(image);
    }
    const int cells = is_face_centred_ ? 4 : 1;
    for (const Points& image : orbit) terms_.emplace_back(image, points.empty() ? cells * eci : eci);
    clusters_ += fmt::format("{}\n1.0\n{}\n", points.empty() ? 1 : orbit.size() / cells, points.size());
    for (const auto& [node, t] : points)
      clusters_ += fmt::format("{} {} {}\n", text_of(node), components(node) - 2, t);
    clusters_ += '\n';
    ecis_ += fmt::format("{}\n", eci);
  }

  bool is_face_centred_;
  Sublattices sublattices_;
  std::vector<std::pair<Points, double>> terms_;
  std::map<Node, int> occupation_;
  std::string clusters_;
  std::string ecis_;
};

TEST_CASE("an imported cluster expansion has the energies that ATAT's rule gives") {
  struct Crystal {
    bool is_face_centred;
    CubicExpansion::Sublattices sublattices;
    std::vector<std::string> empty{};
  };
  const std::vector<Crystal> crystals{
      {true, {{{0, 0, 0}, {"Cu", "Au"}}}},
      {true, {{{0, 0, 0}, {"Ni", "Co", "Cr"}}}, {"Co"}},
      {false, {{{0, 0, 0}, {"A", "B", "C", "D"}}}},
      {true, {{{0, 0, 0}, {"Li", "Vac", "Mg"}}, {{1, 1, 1}, {"O", "F"}}}},
      {false, {{{0, 0, 0}, {"O", "Vac"}}, {{0, 0, 1}, {"Ti"}}}},  // The host makes it tetragonal.
      {false, {{{0, 0, 0}, {"Fe", "Al"}}, {{1, 1, 1}, {"Fe", "Al"}}}}};
  for (int index = 0; index < 2 * std::ssize(crystals); ++index) {
    survey::Dice dice(1, index);
    const Crystal& crystal = crystals[index % crystals.size()];
    const CubicExpansion expansion(crystal.is_face_centred, crystal.sublattices, dice);
    Scratch folder;
    expansion.write(folder);
    const ImportedModel fit = import_model(folder.path(), {.empty = crystal.empty});
    INFO("case ", index, "\n", fit.text);
    CHECK_WITHIN(expansion.energy_per_site(model_from_text(fit.text)) + fit.energy_offset,
                 expansion.energy_per_site(), 1e-10);
  }
}

ImportedModel from_files(const std::string& lattice, const std::string& clusters, const std::string& ecis,
                         const std::string& other = "notes") {
  Scratch folder;
  folder.write("lat.in", lattice);
  folder.write("clusters.out", clusters);
  folder.write("eci.out", ecis);
  folder.write(other, "");
  return import_atat(folder.path());
}

constexpr const char* kCube = "3 3 3 90 90 90\n1 0 0\n0 1 0\n0 0 1\n";

TEST_CASE("elements that sublattices share have one mu") {
  Theory theory(from_files(std::string(kCube) + "0 0 0 Fe,Al,Vac\n.5 .5 .5 Al,Fe\n", "1 0 0", "0").model);
  const State state = stable_at(theory, 1, 0);
  REQUIRE(theory.model().species.at(0).name == "Al");
  CHECK_WITHIN(state.species_densities.at(0), (1.0 / 3 + 1.0 / 2) / 2, 1e-9);
  const Model ring =
      from_files(std::string(kCube) + "0 0 0 A,B\n.5 .5 .5 C,B\n0 0 .5 A,C\n", "1 0 0", "0").model;
  CHECK(ring.species.size() == 3);
  check_contains(ring.warnings.at(0), "no one element is empty");
}

TEST_CASE("the files are read as corrdump reads them, or else as they fit") {
  const auto coupling_along = [](const Model& model, const Cell& step) {
    return coupling(model, {}, {step, 0});
  };
  const Model tetragonal =
      from_files("4 4 4.003 90 90 90\n1 0 0 0 1 0 0 0 1\n0 0 0 A,B\n",
                 "2 4 2 0 0 0 0 0 1 0 0 0 0\n1 4.003 2\n0 0 0 0 0\n0 0 1 0 0", "0.010 0.012")
          .model;
  CHECK_WITHIN(coupling_along(tetragonal, {0, 1, 0}), 0.040, 1e-12);
  CHECK_WITHIN(coupling_along(tetragonal, {0, 0, 1}), 0.048, 1e-12);

  // This cell of fcc lacks the threefold axis.
  for (const auto& [multiplicity, neighbours] : {std::pair(12, 12), {8, 8}}) {
    const Model fcc = from_files("4 4 4 90 90 90\n.5 .5 0\n-.5 .5 0\n0 0 1\n0 0 0 A,B\n0 .5 .5 A,B\n",
                                 fmt::format("{} 2.8 2 0 0 0 0 0 0 .5 .5 0 0", multiplicity), "0.01")
                          .model;
    CHECK(std::ssize(internal::Hamiltonian(fcc).around(0)) == neighbours);
  }

  const std::string commented = std::string(kCube) + "0 0 0 Mg,Ca\n# anions\n\n.5 .5 .5 O,Vac\n";
  const Model cations = from_files(commented, "1 0 1 0 0 0 0 0", "0.1").model;
  CHECK(cations.lattice.basis.size() == 1);
  check_contains(cations.warnings.at(0), "lat.in:8: ATAT stops reading");
  CHECK(from_files(commented, "1 0 1 .5 .5 .5 0 0", "0.1").model.lattice.basis.size() == 2);

  for (const char* name : {"cs.in", "es.in"})
    check_contains(from_files(std::string(kCube) + "0 0 0 A,B\n", "1 0 0", "0", name).model.warnings.at(0),
                   name);
}

TEST_CASE("ATAT's files are refused with the file, the line and the cause") {
  const std::map<std::string, std::string> sound{
      {"lat.in", "3 3 3 90 90 90\n1 0 0\n0 1 0\n0 0 1\n0 0 0 Ag,Pd\n"},
      {"clusters.out", "1\n0\n0\n\n3\n3\n2\n1 1 1\n1 1 2\n"},
      {"eci.out", "-0.000000\n0.25\n"}};
  const auto refusal_with = [&](const std::string& name, const std::string& text) {
    Scratch folder;
    for (const auto& [file, contents] : sound) folder.write(file, contents);
    folder.write(name, text);
    return refusal_of([&] { import_atat(folder.path()); });
  };
  CHECK(refusal_with("notes", "").empty());
  check_contains(refusal_with("eci.out", "0\n"), "the ECI of cluster 2");
  check_contains(refusal_with("eci.out", "0\n1\n2\n"), "eci.out:3: there are more ECIs");
  check_contains(refusal_with("eci.out", "0\nnan\n"), "eci.out:2: ");
  check_contains(refusal_with("teci.out", "300 1 0\n"), "depend on the temperature");
  check_contains(refusal_with("clusters.out", "1\n0\n0\n\n6\n3\n2\n1 1 1\n1 1 2\n"),
                 "clusters.out:5: the multiplicity is 6");
  check_contains(refusal_with("clusters.out", "1\n0\n0\n\n3\n3\n2\n1 1 1\n1 1 1.5\n"),
                 "clusters.out:9: the point is no site");
  check_contains(refusal_with("lat.in", "3 3 3 90 90 90\n1 0 0\n0 1 0\n0 0 1\n0 0 0 Ag=0.5,Pd=0.5\n"),
                 "lat.in:5: 'Ag=0.5' is an occupation");
}

}  // namespace
}  // namespace lfmt::testing
