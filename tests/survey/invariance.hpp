#pragma once

// Asks about one model in many ways, and holds the complete answers against each other. It uses nothing but
// the public results.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "lfmt/compare.hpp"
#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/scan.hpp"
#include "tests/survey/diagrams.hpp"
#include "tests/survey/rewritings.hpp"

namespace lfmt::survey {

struct Verdict {
  std::vector<std::string> disagreements;
  int answers = 0;                        ///< That were complete, and so were compared.
  std::map<std::string, int> incomplete;  ///< By outcome.
  std::string solver_failure;             ///< The first.
};

class Invariance {
 public:
  /// `seconds` limits each question.
  Invariance(Model model, Dice dice, double seconds)
      : model_(std::move(model)), dice_(dice), options_{.max_seconds = seconds}, used_(model_, options_) {}

  Verdict run() {
    beta_ = dice_.by_ratio(1, 10);
    isotherm_ = Theory(model_, options_).isotherm(beta_, {.curves = false});
    // A colder isotherm has more to compare, but is more often modulated, or beyond the functional.
    if (!is_complete(isotherm_.status) && !is_late())
      isotherm_ = Theory(model_, options_).isotherm(beta_ /= 3, {.curves = false});
    if (!is_complete(isotherm_.status)) return verdict_;
    choose_places();
    for (const auto ask : {&Invariance::ask_windows, &Invariance::ask_states, &Invariance::ask_scan,
                           &Invariance::ask_compare, &Invariance::ask_rewritten, &Invariance::ask_diagrams}) {
      if (!is_late()) (this->*ask)();
    }
    return verdict_;
  }

 private:
  static constexpr double kSameBetaMu = 1e-5;

  [[nodiscard]] bool is_late() const { return verdict_.incomplete.contains("time-out"); }
  [[nodiscard]] bool is_auto() const { return model_.functional.recipe == "auto"; }

  bool is_complete(const Status& status) {
    if (status.complete()) return ++verdict_.answers > 0;
    ++verdict_.incomplete[outcome(status)];
    if (outcome(status) == "solver fails" && verdict_.solver_failure.empty())
      verdict_.solver_failure = status.problems.front();
    return false;
  }

  void disagree(const std::string& question, const std::string& found, const std::string& expected) {
    verdict_.disagreements.push_back(
        fmt::format("{} at beta {:.17g}: {} against {}", question, beta_, found, expected));
  }

  static std::string text_of(const std::vector<Transition>& transitions) {
    std::string text;
    for (const Transition& at : transitions) {
      text += fmt::format("[{} {} {} {:.7g}]", at.states[0].phase.name,
                          at.kind == TransitionKind::kFirst ? "|" : ":", at.states[1].phase.name,
                          at.states[0].beta_mu);
    }
    return text;
  }

  static std::string phase_on(const Isotherm& isotherm, double beta_mu) {
    std::string phase = isotherm.states.front().phase.name;
    for (const Transition& at : isotherm.transitions)
      phase = at.states[0].beta_mu < beta_mu ? at.states[1].phase.name : phase;
    return phase;
  }

  // Just beyond up to three transitions on either side, and at three places between the first and the last.
  void choose_places() {
    const std::vector<Transition>& all = isotherm_.transitions;
    for (std::size_t n = 0; n < std::min<std::size_t>(all.size(), 3); ++n) {
      const double at = all[all.size() > 3 ? dice_.below(static_cast<int>(all.size())) : n].states[0].beta_mu;
      beyond_.push_back({at - dice_.by_ratio(0.01, 0.3), at + dice_.by_ratio(0.01, 0.3)});
      places_.insert(places_.end(), beyond_.back().begin(), beyond_.back().end());
    }
    const double low = all.empty() ? isotherm_.beta_mu_min + 5 : all.front().states[0].beta_mu - 2;
    const double high = all.empty() ? isotherm_.beta_mu_max - 5 : all.back().states[0].beta_mu + 2;
    for (int n = 0; n < 3; ++n) places_.push_back(dice_.between(low, high));
    std::ranges::sort(places_);
  }

  // `way` is how the other model was written. With holes for particles, the names must pair off.
  void expect_transitions(const std::string& question, std::vector<Transition> found,
                          std::vector<Transition> expected, const Rewriting& way = {}) {
    if (way.sign < 0) std::ranges::reverse(found);
    std::map<std::string, std::string> forth;
    std::map<std::string, std::string> back;
    const auto is_same_state = [&](const State& other, const State& own) {
      const std::string& a = own.phase.name;
      const std::string& b = other.phase.name;
      return (way.sign > 0 ? a == b
                           : forth.try_emplace(a, b).first->second == b &&
                                 back.try_emplace(b, a).first->second == a) &&
             std::abs(way.sign * (other.beta_mu - way.shift * beta_) - own.beta_mu) < kSameBetaMu &&
             std::abs((way.sign > 0 ? other.density : 1 - other.density) - own.density) < 1e-4;
    };
    const auto is_same = [&](const Transition& other, const Transition& own) {
      return other.kind == own.kind && other.converged == own.converged &&
             is_same_state(other.states[way.sign > 0 ? 0 : 1], own.states[0]) &&
             is_same_state(other.states[way.sign > 0 ? 1 : 0], own.states[1]);
    };
    if (!std::ranges::equal(found, expected, is_same)) disagree(question, text_of(found), text_of(expected));
  }

  void ask_windows() {
    for (const auto& [below, above] : beyond_) {
      for (const auto& [low, high] :
           {std::array{below - dice_.between(0, 3), above}, std::array{below, above + dice_.between(0, 3)}}) {
        const Isotherm part = used_.isotherm(beta_, {low, high, false});
        if (!is_complete(part.status)) continue;
        std::vector<Transition> inside;
        for (const Transition& at : isotherm_.transitions) {
          if (at.states[0].beta_mu > low && at.states[0].beta_mu < high) inside.push_back(at);
        }
        expect_transitions(fmt::format("the window {:.17g}:{:.17g}", low, high), part.transitions, inside);
      }
    }
  }

  void ask_states() {
    for (const double beta_mu : places_) {
      const Equilibrium found = used_.state(beta_, beta_mu);
      if (!is_complete(found.status)) continue;
      const State& state = states_[beta_mu] = found.states.at(0);
      if (state.phase.name != phase_on(isotherm_, beta_mu))
        disagree(fmt::format("the state at {:.17g}", beta_mu), state.phase.name,
                 phase_on(isotherm_, beta_mu));
    }
    if (states_.empty()) return;
    const State& some = std::next(states_.begin(), dice_.below(static_cast<int>(states_.size())))->second;
    const Equilibrium fresh = Theory(model_, options_).state(beta_, some.beta_mu);
    if (fresh.states.empty() || fresh.states[0].beta_p != some.beta_p) {
      if (is_complete(fresh.status))
        disagree(fmt::format("a new theory at {:.17g}", some.beta_mu), "other digits", "a used one");
    }
    if (!(some.compressibility * some.density * some.density > 1e-6))
      return;  // The density must determine mu.
    const Equilibrium held = used_.state_at_density(beta_, some.density);
    if (is_complete(held.status)) expect_state("the state at its density", overall_state(held), some);
  }

  void expect_state(const std::string& question, const State& found, const State& expected) {
    const auto text = [](const State& state) {
      return fmt::format("{} at {:.17g} with beta p {:.10g}", state.phase.name, state.beta_mu, state.beta_p);
    };
    if (found.phase.name != expected.phase.name || std::abs(found.beta_p - expected.beta_p) > 1e-6)
      disagree(question, text(found), text(expected));
  }

  void ask_scan() {
    const StateScan found = scan(used_, {.betas = {beta_}, .beta_mus = places_});
    for (std::size_t n = 0; n < found.states.size(); ++n) {
      if (is_complete(found.states[n].status) && states_.contains(places_[n]))
        expect_state("the scan", found.states[n].states.at(0), states_[places_[n]]);
    }
  }

  void ask_compare() {
    if (isotherm_.transitions.empty() || is_auto()) return;  // A table gets a higher rung.
    const Transition& wanted =
        isotherm_.transitions[dice_.below(static_cast<int>(isotherm_.transitions.size()))];
    const double place = wanted.states[0].beta_mu;
    const Comparison found =
        compare(used_, {{"table", {{.beta = {beta_}, .beta_mu = TableValue{place}}}, {}}});
    if (is_complete(found.status) &&
        !(std::abs(found.rows.at(0).theory.value_or(kHard) - place) < kSameBetaMu))
      disagree("compare", found.rows[0].transition, text_of({wanted}));
  }

  void ask_rewritten() {
    rewritings_ = rewritings_of(model_, dice_);
    for (const Rewriting& way : rewritings_) {
      const Isotherm other = Theory(way.model, options_).isotherm(beta_ / way.unit, {.curves = false});
      if (is_complete(other.status))
        expect_transitions(way.how, other.transitions, isotherm_.transitions, way);
    }
  }

  // A chord strays from its line, most of all in mu where the line is nearly an isotherm.
  void expect_phase(const std::string& question, const Diagram& diagram, double beta_mu,
                    const std::string& below_all) {
    const auto phase_at = [&](double beta, double at) {
      const auto lines = crossings(diagram, beta);
      std::string phase = lines.empty() ? below_all : lines.front().second->phases[0];
      for (const auto& [place, line] : lines) phase = place < at ? line->phases[1] : phase;
      return phase;
    };
    const std::string expected = phase_on(isotherm_, beta_mu);
    for (const double factor : {1.0, 0.997, 1.003}) {
      for (const double shift : {0.0, -0.01, 0.01}) {
        if (phase_at(factor * beta_, factor * beta_mu + shift) == expected) return;
      }
    }
    disagree(fmt::format("{} to beta {:.17g}, at {:.17g}", question, diagram.beta_max, beta_mu),
             phase_at(beta_, beta_mu), expected);
  }

  void expect_lines(const std::string& question, const Diagram& diagram, double low, double high) {
    if (diagram.athermal) {
      std::vector<Transition> inside = isotherm_.transitions;
      std::erase_if(inside, [&](const Transition& at) {
        return at.states[0].beta_mu < low || at.states[0].beta_mu > high;
      });
      return expect_transitions(question, diagram.isotherms.at(0).transitions, inside);
    }
    // Where a diagram has run out of work, it has a lower rung than the isotherm.
    if (diagram.ladder && !has_rung_of_isotherm(*diagram.ladder)) return;
    std::vector<double> borders{low, high};
    for (const auto& [place, line] : crossings(diagram, beta_)) borders.push_back(place);
    for (const Transition& at : isotherm_.transitions)
      borders.push_back(std::clamp(at.states[0].beta_mu, low, high));
    std::ranges::sort(borders);
    for (std::size_t n = 1; n < borders.size(); ++n) {
      if (borders[n] > borders[n - 1])
        expect_phase(question, diagram, std::midpoint(borders[n - 1], borders[n]), phase_on(isotherm_, low));
    }
  }

  [[nodiscard]] bool has_rung_of_isotherm(const Ladder& ladder) {
    const FunctionalChoice& own = isotherm_.ladder.value().chosen;
    const bool has_it = std::ranges::any_of(ladder.parts, [&](const LadderPart& part) {
      return part.beta_min < 0.997 * beta_ && 1.003 * beta_ < part.beta_max &&
             part.functional.recipe == own.recipe && part.functional.consistency == own.consistency;
    });
    if (!has_it) ++verdict_.incomplete["other rung"];
    return has_it;
  }

  // Those of `other` that are hotter than `beta`, against the original's.
  void expect_points(const std::string& question, const Diagram& other, const Diagram& own, double beta,
                     const Rewriting& way = {}) {
    const auto listed = [&](const Diagram& diagram, const Rewriting& as) {
      std::vector<std::tuple<PointKind, double, double, bool>> points;
      for (const SpecialPoint& point : diagram.points) {
        const double at = point.states[0].beta * as.unit;
        if (at < beta)
          points.emplace_back(point.kind, at, as.sign * (point.states[0].beta_mu - as.shift * at),
                              point.converged.value_or(true));
      }
      return points;
    };
    const auto is_same = [](const auto& a, const auto& b) {
      return get<0>(a) == get<0>(b) && std::abs(get<1>(a) / get<1>(b) - 1) < 1e-3 &&
             std::abs(get<2>(a) - get<2>(b)) < 1e-2 * (1 + get<1>(a)) && get<3>(a) == get<3>(b);
    };
    const auto text = [](const auto& points) {
      std::string all;
      for (const auto& [kind, at, beta_mu, converged] : points)
        all += fmt::format("[{} {:.6g} {:.6g}{}]", static_cast<int>(kind), at, beta_mu, converged ? "" : "?");
      return all;
    };
    const auto found = listed(other, way);
    const auto expected = listed(own, {});
    if (!std::ranges::is_permutation(found, expected, is_same))
      disagree(fmt::format("the points {}, to beta {:.17g}", question, other.beta_max * way.unit),
               text(found), text(expected));
  }

  void ask_diagrams() {
    // With only hard cores, a diagram is the isotherm at its cold edge.
    const double coldest =
        internal::Crystal(model_).energy_scale() > 0 ? beta_ * dice_.between(1.05, 2) : beta_;
    const Diagram whole = used_.diagram({.window = {.beta_max = coldest}});
    if (!is_complete(whole.status)) return;
    expect_lines("the diagram", whole, isotherm_.beta_mu_min + 1, isotherm_.beta_mu_max - 1);

    if (!beyond_.empty()) {
      const auto [below, above] = beyond_[dice_.below(static_cast<int>(beyond_.size()))];
      const Window window{beta_ * dice_.between(0.5, 0.95), coldest, below, above + dice_.between(0, 3)};
      const Diagram part = used_.diagram({.window = window});
      if (is_complete(part.status)) {
        expect_lines(fmt::format("the diagram from {:.17g} in {:.17g}:{:.17g}", *window.beta_min, below,
                                 *window.beta_mu_max),
                     part, below, *window.beta_mu_max);
      }
    }
    if (whole.athermal) return;

    // One other way of writing it, with another cold limit.
    const Rewriting& way = rewritings_[dice_.below(static_cast<int>(rewritings_.size()))];
    const Diagram other = Theory(way.model, options_).diagram({.window = {.beta_max = beta_ / way.unit}});
    if (is_complete(other.status)) expect_points(way.how, other, whole, 0.99 * beta_, way);
  }

  Model model_;
  Dice dice_;
  TheoryOptions options_;
  Theory used_;  // It answers one question after another.
  double beta_ = 0;
  Isotherm isotherm_;
  std::vector<std::array<double, 2>> beyond_;
  std::vector<double> places_;
  std::map<double, State> states_;
  std::vector<Rewriting> rewritings_;
  Verdict verdict_;
};

/// With an `effort`, the cavities are "auto".
inline Model drawn_model(int index, Dice& dice, double effort) {
  Model model = random_model(index, dice);
  if (effort > 0)
    model.functional = {
        .recipe = "auto", .mean_field_tails = model.functional.mean_field_tails, .effort = effort};
  return model;
}

}  // namespace lfmt::survey
