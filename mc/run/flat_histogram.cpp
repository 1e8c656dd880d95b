#include "mc/run/flat_histogram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace lfmt::mc::internal {
namespace {

constexpr std::int64_t kMovesPerTurn = kUpdatesPerTurn / 16;

/// What the two stages share: a walk in N with its histogram.
class WeightedChain {
 public:
  struct State {
    std::int64_t moves = 0;
    Random random;
    Walk walk;
    std::vector<double> log_weights;
    Visits visits;
    double step = 1;  // Wang and Landau's ln f; zero once the weights are good.

    void transfer(auto& archive) { archive(moves, random, walk, log_weights, visits, step); }
  };

  WeightedChain(const FlatRun& run, const NeighborTable& table) : run_(run), table_(table) {}
  void settle() {}

  State state;

 protected:
  [[nodiscard]] double fraction_of(std::int64_t moves) const {
    return static_cast<double>(state.moves) / static_cast<double>(moves);
  }
  [[nodiscard]] Walker walker() { return {table_, run_.system.beta, run_.perfect, state.walk, state.random}; }
  [[nodiscard]] const FlatRun& run() const { return run_; }
  [[nodiscard]] std::int64_t sampled_moves() const { return run_.sweeps * run_.system.sites(); }

 private:
  const FlatRun& run_;
  const NeighborTable& table_;
};

/// Each visit lowers the weight of its N by `step`, which is halved whenever the histogram is flat.
class WangLandauChain : public WeightedChain {
 public:
  WangLandauChain(const FlatRun& flat_run, const NeighborTable& table, std::uint64_t seed)
      : WeightedChain(flat_run, table) {
    state.random = Random::stream(seed, flat_run.name);
    state.walk = Walk::empty(flat_run.system.places());
    state.log_weights.resize(flat_run.top + 1);
    state.visits.counts.resize(flat_run.top + 1);
  }

  /// It may take as long as all the sampling after it.
  [[nodiscard]] double done() const {
    return state.step == 0 ? 1 : fraction_of(std::max(kMovesPerTurn * 256, sampled_moves() * run().replicas));
  }

  void advance() {
    Walker mover = walker();
    std::vector<double>& weights = state.log_weights;
    std::vector<double>& counts = state.visits.counts;
    const std::int64_t moves = std::min<std::int64_t>(kMovesPerTurn, 256L * run().system.sites());
    for (std::int64_t move = 0; move < moves; ++move) {
      if (run().top == 0 && mover.could_pass(weights)) {
        weights.push_back(weights.back());
        counts.push_back(0);
      }
      const int particles = mover.move(weights);
      weights[particles] -= state.step;
      ++counts[particles];
    }
    state.moves += moves;

    const double mean =
        std::accumulate(counts.begin(), counts.end(), 0.0) / static_cast<double>(counts.size());
    if (std::ranges::min(counts) < kFlatness * mean) return;
    state.step = state.step * mean < kLastChange ? 0 : state.step / 2;
    std::ranges::fill(counts, 0);
  }

 private:
  static constexpr double kFlatness = 0.3;
  // The weights are good when a whole stage has changed their logarithms by less than this.
  static constexpr double kLastChange = 0.5;
};

class FixedWeightChain : public WeightedChain {
 public:
  FixedWeightChain(const FlatRun& flat_run, const NeighborTable& table, const State& start, Random random)
      : WeightedChain(flat_run, table) {
    const std::vector<double> zeros(start.log_weights.size());
    state = {-sampled_moves() / 8, random, start.walk, start.log_weights, {zeros, zeros}, 0};
    state.walk.passages = 0;
  }

  /// Moves count from below zero, while the replica forgets the start that it shares with the others.
  [[nodiscard]] double done() const { return std::max(0.0, fraction_of(sampled_moves())); }

  void advance() {
    Walker mover = walker();
    for (const auto end = std::min(state.moves + kMovesPerTurn, sampled_moves()); state.moves < end;) {
      const int particles = mover.move(state.log_weights);
      if (state.moves++ < 0) continue;
      ++state.visits.counts[particles];
      state.visits.energies[particles] += state.walk.energy;
      if (mover.could_pass(state.log_weights)) state.visits.top_is_open = true;
    }
  }
};

}  // namespace

std::vector<FlatHistograms> simulate(Session& session, const std::vector<FlatRun>& runs, std::uint64_t seed) {
  const int count = static_cast<int>(runs.size());
  std::vector<NeighborTable> tables;
  tables.reserve(count);
  for (const FlatRun& run : runs) tables.emplace_back(run.system);

  std::vector<WeightedChain::State> starts(count);
  for_each_index(count, true, [&](int task) {
    const int k = count - 1 - task;
    WangLandauChain chain(runs[k], tables[k], seed);
    session.run(runs[k].name, "weights", chain);
    starts[k] = std::move(chain.state);
  });

  std::vector<FlatHistograms> results;
  std::vector<std::array<int, 2>> tasks;
  for (int k = 0; k < count; ++k) {
    const int replicas = starts[k].step == 0 ? runs[k].replicas : 0;
    results.push_back({runs[k].system.sites(), runs[k].system.beta, starts[k].log_weights,
                       std::vector<Visits>(replicas), std::vector<long>(replicas)});
    for (int replica = 0; replica < replicas; ++replica) tasks.push_back({k, replica});
  }
  for_each_index(static_cast<int>(tasks.size()), true, [&](int task) {
    const auto [k, replica] = tasks[tasks.size() - 1 - task];
    const std::string name = fmt::format("{}, replica {} of {}", runs[k].name, replica + 1, runs[k].replicas);
    FixedWeightChain chain(runs[k], tables[k], starts[k], Random::stream(seed, name));
    session.run(name, "histogram", chain);
    results[k].replicas[replica] = std::move(chain.state.visits);
    results[k].passages[replica] = chain.state.walk.passages;
  });
  return results;
}

}  // namespace lfmt::mc::internal
