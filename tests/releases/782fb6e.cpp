// A program written against release 782fb6e. It must build as it is, and print 782fb6e.txt.

#include <cstdio>
#include <lfmt/ground.hpp>
#include <lfmt/kind_names.hpp>
#include <lfmt/ladder.hpp>
#include <lfmt/plot.hpp>
#include <lfmt/scan.hpp>
#include <mc/check.hpp>
#include <mc/strip.hpp>

int main() try {
  const lfmt::Model ramp = lfmt::load_model("ramp");
  for (const lfmt::GroundState& ground : lfmt::ground_states(ramp).states)
    std::printf("%s from mu = %g\n", ground.state.phase.name.c_str(), ground.mu_min);

  lfmt::Theory theory(ramp);
  const lfmt::ScanPoints points{.betas = {1}, .beta_mus = {0, 6, 14}};
  const lfmt::StateScan scan = lfmt::scan(theory, points);
  for (const lfmt::CrossedTransition& at : scan.transitions)
    std::printf("%s transition at %.6f\n", lfmt::kind_name(at.kind).c_str(), at.beta_mu);
  std::printf("first figure: %s\n", lfmt::figures(scan, points, ramp).front().name.c_str());
  for (const lfmt::LadderStep& step : lfmt::run_ladder(ramp, {{"hex7", 1}}, {.beta = 1}, 600))
    std::printf("%s: %.6f\n", step.cavities.c_str(), step.transition.value().states[0].beta_mu);

  const lfmt::mc::StripOptions options{.beta = 1, .beta_mu = 2, .width = 8};
  const lfmt::mc::Strip strip = lfmt::mc::strip(ramp, options);
  std::printf("strip: beta p %.9f, density %.7f\n", strip.beta_p, strip.density);

  lfmt::Theory squares(lfmt::model_from_shells(lfmt::named_lattice("square"), {lfmt::kHard}));
  const lfmt::mc::Measured found =
      lfmt::mc::check_isotherm(squares, 1, {.effort = 0.05}).transitions.at(0).found;
  std::printf("hard squares: %s at %.3f\n", lfmt::mc::name_of(found.verdict).c_str(),
              found.value.value().mean);
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 1;
}
