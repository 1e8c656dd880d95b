// The speed of the kernel that `check` samples with, beside what its count of the work expects.
// Usage: bench_lanes MODEL...

#include "mc/kernels/lanes.hpp"

#include <fmt/format.h>

#include <chrono>
#include <numeric>

#include "mc/simulation.hpp"

int main(int argc, char** argv) try {
  using namespace lfmt;
  using namespace lfmt::mc::internal;
  constexpr double kSeconds = 0.3;
  for (const char* name : std::span(argv + 1, argc - 1)) {
    const internal::Crystal crystal(load_model(name));
    const LaneMoves moves(crystal);
    const int dimension = crystal.model.lattice.dimension;
    const int side = dimension == 3 ? 12 : 60;
    const Superlattice box(dimension, {{side, 0, 0}, {0, side, 0}, {0, 0, dimension == 3 ? side : 0}});
    const Occupation empty{{}, std::vector<double>(crystal.particle_types())};
    const double beta = crystal.energy_scale() > 0 ? 1 / crystal.energy_scale() : 1;
    const int sweeps = 1 + static_cast<int>(kSeconds / (moves.work_of_cell * box.cells()));
    for (int parts = 1; parts <= BoxParts(moves, box).size(); parts *= 2) {
      Lanes lanes(moves, box, std::vector<Lane>(kLanes / parts, {beta, 0, &empty}),
                  Random::stream(1, "bench"));
      const auto start = std::chrono::steady_clock::now();
      lanes.sweep(sweeps);
      const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
      fmt::print("{:<20} {:8.2e} flips a second with {:3} replicas; {:.2f} times the work that is counted\n",
                 crystal.model.name,
                 1.0 * kLanes / parts * sweeps * box.cells() * crystal.particle_types() / seconds,
                 kLanes / parts, seconds / (moves.work_of_sweep(beta, parts) * box.cells() * sweeps / parts));
    }
    if (crystal.hamiltonian.has_shapes()) continue;

    // All species in equal amounts. An attempt counts only if its two sites hold different things.
    const int species = internal::count(crystal.hamiltonian.species);
    internal::FixedAmounts amounts{std::vector<int>(species),
                                   std::vector<double>(species, 1.0 / (species + 1))};
    std::iota(amounts.of_species.begin(), amounts.of_species.end(), 0);
    const LaneMoves exchanges(crystal, amounts);
    Lanes fixed(exchanges, box, std::vector<Lane>(kLanes, {beta, 0, &empty}), Random::stream(1, "bench"));
    const auto again = std::chrono::steady_clock::now();
    fixed.sweep(sweeps);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - again;
    const double share = 1.0 * species / (species + 1);
    const double rate =
        share * kLanes * sweeps * box.cells() / 2 * internal::count(exchanges.exchanges) / taken.count();
    const mc::SampleOptions flips{.beta = beta,
                                  .cells = std::to_string(side),
                                  .sweeps = std::max(16, sweeps),
                                  .replicas = kLanes,
                                  .kernel = mc::Kernel::kTuned,
                                  .cautions = false};
    const double tuned = mc::sample(crystal.model, flips, {.threads = 1}).updates_per_second;
    fmt::print("{:<20} {:8.2e} exchanges a second, which is {:.2f} times the tuned flips of `mc sample`\n",
               "", rate, rate / tuned);
  }
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
