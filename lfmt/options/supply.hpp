#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"

namespace lfmt {

/// One reservoir of a model. It turns chemical potentials into its reading, which is a voltage or a gas
/// pressure in bar, and back.
class Supply {
 public:
  /// The model's own reservoir, and then those of its species.
  static std::vector<Supply> all_of(const Model& model);

  /// The first whose reading changes with the common mu. Axes and columns show this one in place of mu.
  static std::optional<Supply> of(const Model& model);

  /// The same, but that it must be an electrode, or else a gas. These two throw InputError if there is none.
  static Supply required(const Model& model, bool electrode);
  static Supply gas_of(const Model& model, int species);

  [[nodiscard]] bool is_electrode() const { return reservoir_.charge.has_value(); }
  /// Its key in results: "voltage" or "gas_pressure".
  [[nodiscard]] const char* key() const { return is_electrode() ? "voltage" : "gas_pressure"; }
  /// For a printed table: "V/volt" or "p/bar".
  [[nodiscard]] const char* heading() const { return is_electrode() ? "V/volt" : "p/bar"; }
  /// The species whose chemical potentials add up to its own. Empty if it has the common mu.
  [[nodiscard]] const std::vector<int>& species() const { return reservoir_.species; }

  /// Where the common beta mu is given, and the species follow it as the model says.
  [[nodiscard]] double reading(double beta, double beta_mu) const;
  /// The same, but that the values for the species count, unless there are none.
  [[nodiscard]] double reading(double beta, double beta_mu, const std::vector<double>& species_beta_mu) const;

  /// The first as an axis has it: the voltage, or the decimal logarithm of the pressure, which cannot
  /// overflow.
  [[nodiscard]] double plotted(double beta, double beta_mu) const;

  /// The inverse of the first: the common beta mu.
  [[nodiscard]] double common_beta_mu(double beta, double value) const;
  /// The sum of the beta mu of its own species.
  [[nodiscard]] double own_beta_mu(double beta, double value) const;

  /// Of an electrode: the charges a site and volt, where `response` is d(density) / d(own beta mu).
  [[nodiscard]] double dq_dv(double beta, double response) const;
  [[nodiscard]] double charge() const { return reservoir_.charge.value_or(0); }

  /// A note for the user if mu_0 is a table that does not reach these temperatures; else empty.
  [[nodiscard]] std::string note_on_range(double beta_min, double beta_max) const;

 private:
  Supply(const Model& model, Reservoir reservoir);

  [[nodiscard]] double mu_0(double beta) const;
  [[nodiscard]] double reading_of_own(double beta, double own) const;

  Reservoir reservoir_;
  double kelvin_;          // The temperature at which kT is one unit of energy.
  double electron_volts_;  // In one unit of energy.
  double followers_ = 0;   // Its own beta mu is this times the common one,
  double offset_ = 0;      // plus this.
  double particles_ = 1;   // Its own mu is that of so many of the particles that `atoms` and `mu_0` count.
};

/// Adds Supply::note_on_range for every reservoir.
void note_range_of_reservoirs(const Model& model, double beta_min, double beta_max, Status& status);

}  // namespace lfmt
