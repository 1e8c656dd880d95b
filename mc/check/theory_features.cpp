#include "mc/check/theory_features.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/model/energy.hpp"
#include "lfmt/symmetry/geometry.hpp"
#include "lfmt/text/number.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;

// As shares of the theory's highest temperature, which is often a fifth too high: the isotherms on which it
// is judged.
constexpr std::array kJudgedTemperatures{0.72, 0.6, 0.48, 0.36, 0.25};
// Where lines reach infinite temperature, these are judged instead: beta times the largest energy.
constexpr std::array kJudgedBetas{0.0, 0.25, 0.5, 1.0, 2.0, 4.0};
// Beta times the largest energy. A line that passes this goes on to infinite temperature.
constexpr double kInfinitelyHot = 1e-3;
constexpr std::size_t kMostTableIsotherms = 40;

const LinePoint& top_of(const Line& line) {
  return *std::ranges::min_element(line.points, {}, &LinePoint::beta);
}

std::set<double> betas_of_tables(const Model& model, const std::array<double, 2>& range, Status& status) {
  std::set<double> betas;
  for (const std::filesystem::path& path : model.tables) {
    for (const TableEntry& entry : read_simulation_table(path, model).entries) {
      if (!entry.point && entry.beta.value >= range[0] && entry.beta.value <= range[1])
        betas.insert(entry.beta.value);
    }
  }
  if (betas.size() <= kMostTableIsotherms) return betas;
  status.notes.push_back(
      fmt::format("the model's tables have {} temperatures, and checking more than {} would take too long, "
                  "so the usual few are checked instead; give a temperature, or a narrower window",
                  betas.size(), kMostTableIsotherms));
  return {};
}

}  // namespace

std::vector<CheckedPoint> tops_of(const Diagram& diagram, const Model& model) {
  const auto is_fluid = [&](const std::string& name) {
    return std::ranges::any_of(diagram.phases, [&](const State& state) {
      return state.phase.name == name && state.phase.kind == PhaseKind::kFluid;
    });
  };
  std::vector<CheckedPoint> tops;
  std::vector<const LinePoint*> seen;
  for (const Line& line : diagram.lines) {
    if (!line.stable || !line.complete || line.points.empty() || diagram.athermal) continue;
    const LinePoint& top = top_of(line);
    // The lines that end in a point are solved for apart from it, and to these digits.
    const auto is_here = [&](double beta, double beta_mu) {
      return std::abs(beta - top.beta) < 1e-5 * top.beta && std::abs(beta_mu - top.beta_mu) < 1e-2;
    };
    const auto point = std::ranges::find_if(diagram.points, [&](const SpecialPoint& other) {
      return is_here(other.states[0].beta, other.states[0].beta_mu);
    });
    const std::optional<PointKind> kind =
        point == diagram.points.end() ? std::nullopt : std::optional(point->kind);
    const bool is_end =
        line.kind == LineKind::kFirst && (kind == PointKind::kCritical || kind == PointKind::kTricritical);
    const bool is_top = !kind || is_end || kind == PointKind::kCongruent ||
                        (kind == PointKind::kMulticritical && std::ranges::any_of(line.phases, is_fluid));
    // A line that begins where other cavities take over goes on above that.
    const bool is_cut =
        diagram.ladder && std::ranges::any_of(diagram.ladder->parts, [&](const LadderPart& part) {
          return is_here(part.beta_min, top.beta_mu);
        });
    if (!is_top || (is_cut && !kind) ||
        top.beta <=
            diagram.beta_min * (1 + 1e-9) + kInfinitelyHot / lfmt::internal::interaction_scale(model) ||
        std::ranges::any_of(seen,
                            [&](const LinePoint* other) { return is_here(other->beta, other->beta_mu); }))
      continue;
    seen.push_back(&top);
    tops.push_back({is_end ? kind_name(kind.value()) : "top", line.phases,
                    model.kelvin_per_unit.value_or(1) / top.beta, top.beta_mu});
  }
  return tops;
}

std::set<double> judged_betas(const Diagram& diagram, const Model& model, const Window& window,
                              Status& status) {
  const double energy = lfmt::internal::interaction_scale(model);
  double hottest = kInfinity;
  bool is_endless = false;
  for (const Line& line : diagram.lines) {
    const double beta = line.points.empty() ? kInfinity : top_of(line).beta;
    is_endless = is_endless || beta * energy < kInfinitelyHot;
    if (beta * energy >= kInfinitelyHot) hottest = std::min(hottest, beta);
  }
  const bool has_top = hottest < kInfinity;
  if (!has_top) hottest = 1 / energy;
  const auto at_share = [&](double share) {
    return parse_number(fmt::format("{:.3g}", hottest / share)).value();
  };
  const std::array range{window.beta_min.value_or(0), window.beta_max.value_or(kInfinity)};
  std::set<double> betas = betas_of_tables(model, range, status);
  if (!betas.empty() || diagram.lines.empty()) return betas;
  // The edge of the window stands in for those that lie beyond it.
  const auto judge = [&](double beta) { betas.insert(std::clamp(beta, range[0], range[1])); };
  for (const double beta : kJudgedBetas) {
    if (is_endless || !has_top) judge(beta / energy);
  }
  for (const double share : kJudgedTemperatures) {
    if (!is_endless && has_top) judge(at_share(share));
  }
  if (model.kelvin_per_unit) betas.erase(0);  // It has no temperature in kelvin, and no mu.
  return betas;
}

std::map<std::string, std::array<double, 2>> middles_of(const std::vector<Isotherm>& isotherms,
                                                        const Model& model) {
  constexpr double kOpenWidth = 5;  // In beta mu, of a stretch that has one end.
  constexpr double kFrozen = 6;     // Beta times the largest energy. A colder state says little.
  std::map<std::string, std::array<double, 2>> middles;
  std::map<std::string, double> widths;
  for (const Isotherm& isotherm : isotherms) {
    const std::vector<Transition>& all = isotherm.transitions;
    const double cold = isotherm.beta * lfmt::internal::interaction_scale(model);
    for (int n = 0; n <= count(all) && !all.empty(); ++n) {
      const double low = n > 0 ? all[n - 1].states[0].beta_mu : all[0].states[0].beta_mu - kOpenWidth;
      const double high = n < count(all) ? all[n].states[0].beta_mu : low + kOpenWidth;
      const double width = std::min(high - low, 2 * kOpenWidth) / (cold > kFrozen ? 1 + cold : 1);
      const std::string& name = (n > 0 ? all[n - 1].states[1] : all[0].states[0]).phase.name;
      if (width <= widths[name] * (1 + 1e-9)) continue;
      widths[name] = width;
      middles[name] = {isotherm.beta, std::midpoint(low, high)};
    }
  }
  return middles;
}

}  // namespace lfmt::mc::internal
