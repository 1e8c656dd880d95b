#pragma once

#include "lfmt/import.hpp"
#include "lfmt/import/lines.hpp"

namespace lfmt::internal {

/// From lat.in, clusters.out and eci.out, as the manual of ATAT's corrdump describes them (van de Walle,
/// Calphad 33, 266 (2009)). `origin` names the model.
ImportedModel read_atat(const SourceFile& lattice, const SourceFile& clusters, const SourceFile& ecis,
                        const std::filesystem::path& origin, const ImportOptions& options,
                        const std::vector<std::string>& warnings = {});

}  // namespace lfmt::internal
