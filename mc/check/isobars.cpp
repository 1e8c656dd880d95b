#include "mc/check/isobars.hpp"

#include <fmt/format.h>

#include <numeric>

#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/hermite.hpp"
#include "lfmt/options/anomalies.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/check/cooling.hpp"

namespace lfmt::mc::internal {
namespace {

using estimators::Fluctuations;
using lfmt::internal::count;

// What the differences of the corner matrices leave of a response, however well two levels agree.
constexpr double kNoiseOfResponse = 1e-4;

Uncertain response_of(const std::optional<double>& mean, const std::optional<double>& error) {
  return Uncertain{mean.value_or(NAN), error.value_or(NAN)} + Uncertain{0, kNoiseOfResponse};
}

// The logarithm of the compressibility, or of the heat capacity of a particle.
Uncertain logarithm_of(const TrueState& state, int quantity) {
  const Uncertain own = quantity == 1 ? response_of(state.compressibility, state.compressibility_error)
                                      : response_of(state.heat_capacity_p, state.heat_capacity_p_error);
  return {std::log(own.mean * (quantity == 1 ? state.beta : 1 / state.density)), own.error / own.mean};
}

// The slope of the density is the thermal expansion itself. The others are differences between neighbours.
void add_extrema_of_phase(const std::vector<TrueState>& states, std::vector<Extremum>& all) {
  for (int quantity = 0; quantity < kAnomalousQuantities; ++quantity) {
    std::vector<double> locations;
    std::vector<Uncertain> slopes;
    for (int n = std::min(quantity, 1); n < count(states); ++n) {
      const TrueState& own = states[n];
      const double step = quantity == 0 ? 0 : std::log(own.beta / states[n - 1].beta);
      locations.push_back(std::log(own.beta) - step / 2);
      slopes.push_back(
          quantity == 0 ? response_of(own.thermal_expansion, own.thermal_expansion_error)
                        : 1 / step * (logarithm_of(own, quantity) - logarithm_of(states[n - 1], quantity)));
    }
    for (const auto& [location, is_maximum] : surface::turns_of(locations, slopes)) {
      const double beta = std::exp(location.mean);
      const auto next =
          std::ranges::upper_bound(states.begin() + 1, states.end() - 1, beta, {}, &TrueState::beta);
      const TrueState& hot = next[-1];
      const TrueState& cold = *next;
      const double step = std::log(cold.beta / hot.beta);
      const auto between = [&](double TrueState::*member, const auto& slope, double shift = 0) {
        return lfmt::internal::hermite({hot.*member, cold.*member}, {step * slope(hot), step * slope(cold)},
                                       (std::log(beta / hot.beta) + shift) / step);
      };
      const auto expansion = [](const TrueState& state) {
        return state.density * state.thermal_expansion.value_or(0);
      };
      const auto enthalpy = [](const TrueState& state) {
        return (state.beta_p + state.beta * state.energy) / state.density;
      };
      const double temperature = hot.temperature * hot.beta / beta;
      const double density = between(&TrueState::density, expansion);
      const double bend = density - std::lerp(hot.density, cold.density, std::log(beta / hot.beta) / step);
      all.push_back({anomaly_kind(quantity, is_maximum), hot.phase, temperature, hot.beta_p / hot.beta, beta,
                     between(&TrueState::beta_mu, enthalpy), density, temperature * location.error,
                     std::hypot(std::max(hot.density_error, cold.density_error), step * bend,
                                between(&TrueState::density, expansion, location.error) - density)});
    }
  }
}

// The states that seem to contract on heating, if none does so beyond doubt. Noise makes half of all rigid
// states seem so, and must be exceeded. The error of a rough truncation is no such noise.
std::vector<int> doubtful_contractions(const std::vector<std::optional<TrueState>>& states, bool has_noise) {
  std::vector<int> rows;
  for (int row = 0; row < count(states); ++row) {
    if (!states[row]) continue;
    const Uncertain own = response_of(states[row]->thermal_expansion, states[row]->thermal_expansion_error);
    if (own.mean < -surface::Thresholds().significance * own.error) return {};
    if (own.mean < -(has_noise ? 2 * own.error : kNoiseOfResponse)) rows.push_back(row);
  }
  return rows;
}

// It continues the line of its kind and phase that the last isobar has left nearest in temperature.
void join(const Extremum& point, double last_pressure, std::vector<AnomalyLine>& lines) {
  constexpr double kWidestStep = 0.5;  // In the logarithm of beta.
  const auto distance = [&](const AnomalyLine& line) {
    const Extremum& end = line.points.back();
    return line.kind == point.kind && line.phase == point.phase && end.p == last_pressure
               ? std::abs(std::log(end.beta / point.beta))
               : kInfinity;
  };
  const auto nearest = std::ranges::min_element(lines, {}, distance);
  (nearest != lines.end() && distance(*nearest) < kWidestStep
       ? *nearest
       : lines.emplace_back(AnomalyLine{point.kind, point.phase}))
      .points.push_back(point);
}

}  // namespace

void require_responses(const Model& model, bool has_axes) {
  require_isobars(model, has_axes);
  if (std::ranges::any_of(model.species,
                          [](const Species& any) { return any.beta_mu != 0 && any.beta_mu != -kInfinity; }))
    throw InputError(
        "anomalies: the true responses need all species at one beta mu; give their differences as energies");
}

// Where a run gives no pressure itself, that is integrated from the states of the isotherm to either side.
std::vector<Isobars::States> Isobars::states(const surface::Diagram& found,
                                             const std::vector<surface::Isoline>& isobars,
                                             const std::vector<double>& betas) {
  const int sites = crystal_.basis_sites();
  std::vector<estimators::Probe> probes;
  std::vector<std::tuple<int, int, surface::Lever>> sought;
  for (int n = 0; n < count(isobars) * count(betas); ++n) {
    const auto [isobar, row] = std::div(n, count(betas));
    const surface::Lever lever = lever_at(found, betas[row], isobars[isobar]);
    if (lever.phases.empty()) continue;
    const auto lack = [this, lever, sites,
                       wanted = isobars[isobar].at(betas[row])](const Fluctuations& part) {
      if (!std::isnan(part.pressure)) return Uncertain{wanted - part.pressure};
      const double density = Fluctuations::particles(crystal_, part.means) / sites;
      return Uncertain{wanted - part.beta_mu * density} +
             lever.free_energy(density, part.beta_mu,
                               Fluctuations::particles(crystal_, part.by_beta_mu) / sites);
    };
    probes.push_back({betas[row], lever.beta_mu, lever.phases[0].own_start, {}, lack});
    sought.emplace_back(isobar, row, lever);
  }
  std::vector all(isobars.size(), States(betas.size()));
  for (int n = 0;
       const estimators::Responses& responses : measurement_.responses(probes, isobars.size() > 1)) {
    const auto& [isobar, row, lever] = sought[n++];
    if (!responses.is_known()) continue;
    const double density = responses.particles(crystal_).mean / sites;
    if (density < lever.ends[0].state.density.mean - kOtherComposition ||
        density > lever.ends[1].state.density.mean + kOtherComposition)
      continue;
    TrueState& state =
        all[isobar][row].emplace(writer_.true_state(betas[row], {responses.beta_mu.mean, lever.phases[0]}));
    state.beta_p = isobars[isobar].at(betas[row]);
    state.beta_p_error = 0;
    state.correlation_length = state.correlation_length_error = std::nullopt;
    writer_.add_averages(responses, responses.beta_mu, density * responses.beta_mu - Uncertain{state.beta_p},
                         state);
    writer_.add_responses(responses, state);
  }
  return all;
}

std::vector<Extremum> Isobars::extrema(const surface::Diagram& found, const surface::Isoline& isobar,
                                       const States& states) const {
  const std::vector<surface::IsolineCrossing> crossings = crossings_at(found, isobar);
  std::vector<std::vector<TrueState>> phases(1);
  for (const std::optional<TrueState>& state : states) {
    const auto lies_between = [&](const surface::IsolineCrossing& any) {
      return any.beta.mean + any.beta.error > phases.back().back().beta &&
             any.beta.mean - any.beta.error < state->beta;
    };
    if (!phases.back().empty() && (!state || state->phase != phases.back().back().phase ||
                                   std::ranges::any_of(crossings, lies_between)))
      phases.emplace_back();
    if (state) phases.back().push_back(*state);
  }
  std::vector<Extremum> all;
  for (const std::vector<TrueState>& phase : phases) add_extrema_of_phase(phase, all);
  for (Extremum& one : all) one.p = isobar.value;
  std::ranges::stable_sort(all, {}, &Extremum::beta);
  return all;
}

// Two kinds of neighbourhood compete where kT is below the energy that parts them, and not far below.
std::vector<double> Isobars::betas_of_anomalies() const {
  constexpr int kIsotherms = 14;
  constexpr double kHottest = 0.5;
  constexpr double kRatio = 1.2;
  std::vector betas{kHottest / lfmt::internal::interaction_scale(crystal_.model)};
  while (count(betas) < kIsotherms) betas.push_back(kRatio * betas.back());
  return betas;
}

// The anomalies gather at the changes of ground state, and at the critical points.
double Isobars::highest_pressure(const surface::Diagram& found) const {
  constexpr double kBeyondGroundStates = 1.3;
  constexpr double kBeyondCriticalPoint = 3;
  const lfmt::internal::PatternList& patterns = measurement_.candidates().patterns();
  double highest = 0;
  for (const double change : patterns.ground_state_changes()) {
    for (const int n : patterns.ground_states)
      highest = std::max(highest, kBeyondGroundStates *
                                      (change * patterns.patterns[n].density - patterns.patterns[n].energy));
  }
  for (const surface::SpecialPoint& point : found.points) {
    if (point.kind == PointKind::kCritical)
      highest = std::max(highest, kBeyondCriticalPoint * point.pressure / point.beta.mean);
  }
  const double energy = lfmt::internal::interaction_scale(crystal_.model);
  return highest > surface::kSameNode * energy ? highest : energy;
}

void Isobars::add_anomalies(const surface::Diagram& found, Check& result) {
  constexpr int kIsobars = 12;
  constexpr double kLeastRatio = 1.1;  // Of neighbouring isotherms. A difference over less is mostly noise.
  std::vector<double> betas;
  for (const surface::Isotherm& isotherm : found.isotherms) {
    if (isotherm.beta > kLeastRatio * (betas.empty() ? 0 : betas.back())) betas.push_back(isotherm.beta);
  }
  const double highest = highest_pressure(found);
  const std::vector<surface::Isoline> isobars = tabulated(kIsobars, [&](int n) {
    return surface::Isoline{surface::Isoline::Fixed::kP, highest * (n + 0.5) / kIsobars};
  });
  std::vector<States> all = states(found, isobars, betas);
  for (int n = 0; n < kIsobars; ++n) {
    const std::vector<int> rows = doubtful_contractions(all[n], measurement_.estimator().traits().has_noise);
    if (rows.empty()) continue;
    const States finer = states(found, {isobars[n]}, mapped(rows, [&](int row) { return betas[row]; }))[0];
    for (int k = 0; k < count(rows); ++k) {
      if (finer[k]) all[n][rows[k]] = finer[k];
    }
  }
  std::vector<AnomalyLine>& lines = result.measured.anomalies;
  long missing = 0;
  for (int n = 0; n < kIsobars; ++n) {
    missing += std::ranges::count(all[n], false, &std::optional<TrueState>::has_value);
    for (const Extremum& point : extrema(found, isobars[n], all[n])) {
      if (writer_.is_in_window(point.beta_mu)) join(point, n > 0 ? isobars[n - 1].value : 0, lines);
    }
  }
  std::ranges::stable_sort(lines, {}, &AnomalyLine::kind);
  writer_.note(
      fmt::format("anomalies were sought on {} isobars up to p = {:.3g}, at {} temperatures; {} of those "
                  "states have not settled or lie on a transition{}",
                  kIsobars, isobars.back().value, betas.size(), missing,
                  lines.empty() ? std::string("; within the errors, ") + kNoAnomaly : ""));
  if (measurement_.estimator().is_out_of_time())
    result.status.problems.emplace_back(
        "the time ran out before all isobars were measured, so anomalies may be missing");
}

}  // namespace lfmt::mc::internal
