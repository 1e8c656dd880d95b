#include "lfmt/transfer/corners.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/numerics/parallel.hpp"

namespace lfmt::internal {
namespace {

constexpr std::array<Cell, 4> kDirections{{{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}}};

// A state is taken up at this multiple of the cutoff, and dropped at this fraction. With one threshold, a
// state beside it would come and go for ever.
constexpr double kHysteresis = 2;

// Below this many operations, a step is over before threads have shared it out.
constexpr double kOperationsForThreads = 2e6;

// The leading vector of a transfer matrix is about the root of the probabilities. So with these factors,
// which each spin of the edge takes twice, the edge disturbs the phase least. The particles of a block count
// as independent.
std::vector<double> edge_factors(const Blocks& blocks, const Occupation& edge, const Cell& vertex) {
  std::vector<double> factors;
  for (const Mask filling : blocks.fillings) {
    double probability = 1;
    for (int n = 0; n < count(blocks.particles); ++n) {
      const double density = edge.at(blocks.particles[n] + blocks.origin(vertex));
      probability *= (filling >> n & 1) != 0 ? density : 1 - density;
    }
    factors.push_back(std::pow(probability, 0.25));
  }
  return factors;
}

}  // namespace

Corners::Corners(const Crystal& crystal, const Faces& faces, const Occupation& edge)
    : crystal_(&crystal), faces_(&faces), period_(faces.blocks.period_of(edge.cell)), now_(period_.cells()) {
  std::vector<std::vector<double>> factors;
  for (int vertex = 0; vertex < period_.cells(); ++vertex) {
    std::array<int, 4>& around = neighbours_.emplace_back();
    for (int k = 0; k < 4; ++k) around[k] = period_.index(period_.cell(vertex) + kDirections[k]);
    Sectors sectors;
    for (const double factor : factors.emplace_back(edge_factors(blocks(), edge, period_.cell(vertex))))
      sectors.append(factor > 0 ? 1 : 0);
    now_[vertex].lines.fill(sectors);
    std::erase(factors.back(), 0.0);
  }
  projectors_.assign(period_.cells(), std::vector<Projectors>(blocks().spins()));
  for (int task = 0; task < 4 * period_.cells(); ++task) {
    const auto [vertex, k] = std::div(task, 4);
    const std::vector<double>& own = factors[vertex];
    const std::vector<double>& next = factors[neighbour(vertex, k + 1)];
    now_[vertex].corners[k].reset(count(own), count(own));
    now_[vertex].half_rows[k].reset(count(own), count(next));
    for (int i = 0; i < count(own); ++i) {
      now_[vertex].corners[k][i][i] = 1;
      for (int j = 0; j < count(next); ++j) now_[vertex].half_rows[k][i][j] = own[i] * next[j];
    }
  }
}

void Corners::set_conditions(double beta, double beta_mu, double bias) {
  by_kind_.clear();
  for (const Amounts& kind : faces_->kinds) by_kind_.push_back(kind.log_weight(beta, beta_mu, bias));
  log_scale_ = std::ranges::max(by_kind_);
  for (double& weight : by_kind_) weight = std::exp(weight - log_scale_);
  for (int k = 0; k < 4; ++k) weights_[k] = weights_from(k, by_kind_);
}

FaceWeights Corners::weights_from(int corner, const std::vector<double>& by_kind) const {
  const int spins = blocks().spins();
  const std::array strides{spins * spins * spins, spins * spins, spins, 1};
  FaceWeights face{spins, std::vector<double>(faces_->kind_of.size()), std::vector<char>(strides[0])};
  for (int others = 0; others < strides[0]; ++others) {
    const int first = others / spins / spins * strides[(corner + 1) % 4] +
                      others / spins % spins * strides[(corner + 3) % 4] +
                      others % spins * strides[(corner + 2) % 4];
    for (int own = 0; own < spins; ++own) {
      const int kind = faces_->kind_of[first + own * strides[corner]];
      if (kind < 0) continue;
      face.weights[others * spins + own] = by_kind[kind];
      face.is_allowed[others] = 1;
    }
  }
  return face;
}

void Corners::enlarge(int vertex, int k, const FaceWeights& weights, std::vector<Panel>& enlarged) const {
  thread_local Panel right;
  const int next = (k + 1) % 4;
  const Environment& beside = now_[neighbour(vertex, k)];
  const Environment& across = now_[diagonal(vertex, k)];
  multiply_blocks(across.corners[k], across.lines[k], across.lines[next], across.half_rows[next], right);
  absorb_face(weights, beside.half_rows[k], right, beside.lines[k], across.lines[k],
              now_[neighbour(vertex, next)].lines[next], enlarged);
}

bool Corners::truncate(int vertex, double cutoff) {
  // Where the trace cancels to less than this share of the singular values, it says nothing of their weight.
  constexpr double kLeastTrace = 1e-3;
  std::vector<Projectors>& by_spin = projectors_[vertex];
  const auto log_weight = [](const Projectors& one) {
    return one.log_scale(0) + one.log_scale(1) + one.log_scale(2) + one.log_scale(3);
  };
  const double heaviest = log_weight(*std::ranges::max_element(by_spin, {}, log_weight));
  Environment& next = other_[vertex];
  for (int k = 0; k < 4; ++k) {
    double trace = 0;
    double sum = 0;
    for (const Projectors& one : by_spin) {
      trace += std::exp(log_weight(one) - heaviest) * one.trace(k);
      sum += std::exp(log_weight(one) - heaviest) * std::reduce(one.values(k).begin(), one.values(k).end());
    }
    if (!std::isnormal(sum)) return false;
    next.lines[k].starts.resize(1);
    for (Projectors& one : by_spin) {
      const double least =
          cutoff * std::max(std::abs(trace), kLeastTrace * sum) / std::exp(log_weight(one) - heaviest);
      int kept = count(one.values(k));
      while (kept > 0 &&
             one.values(k)[kept - 1] < (kept > one.kept(k) ? least * kHysteresis : least / kHysteresis))
        --kept;
      one.keep(k, kept);
      next.lines[k].append(kept);
    }
  }
  for (int k = 0; k < 4; ++k) {
    Enlargement& larger = larger_[vertex];
    const Sectors& after = next.lines[(k + 1) % 4];
    const int before = larger.enlarged[k][0].rows();
    larger.left[k].reset(next.lines[k].total(), before);
    larger.right[k].reset(before, next.lines[k].total());
    next.corners[k].reset(next.lines[k].total(), after.total());
    double largest = -kInfinity;
    for (const Projectors& one : by_spin)
      largest = std::max(largest, one.kept(k) > 0 ? one.log_scale(k) : -kInfinity);
    for (int spin = 0; spin < count(by_spin); ++spin) {
      const int first = next.lines[k].starts[spin];
      by_spin[spin].write(k, first, larger.left[k], larger.right[k]);
      by_spin[spin].write_corner(k, std::exp(by_spin[spin].log_scale(k) - largest), first, after.starts[spin],
                                 next.corners[k]);
    }
    if (normalise(next.corners[k]) == 0) return false;
  }
  return true;
}

void Corners::grow_half_row(int vertex, int k) {
  thread_local std::vector<Panel> by_spin;
  const Environment& beside = now_[neighbour(vertex, k)];
  const int next = neighbour(vertex, k + 1);
  absorb_face(weights_[k], beside.half_rows[k], larger_[next].right[k], beside.lines[k],
              now_[diagonal(vertex, k)].lines[k], other_[next].lines[k], by_spin);
  const Sectors& rows = other_[vertex].lines[k];
  Panel& row = other_[vertex].half_rows[k];
  row.reset(rows.total(), other_[next].lines[k].total());
  for (int spin = 0; spin < rows.spins(); ++spin)
    multiply(larger_[vertex].left[k], rows.of(spin), {0, by_spin[spin].rows()}, by_spin[spin], 0, row,
             rows.starts[spin]);
  normalise(row);
}

bool Corners::step(double cutoff) {
  const int vertices = period_.cells();
  const int spins = blocks().spins();
  const bool threaded = operations() > kOperationsForThreads;
  larger_.resize(vertices);
  other_.resize(vertices);
  for_each_index(4 * vertices, threaded, [&](int task) {
    enlarge(task / 4, task % 4, weights_[task % 4], larger_[task / 4].enlarged[task % 4]);
  });
  for_each_index(spins * vertices, threaded, [&](int task) {
    const auto [spin, vertex] = std::div(task, vertices);
    std::array<Panel*, 4> corners{};
    std::array<const Sectors*, 4> sectors{};
    for (int k = 0; k < 4; ++k) {
      corners[k] = &larger_[vertex].enlarged[k][spin];
      sectors[k] = &now_[neighbour(vertex, k)].lines[k];
    }
    projectors_[vertex][spin].update(corners, sectors);
  });
  for (int vertex = 0; vertex < vertices; ++vertex) {
    if (!truncate(vertex, cutoff)) return false;
  }
  for_each_index(4 * vertices, threaded, [&](int task) { grow_half_row(task / 4, task % 4); });
  std::swap(now_, other_);
  return true;
}

bool Corners::can_extrapolate() const {
  return std::ranges::equal(now_, other_, {}, &Environment::lines, &Environment::lines);
}

void Corners::extrapolate(double steps) {
  for (int task = 0; task < 4 * period_.cells(); ++task) {
    for (const auto member : {&Environment::corners, &Environment::half_rows}) {
      const std::span<double> entries = (now_[task / 4].*member)[task % 4].entries();
      std::ranges::transform(entries, (other_[task / 4].*member)[task % 4].entries(), entries.begin(),
                             [steps](double last, double before) { return last + steps * (last - before); });
    }
  }
}

int Corners::bond_dimension() const {
  int most = 0;
  for (const Environment& around : now_) {
    for (const Sectors& line : around.lines) most = std::max(most, line.total());
  }
  return most;
}

// The products grow with the cube of the states. The faces and the spare states add terms in their square,
// and small matrices cost what it takes to set them up.
double Corners::operations() const {
  const double states = bond_dimension() + 2.0 * Panel::kLanes;
  const double spins = blocks().spins();
  return period_.cells() * states * states * (48 * states + spins * (160 + 6 * spins));
}

}  // namespace lfmt::internal
