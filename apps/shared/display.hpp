#pragma once

#include <string>
#include <vector>

#include "apps/shared/report.hpp"
#include "lfmt/model.hpp"
#include "lfmt/results.hpp"

namespace lfmt::app {

/// How one model's temperatures and densities are shown: in kelvin if it has a unit, and as eta if it has
/// one.
class Scales {
 public:
  explicit Scales(const Model& model);

  [[nodiscard]] bool athermal() const { return energy_ == 0; }
  /// The largest finite energy, or 1 if there is none.
  [[nodiscard]] double energy() const { return athermal() ? 1 : energy_; }
  [[nodiscard]] double temperature(double beta) const { return kelvin_ / beta; }
  [[nodiscard]] double beta(double temperature) const { return kelvin_ / temperature; }
  [[nodiscard]] double kappa(double beta) const;
  [[nodiscard]] std::string temperature_heading() const { return unit_.empty() ? "T" : "T/K"; }
  /// "beta = 1 (T = 1)".
  [[nodiscard]] std::string temperature_text(double beta, int digits = 8) const;

  [[nodiscard]] bool has_eta() const { return full_density_.has_value(); }
  /// Eta if the model defines it, else the density itself.
  [[nodiscard]] double packing(double density) const { return density / full_density_.value_or(1); }

  /// The names of the species, if there are several.
  [[nodiscard]] const std::vector<std::string>& mixed_species() const { return species_; }

  // Labels of plots.
  [[nodiscard]] std::string temperature_label() const;
  [[nodiscard]] std::string kappa_label() const;
  [[nodiscard]] std::string mu_label() const;
  [[nodiscard]] std::string packing_label() const;

 private:
  double energy_;
  double kelvin_;
  std::string unit_;
  std::optional<double> full_density_;
  std::vector<std::string> species_;
  bool holds_species_ = false;
};

inline constexpr const char* kBetaMuLabel = "{/:Italic βμ}";
inline constexpr const char* kBetaPLabel = "{/:Italic βp}";

/// Records the temperature in the JSON and the CSV comments.
void report_temperature(double beta, const Scales& scales, Report& report);

/// Says how far the search for phases went, in the text and the JSON, and adds the status.
void report_outcome(const SearchSummary& search, const Status& status, Report& report);

}  // namespace lfmt::app
