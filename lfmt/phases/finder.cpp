#include "lfmt/phases/finder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/first_guess.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// More new phases than this in one calculation are the steps of a devil's staircase.
constexpr int kMaxNewPhases = 32;

// How often in a row one probe lowers the symmetry. Each time it at least halves a group of at most 48
// rotations.
constexpr int kMaxDescents = 5;

// By how much, in kT per site, a state may beat the ground states' energy. Less is within the error of the
// theory.
constexpr double kImpossibleLead = 0.01;

// Whether no overlap of cavities holds more particles than the consistency order.
bool agrees_on_all_groups(const CavitySet& set) {
  return std::all_of(set.cavities.begin(), set.cavities.end(), [](const Cavity& cavity) {
    return cavity.weight > 0 || cavity.groups.size() + 1 == cavity.configurations.size();
  });
}

}  // namespace

Problem modulated_at(const Branch& state, const SoftMode& mode) {
  return {Cause::kModulated, state.beta, state.beta_mu,
          primitive_fractions(*state.functional, mode.fractions)};
}

PhaseFinder::PhaseFinder(const Model& model, std::optional<int> max_cell_sites,
                         const std::optional<SecondAxis>& axis)
    : functionals_(model, axis),
      max_cell_sites_(cell_limit(set().crystal, max_cell_sites)),
      patterns_(set().crystal, max_cell_sites_),
      particle_hole_(ParticleHole::of(set())),
      catalogue_(functionals_, patterns_),
      names_(functionals_, patterns_),
      pattern_search_(functionals_, patterns_, catalogue_, log_),
      wave_search_(functionals_, catalogue_, log_, max_cell_sites_) {
  for (const int ground_state : patterns_.contenders) {
    catalogue_.add(patterns_.patterns[ground_state]);
    log_.patterns_tried.insert(ground_state);
  }
}

SearchSummary PhaseFinder::summary() const {
  return {max_cell_sites_, patterns_.superlattices, count(patterns_.patterns), count(log_.patterns_tried),
          log_.probes};
}

void PhaseFinder::add_notes(Status& status) const {
  if (set().model().lattice.dimension == 1 && !agrees_on_all_groups(set())) {
    status.notes.emplace_back(
        "this functional is approximate, and may order where a chain never does; at consistency full it is "
        "exact");
  }
  if (!set().tails.empty()) {
    double strongest = 0;
    for (const Interaction& tail : set().tails) strongest = std::max(strongest, std::abs(tail.energy));
    status.notes.push_back(
        fmt::format("{} of the {} interactions of a cell fit in no cavity, and enter in mean field; the "
                    "strongest is {:.6g}",
                    set().tails.size(), set().hamiltonian().interactions().size(), strongest));
  }
  if (const std::optional<Branch>& blend = catalogue_.first_blend()) {
    status.notes.push_back(
        fmt::format("the functional has a spurious minimum that only blends the domains of other phases, "
                    "first met at {}; it was set aside",
                    place(set(), blend->beta, blend->beta_mu)));
  }
  if (!log_.patterns_left_out.empty() || log_.waves_left_out > 0) {
    status.notes.emplace_back(
        "these cavities are so costly that the search for phases left out some of the usual patterns and "
        "wave "
        "vectors; smaller cavities show which phases to expect");
  }
  if (has_met_modulation_) {
    status.notes.push_back(
        fmt::format("since the order is modulated, cells of more than {} sites were not searched further, "
                    "but for the ground "
                    "states",
                    kSmallCell));
  }
}

void PhaseFinder::begin() {
  first_revision_ = revision_;
  has_met_modulation_ = false;
}

void PhaseFinder::adopt(const PatternSearch::Find& find) {
  if (find.source->cell_sites <= kSmallCell &&
      functionals_.with_symmetry_of(find.source->occupied).functional == find.state.functional) {
    catalogue_.add(*find.source);
    ++revision_;
  }
  learn(find.state);
}

std::optional<Problem> PhaseFinder::probe(const Ranking& known, const Effort& effort) {
  if (revision_ - first_revision_ >= kMaxNewPhases) return Problem::at(Cause::kTooManyPhases, known.best());
  ++log_.probes;
  const TimeLimit::Probing probing;
  if (is_ideal_gas(set(), known.beta)) return std::nullopt;
  Branch best = known.best();
  if (const auto find = pattern_search_.run(best, known, PatternSearch::Cells::kSmall, effort)) {
    adopt(*find);
    best = find->state;
  }
  if (std::optional<Branch> child = wave_search_.from_close_rivals(known, best, effort)) {
    best = std::move(*child);
    learn(best);
  }
  const std::optional<Problem> problem = follow_waves(best, effort);
  if (has_met_modulation_) return problem;
  const auto find = pattern_search_.run(best, known, PatternSearch::Cells::kLarge, effort);
  if (!find) return problem;
  adopt(*find);
  return probe_waves(find->state, effort);
}

std::optional<Problem> PhaseFinder::probe_waves(const Branch& state, const Effort& effort) {
  if (revision_ - first_revision_ >= kMaxNewPhases) return Problem::at(Cause::kTooManyPhases, state);
  const TimeLimit::Probing probing;
  Branch best = state;
  return follow_waves(best, effort);
}

std::optional<Problem> PhaseFinder::follow_waves(Branch& best, const Effort& effort) {
  for (int descents = 0; descents < kMaxDescents; ++descents) {
    WaveSearch::Result result = wave_search_.run(best, effort);
    if (std::holds_alternative<WaveSearch::Stable>(result)) return std::nullopt;
    if (const Descent* failure = std::get_if<Descent>(&result))
      return Problem::of(*failure, best.beta, best.beta_mu);
    if (const SoftMode* mode = std::get_if<SoftMode>(&result)) {
      if (!modulation_of(best)) {
        modulations_.push_back({best.functional, mode->fractions});
        ++revision_;
      }
      has_met_modulation_ = true;
      return modulated_at(best, *mode);
    }
    best = std::get<Branch>(std::move(result));
    learn(best);
  }
  return Problem::at(Cause::kTooManyPhases, best);
}

void PhaseFinder::learn(const Branch& minimum) {
  learn_one(minimum);
  if (particle_hole_) learn_one(particle_hole_->image(minimum));
}

void PhaseFinder::learn_one(const Branch& minimum) {
  const Ranking ranking = catalogue_.rank(minimum.beta, minimum.beta_mu);
  const auto same = [&](const Branch& known) { return is_same_state(functionals_, known, minimum); };
  if (ranking.beats(minimum) || std::any_of(ranking.minima.begin(), ranking.minima.end(), same)) return;
  insist_on(minimum);
}

void PhaseFinder::insist_on(const Branch& minimum) {
  if (revision_ - first_revision_ < kMaxNewPhases && catalogue_.add(minimum)) ++revision_;
}

std::optional<SoftMode> PhaseFinder::modulation_of(const Branch& state) {
  std::optional<Spectrum> spectrum;
  for (Modulation& known : modulations_) {
    if (known.phase != state.functional) continue;
    if (!spectrum) spectrum.emplace(functionals_, state);
    SoftMode mode{known.fractions, spectrum->margin(known.fractions, kNearlySoft)};
    if (mode.margin >= -kUnstableMargin && mode.margin < kNearlySoft / 4)
      mode = spectrum->softest_near(known.fractions);
    if (mode.margin < -kUnstableMargin) {
      known.fractions = mode.fractions;
      has_met_modulation_ = true;
      return mode;
    }
  }
  return std::nullopt;
}

std::optional<Problem> PhaseFinder::flaw_of(const Branch& state) const {
  if (entropy_of(state) < -kResolution * (1 + std::abs(state.beta_mu) + state.pressure))
    return Problem::at(Cause::kNegativeEntropy, state);
  if (patterns_.lead_over_ground_states(state.beta, state.beta_mu, state.density, state.energy) >
      kImpossibleLead)
    return Problem::at(Cause::kBelowGroundStates, state);
  // The functional is exact for a frozen pattern, so from there it falls further still.
  if (is_well_above(patterns_.ground_state_pressure(state.beta, state.beta_mu), state))
    return Problem::at(Cause::kRunaway, state);
  return std::nullopt;
}

std::optional<Problem> PhaseFinder::failure_of(const Ranking& ranking) {
  const Descent lost = ranking.lost ? ranking.lost->outcome : Descent::kFailed;
  if (ranking.empty()) return Problem::of(lost, ranking.beta, ranking.beta_mu);
  // A descent that runs to the edge of the domain says nothing against the minima that do exist.
  if (ranking.lost && lost == Descent::kFailed) return Problem::of(lost, ranking.beta, ranking.beta_mu);
  return std::nullopt;
}

}  // namespace lfmt::internal
