#include "mc/run/flat_histogram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

constexpr std::int64_t kMovesPerTurn = kUpdatesPerTurn / 16;

/// A walk in N, with its weights and its histogram.
struct WeightedWalk {
  std::int64_t moves = 0;
  Random random;
  Walk walk;
  std::vector<double> log_weights;
  Visits visits;
  double step = 1;  // Wang and Landau's ln f; zero once the weights are good.

  void transfer(auto& archive) { archive(moves, random, walk, log_weights, visits, step); }
};

/// Wang-Landau sampling (Phys. Rev. Lett. 86, 2050 (2001)). Each visit lowers the weight of its N by `step`,
/// which is halved whenever the histogram is flat.
WeightedWalk find_weights(Session& session, const FlatRun& run, const NeighborTable& table,
                          std::uint64_t seed) {
  constexpr double kFlatness = 0.3;
  // The weights are good when a whole stage has changed their logarithms by less than this.
  constexpr double kLastChange = 0.5;
  const std::vector<double> zeros(run.top + 1);
  WeightedWalk state{0, Random::stream(seed, run.name), Walk::empty(run.system.places()), zeros, {zeros}};
  // It may take as long as all the sampling after it.
  const auto most =
      static_cast<double>(std::max(kMovesPerTurn * 256, run.sweeps * run.system.sites() * run.replicas));
  const auto advance = [&] {
    Walker walker{table, run.system.beta, run.perfect, state.walk, state.random};
    std::vector<double>& weights = state.log_weights;
    std::vector<double>& counts = state.visits.counts;
    const std::int64_t moves = std::min<std::int64_t>(kMovesPerTurn, 256L * run.system.sites());
    for (std::int64_t move = 0; move < moves; ++move) {
      if (run.top == 0 && walker.could_pass(weights)) {
        weights.push_back(weights.back());
        counts.push_back(0);
      }
      const int particles = walker.move(weights);
      weights[particles] -= state.step;
      ++counts[particles];
    }
    state.moves += moves;

    const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / count(counts);
    if (std::ranges::min(counts) < kFlatness * mean) return;
    state.step = state.step * mean < kLastChange ? 0 : state.step / 2;
    std::ranges::fill(counts, 0);
  };
  const auto done = [&] { return state.step == 0 ? 1 : static_cast<double>(state.moves) / most; };
  session.run(run.name, "weights", state, {done, advance});
  return state;
}

/// Multicanonical sampling with those weights. Moves count from below zero, while the replica forgets the
/// start that it shares with the others.
WeightedWalk sample_with_weights(Session& session, const FlatRun& run, const NeighborTable& table,
                                 const WeightedWalk& start, int replica, std::uint64_t seed) {
  const std::string name = fmt::format("{}, replica {} of {}", run.name, replica + 1, run.replicas);
  const std::int64_t moves = run.sweeps * run.system.sites();
  const std::vector<double> zeros(start.log_weights.size());
  WeightedWalk state{-moves / 8, Random::stream(seed, name), start.walk, start.log_weights, {zeros, zeros},
                     0};
  state.walk.passages = 0;
  const auto advance = [&] {
    Walker walker{table, run.system.beta, run.perfect, state.walk, state.random};
    for (const auto end = std::min(state.moves + kMovesPerTurn, moves); state.moves < end;) {
      const int particles = walker.move(state.log_weights);
      if (state.moves++ < 0) continue;
      ++state.visits.counts[particles];
      state.visits.energies[particles] += state.walk.energy;
      if (walker.could_pass(state.log_weights)) state.visits.top_is_open = true;
    }
  };
  const auto done = [&] {
    return std::max(0.0, static_cast<double>(state.moves) / static_cast<double>(moves));
  };
  session.run(name, "histogram", state, {done, advance});
  return state;
}

}  // namespace

std::vector<FlatHistograms> simulate(Session& session, const std::vector<FlatRun>& runs, std::uint64_t seed) {
  const auto tables = mapped(runs, [](const FlatRun& run) { return NeighborTable(run.system); });
  std::vector<WeightedWalk> starts(runs.size());
  for_each_index(count(runs), true, [&](int task) {
    const int k = count(runs) - 1 - task;
    starts[k] = find_weights(session, runs[k], tables[k], seed);
  });

  std::vector<FlatHistograms> results;
  std::vector<std::array<int, 2>> tasks;
  for (int k = 0; k < count(runs); ++k) {
    const int replicas = starts[k].step == 0 ? runs[k].replicas : 0;
    results.push_back({runs[k].system.sites(), runs[k].system.beta, starts[k].log_weights,
                       std::vector<Visits>(replicas), std::vector<long>(replicas)});
    for (int replica = 0; replica < replicas; ++replica) tasks.push_back({k, replica});
  }
  for_each_index(count(tasks), true, [&](int task) {
    const auto [k, replica] = tasks[tasks.size() - 1 - task];
    WeightedWalk end = sample_with_weights(session, runs[k], tables[k], starts[k], replica, seed);
    results[k].replicas[replica] = std::move(end.visits);
    results[k].passages[replica] = end.walk.passages;
  });
  return results;
}

}  // namespace lfmt::mc::internal
