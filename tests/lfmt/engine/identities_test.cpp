#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// Central differences of beta p, in beta mu and in ln(beta). The differences between the species' values of
// mu stay fixed, so their biases grow with beta.
void check_identities(const Model& model, double beta, double beta_mu) {
  constexpr double kStep = 4e-4;
  const State state = completed(Theory(model).state(beta, beta_mu)).states.at(0);
  INFO(model.name, ", ", state.phase.name, " at beta = ", beta, ", beta mu = ", beta_mu);
  std::array<std::array<double, 3>, 3> p{};
  for (int row = 0; row < 3; ++row) {
    const double factor = 1 + (row - 1) * kStep;
    Model scaled = model;
    for (Species& species : scaled.species) species.beta_mu *= factor;
    Theory theory(scaled);
    for (int column = 0; column < 3; ++column)
      p[row][column] = stable_at(theory, factor * beta, beta_mu + (column - 1) * kStep).beta_p;
  }
  const double by_mu = (p[1][2] - p[1][0]) / (2 * kStep);
  const double by_beta = (p[2][1] - p[0][1]) / (2 * kStep);
  const double by_mu_mu = (p[1][2] - 2 * p[1][1] + p[1][0]) / (kStep * kStep);
  const double by_beta_beta = (p[2][1] - 2 * p[1][1] + p[0][1]) / (kStep * kStep);
  const double mixed = (p[2][2] - p[2][0] - p[0][2] + p[0][0]) / (4 * kStep * kStep);
  double bias = 0;
  for (std::size_t n = 0; n < model.species.size(); ++n)
    bias += model.species[n].beta_mu * state.species_densities[n];

  const auto check = [](double value, double difference) {
    CHECK_WITHIN(value, difference, 1e-3 * std::abs(difference) + 1e-5);
  };
  check(state.density, by_mu);
  check(beta * state.energy - bias, -by_beta);
  check(state.entropy, state.beta_p - by_beta - beta_mu * by_mu);
  check(state.compressibility * state.density * state.density, by_mu_mu);
  check(state.heat_capacity, by_beta_beta - mixed * mixed / by_mu_mu);
  check(state.thermal_expansion * state.density, mixed + by_mu_mu * (state.beta_p - by_beta) / by_mu);
}

TEST_CASE("every shipped model obeys the thermodynamic identities, in its first two phases") {
  for (const std::string& name : shipped_models()) {
    const Model model = load_model(name);
    const double beta = 1 / (energy_scale(model) > 0 ? energy_scale(model) : 1);
    const Isotherm isotherm = Theory(model).isotherm(beta, {.curves = false});
    const double middle = isotherm.transitions.empty() ? (isotherm.beta_mu_min + isotherm.beta_mu_max) / 2
                                                       : isotherm.transitions[0].states[0].beta_mu;
    for (const double offset : {-0.7, 0.4}) check_identities(model, beta, middle + offset);
  }
}

TEST_CASE("a mixture obeys them at unequal chemical potentials") {
  Model model = stored_model("offset-species.toml");
  model.species[1].beta_mu = -14;
  check_identities(model, 11.6, 0.3);
}

TEST_CASE("no response of a mixture depends on a species' zero of energy") {
  Model shifted = stored_model("offset-species.toml");
  Model plain = shifted;
  const double beta = *shifted.kelvin_per_unit / 1000;
  for (const double excess : {0.0, 0.8}) {
    shifted.species[1].beta_mu = -1.3 * beta + excess;
    plain.species[1] = {.name = "B", .beta_mu = excess};
    const State a = completed(Theory(shifted).state(beta, 0)).states.at(0);
    const State b = completed(Theory(plain).state(beta, 0)).states.at(0);
    CHECK_WITHIN(a.heat_capacity, b.heat_capacity, 1e-9);
    CHECK_WITHIN(a.thermal_expansion, b.thermal_expansion, 1e-9);
    if (excess == 0) CHECK_WITHIN(a.heat_capacity, 0.0015, 1e-4);
  }
}

}  // namespace

}  // namespace lfmt::testing
