#include "mc/check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/engine.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/check/isobars.hpp"
#include "mc/check/measurement.hpp"
#include "mc/check/potential_plane.hpp"
#include "mc/check/theory_features.hpp"
#include "mc/check/true_model.hpp"
#include "mc/check/verdicts.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {

namespace internal {
namespace {

using lfmt::internal::TimeLimit;

// With its default cavities or "auto", the theory may spend no more than these at the usual effort: a few
// seconds. Its count leaves out the terms that it treats in mean field, so with very many of those it gets
// the lower figure too. Cavities that were chosen are to be judged, and get all that they need. With a limit
// on the time, it has this share of that.
constexpr std::array kOperationsOfTheory{2.5e9, 1e10};
constexpr int kVeryManyTerms = 400;  // Of one particle.
constexpr double kShareOfTheory = 0.15;

/// The theory's part in a check. It suggests phases, and gives the results that are judged. It has a small
/// share of the time, and whatever goes wrong in it is a note.
class TheoryPart {
 public:
  TheoryPart(Theory& theory, const CheckOptions& options, const Control& control, TaskRunner& runner,
             Status& status)
      : theory_(theory), options_(options), runner_(runner), status_(status) {
    const FunctionalChoice& cavities = theory.model().functional;
    if (cavities.shapes.empty() &&
        (cavities.recipe == FunctionalChoice().recipe || cavities.recipe == "auto"))
      operations_ =
          kOperationsOfTheory[cavities.recipe == "auto" && count(lfmt::internal::Crystal(theory.model())
                                                                     .hamiltonian.around(0)) < kVeryManyTerms
                                  ? 1
                                  : 0] *
          std::max(1.0, options.effort);
    if (control.max_seconds)
      deadline_ = TimeLimit::after(TimeLimit::Clock::now(), kShareOfTheory * *control.max_seconds);
  }

  /// The theory's state has no density if it has found none.
  State state(double beta, double beta_mu, const Phase& expected) {
    const auto found = ask<Equilibrium>(0.4, [&] { return theory_at(beta).state(beta, beta_mu); });
    return found.states.empty() ? State{.phase = expected, .beta = beta, .beta_mu = beta_mu, .density = NAN}
                                : found.states.front();
  }

  Isotherm isotherm(double beta, bool with_curves) {
    auto isotherm = ask<Isotherm>(with_curves ? 1 : 0.2, [&] {
      return theory_at(beta).isotherm(
          beta, {options_.window.beta_mu_min, options_.window.beta_mu_max, with_curves});
    });
    isotherm.beta = beta;
    return isotherm;
  }

  Diagram diagram() {
    auto diagram = ask<Diagram>(1, [&] {
      return theory_.diagram(
          {.window = options_.window, .axes = options_.axes, .anomalies = options_.anomalies});
    });
    ladder_ = diagram.ladder;
    return diagram;
  }

 private:
  template <class Result>
  Result ask(double share, const std::function<Result()>& question) {
    Result answer;
    runner_.limited([&] {
      TimeLimit time(deadline_, nullptr);
      const TimeLimit::Scope timed(&time);
      TimeLimit work(share * operations_, "");
      const TimeLimit::Scope counted(&work);
      answer = question();
      if (!answer.status.complete() && lfmt::internal::out_of_time())
        add_once(status_.notes,
                 "the theory has only a small share of the work here, so only a part of it is judged");
    });
    for (const std::string& problem : answer.status.problems)
      add_once(status_.notes, "in the theory, " + problem);
    return answer;
  }

  // With "auto", each part of the diagram keeps its rung for its isotherms.
  Theory& theory_at(double beta) {
    if (!ladder_ || ladder_->parts.empty()) return theory_;
    const LadderPart& part = *std::find_if(ladder_->parts.begin(), ladder_->parts.end() - 1,
                                           [&](const LadderPart& one) { return beta <= one.beta_max; });
    Model rung = theory_.model();
    rung.functional = part.functional;
    return rungs_.try_emplace(&part, rung, theory_.engine().options).first->second;
  }

  Theory& theory_;
  const CheckOptions& options_;
  TaskRunner& runner_;
  Status& status_;
  double operations_ = kInfinity;
  TimeLimit::Clock::time_point deadline_ = TimeLimit::Clock::time_point::max();
  std::optional<Ladder> ladder_;
  std::map<const LadderPart*, Theory> rungs_;
};

/// One check, from the theory's results to the verdicts.
class CheckSteps {
 public:
  CheckSteps(Theory& theory, const CheckOptions& options, const Control& control, bool is_diagram,
             TaskRunner& runner, Check& result)
      : model_(theory.model()),
        options_(options),
        result_(result),
        runner_(runner),
        measurement_(model_, theory.engine().options.max_cell_sites, options_,
                     is_diagram ? Extent::kDiagram : Extent::kIsotherm, runner_),
        writer_(measurement_.candidates(), measurement_.method(), options_, result),
        theory_(theory, options_, control, runner_, result.status) {}

  void state(double beta, double beta_mu) {
    const State own = theory_.state(beta, beta_mu, {"fluid", "fluid"});
    measurement_.suggest({own});
    const surface::Isotherm found = measurement_.state(beta, beta_mu);
    writer_.add_state(found);
    if (result_.measured.state && found.gaps.empty() && beta < kInfinity) {
      TrueState& state = *result_.measured.state;
      const estimators::Responses responses =
          measurement_.responses({{beta, {found.states[0].beta_mu}, found.states[0].state.own_start}})[0];
      writer_.add_responses_at_mu(responses, state);
    }
    writer_.finish(runner_.is_out_of_time());
    const std::optional<TrueState>& truth = result_.measured.state;
    result_.regions.push_back(judge_state(own,
                                          truth && result_.measured.undecided.empty() ? &*truth : nullptr,
                                          result_, measurement_.method()));
  }

  void isotherm(double beta) {
    lfmt::internal::note_line_of_compositions(model_, result_.status);
    const Isotherm& own = result_.isotherm.emplace(theory_.isotherm(beta, true));
    measurement_.suggest(middle_states(own));
    const surface::Isotherm found =
        measurement_.isotherm(beta, {options_.window.beta_mu_min, options_.window.beta_mu_max});
    writer_.add_isotherm(found);
    add_responses(found);
    writer_.finish(runner_.is_out_of_time());
    judge_isotherm(own, writer_.transitions_of(found), options_.window, measurement_.method(), result_);
  }

  void diagram() {
    const Diagram& own = result_.diagram.emplace(theory_.diagram());
    measurement_.suggest(own.phases);
    if (energy_scale(model_) == 0) {
      if (options_.anomalies)
        throw InputError("anomalies: with only hard cores all isobars are alike, so check one, with --p");
      isotherm(1);
      judge_regions(states_to_judge({result_.isotherm.value()}), true);
      return;
    }
    lfmt::internal::note_line_of_compositions(model_, result_.status);
    std::vector<Isotherm> judged;
    std::vector<std::array<double, 2>> wanted;
    for (const double beta : judged_betas(own, model_, options_.window, result_.status)) {
      judged.push_back(theory_.isotherm(beta, false));
      wanted.push_back({beta, NAN});
    }
    const std::vector<State> states = states_to_judge(judged);
    for (const State& state : states) wanted.push_back({state.beta, state.beta_mu});
    Isobars isobars(measurement_, writer_);
    for (const double beta : options_.anomalies ? isobars.betas_of_anomalies() : std::vector<double>())
      wanted.push_back({beta, NAN});
    const surface::Diagram found = measurement_.diagram(wanted);
    writer_.add_diagram(found);
    if (options_.anomalies) isobars.add_anomalies(found, result_);
    writer_.finish(runner_.is_out_of_time());
    for (const Isotherm& isotherm : judged) {
      const auto truth = std::ranges::find(found.isotherms, isotherm.beta, &surface::Isotherm::beta);
      const auto is_bridged = [&](const surface::Gap& gap) {
        return std::ranges::none_of(
            found.undecided, [&](const surface::Region& any) { return any.gap.beta_mu == gap.beta_mu; });
      };
      if (truth == found.isotherms.end() || std::ranges::any_of(truth->gaps, is_bridged)) {
        writer_.note(
            fmt::format("the theory is not judged at beta = {:.6g}, where the true isotherm is not whole",
                        isotherm.beta));
      } else {
        judge_isotherm(isotherm, writer_.transitions_of(*truth), options_.window, measurement_.method(),
                       result_);
      }
    }
    judge_points(own, model_, measurement_.method(), result_);
    judge_regions(states, false);
  }

 private:
  // The states of a curve get them from the lowest levels. Those do not resolve what the search has had to
  // place states more closely for.
  void add_responses(const surface::Isotherm& found) {
    constexpr double kResolution = 0.03;  // In beta mu.
    if (found.beta == kInfinity) return;
    const auto all = found.states_and_sides();
    std::vector<TrueState*> states;
    std::vector<estimators::Probe> probes;
    for (TrueState& state : result_.measured.equation_of_state) {
      const double beta_mu = measurement_.inner(state.beta, state.beta_mu);
      const auto is_near = [&](const auto& any) { return std::abs(any.first.mean - beta_mu) < kResolution; };
      if (std::ranges::count_if(all, is_near) != 1 ||
          found.has_gap_between(beta_mu - kResolution, beta_mu + kResolution))
        continue;
      states.push_back(&state);
      probes.push_back({state.beta, {beta_mu}, std::ranges::find_if(all, is_near)->second->own_start});
    }
    for (int n = 0; const estimators::Responses& responses : measurement_.responses(probes, true))
      writer_.add_responses_at_mu(responses, *states[n++]);
  }

  // Of each stretch of one phase.
  static std::vector<State> middle_states(const Isotherm& isotherm) {
    std::vector<State> middles;
    const std::vector<State>& states = isotherm.states;
    for (std::size_t first = 0, end = 0; first < states.size(); first = end) {
      while (end < states.size() && states[end].phase.name == states[first].phase.name) ++end;
      middles.push_back(states[(first + end) / 2]);
    }
    return middles;
  }

  // A typical state may lie on a line, where no one phase can be measured.
  std::vector<State> states_to_judge(const std::vector<Isotherm>& isotherms) {
    const auto middles = middles_of(isotherms, model_);
    const Diagram& own = result_.diagram.value();
    std::vector<State> states;
    for (const State& typical : own.phases) {
      if (const auto middle = middles.find(typical.phase.name); middle != middles.end()) {
        states.push_back(theory_.state(middle->second[0], middle->second[1], typical.phase));
      } else if (own.lines.empty()) {
        states.push_back(typical);
      } else {
        writer_.note(fmt::format("{} lies on none of the isotherms that were checked, so no state of it was",
                                 typical.phase.name));
      }
    }
    return states;
  }

  void judge_regions(const std::vector<State>& states, bool must_measure) {
    constexpr double kRounding = 1e-9;
    std::vector<std::array<double, 2>> points;
    points.reserve(states.size());
    for (const State& state : states) points.push_back({state.beta, state.beta_mu});
    runner_.share(points);
    std::vector<TrueState> truths = result_.measured.equation_of_state;
    for (const auto& [beta, beta_mu] : points) {
      const surface::Isotherm found =
          must_measure ? measurement_.state(beta, beta_mu, true) : surface::Isotherm();
      if (found.gaps.empty() && !found.states.empty())
        truths.push_back(writer_.true_state(beta, found.states.front()));
    }
    for (const State& state : states) {
      const auto truth = std::ranges::find_if(truths, [&](const TrueState& any) {
        return any.beta == state.beta && std::abs(any.beta_mu - state.beta_mu) < kRounding;
      });
      if (truth != truths.end()) {
        result_.regions.push_back(judge_state(state, &*truth, result_, measurement_.method()));
      } else {
        writer_.note(fmt::format(
            "the theory's state of {} is not judged, since no true one has settled there", state.phase.name));
      }
    }
  }

  const Model& model_;
  CheckOptions options_;
  Check& result_;
  TaskRunner& runner_;
  TrueMeasurement measurement_;
  TrueModelWriter writer_;
  TheoryPart theory_;
};

Check compare_with_truth(Theory& theory, const CheckOptions& options, Control control, bool is_diagram,
                         const std::function<void(CheckSteps&)>& question) {
  control = with_time_left(theory, control);
  const CheckOptions own = checked(options, theory.model());
  if ((own.anomalies || own.axes) && !is_diagram)
    throw InputError("anomalies and axes: they belong to a whole diagram");
  if (own.anomalies) require_responses(theory.model(), own.axes.has_value());
  return run_check(theory, own, control, [&](TaskRunner& runner, Check& result) {
    if (own.axes) {
      result.diagram = TheoryPart(theory, own, control, runner, result.status).diagram();
      return check_potential_plane(theory.model(), theory.engine().options.max_cell_sites, own, runner,
                                   result);
    }
    CheckSteps comparison(theory, own, control, is_diagram, runner, result);
    question(comparison);
  });
}

}  // namespace
}  // namespace internal

std::string name_of(Verdict verdict) {
  return std::array{"confirmed", "other-order", "absent", "undecided"}.at(static_cast<std::size_t>(verdict));
}
std::string name_of(CheckMethod method) { return kCheckMethodNames.at(static_cast<std::size_t>(method)); }

Check check_state(Theory& theory, double beta, double beta_mu, const CheckOptions& options,
                  const Control& control) {
  return internal::compare_with_truth(theory, options, control, false, [&](internal::CheckSteps& comparison) {
    comparison.state(beta, beta_mu);
  });
}

Check check_isotherm(Theory& theory, double beta, const CheckOptions& options, const Control& control) {
  return internal::compare_with_truth(theory, options, control, false,
                                      [&](internal::CheckSteps& comparison) { comparison.isotherm(beta); });
}

Check check_diagram(Theory& theory, const CheckOptions& options, const Control& control) {
  return internal::compare_with_truth(theory, options, control, true,
                                      [](internal::CheckSteps& comparison) { comparison.diagram(); });
}

}  // namespace lfmt::mc
