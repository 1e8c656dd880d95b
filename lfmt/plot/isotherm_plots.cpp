#include "lfmt/plot/isotherm_plots.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/plot.hpp"
#include "lfmt/plot/captioned.hpp"
#include "lfmt/plot/mixture_plots.hpp"
#include "lfmt/plot/overlay.hpp"
#include "lfmt/plot/reservoir_plots.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

/// Gives each phase a colour, in the order in which they are met.
class PhaseStyles {
 public:
  Style of(const std::string& phase) {
    auto known = std::ranges::find(phases_, phase);
    if (known == phases_.end()) known = phases_.insert(known, phase);
    return {.legend = phase, .color = series_color(known - phases_.begin())};
  }

 private:
  std::vector<std::string> phases_;
};

/// The states between one transition and the next, with both of their ends.
std::vector<std::vector<State>> stable_branches(const Isotherm& isotherm) {
  std::vector<std::vector<State>> branches(isotherm.transitions.size() + 1);
  for (std::size_t i = 0; i < branches.size(); ++i) {
    const State* first = i > 0 ? &isotherm.transitions[i - 1].states[1] : nullptr;
    const State* last = i + 1 < branches.size() ? &isotherm.transitions[i].states[0] : nullptr;
    if (first != nullptr) branches[i].push_back(*first);
    std::ranges::copy_if(isotherm.states, std::back_inserter(branches[i]), [&](const State& state) {
      return (first == nullptr || state.beta_mu > first->beta_mu + 1e-9) &&
             (last == nullptr || state.beta_mu < last->beta_mu - 1e-9);
    });
    if (last != nullptr) branches[i].push_back(*last);
  }
  std::erase_if(branches, [](const auto& branch) { return branch.empty(); });
  return branches;
}

/// The middle state of each stretch of one phase.
std::vector<State> typical_states(const std::vector<State>& states) {
  std::vector<State> typical;
  for (std::size_t first = 0, end = 0; first < states.size(); first = end) {
    while (end < states.size() && states[end].phase.name == states[first].phase.name) ++end;
    typical.push_back(states[(first + end) / 2]);
  }
  return typical;
}

double height_above(PlotPoint point, PlotPoint origin, double slope) {
  return point.y - origin.y - slope * (point.x - origin.x);
}

class IsothermPlotter {
 public:
  IsothermPlotter(const Isotherm& isotherm, const Scales& scales) : isotherm_(isotherm), scales_(scales) {
    for (const State& state : isotherm.states) densest_ = std::max(densest_, state.density);
  }

  Figure against_density(const std::string& name, const std::string& label, double State::*field,
                         std::optional<TableValue> TableEntry::*simulated,
                         const std::vector<SimulationTable>& tables, const std::vector<Style>& styles = {}) {
    const double divisor = field == &State::beta_mu ? scales_.potential_divisor(isotherm_.beta) : 1;
    const auto location = [&](const State& state) {
      return PlotPoint{scales_.packing(state.density), state.*field / divisor};
    };
    // Both fields diverge at close packing, and mu at zero density too, so those ends set no limit.
    Range range;
    for (const State& state : isotherm_.states) {
      if (state.density > 0.02 * densest_ && state.density < 0.98 * densest_)
        range.include(location(state).y);
    }
    for (const Transition& transition : isotherm_.transitions)
      range.include(location(transition.states[0]).y);
    range = range.padded(0.1);
    Figure figure =
        blank(name, {label, field == &State::beta_p ? std::max(0.0, range.low) : range.low, range.high});
    for (const std::vector<State>& branch : stable_branches(isotherm_)) {
      Path path(branch.size());
      std::ranges::transform(branch, path.begin(), location);
      figure.line(path, styles_.of(branch.front().phase.name));
    }
    mark_transitions(figure, location, "coexistence");
    const auto place_entry = [&](const TableEntry& entry) {
      Path points;
      if (const std::optional<TableValue>& y = entry.*simulated) {
        for (const TableValue& x : packings_of(entry, scales_.packing(1)))
          points.push_back({x.value, y->value / divisor, *x.error, y->error.value_or(0) / divisor});
      }
      return points;
    };
    for (const Overlay& overlay : overlays(tables, place_entry, styles))
      figure.markers(overlay.points, overlay.style);
    return figure;
  }

  Figure free_energy() { return free_energy_above("free-energy", "{/:Italic βf} per site", {}, 0); }

  /// The curves differ by far less than they rise. This shows them around the transitions, less the straight
  /// line through the first and the last coexisting state, which leaves common tangents as they are.
  Figure free_energy_detail() {
    const State& first = isotherm_.transitions.front().states[0];
    const State& last = isotherm_.transitions.back().states[1];
    const PlotPoint from = free_energy_point(first);
    const PlotPoint to = free_energy_point(last);
    const double slope =
        to.x - from.x > 1e-6 ? (to.y - from.y) / (to.x - from.x) : first.beta_mu / scales_.packing(1);
    Figure figure =
        free_energy_above("free-energy-detail", "{/:Italic βf} per site, less a straight line", from, slope);
    const double margin = std::max(0.3 * (to.x - from.x), 0.03 * *figure.x.max);
    figure.x.min = std::max(0.0, from.x - margin);
    figure.x.max = std::min(*figure.x.max, to.x + margin);
    Range stable;
    for (const State& state : isotherm_.states) {
      const PlotPoint point = free_energy_point(state);
      if (point.x >= *figure.x.min && point.x <= *figure.x.max)
        stable.include(height_above(point, from, slope));
    }
    if (stable.high > 0) {
      figure.y.min = stable.padded(0.1).low;
      figure.y.max = stable.padded(0.1).high;
    }
    figure.legend_place = "tmargin center horizontal";
    figure.title.clear();
    return figure;
  }

 private:
  [[nodiscard]] PlotPoint free_energy_point(const State& state) const {
    return {scales_.packing(state.density), state.beta_mu * state.density - state.beta_p};
  }

  Figure free_energy_above(const std::string& name, const char* label, PlotPoint origin, double slope) {
    const auto levelled = [&](PlotPoint point) {
      return PlotPoint{point.x, height_above(point, origin, slope)};
    };
    Figure figure = blank(name, {label});
    for (const FreeEnergyCurve& curve : isotherm_.free_energies) {
      Path path;
      for (std::size_t i = 0; i < curve.density.size(); ++i)
        path.push_back(levelled({scales_.packing(curve.density[i]), curve.beta_f[i]}));
      figure.line(path, styles_.of(curve.phase));
    }
    mark_transitions(
        figure, [&](const State& state) { return levelled(free_energy_point(state)); }, "common tangent");
    return figure;
  }

  [[nodiscard]] Figure blank(const std::string& name, const Axis& y) const {
    Figure figure(name, {scales_.packing_label(), 0, densest_ > 0 ? 1.02 * scales_.packing(densest_) : 1}, y);
    figure.title = scales_.title(isotherm_.beta);
    return figure;
  }

  void mark_transitions(Figure& figure, const std::function<PlotPoint(const State&)>& location,
                        const char* tie) const {
    for (const Transition& transition : isotherm_.transitions) {
      const Path ends{location(transition.states[0]), location(transition.states[1])};
      const bool is_doubtful = transition.converged == false;
      const std::string color = is_doubtful ? kDoubtfulColor : "#000000";
      const std::string doubt = is_doubtful ? ", doubtful" : "";
      if (transition.kind == TransitionKind::kFirst) {
        figure.line(ends, {.legend = tie + doubt,
                           .color = color,
                           .size = 0.7,
                           .dash = is_doubtful ? Dash::kDotted : Dash::kDashed});
        figure.markers(ends, {.color = color, .size = 0.6, .filled = !is_doubtful});
      } else {
        figure.markers({ends[0]}, {.legend = "continuous transition" + doubt,
                                   .color = color,
                                   .marker = Marker::kDiamond,
                                   .filled = !is_doubtful});
      }
    }
  }

  const Isotherm& isotherm_;
  const Scales& scales_;
  double densest_ = 0;
  PhaseStyles styles_;
};

}  // namespace

Figure potential_figure(const Isotherm& isotherm, const Model& model,
                        const std::vector<SimulationTable>& tables, const std::vector<Style>& styles) {
  const Scales scales(model);
  return IsothermPlotter(captioned(without_held(isotherm, model), model), scales)
      .against_density("mu-density", scales.potential_label(isotherm.beta), &State::beta_mu,
                       &TableEntry::beta_mu, tables, styles);
}

Figure pressure_figure(const Isotherm& isotherm, const Model& model) {
  const Scales scales(model);
  return IsothermPlotter(captioned(without_held(isotherm, model), model), scales)
      .against_density("pressure-density", kBetaPLabel, &State::beta_p, &TableEntry::beta_p, {});
}

}  // namespace lfmt::internal

namespace lfmt {

std::vector<Figure> figures(const Isotherm& isotherm, const Model& model,
                            const std::vector<SimulationTable>& tables) {
  using namespace internal;
  const Scales scales(model);
  const Isotherm shown = captioned(without_held(isotherm, model), model);
  IsothermPlotter plotter(shown, scales);
  std::vector<Figure> all{
      potential_figure(isotherm, model, tables, {}),
      plotter.against_density("pressure-density", kBetaPLabel, &State::beta_p, &TableEntry::beta_p, tables),
  };
  if (!isotherm.free_energies.empty()) all.push_back(plotter.free_energy());
  if (!isotherm.free_energies.empty() && !isotherm.transitions.empty())
    all.push_back(plotter.free_energy_detail());
  if (const std::optional<Supply>& supply = scales.supply();
      supply && isotherm.beta > 0 && isotherm.beta < kInfinity) {
    all.insert(all.begin(), with_reading(all.front(), *supply, isotherm.beta, scales));
    if (supply->is_electrode()) all.insert(all.begin() + 1, capacity_figure(isotherm, *supply, scales));
  }
  std::ranges::move(figures(typical_states(isotherm.states), model), std::back_inserter(all));
  return all;
}

}  // namespace lfmt
