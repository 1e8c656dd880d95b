#include "lfmt/diagram/onset.hpp"

#include <algorithm>

#include "lfmt/functional/minimise.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/soft_modes.hpp"

namespace lfmt::internal {
namespace {

// How fast the fields change with beta mu. It is a few, but for a state near a critical point.
double steepness(const Branch& state) { return state.field_slopes.by_beta_mu.cwiseAbs().maxCoeff(); }
constexpr double kSteep = 10;

// The step in beta mu for the slope of a margin. It must stay well within the range of mu over which the
// parent itself changes, and well above rounding errors.
double difference_step(const Branch& parent) {
  constexpr double kStep = 3e-5;
  return kStep * std::clamp(kSteep / steepness(parent), 1e-4, 1.0);
}

}  // namespace

std::optional<Onset> Onset::between(Functionals& functionals, const Branch& parent, const Branch& ordered) {
  if (!is_subgroup(functionals, *ordered.functional, *parent.functional)) return std::nullopt;
  Onset onset{ordered, best_alignment(functionals, parent, ordered).value().columns};
  onset.ordered.frame.reset();
  return onset;
}

Onset Onset::of_wave(Functionals& functionals, const Branch& parent, const Vector& wave) {
  Onset onset{parent, nullptr, wave, &functionals};
  onset.ordered.frame.reset();
  return onset;
}

Branch Onset::embed(const Branch& parent) const {
  return wave ? parent : rewritten(parent, *ordered.functional, *columns);
}

double Onset::margin(const Branch& parent) const {
  if (wave) return Spectrum(*functionals, parent).margin(*wave);
  Branch embedded = embed(parent);
  return stability_margin(embedded);
}

Condition<double> Onset::is_marginal(int parent) const {
  // What one solution's Newton steps share: the frame, and the slopes for as long as the steps are short.
  struct Memory {
    std::shared_ptr<const Frame<double>> frame;
    Equation<double> equation;
    double beta = NAN;
    double beta_mu = NAN;
  };
  constexpr double kStepsOfValidity = 30;
  return [onset = *this, parent, memory = std::make_shared<Memory>()](const Phases<double>& phases) {
    const auto margin_of = [&](Branch& state) {
      return onset.wave ? onset.margin(state) : stability_margin(state);
    };
    Branch centre = onset.embed(phases[parent]);
    centre.frame = memory->frame;
    centre.fields += centre.field_slopes.step;
    const double margin = margin_of(centre);
    memory->frame = centre.frame;
    const auto margin_at = [&](double d_beta, double d_beta_mu) {
      Branch moved = centre;
      moved.move_to(centre.beta + d_beta, centre.beta_mu + d_beta_mu);
      return margin_of(moved);
    };
    const auto slope = [&](double d_beta, double d_beta_mu) {
      const double ahead = margin_at(d_beta, d_beta_mu);
      const bool is_central = steepness(centre) > kSteep;
      return (is_central ? (ahead - margin_at(-d_beta, -d_beta_mu)) / 2 : ahead - margin) /
             (d_beta + d_beta_mu);
    };
    const double step = difference_step(phases[parent]);
    const double scale = centre.functional->set->largest_energy;
    const double moved =
        std::abs(centre.beta - memory->beta) * scale + std::abs(centre.beta_mu - memory->beta_mu);
    if (!(moved < kStepsOfValidity * step) ||
        centre.field_slopes.step.cwiseAbs().maxCoeff() > kStepsOfValidity * step) {
      *memory = {centre.frame,
                 {0, scale > 0 ? slope(step / scale, 0) : 0, slope(0, step)},
                 centre.beta,
                 centre.beta_mu};
    }
    return Equation<double>{margin, memory->equation.by_beta, memory->equation.by_beta_mu};
  };
}

bool Onset::soften(const Branch& parent) {
  if (!wave) return false;
  const Vector softest = Spectrum(*functionals, parent).softest_near(*wave).fractions;
  return std::exchange(*wave, softest) != softest;
}

double Onset::exponent(const Branch& parent, const Branch& state) const {
  const auto change = [&](const Branch& branch) -> Column<double> {
    return branch.field_slopes.by_beta * (state.beta - parent.beta) +
           branch.field_slopes.by_beta_mu * (state.beta_mu - parent.beta_mu);
  };
  const Branch embedded = embed(parent);
  const Column<double> order = state.fields - embedded.fields - change(embedded);
  return order.dot(change(state) - change(embedded)) / order.squaredNorm();
}

}  // namespace lfmt::internal
