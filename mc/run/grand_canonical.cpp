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

std::unique_ptr<Sweeper> sweeper_for(const Run& run, const std::vector<Microstate>& starts) {
  if (!is_one_at_a_time(run)) return tuned_sweeper(run.ensemble, starts, run.kernel == Kernel::kHopping);
  return (run.kernel == Kernel::kPlain ? plain_sweeper : line_sweeper)(run.ensemble, starts.front());
}

/// How many of these groups of one or two particles are present, per cell.
double groups_per_cell(const System& system, const std::vector<lfmt::internal::Shape>& groups,
                       const Microstate& occupied) {
  double found = 0;
  for (int index = 0; index < system.box.size(); ++index) {
    const Cell cell = system.box.cell(index);
    for (const auto& group : groups)
      found += occupied[system.index(cell, group.front())] & occupied[system.index(cell, group.back())];
  }
  return found / system.box.size();
}

/// Moves reading number `slot` of each replica towards its present values, by a share of the way.
void measure(const Run& run, const Sweeper& sweeper, std::size_t slot, double share, Record& record) {
  const auto add = [share](double& mean, double value) { mean += share * (value - mean); };
  const System& system = run.ensemble.system;
  const Hamiltonian& hamiltonian = *system.hamiltonian;
  const double sites = system.sites();
  const auto configurations = run.sums.empty() ? std::vector<Microstate>() : sweeper.configurations();
  const std::vector<Tally> tallies = sweeper.tally();
  for (std::size_t r = 0; r < tallies.size(); ++r) {
    for (std::size_t k = 0; k < run.sums.size(); ++k)
      add(record.sums[k][r][slot], groups_per_cell(system, run.sums[k], configurations[r]));
    std::vector<int> by_species(hamiltonian.species.size());
    int particles = 0;
    for (int type = 0; type < system.types(); ++type) {
      by_species[hamiltonian.types[type].species] += tallies[r].particles[type];
      particles += hamiltonian.species_of(type).held ? 0 : tallies[r].particles[type];
    }
    for (std::size_t k = 0; k < record.species.size(); ++k)
      add(record.species[k][r][slot], by_species[k] / sites);
    Observation& reading = record.readings[r][slot];
    add(reading.density, particles / sites);
    add(reading.density2, std::pow(particles / sites, 2));
    add(reading.energy, tallies[r].energy / sites);
    for (std::size_t k = 0; k < run.ensemble.orders.size(); ++k) {
      const double squared = run.ensemble.orders[k].squared(tallies[r].sublattices[k]);
      add(reading.order.at(k), std::sqrt(squared));
      if (k != 0) continue;
      add(reading.order2, squared);
      add(reading.order4, squared * squared);
    }
  }
}

/// The replicas that one kernel updates together.
struct ReplicaGroup {
  std::size_t run = 0;
  int first = 0;
  int replicas = 1;
  std::int64_t sweeps = 0;
  Streams streams{};
  std::vector<int> counts{};  // The measurements that each reading is the mean of.
  Record record{};

  void transfer(auto& archive) {
    archive(sweeps, record.updates, streams, record.ends, counts, record.readings);
    if (!record.species.empty()) archive(record.species);
    if (!record.sums.empty()) archive(record.sums);
  }
};

void sample_group(Session& session, const Run& run, std::uint64_t seed, ReplicaGroup& group) {
  // A measurement costs about as much as a sweep, so long runs space them out.
  const std::int64_t interval = run.snapshots ? (run.sweeps + run.readings - 1) / run.readings
                                              : std::clamp<std::int64_t>(run.sweeps / 1024, 1, 16);
  const std::int64_t total = run.equilibration + run.sweeps;
  const std::int64_t readings = std::min(run.sweeps / interval, run.readings);
  const std::size_t species = run.ensemble.system.hamiltonian->species.size();
  const Series zeros(group.replicas, std::vector<double>(readings));
  group.streams = Streams::from(Random::stream(seed, fmt::format("{}/{}", run.name, group.first)));
  group.counts.resize(readings);
  Record& record = group.record;
  record.readings.assign(group.replicas, std::vector<Observation>(readings));
  record.ends.assign(run.starts.begin() + group.first, run.starts.begin() + group.first + group.replicas);
  record.species.assign(species > 1 ? species : 0, zeros);
  record.sums.assign(run.sums.size(), zeros);

  std::unique_ptr<Sweeper> sweeper;
  const auto advance = [&] {
    if (!sweeper) sweeper = sweeper_for(run, record.ends);
    for (const double end = record.updates + kUpdatesPerTurn; record.updates < end && group.sweeps < total;) {
      record.updates += static_cast<double>(sweeper->sweep(group.sweeps++, group.streams));
      const std::int64_t sampled = group.sweeps - run.equilibration;
      if (sampled <= 0 || sampled % interval != 0) continue;
      const std::size_t slot = (sampled / interval - 1) * readings / (run.sweeps / interval);
      measure(run, *sweeper, slot, 1.0 / ++group.counts[slot], record);
    }
  };
  const auto done = [&] { return static_cast<double>(group.sweeps) / static_cast<double>(total); };
  const auto settle = [&] { record.ends = sweeper->configurations(); };
  const std::string name = fmt::format("{}, replicas {}-{} of {}", run.name, group.first + 1,
                                       group.first + group.replicas, run.starts.size());
  session.run(name, fmt::format("{} {}", run.ensemble.system.beta, run.ensemble.beta_mu), group,
              {done, advance, settle});
}

}  // namespace

std::vector<Record> simulate(Session& session, const std::vector<Run>& runs, std::uint64_t seed) {
  std::vector<ReplicaGroup> groups;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const int replicas = count(runs[k].starts);
    const int size = is_one_at_a_time(runs[k]) ? 1 : replicas_per_sweeper(runs[k].ensemble.system, replicas);
    for (int first = 0; first < replicas; first += size) groups.push_back({k, first, size});
  }

  // Callers list the longest runs last, and threads are best used by starting with those.
  for_each_index(count(groups), true, [&](int task) {
    ReplicaGroup& group = groups[groups.size() - 1 - task];
    sample_group(session, runs[group.run], seed, group);
  });

  std::vector<Record> records(runs.size());
  for (ReplicaGroup& group : groups) {
    Record& record = records[group.run];
    std::ranges::move(group.record.readings, std::back_inserter(record.readings));
    std::ranges::move(group.record.ends, std::back_inserter(record.ends));
    for (const auto list : {&Record::species, &Record::sums}) {
      (record.*list).resize((group.record.*list).size());
      for (std::size_t k = 0; k < (record.*list).size(); ++k)
        std::ranges::move((group.record.*list)[k], std::back_inserter((record.*list)[k]));
    }
    record.updates += group.record.updates;
  }
  return records;
}

}  // namespace lfmt::mc::internal
