#include "mc/check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/engine.hpp"
#include "lfmt/model/energy.hpp"
#include "mc/check/theory_features.hpp"
#include "mc/check/verdicts.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {

namespace internal {
namespace {

// The default functional only suggests phases, so it may spend no more than this at the usual effort: a few
// seconds. One that was chosen is to be judged, and gets all that it needs.
constexpr double kOperationsOfTheory = 6e9;

CheckOptions checked(CheckOptions options, const Model& model) {
  if (!(options.effort > 0 && options.effort < 1e9))
    throw InputError(fmt::format("effort is {}; it must be positive", options.effort));
  if (options.precision && !(*options.precision > 0))
    throw InputError(fmt::format("precision is {}; it must be positive", *options.precision));
  if (dimension_of(model) == 1)
    throw InputError(fmt::format(
        "{}: a chain has no transitions to check, and the theory at consistency full is exact for it",
        model.origin));
  for (const auto limit :
       {&Window::beta_min, &Window::beta_max, &Window::beta_mu_min, &Window::beta_mu_max}) {
    if (!(options.window.*limit)) options.window.*limit = model.window.*limit;
  }
  return options;
}

/// One check, from the theory's results to the verdicts.
class Inquiry {
 public:
  Inquiry(Theory& theory, const CheckOptions& options, const Control& control, Check& result)
      : theory_(theory),
        model_(theory.model()),
        options_(checked(options, model_)),
        result_(result),
        ground_(model_, theory.engine().options.max_cell_sites),
        book_(ground_),
        workshop_(model_,
                  fmt::format("check: method {}, effort {}, precision {}, seed {}",
                              options.method ? name_of(*options.method) : "any", options.effort,
                              options.precision.value_or(0), options.seed),
                  control, options.use_mpi),
        laboratory_(book_, workshop_, {options.method, options.effort, options.precision, options.seed}),
        verdicts_(laboratory_, options_, result) {
    result.is_first_rank = workshop_.is_first_rank();
    if (workshop_.has_former_files())
      verdicts_.note(
          "the checkpoint's folder has files of an earlier release, whose method was another; they are kept, "
          "and the work is done anew");
  }

  /// Saves the checkpoint however the work ends.
  void run(const std::function<void()>& work) {
    try {
      work();
    } catch (...) {
      workshop_.flush();
      throw;
    }
    workshop_.flush();
  }

  void state(double beta, double beta_mu) {
    const Equilibrium equilibrium = ask<Equilibrium>([&] { return theory_.state(beta, beta_mu); });
    State own{.phase = {"fluid", "fluid"}, .beta = beta, .beta_mu = beta_mu, .density = NAN};
    if (!equilibrium.states.empty()) book_.add(own = equilibrium.states.front());
    const Cut cut = laboratory_.states({{beta, inner(beta, beta_mu)}}).front();
    verdicts_.add_state(cut);
    verdicts_.judge(own, cut);
  }

  void isotherm(double beta) {
    const Isotherm& own = result_.isotherm.emplace(isotherm_of(theory_, beta, true));
    const Cut cut = laboratory_.isotherm({beta,
                                          {inner(beta, options_.window.beta_mu_min.value_or(-kHard)),
                                           inner(beta, options_.window.beta_mu_max.value_or(kHard))},
                                          hints_from(own)});
    verdicts_.add_isotherm(cut);
    verdicts_.judge(own, cut);
  }

  void diagram() {
    const Diagram& own =
        result_.diagram.emplace(ask<Diagram>([&] { return theory_.diagram({.window = options_.window}); }));
    for (const State& phase : own.phases) book_.add(phase);
    if (energy_scale(model_) == 0) {
      isotherm(1);
      judge_regions({result_.isotherm.value()});
      return;
    }
    const DiagramPlan plan = plan_of(own, model_, options_.window, result_.status);
    std::vector<Isotherm> judged;
    std::vector<CutRequest> requests;
    for (const double beta : plan.measured) {
      requests.push_back({.beta = beta});
      if (plan.judged.contains(beta))
        requests.back().hints = hints_from(judged.emplace_back(isotherm_of(theory_at(beta), beta, false)));
    }
    const TrueDiagram truth = trace_diagram(laboratory_, requests);
    verdicts_.add_diagram(truth);
    for (const Isotherm& isotherm : judged) {
      if (const auto cut = std::ranges::find(truth.cuts, isotherm.beta, &Cut::beta);
          cut != truth.cuts.end()) {
        verdicts_.judge(isotherm, *cut);
      } else {
        verdicts_.note(fmt::format(
            "the theory is not judged at beta = {:.6g}, which is too near a special point", isotherm.beta));
      }
    }
    verdicts_.judge(own);
    judge_regions(judged);
  }

 private:
  [[nodiscard]] double inner(double beta, double beta_mu) const {
    return beta_mu - (book_.crystal().mu_origin == 0 ? 0 : beta * book_.crystal().mu_origin);
  }

  template <class Result>
  Result ask(const std::function<Result()>& question) {
    Result answer;
    bool is_cut_short = false;
    workshop_.limited([&] {
      const bool is_default =
          model_.functional.shapes.empty() && model_.functional.recipe == FunctionalChoice().recipe;
      const double operations = is_default ? kOperationsOfTheory * std::max(1.0, options_.effort) : kHard;
      lfmt::internal::TimeLimit work(operations, "");
      const lfmt::internal::TimeLimit::Scope scope(&work);
      answer = question();
      is_cut_short = work.spent() > operations;
    });
    if (is_cut_short)
      std::ranges::replace(
          answer.status.problems, std::string(lfmt::internal::OutOfTime().what()),
          "the default cavities need more work than they are given here, so only a part is judged");
    verdicts_.note_theory(answer.status);
    return answer;
  }

  Isotherm isotherm_of(Theory& theory, double beta, bool with_curves) {
    auto isotherm = ask<Isotherm>([&] {
      return theory.isotherm(beta, {options_.window.beta_mu_min, options_.window.beta_mu_max, with_curves});
    });
    isotherm.beta = beta;
    return isotherm;
  }

  // With "auto", each part of the diagram keeps its rung for its isotherms.
  Theory& theory_at(double beta) {
    const std::optional<Ladder>& ladder = result_.diagram.value().ladder;
    if (!ladder || ladder->parts.empty()) return theory_;
    const LadderPart& part = *std::find_if(ladder->parts.begin(), ladder->parts.end() - 1,
                                           [&](const LadderPart& one) { return beta <= one.beta_max; });
    Model rung = model_;
    rung.functional = part.functional;
    return rungs_.try_emplace(&part, rung, theory_.engine().options).first->second;
  }

  // The middle state of each stretch of one phase.
  std::vector<Hint> hints_from(const Isotherm& isotherm) {
    std::vector<Hint> hints;
    const std::vector<State>& states = isotherm.states;
    for (std::size_t first = 0, end = 0; first < states.size(); first = end) {
      while (end < states.size() && states[end].phase.name == states[first].phase.name) ++end;
      if (const std::optional<Hint> hint = book_.add(states[(first + end) / 2])) hints.push_back(*hint);
    }
    return hints;
  }

  void judge_regions(const std::vector<Isotherm>& isotherms) {
    const auto middles = middles_of(isotherms, model_);
    const Diagram& own = result_.diagram.value();
    std::vector<State> states;
    for (const State& typical : own.phases) {
      // A typical state may lie on a line, where no one phase can be measured.
      if (const auto middle = middles.find(typical.phase.name); middle != middles.end()) {
        const auto [beta, beta_mu] = middle->second;
        const Equilibrium found =
            ask<Equilibrium>([&, at = middle->second] { return theory_at(at[0]).state(at[0], at[1]); });
        states.push_back(found.states.empty()
                             ? State{.phase = typical.phase, .beta = beta, .beta_mu = beta_mu, .density = NAN}
                             : found.states.front());
      } else if (own.lines.empty()) {
        states.push_back(typical);
      } else {
        verdicts_.note(fmt::format(
            "{} lies on none of the isotherms that were checked, so no state of it was", typical.phase.name));
      }
    }
    std::vector<Conditions> conditions;
    conditions.reserve(states.size());
    for (const State& state : states) conditions.push_back({state.beta, inner(state.beta, state.beta_mu)});
    const std::vector<Cut> cuts = laboratory_.states(conditions);
    for (int n = 0; n < count(states); ++n) verdicts_.judge(states[n], cuts[n]);
  }

  Theory& theory_;
  const Model& model_;
  CheckOptions options_;
  Check& result_;
  GroundSearch ground_;
  PhaseBook book_;
  Workshop workshop_;
  Laboratory laboratory_;
  Verdicts verdicts_;
  std::map<const LadderPart*, Theory> rungs_;
};

Check inquire(Theory& theory, const CheckOptions& options, Control control,
              const std::function<void(Inquiry&)>& question) {
  // The theory's limit on all its calls together is one on the check as well.
  if (const std::optional<double> left = theory.engine().seconds_left())
    control.max_seconds = std::min(*left, control.max_seconds.value_or(kHard));
  return within_limits<Check>(control, [&] {
    Check result;
    Inquiry inquiry(theory, options, control, result);
    inquiry.run([&] { question(inquiry); });
    return result;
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
  return internal::inquire(theory, options, control,
                           [&](internal::Inquiry& inquiry) { inquiry.state(beta, beta_mu); });
}

Check check_isotherm(Theory& theory, double beta, const CheckOptions& options, const Control& control) {
  return internal::inquire(theory, options, control,
                           [&](internal::Inquiry& inquiry) { inquiry.isotherm(beta); });
}

Check check_diagram(Theory& theory, const CheckOptions& options, const Control& control) {
  return internal::inquire(theory, options, control, [](internal::Inquiry& inquiry) { inquiry.diagram(); });
}

}  // namespace lfmt::mc
