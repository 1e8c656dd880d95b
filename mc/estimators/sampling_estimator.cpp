#include "mc/estimators/sampling_estimator.hpp"

#include <algorithm>
#include <bit>
#include <deque>
#include <numeric>
#include <utility>

#include "lfmt/model/lattice.hpp"
#include "lfmt/surface/thresholds.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/estimators/integration.hpp"
#include "mc/estimators/moments.hpp"
#include "mc/estimators/sliding.hpp"

namespace lfmt::mc::internal {
namespace {

using estimators::ModelEstimator;

using estimators::Readings;
using lfmt::internal::FixedAmounts;
using lfmt::internal::Interaction;
using surface::Quantity;
using surface::Start;
using lfmt::internal::operator*;

struct Level {
  std::array<int, 2> sides;  // Of the box, in the plane and in space, if a cell has one site.
  int sweeps;
  int replicas;     // At the least.
  int glances = 1;  // For each late reading of a path. They divide its sweeps.
};
constexpr std::array<Level, 6> kLevels{{{{36, 12}, 64, 1},
                                        {{48, 12}, 192, 1, 3},
                                        {{60, 18}, 384, 2, 6},
                                        {{84, 24}, 768, 4, 8},
                                        {{120, 36}, 1536, 8, 16},
                                        {{180, 48}, 4096, 16, 32}}};
// From a perfect start, 4^n sweeps reach about 2^n sites. The box is twice as wide, or more.
constexpr std::array<Level, 4> kDecayLevels{
    {{{48, 18}, 64, 16}, {{84, 30}, 256, 32}, {{144, 54}, 1024, 32}, {{240, 96}, 4096, 64}}};
// A map takes the same two, since shorter runs would show only noise.
constexpr std::array<Level, 2> kMomentLevels{
    {{{48, 12}, 192, kPartsOfMoments}, {{72, 18}, 288, kPartsOfMoments}}};
constexpr int kMostCopies = 16;  // Of the lanes of a request, if its batch has room.

const Level& level_of(const Request& request) {
  if (request.quantity == Quantity::kMoments) return kMomentLevels[request.level % 2];
  return request.quantity == Quantity::kDecay ? kDecayLevels[request.level] : kLevels[request.level];
}

int nodes_of(const Request& request) {
  return request.quantity != Quantity::kPressure ? 0 : request.level < 2 ? 14 : 28;
}
int width_of(const Request& request) { return level_of(request).replicas + nodes_of(request); }

class SamplingEstimator : public ModelEstimator {
 public:
  SamplingEstimator(Candidates& candidates, estimators::Tasks& runner, std::uint64_t seed,
                    const FixedAmounts& amounts, bool is_rough)
      : ModelEstimator(candidates, runner),
        moves_(crystal_, amounts, pairs_.sums),
        seed_(seed),
        dimension_(crystal_.model.lattice.dimension),
        last_level_(is_rough ? 1 : count(kLevels) - 1) {
    if (!amounts.densities.empty()) axis_.reset();
  }

  void set_pairs(int shells) override {
    ModelEstimator::set_pairs(shells);
    moves_ = LaneMoves(crystal_, moves_.amounts, pairs_.sums);
  }

  [[nodiscard]] surface::EstimatorTraits traits() const override {
    // Noise falls as the root of the work, so a model with many terms has wider goals and more work. So has
    // one in the plane, whose critical ranges are wide.
    constexpr double kWorkOfFewTerms = 3e-7;
    constexpr double kMostWork = 2.1;
    const double coarseness =
        std::clamp(std::sqrt(moves_.work_of_cell / crystal_.basis_sites() / kWorkOfFewTerms), 1.0, 2.5);
    return {.dimension = dimension_,
            .last_level = last_level_,
            .last_decay_level = count(kDecayLevels) - 1,
            .contrast = 0.6,
            .has_noise = true,
            .largest_inverse_nu = dimension_ == 3 ? 1.85 : 1.45,
            .highest_density = highest_density(),
            .work_factor = dimension_ == 2 ? kMostWork : std::min(coarseness, kMostWork),
            .beta_mu_goal = 4e-3 * coarseness,
            .density_goal = 2e-4 * coarseness};
  }

  surface::Batching batching(const Request& request) override {
    const Occupation& start = candidates_[request.start].occupation;
    const Level& level = level_of(request);
    const auto [box, is_new] = boxes_.try_emplace({start.cell, &level});
    if (is_new) {
      const Superlattice own = box_for(start.cell, level,
                                       request.quantity == Quantity::kDecay     ? 1
                                       : request.quantity == Quantity::kMoments ? request.level % 2
                                                                                : request.level);
      box->second = {own, BoxParts(moves_, own).size()};
    }
    const auto& [own, parts] = box->second;
    if (moves_.exchanges.empty() && !frozen_.contains(request.start) && start.is_pattern())
      frozen_.try_emplace(request.start, crystal_, start);
    surface::Batching batching{
        kinds_.try_emplace({own, &level, moves_.hops_at(request.beta)}, count(kinds_)).first->second, kLanes,
        width_of(request), work_of(own, request, 1)};
    for (int n = 0; 2 << n <= parts; ++n) batching.work_of_halves[n] = work_of(own, request, 2 << n);
    return batching;
  }

 private:
  // An exchange needs the right particles at both its ends, so an order takes about four times as many sweeps
  // to decay.
  [[nodiscard]] int sweeps_of_decay() const { return moves_.exchanges.empty() ? 1 : 4; }

  [[nodiscard]] double work_of(const Superlattice& box, const Request& request, int parts) const {
    constexpr double kSweepsOfReadings = 16;
    constexpr double kWorkOfBatch = 1e-3;
    constexpr double kWorkOfLanes = 1.2e-2;
    const int sweeps =
        (request.quantity == Quantity::kDecay ? sweeps_of_decay() : 1) * level_of(request).sweeps;
    return kWorkOfBatch + (kWorkOfLanes + moves_.work_of_sweep(request.beta, parts) * box.cells() *
                                              (sweeps + kSweepsOfReadings)) /
                              parts;
  }

  // The multiples of some vectors that are nearest to a cube of so many cells. A box spans an interaction
  // several times, or a particle would feel its own images. For one that is weak beside the strongest, it is
  // enough that it does not reach round the box.
  [[nodiscard]] Vector sides_along(const std::vector<Cell>& edges, double cells, double most_spans) const {
    constexpr double kWeakShare = 0.1;
    Lattice large{"", dimension_, crystal_.model.lattice.vectors, {}};
    double volume = cells / Superlattice(dimension_, edges).cells();
    for (int axis = 0; axis < dimension_; ++axis) {
      large.vectors[axis] = lfmt::internal::cartesian(crystal_.model.lattice, edges[axis]);
      volume *= lfmt::internal::length(large.vectors[axis]);
    }
    Vector sides{1, 1, 1};
    for (int axis = 0; axis < dimension_; ++axis)
      sides[axis] = std::pow(volume, 1.0 / dimension_) / lfmt::internal::length(large.vectors[axis]);
    for (const Interaction& term : crystal_.hamiltonian.interactions()) {
      for (const Site& particle : term.particles) {
        using lfmt::internal::operator-;
        const Vector span = lfmt::internal::fractions(
            large, lfmt::internal::cartesian(crystal_.model.lattice, particle.cell - term.particles[0].cell));
        const double spans =
            std::abs(term.energy) < kWeakShare * crystal_.energy_scale() ? most_spans / 2 : most_spans;
        for (int axis = 0; axis < dimension_; ++axis)
          sides[axis] = std::max(sides[axis], spans * std::abs(span[axis]) + 1);
      }
    }
    return sides;
  }

  // One box along the axes serves all the cells that fit it, and any other has its own. The sides are even,
  // so that a box has parts. Those of the rough levels have as many sites in every lattice, and the fine ones
  // as many cells.
  [[nodiscard]] Superlattice box_for(const Superlattice& cell, const Level& level, int fineness) const {
    constexpr int kCommonPeriod = 6;
    const bool is_rough = &level == kLevels.data() || &level == &kLevels[1];
    const double cells = std::pow(level.sides[dimension_ - 2], dimension_) /
                         std::pow(crystal_.basis_sites(), std::max(0.0, 1 - fineness / 3.0));
    const auto multiples = [&](std::vector<Cell> edges, bool is_common) {
      const Vector sides =
          is_rough && !is_common ? sides_along(edges, cells / 2, 2) : sides_along(edges, cells, 3);
      for (int axis = 0; axis < dimension_; ++axis) {
        const int period = is_common && sides[axis] > kCommonPeriod - 1 ? kCommonPeriod : 2;
        edges[axis] = std::max(2, period * static_cast<int>(sides[axis] / period + 0.6)) * edges[axis];
      }
      return Superlattice(dimension_, edges);
    };
    const Superlattice common =
        multiples({lfmt::internal::kIdentity.begin(), lfmt::internal::kIdentity.begin() + dimension_}, true);
    return cell.contains(common) ? common : multiples(cell.shortest_vectors(crystal_.model.lattice), false);
  }

  /// A batch as it is run.
  struct Run {
    const std::vector<Request>& requests;
    const Superlattice& box;
    int copies = 1;
    std::deque<IntegrationPath> paths{};
    std::vector<Lane> lanes{};
    std::vector<bool> is_node{};  // Of a path, by lane.
    std::vector<History> histories{};
  };

  // Each lane gets one more reading. That of a path's node is the mean of so many `glances` within the
  // sweeps, since only its mean counts. That of a state is the last one, whose fluctuations show whether it
  // has settled.
  void sweep_and_read(Lanes& kernel, Run& run, int sweeps, int glances, bool with_energy) const {
    for (int lane = 0; lane < count(run.lanes); ++lane) {
      const Occupation& start = *run.lanes[lane].start;
      run.histories[lane].occupations.push_back({start.cell, std::vector<double>(start.densities.size())});
      run.histories[lane].energies.push_back(0);
    }
    for (int left = glances - 1; left >= 0; --left) {
      kernel.sweep(sweeps / glances);
      const ByLane<double> energies = with_energy ? kernel.energies() : ByLane<double>();
      std::map<Superlattice, std::vector<ByLane<int>>> particles;
      for (int lane = 0; lane < count(run.lanes); ++lane) {
        if (left > 0 && !run.is_node[lane]) continue;
        const double weight = 1.0 / (run.is_node[lane] ? glances : 1) / run.box.cells();
        Occupation& now = run.histories[lane].occupations.back();
        if (!particles.contains(now.cell)) particles[now.cell] = kernel.particles(now.cell);
        for (int slot = 0; const ByLane<int>& numbers : particles[now.cell])
          now.densities[slot++] += weight * numbers[lane] * now.cell.cells();
        run.histories[lane].energies.back() += weight * energies[lane] / crystal_.basis_sites();
      }
    }
  }

  [[nodiscard]] Readings read(const std::vector<Request>& batch, const std::string& name) const override {
    const Level& level = level_of(batch[0]);
    const int width = std::transform_reduce(batch.begin(), batch.end(), 0, std::plus(), width_of);
    const auto& [box, most_parts] = boxes_.at({candidates_[batch[0].start].occupation.cell, &level});
    // The search has chosen how many lanes are worth their work. Moments take all that they can use.
    const int parts = batch[0].quantity == Quantity::kMoments
                          ? 1
                          : std::min<int>(most_parts, std::bit_floor(1U * kLanes / width));
    Run run{batch, box, std::min(kMostCopies, kLanes / parts / width)};
    for (const Request& request : batch) {
      run.lanes.insert(
          run.lanes.end(), run.copies * level.replicas,
          {request.beta, request.beta_mu, &candidates_[request.start].occupation, 0, nullptr, request.bias});
      run.is_node.resize(run.lanes.size(), false);
      if (request.quantity != Quantity::kPressure) continue;
      const IntegrationPath& path =
          run.paths.emplace_back(candidates_, request, nodes_of(request), moves_.amounts);
      for (int node = 0; node < path.nodes(); ++node)
        run.lanes.insert(run.lanes.end(), run.copies, path.lane(node));
      run.is_node.resize(run.lanes.size(), true);
    }
    run.histories.resize(run.lanes.size());
    Lanes kernel(moves_, run.box, run.lanes, Random::stream(seed_, name));
    return {batch[0].quantity == Quantity::kMoments ? read_moments(kernel, run)
            : batch[0].quantity == Quantity::kDecay ? read_decays(kernel, run)
                                                    : read_states(kernel, run),
            work_of(box, batch[0], parts)};
  }

  // A model with few terms has the time for more sweeps.
  [[nodiscard]] std::vector<estimators::Reading> read_moments(Lanes& kernel, Run& run) const {
    constexpr double kWorkOfManyTerms = 1.5e-6;
    const Level& level = level_of(run.requests[0]);
    const int times = std::clamp(static_cast<int>(kWorkOfManyTerms / moves_.work_of_cell), 1, 8);
    std::vector<estimators::Reading> readings;
    for (auto& parts : sample_moments(kernel, crystal_, pairs_, run.lanes, run.copies * level.replicas,
                                      times * level.sweeps))
      readings.push_back({.moments = std::move(parts)});
    return readings;
  }

  [[nodiscard]] std::vector<estimators::Reading> read_states(Lanes& kernel, Run& run) const {
    const Level& level = level_of(run.requests[0]);
    for (int left = kStepsOfRun - 1; left >= 0; --left) {
      const int sweeps = level.sweeps / kStepsOfRun;
      if (left >= kEarlyReadings + kLateReadings)
        kernel.sweep(sweeps);
      else
        sweep_and_read(kernel, run, sweeps, left < kLateReadings && !run.paths.empty() ? level.glances : 1,
                       true);
      if (left == kLateReadings) kernel.remember();
    }
    const ByLane<int> overlaps = kernel.overlaps();
    for (int lane = 0; lane < count(run.lanes); ++lane)
      run.histories[lane].overlap = 1.0 * overlaps[lane] / run.box.cells() / crystal_.basis_sites();
    int lane = 0;
    std::deque<std::vector<History>> slid;
    // With a start, they are slid back to it.
    const auto replicas_from = [&](int first, int size, const Occupation* start) {
      std::span<const History> own = std::span(run.histories).subspan(first, size);
      if (start != nullptr && !slid.emplace_back(without_sliding(crystal_, *start, own)).empty())
        own = slid.back();
      return Replicas(crystal_, own, run.box.cells());
    };
    std::vector<estimators::Reading> readings;
    auto path = run.paths.begin();
    for (const Request& request : run.requests) {
      const int first = std::exchange(lane, lane + run.copies * level.replicas);
      const Occupation* start = run.lanes[first].start;
      estimators::Reading& reading =
          readings.emplace_back(reading_of(request, replicas_from(first, lane - first, start), run.box));
      const auto& rows = run.box.rows();
      // At a fixed composition no ground state suggests an order, so one that is only forming counts too.
      const Outcome least = moves_.exchanges.empty() ? Outcome::kLost : Outcome::kSlow;
      if (reading.outcome >= least && request.level < 3 && rows[1][0] == 0 && rows[2][0] == 0 &&
          rows[2][1] == 0)
        reading.other_order = strongest_order(kernel.occupation(first), reading.occupation.cell, dimension_);
      if (!reading.other_order.densities.empty()) reading.outcome = Outcome::kLost;
      if (request.quantity != Quantity::kPressure) continue;
      std::vector<Replicas> at_nodes;
      for (; count(at_nodes) < path->nodes(); lane += run.copies)
        at_nodes.push_back(replicas_from(lane, run.copies, nullptr));
      // The path is that of the start's phase, so it says nothing of one that this has turned into.
      const Uncertain integral = (path++)->pressure(at_nodes);
      const std::vector<double> end =
          replicas_from(lane - run.copies, run.copies, start).occupation().densities;
      const bool has_arrived =
          largest_difference(end, reading.occupation.densities) < surface::Thresholds().largest_rise;
      if (has_arrived && !(reading.pressure.error < integral.error) && integral.is_known())
        reading.pressure = integral;
    }
    return readings;
  }

  // At a critical point an order decays as the time to the power -beta / (nu z). With single flips, z is
  // near 2.02 in all the classes of three dimensions, and from 2.17 to 2.3 in those of two.
  [[nodiscard]] double critical_power(int domains) const {
    return dimension_ == 3 ? 0.256 : domains == 3 ? 0.061 : 0.0575;
  }

  [[nodiscard]] estimators::Reading reading_of(const Request& request, const Replicas& replicas,
                                               const Superlattice& box) const {
    const int sweeps = level_of(request).sweeps;
    const Occupation& mean = replicas.occupation();
    std::vector<double> following(mean.densities.size());
    for (int slot = 0; slot < count(following); ++slot)
      following[slot] = crystal_.amounts_of(slot / mean.cell.cells()).particles;
    const double length = std::min(std::pow(box.cells(), 1.0 / dimension_), std::sqrt(sweeps));
    estimators::Reading reading{
        .outcome =
            is_jammed(mean, 1.0 / box.cells()) ? Outcome::kLost : replicas.outcome(request.beta, length),
        .occupation = mean,
        .sublattice_error = replicas.sublattice_error(),
        .density_error = replicas.mean(following, 0).error,
        .total_density_error = replicas.mean(std::vector<double>(following.size(), 1), 0).error,
        .energy = replicas.mean({}, 1),
        .is_pressure_of_start = true,
        .critical_scale = std::pow(sweeps, critical_power(2))};
    for (int amount = 0; amount < count(moves_.amounts.densities); ++amount) {
      double lack = moves_.amounts.densities[amount] * crystal_.basis_sites();
      for (int slot = 0; slot < count(mean.densities); ++slot)
        lack -= moves_.amount_of(slot / mean.cell.cells()) == amount
                    ? mean.densities[slot] / mean.cell.cells()
                    : 0;
      if (lack * box.cells() > 1) reading.outcome = Outcome::kLost;
    }
    if (const auto frozen = frozen_.find(request.start); frozen != frozen_.end())
      reading.pressure = pressure_of_defects(crystal_, candidates_[request.start].occupation, frozen->second,
                                             request, replicas);
    return reading;
  }

  // Each length takes four times as long as the one before, and is read over the last half of its time.
  [[nodiscard]] std::vector<estimators::Reading> read_decays(Lanes& kernel, Run& run) const {
    const Level& level = level_of(run.requests[0]);
    const int replicas = run.copies * level.replicas;
    std::vector<estimators::Reading> readings(run.requests.size());
    std::vector<double> before;
    for (int end = 1, done = 0; end <= level.sweeps; end *= 4) {
      const int steps = std::clamp(end / 2, 1, 8);
      run.histories.assign(run.lanes.size(), {});
      for (int left = steps - 1; left >= 0; --left) {
        const int next = end - left * end / 2 / steps;
        sweep_and_read(kernel, run, sweeps_of_decay() * (next - std::exchange(done, next)), 1, false);
      }
      std::vector<double> orders(run.lanes.size());
      std::vector<double> densities(run.lanes.size());
      for (int lane = 0; lane < count(run.lanes); ++lane) {
        for (const Occupation& one : run.histories[lane].occupations) {
          orders[lane] += order_of(run.requests[lane / replicas], one) / steps;
          densities[lane] += std::reduce(one.densities.begin(), one.densities.end()) / one.cell.cells() /
                             crystal_.basis_sites() / steps;
        }
      }
      for (int n = 0; n < count(readings) && end > 1; ++n) {
        const auto own = [&](const std::vector<double>& all) {
          return std::span(all).subspan(static_cast<std::size_t>(n) * replicas, replicas);
        };
        const Request& request = run.requests[n];
        const double critical =
            2 * critical_power(candidates_.known_order_parameter(request.parent, request.start).domains);
        readings[n].decay.exponents.push_back(1 / critical * exponent_between(own(before), own(orders)));
        readings[n].decay.densities.push_back(mean_of(own(densities)));
      }
      before = orders;
    }
    return readings;
  }

  static Uncertain mean_of(std::span<const double> values) {
    const double mean = std::reduce(values.begin(), values.end()) / count(values);
    const double squares = std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                                                 [&](double x) { return std::pow(x - mean, 2); });
    return {mean, std::sqrt(squares / count(values) / (count(values) - 1))};
  }

  // The binary logarithm of the ratio of two means. An order that is lost in its noise gives an endless one.
  static Uncertain exponent_between(std::span<const double> before, std::span<const double> after) {
    const std::array means{mean_of(before), mean_of(after)};
    if (!(means[0].mean > 3 * means[0].error && means[1].mean > 3 * means[1].error)) return {kInfinity};
    std::vector<double> relative(before.size());
    for (int n = 0; n < count(relative); ++n)
      relative[n] = before[n] / means[0].mean - after[n] / means[1].mean;
    return {std::log2(means[0].mean / means[1].mean), mean_of(relative).error / std::log(2)};
  }

  LaneMoves moves_;
  std::uint64_t seed_;
  int dimension_;
  int last_level_;
  // By the cell of a start, each with the most parts that it has room for.
  std::map<std::pair<Superlattice, const Level*>, std::pair<Superlattice, int>> boxes_;
  std::map<std::tuple<Superlattice, const Level*, bool>, int>
      kinds_;                              // By the box, and whether particles hop.
  std::map<Start, FrozenPattern> frozen_;  // Of the starts that are patterns.
};

}  // namespace

std::unique_ptr<ModelEstimator> sampling_estimator(Candidates& candidates, estimators::Tasks& runner,
                                                   std::uint64_t seed, const FixedAmounts& amounts,
                                                   bool is_rough) {
  return std::make_unique<SamplingEstimator>(candidates, runner, seed, amounts, is_rough);
}

}  // namespace lfmt::mc::internal
