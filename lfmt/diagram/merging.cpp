#include "lfmt/diagram/merging.hpp"

#include <algorithm>

#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

std::optional<OrderParameter> order_over(Functionals& functionals, const Functional& parent,
                                         const Branch& state, int phase) {
  std::optional<OrderParameter> least;
  double least_size = HUGE_VAL;
  for (const std::vector<int>& columns : functionals.embeddings_of(parent, *state.functional)) {
    const Column<double> mean = parent_fields(parent, columns, state.fields);
    Column<double> mode = state.fields;
    for (int n = 0; n < count(columns); ++n) mode[n] -= mean[columns[n]];
    const double size = mode.cwiseAbs().maxCoeff();
    if (!(size > 0 && size < least_size)) continue;
    least_size = size;
    least = OrderParameter{{}, phase, &parent, &columns};
    least->weights[phase] = mode * (size / mode.squaredNorm());
  }
  return least;
}

OrderParameter difference(Functionals& functionals, const Phases<double>& phases) {
  const std::vector<int>& columns = *best_alignment(functionals, phases[1], phases[0]).value().columns;
  Column<double> mode = phases[0].fields;
  for (int n = 0; n < count(columns); ++n) mode[n] -= phases[1].fields[columns[n]];
  mode *= mode.cwiseAbs().maxCoeff() / mode.squaredNorm();
  OrderParameter order{{mode, Column<double>::Zero(mode.size())}};
  for (int n = 0; n < count(columns); ++n) order.weights[1][columns[n]] -= mode[n];
  return order;
}

using Approach = std::pair<double, Boundary>;  // By the order parameter.

// The polynomial through the last few rungs, in Lagrange's form.
Boundary extrapolated(const std::vector<Approach>& rungs, int used, double order) {
  Boundary result = rungs.back().second;
  const int first = std::max(0, count(rungs) - used);
  for (int phase = 0; phase < count(result.phases); ++phase) {
    Branch& state = result.phases[phase];
    state.beta = state.beta_mu = state.density = 0;
    state.fields.setZero();
    for (int i = first; i < count(rungs); ++i) {
      double weight = 1;
      for (int k = first; k < count(rungs); ++k)
        weight *= k == i ? 1 : (order - rungs[k].first) / (rungs[i].first - rungs[k].first);
      const Branch& known = rungs[i].second.phases[phase];
      state.beta += weight * known.beta;
      state.beta_mu += weight * known.beta_mu;
      state.density += weight * known.density;
      state.fields += weight * known.fields;
    }
  }
  return result;
}

Condition<double> has_order(const OrderParameter& order, double wanted) {
  return [&order, wanted](const Phases<double>& phases) {
    Equation<double> equation{order(phases) - wanted, 0, 0};
    for (int n = 0; n < count(phases); ++n) {
      if (order.weights[n].size() == 0) continue;
      equation.value += order.weights[n].dot(phases[n].field_slopes.step);
      equation.by_beta += order.weights[n].dot(phases[n].field_slopes.by_beta);
      equation.by_beta_mu += order.weights[n].dot(phases[n].field_slopes.by_beta_mu);
    }
    return equation;
  };
}

}  // namespace

double OrderParameter::operator()(const Phases<double>& phases) const {
  double sum = 0;
  for (int n = 0; n < count(phases); ++n)
    sum += weights[n].size() == 0 ? 0 : weights[n].dot(phases[n].fields);
  return sum;
}

std::optional<Branch> OrderParameter::parent_state(const Phases<double>& phases) const {
  const Branch& child = phases[phase];
  Branch state = parent == nullptr ? child
                                   : Branch{parent, child.beta, child.beta_mu,
                                            parent_fields(*parent, *columns, child.fields)};
  if (!make_stationary(state)) return std::nullopt;
  return state;
}

std::vector<OrderParameter> order_parameters(PhaseFinder& finder, const Boundary& boundary) {
  Functionals& functionals = finder.functionals();
  std::vector<const Functional*> parents = finder.catalogue().functionals();
  std::stable_sort(parents.begin(), parents.end(), [](const Functional* a, const Functional* b) {
    return a->variable_count < b->variable_count;
  });
  std::vector<OrderParameter> orders;
  for (const Functional* parent : parents) {
    for (int n = 0; n < count(boundary.phases); ++n) {
      if (!is_subgroup(functionals, *boundary.phases[n].functional, *parent)) continue;
      if (auto order = order_over(functionals, *parent, boundary.phases[n], n))
        orders.push_back(std::move(*order));
    }
  }
  if (!boundary.onset && boundary.phases[0].functional == boundary.phases[1].functional)
    orders.push_back(difference(functionals, boundary.phases));
  return orders;
}

std::optional<VanishingPoint> vanishing_point(const Chart& chart, const Boundary& start,
                                              const OrderParameter& order) {
  constexpr double kRatio =
      0.75;  // Of one rung's order parameter to the last's. Closer rungs magnify rounding.
  constexpr int kMaxRungs = 14;
  constexpr int kDegree = 5;
  constexpr double kConverged = 20 * kResolution;  // In the chart, between two extrapolations.

  std::vector<Approach> rungs{{order(start.phases), start}};
  std::optional<VanishingPoint> best;
  double least_error = kConverged;
  Point previous = chart.at(start.state());
  while (count(rungs) < kMaxRungs && least_error > kResolution / 100) {
    const double wanted = rungs.back().first * (rungs.size() == 1 ? std::sqrt(kRatio) : kRatio);
    Boundary next = extrapolated(rungs, 4, wanted);
    if (!next.project(has_order(order, wanted))) break;
    rungs.emplace_back(wanted, std::move(next));
    Phases<double> limit = extrapolated(rungs, kDegree + 1, 0).phases;
    const Point where = chart.at(limit[0]);
    const double error = (where - std::exchange(previous, where)).norm();
    if (count(rungs) < 4 || error >= least_error) continue;
    least_error = error;
    const auto distance_of = [&](int back) {
      return (chart.at(rungs.end()[-back].second.state()) - where).norm();
    };
    best = {std::move(limit), std::log(distance_of(1) / distance_of(2)) / std::log(kRatio)};
  }
  return best;
}

}  // namespace lfmt::internal
