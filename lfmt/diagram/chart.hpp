#pragma once

#include <cmath>
#include <string>
#include <vector>

#include <optional>
#include "lfmt/diagram/conditions.hpp"
#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// Beyond these, rounding errors in the logarithms of probabilities would reach the printed digits.
inline constexpr double kLargestBetaEnergy = 1e6;
inline constexpr double kLargestBetaMu = 1e8;

struct Point {
  double x = 0;
  double y = 0;

  friend Point operator+(const Point& a, const Point& b) { return {a.x + b.x, a.y + b.y}; }
  friend Point operator-(const Point& a, const Point& b) { return {a.x - b.x, a.y - b.y}; }
  friend Point operator*(double factor, const Point& a) { return {factor * a.x, factor * a.y}; }
  [[nodiscard]] double dot(const Point& other) const { return x * other.x + y * other.y; }
  [[nodiscard]] double norm() const { return std::hypot(x, y); }
  [[nodiscard]] double distance_to_segment(const Point& a, const Point& b) const;
};

/// One edge of the window. Inside it, line.value + line.by_beta beta + line.by_beta_mu beta mu is positive.
struct Edge {
  Equation<double> line;
  std::string name;

  [[nodiscard]] double clearance(double beta, double beta_mu) const {
    return line.value + line.by_beta * beta + line.by_beta_mu * beta_mu;
  }
};

/// The part of the (beta, beta mu) plane that a diagram covers, and coordinates in which all of it is about a
/// unit square: x = beta e / (1 + beta e) and y ~ beta mu / (1 + beta e), for an energy scale e. The map is
/// projective, so straight lines stay straight, as phase boundaries are at low temperature.
class Chart {
 public:
  static constexpr int kHotEdge = 0;  ///< Among edges().
  static constexpr int kColdEdge = 1;
  static constexpr int kDiluteEdge = 2;
  static constexpr int kDenseEdge = 3;

  Chart(const CavitySet& set, const PatternList& patterns, const Window& window);

  /// The same coordinates, with a window that ends just past `mu`, the axis between particles and holes.
  [[nodiscard]] Chart up_to(double mu) const;
  /// That `mu`, if this is such a half.
  [[nodiscard]] std::optional<double> axis() const { return axis_; }

  /// Whether the user has set the lower and the upper limit of mu.
  [[nodiscard]] const std::array<bool, 2>& is_limited() const { return is_limited_; }

  [[nodiscard]] bool contains(double beta, double beta_mu) const;
  /// Whether a point is so near the window's edge that a line may leave it unseen.
  [[nodiscard]] bool is_at_edge(const Branch& state) const;
  [[nodiscard]] double beta_min() const { return -edges_[0].line.value; }
  [[nodiscard]] double beta_max() const { return edges_[1].line.value; }
  [[nodiscard]] double beta_mu_min(double beta) const { return -edges_[2].clearance(beta, 0); }
  [[nodiscard]] double beta_mu_max(double beta) const { return edges_[3].clearance(beta, 0); }
  [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }

  [[nodiscard]] Point at(const Branch& branch) const;
  void move(Branch& branch, const Point& point) const;

  /// The unit tangent, at `point`, of the curve on which `equation` holds.
  [[nodiscard]] Point tangent(const Equation<double>& equation, const Point& point) const;

  /// The straight line through `point` that is perpendicular to `direction`.
  [[nodiscard]] Condition<double> cut(const Point& point, const Point& direction) const;

  /// From where on even the smallest excitation is lost in rounding, so that only the ground states count.
  [[nodiscard]] double frozen_beta() const;

 private:
  double energy_;
  double smallest_energy_;  // Of the pair energies, and of the excitations where ground states meet.
  double first_change_ = 0;
  double height_ = 4;
  std::vector<Edge> edges_;
  std::optional<double> axis_;
  std::array<bool, 2> is_limited_;
};

}  // namespace lfmt::internal
