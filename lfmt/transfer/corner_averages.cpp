#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "lfmt/numerics/random.hpp"
#include "lfmt/transfer/arnoldi.hpp"
#include "lfmt/transfer/corners.hpp"

namespace lfmt::internal {
namespace {

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The trace of a b, over some of the rows of a.
double trace_of_product(const Panel& a, const Panel& b, Indices rows) {
  double trace = 0;
  for (int i = rows.first; i < rows.first + rows.size; ++i) {
    for (int j = 0; j < a.columns(); ++j) trace += a[i][j] * b[j][i];
  }
  return trace;
}

// Calls `visit` with each entry of the diagonal blocks.
void for_each_in_blocks(Panel& panel, const Sectors& rows, const Sectors& columns, const auto& visit) {
  for (int spin = 0; spin < rows.spins(); ++spin) {
    for (int i = rows.starts[spin]; i < rows.starts[spin + 1]; ++i) {
      for (int j = columns.starts[spin]; j < columns.starts[spin + 1]; ++j) visit(panel[i][j]);
    }
  }
}

}  // namespace

void Corners::apply_corner(int vertex, int k, Panel& product) const {
  thread_local Panel result;
  const Environment& around = now_[vertex];
  multiply_blocks(around.corners[k % 4], around.lines[k % 4], around.lines[(k + 1) % 4], product, result);
  std::swap(product, result);
}

std::vector<double> Corners::spin_weights(int vertex) const {
  Panel ring = now_[vertex].corners[3];
  for (const int k : {2, 1, 0}) apply_corner(vertex, k, ring);
  const Sectors& sectors = now_[vertex].lines[0];
  std::vector<double> weights(sectors.spins());
  for (int spin = 0; spin < sectors.spins(); ++spin) {
    for (int n = sectors.starts[spin]; n < sectors.starts[spin + 1]; ++n) weights[spin] += ring[n][n];
  }
  return weights;
}

// The ring round the edge from a vertex in direction k.
double Corners::edge_sum(int vertex, int k) const {
  const int next = neighbour(vertex, k);
  Panel there = now_[next].half_rows[k + 1];
  for (const int corner : {k, k + 3}) apply_corner(next, corner, there);
  Panel back = now_[vertex].half_rows[(k + 3) % 4];
  for (const int corner : {k + 2, k + 1}) apply_corner(vertex, corner, back);
  return trace_of_product(there, back, {0, there.rows()});
}

// The ring round the face in the first quadrant of a vertex, for each spin of that vertex.
std::vector<double> Corners::face_sums(int vertex, const FaceWeights& weights) const {
  std::vector<Panel> enlarged;
  enlarge(vertex, 0, weights, enlarged);
  const int above = neighbour(vertex, 1);
  Panel upper = now_[above].half_rows[2];
  apply_corner(above, 1, upper);
  Panel lower;
  multiply(now_[vertex].half_rows[3], now_[neighbour(vertex, 0)].corners[3], lower);
  apply_corner(vertex, 2, lower);
  std::vector<double> sums;
  Panel product;
  product.reset(lower.rows(), upper.rows());
  for (int spin = 0; spin < count(enlarged); ++spin) {
    const Indices rows = now_[vertex].lines[2].of(spin);
    multiply(lower, rows, {0, lower.columns()}, enlarged[spin], 0, product, rows.first);
    sums.push_back(trace_of_product(product, upper, rows));
  }
  return sums;
}

Occupation Corners::occupation_of(const std::vector<std::vector<double>>& weights) const {
  const Superlattice cell(2, {blocks().origin(period_.rows()[0]), blocks().origin(period_.rows()[1])});
  Occupation result{cell,
                    std::vector<double>(static_cast<std::size_t>(cell.cells()) * crystal_->particle_types())};
  for (int vertex = 0; vertex < period_.cells(); ++vertex) {
    const double total = sum_of(weights[vertex]);
    for (int n = 0; n < count(blocks().particles); ++n) {
      double& density =
          result.densities[cell.slot(blocks().particles[n] + blocks().origin(period_.cell(vertex)))];
      for (int spin = 0; spin < blocks().spins(); ++spin)
        density += (blocks().fillings[spin] >> n & 1) != 0 ? weights[vertex][spin] / total : 0;
    }
  }
  return result;
}

Occupation Corners::occupation() const {
  std::vector<std::vector<double>> weights(period_.cells());
  for (int vertex = 0; vertex < period_.cells(); ++vertex) weights[vertex] = spin_weights(vertex);
  return occupation_of(weights);
}

// The partition function of a face is Baxter's ratio, Z(face) Z(vertex) / Z(edge across) Z(edge along). It is
// stationary in the matrices, so its error is of second order in theirs.
std::optional<CornerAverages> Corners::averages() const {
  std::vector<double> with_energy = by_kind_;
  for (int kind = 0; kind < count(with_energy); ++kind) with_energy[kind] *= faces_->kinds[kind].energy;
  const FaceWeights energies = weights_from(0, with_energy);
  CornerAverages result;
  std::vector<std::vector<double>> weights;
  double sign = 1;  // The signs of the matrices are arbitrary, and cancel only over the whole period.
  for (int vertex = 0; vertex < period_.cells(); ++vertex) {
    const double face = sum_of(weights.emplace_back(face_sums(vertex, weights_[0])));
    const double ratio = face / edge_sum(vertex, 0) * (sum_of(spin_weights(vertex)) / edge_sum(vertex, 1));
    sign *= std::copysign(1, ratio);
    result.beta_p += log_scale_ + std::log(std::abs(ratio));
    result.energy += sum_of(face_sums(vertex, energies)) / face;
  }
  if (sign < 0 || !std::isfinite(result.beta_p + result.energy)) return std::nullopt;
  result.occupation = occupation_of(weights);
  const double sites = result.occupation.cell.cells() * crystal_->basis_sites();
  result.beta_p /= sites;
  result.energy /= sites;
  return result;
}

double Corners::mean_of(const std::vector<Shape>& groups) const {
  const Superlattice block(2, {blocks().steps[0], blocks().steps[1]});
  Shape face;  // Corner after corner, in the order in which their spins index the weights.
  for (const int corner : {0, 2, 3, 1}) {
    for (const Site& particle : blocks().particles)
      face.push_back(particle + blocks().origin(kFaceCorners[corner]));
  }
  // Each translation of a group is counted once, in the first position in which a face holds it.
  std::vector<Mask> masks;
  for (const Shape& group : groups) {
    std::map<int, Mask> by_translation;
    for (const Site& first : face) {
      Mask mask = 0;
      for (const Site& particle : group) {
        const auto place = std::ranges::find(face, particle + (first.cell - group[0].cell));
        mask |= place == face.end() ? 0 : Mask{1} << (place - face.begin());
      }
      if (first.basis == group[0].basis && std::popcount(mask) == count(group))
        by_translation.try_emplace(block.index(first.cell), mask);
    }
    if (count(by_translation) < block.cells() || count(face) > kMaskBits) return NAN;
    for (const auto& [translation, mask] : by_translation) masks.push_back(mask);
  }
  FaceWeights counted = weights_[0];
  for (int index = 0; double& weight : counted.weights) {
    Mask filled = 0;
    for (int corner = 0, rest = index++; corner < 4; ++corner, rest /= blocks().spins())
      filled |= blocks().fillings[rest % blocks().spins()] << corner * count(blocks().particles);
    weight *=
        static_cast<double>(std::ranges::count_if(masks, [&](Mask mask) { return (mask & ~filled) == 0; }));
  }
  double mean = 0;
  for (int vertex = 0; vertex < period_.cells(); ++vertex)
    mean += sum_of(face_sums(vertex, counted)) / sum_of(face_sums(vertex, weights_[0]));
  return mean / period_.cells() / block.cells();
}

// Two half-rows on either side of an edge are the transfer matrix of a whole column, and the pairs of corners
// are its leading vectors. Those are projected out, since a Krylov space would not show that their eigenvalue
// is repeated.
double Corners::correlation_along(int axis) const {
  constexpr double kTolerance = 1e-2;
  const int up = axis + 1;
  const int down = (axis + 3) % 4;
  const auto entries_of = [&](Panel panel) {
    std::vector<double> entries;
    for_each_in_blocks(panel, now_[0].lines[up], now_[0].lines[down],
                       [&](double& entry) { entries.push_back(entry); });
    return entries;
  };
  Panel column = now_[0].corners[(axis + 2) % 4];
  apply_corner(0, up, column);
  const std::vector<double> behind = entries_of(column);
  Panel half = now_[0].corners[axis];
  apply_corner(0, down, half);
  transpose(half, column);
  const std::vector<double> ahead = entries_of(column);
  const auto overlap = [&](const std::vector<double>& any) {
    return std::inner_product(ahead.begin(), ahead.end(), any.begin(), 0.0);
  };

  int steps = 0;
  const auto transferred = [&](const std::vector<double>& vector) {
    auto source = vector.begin();
    for_each_in_blocks(column, now_[0].lines[up], now_[0].lines[down],
                       [&](double& entry) { entry = *source++; });
    steps = 0;
    for (int vertex = 0; steps == 0 || vertex != 0; ++steps) {
      const Environment& here = now_[vertex];
      vertex = neighbour(vertex, axis);
      multiply_blocks(column, here.lines[up], here.lines[down], here.half_rows[down], half);
      multiply(now_[vertex].half_rows[up], half, column);
    }
    return entries_of(column);
  };
  const double leading = overlap(transferred(behind)) / overlap(behind);
  const auto without_leading = [&](const std::vector<double>& vector) {
    const double share = overlap(vector) / overlap(behind);
    ComplexVector rest(vector.size());
    for (std::size_t n = 0; n < vector.size(); ++n) rest[n] = (vector[n] - share * behind[n]) / leading;
    return rest;
  };
  std::vector<double> vector = behind;
  Random random = Random::stream(0, "correlation");
  for (double& entry : vector) entry = random.uniform() - 0.5;
  if (vector.size() < 2) return 0;
  // A long length needs its eigenvalue to more digits, so the tolerance follows the gap.
  double gap = 1;
  for (double tolerance = 1; tolerance > 2 * kTolerance * std::max(gap, kTolerance * kTolerance);) {
    tolerance = kTolerance * std::max(gap / 2, kTolerance * kTolerance);
    Arnoldi arnoldi(without_leading(vector), 1, tolerance);
    while (!arnoldi.is_done()) {
      std::ranges::transform(arnoldi.next(), vector.begin(),
                             [](const std::complex<double>& entry) { return entry.real(); });
      arnoldi.extend(without_leading(transferred(vector)));
    }
    gap = std::max(0.0, -std::log(std::abs(arnoldi.values()[0])));
    if (!arnoldi.has_converged() || arnoldi.restart().empty()) break;
    std::ranges::transform(arnoldi.restart(), vector.begin(),
                           [](const std::complex<double>& entry) { return entry.real(); });
  }
  return steps / gap;
}

std::array<double, 2> Corners::correlation_steps() const {
  return {correlation_along(0), correlation_along(1)};
}

}  // namespace lfmt::internal
