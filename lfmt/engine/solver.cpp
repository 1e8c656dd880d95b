#include "lfmt/engine/solver.hpp"

#include "lfmt/diagram/mirror.hpp"

namespace lfmt::internal {

// In counted operations: a few seconds. It covers the whole isotherm of any rung that "auto" would choose,
// and lets one state of far larger cavities be found all the same.
constexpr double kWorkOfSurvey = 1e10;

void Solver::forget() {
  finder.forget();
  survey_.reset();
}

const Scan& Solver::survey(double beta, Need need) {
  if (survey_ && survey_->beta == beta &&
      (need == Need::kPart || !survey_->scan.problems.has(Cause::kOutOfTime)))
    return survey_->scan;
  const double most = need == Need::kWhole
                          ? std::numeric_limits<double>::max()
                          : kWorkOfSurvey * std::max(1.0, finder.set().model().functional.effort);
  if (!survey_ && kept_ && kept_->beta == beta && kept_->work <= most) {
    spend(kept_->work);
    finder.recall(kept_->memory.at(static_cast<int>(need)).value());
    survey_ = kept_;
    return survey_->scan;
  }
  const auto survey = std::make_shared<Survey>(Survey{beta});
  finder.search_aside([&] {
    TimeLimit limit(most, "");
    const TimeLimit::Scope scope(&limit);
    survey->scan = scan_with_symmetry(finder, isotherm_range(finder, beta));
    survey->work = limit.spent();
    survey->memory[0] = finder.memory();
  });
  const bool is_cut_short = survey->scan.problems.has(Cause::kOutOfTime);
  if (is_cut_short && need == Need::kPart) {
    checkpoint();
    finder.note_omission();
  }
  survey->memory[1] = finder.memory();
  finder.recall(survey->memory.at(static_cast<int>(need)).value());
  if (!survey_ && !is_cut_short) kept_ = survey;
  survey_ = survey;
  return survey_->scan;
}

}  // namespace lfmt::internal
