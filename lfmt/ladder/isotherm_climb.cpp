#include "lfmt/ladder/isotherm_climb.hpp"

#include "lfmt/ladder/uncertainty.hpp"
#include "lfmt/numerics/parallel.hpp"

namespace lfmt::internal {

// An isotherm with many phases may take this many times the work that is expected at the most.
constexpr double kOverrun = 2;

// In beta mu. Two scans of one functional solve for a transition far more closely.
constexpr double kSameTransition = 1e-5;

void IsothermClimb::try_together(const std::vector<int>& rungs) {
  for (const int rung : rungs) {
    trials_.try_emplace(rung);
    isotherms_.try_emplace(rung);
  }
  const auto try_one = [&](int n) {
    Isotherm& whole = isotherms_.at(rungs[n]);
    Trial& trial = trials_.at(rungs[n]);
    trial = rungs_->attempt(rungs[n], kOverrun, [&](OneFunctional& rung) {
      rung.isotherm_within(beta_, {.curves = false}, whole);
    });
    if (trial.failure.empty() && !whole.status.complete()) trial.failure = whole.status.problems.front();
  };
  for_each_index(count(rungs), true, try_one);
}

void IsothermClimb::start_with_judges() {
  std::vector<int> rungs{rungs_->highest()};
  for (const Judge& judge : rungs_->judges_of(rungs[0], [](int /*rung*/) { return true; }))
    rungs.push_back(judge.rung);
  try_together(rungs);
}

bool IsothermClimb::is_sound(int rung) {
  if (!trials_.contains(rung)) try_together({rung});
  return trials_.at(rung).failure.empty();
}

void IsothermClimb::for_each_in_turn(const std::function<bool(int)>& visit) {
  std::vector<int> unsound;
  for (int rung = rungs_->highest(); rung >= 0; rung = rungs_->next_below(rung, trials_.at(rung))) {
    if (is_sound(rung) && (visit(rung) || out_of_time())) return;
    if (!is_sound(rung) && trials_.at(rung).has_ended && !isotherms_.at(rung).status.complete())
      unsound.push_back(rung);
  }
  for (const int rung : unsound) {
    if (visit(rung) || out_of_time()) return;
  }
}

int IsothermClimb::best() {
  int best = 0;
  for_each_in_turn([&](int rung) {
    best = rung;
    return true;
  });
  return best;
}

void IsothermClimb::add_uncertainties(int top, Isotherm& result) {
  Below<Isotherm> below;
  for (const auto& [rung, factor] : rungs_->judges_of(top, [&](int other) { return is_sound(other); }))
    below.emplace_back(&isotherms_.at(rung), factor);
  Isotherm whole = isotherms_.at(top);
  whole.status = {};
  internal::add_uncertainties(whole, below, {rungs_->places(top), rungs_->variance_of_tails(top)});
  std::ranges::copy(whole.status.notes, std::back_inserter(result.status.notes));
  for (Transition& transition : result.transitions) {
    const auto same = std::ranges::find_if(whole.transitions, [&](const Transition& other) {
      return std::abs(other.states[0].beta_mu - transition.states[0].beta_mu) < kSameTransition;
    });
    transition.converged = same != whole.transitions.end() && same->converged == true;
    if (same != whole.transitions.end()) transition.beta_mu_uncertainty = same->beta_mu_uncertainty;
  }
  result.ladder = ladder(top);
  if (below.empty()) note_lack_of_judges(*rungs_, result.status);
}

void IsothermClimb::add_uncertainties(int top, Diagram& result) {
  Isotherm& isotherm = result.isotherms.empty() ? isotherms_.at(top) : result.isotherms.front();
  add_uncertainties(top, isotherm);
  for (std::size_t n = 0; n < std::min(result.lines.size(), isotherm.transitions.size()); ++n) {
    const Transition& transition = isotherm.transitions[n];
    result.lines[n].converged = transition.converged;
    for (LinePoint& point : result.lines[n].points) {
      if (transition.beta_mu_uncertainty) point.uncertainty = {0, *transition.beta_mu_uncertainty};
    }
  }
  result.ladder = ladder(top);
  result.ladder->parts = {{result.ladder->chosen, result.beta_min, result.beta_max}};
}

Ladder IsothermClimb::ladder(int chosen) const {
  Ladder ladder{{}, rungs_->record(trials_, {chosen})};
  add_part({rungs_->choice(chosen), beta_, beta_}, ladder);
  return ladder;
}

void note_lack_of_judges(const Rungs& rungs, Status& status) {
  if (!status.complete() || rungs.crystal().model.lattice.dimension == 1) return;
  status.notes.emplace_back(
      "no smaller cavities are sound here, so the ladder can hardly tell how good this is; `lfmt check` can");
}

}  // namespace lfmt::internal
