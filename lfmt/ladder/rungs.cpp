#include "lfmt/ladder/rungs.hpp"

#include <algorithm>
#include <cmath>

namespace lfmt::internal {
namespace {

// The error of a transition is taken to fall as this power of the places in a cavity, and the estimate is
// widened by the factor. A critical point shifts as the width to the power -1/nu, which is the root of the
// size for the Ising class, and faster where the cavities agree on pairs.
constexpr double kConvergence = 0.8;
constexpr double kCaution = 1.15;

// Between cavities that are closer in size, their shapes matter more than their sizes.
constexpr double kLeastGrowth = 1.45;

// Cavities of nearly one size share much of their error, so that their distance tells less than half of it.
constexpr double kCautionOfLastResort = 2.9;

// The Newton steps of an isotherm, for each site of the cells of the ground states.
constexpr double kStepsOfIsotherm = 34;

// A rung that is tried after one has run out of work is expected to need at most this share of it.
constexpr double kShareAfterOverrun = 1.0 / 3;

}  // namespace

double usual_error(int places) { return kCaution * std::pow(places, -kConvergence); }

Rungs::Rungs(const Model& model, TheoryOptions options) : effort_(model.functional.effort) {
  const auto searches = std::make_shared<GroundSearches>(options.max_cell_sites);
  ground_ = searches->of(model, false);
  candidates_ = candidate_rungs(model, effort_ * kWorkOfIsotherm / steps_of_isotherm());
  // The limits of the ladder's own call hold for its rungs.
  options = {.max_cell_sites = options.max_cell_sites, .digits = options.digits, .pairs = options.pairs};
  for (const Candidate& candidate : candidates_) {
    Model rung = model;
    rung.functional = candidate.choice;
    rung.functional.effort = effort_;
    functionals_.push_back(std::make_unique<OneFunctional>(rung, options, searches));
  }
}

int Rungs::number_of(const FunctionalChoice& chosen) const {
  int rung = count(candidates_) - 1;
  while (rung > 0 && options_text(choice(rung)) != options_text(chosen)) --rung;
  return rung;
}

double Rungs::steps_of_isotherm() const {
  const PatternList& list = ground_->patterns();
  double sites = 0;
  for (const int n : list.competing) sites += list.patterns[n].cell_sites;
  if (crystal().given.particle_hole_axis()) sites /= 2;  // Only half of it is solved for.
  return kStepsOfIsotherm * sites;
}

double Rungs::variance_of_tails(int rung) const {
  return choice(rung).mean_field_tails
             ? functionals_[rung]->last_solver(0).solver.finder.set().variance_of_tails()
             : 0;
}

int Rungs::highest(double times) const { return next_below(count(candidates_), {.has_ended = true}, times); }

int Rungs::next_below(int rung, const Trial& trial, double times) const {
  double most = times * effort_ * kWorkOfIsotherm;
  if (!trial.has_ended) most = std::min(most, kShareAfterOverrun * expected_work(rung));
  int next = rung - 1;
  while (next > 0 && expected_work(next) > most) --next;
  return next;
}

Trial Rungs::attempt(int rung, double times, const std::function<void(OneFunctional&)>& work) const {
  const double most = rung == 0 ? std::numeric_limits<double>::max() : times * effort_ * kWorkOfIsotherm;
  Trial trial;
  TimeLimit limit(most, options_text(choice(rung)) + ": ");
  try {
    const TimeLimit::Scope scope(&limit);
    work(*functionals_[rung]);
  } catch (const InputError& error) {  // Its cavities are too large for the memory, say.
    if (rung == 0) throw;
    trial.failure = error.what();
  } catch (const OutOfTime& late) {
    trial.failure = late.what();
  }
  trial.spent = std::min(limit.spent(), most);
  trial.has_ended = limit.spent() <= most;
  if (!trial.has_ended) trial.failure = kLackOfWork;
  return trial;
}

std::vector<Judge> Rungs::judges_of(int top, const std::function<bool(int)>& is_sound) const {
  std::vector<Judge> judges;
  for (int rung = top - 1; rung >= 0 && judges.size() < 2; --rung) {
    const double growth = 1.0 * places(top) / places(rung);
    const bool is_last_resort = judges.empty() && rung == 0 && growth > 1;
    const bool is_clearly_smaller =
        places(rung) * kLeastGrowth <= places(judges.empty() ? top : judges.back().rung);
    const bool is_affordable = rung == 0 || expected_work(rung) <= effort_ * kWorkOfIsotherm;
    if (!(is_clearly_smaller || is_last_resort) || !is_affordable || !is_sound(rung)) continue;
    const double caution = growth < kLeastGrowth ? kCautionOfLastResort : kCaution;
    judges.push_back({rung, caution / (std::pow(std::max(kLeastGrowth, growth), kConvergence) - 1)});
  }
  return judges;
}

std::vector<Rung> Rungs::record(const Trials& trials, const std::vector<int>& chosen) const {
  std::vector<Rung> rungs;
  for (const auto& [rung, trial] : trials) {
    const bool is_sound = trial.failure.empty();
    std::string outcome = is_sound ? "sound" : trial.failure;
    if (std::ranges::count(chosen, rung) > 0)
      outcome = is_sound ? "chosen" : "chosen where it is sound; " + trial.failure;
    rungs.push_back(
        {choice(rung).recipe, choice(rung).consistency, trial.spent / kWorkOfIsotherm, is_sound, outcome});
  }
  if (const int next = trials.empty() ? 0 : trials.rbegin()->first + 1; next < count(candidates_)) {
    rungs.push_back({choice(next).recipe, choice(next).consistency, expected_work(next) / kWorkOfIsotherm,
                     false, "not tried: it needs a higher --effort"});
  }
  return rungs;
}

}  // namespace lfmt::internal
