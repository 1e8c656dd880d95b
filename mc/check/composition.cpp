// The true model at a fixed composition. One density cuts through the surface of the whole diagram. Several
// need exchanges of particles, which follow one phase as it cools, and grand-canonical states then test
// whether it is stable.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <ranges>

#include "lfmt/engine/engine.hpp"
#include "lfmt/estimators/cooling_estimator.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/options/scan_axis.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/surface/section.hpp"
#include "mc/check/measurement.hpp"
#include "mc/check/true_model.hpp"
#include "mc/estimators/sampling_estimator.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {
namespace internal {
namespace {

using estimators::Fluctuations;
using estimators::Responses;
using lfmt::internal::count;
using lfmt::internal::FixedAmounts;

// A run whose density of some species is this far from the one that is expected has gone to another phase.
constexpr double kOtherComposition = 0.05;

constexpr const char* kUnsettled = "no phase of this composition has settled there";

/// What both ways share.
struct CompositionCheck {
  const Model& model;
  std::optional<int> max_cell_sites;
  CheckOptions options;
  std::vector<double> betas;  // Rising.
  TaskRunner& runner;
  Check& result;

  void add_undecided(double beta_min, double beta_max, const std::string& reason) const {
    std::vector<Undecided>& all = result.measured.undecided;
    std::erase_if(all, [&](const Undecided& other) {
      const bool meets =
          other.beta_min <= beta_max + surface::kSameNode && beta_min <= other.beta_max + surface::kSameNode;
      if (meets)
        std::tie(beta_min, beta_max) = std::minmax({beta_min, beta_max, other.beta_min, other.beta_max});
      return meets;
    });
    all.insert(std::ranges::upper_bound(all, beta_min, {}, &Undecided::beta_min),
               {beta_min, beta_max, -kHard, kHard, reason});
  }

  void add_transition(TrueTransition found, const Uncertain& beta) const {
    found.beta = beta.mean;
    found.temperature = model.kelvin_per_unit.value_or(1) / beta.mean;
    found.temperature_error = found.temperature * beta.error / beta.mean;
    result.measured.transitions.push_back(found);
  }

  void finish(TrueModelWriter& writer) const {
    TrueModel& measured = result.measured;
    if (betas.size() == 1 && !measured.equation_of_state.empty())
      measured.state = std::exchange(measured.equation_of_state, {}).front();
    if (betas.size() == 1) measured.transitions.clear();
    writer.finish(runner.is_out_of_time());
  }
};

class DensityCheck {
 public:
  DensityCheck(const CompositionCheck& check, double density)
      : check_(check),
        density_(density),
        measurement_(check.model, check.max_cell_sites, check.options, check.betas.size() != 1, check.runner),
        crystal_(measurement_.candidates().crystal()),
        writer_(measurement_.candidates(), measurement_.method(), check.options, check.result) {
    const double most = measurement_.estimator().traits().highest_density;
    if (!(density < most))
      throw InputError(fmt::format(
          "density: {} is out of range; the sites can hold more than 0 and less than {:.6g}", density, most));
  }

  void run() {
    std::vector<std::array<double, 2>> wanted;
    wanted.reserve(check_.betas.size());
    for (const double beta : check_.betas) wanted.push_back({beta, NAN});
    const surface::Diagram found = wanted.size() == 1
                                       ? surface::Diagram{{measurement_.isotherm(wanted[0][0], {})}}
                                       : measurement_.diagram(wanted, density_);
    TrueModel& measured = check_.result.measured;
    measured.beta_min = found.isotherms.front().beta;
    measured.beta_max = found.isotherms.back().beta;
    for (const surface::Crossing& crossing : crossings_at(found, density_)) add_crossing(crossing);
    for (const surface::Region& region : found.undecided) {
      if (!(density_ < region.gap.densities[0] || density_ > region.gap.densities[1]))
        check_.add_undecided(region.beta[0], region.beta[1], reason_of(region.gap, measurement_.method()));
    }
    std::vector<double> betas = check_.betas;
    for (const surface::Isotherm& isotherm : found.isotherms) {
      if (check_.betas.empty() && isotherm.beta > 0 && !lever_at(isotherm, density_).phases.empty())
        betas.push_back(isotherm.beta);
    }
    add_states(found, betas);
    check_.finish(writer_);
  }

 private:
  [[nodiscard]] std::string name_of(const surface::Lever& lever) const {
    std::string name;
    for (const surface::State& phase : lever.phases)
      name += (name.empty() ? "" : "+") + writer_.name_of(phase.own_start);
    return name;
  }

  void add_crossing(const surface::Crossing& crossing) {
    const auto& [cold, hot] = crossing.sides;
    const auto sites = [&](const surface::Lever& lever) {
      return lever.phases.size() == 1 ? measurement_.candidates().cell_sites(lever.phases[0].own_start) : 0;
    };
    check_.add_transition({crossing.kind,
                           {name_of(cold), name_of(hot)},
                           {sites(cold), sites(hot)},
                           0,
                           NAN,
                           NAN,
                           NAN,
                           {density_, density_},
                           {},
                           measurement_.method(),
                           "a line of the true diagram reaches this density"},
                          crossing.beta);
  }

  // The rough level of a single phase finds its beta mu. That of two lies one error from theirs, so that
  // their difference shows it.
  void add_states(const surface::Diagram& found, const std::vector<double>& betas) {
    std::vector<surface::Lever> levers;
    std::vector<estimators::Probe> probes;
    for (const double beta : betas) {
      const auto isotherm = std::ranges::find(found.isotherms, beta, &surface::Isotherm::beta);
      const surface::Lever& lever = levers.emplace_back(
          isotherm == found.isotherms.end() ? surface::Lever() : lever_at(*isotherm, density_));
      for (const surface::State& phase : lever.phases)
        probes.push_back({beta, lever.beta_mu, phase.own_start,
                          lever.phases.size() == 1 ? std::optional(density_) : std::nullopt});
    }
    const std::vector<Responses> responses = measurement_.responses(probes);
    auto next = responses.begin();
    for (int n = 0; n < count(betas); ++n) {
      const std::span<const Responses> own(next, levers[n].phases.size());
      next += count(levers[n].phases);
      if (own.empty() || !std::ranges::all_of(own, &Responses::is_known) ||
          !add_state(betas[n], levers[n], own))
        check_.add_undecided(betas[n], betas[n], kUnsettled);
    }
  }

  bool add_state(double beta, const surface::Lever& lever, std::span<const Responses> phases) {
    const int sites = crystal_.basis_sites();
    const auto density_of = [&](const Fluctuations& part) {
      return Fluctuations::particles(crystal_, part.means) / sites;
    };
    TrueState state = writer_.true_state(beta, {lever.beta_mu.mean, lever.phases[0]});
    for (int n = 0; n < count(phases) && phases.size() == 2; ++n) {
      const Uncertain own = phases[n].of(density_of);
      const Uncertain other = phases[1 - n].of(density_of);
      const Uncertain energy = phases[n].of([&](const Fluctuations& part) {
        return part.means[0] / sites + crystal_.mu_origin * density_of(part);
      });
      const double share = (other.mean - density_) / (other.mean - own.mean);
      if (std::abs(own.mean - lever.phases[n].density.mean) >
              kOtherComposition + 3 * lever.phases[n].density.error ||
          !(share >= 0))
        return false;
      state.coexisting.push_back(
          {writer_.name_of(lever.phases[n].own_start),
           measurement_.candidates().cell_sites(lever.phases[n].own_start), share,
           std::hypot(share * own.error, (1 - share) * other.error) / std::abs(other.mean - own.mean),
           own.mean, own.error, energy.mean, energy.error});
    }
    const Responses whole =
        phases.size() == 1 ? phases[0]
                           : estimators::by_lever_rule(crystal_, {phases[0], phases[1]}, density_ * sites);
    const Uncertain beta_mu = whole.beta_mu;
    const Uncertain free_energy =
        lever.free_energy(density_, beta_mu.mean,
                          whole.of([&](const Fluctuations& part) {
                                 return Fluctuations::particles(crystal_, part.by_beta_mu);
                               }).mean /
                              sites);
    const Uncertain pressure = density_ * beta_mu - free_energy;
    state.phase = name_of(lever);
    state.cell_sites *= phases.size() == 1 ? 1 : 0;
    state.beta_p = pressure.mean;
    state.beta_p_error = pressure.error;
    state.correlation_length = state.correlation_length_error = std::nullopt;
    writer_.add_averages(whole, beta_mu, free_energy, state);
    writer_.add_responses(whole, state);
    check_.result.measured.equation_of_state.push_back(state);
    return true;
  }

  const CompositionCheck& check_;
  double density_;
  TrueMeasurement measurement_;
  const Crystal& crystal_;
  TrueModelWriter writer_;
};

class ExchangeCheck {
 public:
  // The common beta mu is field[0] + beta field[1].
  ExchangeCheck(const CompositionCheck& check, FixedAmounts amounts, const Model& model,
                std::array<double, 2> field)
      : check_(check),
        amounts_(std::move(amounts)),
        ground_(model, check.max_cell_sites),
        crystal_(ground_.crystal()),
        candidates_(ground_, true),
        sampling_(sampling_estimator(candidates_, check.runner, check.options.seed, amounts_)),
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
            gap.doubt == surface::Doubt::kUnmeasured ? reason_of(gap, CheckMethod::kMonteCarlo) : kUnsettled);
    }
    for (const surface::Transition& at : found.transitions) {
      const Uncertain beta = 1 / scale * at.beta_mu;
      if (beta.mean >= betas.front() && beta.mean < reach) add_transition(at, beta);
    }
    check_.finish(writer_);
  }

 private:
  [[nodiscard]] bool is_closed() const {
    return std::ranges::none_of(crystal_.model.species, &Species::held) &&
           std::ranges::count(amounts_.of_species, -1) ==
               std::ranges::count(crystal_.model.species, -kHard, &Species::beta_mu);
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
    const double open =
        responses.of([&](const Fluctuations& part) { return Fluctuations::particles(crystal_, part.means); })
            .mean /
        crystal_.basis_sites();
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
    Model model = check_.model;
    for (int n = 0; Species & species : model.species) {
      const double own = state.species_beta_mus[n++];
      // As an energy, the difference also enters the ground states, from which the rival phases start.
      if (lfmt::internal::follows_mu(species))
        std::tie(species.energy, species.beta_mu) =
            std::pair(species.energy - (own - state.beta_mu) / state.beta, 0.0);
    }
    TrueMeasurement measurement(model, ground_.patterns().max_cell_sites, check_.options, false,
                                check_.runner);
    const surface::Isotherm found = measurement.state(state.beta, state.beta_mu, true);
    if (found.states.empty()) return std::nullopt;
    const surface::State& best = found.states[0].state;
    const Uncertain lead = best.pressure - Uncertain{state.beta_p, state.beta_p_error};
    return std::ranges::equal(best.species_densities, state.species_densities,
                              [](double a, double b) { return std::abs(a - b) < kOtherComposition; }) &&
           lead.mean <
               surface::Thresholds().significance * lead.error + kOtherComposition * kOtherComposition;
  }

  // Bisection finds the coldest state that is stable. It returns the beta up to which the result holds.
  double drop_unstable_states() {
    std::vector<TrueState>& states = check_.result.measured.equation_of_state;
    int stable = -1;
    int unstable = count(states);
    for (int n = unstable - 1; n > stable; n = (stable + unstable) / 2) {
      std::optional<bool> verdict = is_stable(states[n]);
      if (!verdict && n + 1 < unstable) verdict = is_stable(states[++n]);
      (verdict.value_or(false) ? stable : unstable) = n;
      if (unstable == stable + 1) break;
    }
    const double coldest = check_.result.measured.beta_max;
    if (unstable == count(states)) return coldest;
    const double reach = stable < 0 ? check_.result.measured.beta_min : states[stable].beta;
    states.resize(unstable);
    std::erase_if(check_.result.measured.undecided,
                  [&](const Undecided& open) { return open.beta_min >= reach; });
    check_.add_undecided(reach, coldest,
                         "one phase of this composition was not found to be stable, so it may separate into "
                         "several; their compositions are found only with one species");
    return std::nextafter(reach, 0);
  }

  const CompositionCheck& check_;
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

void check_by_exchanges(const CompositionCheck& check, const ScanPoints& points, const ScanAxis& axis) {
  const bool is_open = !points.fixed_densities.empty();
  std::vector<std::optional<double>> densities = points.fixed_densities;
  if (!is_open) densities.assign(axis.rows[0].begin(), axis.rows[0].end());
  Model given = check.model;
  for (int n = 0; n < std::min(count(densities), count(given.species)); ++n) {
    if (densities[n] == 0 && !given.species[n].held) given.species[n].beta_mu = -kHard;
  }
  const FixedAmounts amounts = FixedAmounts::of_each(given, densities);
  if (!is_open && amounts.densities.size() == 1 && std::ranges::none_of(given.species, &Species::held))
    return DensityCheck({given, check.max_cell_sites, check.options, check.betas, check.runner, check.result},
                        amounts.densities[0])
        .run();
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

}  // namespace
}  // namespace internal

Check check_composition(Theory& theory, const ScanPoints& points, const CheckOptions& options,
                        const Control& control) {
  using namespace internal;
  const Model& model = theory.model();
  ScanPoints whole = points;
  whole.betas = {1};
  const ScanAxis axis(whole, model);
  if (axis.rows.size() != 1 || (axis.quantity != Scanned::kDensity && points.fixed_densities.empty()))
    throw InputError("density: a check takes one composition, and one value for any species that are open");
  std::vector<double> betas = points.betas;
  if (energy_scale(model) == 0) betas = {betas.empty() ? 1 : betas[0]};
  if (!std::ranges::all_of(betas, [](double beta) { return beta > 0 && beta < kHard; }))
    throw InputError("temperature: at a fixed composition it must be finite, and above zero");
  std::ranges::sort(betas);
  betas.erase(std::ranges::unique(betas).begin(), betas.end());
  CheckOptions own = checked(options, model);
  own.window.beta_mu_min = own.window.beta_mu_max = std::nullopt;
  if (!betas.empty()) own.window = {betas.front(), betas.back()};
  return run_check(
      theory, own, control,
      [&](TaskRunner& runner, Check& result) {
        result.is_at_composition = true;
        const CompositionCheck check{model, theory.engine().options.max_cell_sites, own, betas, runner,
                                     result};
        if (axis.is_by_species || !points.fixed_densities.empty())
          return check_by_exchanges(check, points, axis);
        if (std::ranges::any_of(model.species, &Species::held))
          throw InputError("density: while a species is held, name each of the others, as in A=0.2");
        lfmt::internal::note_line_of_compositions(model, result.status);
        DensityCheck(check, FixedAmounts::of_all(model, axis.rows[0][0]).densities[0]).run();
      },
      fmt::format(", densities {}, {}", fmt::join(axis.rows[0], " "),
                  fmt::join(points.fixed_densities |
                                std::views::transform([](const auto& any) { return any.value_or(-1); }),
                            " ")));
}

}  // namespace lfmt::mc
