#pragma once

#include "lfmt/io/field.hpp"
#include "lfmt/model.hpp"

namespace lfmt::internal {

/// The model that the [lattice], [[species]] and [interactions] sections of a file describe.
Model read_lattice_gas(const Field& file);

/// A list of distinct sites. `what` is "cavity", "shape" or "cluster".
std::vector<Site> read_sites(const Field& field, const Lattice& lattice, const char* what);

}  // namespace lfmt::internal
