#include <algorithm>
#include <numeric>

#include "lfmt/estimators/cooling_estimator.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/surface/section.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"
#include "mc/check/coexistence.hpp"
#include "mc/estimators/sampling_estimator.hpp"

namespace lfmt::mc::internal {
namespace {

using estimators::Fluctuations;
using estimators::Responses;
using lfmt::internal::count;
using lfmt::internal::FixedAmounts;

class ExchangeCheck {
 public:
  // The common beta mu is field[0] + beta field[1].
  ExchangeCheck(const CoolingCheck& check, FixedAmounts amounts, const Model& model,
                std::array<double, 2> field)
      : check_(check),
        amounts_(std::move(amounts)),
        ground_(model, check.max_cell_sites),
        crystal_(ground_.crystal()),
        candidates_(ground_, true),
        // The search only has to name the phases, since their states get runs of their own. So it is rough,
        // and its work goes to the transitions, and not to cold states that no level would settle.
        sampling_(sampling_estimator(candidates_, check.runner, check.options.seed, amounts_, true)),
        writer_(candidates_, CheckMethod::kMonteCarlo, check.options, check.result),
        field_(field) {
    field_[1] -= is_closed() ? 0 : crystal_.mu_origin;
    sampling_->set_pairs(check.options.pairs);
  }

  void run() {
    // Order usually sets in where beta times the spread of a site's energy in a random mixture is about a
    // third.
    constexpr double kScaleOverSpread = 12;
    constexpr int kStates = 30;
    const Start melt = candidates_.start_near(
        candidates_.symmetrised({{}, estimators::ideal_mixture(crystal_, amounts_).densities}));
    const std::vector<Fluctuations> random = sampling_->moments({{0, 0, melt}}, 0)[0];
    double variance = 0;
    for (const Fluctuations& part : random)
      variance += part.variance(crystal_, field_[1]) / crystal_.basis_sites() / count(random);
    const double scale = variance > 0 ? kScaleOverSpread * std::sqrt(variance) : 1;
    std::vector<double> betas = check_.betas;
    const double hottest = check_.options.window.beta_min.value_or(2 / scale);
    for (int n = 0; n < kStates && check_.betas.empty(); ++n)
      betas.push_back(1 / std::lerp(1 / hottest, 1 / check_.options.window.beta_max.value_or(10 * hottest),
                                    1.0 * n / (kStates - 1)));
    std::vector<double> marked(betas.size());
    std::ranges::transform(betas, marked.begin(),
                           [&](double beta) { return surface::on_grid(scale * beta); });

    estimators::CoolingEstimator cooling(*sampling_, melt, field_, scale);
    const surface::Isotherm found = measure_transitions(cooling, {1, {0, marked.back()}, marked},
                                                        {check_.options.effort, check_.options.precision});
    check_.result.measured.beta_min = betas.front();
    check_.result.measured.beta_max = betas.back();
    add_states(found, betas, marked);
    const double reach = drop_unstable_states();
    for (const surface::Gap& gap : found.gaps) {
      const std::array ends{std::max(gap.beta_mu[0] / scale, betas.front()),
                            std::min(gap.beta_mu[1] / scale, reach)};
      if (ends[0] <= ends[1])
        check_.add_undecided(
            ends[0], ends[1],
            gap.doubt <= surface::Doubt::kOutOfTime ? reason_of(gap, CheckMethod::kMonteCarlo) : kUnsettled);
    }
    for (const surface::Transition& at : found.transitions) {
      const Uncertain beta = 1 / scale * at.beta_mu;
      if (beta.mean >= betas.front() && beta.mean < reach) add_transition(at, beta);
    }
    add_coexistence(betas, reach, melt);
    check_.finish(writer_);
  }

 private:
  [[nodiscard]] bool is_closed() const {
    return std::ranges::none_of(crystal_.model.species, &Species::held) &&
           std::ranges::count(amounts_.of_species, -1) ==
               std::ranges::count(crystal_.model.species, -kInfinity, &Species::beta_mu);
  }

  void add_transition(const surface::Transition& at, const Uncertain& beta) {
    const std::array starts{at.sides[1].own_start, at.sides[0].own_start};
    const double density =
        is_closed() ? std::reduce(amounts_.densities.begin(), amounts_.densities.end()) : NAN;
    check_.add_transition({at.kind,
                           {writer_.name_of(starts[0]), writer_.name_of(starts[1])},
                           {candidates_.cell_sites(starts[0]), candidates_.cell_sites(starts[1])},
                           0,
                           NAN,
                           NAN,
                           NAN,
                           {density, density},
                           {},
                           CheckMethod::kMonteCarlo,
                           at.evidence},
                          beta);
    // Two phases coexist over some range of temperatures around a jump, and exchanges do not resolve that
    // range.
    if (at.kind != TransitionKind::kContinuous)
      check_.add_undecided(
          beta.mean - beta.error, beta.mean + beta.error,
          "the transition may be of first order, and two phases would then coexist around it");
  }

  void add_states(const surface::Isotherm& found, const std::vector<double>& betas,
                  const std::vector<double>& marked) {
    std::vector<estimators::Probe> probes;
    std::vector<surface::State> states;
    for (int n = 0; n < count(betas); ++n) {
      if (const std::optional<surface::State> state = state_at(found, marked[n])) {
        probes.push_back({betas[n], {field_[0] + betas[n] * field_[1]}, state->own_start});
        states.push_back(*state);
      } else {
        check_.add_undecided(betas[n], betas[n], kUnsettled);
      }
    }
    for (int n = 0; const Responses& responses : sampling_->responses(probes)) {
      if (responses.is_known())
        add_state(probes[n], states[n], responses);
      else
        check_.add_undecided(probes[n].beta, probes[n].beta, kUnsettled);
      ++n;
    }
  }

  // What the search has for the pressure lacks the terms of the fixed amounts.
  void add_state(const estimators::Probe& probe, const surface::State& found, const Responses& responses) {
    TrueState state = writer_.true_state(probe.beta, {probe.beta_mu.mean, found});
    const double open = responses.particles(crystal_).mean / crystal_.basis_sites();
    writer_.add_averages(responses, probe.beta_mu, Uncertain{probe.beta_mu.mean * open} - found.pressure,
                         state);
    const Uncertain capacity = responses.of([&](const Fluctuations& part) {
      return probe.beta * probe.beta *
             part.variance(crystal_, probe.beta > 0 ? probe.beta_mu.mean / probe.beta : 0) /
             crystal_.basis_sites();
    });
    std::tie(state.heat_capacity, state.heat_capacity_error) = std::pair(capacity.mean, capacity.error);
    Uncertain pressure = found.pressure;
    for (int species = 0; species < count(amounts_.of_species); ++species) {
      const int amount = amounts_.of(species);
      if (amount < 0) continue;
      const Uncertain own = responses.of([&](const Fluctuations& part) { return part.beta_mus[amount]; });
      pressure = pressure + state.species_densities[species] * own;
      state.species_beta_mus[species] = own.mean + (is_closed() ? probe.beta * crystal_.mu_origin : 0);
      state.species_beta_mus_error[species] = own.error;
      if (amount == 0 && is_closed())
        std::tie(state.beta_mu, state.beta_mu_error) = std::pair(state.species_beta_mus[species], own.error);
    }
    std::tie(state.beta_p, state.beta_p_error) = std::pair(pressure.mean, pressure.error);
    for (int species = 0; species < count(amounts_.of_species); ++species) {
      if (amounts_.of(species) >= 0 &&
          std::abs(state.species_densities[species] - amounts_.densities[amounts_.of(species)]) > 1e-9)
        writer_.note(
            "a box holds whole particles, so the composition is rounded to that which each state gives");
    }
    check_.result.measured.equation_of_state.push_back(state);
  }

  // At its own chemical potentials, a stable state is the one that has the highest pressure. Nothing if that
  // is not found.
  std::optional<bool> is_stable(const TrueState& state) {
    if (std::ranges::any_of(state.species_beta_mus, [](double beta_mu) { return std::isnan(beta_mu); }))
      return false;
    const std::optional<surface::State> found =
        stable_at_potentials(check_, state.beta, state.species_beta_mus).state;
    if (!found) return std::nullopt;
    const surface::State& best = *found;
    const Uncertain lead = best.pressure - Uncertain{state.beta_p, state.beta_p_error};
    return largest_difference(best.species_densities, state.species_densities) < kOtherComposition &&
           lead.mean <
               surface::Thresholds().significance * lead.error + kOtherComposition * kOtherComposition;
  }

  // Bisection finds the coldest state that is stable, and returns its beta; zero if there is none.
  double drop_unstable_states() {
    std::vector<TrueState>& states = check_.result.measured.equation_of_state;
    int stable = -1;
    int unstable = count(states);
    for (int n = unstable - 1; unstable > stable + 1; n = (stable + unstable) / 2) {
      std::optional<bool> verdict = is_stable(states[n]);
      if (!verdict && n + 1 < unstable) verdict = is_stable(states[++n]);
      (verdict.value_or(false) ? stable : unstable) = n;
    }
    states.resize(unstable);
    std::erase_if(check_.result.measured.undecided, [&](const Undecided& open) {
      return states.empty() || open.beta_min >= states.back().beta;
    });
    return states.empty() ? 0 : states.back().beta;
  }

  // Colder than one phase was found to be stable, the phases are balanced at each temperature in turn. A box
  // that separates has about their chemical potentials, and so gives the first guess.
  void add_coexistence(std::vector<double> betas, double reach, const Start melt) {
    constexpr double kWorkOfCoexistence = 60;
    std::erase_if(betas, [&](double beta) { return beta <= reach; });
    const auto guesses =
        sampling_->moments(mapped(betas,
                                  [&](double beta) {
                                    return surface::Request{beta, field_[0] + beta * field_[1], melt};
                                  }),
                           0);
    std::vector<TrueState>& states = check_.result.measured.equation_of_state;
    double work = 0;
    for (int n = 0; n < count(betas); ++n) {
      const double beta = betas[n];
      std::vector<double> beta_mus;
      for (const Species& species : check_.model.species) {
        const int amount = amounts_.of(count(beta_mus));
        const double open =
            species.beta_mu + (species.held ? 0 : field_[0] + beta * (field_[1] + crystal_.mu_origin));
        beta_mus.push_back(amount < 0           ? open
                           : guesses[n].empty() ? NAN
                                                : guesses[n][0].beta_mus[amount] +
                                                      (is_closed() ? beta * crystal_.mu_origin : 0));
      }
      const bool has_work = work < kWorkOfCoexistence * check_.options.effort || n == 0;
      const std::optional<TrueState> found =
          has_work ? coexisting_phases(check_, amounts_, beta, beta_mus, work) : std::nullopt;
      if (!found)
        return check_.add_undecided(
            states.empty() ? beta : states.back().beta, betas.back(),
            has_work ? "no phases that hold this composition together have settled"
                     : reason_of({.doubt = check_.runner.is_out_of_time() ? surface::Doubt::kOutOfTime
                                                                          : surface::Doubt::kUnmeasured},
                                 CheckMethod::kMonteCarlo));
      if (!states.empty()) add_change(states.back(), *found);
      states.push_back(*found);
    }
  }

  // It is known only to lie between two temperatures. The phases may have changed their order in the list.
  void add_change(const TrueState& hot, const TrueState& cold) const {
    if (std::ranges::is_permutation(split(hot.phase, '+'), split(cold.phase, '+'))) return;
    const bool separates = hot.coexisting.size() != cold.coexisting.size();
    check_.add_transition({separates ? std::optional(TransitionKind::kFirst) : std::nullopt,
                           {cold.phase, hot.phase},
                           {cold.cell_sites, hot.cell_sites},
                           0,
                           NAN,
                           NAN,
                           NAN,
                           {cold.density, hot.density},
                           {},
                           cold.method,
                           "the phases differ at two neighbouring temperatures"},
                          {std::midpoint(hot.beta, cold.beta), (cold.beta - hot.beta) / 2});
  }

  const CoolingCheck& check_;
  FixedAmounts amounts_;
  lfmt::internal::GroundSearch ground_;
  const Crystal& crystal_;
  Candidates candidates_;
  std::unique_ptr<estimators::ModelEstimator> sampling_;
  TrueModelWriter writer_;
  std::array<double, 2> field_;
};

// The common beta mu of the open species, as a straight line in beta.
std::array<double, 2> field_of(const Model& model, const ScanAxis& axis, const std::vector<double>& betas) {
  const double value = axis.rows[0][0];
  if (axis.quantity == Scanned::kBetaMu) return {value, 0};
  if (axis.quantity == Scanned::kMu) return {0, value};
  const Supply supply = Supply::required(model, axis.quantity == Scanned::kVoltage);
  const double first = betas.empty() ? 1 / energy_scale(model) : betas.front();
  const double last = betas.size() > 1 ? betas.back() : 2 * first;
  const double slope =
      (supply.common_beta_mu(last, value) - supply.common_beta_mu(first, value)) / (last - first);
  const std::array field{supply.common_beta_mu(first, value) - slope * first, slope};
  for (const double beta : betas.empty() ? std::vector{first / 10, 10 * first} : betas) {
    if (std::abs(field[0] + slope * beta - supply.common_beta_mu(beta, value)) > 1e-6)
      throw InputError(
          "reservoir: its mu_0 is not linear in the temperature, so check one temperature at a time");
  }
  return field;
}

}  // namespace

void check_by_exchanges(const CoolingCheck& check, const ScanPoints& points, const ScanAxis& axis) {
  const bool is_open = !points.fixed_densities.empty();
  std::vector<std::optional<double>> densities = points.fixed_densities;
  if (!is_open) densities.assign(axis.rows[0].begin(), axis.rows[0].end());
  Model given = check.model;
  for (int n = 0; n < std::min(count(densities), count(given.species)); ++n) {
    if (densities[n] == 0 && !given.species[n].held) given.species[n].beta_mu = -kInfinity;
  }
  const FixedAmounts amounts = FixedAmounts::of_each(given, densities);
  if (!is_open && amounts.densities.size() == 1 && std::ranges::none_of(given.species, &Species::held))
    return check_isoline(
        {given, check.max_cell_sites, check.options, check.betas, check.runner, check.result},
        {.value = amounts.densities[0]});
  if (amounts.densities.empty()) throw InputError("densities: they leave no species with a fixed amount");
  if (check.options.method.value_or(CheckMethod::kMonteCarlo) != CheckMethod::kMonteCarlo)
    throw InputError(
        "method: the amounts of several species can only be fixed in a simulation; leave the method out");
  // Beside open species, those with fixed amounts do not count among the particles that follow mu.
  Model model = given;
  for (int n = 0; Species & species : model.species) {
    if (amounts.of(n++) < 0) continue;
    species.beta_mu = 0;
    species.held = is_open;
  }
  ExchangeCheck({given, check.max_cell_sites, check.options, check.betas, check.runner, check.result},
                amounts, lfmt::internal::with_species_apart(model, false),
                is_open ? field_of(model, axis, check.betas) : std::array<double, 2>{})
      .run();
}

}  // namespace lfmt::mc::internal
