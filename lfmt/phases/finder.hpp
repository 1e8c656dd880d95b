#pragma once

#include <memory>
#include <optional>

#include "lfmt/functional/particle_hole.hpp"
#include "lfmt/ground/ground_search.hpp"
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
  /// `ground` is that of the same model and axis.
  PhaseFinder(const Model& model, std::shared_ptr<const GroundSearch> ground);

  struct Modulation {
    const Functional* phase;
    Vector fractions;
  };

  /// All that one calculation has found.
  struct Memory {
    Catalogue catalogue;
    SearchLog log{};
    std::vector<Modulation> modulations{};
    bool has_met_modulation = false;
    int revision = 0;
    int new_phases = 0;  ///< Those that count towards a devil's staircase.
  };

  [[nodiscard]] const Memory& memory() const { return memory_; }
  void recall(const Memory& memory) { memory_ = memory; }

  /// Goes back to knowing only the ground states.
  void forget();

  /// Runs a search beyond what was asked for. The phases that it finds are kept, and its troubles are not.
  void search_aside(const std::function<void()>& search);

  [[nodiscard]] Functionals& functionals() { return functionals_; }
  [[nodiscard]] Catalogue& catalogue() { return memory_.catalogue; }
  [[nodiscard]] PhaseNames& names() { return names_; }
  [[nodiscard]] const PatternList& patterns() const { return ground_->patterns(); }
  [[nodiscard]] const CavitySet& set() const { return functionals_.set(); }
  [[nodiscard]] const std::optional<ParticleHole>& particle_hole() const { return particle_hole_; }
  [[nodiscard]] SearchSummary summary() const;

  /// Says what the search has left out, and why.
  void add_notes(Status& status) const;

  /// Says so if a phase with a cell too large for the search could beat this stable state.
  void note_if_beatable(const Branch& state, Status& status) const;

  /// Records that a search has been cut short for its cost.
  void note_omission() { ++memory_.log.waves_left_out; }

  /// Begins a part of a calculation, which may find its own share of new phases.
  void begin();

  /// Rises whenever something is found that changes an earlier answer.
  [[nodiscard]] int revision() const { return memory_.revision; }

  /// Looks for a phase that beats the best of `known`, from patterns and along soft modes, and adds it to the
  /// catalogue. Returns what kept it from finding a stable state.
  std::optional<Problem> probe(const Ranking& known, const SearchDepth& effort);

  /// The same along the soft modes of one state only.
  std::optional<Problem> probe_waves(const Branch& state, const SearchDepth& effort);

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
  [[nodiscard]] bool has_too_many_phases() const;
  void revise();
  void learn_one(const Branch& minimum);
  void adopt(const PatternSearch::Find& find);
  std::optional<Problem> follow_waves(Branch& best, const SearchDepth& effort);

  Functionals functionals_;
  std::shared_ptr<const GroundSearch> ground_;
  std::optional<ParticleHole> particle_hole_;
  Blends blends_;
  Memory memory_;
  PhaseNames names_;
  PatternSearch pattern_search_;
  WaveSearch wave_search_;
};

}  // namespace lfmt::internal
