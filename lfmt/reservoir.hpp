#pragma once

#include <vector>

#include "lfmt/model.hpp"

// Between the common beta mu and the model's reservoir. Each throws InputError if the model has no such
// reservoir.
#pragma GCC visibility push(default)
namespace lfmt {

double beta_mu_at_voltage(const Model& model, double beta, double volts);
double beta_mu_at_pressure(const Model& model, double beta, double bar);

/// The voltage, or the gas pressure in bar, at each pair of a beta and a beta mu.
std::vector<double> reservoir_readings(const Model& model, const std::vector<double>& betas,
                                       const std::vector<double>& beta_mus);

}  // namespace lfmt
#pragma GCC visibility pop
