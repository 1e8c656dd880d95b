#include "mc/measure/by_sampling.hpp"

#include <algorithm>

#include "mc/measure/quadrature.hpp"

namespace lfmt::mc::internal {
namespace {

// What the quadrature may add to the error of a pressure, at each level: about a third of the noise.
constexpr std::array<double, Sampler::kLevels> kQuadratureTolerances{2e-4, 1e-4, 3e-5, 1.5e-5, 1e-5};
// A pressure is carried along an isotherm from a state of the same phase whose densities are this near, as
// `separation` counts. From farther off, a path of its own is as short.
constexpr double kNearEnoughToCarry = 3;

// The logarithm of the weight of a periodic configuration, per site; and the most that it gains by one flip.
std::pair<double, double> weigh(const Crystal& crystal, const Occupation& pattern,
                                const Conditions& conditions) {
  double whole = 0;
  double gain = 0;
  for (int slot = 0; slot < count(pattern.densities); ++slot) {
    const Site particle = pattern.cell.site(slot);
    const double own = crystal.amounts_of(particle.basis).log_weight(conditions.beta, conditions.beta_mu);
    double energy = 0;
    double share = 0;
    for (const Interaction& term : crystal.hamiltonian.around(particle.basis)) {
      if (!std::ranges::all_of(term.particles,
                               [&](const Site& other) { return pattern.at(other + particle.cell) > 0; }))
        continue;
      energy += term.energy;
      share += term.energy / (1 + count(term.particles));
    }
    if (energy == kHard) continue;
    const bool is_present = pattern.densities[slot] > 0;
    if (is_present) whole += own - conditions.beta * share;
    gain = std::max(gain, (is_present ? -1 : 1) * (own - conditions.beta * energy));
  }
  return {whole / pattern.cell.cells() / crystal.basis_sites(), gain};
}

class SamplingMethod : public Method {
 public:
  // A box's error falls at least as its side squared: ground states that shift layer by layer add that much.
  SamplingMethod(Sampler& sampler, const Demand& demand)
      : Method({.name = CheckMethod::kMonteCarlo,
                .last_level = demand.effort > 1 ? 4 : 3,
                .enough_level =
                    (demand.is_one_of_many || sampler.is_costly() ? 2 : 3) + (demand.effort > 1 ? 1 : 0),
                .curve_level = kSearchLevel,
                .first_stage = 3,
                .last_stage = demand.is_one_of_many ? 4 : 5,
                .share_left = 0.8,
                .contrast = 0.5,
                .steepest_continuous = sampler.crystal().model.lattice.dimension == 3 ? 1.85 : 1.45,
                .density_goal = 3e-4 / std::sqrt(demand.effort),
                .place_goal = (demand.is_one_of_many ? 0.02 : 0.005) / std::sqrt(demand.effort),
                .sites_of_search = sampler.sites_at(kSearchLevel)}),
        crystal_(sampler.crystal()),
        sampler_(sampler),
        must_turn_(demand.must_turn) {}

  std::vector<Observation> observe(std::span<const Observation> starts, const Conditions& conditions,
                                   int level) override {
    std::vector<std::pair<Experiment, PathRates>> experiments;
    std::vector<std::size_t> places;  // Of each start's experiment.
    for (const Observation& phase : starts) {
      const Occupation start = starting_occupation(crystal_, phase.arrangement);
      const auto same = std::ranges::find_if(experiments, [&](const auto& other) {
        return other.first.start.cell == start.cell && other.first.start.densities == start.densities;
      });
      places.push_back(same - experiments.begin());
      if (same == experiments.end())
        experiments.emplace_back(
            Experiment{.start = start, .conditions = conditions, .level = level, .must_turn = must_turn_},
            PathRates());
    }
    const std::vector<ExperimentResult> results = sampler_.run(experiments);
    std::vector<Observation> observations;
    for (const std::size_t place : places) {
      const ExperimentResult& result = results[place];
      observations.push_back(
          {.arrangement = {crystal_, {experiments[place].first.start.cell, result.densities}},
           .conditions = conditions,
           .level = level,
           .is_settled = result.is_resolved && result.other_order < 1,
           .density = result.density,
           .total_density = result.total_density,
           .energy = result.energy,
           .correlation_length = {result.wave_length}});
      if (is_faint(crystal_, observations.back().arrangement)) observations.back().is_settled = false;
    }
    return observations;
  }

  // Only melting is trusted, since a few sweeps of a small box say little about an order that lasts.
  std::vector<Preview> preview(std::span<const Observation> starts, const Conditions& conditions) override {
    std::vector<Preview> previews;
    std::vector<Occupation> ordered;
    std::vector<int> places;
    for (const Observation& start : starts) {
      previews.push_back({start, start.arrangement});
      if (start.arrangement.domains(crystal_) == 1) continue;
      ordered.push_back(starting_occupation(crystal_, start.arrangement));
      places.push_back(count(previews) - 1);
    }
    const std::vector<std::vector<double>> seen = sampler_.glimpses(ordered, conditions);
    for (int n = 0; n < count(ordered); ++n) {
      if (const Arrangement left(crystal_, {ordered[n].cell, seen[n]}); left.domains(crystal_) == 1)
        previews[places[n]] = {{left}, left};
    }
    return previews;
  }

  bool find_pressure(Observation& observation) override {
    if (std::isfinite(observation.pressure.mean)) return true;
    std::optional<Estimate> pressure = carried(observation);
    // Pinning a fluid to the empty or the full lattice is the isotherm, which is short only near its ends.
    constexpr double kNearAnEnd = 0.15;
    const auto is_near_an_end = [](double density) { return std::min(density, 1 - density) < kNearAnEnd; };
    const bool pins_first = observation.arrangement.domains(crystal_) > 1 ||
                            std::ranges::all_of(observation.arrangement.occupation.densities, is_near_an_end);
    const Occupation pattern = nearest_pattern(crystal_, observation.arrangement);
    if (!pressure && pins_first) pressure = by_pinning(observation, pattern);
    if (!pressure && !crystal_.hamiltonian.has_hard_cores()) pressure = by_heating(observation);
    if (!pressure && !pins_first) pressure = by_pinning(observation, pattern);
    if (!pressure) pressure = by_heating_and_emptying(observation);
    if (!pressure) return false;
    observation.pressure = *pressure;
    known_.push_back(observation);
    return true;
  }

  std::array<Decay, 2> decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                              int stage) override {
    return sampler_.decays(ordering, conditions, stage);
  }

  // Four times the time, so twice the scaling dimension of the order over the dynamic exponent z. With single
  // flips, z is near 2.02 in all the classes of three dimensions, and from 2.17 to 2.3 in those of two.
  [[nodiscard]] double critical_exponent(const Ordering& ordering) const override {
    return crystal_.model.lattice.dimension == 3 ? 0.512 : ordering.domains == 3 ? 0.122 : 0.115;
  }

 private:
  using Path = std::function<std::pair<Experiment, PathRates>(double)>;

  // A phase that turns on the way spoils the integral. A fluid is watched for order. An ordered one is
  // started afresh at each place, so it can only melt, and that is harmless only where it can do so without a
  // jump.
  std::optional<Estimate> integral(const Observation& end, const Path& path, int first_intervals) {
    const Occupation start = starting_occupation(crystal_, end.arrangement);
    // A phase that no pattern stands for, such as a nematic, has no other way.
    const bool may_melt =
        !Arrangement(crystal_, nearest_pattern(crystal_, end.arrangement)).has_symmetry_of(end.arrangement);
    const auto slopes = [&](const std::vector<double>& places) -> std::optional<std::vector<Estimate>> {
      std::vector<std::pair<Experiment, PathRates>> experiments(places.size());
      for (int n = 0; n < count(places); ++n) {
        experiments[n] = path(places[n]);
        experiments[n].first.start = start;
        experiments[n].first.level = end.level;
        experiments[n].first.looks_for_waves = end.arrangement.domains(crystal_) == 1;
      }
      std::vector<Estimate> values;
      for (const ExperimentResult& result : sampler_.run(experiments)) {
        if (result.drifts || result.other_order > 1) return std::nullopt;
        const Arrangement there(crystal_, {start.cell, result.densities});
        if (const auto lost = ordering_between(crystal_, there, end.arrangement);
            lost && !(may_melt && lost->may_be_continuous(crystal_.model.lattice.dimension)))
          return std::nullopt;
        values.push_back(result.slope);
      }
      return values;
    };
    return noisy_integral(slopes, first_intervals, kQuadratureTolerances[end.level]);
  }

  static std::optional<Estimate> from(const Estimate& known, const std::optional<Estimate>& change) {
    if (!change) return std::nullopt;
    return Estimate{known.mean + change->mean, std::hypot(known.error, change->error)};
  }

  std::optional<Estimate> carried(const Observation& to) {
    const auto distance = [&](const Observation& other) {
      const bool is_near = other.level == to.level && other.conditions.beta == to.conditions.beta &&
                           separation(crystal_, other.arrangement, to.arrangement) < kNearEnoughToCarry;
      return is_near ? std::abs(other.conditions.beta_mu - to.conditions.beta_mu) : kHard;
    };
    const auto nearest = std::ranges::min_element(known_, {}, distance);
    if (nearest == known_.end() || distance(*nearest) == kHard) return std::nullopt;
    const double step = to.conditions.beta_mu - nearest->conditions.beta_mu;
    // The density rises with mu. So the trapezium is off by at most half the rectangle that the ends span,
    // and by a twelfth of it if the slope doubles on the way.
    const double doubt = std::abs(step * (to.density.mean - nearest->density.mean)) / 12;
    if (doubt < kQuadratureTolerances[to.level])
      return from(nearest->pressure, Estimate{step * (to.density.mean + nearest->density.mean) / 2,
                                              std::hypot(doubt, step * to.density.error / 2,
                                                         step * nearest->density.error / 2)});
    const auto along = [&](double t) {
      return std::pair(Experiment{.conditions = {to.conditions.beta, nearest->conditions.beta_mu + t * step}},
                       PathRates{{0, step}});
    };
    return from(nearest->pressure, integral(to, along, 4));
  }

  // The field is G (1 - t) - ln t, where G is the most that a flip gains. The flips then have weights of
  // about t, so the slope is nearly a polynomial.
  std::optional<Estimate> by_pinning(const Observation& end, const Occupation& pattern) {
    const auto [frozen, gain] = weigh(crystal_, pattern, end.conditions);
    const auto along = [&, most = gain](double t) {
      return std::pair(
          Experiment{
              .conditions = end.conditions, .pinning = most * (1 - t) - std::log(t), .pattern = pattern},
          PathRates{.pinning = -most - 1 / t});
    };
    return from({frozen}, integral(end, along, 8));
  }

  // With no hard core, sites are independent at infinite temperature.
  std::optional<Estimate> by_heating(const Observation& end) {
    double hot = 0;
    for (int type = 0; type < crystal_.particle_types(); ++type)
      hot += std::log1p(std::exp(crystal_.amounts_of(type).bias)) / crystal_.basis_sites();
    const auto along = [&](double t) {
      return std::pair(Experiment{.conditions = {t * end.conditions.beta, t * end.conditions.beta_mu}},
                       PathRates{end.conditions});
    };
    return from({hot}, integral(end, along, 16));
  }

  std::optional<Estimate> by_heating_and_emptying(const Observation& end) {
    const Occupation& own = end.arrangement.occupation;
    const auto along = [&](double t) {
      return std::pair(Experiment{.conditions = {t * end.conditions.beta, t * end.conditions.beta_mu},
                                  .pinning = -std::log(t),
                                  .pattern = {own.cell, std::vector<double>(own.densities.size())}},
                       PathRates{end.conditions, -1 / t});
    };
    return integral(end, along, 16);
  }

  const Crystal& crystal_;
  Sampler& sampler_;
  bool must_turn_;
  std::vector<Observation> known_;  // Those with a pressure.
};

}  // namespace

std::unique_ptr<Method> sampling_method(Sampler& sampler, const Demand& demand) {
  return std::make_unique<SamplingMethod>(sampler, demand);
}

}  // namespace lfmt::mc::internal
