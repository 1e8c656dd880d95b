#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/options/supply.hpp"

namespace lfmt {

/// How one model's temperatures and densities are shown: in kelvin if it has a unit, and as eta if it has
/// one.
class Scales {
 public:
  explicit Scales(const Model& model);

  /// The same, but that kappa and `energy` go by this energy.
  [[nodiscard]] Scales with_energy(double energy) const;

  [[nodiscard]] bool athermal() const { return energy_ == 0; }
  /// The largest finite energy, or 1 if there is none.
  [[nodiscard]] double energy() const { return athermal() ? 1 : energy_; }
  [[nodiscard]] double temperature(double beta) const { return kelvin_ / beta; }
  [[nodiscard]] double beta(double temperature) const { return kelvin_ / temperature; }
  [[nodiscard]] double kappa(double beta) const;
  [[nodiscard]] std::string temperature_heading() const { return unit_.empty() ? "T" : "T/K"; }
  /// "beta = 1 (T = 1)".
  [[nodiscard]] std::string temperature_text(double beta, int digits = 8) const;

  [[nodiscard]] bool has_unit() const { return !unit_.empty(); }
  [[nodiscard]] std::string mu_heading() const { return has_unit() ? "mu/" + unit_ : "mu"; }
  /// Whether mu itself is shown, in the model's unit, and not beta mu.
  [[nodiscard]] bool shows_mu(double beta) const;
  /// What to divide beta mu by, for the axis that `potential_label` names.
  [[nodiscard]] double potential_divisor(double beta) const { return shows_mu(beta) ? beta : 1; }

  [[nodiscard]] bool has_eta() const { return full_density_.has_value(); }
  /// Eta if the model defines it, else the density itself.
  [[nodiscard]] double packing(double density) const { return density / full_density_.value_or(1); }

  /// The names of the species, if there are several.
  [[nodiscard]] const std::vector<std::string>& mixed_species() const { return species_; }

  /// The reservoir whose reading stands for the common mu, if there is one.
  [[nodiscard]] const std::optional<Supply>& supply() const { return supply_; }
  /// The voltage and the gas pressures, by their keys in results. With several gases, each has its own key
  /// too.
  [[nodiscard]] std::vector<std::pair<std::string, double>> readings(
      double beta, double beta_mu, const std::vector<double>& species_beta_mu = {}) const;

  /// Of an alloy: the share of the sites that each element has, the empty one first. Otherwise empty.
  [[nodiscard]] std::vector<std::pair<std::string, double>> composition(
      double density, const std::vector<double>& species_densities) const;
  /// "density", "coverage", or in a binary alloy or an electrode "x(Pd)".
  [[nodiscard]] std::string density_heading() const;

  // Labels of plots.
  [[nodiscard]] std::string title(double beta, std::optional<double> beta_mu = std::nullopt) const;
  [[nodiscard]] std::string potential_label(double beta) const;
  [[nodiscard]] std::string temperature_label() const;
  [[nodiscard]] std::string kappa_label() const;
  [[nodiscard]] std::string mu_label() const;
  [[nodiscard]] std::string pressure_label() const {
    return "{/:Italic p}" + (has_unit() ? " (" + unit_ + " per site)" : "");
  }
  [[nodiscard]] std::string packing_label() const;
  /// For the density of one of `mixed_species`.
  [[nodiscard]] std::string species_label(std::size_t species) const;

 private:
  double energy_;
  double kelvin_;
  std::string unit_;
  std::optional<double> full_density_;
  std::vector<std::string> species_;
  bool holds_species_ = false;
  std::vector<std::string> names_;  // Of all species, even if there is one.
  std::string empty_;
  std::vector<Supply> supplies_;
  std::optional<Supply> supply_;
};

inline constexpr const char* kBetaMuLabel = "{/:Italic βμ}";

inline constexpr const char* kBetaPLabel = "{/:Italic βp}";
inline constexpr const char* kHeatCapacityPLabel = "{/:Italic C_p} per site / {/:Italic k}";
inline constexpr const char* kCompressibilityLabel = "compressibility × {/:Italic kT}";
inline constexpr const char* kExpansionLabel = "thermal expansion × {/:Italic T}";

}  // namespace lfmt
