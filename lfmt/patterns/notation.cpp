#include "lfmt/patterns/notation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <optional>
#include <set>
#include <string_view>

#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

struct Strukturbericht {
  std::string_view lattice;
  std::string_view generic_name;
  std::string_view symbol;
};
constexpr std::array<Strukturbericht, 10> kStrukturbericht{{
    {"Fm-3m", "Pm-3m(4)", "L1₂"},
    {"Fm-3m", "P4/mmm(2)", "L1₀"},
    {"Fm-3m", "R-3m(2)", "L1₁"},
    {"Fm-3m", "I4/mmm(4)", "D0₂₂"},
    {"Im-3m", "Pm-3m(2)", "B2"},
    {"Im-3m", "Fm-3m(4)", "D0₃"},
    {"Im-3m", "Fd-3m(4)", "B32"},
    {"Pm-3m", "Fm-3m(2)", "B1"},
    {"Fd-3m", "F-43m(2)", "B3"},
    {"P6_3/mmc", "P6_3/mmc(8)", "D0₁₉"},
}};

// The eleven pairs of space groups that are mirror images. If the model has a mirror, they are one phase.
constexpr std::array<std::array<const char*, 2>, 11> kEnantiomorphs{{{"P4_1", "P4_3"},
                                                                     {"P4_122", "P4_322"},
                                                                     {"P4_12_12", "P4_32_12"},
                                                                     {"P3_1", "P3_2"},
                                                                     {"P3_112", "P3_212"},
                                                                     {"P3_121", "P3_221"},
                                                                     {"P6_1", "P6_5"},
                                                                     {"P6_2", "P6_4"},
                                                                     {"P6_122", "P6_522"},
                                                                     {"P6_222", "P6_422"},
                                                                     {"P4_132", "P4_332"}}};

std::string square_root(int n) {
  int outside = 1;
  for (int factor = 2; factor * factor <= n; ++factor) {
    for (; n % (factor * factor) == 0; n /= factor * factor) outside *= factor;
  }
  return (outside > 1 || n == 1 ? std::to_string(outside) : "") + (n > 1 ? "√" + std::to_string(n) : "");
}

// p(m×n) or c(m×n), if some copy of the cell has its edges along the lattice's.
std::optional<std::string> aligned_name(const Crystal& crystal, const Superlattice& cell,
                                        const std::vector<Cell>& axes) {
  for (const int centring : {1, 2}) {
    for (int n = centring; n <= cell.cells(); n += centring) {
      const int m = centring * cell.cells() / n;
      if (m * n != centring * cell.cells() || m % centring != 0) continue;
      const Superlattice wanted(2,
                                {m * axes[0], n * axes[1], m / centring * axes[0] + n / centring * axes[1]});
      for (const Operation& operation : crystal.operations) {
        if (cell.rotated(operation.rotation) == wanted)
          return fmt::format("{}({}×{})", centring == 1 ? 'p' : 'c', m, n);
      }
    }
  }
  return std::nullopt;
}

// The matrix of the least copy of the cell, on vectors that make no obtuse angle.
std::string matrix_name(const Crystal& crystal, const Superlattice& cell) {
  constexpr double kRightAngle = 1e-3;  // As a cosine.
  Lattice acute = crystal.model.lattice;
  Rotation flip = kIdentity;
  if (dot(acute.vectors[0], acute.vectors[1]) < -kRightAngle * dot(acute.vectors[0], acute.vectors[0])) {
    acute.vectors[1] = -1 * acute.vectors[1];
    flip[1][1] = -1;
  }
  Superlattice least = cell.rotated(flip);
  for (const Operation& operation : crystal.operations)
    least = std::min(least, cell.rotated(operation.rotation).rotated(flip));
  const std::vector<Cell> edges = least.shortest_vectors(acute);
  return fmt::format("({} {} / {} {})", edges[0][0], edges[0][1], edges[1][0], edges[1][1]);
}

std::string wood_name(const Crystal& crystal, const Superlattice& cell) {
  const Lattice& lattice = crystal.model.lattice;
  const std::vector<Cell> axes = Superlattice().shortest_vectors(lattice);
  if (const auto name = aligned_name(crystal, cell, axes)) return *name;

  const std::vector<Cell> edges = cell.shortest_vectors(lattice);
  const auto size = [&](const Cell& vector) { return length(cartesian(lattice, vector)); };
  constexpr double kSameLength = 1e-2;  // Lattices are often typed to three or four digits.
  const double stretch = std::sqrt(cell.cells());
  if (std::abs(size(edges[0]) / size(axes[0]) - stretch) +
          std::abs(size(edges[1]) / size(axes[1]) - stretch) >
      kSameLength) {
    return matrix_name(crystal, cell);
  }
  double cosine = 0;
  for (const Operation& operation : crystal.operations) {
    const Vector axis = cartesian(lattice, operation.rotation * axes[0]);
    cosine =
        std::max(cosine, std::abs(dot(axis, cartesian(lattice, edges[0]))) / length(axis) / size(edges[0]));
  }
  const double degrees = std::acos(std::min(cosine, 1.0)) * 180 / std::numbers::pi;
  return fmt::format("({0}×{0})R{1:.3g}°", square_root(cell.cells()), degrees);
}

// The space group of coloured sites in a host, and the sites in its primitive cell.
std::pair<SpaceGroup, int> group_in_host(const Lattice& lattice, const Host& host, const Colouring& sites) {
  const Superlattice cell = common_cell(sites.cell, host.cell);
  Lattice crystal{"", 3, {}, {}};
  for (int axis = 0; axis < 3; ++axis) crystal.vectors[axis] = cartesian(lattice, cell.rows()[axis]);
  std::vector<int> kinds;
  for (const Host::Atom& atom : host.atoms) {
    const Vector position = cartesian(lattice, atom.position);
    for (int n = 0; n < cell.cells(); ++n) {
      if (host.cell.index(cell.cell(n)) != 0) continue;
      crystal.basis.push_back(fractions(crystal, position + cartesian(lattice, cell.cell(n))));
      const int colour = atom.is_site ? sites.at(site_at(lattice, position).value() + cell.cell(n)) : 0;
      kinds.push_back(atom.kind + colour * count(host.atoms));
    }
  }
  const SpaceGroup group = space_group_of(crystal, kinds);
  return {group, cell.cells() * count(lattice.basis) / group.copies};
}

// Where the energies cannot tell the ways in which a pattern may lie in the host, the most symmetric names
// it.
std::pair<std::string, int> group_of(const Crystal& crystal, const Colouring& sites) {
  const Lattice& lattice = crystal.model.lattice;
  if (crystal.hosts.empty()) {
    Host bare;
    for (const Vector& site : lattice.basis) bare.atoms.push_back({site, 0, true});
    return {group_in_host(lattice, bare, sites).first.symbol, count(sites.colours)};
  }
  std::set<std::tuple<int, int, std::string>> groups;
  for (const Host& host : crystal.hosts) {
    const auto [group, size] = group_in_host(lattice, host, sites);
    groups.emplace(size, -group.rotations, group.symbol);
  }
  return {std::get<2>(*groups.begin()), std::get<0>(*groups.begin())};
}

std::string crystal_name(const Crystal& crystal, const Colouring& sites, bool has_mirror) {
  auto [group, size] = group_of(crystal, sites);
  for (const auto& [left, right] : kEnantiomorphs) group = has_mirror && group == right ? left : group;
  std::string name = fmt::format("{}({})", group, size);
  for (const Strukturbericht& known : kStrukturbericht) {
    if (known.generic_name == name &&
        known.lattice == group_of(crystal, {Superlattice(), std::vector<int>(crystal.basis_sites())}).first)
      return std::string(known.symbol);
  }
  int screw = 0;
  for (const char* subscript : {"₁", "₂", "₃", "₄", "₅"})
    name = replace_all(name, fmt::format("_{}", ++screw), subscript);
  return name;
}

std::string plain_spelling(const std::string& name) {
  return replace_all(lower_case(ascii_name(name)), " ", "");
}

}  // namespace

bool is_same_structure(const std::string& a, const std::string& b) {
  return plain_spelling(a) == plain_spelling(b);
}

std::string notation_of(const Crystal& crystal, const Colouring& sites) {
  const auto is_improper = [](const Operation& operation) { return determinant(operation.rotation) < 0; };
  const int dimension = crystal.model.lattice.dimension;
  return dimension == 3   ? crystal_name(crystal, sites, std::ranges::any_of(crystal.operations, is_improper))
         : dimension == 2 ? wood_name(crystal, sites.cell)
                          : fmt::format("p({})", sites.cell.cells());
}

}  // namespace lfmt::internal
