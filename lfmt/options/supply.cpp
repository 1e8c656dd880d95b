#include "lfmt/options/supply.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lfmt/text/units.hpp"

namespace lfmt {

Supply::Supply(const Model& model, Reservoir reservoir)
    : reservoir_(std::move(reservoir)),
      kelvin_(model.kelvin_per_unit.value_or(1)),
      electron_volts_(model.kelvin_per_unit ? kelvin_ / energy_unit("eV").value().kelvin : 1) {
  if (species().empty() && model.species.size() == 1) reservoir_.species = {0};
  if (species().empty()) followers_ = 1;
  if (reservoir_.atoms.value_or(1) != 1) particles_ = std::max<double>(1, std::ssize(species()));
  for (const int n : species()) {
    followers_ += model.species.at(n).held ? 0 : 1;
    offset_ += model.species.at(n).beta_mu;
  }
}

std::vector<Supply> Supply::all_of(const Model& model) {
  std::vector<Supply> supplies;
  if (model.reservoir) supplies.push_back({model, *model.reservoir});
  for (int n = 0; n < std::ssize(model.species); ++n) {
    if (std::optional<Reservoir> own = model.species[n].reservoir) {
      own->species = {n};
      supplies.push_back({model, *own});
    }
  }
  return supplies;
}

std::optional<Supply> Supply::of(const Model& model) {
  for (const Supply& supply : all_of(model)) {
    if (supply.followers_ > 0 && std::isfinite(supply.offset_)) return supply;
  }
  return std::nullopt;
}

Supply Supply::required(const Model& model, bool electrode) {
  for (const Supply& supply : all_of(model)) {
    if (supply.is_electrode() == electrode && supply.followers_ > 0 && std::isfinite(supply.offset_))
      return supply;
  }
  throw InputError(fmt::format("{}: a {} needs a [reservoir] with `{}`, for species that are not held",
                               model.origin, electrode ? "voltage" : "gas pressure",
                               electrode ? "charge" : "atoms"));
}

Supply Supply::gas_of(const Model& model, int species) {
  for (const Supply& supply : all_of(model)) {
    if (!supply.is_electrode() && supply.species() == std::vector{species}) return supply;
  }
  throw InputError(fmt::format("{}: a gas pressure for {} needs that species' own `reservoir`, with `atoms`",
                               model.origin, model.species.at(species).name));
}

// Linear between the rows of the table, and beyond its ends.
double Supply::mu_0(double beta) const {
  const std::vector<std::array<double, 2>>& table = reservoir_.mu_0_table;
  if (table.empty()) return reservoir_.mu_0;
  const double temperature = kelvin_ / beta;
  const auto above = std::find_if(table.begin() + 1, table.end() - 1,
                                  [&](const std::array<double, 2>& row) { return row[0] > temperature; });
  const std::array<double, 2>& low = above[-1];
  return std::lerp(low[1], (*above)[1], (temperature - low[0]) / ((*above)[0] - low[0]));
}

double Supply::reading_of_own(double beta, double own) const {
  if (is_electrode()) return (mu_0(beta) - own / beta) * electron_volts_ / charge();
  return std::exp(reservoir_.atoms.value_or(1) * (own / particles_ - beta * mu_0(beta)));
}

double Supply::reading(double beta, double beta_mu) const {
  return reading_of_own(beta, followers_ * beta_mu + offset_);
}

double Supply::reading(double beta, double beta_mu, const std::vector<double>& species_beta_mu) const {
  if (species().empty() || species_beta_mu.empty()) return reading(beta, beta_mu);
  double own = 0;
  for (const int n : species()) own += species_beta_mu.at(n);
  return reading_of_own(beta, own);
}

double Supply::plotted(double beta, double beta_mu) const {
  if (is_electrode()) return reading(beta, beta_mu);
  return reservoir_.atoms.value_or(1) * ((followers_ * beta_mu + offset_) / particles_ - beta * mu_0(beta)) /
         std::numbers::ln10;
}

double Supply::own_beta_mu(double beta, double value) const {
  if (!(beta > 0 && std::isfinite(beta)))
    throw InputError("a voltage or a gas pressure needs a finite temperature above zero");
  if (!is_electrode() && !(value > 0))
    throw InputError(fmt::format("gas pressure: {} is not above 0", value));
  if (is_electrode()) return beta * (mu_0(beta) - charge() * value / electron_volts_);
  return particles_ * (beta * mu_0(beta) + std::log(value) / reservoir_.atoms.value_or(1));
}

double Supply::common_beta_mu(double beta, double value) const {
  return (own_beta_mu(beta, value) - offset_) / followers_;
}

double Supply::dq_dv(double beta, double response) const {
  return charge() * charge() * beta * response / electron_volts_;
}

std::string Supply::note_on_range(double beta_min, double beta_max) const {
  // Kelvin that went through beta may come back a rounding error off.
  constexpr double kRounding = 1 + 1e-12;
  const std::vector<std::array<double, 2>>& table = reservoir_.mu_0_table;
  if (table.empty() || (kRounding * kelvin_ / beta_max >= table.front()[0] &&
                        kelvin_ / beta_min <= kRounding * table.back()[0]))
    return "";
  return fmt::format(
      "the reservoir's mu_0 is given for T from {:g} to {:g}; beyond those it is extrapolated "
      "linearly, and so is the {}",
      table.front()[0], table.back()[0], is_electrode() ? "voltage" : "gas pressure");
}

void note_range_of_reservoirs(const Model& model, double beta_min, double beta_max, Status& status) {
  for (const Supply& supply : Supply::all_of(model)) {
    const std::string note = supply.note_on_range(beta_min, beta_max);
    if (!note.empty() && std::ranges::count(status.notes, note) == 0) status.notes.push_back(note);
  }
}

}  // namespace lfmt
