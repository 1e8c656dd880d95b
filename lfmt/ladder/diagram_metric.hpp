#pragma once

#include "lfmt/diagram/chart.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// A whole phase boundary: the stable lines between two phases that join at special points.
using Curve = std::vector<const Line*>;

/// Coordinates in which a diagram is about a unit square, to measure how far it lies from another rung's.
class DiagramMetric {
 public:
  DiagramMetric(const Diagram& diagram, const Crystal& crystal)
      : plane_(diagram.plane),
        energy_(crystal.energy_scale()),
        origin_(crystal.given.particle_hole_axis().value_or(crystal.mu_origin)) {}

  /// Of a state, or of a point on a line.
  template <class Located>
  [[nodiscard]] Point location(const Located& at) const {
    if (plane_) return {at.species_beta_mu[plane_->species[1]], at.beta_mu};
    const double scale = 1 / (1 + at.beta * energy_);
    return {1 - scale, (at.beta_mu - origin_ * at.beta) * scale / kHeight};
  }

  /// Beta, or the beta mu of the second species; and beta mu.
  [[nodiscard]] std::array<double, 2> fields_at(const Point& location) const;

  struct Projection {
    Point location;
    std::array<double, 2> density{};
  };

  /// The location on a curve that is nearest to `to`.
  [[nodiscard]] Projection nearest_on(const Curve& curve, const Point& to) const;

  [[nodiscard]] std::vector<Curve> curves_of(const Diagram& diagram) const;

  /// The mean distance of each from the other, as far along the sweep as `reach`; infinite if their phases
  /// differ.
  [[nodiscard]] double distance(const Curve& a, const Curve& b, double reach) const;

 private:
  static constexpr double kHeight = 4;  // As in the chart on which lines are traced.

  std::optional<PotentialPlane> plane_;
  double energy_;
  double origin_;  // Of mu, so that the bands of particles and holes mirror each other.
};

}  // namespace lfmt::internal
