#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

namespace lfmt::internal {

/// Phenomenological renormalisation (Nightingale, Physica A 83, 561 (1976)): where the scaled gaps of two
/// widths cross, as some parameter t leads into an ordered phase. The gap grows with the width in the
/// disordered phase, and falls in the ordered one.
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
};

}  // namespace lfmt::internal
