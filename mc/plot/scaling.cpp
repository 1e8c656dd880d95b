#include <fmt/format.h>

#include <cmath>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot/styles.hpp"
#include "mc/plot.hpp"

namespace lfmt::mc {

namespace {

using namespace lfmt::internal;

Figure size_fit_plot(const SizeFit& fit) {
  Figure figure("scaling-" + fit.quantity, {fmt::format("{{/:Italic L}}^{{−{:.3g}}}", fit.exponent)},
                {fit.quantity == "beta_mu"    ? kBetaMuLabel
                 : fit.quantity == "half_gap" ? "Δ{/:Italic ρ}/2"
                                              : "{/:Italic ρ}"});
  Path used;
  Path unused;
  for (std::size_t k = 0; k < fit.sizes.size(); ++k) {
    (fit.sizes[k] < fit.smallest_size ? unused : used)
        .push_back({std::pow(fit.sizes[k], -fit.exponent), fit.values[k].mean, 0, fit.values[k].error});
  }
  constexpr int kSegments = 40;
  Path curve;
  for (int i = 0; i <= kSegments; ++i) {
    PlotPoint& point = curve.emplace_back(PlotPoint{used.front().x * i / kSegments});
    for (std::size_t k = 0; k < fit.coefficients.size(); ++k)
      point.y += fit.coefficients[k] * std::pow(point.x, k);
  }
  figure.x.max = 1.05 * std::pow(fit.sizes.front(), -fit.exponent);
  figure.x.min = -0.04 * *figure.x.max;
  figure.legend_place = curve.back().y > curve.front().y ? "top left" : "top right";
  figure.line(curve, {.legend = fmt::format("fit, χ² probability {:.2f}", fit.probability),
                      .color = series_color(0)});
  figure.markers(used, {.legend = "simulation", .filled = true});
  if (!unused.empty()) figure.markers(unused, {.legend = "left out"});
  figure.markers({{0, fit.limit.mean, 0, fit.limit.error}},
                 {.legend = "limit", .color = series_color(1), .filled = true});
  return figure;
}

Figure cumulants_plot(const Location& location) {
  Figure figure("cumulants", {kBetaMuLabel}, {"Binder cumulant"});
  figure.legend_place = location.ordered_above ? "bottom right" : "bottom left";
  Range range;
  for (std::size_t k = 0; k < location.curves.size(); ++k) {
    const BinderCurve& curve = location.curves[k];
    Path path;
    Path marked;
    for (std::size_t i = 0; i < curve.beta_mu.size(); ++i) {
      path.push_back({curve.beta_mu[i], curve.binder[i].mean, 0, curve.binder[i].error});
      if (i % 5 == 0) marked.push_back(path.back());
      range.include(curve.binder[i].mean);
    }
    figure.line(path, {.color = series_color(k)});
    figure.markers(
        marked,
        {.legend = fmt::format("L = {}", curve.size), .color = series_color(k), .marker = series_marker(k)});
  }
  if (const auto& at = location.beta_mu) {
    for (const double x : {at->mean - at->error, at->mean + at->error}) {
      figure.line({{x, range.low}, {x, range.high}},
                  {.legend = "transition ± error", .size = 0.6, .dash = Dash::kDashed});
    }
  }
  return figure;
}

}  // namespace

std::vector<Figure> figures(const Location& location, const LocateOptions& options, const Model& model) {
  std::vector<Figure> all;
  if (!location.curves.empty()) all.push_back(cumulants_plot(location));
  for (const SizeFit& fit : location.fits) all.push_back(size_fit_plot(fit));
  for (Figure& figure : all) figure.title = Scales(model).title(options.beta);
  return all;
}

// The slope of F(N), which has a loop at a first-order transition.
std::vector<Figure> figures(const FreeEnergy& free_energy, const FlatOptions& options, const Model& model) {
  const Scales scales(model);
  const double divisor = scales.potential_divisor(options.beta);
  Path slope;
  for (std::size_t n = 1; n < free_energy.beta_f.size(); ++n)
    slope.push_back({scales.packing((static_cast<double>(n) - 0.5) / free_energy.sites),
                     (free_energy.beta_f[n].mean - free_energy.beta_f[n - 1].mean) / divisor});
  Path peaks;
  for (const Moments& peak : free_energy.peaks)
    peaks.push_back(
        {scales.packing(peak.density.mean), peak.beta_mu.mean / divisor, 0, peak.beta_mu.error / divisor});
  Figure figure("chemical-potential", {scales.packing_label()}, {scales.potential_label(options.beta)});
  figure.title = scales.title(options.beta);
  figure.line(slope, {.legend = "F(N + 1) − F(N)", .color = series_color(0)});
  figure.markers(peaks, {.legend = "peaks of the fluctuations", .color = series_color(1), .filled = true});
  return {figure};
}

std::vector<Figure> figures(const Coexistence& line, const GibbsDuhemOptions& options, const Model& model) {
  const Scales scales(model);
  Figure fields("line", {scales.potential_label(options.beta)}, {scales.temperature_label()});
  Figure densities("densities", {scales.packing_label()}, {scales.temperature_label()});
  Path path;
  std::array<Path, 2> sides;
  for (const CoexistencePoint& point : line.points) {
    const double temperature = scales.temperature(point.beta.mean);
    const double error = temperature * point.beta.error / point.beta.mean;
    const double divisor = scales.potential_divisor(point.beta.mean);
    path.push_back({point.beta_mu.mean / divisor, temperature, point.beta_mu.error / divisor, error});
    for (std::size_t k = 0; k < 2; ++k) {
      sides[k].push_back({scales.packing(point.density[k].mean), temperature,
                          scales.packing(point.density[k].error), error});
    }
  }
  fields.markers(path, {.color = series_color(0), .size = 0.7});
  for (std::size_t k = 0; k < 2; ++k) {
    densities.markers(
        sides[k],
        {.legend = options.phases[k], .color = series_color(k), .size = 0.7, .marker = series_marker(k)});
  }
  densities.legend_place = "bottom center";
  return {fields, densities};
}

}  // namespace lfmt::mc
