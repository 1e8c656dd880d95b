#include "lfmt/phases/catalogue.hpp"

#include <algorithm>

#include "lfmt/numerics/parallel.hpp"
#include "lfmt/phases/first_guess.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/search.hpp"

namespace lfmt::internal {
namespace {

// A phase's pressure exceeds that of its frozen pattern by its entropy, and by what it gains in relaxing. A
// pattern that trails the ground state by this many times the most entropy is not minimised. Should its phase
// be stable there all the same, a probe finds it and adds it again.
constexpr double kHopelessDeficit = 2;
// In parameter_distance. Within the first, a remembered state is a better start than the pattern. Within the
// second, a phase without a pattern is tried; that spans the step between two isotherms of a diagram.
constexpr double kNearby = 1;
constexpr double kReach = 2;

// A state that is carried to a nearby location and changes an occupancy by more has leapt to another phase.
constexpr double kLeap = 0.3;

constexpr std::size_t kMaxRemembered = 400;

// Compares temperatures by their ratio, and chemical potentials in units of kT plus the largest energy.
double parameter_distance(const Branch& branch, double beta, double beta_mu) {
  const double energy = branch.functional->set->largest_energy;
  const double unit = 1 + beta * energy;
  const double own_unit = 1 + branch.beta * energy;
  return std::abs(unit - own_unit) / std::min(unit, own_unit) +
         std::abs(beta_mu / unit - branch.beta_mu / own_unit);
}

const Branch* nearest_within(double limit, const std::vector<Branch>& states, double beta, double beta_mu) {
  const Branch* nearest = nullptr;
  for (const Branch& state : states) {
    if (const double distance = parameter_distance(state, beta, beta_mu); distance <= limit) {
      limit = distance;
      nearest = &state;
    }
  }
  return nearest;
}

// For a ranking that is not yet in order.
double highest_pressure(const Ranking& ranking) {
  double highest = -HUGE_VAL;
  for (const Branch& minimum : ranking.minima) highest = std::max(highest, minimum.pressure);
  return highest;
}

// Two phases may differ only by groups of several defects, which are too rare to show in the middle of their
// plateau. True twins agree at every mu, so the two are led outwards until they melt or part.
bool trails_elsewhere(const Branch& twin, const Branch& other) {
  constexpr double kStep = 1.5;  // In beta mu.
  constexpr int kSteps = 4;
  for (const double step : {-kStep, kStep}) {
    Attempt first{twin};
    Attempt second{other};
    for (int n = 0; n < kSteps; ++n) {
      first = follow(first.branch, twin.beta, first.branch.beta_mu + step);
      second = follow(second.branch, twin.beta, second.branch.beta_mu + step);
      if (first.outcome != Descent::kMinimum || second.outcome != Descent::kMinimum ||
          std::abs(first.branch.density - second.branch.density) > kSameOccupancy)
        break;
      if (is_clearly_above(second.branch, first.branch)) return true;
    }
  }
  return false;
}

void remember(std::vector<Branch>& remembered, Branch state) {
  if (!remembered.empty()) remembered.back().frame.reset();  // Frames are large.
  if (remembered.size() == kMaxRemembered) remembered.erase(remembered.begin() + kMaxRemembered / 2);
  remembered.push_back(std::move(state));
}

}  // namespace

bool Ranking::beats(const Branch& branch) const { return !empty() && is_clearly_above(best(), branch); }

void Catalogue::add(const Pattern& pattern) {
  if (!has(pattern))
    entries_.push_back({functionals_->with_symmetry_of(pattern.occupied).functional, &pattern, {}});
}

bool Catalogue::add(const Branch& minimum) {
  const auto is_same = [&](const Branch& added) {
    return parameter_distance(added, minimum.beta, minimum.beta_mu) < kSameOccupancy &&
           is_same_state(*functionals_, added, minimum);
  };
  if (std::any_of(added_.begin(), added_.end(), is_same)) return false;
  added_.emplace_back(minimum).frame.reset();
  const auto is_same_phase_elsewhere = [&](const Entry& entry) {
    return entry.functional == minimum.functional && entry.pattern == nullptr &&
           nearest_within(kNearby, entry.remembered, minimum.beta, minimum.beta_mu) == nullptr;
  };
  const auto known = std::find_if(entries_.begin(), entries_.end(), is_same_phase_elsewhere);
  if (known != entries_.end()) {
    remember(known->remembered, minimum);
    known->dead_ends.clear();
  } else {
    entries_.push_back({minimum.functional, nullptr, {minimum}});
  }
  return true;
}

bool Catalogue::has(const Pattern& pattern) const {
  return std::any_of(entries_.begin(), entries_.end(),
                     [&](const Entry& entry) { return entry.pattern == &pattern; });
}

bool Catalogue::tries(const Pattern& pattern, const Branch& leader) const {
  return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return entry.pattern == &pattern && may_compete(entry, leader.beta, leader.beta_mu, leader.pressure);
  });
}

std::vector<const Functional*> Catalogue::functionals() const {
  std::vector<const Functional*> distinct;
  for (const Entry& entry : entries_) {
    if (std::find(distinct.begin(), distinct.end(), entry.functional) == distinct.end())
      distinct.push_back(entry.functional);
  }
  return distinct;
}

bool Catalogue::may_compete(const Entry& entry, double beta, double beta_mu, double leading) const {
  if (is_ideal_gas(functionals_->set(), beta)) return entry.pattern != nullptr && entry.pattern->is_empty();
  if (entry.pattern == nullptr) return nearest_within(kReach, entry.remembered, beta, beta_mu) != nullptr;
  if (!entry.pattern->is_small() && entry.pattern->pressure(beta, beta_mu) + kLargeCellGain < leading &&
      nearest_within(kNearby / 4, entry.remembered, beta, beta_mu) == nullptr)
    return false;
  return entry.pattern->energy == kHard || entry.functional == &functionals_->fluid() ||
         entry.pattern->pressure(beta, beta_mu) + kHopelessDeficit * patterns_->most_entropy >
             patterns_->ground_state_pressure(beta, beta_mu);
}

bool Catalogue::is_alone(const Entry& entry) const {
  return std::count_if(entries_.begin(), entries_.end(),
                       [&](const Entry& other) { return other.functional == entry.functional; }) == 1;
}

Attempt Catalogue::attempt(Entry& entry, double beta, double beta_mu, double pressure_to_beat,
                           bool is_from_pattern) const {
  const Branch* nearest =
      nearest_within(entry.pattern == nullptr ? kReach : kNearby, entry.remembered, beta, beta_mu);
  Route route{beta, beta_mu, is_from_pattern ? -2.0 : -1.0, 0};
  if (nearest != nullptr && !is_from_pattern) route = {beta, beta_mu, nearest->beta, nearest->beta_mu};
  if (const auto known = entry.dead_ends.find(route); known != entry.dead_ends.end()) {
    const auto& [result, to_beat] = known->second;
    if (result.outcome != Descent::kOutranked ||
        to_beat <= pressure_to_beat + pressure_tolerance(result.branch))
      return result;
  }
  Attempt result = is_from_pattern
                       ? grow_from(*functionals_, *entry.pattern, beta, beta_mu, pressure_to_beat)
                       : or_from_deep_inside(entry, descend(entry, nearest, beta, beta_mu, pressure_to_beat),
                                             beta, beta_mu);
  if (entry.dead_ends.size() == kMaxRemembered) entry.dead_ends.clear();
  (entry.dead_ends[route] = {result, pressure_to_beat}).first.branch.frame.reset();
  return result;
}

Attempt Catalogue::descend(const Entry& entry, const Branch* nearest, double beta, double beta_mu,
                           double pressure_to_beat) const {
  if (nearest != nullptr) {
    Attempt followed = follow(*nearest, beta, beta_mu, pressure_to_beat);
    const bool stays = has_arrived(followed.outcome) && aligned_distance(followed.branch, *nearest) < kLeap;
    if (entry.pattern == nullptr) return followed;
    // Step by step it may have drifted into another minimum. Its own has at least the frozen pattern's
    // pressure.
    const Pattern& pattern = *entry.pattern;
    const bool is_own = pattern.energy == kHard || pattern.is_empty() ||
                        (std::abs(followed.branch.density - pattern.density) < 2 * kLeap / 3 &&
                         followed.branch.pressure + kCloseRival > pattern.pressure(beta, beta_mu));
    if (stays && is_own) return followed;
    Attempt grown = stays ? grow_from(*functionals_, pattern, beta, beta_mu, pressure_to_beat)
                          : grow_by_any_route(*functionals_, pattern, beta, beta_mu, pressure_to_beat);
    return stays && grown.outcome != Descent::kMinimum ? followed : grown;
  }
  return grow_by_any_route(*functionals_, *entry.pattern, beta, beta_mu, pressure_to_beat);
}

// A descent from a ground state can slide past its phase, into a blend or out of the domain. Where it is
// colder, and for the densest at higher mu, the phase is nearly the pattern itself. It is led back from
// there.
Attempt Catalogue::or_from_deep_inside(const Entry& entry, Attempt direct, double beta,
                                       double beta_mu) const {
  constexpr double kCooling = 3;  // Of beta and beta mu.
  const bool is_ground_state =
      entry.pattern != nullptr && entry.pattern->energy != kHard &&
      entry.pattern->pressure(beta, beta_mu) + kResolution > patterns_->ground_state_pressure(beta, beta_mu);
  const auto is_sound = [&](const Attempt& attempt) {
    return attempt.outcome == Descent::kOutranked ||
           (attempt.outcome == Descent::kMinimum && !blends_->is_blend(attempt.branch));
  };
  if (!is_ground_state || is_sound(direct)) return direct;
  const bool is_densest = entry.pattern == &patterns_->patterns[patterns_->ground_states.back()];
  const Attempt deep =
      grow_from(*functionals_, *entry.pattern, kCooling * beta, kCooling * (beta_mu + (is_densest ? 1 : 0)));
  if (!is_sound(deep)) return direct;
  Attempt warmed = follow(deep.branch, beta, beta_mu);
  return is_sound(warmed) ? warmed : direct;
}

int Catalogue::insert(Ranking& ranking, Attempt attempt) const {
  if (attempt.outcome == Descent::kOutranked) return -1;
  if (attempt.outcome != Descent::kMinimum) {
    attempt.branch.pressure = attempt.branch.pressure_at(ranking.beta, ranking.beta_mu);
    if (!ranking.lost || attempt.branch.pressure > ranking.lost->branch.pressure)
      ranking.lost = std::move(attempt);
    return -1;
  }
  const auto index_of = [&](const Branch& branch) {
    const auto same = [&](const Branch& known) {
      return known.functional->variable_count <= branch.functional->variable_count &&
             is_same_state(*functionals_, known, branch);
    };
    return static_cast<int>(std::find_if(ranking.minima.begin(), ranking.minima.end(), same) -
                            ranking.minima.begin());
  };
  if (const int index = index_of(attempt.branch); index < count(ranking.minima)) return index;
  Branch simplest = with_full_symmetry(*functionals_, attempt.branch);
  const int index =
      simplest.functional == attempt.branch.functional ? count(ranking.minima) : index_of(simplest);
  if (index == count(ranking.minima)) ranking.minima.push_back(std::move(simplest));
  return index;
}

Ranking Catalogue::rank(double beta, double beta_mu, const std::vector<Branch>& starts,
                        const Selection& selection) {
  const bool threaded = std::any_of(entries_.begin(), entries_.end(), [](const Entry& entry) {
    return is_worth_a_thread(entry.functional->cost);
  });
  Ranking ranking{beta, beta_mu, {}, {}, {}};
  std::vector<Attempt> attempts(starts.size());
  for_each_index(count(starts), threaded, [&](int n) { attempts[n] = follow(starts[n], beta, beta_mu); });
  for (Attempt& attempt : attempts) ranking.continued.push_back(insert(ranking, std::move(attempt)));
  for (const bool small : {true, false}) add_entries(ranking, selection, small, threaded);
  add_weak_order(ranking);
  add_reversed_order(ranking);
  set_blends_aside(ranking);
  if (ranking.lost && !ranking.empty() && !is_well_above(ranking.lost->branch.pressure, ranking.best()))
    ranking.lost.reset();
  return ranking;
}

void Catalogue::add_entries(Ranking& ranking, const Selection& selection, bool small, bool threaded) {
  // A phase that was just continued needs no second solution, unless another phase shares its symmetry.
  const double to_beat = highest_pressure(ranking);
  std::vector<Entry*> open;
  for (Entry& entry : entries_) {
    if (entry.is_small() != small || (selection.child_of != nullptr &&
                                      !is_subgroup(*functionals_, *entry.functional, *selection.child_of)))
      continue;
    const auto continued =
        std::find_if(ranking.minima.begin(), ranking.minima.end(),
                     [&](const Branch& minimum) { return minimum.functional == entry.functional; });
    const bool is_in_range = entry.pattern == nullptr || (entry.pattern->density >= selection.low &&
                                                          entry.pattern->density <= selection.high);
    if (continued != ranking.minima.end() && is_alone(entry)) {
      remember(entry.remembered, *continued);
    } else if (is_in_range && may_compete(entry, ranking.beta, ranking.beta_mu, to_beat)) {
      open.push_back(&entry);
    }
  }
  std::vector<Attempt> attempts(open.size());
  for_each_index(count(open), threaded,
                 [&](int n) { attempts[n] = attempt(*open[n], ranking.beta, ranking.beta_mu, to_beat); });

  std::vector<int> indices;
  for (int n = 0; n < count(open); ++n) {
    const int known = count(ranking.minima);
    indices.push_back(insert(ranking, attempts[n]));
    // What an entry remembers may by now be another phase of its symmetry. Its pattern then leads to its own.
    const bool is_taken =
        indices[n] >= 0 && indices[n] < known && ranking.minima[indices[n]].functional == open[n]->functional;
    if (is_taken && open[n]->pattern != nullptr &&
        nearest_within(kNearby, open[n]->remembered, ranking.beta, ranking.beta_mu) != nullptr) {
      attempts[n] = attempt(*open[n], ranking.beta, ranking.beta_mu, to_beat, true);
      indices[n] = insert(ranking, attempts[n]);
    }
  }
  for (int n = 0; n < count(open); ++n) {
    // A state that has turned into another phase must not be remembered as this one.
    const bool is_own = indices[n] >= 0 ? ranking.minima[indices[n]].functional == open[n]->functional &&
                                              (is_alone(*open[n]) ||
                                               std::count(indices.begin(), indices.end(), indices[n]) == 1)
                                        : attempts[n].outcome == Descent::kOutranked && is_alone(*open[n]) &&
                                              open[n]->functional == &functionals_->fluid();
    if (!is_own) continue;
    remember(open[n]->remembered, std::move(attempts[n].branch));
    std::erase_if(open[n]->dead_ends, [&](const auto& known) {
      return known.first[0] == ranking.beta && known.first[1] == ranking.beta_mu;
    });
  }
}

// One symmetry can have a strongly ordered minimum, which its pattern leads to, and a weakly ordered one that
// grows out of the leading phase.
void Catalogue::add_weak_order(Ranking& ranking) const {
  const double highest = highest_pressure(ranking);
  for (int n = 0, known = count(ranking.minima); n < known; ++n) {
    if (ranking.minima[n].pressure < highest - pressure_tolerance(ranking.minima[n])) continue;
    const Branch leader = ranking.minima[n];  // A copy, because the list may grow.
    for (int other = 0; other < known; ++other) {
      const Functional& child = *ranking.minima[other].functional;
      if (!is_subgroup(*functionals_, child, *leader.functional)) continue;
      Attempt weak{rewritten(leader, child,
                             *best_alignment(*functionals_, leader, ranking.minima[other]).value().columns)};
      if (!is_unstable(weak.branch)) continue;
      weak.outcome = minimise(weak.branch);
      if (weak.outcome == Descent::kMinimum) insert(ranking, std::move(weak));
    }
  }
}

// Where Landau's expansion has a cubic term, the opposite order is another phase. While both are weak, their
// patterns may lead to only one, or a hard core may forbid the pattern of the other.
void Catalogue::add_reversed_order(Ranking& ranking) const {
  constexpr double kWeakOrder = 3;  // In the fields.
  const Functional& fluid = functionals_->fluid();
  const double highest = highest_pressure(ranking);
  for (int n = 0, known = count(ranking.minima); n < known; ++n) {
    const Branch& leader = ranking.minima[n];
    const auto is_alike = [&](const Branch& other) { return other.functional == leader.functional; };
    if (leader.functional == &fluid || leader.pressure < highest - pressure_tolerance(leader) ||
        std::count_if(ranking.minima.begin(), ranking.minima.end(), is_alike) > 1)
      continue;
    const std::vector<int>& columns = functionals_->embeddings_of(fluid, *leader.functional).front();
    const Column<double> mean = parent_fields(fluid, columns, leader.fields);
    Attempt reversed{{leader.functional, leader.beta, leader.beta_mu, leader.fields}};
    for (int k = 0; k < count(columns); ++k)
      reversed.branch.fields[k] = 2 * mean[columns[k]] - leader.fields[k];
    const double order = (reversed.branch.fields - leader.fields).cwiseAbs().maxCoeff() / 2;
    // Otherwise it is a symmetry copy.
    if (order > kWeakOrder || field_distance(*functionals_, leader, reversed.branch).value() < order)
      continue;
    reversed.outcome = minimise(reversed.branch, highest);
    if (reversed.outcome == Descent::kMinimum) insert(ranking, std::move(reversed));
  }
}

bool Catalogue::is_blend(const Branch& state) {
  const bool found = blends_->is_blend(state);
  if (found && !first_blend_) first_blend_ = state;
  return found;
}

void Catalogue::set_blends_aside(Ranking& ranking) {
  for (put_stable_first(ranking); !ranking.empty() && blends_->is_blend(ranking.best());
       put_stable_first(ranking)) {
    if (!first_blend_) first_blend_ = ranking.best();
    if (ranking.minima.size() == 1) ranking.lost = Attempt{ranking.best(), Descent::kRunaway};
    ranking.minima.erase(ranking.minima.begin());
    for (int& index : ranking.continued) index = std::max(index - 1, -1);
  }
}

// Phases that are degenerate at zero temperature have pressures that differ by less than any rounding error.
// They keep their order on heating, until the difference shows. If it never does, the functional cannot tell
// them apart, and the simpler one wins.
bool Catalogue::wins_tie(const Branch& a, const Branch& b) const {
  constexpr double kHeating = 0.6;  // Of beta and beta mu, in each step.
  Attempt first{a, Descent::kMinimum};
  Attempt second{b, Descent::kMinimum};
  while (std::abs(a.density - b.density) < kSameOccupancy &&
         !is_warm(functionals_->set(), first.branch.beta, first.branch.beta_mu)) {
    first = follow(first.branch, kHeating * first.branch.beta, kHeating * first.branch.beta_mu);
    second = follow(second.branch, kHeating * second.branch.beta, kHeating * second.branch.beta_mu);
    if (first.outcome != Descent::kMinimum || second.outcome != Descent::kMinimum) break;
    if (is_clearly_above(first.branch, second.branch)) return true;
    if (is_clearly_above(second.branch, first.branch)) return false;
  }
  if (is_simpler_twin(*functionals_, a, b)) return !trails_elsewhere(a, b);
  if (is_simpler_twin(*functionals_, b, a)) return trails_elsewhere(b, a);
  return is_simpler(*a.functional, *b.functional);
}

bool stands_for(Functionals& functionals, const Branch& twin, const Branch& other) {
  return is_simpler_twin(functionals, twin, other) && !trails_elsewhere(twin, other);
}

void Catalogue::put_stable_first(Ranking& ranking) const {
  if (ranking.empty()) return;
  const double highest = highest_pressure(ranking);
  const auto is_tied = [&](const Branch& minimum) {
    return minimum.pressure >= highest - pressure_tolerance(minimum);
  };
  int best = -1;
  for (int n = 0; n < count(ranking.minima); ++n) {
    const Branch& minimum = ranking.minima[n];
    const auto displaces = [&](const Branch& other) {
      return is_tied(other) && gives_way_to(*functionals_, minimum, other);
    };
    if (!is_tied(minimum) || std::any_of(ranking.minima.begin(), ranking.minima.end(), displaces)) continue;
    if (best < 0 || wins_tie(minimum, ranking.minima[best])) best = n;
    if (std::count(ranking.continued.begin(), ranking.continued.end(), n) > 0) break;
  }
  for (int n = 0; n < count(ranking.minima) && best >= 0; ++n) {
    if (stands_for(*functionals_, ranking.minima[n], ranking.minima[best])) best = n;
  }
  best = std::max(best, 0);
  std::swap(ranking.minima[0], ranking.minima[best]);
  for (int& index : ranking.continued) {
    if (index == 0 || index == best) index = best - index;
  }
}

}  // namespace lfmt::internal
