#include "mc/check/potential_plane.hpp"

#include <fmt/format.h>

#include <numeric>

#include "lfmt/engine/diagram.hpp"
#include "lfmt/estimators/plane_estimator.hpp"
#include "mc/check/true_model.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;

// As PlaneEstimator needs it. At one temperature, the beta mu of any other species is an energy.
Model with_one_bias(Model model, const PotentialPlane& plane, double beta) {
  for (int n = 0; Species & species : model.species) {
    const bool is_axis = std::ranges::count(plane.species, n) > 0;
    if (!is_axis && species.beta_mu != -kInfinity) species.energy -= std::exchange(species.beta_mu, 0) / beta;
    if (is_axis) species.beta_mu = n == plane.species[1] ? 1 : 0;
    species.held = n++ != plane.species[0];
  }
  return model;
}

/// Writes what the search has found in the terms of the two species.
class PlaneWriter {
 public:
  PlaneWriter(const Model& model, const estimators::PlaneEstimator& estimator, const surface::Diagram& found,
              TrueModelWriter& writer, TrueModel& result)
      : model_(model),
        estimator_(estimator),
        found_(found),
        writer_(writer),
        result_(result),
        plane_(result.plane.value()) {}

  void run(CheckMethod method) {
    for (const surface::Line& line : found_.lines) find_sums(line);
    for (const surface::Line& line : found_.lines) add_line(line);
    for (const surface::SpecialPoint& point : found_.points) add_point(point);
    for (const surface::Isotherm& isotherm : found_.isotherms) {
      for (const surface::StableState& stable : isotherm.states) add_state(isotherm.beta, stable);
    }
    for (const auto& [betas, gap, measured_at] : found_.undecided) {
      const std::array ends{std::max(betas[0], found_.isotherms.front().beta),
                            std::min(betas[1], found_.isotherms.back().beta)};
      const auto limit = [&](int axis, int side) {
        const double own = estimator_.potentials(ends[side], gap.beta_mu[axis == 0 ? side : 1 - side])[axis];
        return std::clamp(own, plane_.beta_mu_min[axis], plane_.beta_mu_max[axis]);
      };
      if (limit(0, 0) == limit(0, 1) || limit(1, 0) == limit(1, 1)) continue;
      result_.undecided.push_back({result_.beta_min,
                                   result_.beta_min,
                                   limit(0, 0),
                                   limit(0, 1),
                                   reason_of(gap, method),
                                   {},
                                   {},
                                   {{limit(1, 0), limit(1, 1)}}});
    }
  }

 private:
  [[nodiscard]] std::vector<double> beta_mus_at(double beta, double beta_mu) const {
    std::vector<double> all;
    all.reserve(model_.species.size());
    for (const Species& species : model_.species) all.push_back(species.beta_mu);
    for (const int axis : {0, 1}) all[plane_.species[axis]] = estimator_.potentials(beta, beta_mu)[axis];
    return all;
  }

  [[nodiscard]] bool is_in_window(const std::vector<double>& beta_mus) const {
    return std::ranges::all_of(std::array{0, 1}, [&](int axis) {
      const double own = beta_mus[plane_.species[axis]];
      return own >= plane_.beta_mu_min[axis] && own <= plane_.beta_mu_max[axis];
    });
  }

  // The error of the first species' beta mu.
  [[nodiscard]] double error_at(const Uncertain& beta, const Uncertain& beta_mu) const {
    return std::hypot(beta_mu.error, estimator_.potentials(beta.mean + beta.error, 0)[0] -
                                         estimator_.potentials(beta.mean, 0)[0]);
  }

  // The search's beta and density. Where a first-order line turns round, its two phases have the same, and
  // the third number tells the inner one from the outer.
  using Key = std::array<double, 3>;
  [[nodiscard]] Key key_of(const surface::Line& line, const surface::LinePoint& point, int side) const {
    const bool turns = std::ranges::any_of(found_.points, [&](const surface::SpecialPoint& any) {
      return any.kind == PointKind::kCongruent && any.beta.mean == point.beta.mean &&
             any.beta_mu.mean == point.beta_mu.mean;
    });
    const surface::LinePoint& next =
        &point == &line.points.front() ? line.points[line.points.size() > 1 ? 1 : 0] : *(&point - 1);
    const bool is_inner =
        (next.densities[0].mean + next.densities[1].mean < 2 * point.densities[side].mean) == (side == 1);
    return {point.beta.mean, point.densities[side].mean, turns && is_inner ? 1.0 : 0.0};
  }

  // The search follows only the difference of the two densities along a line. Their sum is that of the
  // transitions, and is extrapolated to the ends, where all lines that meet must agree on it.
  void find_sums(const surface::Line& line) {
    std::vector<std::pair<double, std::array<Uncertain, 2>>> known;
    for (const surface::LinePoint& point : line.points) {
      const auto isotherm = std::ranges::find(found_.isotherms, point.beta.mean, &surface::Isotherm::beta);
      if (isotherm == found_.isotherms.end() || isotherm->transitions.empty()) continue;
      const auto& [low, high] =
          std::ranges::min_element(isotherm->transitions, {}, [&](const surface::Transition& any) {
            return std::abs(any.beta_mu.mean - point.beta_mu.mean);
          })->sides;
      known.push_back({point.beta.mean,
                       {estimator_.sum_of(point.beta.mean, low.energy),
                        estimator_.sum_of(point.beta.mean, high.energy)}});
    }
    for (const surface::LinePoint& point : line.points) {
      std::ranges::sort(known, {}, [&](const auto& one) { return std::abs(one.first - point.beta.mean); });
      for (int side = 0; side < 2 && !known.empty(); ++side) {
        Uncertain sum = known[0].second[side];
        if (known.size() > 1) {
          const double shift = (known[1].second[side] - sum).mean * (point.beta.mean - known[0].first) /
                               (known[1].first - known[0].first);
          sum = sum + Uncertain{shift, std::abs(shift)};
        }
        sums_[key_of(line, point, side)].push_back(sum);
      }
    }
  }

  // The densities, and their errors. Those of other species are not followed along a line.
  [[nodiscard]] std::array<std::vector<double>, 2> densities_at(const Key& key,
                                                                const Uncertain& difference) const {
    Uncertain sum = surface::kUnknown;
    if (const auto all = sums_.find(key); all != sums_.end()) {
      const auto [least, most] = std::ranges::minmax(all->second, {}, &Uncertain::mean);
      sum = {std::midpoint(least.mean, most.mean),
             std::hypot(std::max(least.error, most.error), (most.mean - least.mean) / 2)};
    }
    std::array<std::vector<double>, 2> all;
    for (const Species& species : model_.species) all[0].push_back(species.beta_mu == -kInfinity ? 0 : NAN);
    all[1] = all[0];
    for (const int axis : {0, 1}) {
      const Uncertain own = 0.5 * (sum + (1 - 2 * axis) * difference);
      all[0][plane_.species[axis]] = std::clamp(own.mean, 0.0, 1.0);
      all[1][plane_.species[axis]] = own.error;
    }
    return all;
  }

  void add_line(const surface::Line& found) {
    TrueLine line = writer_.line_without_points(found);
    for (const surface::LinePoint& own : found.points) {
      const auto& [beta, beta_mu, pressure, differences] = own;
      TrueLinePoint point{.beta = result_.beta_min,
                          .beta_mu_error = error_at(beta, beta_mu),
                          .beta_p = pressure,
                          .species_beta_mu = beta_mus_at(beta.mean, beta_mu.mean)};
      point.beta_mu = point.species_beta_mu[plane_.species[0]];
      for (const int side : {0, 1}) {
        const auto [means, errors] = densities_at(key_of(found, own, side), differences[side]);
        point.species_densities[side] = means;
        point.species_densities_error[side] = errors;
        point.density[side] = std::reduce(means.begin(), means.end());
        point.density_error[side] = std::reduce(errors.begin(), errors.end());
      }
      if (is_in_window(point.species_beta_mu)) line.points.push_back(point);
    }
    if (!line.points.empty()) result_.lines.push_back(line);
  }

  // Where a line turns round depends on the direction of the search, so that is no special point here.
  void add_point(const surface::SpecialPoint& found) {
    if (!found.kind || found.kind == PointKind::kCongruent) return;
    TruePoint point{.kind = true_kind_of(*found.kind),
                    .beta = result_.beta_min,
                    .temperature = model_.kelvin_per_unit.value_or(1) / result_.beta_min,
                    .beta_mu_error = error_at(found.beta, found.beta_mu),
                    .beta_p = found.pressure,
                    .species_beta_mu = beta_mus_at(found.beta.mean, found.beta_mu.mean)};
    point.beta_mu = point.species_beta_mu[plane_.species[0]];
    for (int n = 0; n < count(found.phases); ++n) {
      point.phases.push_back(writer_.name_of(found.phases[n]));
      const std::vector<double>& own = point.species_densities.emplace_back(
          densities_at({found.beta.mean, found.densities[n].mean}, found.densities[n])[0]);
      point.density.push_back(std::reduce(own.begin(), own.end()));
    }
    if (is_in_window(point.species_beta_mu)) result_.points.push_back(point);
  }

  void add_state(double beta, const surface::StableState& stable) {
    TrueState state = writer_.true_state(result_.beta_min, {0, estimator_.original(stable.state)});
    state.species_beta_mus = beta_mus_at(beta, stable.beta_mu);
    state.species_beta_mus_error.resize(model_.species.size());
    state.beta_mu = state.species_beta_mus[plane_.species[0]];
    for (int n = 0; n < count(model_.species); ++n) {
      if (std::ranges::count(plane_.species, n) == 0 && state.species_densities[n] > 0)
        state.energy += model_.species[n].beta_mu / state.beta * state.species_densities[n];
    }
    if (is_in_window(state.species_beta_mus)) result_.equation_of_state.push_back(state);
  }

  const Model& model_;
  const estimators::PlaneEstimator& estimator_;
  const surface::Diagram& found_;
  TrueModelWriter& writer_;
  TrueModel& result_;
  const PotentialPlane& plane_;
  std::map<Key, std::vector<Uncertain>> sums_;
};

}  // namespace

void check_potential_plane(const Model& model, std::optional<int> max_cell_sites, const CheckOptions& options,
                           TaskRunner& runner, Check& result) {
  const double beta = options.axes.value().beta;
  const PotentialPlane plane = result.measured.plane.emplace(
      lfmt::internal::plane_of_potentials(model, {.window = options.window, .axes = options.axes})
          .frame.plane.value());
  if (beta == 0) throw InputError("beta: the true plane of two chemical potentials needs one above 0");
  if (options.method == CheckMethod::kStrip)
    throw InputError("method: strips do not measure the plane of two chemical potentials");
  result.measured.beta_min = result.measured.beta_max = beta;
  const Model biased = with_one_bias(model, plane, beta);
  TrueMeasurement measurement(biased, lfmt::internal::cell_limit_of_hull(Crystal(biased), max_cell_sites),
                              options, Extent::kDiagram, runner);
  estimators::PlaneEstimator estimator(measurement.estimator(), measurement.candidates(), beta, plane.species,
                                       {std::midpoint(plane.beta_mu_min[0], plane.beta_mu_min[1]),
                                        std::midpoint(plane.beta_mu_max[0], plane.beta_mu_max[1])});
  surface::DiagramWindow window{.beta_min = estimator.betas().front(), .beta_max = estimator.betas().back()};
  for (const double own : estimator.betas()) window.isotherms[own];
  const surface::Diagram found = measure_diagram(estimator, window, {options.effort, options.precision});
  TrueModelWriter writer(measurement.candidates(), measurement.method(), options, result);
  PlaneWriter(model, estimator, found, writer, result.measured).run(measurement.method());
  const auto sum_at = [&](double own) {
    return estimator.potentials(own, 0)[0] + estimator.potentials(own, 0)[1];
  };
  writer.note(
      fmt::format("the sum of the two beta mu was searched from {:.3g} to {:.3g}; beyond that, the lines are "
                  "those of the edges of the triangle",
                  sum_at(window.beta_min), sum_at(estimator.betas().back())));
  writer.finish(runner.is_out_of_time());
}

}  // namespace lfmt::mc::internal
