#pragma once

#include "mc/check.hpp"
#include "mc/trace/true_diagram.hpp"

namespace lfmt::mc::internal {

/// Writes what was measured into a result, and judges the theory by it. All the words of a check are here.
class Verdicts {
 public:
  Verdicts(const Laboratory& laboratory, const CheckOptions& options, Check& result)
      : book_(laboratory.book()),
        crystal_(book_.crystal()),
        method_(laboratory.method()),
        options_(options),
        result_(result) {}

  /// The theory's troubles are notes, since the measurement does not rest on it.
  void note_theory(const Status& status);
  void note(const std::string& text);

  void add_state(const Cut& cut);
  void add_isotherm(const Cut& cut);
  void add_diagram(const TrueDiagram& diagram);

  /// `cut` has the conditions of the theory's state, which may lack a phase.
  void judge(const State& theory, const Cut& cut);
  void judge(const Isotherm& theory, const Cut& cut);
  /// Its critical and tricritical points, and the tops of its lines. The true diagram must have been added.
  void judge(const Diagram& theory);

 private:
  [[nodiscard]] double given(double beta, double beta_mu) const;
  [[nodiscard]] TrueState true_state(const Observation& state) const;
  [[nodiscard]] TrueTransition true_transition(double beta, const Border& border) const;
  [[nodiscard]] bool is_in_window(double beta_mu) const;
  void add_open(const OpenRegion& region);
  void add_transitions(const Cut& cut);
  void note_precision(double error, const std::string& what);
  [[nodiscard]] Measured judged(const CheckedPoint& point, std::optional<double>& beta_mu) const;

  const PhaseBook& book_;
  const Crystal& crystal_;
  CheckMethod method_;
  const CheckOptions& options_;
  Check& result_;
};

}  // namespace lfmt::mc::internal
