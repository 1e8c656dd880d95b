#include "lfmt/reservoir.hpp"

#include "lfmt/model/validation.hpp"
#include "lfmt/options/supply.hpp"

namespace lfmt {

double beta_mu_at_voltage(const Model& model, double beta, double volts) {
  return Supply::required(internal::validated(model), true).common_beta_mu(beta, volts);
}

double beta_mu_at_pressure(const Model& model, double beta, double bar) {
  return Supply::required(internal::validated(model), false).common_beta_mu(beta, bar);
}

std::string reading_name(const Model& model) {
  const std::optional<Supply> supply = Supply::of(internal::validated(model));
  return supply ? supply->key() : "";
}

std::vector<double> reservoir_readings(const Model& model, const std::vector<double>& betas,
                                       const std::vector<double>& beta_mus) {
  const std::optional<Supply> supply = Supply::of(internal::validated(model));
  if (!supply) throw InputError(model.origin + ": reservoir: none follows the common mu");
  if (betas.size() != beta_mus.size()) throw InputError("beta_mus: give one for each beta");
  std::vector<double> readings(betas.size());
  for (std::size_t n = 0; n < betas.size(); ++n) readings[n] = supply->reading(betas[n], beta_mus[n]);
  return readings;
}

}  // namespace lfmt
