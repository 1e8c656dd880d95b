#include "lfmt/diagram/scan.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/diagram/bisection.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// The ends, and either side of each change of ground state, where a cold isotherm does all its moving. The
// odd offsets keep samples off the points at which a symmetry of the model puts a transition.
std::vector<double> first_grid(const PhaseFinder& finder, const ScanOptions& options) {
  std::vector<double> wanted;
  for (const double mu : finder.patterns().ground_state_changes()) {
    for (const double offset : {-3.1, 0.13, 3.3}) wanted.push_back(options.beta * mu + offset);
  }
  std::sort(wanted.begin(), wanted.end());
  std::vector<double> grid{options.beta_mu_min};
  for (const double beta_mu : wanted) {
    if (beta_mu > grid.back() + 1 && beta_mu < options.beta_mu_max - 1) grid.push_back(beta_mu);
  }
  grid.push_back(options.beta_mu_max);
  wanted = options.through ? std::vector{*options.through} : std::vector<double>{};
  if (const auto& symmetry = finder.particle_hole())
    wanted.insert(wanted.end(),
                  {symmetry->axis(options.beta) - kBesideAxis, symmetry->axis(options.beta) + kBesideAxis});
  for (const double beta_mu : wanted) {
    const auto next = std::upper_bound(grid.begin(), grid.end(), beta_mu);
    if (next != grid.begin() && next != grid.end() &&
        std::min(*next - beta_mu, beta_mu - next[-1]) > kResolution)
      grid.insert(next, beta_mu);
  }
  return grid;
}

// Near the top of its dome an ordered phase is stable only between two samples. The margin then dips there.
std::optional<double> hidden_dome(PhaseFinder& finder, const Scan& scan) {
  std::vector<Branch> states;
  std::vector<double> margins;
  for (const StableState& state : scan.states) {
    states.push_back(state.branch);
    margins.push_back(state.is_modulated ? 0 : margin_against_order(finder, state.branch));
  }
  for (int n = 1; n + 1 < count(states); ++n) {
    const auto [lower, higher] = std::minmax(margins[n - 1], margins[n + 1]);
    const bool one_phase = states[n - 1].functional == states[n].functional &&
                           states[n + 1].functional == states[n].functional &&
                           states[n - 1].beta_mu < states[n].beta_mu &&
                           states[n].beta_mu < states[n + 1].beta_mu;
    if (!one_phase || margins[n] < kFlatMargin || margins[n] > lower || 2 * margins[n] > higher) continue;
    const auto margin = [&](double beta_mu) {
      const Attempt moved = follow(states[n], states[n].beta, beta_mu);
      return moved.outcome == Descent::kMinimum ? margin_against_order(finder, moved.branch) : NAN;
    };
    const double beta_mu = minimum_between(margin, states[n - 1].beta_mu, states[n + 1].beta_mu);
    if (margin(beta_mu) < 0) return beta_mu;
  }
  return std::nullopt;
}

constexpr int kPatternsBetweenTransitions = 12;

// A phase is probed more closely if one probe could pay for so many of its spectra.
constexpr double kProbesOfCheapPhase = 10;

// By convexity, a missing phase gains most at the transitions between the known ones, or at an end. Probes
// between them find the orders that set in continuously.
class Prober {
 public:
  Prober(PhaseFinder& finder, const ScanOptions& options, const std::vector<Boundary>& known)
      : finder_(finder), options_(options) {
    for (int n = 0; n < count(known) && !options.probes_known; ++n) done_.push_back(known[n].state().beta_mu);
  }

  // Stops at the first phase that it finds.
  void probe(const std::vector<Ranking>& rankings, Scan& scan) {
    const int revision = finder_.revision();
    for (int n = 0; n < count(scan.transitions) && finder_.revision() == revision; ++n) {
      const Boundary& transition = scan.transitions[n];
      if (rankings[n].empty() || transition.borders_modulation() || !is_new(transition.state().beta_mu))
        continue;
      keep(finder_.probe(rankings[n], options_.effort), rankings[n].best());
      for (const Branch& phase : transition.phases) {
        if (phase.functional != rankings[n].best().functional || phase.density != rankings[n].best().density)
          keep(probe_other_side(rankings[n], phase), phase);
      }
    }
    // The default range begins in a dilute gas. It ends in a full lattice, unless particles can pack in many
    // ways.
    const Hamiltonian& hamiltonian = finder_.set().hamiltonian();
    const bool may_order_when_packed =
        options_.seeks_domes && (hamiltonian.has_hard_cores() || !hamiltonian.is_plain());
    for (const int end : {0, 1}) {
      const bool is_probed = options_.probes_ends[end] || (end == 1 && may_order_when_packed);
      if (!is_probed || scan.states.empty() || finder_.revision() != revision) continue;
      const Branch& state = (end == 0 ? scan.states.front() : scan.states.back()).branch;
      if (!is_new(state.beta_mu)) continue;
      const Ranking ranking = finder_.catalogue().rank(state.beta, state.beta_mu, {state});
      if (!ranking.empty()) keep(finder_.probe(ranking, options_.effort), ranking.best());
    }
    SearchDepth between = options_.effort;
    between.large_patterns =
        options_.seeks_domes ? std::min(between.large_patterns, kPatternsBetweenTransitions) : 0;
    // Order that sets in continuously may have a rival in a larger cell, made of waves that are just as soft.
    // That has as much entropy, and may lead only while both are warm.
    if (std::ranges::any_of(scan.transitions, [](const Boundary& at) { return at.onset.has_value(); })) {
      between.large_patterns = kPatternsBetweenTransitions;
      between.large_entropy = SearchDepth().large_entropy;
    }
    for (int n = 0; n < options_.extra_probes && finder_.revision() == revision; ++n) {
      const Branch* state = least_probed(scan);
      if (state == nullptr || ++extra_probes_ > 2 * options_.extra_probes) break;
      densities_.push_back(state->density);
      const Ranking ranking = finder_.catalogue().rank(state->beta, state->beta_mu, {*state}, {1, 0});
      if (!ranking.empty()) keep(finder_.probe(ranking, between), ranking.best());
    }
    std::vector<double> borders;
    borders.reserve(scan.transitions.size() + 1);
    for (const Boundary& transition : scan.transitions) borders.push_back(transition.state().beta_mu);
    if (const auto& symmetry = finder_.particle_hole(); symmetry && !borders.empty()) {
      const double image = 2 * symmetry->axis(options_.beta) - borders.back();
      if (image > borders.back() + kResolution) borders.push_back(image);
    }
    for (int n = 1; n < count(borders) && options_.seeks_domes && finder_.revision() == revision; ++n)
      probe_middle(scan, borders[n - 1], borders[n]);
    if (options_.seeks_domes) probe_defects(scan, revision);
  }

  // Those of the states that are still stable.
  void add_problems(Scan& scan) {
    for (const auto& [problem, state] : found_) {
      if (!finder_.catalogue().rank(state.beta, state.beta_mu).beats(state)) scan.problems.add(problem);
    }
  }

 private:
  // The functional may not tell this phase from a more symmetric twin, which only a pattern leads to.
  std::optional<Problem> probe_other_side(const Ranking& ranking, const Branch& phase) {
    if (!options_.seeks_domes || !is_cheap(phase)) return finder_.probe_waves(phase, options_.effort);
    return finder_.probe({ranking.beta, ranking.beta_mu, {phase}}, options_.effort);
  }

  [[nodiscard]] bool is_cheap(const Branch& state) const {
    return kProbesOfCheapPhase * Spectrum::cost(*state.functional) < options_.effort.operations;
  }

  // The defects of a solid can order while its density hardly changes, so no sample need fall there. Their
  // number falls by a factor of e with each unit of beta mu away from a transition, and they soon are too
  // few.
  void probe_defects(const Scan& scan, int revision) {
    constexpr double kStep = 0.5;
    constexpr int kSteps = 6;
    for (int n = 0; n < count(scan.transitions); ++n) {
      const Boundary& transition = scan.transitions[n];
      for (int side = 0; side < 2 && !transition.onset && !transition.borders_modulation(); ++side) {
        const int next = n + 2 * side - 1;
        const double end = next < 0                          ? options_.beta_mu_min
                           : next == count(scan.transitions) ? options_.beta_mu_max
                                                             : scan.transitions[next].state().beta_mu;
        Attempt moved{transition.phases[side]};
        if (moved.branch.functional == &finder_.functionals().fluid() || !is_cheap(moved.branch)) continue;
        for (int step = 1; step <= kSteps && finder_.revision() == revision; ++step) {
          const double beta_mu = transition.state().beta_mu + (2 * side - 1) * step * kStep;
          if ((2 * side - 1) * (end - beta_mu) <= 0 || !is_new(beta_mu)) break;
          moved = follow(moved.branch, options_.beta, beta_mu);
          if (moved.outcome != Descent::kMinimum) break;
          SearchDepth quick = options_.effort;
          quick.is_coarse = true;
          keep(finder_.probe_waves(moved.branch, quick), moved.branch);
        }
      }
    }
  }

  // However narrow a phase is, it may be unstable in its middle.
  void probe_middle(const Scan& scan, double low, double high) {
    const auto offset = [&](const StableState& state) {
      return std::abs(state.branch.beta_mu - std::midpoint(low, high));
    };
    const auto middle = std::ranges::min_element(scan.states, {}, offset);
    if (middle == scan.states.end() || middle->is_modulated ||
        offset(*middle) > (high - low) / 2 - kResolution)
      return;
    const bool is_probed = std::ranges::count(densities_, middle->branch.density) > 0;
    if (!is_probed && is_new(middle->branch.beta_mu))
      keep(finder_.probe_waves(middle->branch, options_.effort), middle->branch);
  }

  // The state whose density is furthest from those of all the probes and of the ends. Null if none is far.
  [[nodiscard]] const Branch* least_probed(const Scan& scan) const {
    if (scan.states.empty()) return nullptr;
    std::vector<double> probed = densities_;
    probed.insert(probed.end(), {scan.states.front().branch.density, scan.states.back().branch.density});
    for (const Boundary& transition : scan.transitions) {
      for (const Branch& phase : transition.phases) probed.push_back(phase.density);
    }
    if (const auto& symmetry = finder_.particle_hole();
        symmetry && symmetry->side_of(scan.states.back().branch) >= 0)
      probed[densities_.size() + 1] = 1;  // The end of a half isotherm is no end.
    const Branch* furthest = nullptr;
    double widest = options_.resolution * scan.states.back().branch.density / 2;
    for (const auto& [state, is_modulated] : scan.states) {
      double gap = is_modulated ? 0 : HUGE_VAL;
      for (const double density : probed) gap = std::min(gap, std::abs(density - state.density));
      if (gap > widest) furthest = &state;
      widest = std::max(widest, gap);
    }
    return furthest;
  }

  bool is_new(double beta_mu) {
    const auto is_same = [&](double other) { return std::abs(other - beta_mu) < kResolution; };
    if (std::any_of(done_.begin(), done_.end(), is_same)) return false;
    done_.push_back(beta_mu);
    return true;
  }
  void keep(const std::optional<Problem>& problem, const Branch& state) {
    if (problem) found_.emplace_back(*problem, state);
  }

  PhaseFinder& finder_;
  const ScanOptions& options_;
  std::vector<double> done_;       // The values of beta mu of the transitions that have been probed.
  std::vector<double> densities_;  // Of the other probes.
  int extra_probes_ = 0;
  std::vector<std::pair<Problem, Branch>> found_;
};

// By the circle theorem, a ferromagnet has no transition in a field.
void check_circle_theorem(const PhaseFinder& finder, Scan& scan) {
  const std::optional<ParticleHole>& symmetry = finder.particle_hole();
  for (const Boundary& transition : scan.transitions) {
    if (symmetry && symmetry->forbids_transition_at(transition.state()))
      scan.problems.add(Problem::at(Cause::kForbiddenTransition, transition.state()));
  }
}

// A phase that has frozen into one ground state, and then into the next, should have changed its order on the
// way. Cavities that are too small for a frustrated ground state keep the order of its neighbour.
void check_ground_states(PhaseFinder& finder, Scan& scan) {
  constexpr double kFrozen = 0.05;  // A share of the step in the density, and an energy per site over kT.
  const PatternList& list = finder.patterns();
  const std::vector<double> changes = list.ground_state_changes();
  for (int n = 0; n < count(changes); ++n) {
    const std::array ends{&list.patterns[list.ground_states[n]], &list.patterns[list.ground_states[n + 1]]};
    if (finder.set().crystal.plane.second_axis()) continue;
    const auto is_frozen = [&](int side) {
      return [&, side](const StableState& stable) {
        const double excess = stable.branch.density - ends[side]->density;
        return std::abs(excess) < kFrozen * (ends[1]->density - ends[0]->density) &&
               stable.branch.beta *
                       std::abs(stable.branch.energy - ends[side]->energy - changes[n] * excess) <
                   kFrozen;
      };
    };
    const auto high = std::ranges::find_if(scan.states, is_frozen(1));
    const auto low = std::find_if(std::reverse_iterator(high), scan.states.rend(), is_frozen(0));
    if (high == scan.states.end() || low == scan.states.rend()) continue;
    const auto lies_between = [&](const Boundary& any) {
      return any.state().beta_mu >= low->branch.beta_mu && any.state().beta_mu <= high->branch.beta_mu;
    };
    // A ground state may melt into a phase whose cell divides its own.
    const auto is_foreign = [sites = low->branch.functional->cell_sites](const Pattern* ground) {
      return sites % ground->cell_sites != 0 && ground->cell_sites % sites != 0;
    };
    if (low->branch.functional == high->branch.functional && std::ranges::any_of(ends, is_foreign) &&
        std::ranges::none_of(scan.transitions, lies_between))
      scan.problems.add({Cause::kMissingTransition, high->branch.beta, high->branch.beta * changes[n]});
  }
}

}  // namespace

double margin_against_order(PhaseFinder& finder, const Branch& state) {
  double least = 1;
  for (const Functional* child : finder.catalogue().functionals()) {
    if (!is_subgroup(finder.functionals(), *child, *state.functional)) continue;
    for (const std::vector<int>& columns : finder.functionals().embeddings_of(*state.functional, *child)) {
      Branch embedded = rewritten(state, *child, columns);
      least = std::min(least, stability_margin(embedded));
    }
  }
  return least;
}

Scan scan_isotherm(PhaseFinder& finder, const ScanOptions& options, std::vector<Boundary> known) {
  std::vector<double> grid = first_grid(finder, options);
  Prober prober(finder, options, known);
  Scan scan;
  Scan last;  // The last whole pass.
  try {
    for (bool is_settled = false; !is_settled;) {
      const int revision = finder.revision();
      std::sort(known.begin(), known.end(),
                [](const Boundary& a, const Boundary& b) { return a.state().beta_mu < b.state().beta_mu; });
      scan = {{}, {}, std::move(scan.refuted), {}};
      Bisection bisection(finder, options, scan);
      bisection.run(grid, known);
      if (finder.revision() != revision) continue;
      last = scan;
      known = scan.transitions;
      if (bisection.has_met_failure()) break;
      if (!options.density) prober.probe(bisection.rankings(), scan);
      if (finder.revision() != revision) continue;
      const std::optional<double> dome = options.seeks_domes ? hidden_dome(finder, scan) : std::nullopt;
      is_settled = !dome || std::binary_search(grid.begin(), grid.end(), *dome);
      if (!is_settled) grid.insert(std::upper_bound(grid.begin(), grid.end(), *dome), *dome);
    }
    prober.add_problems(scan);
  } catch (const OutOfTime&) {
    if (!last.states.empty()) scan = std::move(last);
    scan.problems.add({Cause::kOutOfTime, options.beta});
  }
  check_circle_theorem(finder, scan);
  check_ground_states(finder, scan);
  return scan;
}

}  // namespace lfmt::internal
