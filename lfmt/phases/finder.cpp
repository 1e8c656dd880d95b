#include "lfmt/phases/finder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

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

PhaseFinder::PhaseFinder(const Model& model, std::shared_ptr<const GroundSearch> ground)
    : functionals_(model, ground->crystal().plane.second_axis()),
      ground_(std::move(ground)),
      particle_hole_(ParticleHole::of(set())),
      blends_(functionals_),
      memory_{{functionals_, patterns(), blends_}},
      names_(functionals_, patterns()),
      pattern_search_(functionals_, patterns(), memory_.catalogue, memory_.log),
      wave_search_(functionals_, memory_.catalogue, memory_.log, patterns().max_cell_sites) {
  forget();
}

void PhaseFinder::forget() {
  memory_ = {{functionals_, patterns(), blends_}};
  for (const int ground_state : patterns().competing) {
    catalogue().add(patterns().patterns[ground_state]);
    memory_.log.patterns_tried.insert(ground_state);
  }
}

void PhaseFinder::search_aside(const std::function<void()>& search) {
  const int new_phases = std::exchange(memory_.new_phases, 0);
  const bool had_met_modulation = std::exchange(memory_.has_met_modulation, false);
  const std::optional<Branch> blend = catalogue().first_blend();
  search();
  memory_.new_phases = new_phases;
  memory_.has_met_modulation = had_met_modulation;
  catalogue().set_first_blend(blend);
}

bool PhaseFinder::has_too_many_phases() const { return memory_.new_phases >= kMaxNewPhases; }

void PhaseFinder::revise() {
  ++memory_.revision;
  ++memory_.new_phases;
}

SearchSummary PhaseFinder::summary() const {
  const PatternList& list = patterns();
  return {list.max_cell_sites, list.superlattices,    count(list.patterns), count(memory_.log.patterns_tried),
          memory_.log.probes,  list.ground_cell_sites};
}

void PhaseFinder::note_if_beatable(const Branch& state, Status& status) const {
  const std::string note = fmt::format(
      "the ground states are not proved, and are only the best in cells of up to {} sites, so a phase with a "
      "larger cell could still be stable in the cold; `lfmt ground` shows where",
      patterns().ground_cell_sites);
  const bool is_cold =
      state.pressure < patterns().ground_state_pressure(state.beta, state.beta_mu) + kLargeCellGain;
  if (is_cold && std::ranges::count(status.notes, note) == 0 &&
      !ground_->is_proved_at(state.beta_mu / state.beta))
    status.notes.push_back(note);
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
  if (const std::optional<Branch>& blend = memory_.catalogue.first_blend()) {
    status.notes.push_back(
        fmt::format("the functional has a spurious minimum that only blends the domains of other phases, "
                    "first met at {}; it was set aside",
                    location(set(), blend->beta, blend->beta_mu)));
  }
  if (!memory_.log.patterns_left_out.empty() || memory_.log.waves_left_out > 0) {
    status.notes.emplace_back(
        "these cavities are so costly that the search for phases left out some of the usual patterns and "
        "wave "
        "vectors; smaller cavities show which phases to expect");
  }
  if (memory_.has_met_modulation) {
    status.notes.push_back(
        fmt::format("since the order is modulated, cells of more than {} sites were not searched further, "
                    "but for the ground "
                    "states",
                    kSmallCell));
  }
}

void PhaseFinder::begin() {
  memory_.new_phases = 0;
  memory_.has_met_modulation = false;
}

void PhaseFinder::adopt(const PatternSearch::Find& find) {
  if (find.source->cell_sites <= kSmallCell &&
      functionals_.with_symmetry_of(find.source->occupied).functional == find.state.functional) {
    memory_.catalogue.add(*find.source);
    revise();
  }
  learn(find.state);
}

std::optional<Problem> PhaseFinder::probe(const Ranking& known, const SearchDepth& effort) {
  if (has_too_many_phases()) return Problem::at(Cause::kTooManyPhases, known.best());
  ++memory_.log.probes;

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
  if (memory_.has_met_modulation) return problem;
  const auto find = pattern_search_.run(best, known, PatternSearch::Cells::kLarge, effort);
  if (!find) return problem;
  adopt(*find);
  return probe_waves(find->state, effort);
}

std::optional<Problem> PhaseFinder::probe_waves(const Branch& state, const SearchDepth& effort) {
  if (has_too_many_phases()) return Problem::at(Cause::kTooManyPhases, state);

  Branch best = state;
  return follow_waves(best, effort);
}

std::optional<Problem> PhaseFinder::follow_waves(Branch& best, const SearchDepth& effort) {
  for (int descents = 0; descents < kMaxDescents; ++descents) {
    WaveSearch::Result result = wave_search_.run(best, effort);
    if (std::holds_alternative<WaveSearch::Stable>(result)) return std::nullopt;
    if (const Descent* failure = std::get_if<Descent>(&result))
      return Problem::of(*failure, best.beta, best.beta_mu);
    if (const SoftMode* mode = std::get_if<SoftMode>(&result)) {
      if (!modulation_of(best)) {
        memory_.modulations.push_back({best.functional, mode->fractions});
        revise();
      }
      memory_.has_met_modulation = true;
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
  const Ranking ranking = memory_.catalogue.rank(minimum.beta, minimum.beta_mu);
  const auto same = [&](const Branch& known) { return is_same_state(functionals_, known, minimum); };
  if (ranking.beats(minimum) || std::any_of(ranking.minima.begin(), ranking.minima.end(), same)) return;
  insist_on(minimum);
}

void PhaseFinder::insist_on(const Branch& minimum) {
  if (!has_too_many_phases() && memory_.catalogue.add(minimum)) revise();
}

std::optional<SoftMode> PhaseFinder::modulation_of(const Branch& state) {
  std::optional<Spectrum> spectrum;
  for (Modulation& known : memory_.modulations) {
    if (known.phase != state.functional) continue;
    if (!spectrum) spectrum.emplace(functionals_, state);
    SoftMode mode{known.fractions, spectrum->margin(known.fractions, kNearlySoft)};
    if (mode.margin >= -kUnstableMargin && mode.margin < kNearlySoft / 4)
      mode = spectrum->softest_near(known.fractions);
    if (mode.margin < -kUnstableMargin) {
      known.fractions = mode.fractions;
      memory_.has_met_modulation = true;
      return mode;
    }
  }
  return std::nullopt;
}

std::optional<Problem> PhaseFinder::flaw_of(const Branch& state) const {
  if (entropy_of(state) < -kResolution * (1 + std::abs(state.beta_mu) + state.pressure))
    return Problem::at(Cause::kNegativeEntropy, state);
  if (patterns().lead_over_ground_states(state.beta, state.beta_mu, state.density, state.energy) >
      kImpossibleLead)
    return Problem::at(Cause::kBelowGroundStates, state);
  // The functional is exact for a frozen pattern, so from there it falls further still.
  if (is_well_above(patterns().ground_state_pressure(state.beta, state.beta_mu), state))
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
