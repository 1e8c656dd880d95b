#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/model/lattice.hpp"

#include <spglib.h>

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <set>

namespace lfmt::internal {
namespace {

struct FoundSymmetry {
  std::vector<Isometry> isometries;
  std::string symbol;
};

// spglib knows only three dimensions. The missing axes get long vectors of unrelated lengths.
FoundSymmetry analyse_anew(const Lattice& lattice, const std::vector<int>& species) {
  double longest = 0;
  for (const Vector& vector : lattice.vectors) longest = std::max(longest, length(vector));
  std::array<Vector, 3> columns{};
  for (int axis = 0; axis < 3; ++axis) {
    for (int x = 0; x < 3; ++x) columns[x][axis] = lattice.vectors[axis][x];
    if (lattice.vectors[axis] == Vector{}) columns[axis][axis] = longest * (3.1 + 1.37 * axis);
  }
  std::vector<Vector> positions = lattice.basis;

  using Rows = double(*)[3];  // NOLINT(modernize-avoid-c-arrays): the C interface
  const std::unique_ptr<SpglibDataset, decltype(&spg_free_dataset)> dataset(
      spg_get_dataset(reinterpret_cast<Rows>(columns.data()), reinterpret_cast<Rows>(positions.data()),
                      species.data(), count(species), position_tolerance(lattice)),
      &spg_free_dataset);
  if (!dataset) {
    throw InputError(std::string("lattice: cannot find its symmetry: ") +
                     spg_get_error_message(spg_get_error_code()));
  }
  std::vector<Isometry> isometries;
  for (int n = 0; n < dataset->n_operations; ++n) {
    Isometry isometry{};
    bool stays_in_the_lattice = true;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) isometry.rotation[i][j] = dataset->rotations[n][i][j];
      const bool has_axis = lattice.vectors[i] != Vector{};  // A buckled layer may be turned over.
      if (has_axis) isometry.translation[i] = dataset->translations[n][i];
      if (i >= lattice.dimension && isometry.rotation[i] != kIdentity[i] &&
          !(has_axis && isometry.rotation[i] == -1 * kIdentity[i]))
        stays_in_the_lattice = false;
    }
    if (stays_in_the_lattice) isometries.push_back(isometry);
  }
  return {isometries, static_cast<const char*>(dataset->international_symbol)};
}

// spglib takes milliseconds for a cubic crystal, and each stage of the theory asks about the same few.
FoundSymmetry analyse_crystal(const Lattice& lattice, const std::vector<int>& species) {
  constexpr std::size_t kMostRemembered = 256;
  static std::map<std::tuple<std::array<Vector, 3>, std::vector<Vector>, std::vector<int>>, FoundSymmetry>
      known;
  static std::mutex mutex;  // spglib also keeps its error code in a global.
  const std::scoped_lock lock(mutex);
  const std::tuple key(lattice.vectors, lattice.basis, species);
  if (const auto found = known.find(key); found != known.end()) return found->second;
  if (known.size() == kMostRemembered) known.clear();
  return known.emplace(key, analyse_anew(lattice, species)).first->second;
}

}  // namespace

double position_tolerance(const Lattice& lattice) {
  double shortest = length(lattice.vectors[0]);
  for (int axis = 1; axis < lattice.dimension; ++axis) {
    shortest = std::min(shortest, length(lattice.vectors[axis]));
  }
  return 1e-3 * shortest;
}

std::vector<Isometry> lattice_isometries(const Lattice& lattice) {
  Lattice all = lattice;
  for (const HostAtom& atom : lattice.host) all.basis.push_back(atom.position);
  const std::vector<int> kinds = kinds_of_atoms(lattice);
  // Under a surface, each element gets a depth of its own, so that it may lie below a site.
  for (int n = count(lattice.basis); n < count(kinds) && lattice.vectors[2] == Vector{}; ++n)
    all.basis[n][2] = 0.4 * kinds[n] / count(kinds);
  return analyse_crystal(all, kinds).isometries;
}

SpaceGroup space_group_of(const Lattice& lattice, const std::vector<int>& species) {
  const FoundSymmetry analysis = analyse_crystal(lattice, species);
  const int copies =
      static_cast<int>(std::ranges::count(analysis.isometries, kIdentity, &Isometry::rotation));
  return {analysis.symbol, copies, count(analysis.isometries) / copies};
}

std::optional<Site> site_at(const Lattice& lattice, const Vector& position) {
  const Vector place = fractions(lattice, position);
  for (int basis = 0; basis < count(lattice.basis); ++basis) {
    const Site site{nearest_cell(place - lattice.basis[basis]), basis};
    if (length(lattice.position(site) - position) < 10 * position_tolerance(lattice)) return site;
  }
  return std::nullopt;
}

std::optional<Operation> action_on_sites(const Lattice& lattice, const Isometry& isometry) {
  Operation operation{isometry.rotation, {}};
  for (const Vector& basis : lattice.basis) {
    std::optional<Site> image =
        site_at(lattice, cartesian(lattice, isometry.rotation * basis + isometry.translation));
    if (!image) return std::nullopt;
    std::fill(image->cell.begin() + lattice.dimension, image->cell.end(), 0);
    operation.images.push_back(*image);
  }
  for (int axis = lattice.dimension; axis < 3; ++axis) operation.rotation[axis] = kIdentity[axis];
  return operation;
}

std::vector<std::pair<Vector, Operation>> translations_of(const Lattice& lattice) {
  std::vector<std::pair<Vector, Operation>> translations;
  for (const Isometry& isometry : lattice_isometries(lattice)) {
    const bool leaves_layer =
        lattice.dimension < 3 && std::abs(std::remainder(isometry.translation[2], 1.0)) > 1e-3;
    if (isometry.rotation != kIdentity || leaves_layer) continue;
    if (const std::optional<Operation> action = action_on_sites(lattice, isometry))
      translations.emplace_back(isometry.translation, *action);
  }
  return translations;
}

std::vector<Operation> site_operations(const Lattice& lattice) {
  std::vector<Operation> operations;
  std::set<std::pair<Rotation, std::vector<Site>>> seen;  // Turning a flat layer over moves no site.
  for (const Isometry& isometry : lattice_isometries(lattice)) {
    const std::optional<Operation> operation = action_on_sites(lattice, isometry);
    if (!operation) continue;
    std::vector<Site> images = operation->images;
    for (Site& image : images) image = image - operation->images.front().cell;
    if (seen.emplace(operation->rotation, images).second) operations.push_back(*operation);
  }
  return operations;
}

}  // namespace lfmt::internal
