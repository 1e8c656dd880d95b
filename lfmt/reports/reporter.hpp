#pragma once

#include <optional>
#include <vector>

#include "lfmt/diagram/network.hpp"
#include "lfmt/diagram/precise.hpp"
#include "lfmt/phases/names.hpp"

namespace lfmt::internal {

/// Turns the solver's objects into the public results.
class Reporter {
 public:
  /// `advises` is whether the user chose the cavities, and so could choose others.
  Reporter(PhaseFinder& finder, std::optional<int> digits, bool advises)
      : finder_(&finder), digits_(digits), advises_(advises) {}

  State state(const Branch& branch, bool is_modulated = false);

  /// Adds the problems, and the finder's own problems and notes.
  void write(const std::vector<Problem>& problems, Status& status) const;

  /// States that were solved for together; to more digits as well, if those were asked for.
  std::vector<State> states(const std::vector<Branch>& branches, Constraint constraint, double value,
                            Status& status);

  Transition transition(const Boundary& boundary, Status& status);
  void write(const ScanOptions& options, const Scan& scan, Isotherm& result);
  std::vector<FreeEnergyCurve> free_energies(const ScanOptions& options, const Scan& scan);
  SpecialPoint point(const Junction& junction, Status& status);

 private:
  State state_at_onset(const Branch& parent, const Onset& onset);
  void note_double_precision(Status& status) const;

  PhaseFinder* finder_;
  std::optional<int> digits_;
  bool advises_;
};

}  // namespace lfmt::internal
