// A program written against release dd795e6. It must build as it is, and print dd795e6.txt.

#include <cstdio>
#include <mc/check.hpp>
#include <mc/measured.hpp>
#include <mc/plot.hpp>

int main() try {
  namespace mc = lfmt::mc;
  lfmt::Theory ramp(lfmt::load_model("ramp"));
  const mc::CheckOptions options{.effort = 1,
                                 .precision = 1e-3,
                                 .window = {},
                                 .seed = 1,
                                 .use_mpi = false,
                                 .method = mc::CheckMethod::kCorners};
  const mc::TrueState state = mc::check_state(ramp, 1, 2, options).measured.state.value();
  std::printf("%s with %d site, by %s: beta p %.6f, density %.5f, energy %.5f\n", state.phase.c_str(),
              state.cell_sites, mc::name_of(state.method).c_str(), state.beta_p, state.density, state.energy);

  const mc::TrueModel isotherm = mc::check_isotherm(ramp, 1).measured;
  for (const mc::TrueTransition& at : isotherm.transitions)
    std::printf("%s-%s, %s at %.2f\n", at.phases[0].c_str(), at.phases[1].c_str(),
                lfmt::kind_name(at.kind.value()).c_str(), at.beta_mu);
  std::printf("%zu undecided, %zu table entries\n", isotherm.undecided.size(),
              mc::table_entries(isotherm).size());

  lfmt::Theory ising(lfmt::load_model("ising"));
  const mc::Check check = mc::check_diagram(ising);
  for (const mc::TrueLine& line : check.measured.lines)
    std::printf("a %s line ends at mu = %.3f\n", lfmt::kind_name(line.kind.value()).c_str(),
                line.points.back().beta_mu / line.points.back().beta);
  for (const mc::TruePoint& point : check.measured.points)
    std::printf("%s at T = %.3f\n", point.kind == mc::TruePointKind::kCritical ? "critical" : "other",
                point.temperature);
  std::printf("first figure: %s\n", mc::figures(check, ising.model()).front().name.c_str());

  // The members keep their order.
  const mc::TrueState own{"fluid", 1, 1, 2, 3, 0, 0.5, 0, -1, 0, {}, {}, {}, mc::CheckMethod::kMonteCarlo};
  const mc::Undecided open{1, 2, 3, 4, "a reason", 0.1, 0.2};
  std::printf("%s at %g; %s up to %g\n", mc::name_of(own.method).c_str(), own.density, open.reason.c_str(),
              open.density_max.value());
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 1;
}
