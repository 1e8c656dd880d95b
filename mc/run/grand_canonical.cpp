#include "mc/run/grand_canonical.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lfmt::mc::internal {
namespace {

bool is_one_at_a_time(const Run& run) {
  return run.kernel == Kernel::kPlain ||
         (run.kernel == Kernel::kHopping && run.ensemble.system.hamiltonian->has_shapes());
}

/// The replicas that one kernel updates together.
class ReplicaChain {
 public:
  struct State {
    std::int64_t sweeps = 0;
    double updates = 0;
    Streams streams;
    std::vector<Microstate> configurations;
    std::vector<int> counts;  // The measurements that each reading is the mean of.
    std::vector<std::vector<Reading>> readings;

    std::vector<Series> species;
    std::vector<Series> sums;

    void transfer(auto& archive) {
      archive(sweeps, updates, streams, configurations, counts, readings);
      if (!species.empty()) archive(species);
      if (!sums.empty()) archive(sums);
    }
  };

  ReplicaChain(const Run& run, int first, int count, std::uint64_t seed) : run_(run) {
    // A measurement costs about as much as a sweep, so long runs space them out.
    interval_ = run.snapshots ? (run.sweeps + run.readings - 1) / run.readings
                              : std::clamp<std::int64_t>(run.sweeps / 1024, 1, 16);
    state.streams = Streams::from(Random::stream(seed, fmt::format("{}/{}", run.name, first)));
    state.configurations.assign(run.starts.begin() + first, run.starts.begin() + first + count);
    state.counts.resize(std::min<std::int64_t>(run.sweeps / interval_, run.readings));
    state.readings.assign(count, std::vector<Reading>(state.counts.size()));
    if (const std::size_t species = run.ensemble.system.hamiltonian->species.size(); species > 1)
      state.species.assign(species, Series(count, std::vector<double>(state.counts.size())));
    state.sums.assign(run.sums.size(), Series(count, std::vector<double>(state.counts.size())));
  }

  [[nodiscard]] double done() const {
    return static_cast<double>(state.sweeps) / static_cast<double>(total());
  }

  void advance() {
    if (!sweeper_) {
      sweeper_ = !is_one_at_a_time(run_)
                     ? tuned_sweeper(run_.ensemble, state.configurations, run_.kernel == Kernel::kHopping)
                 : run_.kernel == Kernel::kPlain ? plain_sweeper(run_.ensemble, state.configurations.front())
                                                 : line_sweeper(run_.ensemble, state.configurations.front());
    }
    for (const double end = state.updates + kUpdatesPerTurn; state.updates < end && state.sweeps < total();) {
      state.updates += static_cast<double>(sweeper_->sweep(state.sweeps++, state.streams));
      const std::int64_t sampled = state.sweeps - run_.equilibration;
      if (sampled > 0 && sampled % interval_ == 0) measure(sampled / interval_ - 1);
    }
  }

  void settle() { state.configurations = sweeper_->configurations(); }

  State state;

 private:
  [[nodiscard]] std::int64_t total() const { return run_.equilibration + run_.sweeps; }

  void measure(std::int64_t number) {
    const std::size_t slot = number * std::ssize(state.counts) / (run_.sweeps / interval_);
    const double share = 1.0 / ++state.counts[slot];
    const auto add = [share](double& mean, double value) { mean += share * (value - mean); };
    const double sites = run_.ensemble.system.sites();
    const System& system = run_.ensemble.system;
    for (std::size_t r = 0; const Microstate& occupied :
                            run_.sums.empty() ? std::vector<Microstate>() : sweeper_->configurations()) {
      for (std::size_t k = 0; k < run_.sums.size(); ++k) {
        double found = 0;
        for (int index = 0; index < system.box.size(); ++index) {
          const Cell cell = system.box.cell(index);
          for (const auto& group : run_.sums[k])
            found += occupied[system.index(cell, group.front())] != 0 &&
                             occupied[system.index(cell, group.back())] != 0
                         ? 1
                         : 0;
        }
        add(state.sums[k][r][slot], found / system.box.size());
      }
      ++r;
    }
    const std::vector<Tally> tallies = sweeper_->tally();
    for (std::size_t r = 0; r < tallies.size(); ++r) {
      Reading& reading = state.readings[r][slot];
      const Hamiltonian& hamiltonian = *run_.ensemble.system.hamiltonian;
      std::vector<int> by_species(hamiltonian.species.size());
      int particles = 0;
      for (int type = 0; type < count(hamiltonian.types); ++type) {
        by_species[hamiltonian.types[type].species] += tallies[r].particles[type];
        particles += hamiltonian.species_of(type).held ? 0 : tallies[r].particles[type];
      }
      for (std::size_t k = 0; k < state.species.size(); ++k)
        add(state.species[k][r][slot], by_species[k] / sites);
      add(reading.density, particles / sites);
      add(reading.density2, std::pow(particles / sites, 2));
      add(reading.energy, tallies[r].energy / sites);
      for (std::size_t k = 0; k < run_.ensemble.orders.size(); ++k) {
        const double squared = run_.ensemble.orders[k].squared(tallies[r].sublattices[k]);
        add(reading.order.at(k), std::sqrt(squared));
        if (k != 0) continue;
        add(reading.order2, squared);
        add(reading.order4, squared * squared);
      }
    }
  }

  const Run& run_;
  std::int64_t interval_ = 1;
  std::unique_ptr<Sweeper> sweeper_;
};

struct ReplicaGroup {
  std::size_t run = 0;
  int first = 0;
  int count = 1;
  ReplicaChain::State result;
  double cpu_seconds = 0;
};

}  // namespace

std::vector<Record> simulate(Session& session, const std::vector<Run>& runs, std::uint64_t seed) {
  std::vector<ReplicaGroup> groups;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const int replicas = static_cast<int>(runs[k].starts.size());
    const int count = is_one_at_a_time(runs[k]) ? 1 : replicas_per_sweeper(runs[k].ensemble.system, replicas);
    for (int first = 0; first < replicas; first += count) groups.push_back({k, first, count});
  }

  // Callers list the longest runs last, and threads are best used by starting with those.
  for_each_index(static_cast<int>(groups.size()), true, [&](int task) {
    ReplicaGroup& group = groups[groups.size() - 1 - task];
    const Run& run = runs[group.run];
    ReplicaChain chain(run, group.first, group.count, seed);
    const std::string name = fmt::format("{}, replicas {}-{} of {}", run.name, group.first + 1,
                                         group.first + group.count, run.starts.size());
    const std::string conditions = fmt::format("{} {}", run.ensemble.system.beta, run.ensemble.beta_mu);
    group.cpu_seconds = session.run(name, conditions, chain);
    group.result = std::move(chain.state);
  });

  std::vector<Record> records(runs.size());
  for (ReplicaGroup& group : groups) {
    Record& record = records[group.run];
    std::ranges::move(group.result.readings, std::back_inserter(record.readings));
    std::ranges::move(group.result.configurations, std::back_inserter(record.ends));
    record.species.resize(group.result.species.size());
    for (std::size_t k = 0; k < record.species.size(); ++k)
      std::ranges::move(group.result.species[k], std::back_inserter(record.species[k]));
    record.sums.resize(group.result.sums.size());
    for (std::size_t k = 0; k < record.sums.size(); ++k)
      std::ranges::move(group.result.sums[k], std::back_inserter(record.sums[k]));
    record.updates += group.result.updates;
    record.cpu_seconds += group.cpu_seconds;
  }
  return records;
}

}  // namespace lfmt::mc::internal
