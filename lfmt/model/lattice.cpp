#include "lfmt/model/lattice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

double length_of(const Vector& v) { return std::hypot(v[0], v[1], v[2]); }

double dot_product(const Vector& u, const Vector& v) { return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]; }

/// The vectors b with b_i . a_j = delta_ij. The lattice planes across axis i are 1 / |b_i| apart.
std::array<Vector, 3> dual_vectors(const Lattice& lattice) {
  std::array<Vector, 3> a = lattice.vectors;
  for (int axis = lattice.dimension; axis < 3; ++axis) {
    if (a[axis] == Vector{}) a[axis][axis] = 1;
  }
  std::array<Vector, 3> dual{};
  for (int axis = 0; axis < 3; ++axis) {
    const Vector& u = a[(axis + 1) % 3];
    const Vector& v = a[(axis + 2) % 3];
    dual[axis] = {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
    const double volume = dot_product(dual[axis], a[axis]);
    for (double& component : dual[axis]) component /= volume;
  }
  return dual;
}

Vector plane_spacings(const Lattice& lattice) {
  const std::array<Vector, 3> dual = dual_vectors(lattice);
  return {1 / length_of(dual[0]), 1 / length_of(dual[1]), 1 / length_of(dual[2])};
}

/// Cubic lattices have a conventional cube of side 1; the others have a first vector of length 1.
std::vector<Lattice> built_in_lattices() {
  const Vector x{1, 0, 0};
  const Vector y{0, 1, 0};
  const Vector slanted{0.5, std::numbers::sqrt3 / 2, 0};
  const std::array<Vector, 3> face_centred{{{0, 0.5, 0.5}, {0.5, 0, 0.5}, {0.5, 0.5, 0}}};
  const Vector origin{};
  return {
      {"chain", 1, {x}, {origin}},
      {"square", 2, {x, y}, {origin}},
      {"triangular", 2, {x, slanted}, {origin}},
      {"honeycomb", 2, {x, slanted}, {origin, {1.0 / 3, 1.0 / 3, 0}}},
      {"kagome", 2, {x, slanted}, {origin, {0.5, 0, 0}, {0, 0.5, 0}}},
      {"sc", 3, {x, y, {0, 0, 1}}, {origin}},
      {"bcc", 3, {{{-0.5, 0.5, 0.5}, {0.5, -0.5, 0.5}, {0.5, 0.5, -0.5}}}, {origin}},
      {"fcc", 3, face_centred, {origin}},
      {"hcp", 3, {x, slanted, {0, 0, std::sqrt(8.0 / 3)}}, {origin, {1.0 / 3, 1.0 / 3, 0.5}}},
      {"diamond", 3, face_centred, {origin, {0.25, 0.25, 0.25}}},
  };
}

void check_vectors(const Lattice& lattice) {
  constexpr double kLeastSine = 1e-3;
  if (lattice.dimension < 1 || lattice.dimension > 3) {
    throw InputError(fmt::format("a lattice has 1, 2 or 3 vectors, not {}", lattice.dimension));
  }
  const Vector spacings = plane_spacings(lattice);
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    const double length = length_of(lattice.vectors[axis]);
    if (!std::isnormal(length) || !std::isnormal(spacings[axis]) || spacings[axis] < kLeastSine * length) {
      throw InputError("the lattice vectors must be finite, non-zero and linearly independent");
    }
  }
}

bool is_same_place(const Vector& a, const Vector& b) {
  constexpr double kSamePosition = 1e-4;
  return std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(std::remainder(x - y, 1.0)) < kSamePosition; });
}

void check_host(const Lattice& lattice) {
  if (!lattice.site_types.empty() && lattice.site_types.size() != lattice.basis.size()) {
    throw InputError(fmt::format("site_types has {} entries, but the basis has {} sites",
                                 lattice.site_types.size(), lattice.basis.size()));
  }
  if (lattice.host.size() > internal::kMaxHostAtoms)
    throw InputError(
        fmt::format("the host has {} atoms; the limit is {}", lattice.host.size(), internal::kMaxHostAtoms));
  // On a surface a site may lie above an atom, and an atom above another.
  const bool may_overlap = lattice.dimension < 3;
  for (auto atom = lattice.host.begin(); atom != lattice.host.end(); ++atom) {
    const Vector& at = atom->position;
    const auto fail = [&](const char* cause) {
      throw InputError(fmt::format("the host atom {} at ({}) {}", atom->element,
                                   fmt::join(at.begin(), at.begin() + lattice.dimension, ", "), cause));
    };
    if (!std::ranges::all_of(at, [](double x) { return std::abs(x) <= internal::kMaxCellIndex; }))
      fail("is too far from the origin; give it in fractions of the lattice vectors");
    if (!may_overlap &&
        std::ranges::any_of(lattice.basis, [&](const Vector& site) { return is_same_place(site, at); }))
      fail("lies on a basis site");
    if (std::any_of(lattice.host.begin(), atom, [&](const HostAtom& other) {
          return is_same_place(other.position, at) && (!may_overlap || other.element == atom->element);
        }))
      fail("lies on another host atom");
  }
}

void check_basis(const Lattice& lattice) {
  const auto& basis = lattice.basis;
  for (std::size_t a = 0; a < basis.size(); ++a) {
    if (!std::ranges::all_of(basis[a], [](double x) { return std::abs(x) <= internal::kMaxCellIndex; })) {
      throw InputError(
          fmt::format("basis site {} is not within {} cells of the origin; give it in fractions "
                      "of the lattice vectors",
                      a, internal::kMaxCellIndex));
    }
    for (std::size_t b = 0; b < a; ++b) {
      if (is_same_place(basis[a], basis[b])) {
        throw InputError(fmt::format("basis sites {} and {} are the same site of the lattice", b, a));
      }
    }
  }
}

}  // namespace

Vector Lattice::position(const Site& site) const {
  Vector result{};
  for (int axis = 0; axis < 3; ++axis) {
    const double fraction = site.cell[axis] + basis.at(site.basis)[axis];
    for (int x = 0; x < 3; ++x) result[x] += fraction * vectors[axis][x];
  }
  return result;
}

Lattice named_lattice(std::string_view name) {
  std::vector<std::string> names;
  for (const Lattice& lattice : built_in_lattices()) {
    if (lattice.name == lower_case(trim(name))) return lattice;
    names.push_back(lattice.name);
  }
  throw InputError(fmt::format("unknown lattice '{}'; {}", name, suggestion(name, names)));
}

namespace internal {

void check_geometry(const Lattice& lattice) {
  check_vectors(lattice);
  check_basis(lattice);
}

void check_lattice(const Lattice& lattice) {
  check_vectors(lattice);
  if (lattice.basis.empty() || lattice.basis.size() > kMaxBasisSites)
    throw InputError(fmt::format("a basis has 1 to {} sites, not {}", kMaxBasisSites, lattice.basis.size()));
  check_geometry(lattice);
  check_host(lattice);
}

bool is_bare(const Lattice& lattice) { return lattice.site_types.empty() && lattice.host.empty(); }

Lattice without_host(Lattice lattice) {
  lattice.site_types.clear();
  lattice.host.clear();
  return lattice;
}

std::vector<int> kinds_of_atoms(const Lattice& lattice) {
  std::map<std::pair<bool, std::string>, int> numbers;
  std::vector<int> kinds;
  const auto add = [&](bool is_site, const std::string& name) {
    kinds.push_back(numbers.try_emplace({is_site, name}, static_cast<int>(numbers.size())).first->second);
  };
  for (std::size_t n = 0; n < lattice.basis.size(); ++n)
    add(true, lattice.site_types.empty() ? "" : lattice.site_types[n]);
  for (const HostAtom& atom : lattice.host) add(false, atom.element);
  return kinds;
}

double distance(const Lattice& lattice, const Site& a, const Site& b) {
  const Vector p = lattice.position(a);
  const Vector q = lattice.position(b);
  return std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]);
}

Vector fractions(const Lattice& lattice, const Vector& position) {
  const std::array<Vector, 3> dual = dual_vectors(lattice);
  return {dot_product(dual[0], position), dot_product(dual[1], position), dot_product(dual[2], position)};
}

std::vector<Site> sites_near(const Lattice& lattice, int reach) {
  std::vector<Site> sites(lattice.basis.size());
  for (int basis = 0; basis < std::ssize(lattice.basis); ++basis) sites[basis].basis = basis;
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    for (Site site : std::exchange(sites, {})) {
      for (site.cell[axis] = -reach; site.cell[axis] <= reach; ++site.cell[axis]) sites.push_back(site);
    }
  }
  return sites;
}

Bond oriented(const Bond& bond) {
  if (bond.from < bond.to.basis || (bond.from == bond.to.basis && bond.to.cell > Cell{})) return bond;
  const Cell& cell = bond.to.cell;
  return {bond.to.basis,
          {{-cell[0], -cell[1], -cell[2]}, bond.from},
          bond.energy,
          {bond.species[1], bond.species[0]}};
}

std::vector<Bond> pairs_within(const Lattice& lattice, double radius) {
  constexpr double kMostCandidates = 2e7;
  const Vector spacings = plane_spacings(lattice);
  const int sites = static_cast<int>(lattice.basis.size());
  double candidates = sites * sites;
  for (int axis = 0; axis < lattice.dimension; ++axis) candidates *= 2 * radius / spacings[axis] + 1;
  if (candidates > kMostCandidates) {
    throw InputError("the cell is too thin or too skewed to search for neighbours; choose shorter vectors");
  }

  std::vector<Bond> pairs;
  for (int from = 0; from < sites; ++from) {
    for (int to = from; to < sites; ++to) {
      Cell low{};
      Cell high{};
      for (int axis = 0; axis < lattice.dimension; ++axis) {
        const double offset = lattice.basis[from][axis] - lattice.basis[to][axis];
        low[axis] = static_cast<int>(std::floor(offset - radius / spacings[axis]));
        high[axis] = static_cast<int>(std::ceil(offset + radius / spacings[axis]));
      }
      for (int i = low[0]; i <= high[0]; ++i) {
        for (int j = low[1]; j <= high[1]; ++j) {
          for (int k = low[2]; k <= high[2]; ++k) {
            const Site other{{i, j, k}, to};
            const bool forward = from < to || other.cell > Cell{};
            if (forward && distance(lattice, {{}, from}, other) <= radius) pairs.push_back({from, other, 0});
          }
        }
      }
    }
  }
  return pairs;
}

}  // namespace internal
}  // namespace lfmt
