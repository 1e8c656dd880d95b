#pragma once

#include <optional>

#include "lfmt/import/zacros_lattice.hpp"
#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

/// One cluster of Zacros, or one variant of it.
struct ZacrosPattern {
  struct Row {
    int entity = 0;       ///< Zero for a site that need only exist.
    std::string species;  ///< "*" for an empty site.
    int dentate = 1;
    WordLine line;

    [[nodiscard]] bool is_particle() const { return entity != 0 && species != "*"; }
  };
  /// At the second of three sites, from the first to the third. With two, the direction against the x axis.
  struct Angle {
    std::vector<int> sites;
    double degrees = 0;
  };

  std::string name;
  WordLine head;
  int sites = 0;
  std::set<std::pair<int, int>> links{};  ///< In both directions.
  std::vector<Row> rows{};
  std::vector<std::string> types{};  ///< Empty for any.
  std::vector<Angle> angles{};
  bool has_mirror_images = true;
  int multiplicity = 1;
  std::optional<double> energy{};
};

/// Reads energetics_input.dat.
std::vector<ZacrosPattern> read_zacros_patterns(const SourceFile& file, const SiteGraph& graph,
                                                std::vector<std::string>& warnings);

/// The ways to lay a pattern on distinct sites, in the order of its rows, with the first that is specified in
/// cell 0. Those that differ only in the sites that need only exist count once. An angle of the lattice that
/// is nearer to that of one of `all`, which is otherwise the same, is left to that.
std::vector<Shape> matches_of(const ZacrosPattern& pattern, const SiteGraph& graph,
                              const std::vector<ZacrosPattern>& all);

}  // namespace lfmt::internal
