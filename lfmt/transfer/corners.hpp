#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lfmt/symmetry/occupation.hpp"
#include "lfmt/transfer/blocks.hpp"
#include "lfmt/transfer/projectors.hpp"

namespace lfmt::internal {

/// What surrounds one vertex of the grid. Half-line k leaves it along the kth of +x, +y, -x and -y.
struct Environment {
  std::array<Sectors, 4> lines;
  /// The quadrant from half-line k to the next. It has only diagonal blocks, since both end in the same spin.
  std::array<Panel, 4> corners;
  /// The row of faces from half-line k to its copy at the neighbour in direction k + 1.
  std::array<Panel, 4> half_rows;
};

/// Quantities are per site.
struct CornerAverages {
  double beta_p = 0;
  double energy = 0;
  Occupation occupation;
};

/// The corner transfer matrix renormalisation group (CTMRG) of Nishino and Okunishi (J. Phys. Soc. Jpn. 65,
/// 891 (1996)). After n steps Baxter's corner transfer matrices describe the centre of a square of 2n blocks
/// a side, whose edge is held in the state that they started from. So they tend to the infinite lattice, in
/// the phase that this edge favours. Each vertex of the phase's period has its own matrices.
class Corners {
 public:
  /// The crystal and the faces must outlive it.
  Corners(const Crystal& crystal, const Faces& faces, const Occupation& edge);

  /// It may change between steps. Mu is counted from Crystal::mu_origin, and `bias` multiplies the bias.
  void set_conditions(double beta, double beta_mu, double bias = 1);

  /// Adds a ring of blocks, and keeps the states whose share of the partition function is above `cutoff`.
  /// False if none is left, as when the weights pass the range of a double.
  bool step(double cutoff);

  /// Whether the last step has left the numbers of kept states as they were.
  [[nodiscard]] bool can_extrapolate() const;
  /// Moves on along such a step, by a multiple of it.
  void extrapolate(double steps);

  [[nodiscard]] const Blocks& blocks() const { return faces_->blocks; }
  [[nodiscard]] const Superlattice& period() const { return period_; }
  /// The most states on a half-line, over all values of its spin.
  [[nodiscard]] int bond_dimension() const;
  /// About how many multiplications the next step takes.
  [[nodiscard]] double operations() const;

  /// From the corners alone, which is quick, and exact but for the spins that were dropped.
  [[nodiscard]] Occupation occupation() const;
  /// Nothing if a partition function is not positive, which shows that the period cannot hold the phase.
  [[nodiscard]] std::optional<CornerAverages> averages() const;
  /// The mean number of these groups of particles in a cell. It is NaN if one of them lies in no face.
  [[nodiscard]] double mean_of(const std::vector<Shape>& groups) const;
  /// Along the two axes of the grid, in steps. It is infinite in a mixture of ordered states.
  [[nodiscard]] std::array<double, 2> correlation_steps() const;

 private:
  struct Enlargement {
    std::array<std::vector<Panel>, 4> enlarged;  // The corners with one more face, by the spin at the apex.
    std::array<Panel, 4> left;                   // The projectors, for all spins together.
    std::array<Panel, 4> right;
  };

  /// The vertex that one or two steps lead to.
  [[nodiscard]] int neighbour(int vertex, int direction) const { return neighbours_[vertex][direction % 4]; }
  [[nodiscard]] int diagonal(int vertex, int k) const { return neighbour(neighbour(vertex, k), k + 1); }

  [[nodiscard]] FaceWeights weights_from(int corner, const std::vector<double>& by_kind) const;
  void enlarge(int vertex, int k, const FaceWeights& weights, std::vector<Panel>& enlarged) const;
  bool truncate(int vertex, double cutoff);
  void grow_half_row(int vertex, int k);

  /// Multiplies by corner k of a vertex from the left.
  void apply_corner(int vertex, int k, Panel& product) const;
  [[nodiscard]] std::vector<double> spin_weights(int vertex) const;
  [[nodiscard]] double edge_sum(int vertex, int k) const;
  [[nodiscard]] std::vector<double> face_sums(int vertex, const FaceWeights& weights) const;
  [[nodiscard]] Occupation occupation_of(const std::vector<std::vector<double>>& weights) const;
  [[nodiscard]] double correlation_along(int axis) const;

  const Crystal* crystal_;
  const Faces* faces_;
  Superlattice period_;
  std::vector<std::array<int, 4>> neighbours_;
  std::vector<double> by_kind_;  // The weights of the faces,
  double log_scale_ = 0;         // less this in their logarithms.
  std::array<FaceWeights, 4> weights_;
  std::vector<Environment> now_;
  std::vector<Environment> other_;                   // The next during a step, and the last after it.
  std::vector<std::vector<Projectors>> projectors_;  // By vertex and spin.
  std::vector<Enlargement> larger_;
};

}  // namespace lfmt::internal
