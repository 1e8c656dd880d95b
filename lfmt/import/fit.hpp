#pragma once

#include <map>
#include <set>

#include "lfmt/import.hpp"
#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

/// A particle, by the sites that it covers, which are sorted.
struct Placed {
  Shape sites;
  int species = 0;

  friend auto operator<=>(const Placed&, const Placed&) = default;
};
using Particles = std::vector<Placed>;

/// Sorted, and moved so that the first lies in cell 0.
Particles at_origin(Particles particles);

/// Another program's energy, as it is multiplied out into a polynomial in the occupancies of particles.
class Fit {
 public:
  /// All but the energies. Every place of every species gets a term, if only of zero.
  Model model;
  std::vector<std::string> remarks;  ///< For the head of the file.

  /// Adds the energy of some particles with all their translations; with none, that of one cell. `source`
  /// names the pattern, and `location` its file and line.
  void add(const Particles& particles, double energy, const std::string& source, const std::string& location);

  /// Writes one cluster for each orbit, reads the text back, and confirms that it has every energy.
  [[nodiscard]] ImportedModel written() const;

 private:
  struct Sum {
    long double energy = 0;
    double size = 0;  // Of its parts, which sets its rounding error.
    std::vector<std::string> sources{};
  };
  using Terms = std::map<Particles, Sum>;

  [[nodiscard]] std::string text_of(bool uses_symmetry) const;
  [[nodiscard]] std::string difference_from(const Model& read) const;
  [[nodiscard]] double offset() const;

  Terms terms_;
  long additions_ = 0;
};

/// The nearest name that a species may have, and that none of `taken` has.
std::string species_name_like(const std::string& name, const std::vector<Species>& taken);

/// Throws InputError, naming the option, unless each of `wanted` is among `known`.
void check_names(const std::vector<std::string>& wanted, const std::vector<std::string>& known,
                 const std::string& option);

}  // namespace lfmt::internal
