#pragma once

#include <optional>

#include "lfmt/import.hpp"
#include "lfmt/import/lines.hpp"

namespace lfmt::internal {

/// Zacros's energy is the sum over its patterns of cluster_eng / graph_multiplicity times their matches
/// (Nielsen, d'Avezac, Hetherington and Stamatakis, J. Chem. Phys. 139, 224706 (2013)). `origin` names the
/// model.
ImportedModel read_zacros(const SourceFile& lattice, const SourceFile& energetics,
                          const std::optional<SourceFile>& simulation, const std::filesystem::path& origin,
                          const ImportOptions& options);

}  // namespace lfmt::internal
