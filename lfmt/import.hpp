#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "lfmt/model.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

struct ImportOptions {
  std::vector<std::string> species{};  ///< Keep only these; empty for all.
  std::vector<std::string> sites{};    ///< Of Zacros: keep only the sites of these types; empty for all.
  /// Of ATAT: on each site, the first of these that it allows counts as empty; else a vacancy, else its
  /// first.
  std::vector<std::string> empty{};
};

/// A fit from another program. Its energies are taken as eV.
struct ImportedModel {
  std::string text;  ///< A commented model file, with one cluster for each orbit.
  Model model;       ///< What that file holds. Doubts about the fit are in its `warnings`.
  /// The other program's energy is the model's plus this for each site.
  double energy_offset = 0;
};

// Each takes the folder that holds the files, or one of them. What a model cannot represent throws
// InputError, with the file, the line and the cause.

/// Reads lattice_input.dat and energetics_input.dat, and the species of simulation_input.dat if that is
/// there.
ImportedModel import_zacros(const std::filesystem::path& folder, const ImportOptions& options = {});

/// Reads lat.in, clusters.out and eci.out.
ImportedModel import_atat(const std::filesystem::path& folder, const ImportOptions& options = {});

/// Either, by the files that the folder holds.
ImportedModel import_model(const std::filesystem::path& folder, const ImportOptions& options = {});

}  // namespace lfmt
#pragma GCC visibility pop
