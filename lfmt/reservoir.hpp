#pragma once

#include <string>
#include <vector>

#include "lfmt/model.hpp"

// Between the common beta mu and the model's reservoir. Those that give numbers throw InputError if the model
// has no such reservoir.
#pragma GCC visibility push(default)
namespace lfmt {

double beta_mu_at_voltage(const Model& model, double beta, double volts);
double beta_mu_at_pressure(const Model& model, double beta, double bar);

/// "voltage" or "gas_pressure", for the reservoir that follows the common mu. It is empty if none does.
std::string reading_name(const Model& model);

/// The voltage, or the gas pressure in bar, at each pair of a beta and a beta mu.
std::vector<double> reservoir_readings(const Model& model, const std::vector<double>& betas,
                                       const std::vector<double>& beta_mus);

}  // namespace lfmt
#pragma GCC visibility pop
