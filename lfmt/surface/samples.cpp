#include "lfmt/surface/samples.hpp"

#include <algorithm>

namespace lfmt::surface {

Analysis::Analysis(const Samples& measured, Estimator& source, const Goals& wanted, const Thresholds& limits)
    : samples(measured), estimator(source), traits(source.traits()), goals(wanted), thresholds(limits) {}

double Analysis::focus_at(const Uncertain& beta_mu, double Focus::*gain) const {
  double most = 0;
  for (const Focus& focus : samples.foci) {
    if (std::abs(focus.beta_mu - beta_mu.mean) <= 2 * beta_mu.error + goals.beta_mu)
      most = std::max(most, focus.*gain);
  }
  return most;
}

int Analysis::level_of(Start start, double beta_mu) const {
  const auto node = samples.nodes.lower_bound(beta_mu - kSameNode);
  int level = -1;
  if (node == samples.nodes.end() || node->first > beta_mu + kSameNode) return level;
  for (const Measurement& one : node->second) {
    if (one.request.start == start) level = std::max(level, one.request.level);
  }
  return level;
}

void Analysis::ask(double beta_mu, Start start, int level, double gain) {
  // An isotherm that is not resolved by so many will not be by more.
  constexpr int kMostNodes = 400;
  if (count(samples.nodes) >= (gain > 0 ? kMostNodes : kMostNodes / 2) && !samples.nodes.contains(beta_mu))
    return;
  if (level <= traits.last_level && level > level_of(start, beta_mu))
    needs.push_back({{samples.beta, beta_mu, start, level}, gain});
}

void Analysis::ask_next_level(double beta_mu, Start start, double gain) {
  ask(beta_mu, start, level_of(start, beta_mu) + 1, gain);
}

void Analysis::ask_second_level(double beta_mu, Start start, int level, double gain) {
  const auto is_it = [&](const Measurement& one) {
    return one.request.start == start && one.request.level == level - 1;
  };
  if (level == 0 || std::ranges::any_of(samples.nodes.at(beta_mu), is_it)) {
    ask(beta_mu, start, level + 1, gain);
  } else {
    needs.push_back({{samples.beta, beta_mu, start, level - 1}, gain});
  }
}

void Analysis::ask_between(const std::array<double, 2>& ends, double beta_mu,
                           const std::vector<Start>& starts, int level, double gain) {
  constexpr int kPartsOfSide = 4;
  for (const Start start : starts) {
    ask(on_grid(beta_mu), start, level, gain);
    for (int part = 1; part < kPartsOfSide; ++part) {
      for (const double end : ends)
        if (std::abs(end - beta_mu) > kPartsOfSide * goals.beta_mu)
          ask(on_grid(std::lerp(beta_mu, end, 1.0 * part / kPartsOfSide)), start, level, 0);
    }
  }
}

int Analysis::failures_at(double beta_mu, Start start) const {
  return static_cast<int>(std::ranges::count_if(samples.nodes.at(beta_mu), [&](const Measurement& one) {
    return one.request.start == start && one.request.quantity == Quantity::kPressure &&
           (!one.state.pressure.is_known() || one.state.outcome != Outcome::kSettled);
  }));
}

void Analysis::ask_pressure(double beta_mu, Start start, int level, double gain) {
  constexpr int kMostFailures = 4;
  Request request{samples.beta, beta_mu, start, level, Quantity::kPressure, failures_at(beta_mu, start)};
  for (const Measurement& one : samples.nodes.at(beta_mu)) {
    if (one.request.start != start) continue;
    const bool has_pressure = one.state.pressure.is_known();
    request.level = std::max(
        request.level, one.request.level + (has_pressure || one.state.outcome != Outcome::kSettled ? 1 : 0));
    // A way that has led to a pressure is kept, even if the state at its end needs a higher level.
    if (one.request.quantity == Quantity::kPressure && !has_pressure)
      request.takes_other_way = !request.takes_other_way;
  }
  if (request.failures < kMostFailures && request.level <= traits.last_level)
    needs.push_back({request, gain});
}

void Analysis::ask_all_starts(double beta_mu, double reach, bool is_thorough, double gain) {
  const auto first = samples.nodes.lower_bound(beta_mu - reach);
  const auto end = samples.nodes.upper_bound(beta_mu + reach);
  for (const Start start : estimator.starts_at(samples.beta, beta_mu, is_thorough)) {
    if (std::none_of(first, end, [&](const auto& node) { return level_of(start, node.first) >= 0; }))
      ask(beta_mu, start, 0, gain);
  }
}

}  // namespace lfmt::surface
