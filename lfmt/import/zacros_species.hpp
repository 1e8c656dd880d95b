#pragma once

#include "lfmt/import/fit.hpp"
#include "lfmt/import/zacros_patterns.hpp"

namespace lfmt::internal {

/// A surface species of Zacros.
struct Adsorbate {
  std::string name;
  int dentates = 1;
  std::string location;  ///< The file and line that first names it.
  bool is_kept = true;
};

/// Those of simulation_input.dat, or if there is none, those that the patterns have.
std::vector<Adsorbate> adsorbates_of(const std::optional<SourceFile>& simulation,
                                     const std::vector<ZacrosPattern>& patterns,
                                     std::vector<std::string>& warnings);

/// A molecule where it lies: its species is an adsorbate, and its sites are in the order of its dentates.
using Molecule = Placed;

/// Zacros's energy, as a polynomial in molecules on its own lattice.
struct MolecularTerm {
  double energy = 0;
  const ZacrosPattern* pattern = nullptr;
};
using MolecularTerms = std::map<std::vector<Molecule>, std::vector<MolecularTerm>>;

/// Gives the fit its species and its terms. `basis_of` has each site's index in the fit's lattice. An
/// adsorbate becomes several species if it has several shapes, or can lie both ways round on its sites with
/// different energies.
void add_molecules(const MolecularTerms& terms, const std::vector<Adsorbate>& adsorbates,
                   const std::vector<int>& basis_of, Fit& fit);

}  // namespace lfmt::internal
