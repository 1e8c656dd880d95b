#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/patterns/patterns.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// What stands for any order that no searched cell holds.
inline constexpr const char* kModulatedName = "modulated";

inline void mark_modulated(Phase& phase) {
  phase.name = kModulatedName;
  phase.modulated = true;
}

/// Names phases by what cannot change without a transition, so that a phase has one name all over its region,
/// whatever was calculated before.
///
/// That is its symmetry, and for two sublattices whose equality would raise the symmetry, which is the
/// denser. Among the patterns that agree with those, the name is that of the first ground state, or else of
/// the most dilute. Where that leaves several phases of one symmetry with one name, all but the first get a
/// numeral. Mixtures and shapes are named by their symmetry alone.
class PhaseNames {
 public:
  PhaseNames(Functionals& functionals, const PatternList& patterns)
      : functionals_(&functionals), patterns_(&patterns) {}

  /// The standard name.
  const std::string& structure_of(const Branch& state);

  /// The phase of a state, without the positions of its sites.
  Phase phase_of(const Branch& state);

 private:
  class Polymorphs;

  Functionals* functionals_;
  const PatternList* patterns_;
  std::map<const Functional*, std::shared_ptr<Polymorphs>> polymorphs_;
  std::map<std::pair<const Functional*, std::vector<int>>, std::string> by_symmetry_;
};

}  // namespace lfmt::internal
