#include "lfmt/options/scales.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

Scales::Scales(const Model& model)
    : energy_(energy_scale(model)),
      kelvin_(model.kelvin_per_unit.value_or(1)),
      unit_(model.energy_unit),
      full_density_(model.full_density) {
  for (const Species& species : model.species) {
    if (model.species.size() > 1) species_.push_back(species.name);
    holds_species_ = holds_species_ || species.held;
  }
}

double Scales::kappa(double beta) const { return std::exp(-beta * energy()); }

std::string Scales::temperature_text(double beta, int digits) const {
  if (athermal()) return "any temperature";
  if (unit_.empty())
    return fmt::format("beta = {} (T = {})", show(beta, digits), show(temperature(beta), digits));
  return fmt::format("T = {} K (beta = {} per {})", show(temperature(beta), digits), show(beta, digits),
                     unit_);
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
  return std::string(has_eta() ? "{/:Italic η}" : "{/:Italic ρ}") +
         (holds_species_ ? " without the held species" : "");
}

std::string Scales::title(double beta, std::optional<double> beta_mu) const {
  std::string thermal = athermal()   ? ""
                        : has_unit() ? fmt::format("T = {} K", show(temperature(beta), 5))
                                     : replace_all(temperature_text(beta, 5), "beta", "β");
  if (!beta_mu) return thermal;
  std::string chemical = shows_mu(beta) ? fmt::format("μ = {} {}", show(*beta_mu / beta, 5), unit_)
                                        : "βμ = " + show(*beta_mu, 5);
  return thermal.empty() ? chemical : thermal + ", " + chemical;
}

bool Scales::shows_mu(double beta) const { return has_unit() && beta > 0 && std::isfinite(beta); }

std::string Scales::potential_label(double beta) const { return shows_mu(beta) ? mu_label() : kBetaMuLabel; }

}  // namespace lfmt
