#pragma once

#include <map>

#include "lfmt/engine/one_functional.hpp"
#include "lfmt/functional/candidates.hpp"

namespace lfmt::internal {

/// The counted operations that one isotherm is expected to take on the highest rung, at the usual effort. A
/// core does about 2e9 a second.
inline constexpr double kWorkOfIsotherm = 5e9;

inline constexpr const char* kLackOfWork = "it needs more than the work allowed; raise --effort";

/// What has come of a question on one rung.
struct Trial {
  double spent = 0;
  bool has_ended = false;  ///< Within the work allowed.
  std::string failure{};   ///< Why the rung is not sound; empty if it is.
};

/// By rung.
using Trials = std::map<int, Trial>;

/// A smaller rung, and by what factor the distance from it estimates the error of a larger one.
struct Judge {
  int rung = 0;
  double factor = 0;
};

/// In beta mu: how far from the truth cavities of so many places usually put an ordering transition.
double usual_error(int places);

/// The functionals that "auto" may use for a model, numbered from the smallest. Which of them are affordable
/// follows from the model and the effort alone. So every question starts on the same rung, and steps down
/// only where that is not sound.
class Rungs {
 public:
  Rungs(const Model& model, TheoryOptions options);

  [[nodiscard]] OneFunctional& operator[](int rung) const { return *functionals_[rung]; }
  [[nodiscard]] const FunctionalChoice& choice(int rung) const { return candidates_[rung].choice; }
  /// The lowest, if no rung has that choice.
  [[nodiscard]] int number_of(const FunctionalChoice& chosen) const;
  [[nodiscard]] int places(int rung) const { return candidates_[rung].places; }
  [[nodiscard]] double variance_of_tails(int rung) const;
  [[nodiscard]] const Crystal& crystal() const { return ground_->crystal(); }

  /// The highest whose isotherm is expected to take no more than so many times the usual work.
  [[nodiscard]] int highest(double times = 1) const;

  /// The one to try after `rung`; -1 after the lowest. After one that has run out of work, it is far cheaper.
  [[nodiscard]] int next_below(int rung, const Trial& trial, double times = 1) const;

  /// Runs `work` with a limit of so many times kWorkOfIsotherm and the effort. The lowest rung is the price
  /// of any answer, and has none. Other rungs may be tried at the same time.
  Trial attempt(int rung, double times, const std::function<void(OneFunctional&)>& work) const;

  /// Up to two rungs with clearly smaller cavities than `top` and than each other, the nearest first.
  [[nodiscard]] std::vector<Judge> judges_of(int top, const std::function<bool(int)>& is_sound) const;

  /// Lists the trials, and the next rung above them.
  [[nodiscard]] std::vector<Rung> record(const Trials& trials, const std::vector<int>& chosen) const;

 private:
  [[nodiscard]] double steps_of_isotherm() const;
  [[nodiscard]] double expected_work(int rung) const {
    return steps_of_isotherm() * candidates_[rung].work();
  }

  double effort_;
  std::vector<Candidate> candidates_;
  std::shared_ptr<const GroundSearch> ground_;
  std::vector<std::unique_ptr<OneFunctional>> functionals_;
};

}  // namespace lfmt::internal
