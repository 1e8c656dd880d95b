#pragma once

#include <set>

#include "lfmt/import/lines.hpp"
#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::internal {

/// Zacros's lattice: sites of named types, and the links that are declared between them.
struct SiteGraph {
  Lattice lattice;                      ///< With a type for every site.
  std::vector<std::string> type_names;  ///< In the order of their numbers.
  std::vector<std::set<Site>> links;    ///< The neighbours of each site of cell 0.

  /// By its name, or its number from 1.
  [[nodiscard]] const std::string& type_called(const WordLine& line, const std::string& word) const;
  void link(int from, const Site& to);
};

/// Reads lattice_input.dat. A cell with more sites than a model may have is reduced to the primitive one.
SiteGraph read_zacros_lattice(const SourceFile& file, std::vector<std::string>& warnings);

}  // namespace lfmt::internal
