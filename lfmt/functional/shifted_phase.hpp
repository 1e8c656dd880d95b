#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// A minimum of a mixture's functional, in which each species may have another beta mu than the model gives
/// it. No symmetry of the functional may exchange species that are shifted differently.
class ShiftedPhase {
 public:
  explicit ShiftedPhase(Branch minimum);

  /// The minimum that this one leads to, where `shifts` are added to the beta mu of the species.
  [[nodiscard]] std::optional<ShiftedPhase> moved(double beta, double beta_mu,
                                                  const Column<double>& shifts) const;

  [[nodiscard]] const Branch& state() const { return state_; }
  /// The functional that it was made from.
  [[nodiscard]] const Functional& original() const { return *original_; }

  /// Of each species, per site.
  [[nodiscard]] Column<double> densities() const;
  /// Their derivatives as the shifts change along a direction; NaN if the solver fails.
  [[nodiscard]] Column<double> response_to(const Column<double>& direction) const;

 private:
  struct Tables {
    Functional functional;
    std::vector<Block> blocks;
  };

  /// With the same fields, which are then no longer stationary.
  [[nodiscard]] ShiftedPhase with_shifts(const Column<double>& shifts) const;

  const Functional* original_;
  Column<double> shifts_;
  std::shared_ptr<const Tables> tables_;
  Branch state_;
};

}  // namespace lfmt::internal
