#pragma once

#include <utility>

#include "lfmt/ladder/rungs.hpp"

namespace lfmt::internal {

/// The ladder at one temperature. A rung is judged by its whole isotherm, so that every question there has
/// the same one, whatever its window.
class IsothermClimb {
 public:
  IsothermClimb(const Rungs& rungs, double beta) : rungs_(&rungs), beta_(beta) {}

  /// Tries the highest rung, and at the same time the two that will probably judge it.
  void start_with_judges();

  bool is_sound(int rung);

  /// The highest sound rung; if there is none, the highest that has ended.
  int best();

  /// Puts a question to the sound rungs from the top down, and then to the others, until one has a complete
  /// answer. If none has, the first answer stands. Returns the rung.
  template <class Result>
  int answer(const std::function<void(OneFunctional&, Result&)>& ask, Result& result) {
    int chosen = -1;
    const Result blank = result;
    for_each_in_turn([&](int rung) {
      Result found = blank;
      OneFunctional& functional = (*rungs_)[rung];
      functional.run_timed(found.status, [&] { ask(functional, found); });
      if (chosen < 0 || found.status.complete()) {
        chosen = rung;
        result = std::move(found);
      }
      return result.status.complete();
    });
    result.ladder = ladder(chosen);
    if (!result.status.complete() && !out_of_time())
      result.status.notes.emplace_back("no rung of the ladder is sound here; `lfmt check` needs none to be");
    return chosen;
  }

  /// For a result of `top`, or a diagram of hard cores. Its transitions are judged as those of the whole
  /// isotherm.
  void add_uncertainties(int top, Isotherm& result);
  void add_uncertainties(int top, Diagram& result);

  [[nodiscard]] const Trials& trials() const { return trials_; }
  [[nodiscard]] Ladder ladder(int chosen) const;

 private:
  void try_together(const std::vector<int>& rungs);

  // Until `visit` returns true, or the time runs out. It is called at least once.
  void for_each_in_turn(const std::function<bool(int)>& visit);

  const Rungs* rungs_;
  double beta_;
  Trials trials_;
  std::map<int, Isotherm> isotherms_;
};

/// Says that a complete result has no uncertainty, unless its theory is exact.
void note_lack_of_judges(const Rungs& rungs, Status& status);

}  // namespace lfmt::internal
