#pragma once

#include <vector>

#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt::internal {

/// The host atoms and the typed sites of a crystal, placed on the bare lattice that the theory works with.
struct Host {
  struct Atom {
    Vector position;  ///< In fractions of the bare lattice's vectors.
    int kind = 0;     ///< The same for sites of one type, and for atoms of one element.
    bool is_site = false;
  };

  Superlattice cell;
  std::vector<Atom> atoms;
};

/// The host of `given` and its distinct images under `operations`, which act on the sites of `bare`. There
/// are several only if the energies have more symmetry than the host. There are none if `given` is bare.
std::vector<Host> hosts_of(const Lattice& given, const Lattice& bare,
                           const std::vector<Operation>& operations);

/// The largest group of translations that lies in both.
Superlattice common_cell(const Superlattice& first, const Superlattice& second);

}  // namespace lfmt::internal
