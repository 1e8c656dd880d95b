#include "lfmt/transfer/projectors.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/numerics/random.hpp"

namespace lfmt::internal {
namespace {

// The states that are tried beside those that are kept. They decide only how fast the basis can grow.
int with_spare_states(int kept) { return kept + (kept == 0 ? 1 : 2 + kept / 8); }

// The last step's vectors on today's sectors, and after them some that favour no direction.
void make_probes(const Panel& guess, int guesses, const Sectors& before, const Sectors& now, int wanted,
                 Panel& probes) {
  probes.reset(wanted, now.total());
  for (int row = 0; row < std::min(wanted, guesses); ++row) {
    for (int spin = 0; spin < now.spins(); ++spin)
      std::copy_n(guess[row] + before.starts[spin], std::min(before.of(spin).size, now.of(spin).size),
                  probes[row] + now.starts[spin]);
  }
  // A little of those in the others too, so that a vector whose states were all dropped is not zero.
  constexpr double kTrace = 1e-6;
  Random random{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb};
  for (int row = before == now ? guesses : 0; row < wanted; ++row) {
    const double size = (row < guesses ? kTrace : 1) / std::sqrt(now.total());
    for (int column = 0; column < now.total(); ++column)
      probes[row][column] += size * (2 * random.uniform() - (row == 0 ? 0 : 1));
  }
}

}  // namespace

// How a term is split among faces changes the corners by a diagonal similarity. That leaves the partition
// function alone, but not the singular values, which in the cold would then rank the states wrongly.
// Osborne's balancing (J. ACM 7, 338 (1960)) takes the split out again.
void Projectors::balance(const std::array<Panel*, 4>& corners) {
  constexpr int kMostSweeps = 8;
  constexpr double kBalanced = 8;  // After a sweep that changes no state by more than this factor.
  thread_local std::array<std::vector<double>, 4> of_rows;
  thread_local std::array<std::vector<double>, 4> of_columns;
  for (int k = 0; k < 4; ++k) {
    lines_[k].balance.assign(corners[k]->rows(), 1);
    log_scales_[k] = std::log(normalise(*corners[k]));
  }
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    for (int k = 0; k < 4; ++k) sum_magnitudes(*corners[k], of_rows[k], of_columns[k]);
    double largest = 1;
    for (int k = 0; k < 4; ++k) {
      for (int n = 0; n < corners[k]->rows(); ++n) {
        double& leaving = of_rows[k][n];
        double& entering = of_columns[(k + 3) % 4][n];
        // A state that cannot be both reached and left has no weight.
        const double factor =
            std::isnormal(leaving) && std::isnormal(entering) ? std::sqrt(leaving) / std::sqrt(entering) : 0;
        lines_[k].balance[n] *= entering = factor;
        leaving = factor > 0 ? 1 / factor : 0;
        largest = std::max({largest, entering, leaving});
      }
    }
    for (int k = 0; k < 4; ++k) {
      scale(*corners[k], of_rows[k], of_columns[k]);
      if (largest > kBalanced) log_scales_[k] += std::log(normalise(*corners[k]));
    }
    if (largest <= kBalanced) return;
  }
}

void Projectors::refine(int k, const std::array<Panel*, 4>& corners, const std::array<Panel, 4>& transposed,
                        const Sectors& opposite) {
  thread_local Panel singular;
  thread_local Panel between;
  HalfLine& line = lines_[k];
  const auto at = [k](int offset) { return (k + offset) % 4; };
  const int wanted = std::min({with_spare_states(line.kept), corners[0]->rows(), corners[1]->rows(),
                               corners[2]->rows(), corners[3]->rows()});
  make_probes(line.guess, static_cast<int>(line.values.size()), line.sectors, opposite, wanted, singular);
  multiply(singular, transposed[at(1)], between);
  multiply(between, transposed[k], line.right);
  multiply(line.right, transposed[at(3)], between);
  multiply(between, transposed[at(2)], singular);
  const int found = static_cast<int>(orthonormalise(singular, wanted, &line.right).size());

  multiply(singular, *corners[at(2)], between);
  multiply(between, *corners[at(3)], line.left);
  multiply(line.left, *corners[k], line.past_corner);
  multiply(line.past_corner, *corners[at(1)], line.guess);
  line.trace = 0;
  for (int row = 0; row < found; ++row)
    line.trace += dot_rows(line.guess[row], singular[row], singular.width());
  // These lengths estimate the singular values better than the first, since they have had another half-step.
  line.values = orthonormalise(line.guess, found, nullptr);
  line.sectors = opposite;
}

void Projectors::update(const std::array<Panel*, 4>& corners, const std::array<const Sectors*, 4>& enlarged) {
  thread_local std::array<Panel, 4> transposed;
  balance(corners);
  for (int k = 0; k < 4; ++k) transpose(*corners[k], transposed[k]);
  for (int k = 0; k < 4; ++k) refine(k, corners, transposed, *enlarged[(k + 2) % 4]);
}

void Projectors::write(int k, int first, Panel& left, Panel& right) const {
  const HalfLine& line = lines_[k];
  for (int state = 0; state < line.kept; ++state) {
    const double root = std::sqrt(line.values[state]);
    for (int n = 0; n < left.columns(); ++n) {
      if (line.balance[n] == 0) continue;
      left[first + state][n] = line.left[state][n] / (root * line.balance[n]);
      right[n][first + state] = line.right[state][n] * root * line.balance[n];
    }
  }
}

void Projectors::write_corner(int k, double factor, int row, int column, Panel& result) const {
  const HalfLine& from = lines_[k];
  const HalfLine& to = lines_[(k + 1) % 4];
  for (int i = 0; i < from.kept; ++i) {
    for (int j = 0; j < to.kept; ++j)
      result[row + i][column + j] = factor * std::sqrt(to.values[j] / from.values[i]) *
                                    dot_rows(from.past_corner[i], to.right[j], to.right.width());
  }
}

}  // namespace lfmt::internal
