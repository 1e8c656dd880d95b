#include "lfmt/options/scales.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

Scales::Scales(const Model& model)
    : energy_(energy_scale(model)),
      kelvin_(model.kelvin_per_unit.value_or(1)),
      unit_(model.energy_unit),
      full_density_(model.full_density),
      empty_(model.lattice.empty),
      supplies_(Supply::all_of(model)),
      supply_(Supply::of(model)) {
  for (const Species& species : model.species) {
    names_.push_back(species.name);
    if (model.species.size() > 1) species_.push_back(species.name);
    holds_species_ = holds_species_ || species.held;
  }
}

Scales Scales::with_energy(double energy) const {
  Scales copy = *this;
  copy.energy_ = energy;
  return copy;
}

double Scales::kappa(double beta) const { return std::exp(-beta * energy()); }

std::string Scales::temperature_text(double beta, int digits) const {
  if (athermal()) return "any temperature";
  if (unit_.empty())
    return fmt::format("beta = {} (T = {})", show(beta, digits), show(temperature(beta), digits));
  return fmt::format("T = {} K (beta = {} per {})", show(temperature(beta), digits), show(beta, digits),
                     unit_);
}

std::vector<std::pair<std::string, double>> Scales::readings(
    double beta, double beta_mu, const std::vector<double>& species_beta_mu) const {
  std::vector<std::pair<std::string, double>> all;
  const bool has_several_gases = std::ranges::count(supplies_, false, &Supply::is_electrode) > 1;
  for (const Supply& supply : supplies_) {
    const double value =
        beta > 0 && std::isfinite(beta) ? supply.reading(beta, beta_mu, species_beta_mu) : NAN;
    if (std::ranges::count(all, supply.key(), &std::pair<std::string, double>::first) == 0)
      all.emplace_back(supply.key(), value);
    if (has_several_gases && !supply.is_electrode() && supply.species().size() == 1)
      all.emplace_back("gas_pressure_of_" + names_[supply.species().front()], value);
  }
  return all;
}

std::vector<std::pair<std::string, double>> Scales::composition(
    double density, const std::vector<double>& species_densities) const {
  if (empty_.empty()) return {};
  std::vector<std::pair<std::string, double>> shares{{empty_, 1 - density}};
  for (std::size_t n = 0; n < names_.size(); ++n)
    shares.emplace_back(names_[n], names_.size() == 1             ? density
                                   : n < species_densities.size() ? species_densities[n]
                                                                  : NAN);
  return shares;
}

std::string Scales::density_heading() const {
  if (!empty_.empty())
    return names_.size() == 1 ? fmt::format("x({})", names_.front()) : fmt::format("1-x({})", empty_);
  if (supply_ && !supply_->is_electrode()) return "coverage";
  return supply_ && names_.size() == 1 ? fmt::format("x({})", names_.front()) : "density";
}

std::string Scales::species_label(std::size_t species) const {
  const char* symbol = !empty_.empty() ? "x" : supply_ && !supply_->is_electrode() ? "θ" : "ρ";
  return fmt::format("{{/:Italic {}}} of {}", symbol, as_plain_text(species_.at(species)));
}

std::string Scales::temperature_label() const {
  return unit_.empty() ? "{/:Italic kT}/{/:Italic ε}" : "{/:Italic T} (K)";
}

std::string Scales::kappa_label() const {
  if (!unit_.empty()) return fmt::format("{{/:Italic κ}} = exp(−{:g} {} / {{/:Italic kT}})", energy(), unit_);
  return fmt::format("{{/:Italic κ}} = exp(−{}{{/:Italic βε}})", energy() == 1 ? "" : show(energy(), 6));
}

std::string Scales::mu_label() const {
  return unit_.empty() ? "{/:Italic μ}/{/:Italic ε}" : fmt::format("{{/:Italic μ}} ({})", unit_);
}

std::string Scales::packing_label() const {
  const std::string heading = density_heading();
  const std::string own = heading == "coverage"  ? "coverage {/:Italic θ} (per site)"
                          : heading == "density" ? "{/:Italic ρ}"
                          : names_.size() == 1   ? "{/:Italic x} of " + as_plain_text(names_.front())
                                                 : "1 − {/:Italic x} of " + as_plain_text(empty_);
  return (has_eta() ? "{/:Italic η}" : own) + (holds_species_ ? " without the held species" : "");
}

std::string Scales::title(double beta, std::optional<double> beta_mu) const {
  std::string thermal = athermal()   ? ""
                        : has_unit() ? fmt::format("T = {} K", show(temperature(beta), 5))
                                     : replace_all(temperature_text(beta, 5), "beta", "β");
  if (!beta_mu) return thermal;
  std::string chemical = shows_mu(beta) ? fmt::format("μ = {} {}", show(*beta_mu / beta, 5), unit_)
                                        : "βμ = " + show(*beta_mu, 5);
  if (supply_ && beta > 0 && std::isfinite(beta)) {
    const std::string reading = show(supply_->reading(beta, *beta_mu), 5);
    chemical = supply_->is_electrode() ? reading + " V" : reading + " bar";
  }
  return thermal.empty() ? chemical : thermal + ", " + chemical;
}

bool Scales::shows_mu(double beta) const { return has_unit() && beta > 0 && std::isfinite(beta); }

std::string Scales::potential_label(double beta) const { return shows_mu(beta) ? mu_label() : kBetaMuLabel; }

}  // namespace lfmt
