#pragma once

#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// Recognises a spurious kind of minimum: a blend of the domains of an ordered phase.
///
/// Some ground states are rigid: the piece in one cavity fixes which of the symmetry copies its neighbours
/// show. A state whose cavities show such pieces nearly all the time has long-range order, whatever its
/// densities say. The functional sees no further than a cavity, takes it for a disordered state, and may
/// credit it with an entropy of mixing that the real one lacks. Such a state is not a phase, and is set
/// aside.
class Blends {
 public:
  Blends(Functionals& functionals, const PatternList& patterns);

  /// False if the model has no rigid ground state.
  [[nodiscard]] bool are_possible() const { return !orders_.empty(); }

  /// True if each kind of largest cavity, somewhere in `state`, mixes copies of a rigid ground state, and
  /// shows them perfect either more often than that ground state's own phase among `rivals` does, or nearly
  /// always.
  [[nodiscard]] bool is_blend(const Branch& state, const std::vector<Branch>& rivals) const;

 private:
  struct Piece {
    Mask occupied;
    Amounts amounts;
  };
  struct RigidOrder {
    const Functional* phase;
    std::vector<std::vector<Piece>> pieces;  // What its copies show in each of the largest cavities.
  };
  struct Shares {
    double total = 0;
    double largest = 0;
  };
  [[nodiscard]] static std::vector<Shares> shares_in(const Branch& state, const RigidOrder& order,
                                                     int cavity);
  [[nodiscard]] static bool is_mixed_in(const Branch& state, const RigidOrder& order, int cavity,
                                        const Branch* ordered);

  std::vector<RigidOrder> orders_;
};

}  // namespace lfmt::internal
