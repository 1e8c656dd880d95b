#pragma once

#include <optional>

#include "lfmt/functional/particle_hole.hpp"
#include "lfmt/phases/names.hpp"
#include "lfmt/phases/pattern_search.hpp"
#include "lfmt/phases/problems.hpp"
#include "lfmt/phases/wave_search.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

Problem modulated_at(const Branch& state, const SoftMode& mode);

/// Finds the phases of a model, given nothing but the model.
class PhaseFinder {
 public:
  PhaseFinder(const Model& model, std::optional<int> max_cell_sites,
              const std::optional<SecondAxis>& axis = std::nullopt);

  [[nodiscard]] Functionals& functionals() { return functionals_; }
  [[nodiscard]] Catalogue& catalogue() { return catalogue_; }
  [[nodiscard]] PhaseNames& names() { return names_; }
  [[nodiscard]] const PatternList& patterns() const { return patterns_; }
  [[nodiscard]] const CavitySet& set() const { return functionals_.set(); }
  [[nodiscard]] const std::optional<ParticleHole>& particle_hole() const { return particle_hole_; }
  [[nodiscard]] SearchSummary summary() const;

  /// Says what the search has left out, and why.
  void add_notes(Status& status) const;

  /// Begins a calculation, which may find its own share of new phases.
  void begin();

  /// Rises whenever something is found that changes an earlier answer.
  [[nodiscard]] int revision() const { return revision_; }

  /// Looks for a phase that beats the best of `known`, from patterns and along soft modes, and adds it to the
  /// catalogue. Returns what kept it from finding a stable state.
  std::optional<Problem> probe(const Ranking& known, const Effort& effort);

  /// The same along the soft modes of one state only.
  std::optional<Problem> probe_waves(const Branch& state, const Effort& effort);

  /// Makes sure that the catalogue can reproduce a stable state, and its image if particles map to holes.
  void learn(const Branch& minimum);

  /// The same for one that a ranking has been seen to miss.
  void insist_on(const Branch& minimum);

  /// The wave, among the modulations that probes have met, that `state` is unstable to.
  std::optional<SoftMode> modulation_of(const Branch& state);

  /// Why no true state can be like this one, if none can.
  [[nodiscard]] std::optional<Problem> flaw_of(const Branch& state) const;

  /// Why a ranking may lack the stable state, if it may.
  static std::optional<Problem> failure_of(const Ranking& ranking);

 private:
  struct Modulation {
    const Functional* phase;
    Vector fractions;
  };
  void learn_one(const Branch& minimum);
  void adopt(const PatternSearch::Find& find);
  std::optional<Problem> follow_waves(Branch& best, const Effort& effort);

  Functionals functionals_;
  int max_cell_sites_;
  PatternList patterns_;
  std::optional<ParticleHole> particle_hole_;
  Catalogue catalogue_;
  PhaseNames names_;
  SearchLog log_;
  PatternSearch pattern_search_;
  WaveSearch wave_search_;
  std::vector<Modulation> modulations_;
  bool has_met_modulation_ = false;  // In this calculation.
  int revision_ = 0;
  int first_revision_ = 0;  // Of this calculation.
};

}  // namespace lfmt::internal
