#include <fmt/format.h>

#include <cmath>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/text_table.hpp"
#include "mc/methods/settings.hpp"

namespace lfmt::app {
namespace {

Json size_fit_json(const mc::SizeFit& fit) {
  return Json::object({{"quantity", fit.quantity},
                       {"sizes", fit.sizes},
                       {"values", Json::list(fit.values, estimate_json)},
                       {"exponent", fit.exponent},
                       {"coefficients", fit.coefficients},
                       {"smallest_size", fit.smallest_size},
                       {"probability", fit.probability},
                       {"limit", estimate_json(fit.limit)}});
}

/// One column for each quantity, with its sizes above its fit.
std::string size_fits_text(const std::vector<mc::SizeFit>& fits) {
  TextTable table;
  const auto add = [&](const std::string& name, const std::function<std::string(const mc::SizeFit&)>& cell) {
    std::vector<std::string> row{name};
    for (const mc::SizeFit& fit : fits) row.push_back(cell(fit));
    table.add_row(row);
  };
  add("L", &mc::SizeFit::quantity);
  for (std::size_t k = 0; k < fits.front().sizes.size(); ++k) {
    add(std::to_string(fits.front().sizes[k]), [=](const auto& fit) { return show_estimate(fit.values[k]); });
  }
  add("limit of the fit", [](const auto& fit) { return show_estimate(fit.limit); });
  add("fit", [](const auto& fit) {
    return fmt::format("degree {} in L^-{:.3g}", fit.coefficients.size() - 1, fit.exponent);
  });
  add("smallest L in it", [](const auto& fit) { return std::to_string(fit.smallest_size); });
  add("chi-square probability", [](const auto& fit) { return show(fit.probability, 2); });
  return table.text();
}

Figure size_fit_plot(const mc::SizeFit& fit) {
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

void save_cumulants(const mc::Location& location, Report& report) {
  internal::Csv csv = report.csv({"size", "beta_mu", "binder_cumulant", "binder_cumulant_error"});
  Figure figure("cumulants", {kBetaMuLabel}, {"Binder cumulant"});
  figure.legend_place = location.ordered_above ? "bottom right" : "bottom left";
  Range range;
  for (std::size_t k = 0; k < location.curves.size(); ++k) {
    const mc::BinderCurve& curve = location.curves[k];
    Path path;
    Path marked;
    for (std::size_t i = 0; i < curve.beta_mu.size(); ++i) {
      csv.add_row(with_errors({curve.size, curve.beta_mu[i]}, {curve.binder[i]}));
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
  report.add_file("cumulants.csv", csv.text());
  report.add_figure(figure);
}

void run_mc_locate(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const auto [options, other_phase] = read_locate_job(arguments, model);
  const mc::Location location = mc::locate(model, options, read_control(arguments));
  const mc::internal::Outcome outcome = mc::internal::outcome_of(location, options, other_phase);

  report_temperature(options.beta, Scales(model), report);
  report_run(mc::internal::checked_settings(model, options), options.seed, location.cpu_seconds, report);
  report.add_status(location.status);
  report.json.set("transition", outcome.findings.empty() ? Json() : finding_json(outcome.findings.front()));
  report.json.set("fits", Json::list(location.fits, size_fit_json));
  report.json.set("peaks", Json::list(location.peaks, moments_json));
  if (!location.peaks.empty()) {
    report.print("The peak of each size:\n" + moments_text(location.peaks));
    report.add_file("peaks.csv", moments_csv(location.peaks, report));
  }
  if (!location.fits.empty()) report.print(size_fits_text(location.fits));
  for (const mc::SizeFit& fit : location.fits) report.add_figure(size_fit_plot(fit));
  if (!location.curves.empty()) save_cumulants(location, report);
  if (outcome.findings.empty()) return;
  report.print(findings_text(outcome.findings, model));
  report.add_file("transition.csv", transitions_csv({outcome}, model, report.comments()));
}

const Registration kMcLocateCommand([] {
  return Command{"mc locate", "Locate a transition from a series of sizes",
                 "lfmt mc locate ramp --beta 0 --phase T3 --window 2,3 --sizes 12,18,24,36 --out out/locate",
                 model_options() + locate_options() + control_options(), run_mc_locate};
});

}  // namespace
}  // namespace lfmt::app
