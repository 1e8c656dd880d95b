#include "lfmt/plot/reservoir_plots.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

std::string reading_label(const Supply& supply) {
  return supply.is_electrode() ? "voltage (V)" : "log₁₀ (gas pressure / bar)";
}

double plotted_reading(const Supply& supply, double reading) {
  return supply.is_electrode() ? reading : std::log10(reading);
}

Figure with_reading(Figure potential, const Supply& supply, double beta, const Scales& scales) {
  Figure figure = std::move(potential);
  const double divisor = scales.potential_divisor(beta);
  const auto reading = [&](double value) { return supply.plotted(beta, value * divisor); };
  const auto [low, high] =
      std::minmax({reading(figure.y.min.value_or(0)), reading(figure.y.max.value_or(1))});
  figure.y = {reading_label(supply), low, high};
  for (Layer& layer : figure.layers) {
    for (PlotPoint& point : layer.points) {
      point.y_error = std::abs(reading(point.y + point.y_error) - reading(point.y));
      point.y = reading(point.y);
      if (!supply.is_electrode()) point = {point.y, point.x, point.y_error, point.x_error};
    }
  }
  if (!supply.is_electrode()) std::swap(figure.x, figure.y);
  figure.name = supply.is_electrode() ? "voltage-curve" : "coverage-pressure";
  if (supply.charge() > 0) figure.legend_place = "top right";
  return figure;
}

Figure capacity_figure(const Isotherm& isotherm, const Supply& supply, const Scales& scales) {
  // Of the highest value. The tails beyond it are left out, and spikes rise above it by the second share.
  constexpr double kFaintCapacity = 0.01;
  constexpr double kSpikeHeight = 1.2;
  const auto voltage = [&](const State& state) { return supply.reading(isotherm.beta, state.beta_mu); };
  std::vector<State> states = isotherm.states;
  for (const Transition& transition : isotherm.transitions) {
    std::erase_if(states, [&](const State& state) {
      return std::abs(state.beta_mu - transition.states[0].beta_mu) < 1e-9;
    });
    if (!states.empty()) states.insert(states.end(), transition.states.begin(), transition.states.end());
  }
  std::ranges::stable_sort(states, {}, [](const State& state) { return static_cast<float>(state.beta_mu); });
  Path curve;
  Range heights{0, 0};
  for (const State& state : states)
    heights.include(curve.emplace_back(PlotPoint{voltage(state), state.dq_dv.value_or(NAN)}).y);
  Range voltages;
  for (const PlotPoint& point : curve)
    voltages.include(point.y > kFaintCapacity * heights.high ? point.x : NAN);
  Path spikes;
  const double top = heights.high > 0 ? kSpikeHeight * heights.high : 1;
  for (const Transition& transition : isotherm.transitions) {
    const double location = voltage(transition.states[0]);
    voltages.include(location);
    if (transition.kind == TransitionKind::kFirst)
      spikes.insert(spikes.end(), {{location, 0}, {location, top}, kBreak});
  }
  voltages = voltages.padded(0.08);
  Figure figure("dq-dv", {reading_label(supply), voltages.low, voltages.high}, {kDqDvLabel, 0, top});
  figure.title = scales.title(isotherm.beta);
  figure.legend_place = "bmargin center horizontal";
  figure.line(curve, {.color = series_color(0)});
  figure.line(spikes, {.legend = "two phases coexist: infinite", .size = 0.7, .dash = Dash::kDashed});
  return figure;
}

}  // namespace lfmt::internal
