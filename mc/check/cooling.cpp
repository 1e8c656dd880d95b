#include "mc/check/cooling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>

#include "lfmt/engine/engine.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "mc/check/isobars.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {
namespace internal {
namespace {

using estimators::Fluctuations;
using estimators::Responses;
using lfmt::internal::count;

class IsolineCheck {
 public:
  IsolineCheck(const CoolingCheck& check, const surface::Isoline& isoline)
      : check_(check),
        isoline_(isoline),
        density_(isoline.value),
        measurement_(check.model, check.max_cell_sites, check.options,
                     check.betas.size() == 1 ? Extent::kIsotherm : Extent::kDiagram, check.runner),
        crystal_(measurement_.candidates().crystal()),
        writer_(measurement_.candidates(), measurement_.method(), check.options, check.result) {
    const double most = measurement_.estimator().traits().highest_density;
    if (!isoline.is_isobar() && !(density_ < most))
      throw InputError(
          fmt::format("density: {} is out of range; the sites can hold more than 0 and less than {:.6g}",
                      density_, most));
  }

  void run() {
    std::vector<std::array<double, 2>> wanted;
    wanted.reserve(check_.betas.size());
    for (const double beta : check_.betas) wanted.push_back({beta, NAN});
    const surface::Diagram found = wanted.size() == 1
                                       ? surface::Diagram{{measurement_.isotherm(wanted[0][0], {})}}
                                       : measurement_.diagram(wanted, isoline_);
    TrueModel& measured = check_.result.measured;
    measured.beta_min = found.isotherms.front().beta;
    measured.beta_max = found.isotherms.back().beta;
    for (const surface::IsolineCrossing& crossing : crossings_at(found, isoline_)) add_crossing(crossing);
    for (const surface::Region& region : found.undecided) {
      if (meets(found, region))
        check_.add_undecided(region.beta[0], region.beta[1], reason_of(region.gap, measurement_.method()));
    }
    std::vector<double> betas = check_.betas;
    for (const surface::Isotherm& isotherm : found.isotherms) {
      if (check_.betas.empty() && isotherm.beta > 0 && !lever_at(isotherm, isoline_).phases.empty())
        betas.push_back(isotherm.beta);
    }
    if (isoline_.is_isobar())
      add_isobar(found, betas);
    else
      add_states(found, betas);
    check_.finish(writer_);
  }

 private:
  // An isobar meets a region unless its state on that isotherm lies clear of it.
  [[nodiscard]] bool meets(const surface::Diagram& found, const surface::Region& region) const {
    double density = density_;
    if (isoline_.is_isobar()) {
      const surface::Lever lever = lever_at(found, region.measured_at, isoline_);
      density = lever.phases.empty() ? NAN : lever.phases[0].density.mean;
    }
    return !(density < region.gap.densities[0] || density > region.gap.densities[1]);
  }

  void add_isobar(const surface::Diagram& found, const std::vector<double>& betas) {
    Isobars isobars(measurement_, writer_);
    const Isobars::States states = isobars.states(found, {isoline_}, betas)[0];
    TrueModel& measured = check_.result.measured;
    for (int n = 0; n < count(betas); ++n) {
      if (states[n])
        measured.equation_of_state.push_back(*states[n]);
      else
        check_.add_undecided(
            betas[n], betas[n],
            "no phase has settled there, or the pressure is within the error of a transition's");
    }
    if (isoline_.fixed == surface::Isoline::Fixed::kP)
      measured.extrema = isobars.extrema(found, isoline_, states);
  }

  [[nodiscard]] std::string name_of(const surface::Lever& lever) const {
    std::string name;
    for (const surface::State& phase : lever.phases)
      name += (name.empty() ? "" : "+") + writer_.name_of(phase.own_start);
    return name;
  }

  void add_crossing(const surface::IsolineCrossing& crossing) {
    const auto& [cold, hot] = crossing.sides;
    const auto sites = [&](const surface::Lever& lever) {
      return lever.phases.size() == 1 ? measurement_.candidates().cell_sites(lever.phases[0].own_start) : 0;
    };
    TrueTransition at{crossing.kind,
                      {name_of(cold), name_of(hot)},
                      {sites(cold), sites(hot)},
                      0,
                      NAN,
                      NAN,
                      NAN,
                      {density_, density_},
                      {},
                      measurement_.method(),
                      std::string("a line of the true diagram reaches this ") +
                          (isoline_.is_isobar() ? "pressure" : "density")};
    if (isoline_.is_isobar()) {
      // The phase at the higher pressure is the denser one.
      const int denser = cold.phases[0].density.mean > hot.phases[0].density.mean ? 0 : 1;
      for (const int side : {0, 1}) {
        const Uncertain& own = crossing.densities[side == denser ? 1 : 0];
        std::tie(at.density[side], at.density_error[side]) = std::pair(own.mean, own.error);
      }
      at.beta_mu = crossing.beta_mu.mean + crossing.beta.mean * crystal_.mu_origin;
      at.beta_mu_error = crossing.beta_mu.error;
      at.beta_p = isoline_.at(crossing.beta.mean);
    }
    check_.add_transition(at, crossing.beta);
  }

  // The rough level of a single phase finds its beta mu. That of two lies one error from theirs, so that
  // their difference shows it.
  void add_states(const surface::Diagram& found, const std::vector<double>& betas) {
    std::vector<surface::Lever> levers;
    std::vector<estimators::Probe> probes;
    for (const double beta : betas) {
      const surface::Lever& lever = levers.emplace_back(lever_at(found, beta, isoline_));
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

    TrueState state = writer_.true_state(beta, {lever.beta_mu.mean, lever.phases[0]});
    for (int n = 0; n < count(phases) && phases.size() == 2; ++n) {
      const Uncertain own = 1.0 / sites * phases[n].particles(crystal_);
      const Uncertain other = 1.0 / sites * phases[1 - n].particles(crystal_);
      const Uncertain energy = phases[n].of([&](const Fluctuations& part) {
        return (part.means[0] + crystal_.mu_origin * Fluctuations::particles(crystal_, part.means)) / sites;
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
    const Uncertain free_energy = lever.free_energy(
        density_, beta_mu.mean, whole.particles(crystal_, &Fluctuations::by_beta_mu).mean / sites);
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

  const CoolingCheck& check_;
  surface::Isoline isoline_;
  double density_;  // Unless it is an isobar.
  TrueMeasurement measurement_;
  const Crystal& crystal_;
  TrueModelWriter writer_;
};

Check check_cooling(Theory& theory, ScanPoints points, const CheckOptions& options, const Control& control,
                    bool is_at_pressure) {
  const Model& model = theory.model();
  std::vector<double> betas = std::exchange(points.betas, {1});
  const ScanAxis axis(points, model);
  if (axis.rows.size() != 1 || axis.is_pressure() != is_at_pressure ||
      (axis.quantity != Scanned::kDensity && points.fixed_densities.empty() && !is_at_pressure))
    throw InputError(
        is_at_pressure
            ? "p: a check takes one pressure"
            : "density: a check takes one composition, and one value for any species that are open");
  if (options.anomalies || options.axes)
    throw InputError("anomalies and axes: they belong to a whole diagram");
  if (energy_scale(model) == 0 && (axis.quantity != Scanned::kP || betas.size() < 2))
    betas = {betas.empty() ? 1 : betas[0]};
  if (!std::ranges::all_of(betas, [](double beta) { return beta > 0 && beta < kInfinity; }))
    throw InputError("temperature: at a fixed composition or pressure it must be finite, and above zero");
  std::ranges::sort(betas);
  betas.erase(std::ranges::unique(betas).begin(), betas.end());
  CheckOptions own = checked(options, model);
  own.window.beta_mu_min = own.window.beta_mu_max = std::nullopt;
  if (!betas.empty()) own.window = {betas.front(), betas.back()};
  const auto question = [&](TaskRunner& runner, Check& result) {
    (is_at_pressure ? result.is_at_pressure : result.is_at_composition) = true;
    const CoolingCheck check{model, theory.engine().options.max_cell_sites, own, betas, runner, result};
    if (axis.is_by_species || !points.fixed_densities.empty()) return check_by_exchanges(check, points, axis);
    if (std::ranges::any_of(model.species, &Species::held))
      throw InputError("density: while a species is held, name each of the others, as in A=0.2");
    lfmt::internal::note_line_of_compositions(model, result.status);
    using Fixed = surface::Isoline::Fixed;
    if (is_at_pressure)
      return check_isoline(check,
                           {axis.quantity == Scanned::kP ? Fixed::kP : Fixed::kBetaP, axis.rows[0][0]});
    check_isoline(check,
                  {.value = lfmt::internal::FixedAmounts::of_all(model, axis.rows[0][0]).densities[0]});
  };
  return run_check(theory, own, control, question,
                   fmt::format(", densities {}, {}", fmt::join(axis.rows[0], " "),
                               fmt::join(points.fixed_densities | std::views::transform([](const auto& any) {
                                           return any.value_or(-1);
                                         }),
                                         " ")));
}

}  // namespace

void check_isoline(const CoolingCheck& check, const surface::Isoline& isoline) {
  IsolineCheck(check, isoline).run();
}

}  // namespace internal

Check check_composition(Theory& theory, const ScanPoints& points, const CheckOptions& options,
                        const Control& control) {
  return internal::check_cooling(theory, points, options, control, false);
}

Check check_isobar(Theory& theory, const ScanPoints& points, const CheckOptions& options,
                   const Control& control) {
  return internal::check_cooling(theory, points, options, control, true);
}

}  // namespace lfmt::mc
