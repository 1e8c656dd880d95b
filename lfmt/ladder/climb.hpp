#pragma once

#include <functional>
#include <map>
#include <optional>

#include "lfmt/ladder/candidates.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::internal {

/// The counted operations that each kind of question may take at the usual effort. A core does about 1e9 a
/// second.
inline constexpr double kWorkForState = 1.5e9;
inline constexpr double kWorkForIsotherm = 5e9;
inline constexpr double kWorkForDiagram = 2e10;

/// What a rung has made of a question.
struct Answer {
  Status status;
  double reach = 0;  ///< How far an incomplete answer holds; more is better.
};

/// The rungs that count, by their numbers in the list of candidates.
struct Summit {
  int top = 0;
  int places = 0;  ///< Of its largest cavity.
  /// Sound rungs with clearly smaller cavities, the nearest first; and by what factor the top's distance from
  /// each estimates its own error.
  std::vector<std::pair<int, double>> below;
  Ladder ladder;
  std::optional<Theory> theory;  ///< Of the top.
  /// If no smaller cavities are sound: the larger rung that reaches farthest, and its factor.
  std::optional<std::pair<int, double>> above{};
};

/// Puts one question to a ladder of functionals, and finds the highest that answers it soundly within the
/// work allowed. Each rung starts afresh, so the choice depends on nothing that was asked before.
/// `most_below` is how many smaller rungs to solve for comparison.
Summit climb(const Model& model, const TheoryOptions& options, double work, int most_below,
             const std::function<Answer(int rung, Theory&)>& ask);

/// The rungs' results, with their factors as in Summit.
template <class Result>
using Below = std::vector<std::pair<const Result*, double>>;

/// What the other rungs of a Summit have made of the question.
template <class Result>
struct OtherRungs {
  Below<Result> below{};
  Below<Result> above{};  ///< At most one.
  int places = 0;         ///< Of the top's largest cavity.
};

inline bool is_auto(const Model& model) {
  return model.functional.shapes.empty() && model.functional.recipe == "auto";
}

/// "--cavities compact:4 --consistency full".
std::string options_text(const FunctionalChoice& choice);

}  // namespace lfmt::internal
