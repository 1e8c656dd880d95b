#include <algorithm>
#include <cmath>
#include <functional>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/styles.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/theory.hpp"

namespace lfmt {

namespace {

using namespace internal;

using Quantity = std::function<double(const Equilibrium&)>;

/// By the lever rule.
template <class Get>
Quantity mean_of(Get get, double unit = 1) {
  return [=](const Equilibrium& equilibrium) { return std::invoke(get, overall_state(equilibrium)) / unit; };
}

/// Each path of a scan is one curve, against the variable that changes along it.
class ScanPlotter {
 public:
  ScanPlotter(const StateScan& scan, const ScanPoints& points, const Model& model)
      : scan_(scan),
        points_(points),
        scales_(model),
        values_(!points.densities.empty() ? points.densities
                : !points.mus.empty()     ? points.mus
                                          : points.beta_mus) {}

  [[nodiscard]] Figure plot(const std::string& name, const std::string& label,
                            const Quantity& quantity) const {
    Figure figure(name,
                  {along_temperature()          ? scales_.temperature_label()
                   : !points_.densities.empty() ? scales_.packing_label()
                   : !points_.mus.empty()       ? scales_.mu_label()
                                                : kBetaMuLabel},
                  {label});
    figure.legend_place = "tmargin center horizontal";
    const std::size_t length = along_temperature() ? points_.betas.size() : values_.size();
    const bool is_single = scan_.states.size() <= length;
    Range range;
    for (std::size_t first = 0; first < scan_.states.size(); first += length) {
      Path path;
      for (std::size_t n = first; n < std::min(first + length, scan_.states.size()); ++n) {
        const Equilibrium& state = scan_.states[n];
        if (n > first && is_jump(n - 1)) path.push_back(kBreak);
        path.push_back(state.status.complete() && !state.states.empty()
                           ? PlotPoint{place(points_.betas[n / values_.size()], values_[n % values_.size()]),
                                       quantity(state)}
                           : kBreak);
        if (std::isfinite(path.back().x)) range.include(path.back().y);
      }
      const Style style{.legend = is_single ? "" : scales_.title(points_.betas[first / length]),
                        .color = series_color(first / length),
                        .filled = true};
      figure.line(path, style);
      if (length <= kMostMarkers) figure.markers(path, {.color = style.color, .size = 0.5, .filled = true});
    }
    range = range.padded(0.06);
    figure.y.min = range.low;
    figure.y.max = range.high;
    if (is_single) annotate(figure);
    return figure;
  }

 private:
  static constexpr std::size_t kMostMarkers = 40;

  [[nodiscard]] bool along_temperature() const { return values_.size() == 1; }

  [[nodiscard]] double place(double beta, double value) const {
    return along_temperature()         ? scales_.temperature(beta)
           : points_.densities.empty() ? value
                                       : scales_.packing(value);
  }

  [[nodiscard]] bool is_jump(std::size_t after) const {
    return points_.densities.empty() &&
           std::ranges::any_of(scan_.transitions, [&](const CrossedTransition& transition) {
             return transition.after == static_cast<int>(after) && transition.kind == TransitionKind::kFirst;
           });
  }

  void annotate(Figure& figure) const {
    const std::string fixed = !points_.densities.empty() ? "density "
                              : !points_.mus.empty()     ? "μ = "
                                                         : "βμ = ";
    figure.title =
        along_temperature() ? fixed + show(values_.front(), 5) : scales_.title(points_.betas.front());
    figure.legend_place = "top right";
    const double top = figure.y.max.value_or(1);  // The legend gets room above it.
    if (!scan_.transitions.empty())
      figure.y.max = std::lerp(figure.y.min.value_or(0), figure.y.max.value_or(1),
                               1 + 0.08 * static_cast<double>(scan_.transitions.size()));
    std::size_t series = 1;
    for (const CrossedTransition& transition : scan_.transitions) {
      const double x =
          place(transition.beta, !points_.densities.empty()
                                     ? transition.density[0]
                                     : transition.beta_mu / (points_.mus.empty() ? 1 : transition.beta));
      figure.line({{x, figure.y.min.value_or(0)}, {x, top}},
                  {.legend = transition.phases[0] + " → " + transition.phases[1],
                   .color = series_color(series++),
                   .size = 0.6,
                   .dash = Dash::kDashed});
    }
  }

  const StateScan& scan_;
  const ScanPoints& points_;
  Scales scales_;
  const std::vector<double>& values_;
};

}  // namespace

std::vector<Figure> figures(const StateScan& scan, const ScanPoints& points, const Model& model) {
  const std::size_t values = points.densities.size() + points.mus.size() + points.beta_mus.size();
  if (values == 0 || scan.states.size() > values * points.betas.size())
    throw InputError("the scan was not made at these points");
  const Scales scales(model);
  const ScanPlotter plotter(scan, points, model);
  const bool shows_mu = std::ranges::all_of(points.betas, [&](double beta) { return scales.shows_mu(beta); });
  const std::string unit = scales.has_unit() ? " (" + model.energy_unit + ")" : "";
  std::vector<Figure> all{
      points.densities.empty()
          ? plotter.plot("density", scales.has_eta() ? "{/:Italic η}" : "{/:Italic ρ}",
                         mean_of(&State::density, 1 / scales.packing(1)))
          : plotter.plot(
                "chemical-potential", shows_mu ? scales.mu_label() : kBetaMuLabel,
                mean_of([=](const State& state) { return state.beta_mu / (shows_mu ? state.beta : 1); })),
      plotter.plot("entropy", "entropy per site / {/:Italic k}", mean_of(&State::entropy))};
  if (!scales.athermal()) {
    all.push_back(plotter.plot("energy", "energy per site" + unit, mean_of(&State::energy)));
    all.push_back(
        plotter.plot("heat-capacity", "heat capacity per site / {/:Italic k}", &Equilibrium::heat_capacity));
  }
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n) {
    const std::string& name = scales.mixed_species()[n];
    all.push_back(plotter.plot("density-" + std::to_string(n + 1) + "-" + name,
                               "{/:Italic ρ} of " + as_plain_text(name),
                               mean_of([=](const State& state) { return state.species_densities.at(n); })));
  }
  return all;
}

}  // namespace lfmt
