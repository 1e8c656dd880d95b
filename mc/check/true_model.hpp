#pragma once

#include "lfmt/estimators/candidates.hpp"
#include "lfmt/estimators/responses.hpp"
#include "lfmt/surface/diagram.hpp"
#include "mc/check.hpp"

namespace lfmt::mc::internal {

using estimators::Candidates;
using lfmt::internal::Crystal;
using lfmt::internal::Uncertain;
using surface::Start;

std::string reason_of(const surface::Gap& gap, CheckMethod method);
TruePointKind true_kind_of(PointKind kind);
/// Nothing for the top of a dome, which the theory does not list.
std::optional<PointKind> point_kind_of(TruePointKind kind);

/// Writes what the search has found into a result: with names, with mu counted from the model's own zero, and
/// with words for what is undecided.
class TrueModelWriter {
 public:
  TrueModelWriter(const Candidates& candidates, CheckMethod method, const CheckOptions& options,
                  Check& result)
      : candidates_(candidates),
        crystal_(candidates.crystal()),
        method_(method),
        options_(options),
        result_(result) {}

  void add_state(const surface::Isotherm& found);
  void add_isotherm(const surface::Isotherm& found);
  void add_diagram(const surface::Diagram& found);

  /// Words the problems. `is_out_of_time` says that the work was stopped, and not ended.
  void finish(bool is_out_of_time);

  void note(const std::string& text);

  [[nodiscard]] TrueState true_state(double beta, const surface::StableState& stable) const;
  /// Also those outside the window.
  [[nodiscard]] std::vector<TrueTransition> transitions_of(const surface::Isotherm& found) const;

  [[nodiscard]] bool is_in_window(double beta_mu) const;
  TrueLine line_without_points(const surface::Line& found);
  [[nodiscard]] const std::string& name_of(Start start) const;

  /// Gives a state its densities, energy, entropy and values of beta mu. The `free_energy` is times beta.
  void add_averages(const estimators::Responses& responses, const Uncertain& beta_mu,
                    const Uncertain& free_energy, TrueState& state) const;
  /// The heat capacities, the compressibility and the expansion. It needs the state's pressure.
  void add_responses(const estimators::Responses& responses, TrueState& state) const;
  /// For a state that the search has measured itself: all that it lacks.
  void add_responses_at_mu(const estimators::Responses& responses, TrueState& state);

 private:
  [[nodiscard]] double given(double beta, double beta_mu) const;

  void add_transitions_and_states(const surface::Isotherm& found);
  void add_region(const surface::Region& region);
  void add_line(const surface::Line& found);
  void add_point(const surface::SpecialPoint& found);
  void note_precision(double error, const std::string& what);

  const Candidates& candidates_;
  const Crystal& crystal_;
  CheckMethod method_;
  const CheckOptions& options_;
  Check& result_;
  mutable std::map<Start, std::string> names_;
  std::map<std::string, std::vector<std::string>> ties_;  // By the phase that is given as stable.
};

}  // namespace lfmt::mc::internal
