#pragma once

#include <array>
#include <vector>

#include "lfmt/transfer/panel.hpp"

namespace lfmt::internal {

/// The truncation of the four half-lines that leave one vertex, for one value of its spin.
///
/// Corner k leads from half-line k to the next. On either side of half-line k lie the half-planes
/// L = Q(k - 2) Q(k - 1) and R = Q(k) Q(k + 1). If U and V are the leading singular vectors of L R, with the
/// values S, then S^(-1/2) U' L and R V S^(-1/2) project on the states that matter, and need no symmetry
/// (Corboz, Rice and Troyer, Phys. Rev. Lett. 113, 046402 (2014)). The vectors change little from step to
/// step, so each step refines the last ones by one orthogonal iteration. That takes only products with a few
/// vectors, and keeps the basis from jumping.
class Projectors {
 public:
  /// Takes the enlarged corners, which it rescales, and finds a few more states than were kept before.
  /// `enlarged` has the sectors of the rows of each.
  void update(const std::array<Panel*, 4>& corners, const std::array<const Sectors*, 4>& enlarged);

  /// The logarithm of the factor that was taken out of corner k.
  [[nodiscard]] double log_scale(int k) const { return log_scales_[k]; }

  /// Of the rescaled corners: the singular values at a half-line, which nearly fall, and the trace of L R.
  [[nodiscard]] const std::vector<double>& values(int k) const { return lines_[k].values; }
  [[nodiscard]] double trace(int k) const { return lines_[k].trace; }

  [[nodiscard]] int kept(int k) const { return lines_[k].kept; }
  void keep(int k, int states) { lines_[k].kept = states; }

  /// Writes the kept states of a half-line into rows of `left` and columns of `right`, from `first` on.
  void write(int k, int first, Panel& left, Panel& right) const;

  /// Writes `factor` times the truncated corner k into `result`, from an entry on.
  void write_corner(int k, double factor, int row, int column, Panel& result) const;

 private:
  struct HalfLine {
    int kept = 0;
    std::vector<double> balance;  // What the columns of the corner before it were multiplied by.
    std::vector<double> values;
    double trace = 0;
    Panel left;         // By rows: U' L,
    Panel right;        // and (R V)' over S.
    Panel past_corner;  // U' L Q(k).
    Panel guess;        // V' for the next step, on the opposite half-line,
    Sectors sectors;    // whose sectors were these.
  };

  void balance(const std::array<Panel*, 4>& corners);
  void refine(int k, const std::array<Panel*, 4>& corners, const std::array<Panel, 4>& transposed,
              const Sectors& opposite);

  std::array<HalfLine, 4> lines_;
  std::array<double, 4> log_scales_{};
};

}  // namespace lfmt::internal
