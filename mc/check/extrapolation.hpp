#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// The limit of values that are exact at each of several rising sizes, as if they approached it as a power of
/// the size. The error is from how the estimate moves as sizes are added. Nothing if they converge no faster
/// than the inverse size, or there are fewer than two.
std::optional<Estimate> limit_of(const std::vector<double>& sizes, const std::vector<double>& values);

/// Where the scaled gaps of two widths cross, as some parameter t leads into an ordered phase (Nightingale,
/// Physica A 83, 561 (1976)). The gap grows with the width in the disordered phase, and falls in the ordered
/// one.
class GapCrossings {
 public:
  /// The scaled gap of a width, by its number, at t; NaN if it cannot be found.
  using Gap = std::function<double(int width, double t)>;

  /// The theory's transition is at `start`. The disordered phase reaches to `back`, and the ordered one to
  /// `far`.
  GapCrossings(Gap gap, std::vector<int> widths, double start, double back, double far, double first_step);

  struct Intersection {
    double size = 0;
    double at = 0;
    double gap = 0;
    double exponent = 0;  ///< 1 / nu, from the slopes of the two gaps.
  };

  /// Of the widest pairs that all have one.
  [[nodiscard]] const std::vector<Intersection>& crossings() const { return crossings_; }

  /// If the widest pair has none: the least gap that it showed, and whether its gap grew everywhere.
  [[nodiscard]] double least_gap() const { return least_gap_; }
  [[nodiscard]] bool is_disordered_throughout() const { return is_disordered_; }

 private:
  struct Evaluation {
    double t = 0;
    double growth = 0;  // The logarithm of the ratio of the two gaps.
    double gap = 0;
  };
  Evaluation sample(int pair, double t);
  std::optional<std::array<Evaluation, 2>> bracket(int pair, double from, double step);
  std::optional<Intersection> crossing(int pair, double from, double step);

  Gap gap_;
  std::vector<int> widths_;
  double back_;
  double far_;
  double tolerance_;
  std::vector<Intersection> crossings_;
  double least_gap_ = 0;
  bool is_disordered_ = false;
};

}  // namespace lfmt::mc::internal
