#include "lfmt/ladder/climb.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

namespace {

// The error of a transition falls about as the number of places to this power. For hard squares, and the
// square Ising model, it is 0.87 to 0.96; a little less makes the estimate cautious, and so does the factor.
constexpr double kConvergence = 0.8;
constexpr double kCaution = 1.15;
// Between cavities that are closer in size, their shapes matter more than their sizes.
constexpr double kLeastGrowth = 1.45;
// Cavities of nearly one size share much of their error, so that their distance tells less than half of it.
constexpr double kCautionOfLastResort = 2.9;
// What a step costs beside its generating cavities. It matters for the smallest.
constexpr double kCostOfAnyStep = 2e4;
// From this cost on, probes reach the cap on their effort, and their work stops growing.
constexpr double kCostOfCappedProbes = 3e5;
// A first step that takes this share of the work tells what the larger rungs will cost.
constexpr double kShareOfScout = 0.12;
// A rung is stopped if it takes this many times the work that was left, so that one bad estimate ends
// nothing.
constexpr double kOverrun = 1.3;
// If the work is spent and no larger cavities are sound yet, or it went to a rung that was stopped, rungs
// that take this share of it are still tried.
constexpr double kShareOfReserve = 0.3;

class Climber {
 public:
  Climber(const Model& model, const TheoryOptions& options, double work,
          const std::function<Answer(int, Theory&)>& ask)
      : model_(model),
        options_(options),
        ask_(ask),
        work_(work * model.functional.effort),
        candidates_(candidate_rungs(model)) {}

  Summit run(int most_below) {
    attempt(0, kHard);
    if (const int scout = highest_within(kShareOfScout * work_); scout >= 0)
      attempt(scout, kShareOfReserve * work_);
    for (bool was_stopped = false;;) {
      const bool has_climbed = top_ >= 0 && candidates_[top_].places >= kLeastGrowth * candidates_[0].places;
      const double left = std::max(work_ - spent_, has_climbed && !was_stopped ? 0 : kShareOfReserve * work_);
      const int rung = highest_within(left);
      if (rung <= top_ || has_exhausted_reserve()) break;
      attempt(rung, kOverrun * left);
      was_stopped = !tried_.at(rung).has_ended;
    }

    Summit summit{top_ >= 0 ? top_ : best_unsound()};
    summit.places = candidates_[summit.top].places;
    for (int rung = summit.top, last = summit.top;
         top_ >= 0 && rung-- > 0 && std::ssize(summit.below) < most_below;) {
      const bool is_last_resort = summit.below.empty() && rung == 0 && candidates_[0].places < summit.places;
      if (candidates_[rung].places * kLeastGrowth > candidates_[last].places && !is_last_resort) continue;
      if (!tried_.contains(rung) && predicted(rung) < kShareOfReserve * work_)
        attempt(rung, kShareOfReserve * work_);
      if (!tried_.contains(rung) || !tried_.at(rung).failure.empty()) continue;
      const double growth = 1.0 * candidates_[summit.top].places / candidates_[rung].places;
      const double caution = growth < kLeastGrowth ? kCautionOfLastResort : kCaution;
      summit.below.emplace_back(last = rung,
                                caution / (std::pow(std::max(kLeastGrowth, growth), kConvergence) - 1));
    }
    if (top_ >= 0 && summit.below.empty()) summit.above = farthest_above();
    summit.ladder = record(summit.top);
    summit.theory = std::move(tried_.at(summit.top).theory);
    return summit;
  }

 private:
  struct Attempt {
    std::optional<Theory> theory;
    Answer answer;
    double spent = 0;
    double on_probes = 0;
    bool has_ended = false;
    std::string failure;
  };

  [[nodiscard]] int count_of_rungs() const { return static_cast<int>(candidates_.size()); }
  [[nodiscard]] bool has_exhausted_reserve() const {
    return spent_ > (kOverrun + 2 * kShareOfReserve) * work_ || out_of_time();
  }

  // From the costliest rung that has run to its end.
  [[nodiscard]] double predicted(int rung) const {
    const auto known = std::ranges::max_element(tried_, {}, [&](const auto& entry) {
      return std::pair(entry.second.has_ended && entry.second.answer.status.complete(),
                       candidates_[entry.first].work());
    });
    const Attempt& attempt = known->second;
    const double from = candidates_[known->first].work();
    const double to = candidates_[rung].work();
    return (attempt.spent - attempt.on_probes) * (kCostOfAnyStep + to) / (kCostOfAnyStep + from) +
           attempt.on_probes * (1 + kCostOfCappedProbes / from) / (1 + kCostOfCappedProbes / to);
  }

  [[nodiscard]] int highest_within(double work) const {
    for (int rung = count_of_rungs() - 1; rung >= 0; --rung) {
      const auto was_too_costly = [&](const auto& entry) {
        return !entry.second.has_ended && entry.second.spent > work &&
               candidates_[entry.first].work() <= candidates_[rung].work();
      };
      if (!tried_.contains(rung) && predicted(rung) <= work && std::ranges::none_of(tried_, was_too_costly))
        return rung;
    }
    return -1;
  }

  void attempt(int rung, double most) {
    Attempt attempt;
    Model model = model_;
    model.functional = candidates_[rung].choice;
    TheoryOptions options = options_;
    options.progress = nullptr;
    TimeLimit limit(most, options_text(model.functional) + ": ");
    try {
      const TimeLimit::Scope scope(&limit);
      attempt.answer = ask_(rung, attempt.theory.emplace(model, options));
      attempt.has_ended = limit.spent() <= most;
    } catch (const InputError& error) {
      if (rung == 0) throw;
      attempt.failure = error.what();
    }
    attempt.spent = std::min(limit.spent(), most);
    // The smallest cavities are the price of any answer, so the work allowed is for those above them.
    if (candidates_[rung].places > candidates_[0].places) spent_ += attempt.spent;
    attempt.on_probes = std::min(limit.spent_on_probes(), attempt.spent);
    if (limit.spent() > most) {
      attempt.failure = "it needs more than the work allowed; raise --effort";
    } else if (!attempt.answer.status.complete()) {
      attempt.failure = attempt.answer.status.problems.front();
    }
    if (attempt.failure.empty()) top_ = std::max(top_, rung);
    tried_.emplace(rung, std::move(attempt));
  }

  [[nodiscard]] std::optional<std::pair<int, double>> farthest_above() const {
    std::optional<std::pair<int, double>> best;
    for (const auto& [rung, attempt] : tried_) {
      const double growth = 1.0 * candidates_[rung].places / candidates_[top_].places;
      if (growth >= kLeastGrowth && attempt.has_ended &&
          (!best || attempt.answer.reach > tried_.at(best->first).answer.reach))
        best = {rung, kCaution / (1 - std::pow(growth, -kConvergence))};
    }
    return best;
  }

  [[nodiscard]] int best_unsound() const {
    return std::ranges::max_element(tried_, {},
                                    [](const auto& entry) {
                                      return std::tuple(
                                          entry.second.has_ended && !entry.second.answer.status.complete(),
                                          entry.second.answer.reach, entry.first);
                                    })
        ->first;
  }

  [[nodiscard]] Ladder record(int top) const {
    Ladder ladder{candidates_[top].choice, {}};
    for (int rung = 0; rung < count_of_rungs(); ++rung) {
      const FunctionalChoice& choice = candidates_[rung].choice;
      const auto found = tried_.find(rung);
      if (found != tried_.end()) {
        const Attempt& attempt = found->second;
        const std::string outcome =
            attempt.failure.empty() ? (rung == top ? "chosen" : "sound") : attempt.failure;
        ladder.rungs.push_back({choice.recipe, choice.consistency,
                                attempt.spent / work_ * model_.functional.effort, attempt.failure.empty(),
                                outcome});
      } else if (rung > tried_.rbegin()->first) {
        ladder.rungs.push_back({choice.recipe, choice.consistency,
                                predicted(rung) / work_ * model_.functional.effort, false,
                                "not tried: it needs a higher --effort"});
        break;
      }
    }
    return ladder;
  }

  const Model& model_;
  const TheoryOptions& options_;
  const std::function<Answer(int, Theory&)>& ask_;
  double work_;
  std::vector<Candidate> candidates_;
  std::map<int, Attempt> tried_;
  double spent_ = 0;
  int top_ = -1;  // The highest sound rung.
};

}  // namespace

Summit climb(const Model& model, const TheoryOptions& options, double work, int most_below,
             const std::function<Answer(int, Theory&)>& ask) {
  return Climber(model, options, work, ask).run(most_below);
}

std::string options_text(const FunctionalChoice& choice) {
  return fmt::format("--cavities {} --consistency {}{}", choice.recipe,
                     choice.consistency == kFullConsistency ? "full" : std::to_string(choice.consistency),
                     choice.mean_field_tails ? " --tails mean-field" : "");
}

}  // namespace lfmt::internal
