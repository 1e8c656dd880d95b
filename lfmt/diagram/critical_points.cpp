#include "lfmt/diagram/critical_points.hpp"

#include <array>

#include "lfmt/functional/curvature.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// Moves a state to the density at which d(beta mu)/d(rho) is least, and returns that slope.
double least_stiffness(Branch& state, double beta, double density, double spacing) {
  const auto stiffness_at = [&](Phases<double>& phases, double rho) {
    return solve(phases, fixed_beta(beta), fixed_density(rho)) ? 1 / phases[0].density_slopes.by_beta_mu
                                                               : NAN;
  };
  for (int iteration = 0; iteration < 20; ++iteration) {
    std::array<Phases<double>, 3> trials;
    trials[1] = {state};
    const double middle = stiffness_at(trials[1], density);
    trials[0] = trials[2] = trials[1];
    const double below = stiffness_at(trials[0], density - spacing);
    const double above = stiffness_at(trials[2], density + spacing);
    const double shift = spacing * (below - above) / (2 * (below - 2 * middle + above));
    if (!(std::abs(shift) < 1000 * spacing)) break;
    state = trials[1][0];
    if (std::abs(shift) < 1e-5 * spacing) return middle;
    density += shift;
  }
  return NAN;
}

// The change in the fields along the soft mode, scaled so that the largest change in a logarithm is 1.
std::optional<Column<double>> soft_mode(Branch marginal) {
  NewtonSystem<double> system(marginal);
  if (!system.evaluate()) return std::nullopt;
  system.linearise();
  const Curvature curvature(system);
  const Column<double> changes = system.changes(curvature.softest_direction(curvature.margin()), 0);
  return system.field_changes(changes / changes.cwiseAbs().maxCoeff());
}

Condition<double> has_amplitude(const Column<double>& mode, double wanted) {
  return [mode, wanted](const Phases<double>& phases) {
    const Slopes<Column<double>>& slopes = phases[0].field_slopes;
    return Equation<double>{mode.dot(phases[0].fields + slopes.step) - wanted, mode.dot(slopes.by_beta),
                            mode.dot(slopes.by_beta_mu)};
  };
}

}  // namespace

std::optional<Branch> critical_point(Functionals& functionals, const Boundary& nearby) {
  const Branch& first = nearby.phases[0];
  const Branch second = rewritten(nearby.phases[1], *first.functional,
                                  *best_alignment(functionals, nearby.phases[1], first).value().columns);
  Branch state = first;
  state.fields = (first.fields + second.fields) / 2;
  state.density = (first.density + second.density) / 2;
  const double spacing = std::abs(first.density - second.density) / 100;
  const auto stiffness = [&](double change) {
    return least_stiffness(state, first.beta * (1 + change), state.density, spacing);
  };
  // Much closer than this, the equations are too nearly singular to solve.
  if (!root_near_zero(stiffness, -1e-4, 0.1, 1e-8)) return std::nullopt;
  return state;
}

std::optional<Landau> landau_expansion(const Boundary& boundary) {
  const Onset& onset = boundary.onset.value();
  const Branch marginal = onset.embed(boundary.state());
  std::optional<Column<double>> mode = soft_mode(marginal);
  if (!mode) return std::nullopt;
  if (mode->dot(onset.ordered.fields - marginal.fields) < 0) *mode = -*mode;

  // With the amplitude held at m, the ordered state is stationary at parameters where the parent's margin
  // is about -(cubic m + quartic m^2). The parameters move across the boundary.
  const double energy = marginal.functional->set->largest_energy;
  const double d_beta = energy > 0 ? boundary.equation.by_beta / (energy * energy) : 0;
  const double d_beta_mu = boundary.equation.by_beta_mu;
  const Condition<double> across =
      on_line<double>({d_beta * marginal.beta_mu - d_beta_mu * marginal.beta, d_beta_mu, -d_beta});
  const auto margin_at = [&](double amplitude) -> double {
    Phases<double> ordered{marginal};
    ordered[0].fields += amplitude * *mode;
    const Condition<double> held = has_amplitude(*mode, mode->dot(ordered[0].fields));
    if (!solve(ordered, held, across)) return NAN;
    return boundary.equation.by_beta * (ordered[0].beta - marginal.beta) +
           boundary.equation.by_beta_mu * (ordered[0].beta_mu - marginal.beta_mu);
  };
  const auto estimate = [&](double amplitude) {
    const double plus = margin_at(amplitude);
    const double minus = margin_at(-amplitude);
    return Landau{(minus - plus) / (2 * amplitude), -(plus + minus) / (2 * amplitude * amplitude)};
  };
  // Richardson's extrapolation removes the next order in the amplitude.
  const Landau coarse = estimate(0.1);
  const Landau fine = estimate(0.05);
  const Landau result{(4 * fine.cubic - coarse.cubic) / 3, (4 * fine.quartic - coarse.quartic) / 3};
  if (std::isnan(result.quartic)) return std::nullopt;
  return result;
}

// In Landau's theory the order at coexistence is 2/3 of that at the parent's spinodal if a cubic term makes
// it jump, and the root of 3/4 if a quartic one does.
std::optional<Boundary> weak_coexistence(Functionals& functionals, const Branch& marginal,
                                         const Branch& ordered, const Condition<double>& cut) {
  const Attempt jumped = follow(ordered, marginal.beta, marginal.beta_mu);
  const std::optional<Onset> onset = Onset::between(functionals, marginal, jumped.branch);
  if (jumped.outcome != Descent::kMinimum || !onset) return std::nullopt;
  const Column<double> order = jumped.branch.fields - onset->embed(marginal).fields;
  for (const double share : {1.0, 2.0 / 3, std::sqrt(0.75)}) {
    Phases<double> start{jumped.branch};
    start[0].fields -= (1 - share) * order;
    if (share < 1 && !solve(start, has_amplitude(order, order.dot(start[0].fields)), cut)) continue;
    Boundary boundary{{marginal, start[0]}};
    boundary.phases[0].move_to(start[0].beta, start[0].beta_mu);
    if (boundary.project(cut) && boundary.is_sound(functionals) && boundary.is_resolved()) return boundary;
  }
  return std::nullopt;
}

std::optional<Boundary> root_on_boundary(const Chart& chart, const Boundary& start, double reach,
                                         const std::function<double(const Boundary&)>& function) {
  const Point direction = chart.tangent(start.equation, chart.at(start.state()));
  std::optional<Boundary> last;
  const auto along = [&](double distance) {
    last = start.advanced(chart, direction, distance);
    return last ? function(*last) : NAN;
  };
  if (!root_near_zero(along, reach / 50, reach, 1e-8)) return std::nullopt;
  return last;
}

std::optional<ChangeOfOrder> change_of_order(const Chart& chart, const Boundary& start, double reach) {
  const std::optional<Landau> first = landau_expansion(start);
  if (!first) return std::nullopt;
  const bool is_tricritical = !first->has_cubic_term();
  const auto coefficient = [&](const Boundary& boundary) -> double {
    const std::optional<Landau> landau = landau_expansion(boundary);
    if (!landau) return NAN;
    return is_tricritical ? landau->quartic : landau->cubic;
  };
  std::optional<Boundary> root = root_on_boundary(chart, start, reach, coefficient);
  if (!root) return std::nullopt;
  return ChangeOfOrder{std::move(*root), is_tricritical};
}

}  // namespace lfmt::internal
