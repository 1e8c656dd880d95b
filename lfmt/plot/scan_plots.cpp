#include <algorithm>
#include <cmath>
#include <functional>

#include "lfmt/options/scales.hpp"
#include "lfmt/options/scan_axis.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/pair_plots.hpp"
#include "lfmt/plot/reservoir_plots.hpp"
#include "lfmt/plot/styles.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/theory.hpp"

namespace lfmt {

namespace {

using namespace internal;

/// Of the whole state. It gives NaN for a state that holds only what a transition records, unless that is
/// enough.
using Quantity = std::function<double(const State&)>;

// What is known on one side of a transition.
State state_at(const CrossedTransition& transition, int side, const Scales& scales) {
  State state{.beta = transition.beta,
              .beta_mu = transition.beta_mu,
              .beta_p = transition.beta_p,
              .density = transition.density[side],
              .energy = NAN,
              .entropy = NAN,
              .compressibility = NAN,
              .thermal_expansion = NAN,
              .heat_capacity = NAN,
              .species_densities = transition.species_densities[side],
              .species_beta_mu = transition.species_beta_mu,
              .heat_capacity_p = NAN};
  state.species_densities.resize(scales.mixed_species().size(), NAN);
  return state;
}

/// Each path of a scan is one curve, against the variable that changes along it.
class ScanPlotter {
 public:
  ScanPlotter(const StateScan& scan, const ScanPoints& points, const Model& model)
      : scan_(scan), betas_(points.betas), scales_(model), axis_(points, model) {
    if (scan.states.size() > axis_.rows.size() * betas_.size())
      throw InputError("the scan was not made at these points");
    while (axis_.is_by_species && species_ + 1 < model.species.size() &&
           axis_.rows.front()[species_] == axis_.rows.back()[species_])
      ++species_;
    if (axis_.quantity == Scanned::kVoltage || axis_.quantity == Scanned::kGasPressure)
      supply_ = axis_.is_by_species && !along_temperature()
                    ? Supply::gas_of(model, static_cast<int>(species_))
                    : scales_.supply();
  }

  [[nodiscard]] bool is_at_density() const { return axis_.quantity == Scanned::kDensity; }

  /// Of the first path.
  [[nodiscard]] std::vector<Figure> pairs() const {
    std::vector<std::pair<double, std::vector<PairCorrelation>>> all;
    for (std::size_t n = 0;
         n < std::min(scan_.states.size(), along_temperature() ? betas_.size() : axis_.rows.size()); ++n) {
      if (const State whole = overall_state(scan_.states[n]); !whole.pairs.empty())
        all.emplace_back(location(whole), whole.pairs);
    }
    return pair_figures(all, axis_label());
  }

  /// A response, such as the heat capacity, jumps at every transition.
  [[nodiscard]] Figure plot(const std::string& name, const std::string& label, const Quantity& quantity,
                            bool is_response = false) const {
    Figure figure(name, {axis_label()}, {label});
    figure.legend_place = "tmargin center horizontal";
    const std::size_t length = along_temperature() ? betas_.size() : axis_.rows.size();
    const bool is_single = scan_.states.size() <= length;
    Range range;
    for (std::size_t first = 0; first < scan_.states.size(); first += length) {
      Path path;
      Path samples;
      for (std::size_t n = first; n < std::min(first + length, scan_.states.size()); ++n) {
        const Equilibrium& state = scan_.states[n];
        const State whole = overall_state(state);
        const bool is_sound = state.status.complete() && !state.states.empty();
        path.push_back(samples.emplace_back(is_sound ? PlotPoint{location(whole), quantity(whole)} : kBreak));
        if (std::isfinite(path.back().x)) range.include(path.back().y);
        add_steps(n, quantity, is_response, path);
      }
      const Style style{.legend = is_single ? "" : scales_.title(betas_[first / length]),
                        .color = series_color(first / length),
                        .filled = true};
      figure.line(path, style);
      if (length <= kMostMarkers)
        figure.markers(samples, {.color = style.color, .size = 0.5, .filled = true});
    }
    range = range.padded(0.06);
    figure.y.min = range.low;
    figure.y.max = range.high;
    if (is_single) annotate(figure);
    return figure;
  }

 private:
  static constexpr std::size_t kMostMarkers = 40;

  [[nodiscard]] bool along_temperature() const { return axis_.rows.size() == 1; }

  [[nodiscard]] std::string axis_label() const {
    if (along_temperature()) return scales_.temperature_label();
    if (axis_.is_pressure()) return axis_.quantity == Scanned::kP ? scales_.pressure_label() : kBetaPLabel;
    if (is_at_density())
      return axis_.is_by_species ? scales_.species_label(species_) : scales_.packing_label();
    return (supply_                          ? reading_label(*supply_)
            : axis_.quantity == Scanned::kMu ? scales_.mu_label()
                                             : kBetaMuLabel) +
           (axis_.is_by_species ? " of " + as_plain_text(scales_.mixed_species()[species_]) : "");
  }

  [[nodiscard]] double location(const State& state) const {
    if (along_temperature()) return scales_.temperature(state.beta);
    if (axis_.is_pressure()) return state.beta_p / (axis_.quantity == Scanned::kP ? state.beta : 1);
    if (is_at_density())
      return axis_.is_by_species ? state.species_densities.at(species_) : scales_.packing(state.density);
    if (supply_)
      return plotted_reading(*supply_, supply_->reading(state.beta, state.beta_mu, state.species_beta_mu));
    return (axis_.is_by_species ? state.species_beta_mu.at(species_) : state.beta_mu) /
           (axis_.quantity == Scanned::kMu ? state.beta : 1);
  }

  // A quantity that is known on both sides of a transition goes through both. Any other is broken where it
  // may jump.
  void add_steps(std::size_t after, const Quantity& quantity, bool is_response, Path& path) const {
    for (const CrossedTransition& transition : scan_.transitions) {
      for (int side = 0; side < 2 && transition.after == static_cast<int>(after); ++side) {
        const State there = state_at(transition, side, scales_);
        if (const double value = quantity(there); !std::isnan(value)) {
          path.push_back({location(there), value});
        } else if (is_response || (!is_at_density() && transition.kind == TransitionKind::kFirst)) {
          path.push_back(kBreak);
        }
      }
    }
  }

  [[nodiscard]] std::string fixed_text() const {
    std::string text =
        std::array{"βμ = ", "μ = ", "density ", "voltage ", "gas pressure ", "βp = ", "p = "}.at(
            static_cast<std::size_t>(axis_.quantity));
    for (const double& value : axis_.rows.front())
      text += (&value == axis_.rows.front().data() ? "" : ", ") + show(value, 5);
    return text;
  }

  void annotate(Figure& figure) const {
    figure.title = along_temperature() ? fixed_text() : scales_.title(betas_.front());
    figure.legend_place = "top right";
    const double top = figure.y.max.value_or(1);  // The legend gets room above it.
    if (!scan_.transitions.empty())
      figure.y.max = std::lerp(figure.y.min.value_or(0), figure.y.max.value_or(1),
                               1 + 0.08 * static_cast<double>(scan_.transitions.size()));
    std::size_t series = 1;
    for (const CrossedTransition& transition : scan_.transitions) {
      const double x = location(state_at(transition, 0, scales_));
      figure.line({{x, figure.y.min.value_or(0)}, {x, top}},
                  {.legend = transition.phases[0] + " → " + transition.phases[1],
                   .color = series_color(series++),
                   .size = 0.6,
                   .dash = Dash::kDashed});
      std::rotate(figure.layers.begin(), figure.layers.end() - 1,
                  figure.layers.end());  // Below the curve, which may step along it.
    }
    std::reverse(figure.layers.begin(), figure.layers.begin() + std::ssize(scan_.transitions));
  }

  const StateScan& scan_;
  const std::vector<double>& betas_;
  Scales scales_;
  ScanAxis axis_;
  std::size_t species_ = 0;  // The first whose value changes.
  std::optional<Supply> supply_;
};

}  // namespace

std::vector<Figure> figures(const StateScan& scan, const ScanPoints& points, const Model& model) {
  const Scales scales(model);
  const ScanPlotter plotter(scan, points, model);
  const bool shows_mu = std::ranges::all_of(points.betas, [&](double beta) { return scales.shows_mu(beta); });
  const std::string unit = scales.has_unit() ? " (" + model.energy_unit + ")" : "";
  const bool holds_species = std::ranges::any_of(model.species, &Species::held);
  std::vector<Figure> all{
      plotter.is_at_density()
          ? plotter.plot("chemical-potential", shows_mu ? scales.mu_label() : kBetaMuLabel,
                         [=](const State& state) { return state.beta_mu / (shows_mu ? state.beta : 1); })
          : plotter.plot("density", holds_species ? "{/:Italic ρ}" : scales.packing_label(),
                         [&](const State& state) { return scales.packing(state.density); }),
      plotter.plot("entropy", "entropy per site / {/:Italic k}", &State::entropy)};
  for (const Supply& supply : Supply::all_of(model)) {
    if (plotter.is_at_density() &&
        std::ranges::count(all, supply.is_electrode() ? "voltage" : "gas-pressure", &Figure::name) == 0) {
      all.insert(all.begin(),
                 plotter.plot(supply.is_electrode() ? "voltage" : "gas-pressure", reading_label(supply),
                              [&](const State& state) {
                                return plotted_reading(
                                    supply, supply.reading(state.beta, state.beta_mu, state.species_beta_mu));
                              }));
    }
    if (supply.is_electrode())
      all.push_back(plotter.plot(
          "dq-dv", kDqDvLabel, [](const State& state) { return state.dq_dv.value_or(NAN); }, true));
  }
  if (!scales.athermal()) {
    all.push_back(plotter.plot("energy", "energy per site" + unit, &State::energy));
    all.push_back(
        plotter.plot("heat-capacity", "heat capacity per site / {/:Italic k}", &State::heat_capacity, true));
  }
  if (!holds_species) {
    all.push_back(plotter.plot("heat-capacity-p", kHeatCapacityPLabel, &State::heat_capacity_p, true));
    all.push_back(plotter.plot("compressibility", kCompressibilityLabel, &State::compressibility, true));
    all.push_back(plotter.plot("thermal-expansion", kExpansionLabel, &State::thermal_expansion, true));
  }
  for (const Extremum& at : scan.extrema) {
    if (at.kind <= AnomalyKind::kDensityMinimum)
      all.front().markers({{at.temperature, scales.packing(at.density)}}, anomaly_style(at.kind));
  }
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n) {
    all.push_back(plotter.plot("density-" + std::to_string(n + 1) + "-" + scales.mixed_species()[n],
                               scales.species_label(n),
                               [=](const State& state) { return state.species_densities.at(n); }));
  }
  std::ranges::move(plotter.pairs(), std::back_inserter(all));
  return all;
}

}  // namespace lfmt
