// The free energy at a composition is the Legendre transform of the highest pressure. As in the theory, it is
// minimised over the chemical potentials by Han's method, and the multipliers are the shares of the phases.
// Each search gives the tangent plane of one phase, and its susceptibility follows by the BFGS update.

#include "mc/check/coexistence.hpp"

#include <numeric>

#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/numerics/minimax.hpp"
#include "lfmt/surface/sheets.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;
using lfmt::internal::Minimax;
using Potentials = lfmt::internal::Column<double>;
using Susceptibility = lfmt::internal::Matrix<double>;

// In beta mu: how far a phase is continued by its susceptibility, and the longest step.
constexpr double kReachOfPlane = 0.5;
// Densities. States of one name that differ by less than the first are one phase. The search ends when no
// phase is continued by more than the second.
constexpr double kOnePhase = 0.12;
constexpr double kSettledDensity = 3e-3;
constexpr int kMostSearches = 24;

struct Tangent {
  StableAtPotentials found;
  std::string name;
  Potentials beta_mus;
  Potentials densities;
  Susceptibility susceptibility;
  std::vector<double> all_beta_mus;

  [[nodiscard]] const surface::State& state() const { return found.state.value(); }
  [[nodiscard]] bool reaches(const Potentials& at) const {
    return (at - beta_mus).cwiseAbs().maxCoeff() <= kReachOfPlane;
  }
  [[nodiscard]] Potentials change_to(const Potentials& at) const {
    return (reaches(at) ? 1 : 0) * susceptibility * (at - beta_mus);
  }
  [[nodiscard]] double pressure_at(const Potentials& at) const {
    return state().pressure.mean + (densities + change_to(at) / 2).dot(at - beta_mus);
  }
};

// As an energy, a species' beta mu also enters the ground states, from which the phases start.
std::shared_ptr<TrueMeasurement> measurement_at(const CoolingCheck& check, double beta,
                                                const std::vector<double>& beta_mus) {
  Model model = check.model;
  for (int n = 0; Species & species : model.species) {
    const double own = beta_mus[n++];
    if (lfmt::internal::follows_mu(species))
      std::tie(species.energy, species.beta_mu) = std::pair(species.energy - own / beta, 0.0);
  }
  model = lfmt::internal::with_species_apart(model, false);
  return std::make_shared<TrueMeasurement>(model,
                                           lfmt::internal::cell_limit(Crystal(model), check.max_cell_sites),
                                           check.options, Extent::kRoughState, check.runner);
}

class PhaseBalance {
 public:
  PhaseBalance(const CoolingCheck& check, const lfmt::internal::FixedAmounts& amounts, double beta,
               std::vector<double> beta_mus)
      : check_(check),
        beta_(beta),
        all_beta_mus_(std::move(beta_mus)),
        wanted_(Potentials::Map(amounts.densities.data(), count(amounts.densities))) {
    for (int n = 0; n < count(amounts.of_species); ++n) {
      if (amounts.of(n) >= 0) fixed_.push_back(n);
    }
    beta_mus_ = Potentials::Map(all_beta_mus_.data(), count(all_beta_mus_))(fixed_);
  }

  std::optional<TrueState> run(double& work) {
    Potentials next = beta_mus_;
    for (int searches = 0; searches < kMostSearches && next.allFinite() && add_tangent(next, work);
         ++searches) {
      step();
      const auto miss = [&](int n) {
        return tangents_[n].reaches(beta_mus_) ? tangents_[n].change_to(beta_mus_).cwiseAbs().maxCoeff()
                                               : kInfinity;
      };
      const int stalest = std::ranges::max(solution_.active, {}, miss);
      const Tangent& own = tangents_[stalest];
      // Beside a tie, only a step to its own side finds a phase again.
      const Potentials side = own.densities - wanted_;
      const Potentials nudge =
          (solution_.active.size() > 1 ? 2 * pressure_error() + kSettledDensity * side.squaredNorm() : 0) /
          std::max(side.squaredNorm(), kSettledDensity) * side;
      if (is_whole_step_ &&
          miss(stalest) < kSettledDensity + 2 * (own.susceptibility * nudge).cwiseAbs().maxCoeff()) {
        const std::optional<bool> are_apart = solution_.active.size() == 1 ? true : stay_apart(work);
        if (are_apart != false) return are_apart ? whole() : std::nullopt;
        next = beta_mus_;
      } else {
        next = beta_mus_ + nudge;
      }
    }
    return std::nullopt;
  }

 private:
  bool add_tangent(const Potentials& at, double& work) {
    Potentials::Map(all_beta_mus_.data(), count(all_beta_mus_))(fixed_) = at;
    Tangent own{stable_at_potentials(check_, beta_, all_beta_mus_), {}, at, {}, {}, all_beta_mus_};
    work += own.found.measurement->estimator().work();
    if (!own.found.state) return false;
    own.name = own.found.measurement->candidates().name_of(own.state().own_start);
    own.densities = Potentials::Map(own.state().species_densities.data(), count(all_beta_mus_))(fixed_);
    // That of an ideal mixture, with a trace so that it is never singular.
    own.susceptibility = Susceptibility((own.densities.array() + 1e-4).matrix().asDiagonal()) -
                         own.densities * own.densities.transpose();
    const auto distance = [&](const Tangent& other) {
      return other.name == own.name
                 ? (other.densities + other.change_to(at) - own.densities).cwiseAbs().maxCoeff()
                 : kInfinity;
    };
    const auto same = std::ranges::min_element(tangents_, {}, distance);
    if (same == tangents_.end() || distance(*same) > kOnePhase) {
      tangents_.push_back(std::move(own));
      return true;
    }
    const Potentials step = at - same->beta_mus;
    const Potentials change = own.densities - same->densities;
    if (same->reaches(at)) own.susceptibility = same->susceptibility;
    const Potentials expected = own.susceptibility * step;
    if (std::max(change.norm(), expected.norm()) >
            2 * surface::Thresholds().significance * own.state().sublattice_error &&
        step.norm() > 0) {
      // Powell's damping keeps it positive definite.
      const double share =
          std::min(1.0, 0.8 * step.dot(expected) / std::max(step.dot(expected - change), 1e-300));
      const Potentials damped = share * change + (1 - share) * expected;
      own.susceptibility += damped * damped.transpose() / damped.dot(step) -
                            expected * expected.transpose() / expected.dot(step);
    }
    *same = std::move(own);
    return true;
  }

  // Two states of one steep phase would also pass for two phases. So all are started again at the same
  // potentials, where only different phases stay apart. Of two that do not, one is dropped. Nothing if any
  // fails to settle.
  std::optional<bool> stay_apart(double& work) {
    Potentials::Map(all_beta_mus_.data(), count(all_beta_mus_))(fixed_) = beta_mus_;
    const auto measurement = measurement_at(check_, beta_, all_beta_mus_);
    Candidates& candidates = measurement->candidates();
    // A rough simulation has no higher level.
    const int level = measurement->estimator().traits().has_noise ? 1 : 2;
    std::vector<std::vector<surface::Request>> batches;
    for (const int n : solution_.active) {
      const Tangent& own = tangents_[n];
      const Start start = candidates.start_of(
          candidates.symmetrised(own.found.measurement->candidates()[own.state().own_start].occupation));
      measurement->estimator().batching(batches.emplace_back(
          1, surface::Request{beta_, -beta_ * candidates.crystal().mu_origin, start, level})[0]);
    }
    const std::vector<surface::Measurement> all = measurement->estimator().measure(batches);
    work += measurement->estimator().work();
    if (all.size() != batches.size() || std::ranges::any_of(all, [](const surface::Measurement& one) {
          return one.state.outcome != surface::Outcome::kSettled;
        }))
      return std::nullopt;
    for (int n = 0; n < count(all); ++n) {
      Tangent& own = tangents_[solution_.active[n]];
      for (int k = 0; k < n; ++k) {
        if (surface::distance(all[n].state, all[k].state).mean > surface::Thresholds().same_density) continue;
        const Tangent& other = tangents_[solution_.active[k]];
        const Potentials change = own.densities - other.densities;
        own.susceptibility +=
            change * change.transpose() /
            std::max(change.dot(own.beta_mus - other.beta_mus), kSettledDensity * change.squaredNorm());
        tangents_.erase(tangents_.begin() + solution_.active[k]);
        solution_ = {{}, {0}, {1}};
        return false;
      }
    }
    for (int n = 0; n < count(all); ++n) {
      Tangent& own = tangents_[solution_.active[n]];
      surface::State state = all[n].state;
      state.pressure = {own.pressure_at(beta_mus_), own.state().pressure.error};
      own = {{measurement, state},
             candidates.name_of(state.own_start),
             beta_mus_,
             Potentials::Map(state.species_densities.data(), count(all_beta_mus_))(fixed_),
             own.susceptibility,
             all_beta_mus_};
    }
    const std::size_t phases = solution_.active.size();
    step();
    return solution_.active.size() == phases &&
           std::ranges::all_of(solution_.active, [&](int n) { return tangents_[n].reaches(beta_mus_); });
  }

  void step() {
    const int size = count(fixed_);
    Minimax planes{Potentials(count(tangents_)), Susceptibility(size, count(tangents_)),
                   Susceptibility::Zero(size, size)};
    for (int n = 0; const Tangent& own : tangents_) {
      planes.heights[n] = own.pressure_at(beta_mus_);
      planes.slopes.col(n++) = own.densities + own.change_to(beta_mus_) - wanted_;
    }
    for (int pass = 0; pass < 2; ++pass) {
      planes.curvature.setZero();
      for (int n = 0; n < count(solution_.active); ++n)
        planes.curvature += solution_.weights[n] * tangents_[solution_.active[n]].susceptibility;
      solution_ = planes.solve();
    }
    const double length = solution_.step.cwiseAbs().maxCoeff();
    // The steps grow for as long as they are cut short.
    is_whole_step_ = length <= reach_;
    beta_mus_ += std::min(1.0, reach_ / length) * solution_.step;
    reach_ = is_whole_step_ ? kReachOfPlane : 1.5 * reach_;
    stiffness_.setZero(size);
    for (int n = 0; n < size; ++n)
      stiffness_ += (planes.on(solution_.active, Potentials::Unit(size, n)).step - solution_.step).cwiseAbs();
  }

  [[nodiscard]] double pressure_error() const {
    double error = 0;
    for (const int n : solution_.active) error = std::hypot(error, tangents_[n].state().pressure.error);
    return error;
  }

  // An error of the pressures moves beta mu by that over the difference of the densities, and each phase with
  // it.
  std::optional<TrueState> whole() {
    const std::vector<int>& active = solution_.active;
    double apart = kInfinity;
    for (const int a : active) {
      for (const int b : active)
        apart = a == b ? apart : std::min(apart, (tangents_[a].densities - tangents_[b].densities).norm());
    }
    TrueState whole{.beta = beta_,
                    .species_densities = std::vector<double>(all_beta_mus_.size()),
                    .method = tangents_[0].found.measurement->method(),
                    .temperature = check_.model.kelvin_per_unit.value_or(1) / beta_};
    std::vector<int> order = tabulated(count(active), std::identity());
    std::ranges::sort(order, {}, [&](int n) { return tangents_[active[n]].state().total_density.mean; });
    Equilibrium parts;
    double widest = 0;
    for (const int n : order) {
      const Tangent& own = tangents_[active[n]];
      const double share = solution_.weights[n];
      const Potentials change = own.change_to(beta_mus_);
      const double error = std::hypot(own.state().sublattice_error, change.cwiseAbs().maxCoeff(),
                                      own.susceptibility.norm() * pressure_error() / apart);
      widest = std::max(widest, error);
      std::optional<TrueState> phase = state_of(own);
      if (!phase) return std::nullopt;
      Potentials::Map(phase->species_densities.data(), count(all_beta_mus_))(fixed_) = own.densities + change;
      // The energy's own slopes are not known, so the shift of the composition enters as an error.
      const double energy_error =
          std::hypot(phase->energy_error,
                     error * (std::abs(phase->energy) / phase->density + energy_scale(check_.model)));
      whole.coexisting.push_back(
          {own.name, phase->cell_sites, share, 0,
           std::reduce(phase->species_densities.begin(), phase->species_densities.end()), error,
           phase->energy, energy_error, phase->species_densities});
      whole.phase += (whole.phase.empty() ? "" : "+") + own.name;
      whole.cell_sites = active.size() == 1 ? phase->cell_sites : 0;
      whole.beta_p += share * own.pressure_at(beta_mus_);
      whole.energy += share * phase->energy;
      whole.energy_error += share * energy_error;
      for (int k = 0; k < count(all_beta_mus_); ++k)
        whole.species_densities[k] += share * phase->species_densities[k];
      parts.states.push_back({.pairs = phase->pairs});
      parts.fractions.push_back(share);
    }
    for (TruePhase& phase : whole.coexisting) {
      phase.fraction_error = 2 * widest / apart;
      whole.energy_error += phase.fraction_error * std::abs(phase.energy - whole.energy);
    }
    if (active.size() == 1) whole.coexisting.clear();
    finish(parts, widest, apart, whole);
    return whole;
  }

  void finish(const Equilibrium& parts, double density_error, double apart, TrueState& whole) {
    const int size = count(all_beta_mus_);
    whole.species_beta_mus = all_beta_mus_;
    whole.species_beta_mus_error.assign(size, 0);
    Potentials::Map(whole.species_beta_mus.data(), size)(fixed_) = beta_mus_;
    Potentials::Map(whole.species_beta_mus_error.data(), size)(fixed_) =
        (density_error * stiffness_).array().min(kReachOfPlane) + pressure_error() / apart;
    const auto first =
        std::ranges::find_if(check_.model.species, lfmt::internal::follows_mu) - check_.model.species.begin();
    whole.beta_mu = whole.species_beta_mus[first];
    whole.beta_mu_error = whole.species_beta_mus_error[first];
    whole.density = std::reduce(whole.species_densities.begin(), whole.species_densities.end());
    whole.density_error = count(fixed_) == size ? 0 : density_error;
    whole.beta_p_error = pressure_error() + whole.density * std::ranges::max(whole.species_beta_mus_error);
    whole.entropy = whole.beta_p + beta_ * whole.energy;
    for (int n = 0; n < size; ++n)
      *whole.entropy -=
          whole.species_densities[n] > 0 ? whole.species_beta_mus[n] * whole.species_densities[n] : 0;
    whole.entropy_error = std::hypot(pressure_error(), beta_ * whole.energy_error);
    whole.pairs = lfmt::internal::overall_pairs(parts);
    for (int n = 0; PairCorrelation & pair : whole.pairs) {
      double error = 2 * density_error * (pair.densities[0] + pair.densities[1]);
      for (const State& part : parts.states)
        error += part.pairs[n].g_error.value_or(0) * part.pairs[n].densities[0] * part.pairs[n].densities[1] +
                 2 * density_error / apart * std::abs(part.pairs[n].probability - pair.probability);
      pair.g_error = error / pair.densities[0] / pair.densities[1];
      if (pair.warren_cowley) pair.warren_cowley_error = pair.g_error;
      ++n;
    }
  }

  // With its own energy, and with its pairs if those are wanted.
  [[nodiscard]] std::optional<TrueState> state_of(const Tangent& own) const {
    TrueMeasurement& measurement = *own.found.measurement;
    Check unused;
    const TrueModelWriter writer(measurement.candidates(), measurement.method(), check_.options, unused);
    const double beta_mu = -beta_ * measurement.candidates().crystal().mu_origin;
    TrueState state = writer.true_state(beta_, {beta_mu, own.state()});
    for (int n = 0; const Species& species : check_.model.species) {
      if (lfmt::internal::follows_mu(species))
        state.energy += own.all_beta_mus[n] / beta_ * state.species_densities[n];
      ++n;
    }
    if (check_.options.pairs == 0) return state;
    const estimators::Responses responses =
        measurement.responses({{beta_, {beta_mu}, own.state().own_start}})[0];
    if (!responses.is_known()) return std::nullopt;
    TrueState again = state;
    writer.add_averages(responses, {beta_mu}, {}, again);
    state.pairs = again.pairs;
    return std::abs(again.density - state.density) < kOtherComposition ? std::optional(state) : std::nullopt;
  }

  const CoolingCheck& check_;
  double beta_;
  std::vector<double> all_beta_mus_;
  Potentials wanted_;
  std::vector<int> fixed_;  // The species, in the order of their amounts.
  Potentials beta_mus_;
  std::vector<Tangent> tangents_;
  Minimax::Solution solution_{{}, {0}, {1}};
  Potentials stiffness_;  // How far an error of all densities can move each beta mu.
  double reach_ = kReachOfPlane;
  bool is_whole_step_ = false;
};

}  // namespace

StableAtPotentials stable_at_potentials(const CoolingCheck& check, double beta,
                                        const std::vector<double>& beta_mus) {
  const auto measurement = measurement_at(check, beta, beta_mus);
  const surface::Isotherm found = measurement->state(beta, 0, true);
  return {measurement, found.states.empty() ? std::nullopt : std::optional(found.states[0].state)};
}

std::optional<TrueState> coexisting_phases(const CoolingCheck& check,
                                           const lfmt::internal::FixedAmounts& amounts, double beta,
                                           const std::vector<double>& beta_mus, double& work) {
  return PhaseBalance(check, amounts, beta, beta_mus).run(work);
}

}  // namespace lfmt::mc::internal
