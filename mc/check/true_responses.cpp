// The part of a true state that follows from its moments.

#include "lfmt/hamiltonian/pair_shells.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/check/true_model.hpp"

namespace lfmt::mc::internal {

using estimators::Fluctuations;
using lfmt::internal::count;

void TrueModelWriter::add_averages(const estimators::Responses& responses, const Uncertain& beta_mu,
                                   const Uncertain& free_energy, TrueState& state) const {
  const int sites = crystal_.basis_sites();
  const auto sum_by_species = [&](const auto& weight) {
    return responses.of([&](const Fluctuations& part) {
      double sum = 0;
      for (int type = 0; type < crystal_.particle_types(); ++type)
        sum += weight(crystal_.hamiltonian.types[type].species) * part.means[1 + type] / sites;
      return sum;
    });
  };
  const auto set = [](auto& mean, auto& error, const Uncertain& value) {
    std::tie(mean, error) = std::pair(value.mean, value.error);
  };
  set(state.density, state.density_error, sum_by_species([](int /*species*/) { return 1; }));
  set(state.beta_mu, state.beta_mu_error, {given(state.beta, beta_mu.mean), beta_mu.error});
  set(state.energy, state.energy_error, responses.of([&](const Fluctuations& part) {
    return (part.means[0] + crystal_.mu_origin * Fluctuations::particles(crystal_, part.means)) / sites;
  }));
  const Uncertain bias =
      sum_by_species([&](int species) { return crystal_.hamiltonian.species[species].beta_mu; });
  set(state.entropy, state.entropy_error, state.beta * responses.of([&](const Fluctuations& part) {
    return part.means[0] / sites;
  }) - free_energy - bias);
  for (int n = 0; const Species& species : crystal_.model.species) {
    state.species_densities[n] = sum_by_species([n](int other) { return other == n ? 1 : 0; }).mean;
    state.species_beta_mus.push_back(species.beta_mu + (species.held ? 0 : state.beta_mu));
    state.species_beta_mus_error.push_back(species.held ? 0 : beta_mu.error);
    ++n;
  }

  const lfmt::internal::PairShells table(crystal_.hamiltonian, options_.pairs);
  std::map<const Fluctuations*, std::vector<PairCorrelation>> known;
  const auto pairs_of = [&](const Fluctuations& part) -> const std::vector<PairCorrelation>& {
    const auto [own, is_new] = known.try_emplace(&part);
    if (is_new) own->second = table.correlations(std::span(part.means).subspan(1));
    return own->second;
  };
  state.pairs = pairs_of(responses.levels[1][0]);
  for (int n = 0; PairCorrelation & pair : state.pairs) {
    set(pair.g, pair.g_error, responses.of([&](const Fluctuations& part) { return pairs_of(part)[n].g; }));
    for (const int end : {0, 1})
      pair.densities[end] =
          responses.of([&](const Fluctuations& part) { return pairs_of(part)[n].densities[end]; }).mean;
    pair.probability = pair.g * pair.densities[0] * pair.densities[1];
    if (pair.warren_cowley)
      set(pair.warren_cowley, pair.warren_cowley_error, {1 - pair.g, pair.g_error.value_or(0)});
    ++n;
  }
}

// The theory keeps the differences of mu between species as the temperature changes, which the moments do not
// give.
void TrueModelWriter::add_responses(const estimators::Responses& responses, TrueState& state) const {
  if (std::ranges::any_of(crystal_.model.species, [](const Species& any) {
        return any.held || (any.beta_mu != 0 && any.beta_mu != -kInfinity);
      }))
    return;
  const double beta = state.beta;
  const int sites = crystal_.basis_sites();
  const auto softness = [&](const Fluctuations& part) {
    return Fluctuations::particles(crystal_, part.by_beta_mu);
  };
  const auto set = [&](std::optional<double>& mean, std::optional<double>& error, const auto& quantity) {
    Uncertain value = responses.of([&](const Fluctuations& part) { return quantity(part, state.beta_p); });
    value = value + Uncertain{0, std::abs(responses
                                              .of([&](const Fluctuations& part) {
                                                return quantity(part, state.beta_p + state.beta_p_error);
                                              })
                                              .mean -
                                          value.mean)};
    if (value.is_known()) std::tie(mean, error) = std::pair(value.mean, value.error);
  };
  set(state.heat_capacity, state.heat_capacity_error, [&](const Fluctuations& part, double /*pressure*/) {
    return beta * beta *
           (part.energy_variance - (softness(part) > 0 && softness(part) < kInfinity
                                        ? std::pow(part.by_beta_mu[0], 2) / softness(part)
                                        : 0)) /
           sites;
  });
  if (!state.coexisting.empty()) return;
  // At a constant pressure, beta mu changes with the logarithm of beta by the enthalpy of a particle over kT.
  const auto enthalpy = [&](const Fluctuations& part, double pressure) {
    return (pressure * sites + beta * part.means[0]) / Fluctuations::particles(crystal_, part.means);
  };
  set(state.compressibility, state.compressibility_error, [&](const Fluctuations& part, double /*pressure*/) {
    return softness(part) * sites / std::pow(Fluctuations::particles(crystal_, part.means), 2);
  });
  set(state.thermal_expansion, state.thermal_expansion_error, [&](const Fluctuations& part, double pressure) {
    return (softness(part) * enthalpy(part, pressure) - beta * part.by_beta_mu[0]) /
           Fluctuations::particles(crystal_, part.means);
  });
  set(state.heat_capacity_p, state.heat_capacity_p_error, [&](const Fluctuations& part, double pressure) {
    const double own = enthalpy(part, pressure);
    return (beta * beta * part.energy_variance - 2 * beta * own * part.by_beta_mu[0] +
            own * own * softness(part)) /
           sites;
  });
}

void TrueModelWriter::add_responses_at_mu(const estimators::Responses& responses, TrueState& state) {
  constexpr double kOtherPhase = 0.03;
  TrueState own = state;
  const double beta_mu = state.beta_mu - given(state.beta, 0);
  if (responses.is_known()) {
    const double particles = responses.particles(crystal_).mean / crystal_.basis_sites();
    add_averages(responses, {beta_mu}, Uncertain{beta_mu * particles - state.beta_p, state.beta_p_error},
                 own);
  }
  if (!responses.is_known() || std::abs(own.density - state.density) > kOtherPhase) {
    add_once(options_.pairs > 0 ? result_.status.problems : result_.status.notes,
             std::string("the heat capacity, the other responses and the pairs could not be measured") +
                 (result_.measured.state ? "" : " for some states"));
    return;
  }
  std::tie(state.entropy, state.entropy_error, state.pairs, state.species_beta_mus,
           state.species_beta_mus_error) =
      std::tie(own.entropy, own.entropy_error, own.pairs, own.species_beta_mus, own.species_beta_mus_error);
  add_responses(responses, state);
}

}  // namespace lfmt::mc::internal
