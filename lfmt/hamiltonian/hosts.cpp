#include "lfmt/hamiltonian/hosts.hpp"

#include <algorithm>

#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/standard_cell.hpp"

namespace lfmt::internal {
namespace {

Host placed_on(const Lattice& given, const Lattice& bare) {
  std::vector<Vector> translations;
  for (const auto& [shift, action] : translations_of(given)) translations.push_back(shift);
  const Lattice own = standard_cell(given, translations);
  std::vector<Cell> rows;
  rows.reserve(own.vectors.size());
  for (const Vector& vector : own.vectors) rows.push_back(nearest_cell(fractions(bare, vector)));
  Host host{Superlattice(3, rows), {}};
  const std::vector<int> kinds = kinds_of_atoms(own);
  for (int n = 0; n < count(kinds); ++n) {
    const bool is_site = n < count(own.basis);
    const Vector& place = is_site ? own.basis[n] : own.host[n - count(own.basis)].position;
    host.atoms.push_back({fractions(bare, cartesian(own, place)), kinds[n], is_site});
  }
  return host;
}

bool is_same_host(const Host& a, const Host& b, const Lattice& bare) {
  return a.cell == b.cell && std::ranges::all_of(a.atoms, [&](const Host::Atom& atom) {
           return std::ranges::any_of(b.atoms, [&](const Host::Atom& other) {
             const Vector step = atom.position - other.position;
             const Cell cell = nearest_cell(step);
             return atom.kind == other.kind && a.cell.index(cell) == 0 &&
                    length(cartesian(bare, step) - cartesian(bare, cell)) < 10 * position_tolerance(bare);
           });
         });
}

}  // namespace

std::vector<Host> hosts_of(const Lattice& given, const Lattice& bare,
                           const std::vector<Operation>& operations) {
  if (is_bare(given)) return {};
  const Host first = placed_on(given, bare);
  std::vector<Host> hosts;
  for (const Operation& operation : operations) {
    for (int shift = 0; shift < first.cell.cells(); ++shift) {
      const Vector origin = fractions(bare, bare.position(operation({first.cell.cell(shift), 0})));
      Host image{first.cell.rotated(operation.rotation), first.atoms};
      for (Host::Atom& atom : image.atoms)
        atom.position = origin + operation.rotation * (atom.position - bare.basis.front());
      if (std::ranges::none_of(hosts, [&](const Host& known) { return is_same_host(known, image, bare); }))
        hosts.push_back(std::move(image));
    }
  }
  return hosts;
}

Superlattice common_cell(const Superlattice& first, const Superlattice& second) {
  const Rotation& rows = first.rows();
  std::vector<Cell> generators;
  for (const Cell& times : cells_between(3, 0, second.cells())) {
    const Cell step = times[0] * rows[0] + times[1] * rows[1] + times[2] * rows[2];
    if (second.index(step) == 0) generators.push_back(step);
  }
  return {3, generators};
}

}  // namespace lfmt::internal
