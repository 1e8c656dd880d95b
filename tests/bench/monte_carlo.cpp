// The speed and memory of the Monte Carlo kernels, on one core. Times are of the CPU, and the best of five.

#include <fmt/format.h>
#include <hwy/targets.h>
#include <malloc.h>

#include <algorithm>
#include <ctime>

#include "mc/kernels/row_update.hpp"
#include "mc/kernels/sweeper.hpp"
#include "mc/options.hpp"
#include "mc/simulation.hpp"
#include "tests/survey/large_fit.hpp"

namespace {

using lfmt::Model;
using lfmt::mc::Kernel;
using namespace lfmt::mc::internal;

struct KernelCost {
  double updates_per_second = 0;
  double bytes_per_site = 0;
};

double heap_bytes() { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); }

KernelCost cost_of(const Ensemble& ensemble, Kernel kernel, int replicas) {
  const std::vector starts(replicas, Microstate(ensemble.system.places()));
  const double before = heap_bytes();
  const auto sweeper = kernel == Kernel::kPlain ? plain_sweeper(ensemble, starts.front())
                                                : tuned_sweeper(ensemble, starts, kernel == Kernel::kHopping);
  KernelCost cost{0, (heap_bytes() - before) / ensemble.system.sites() / replicas};
  Streams streams = Streams::from(Random::stream(1, "benchmark"));
  std::int64_t number = 0;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const std::clock_t start = std::clock();
    double updates = 0;
    while (std::clock() - start < CLOCKS_PER_SEC / 10) {
      for (int k = 0; k < 8; ++k) updates += static_cast<double>(sweeper->sweep(number++, streams));
    }
    cost.updates_per_second = std::max(cost.updates_per_second,
                                       updates * CLOCKS_PER_SEC / static_cast<double>(std::clock() - start));
  }
  return cost;
}

void compare_kernels(const char* name, const Model& model, const char* cells, double beta_mu) {
  const Ensemble ensemble{System(model, parse_box(model, cells), 1), beta_mu, {}};
  const int replicas = replicas_per_sweeper(ensemble.system, lfmt::mc::SampleOptions().replicas);
  const KernelCost plain = cost_of(ensemble, Kernel::kPlain, 1);
  const KernelCost single = cost_of(ensemble, Kernel::kTuned, 1);
  const KernelCost tuned = cost_of(ensemble, Kernel::kTuned, replicas);
  const KernelCost hopping = cost_of(ensemble, Kernel::kHopping, replicas);
  fmt::print("{:12} {:9} {:7} {:8.2e} {:8.2e} {:6.1f} {:8.2e} {:8.2e} {:10.1f}\n", name, cells,
             ensemble.system.sites(), plain.updates_per_second, tuned.updates_per_second,
             tuned.updates_per_second / plain.updates_per_second, single.updates_per_second,
             hopping.updates_per_second, hopping.bytes_per_site);
}

/// From the longer of the correlation times of the density and the order parameter.
void independent_samples(const char* phase, double beta, double beta_mu, const char* cells, Kernel kernel,
                         std::int64_t sweeps) {
  const lfmt::mc::SampleOptions options{beta, beta_mu, cells, phase, false, sweeps, {}, 8, kernel};
  const lfmt::mc::Sample found = lfmt::mc::sample(lfmt::load_model("ramp"), options, {.threads = 1});
  const double sweeps_per_second =
      found.updates_per_second / found.sites / (kernel == Kernel::kHopping ? 2 : 1);
  fmt::print("F-{} at beta {:3}, {:8} {:8} tau {:6.0f} sweeps, {:7.1f} a second{}\n", phase, beta, cells,
             lfmt::mc::kKernelNames[static_cast<int>(kernel)], found.correlation_sweeps,
             sweeps_per_second / (2 * found.correlation_sweeps),
             found.status.complete() ? "" : " (run too short)");
}

void compare_models(const Model& ramp) {
  fmt::print("Updates per second at beta = 1, with {}\n", instruction_set());
  fmt::print("{:12} {:9} {:>7} {:>8} {:>8} {:>6} {:>8} {:>8} {:>10}\n", "model", "box", "sites", "plain",
             "tuned", "ratio", "one box", "hopping", "bytes/site");
  compare_kernels("ramp", ramp, "rect:120", 3.2);
  compare_kernels("ramp", ramp, "rect:384", 3.2);
  compare_kernels("ramp-3d", lfmt::load_model("ramp-3d"), "32", 1.5);
  compare_kernels("ramp-3d", lfmt::load_model("ramp-3d"), "72", 1.5);
  compare_kernels("four shells", lfmt::model_from_shells(ramp.lattice, {lfmt::kHard, 0.731, -0.27, 0.113}),
                  "rect:120", 1);
  const Model mixture = lfmt::model_from_text(R"(
    [lattice]
    type = "square"
    [[species]]
    name = "A"
    [[species]]
    name = "B"
    [interactions]
    shells = {"A-A" = [0.731], "A-B" = [-0.27], "B-B" = [0.41]}
    clusters = [{sites = [[0, 0], [1, 0], [0, 1]], energy = 0.113, species = ["A", "A", "A"]},
                {sites = [[0, 0], [1, 0], [0, 1]], energy = -0.171, species = ["A", "B", "B"]},
                {sites = [[0, 0], [1, 0], [0, 1]], energy = 0.059, species = ["B", "A", "B"]}])");
  compare_kernels("two, trios", mixture, "168", 0.5);
  lfmt::survey::Dice dice(1, 0);
  compare_kernels("large fit", lfmt::survey::large_fit("fcc", 19, 6, dice), "16", 0);
  fmt::print("\n");
}

}  // namespace

int main() {
  const Model ramp = lfmt::load_model("ramp");
  compare_models(ramp);
  // Wider instruction sets have lower bits.
  if (const std::int64_t narrower = hwy::SupportedTargets() & ~(HWY_AVX2 - 1);
      narrower != hwy::SupportedTargets()) {
    hwy::SetSupportedTargetsForTest(narrower);
    compare_models(ramp);
    hwy::SetSupportedTargetsForTest(0);
  }

  fmt::print("Independent samples at a transition of the ramp model\n");
  for (const Kernel kernel : {Kernel::kPlain, Kernel::kTuned, Kernel::kHopping}) {
    independent_samples("T3", 0, 2.406, "rect:24", kernel, 100000);
    independent_samples("T4", 1, 3.246, "rect:24", kernel, 100000);
  }
  for (const Kernel kernel : {Kernel::kTuned, Kernel::kHopping}) {
    independent_samples("T3", 0.5, 6.393, "rect:24", kernel, kernel == Kernel::kTuned ? 3000000 : 300000);
  }
  independent_samples("T3", 0, 2.406, "rect:120", Kernel::kHopping, 400000);
}
