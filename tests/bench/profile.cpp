// The ramp fluid at beta = 1 and beta mu = 1, with beta V drawn evenly from [-1, 1] on every site; then a
// wall across a narrow and a wide box. Exits with 1 if a profile is incomplete.

#include "lfmt/profile.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <cstdio>
#include <ctime>
#include <random>

namespace {

struct Timing {
  double seconds = 0;
  bool complete = false;
};

Timing time_profile(const char* what, const lfmt::ProfileOptions& options) {
  const std::clock_t start = std::clock();
  lfmt::Theory theory(lfmt::load_model("ramp"));
  const lfmt::Profile profile = density_profile(theory, 1, 1, options);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("{} {}x{}: {:.3f} s of CPU, {} MB at the peak so far, {} steps, residual {:.1e}\n", what,
             options.box.cells[0], options.box.cells[1], seconds, usage.ru_maxrss / 1024, profile.iterations,
             profile.residual);
  return {seconds, profile.status.complete()};
}

Timing time_random_potential(int side) {
  lfmt::ProfileOptions options{
      {{side, side, 1}}, std::vector<double>(static_cast<std::size_t>(side) * side), "fluid"};
  std::mt19937 random(1);
  for (double& beta_v : options.beta_v) beta_v = std::uniform_real_distribution(-1.0, 1.0)(random);
  return time_profile("random potential", options);
}

}  // namespace

int main() try {
  bool complete = true;
  for (const int across : {1, 256}) {
    complete = time_profile("wall", {{{256, across, 1}, {lfmt::Ends::kWall}}}).complete && complete;
  }
  const Timing small = time_random_potential(256);
  const Timing large = time_random_potential(810);
  fmt::print("ten times the sites cost {:.1f} times as much\n", large.seconds / small.seconds);
  return complete && small.complete && large.complete ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
