// A program written against release e553c63. It must build as it is, and print e553c63.txt.

#include <cstdio>
#include <lfmt/compare.hpp>
#include <lfmt/profile.hpp>
#include <lfmt/theory.hpp>
#include <mc/simulation.hpp>

int main() try {
  const lfmt::Model ramp = lfmt::load_model("ramp");
  lfmt::Theory theory(ramp, {12, std::nullopt, 600.0, nullptr});
  for (const lfmt::CavityClass& cavity : theory.cavities())
    std::printf("cavity of %zu sites, weight %ld\n", cavity.positions.size(), cavity.weight);

  const lfmt::State state = theory.state(1, 6).states.at(0);
  std::printf("%s = %s: density %.7f, beta p %.7f\n", state.phase.name.c_str(), state.phase.structure.c_str(),
              state.density, state.beta_p);
  for (const lfmt::Transition& at : theory.isotherm(0.63, {std::nullopt, std::nullopt, false}).transitions)
    std::printf("%s-%s at %.6f\n", at.states[0].phase.name.c_str(), at.states[1].phase.name.c_str(),
                at.states[0].beta_mu);
  const lfmt::Diagram diagram = theory.diagram();
  for (const lfmt::SpecialPoint& point : diagram.points)
    std::printf("point of kind %d at %.6f\n", static_cast<int>(point.kind), point.states.at(0).beta);
  const lfmt::Comparison comparison =
      lfmt::compare(theory, {lfmt::read_simulation_table(ramp.tables.at(0), ramp)}, &diagram);
  std::printf("mean deviation %.6f\n", comparison.deviations.at(0).mean);
  std::printf("tension %.6f\n", lfmt::free_interface(theory, 1).beta_tension);

  const lfmt::Model squares = lfmt::model_from_shells(lfmt::named_lattice("square"), {lfmt::kHard});
  const lfmt::mc::Sample sample = lfmt::mc::sample(squares, {.beta = 1, .beta_mu = 0, .cells = "16x16"});
  std::printf("simulated density %.2f\n", sample.density.mean);
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 1;
}
