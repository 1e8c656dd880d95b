#include "lfmt/import.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/import/atat.hpp"
#include "lfmt/import/zacros.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

namespace fs = std::filesystem;
using internal::SourceFile;

bool holds(const fs::path& folder, const char* name) {
  std::error_code unreadable;  // Reading it then says why.
  return fs::exists(folder / name, unreadable);
}

fs::path folder_of(const fs::path& path) {
  std::error_code unreadable;
  if (fs::is_directory(path, unreadable)) return path;
  if (!fs::exists(path, unreadable))
    throw InputError(fmt::format("{}: there is no such folder", path.string()));
  return path.has_parent_path() ? path.parent_path() : ".";
}

// A path that ends in the folder's own name, which the model takes if a model may.
fs::path origin_of(const fs::path& folder) {
  constexpr std::size_t kLongestFolderName = 100;
  std::error_code unreadable;
  const std::string name = fs::canonical(folder, unreadable).filename().string();
  const bool is_plain =
      std::ranges::all_of(name, [](unsigned char letter) { return letter >= ' ' && letter < 0x7F; });
  if (trim(name).empty() || name.size() > kLongestFolderName || !is_plain) return folder / "fit";
  return folder.filename() == name ? folder : fs::canonical(folder, unreadable);
}

}  // namespace

ImportedModel import_zacros(const fs::path& folder, const ImportOptions& options) {
  const fs::path at = folder_of(folder);
  const SourceFile lattice = SourceFile::read(at / "lattice_input.dat");
  const SourceFile energetics = SourceFile::read(at / "energetics_input.dat");
  std::optional<SourceFile> simulation;
  if (holds(at, "simulation_input.dat")) simulation = SourceFile::read(at / "simulation_input.dat");
  return internal::read_zacros(lattice, energetics, simulation, origin_of(at), options);
}

ImportedModel import_atat(const fs::path& folder, const ImportOptions& options) {
  const fs::path at = folder_of(folder);
  if (holds(at, "teci.out")) {
    throw InputError(
        fmt::format("{}: these ECIs depend on the temperature, and a model's energies cannot; to use eci.out "
                    "alone, import a copy of the folder without this file",
                    (at / "teci.out").string()));
  }
  std::vector<std::string> warnings;
  for (const auto& [name, what] :
       {std::pair("cs.in", "the constituent strain"), {"es.in", "the electrostatic energy"}}) {
    if (holds(at, name))
      warnings.push_back(fmt::format("{}: if ATAT used this file, the ECIs lack {}, and so does the model",
                                     (at / name).string(), what));
  }
  const SourceFile lattice = SourceFile::read(at / "lat.in");
  const SourceFile clusters = SourceFile::read(at / "clusters.out");
  return internal::read_atat(lattice, clusters, SourceFile::read(at / "eci.out"), origin_of(at), options,
                             warnings);
}

ImportedModel import_model(const fs::path& folder, const ImportOptions& options) {
  const fs::path at = folder_of(folder);
  const bool is_named = at != folder;  // One of the files tells which program is meant.
  const bool has_zacros = holds(at, "lattice_input.dat") || holds(at, "energetics_input.dat");
  const bool has_atat = holds(at, "lat.in") || holds(at, "clusters.out") || holds(at, "eci.out");
  if (has_zacros && has_atat && !is_named)
    throw InputError(
        fmt::format("{}: it holds files of both Zacros and ATAT; name one of the files", at.string()));
  if (has_zacros && (!has_atat || folder.extension() == ".dat")) return import_zacros(at, options);
  if (has_atat) return import_atat(at, options);
  throw InputError(
      fmt::format("{}: it holds neither Zacros's lattice_input.dat and energetics_input.dat, nor ATAT's "
                  "lat.in, clusters.out and eci.out",
                  at.string()));
}

}  // namespace lfmt
