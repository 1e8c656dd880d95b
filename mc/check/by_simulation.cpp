#include "mc/check/by_simulation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "mc/methods/crossing_search.hpp"
#include "mc/methods/phase_pair.hpp"

namespace lfmt::mc::internal {

namespace {

// The sites of the boxes of a crossing. The largest has a correlation time of about a thousand sweeps.
constexpr std::array kBoxSites3d{512.0, 1728.0, 4096.0, 13824.0};
constexpr std::array kBoxSites2d{576.0, 1296.0, 2304.0, 5184.0};
// 1 / nu is 1.59 for the Ising class in three dimensions and at most 1.5 in two. At a first-order transition
// it is the dimension.
constexpr double kContinuousShareOfDimension = 0.8;
// In boxes this small, the known transitions of three dimensions scatter by this many of a crossing's errors.
constexpr double kScatterOfCrossing = 1.7;
// A kernel that moves one particle at a time is about this much slower than the tuned one.
constexpr double kPriceOfShapes = 20;
constexpr double kShareForState = 0.1;
constexpr int kReplicasOfState = 8;

/// The boxes of one shape that hold a phase in every orientation.
struct Boxes {
  std::vector<int> sizes;
  double sites = 1;  ///< Of the box of size 1.
  int dimension = 0;

  Boxes(const SimulationChecker& checker, const std::array<Expected, 2>& phases)
      : dimension(checker.crystal.model.lattice.dimension) {
    int period = 1;

    for (const Expected& phase : phases) {
      for (int axis = 0; axis < dimension; ++axis) {
        for (const int step = period; phase.cell.index(period * kIdentity[axis]) != 0;) period += step;
      }
    }
    int reach = 1;  // A box must be a few particles across.
    for (const Interaction& interaction : checker.crystal.given.interactions()) {
      for (const Site& particle : interaction.particles)
        reach = std::max({reach, std::ranges::max(particle.cell), -std::ranges::min(particle.cell)});
    }
    sites = checker.crystal.given.sites_per_cell();
    const double least =
        (dimension == 2 ? 8.0 : 2.5) * (checker.crystal.given.has_shapes() ? reach + 1 : reach / 2.0);
    const std::array wanted = dimension == 3 ? kBoxSites3d : kBoxSites2d;
    const double first = std::pow(wanted.front() / sites, 1.0 / dimension);
    for (const double size : wanted) {
      const double side = std::pow(size / sites, 1.0 / dimension) * std::max(1.0, least / first);
      sizes.push_back(std::max(sizes.empty() ? period : sizes.back() + period,
                               period * static_cast<int>(std::lround(side / period))));
    }
  }

  [[nodiscard]] double sites_of(int size) const { return sites * std::pow(size, dimension); }
  [[nodiscard]] std::string cells(int size) const {
    return fmt::to_string(fmt::join(std::vector(dimension, size), "x"));
  }
};

double affordable(const SimulationChecker& checker) {
  return checker.updates / (checker.crystal.given.has_shapes() ? kPriceOfShapes : 1);
}

Answer undecided(std::string evidence) {
  return {Verdict::kUndecided, CheckMethod::kMonteCarlo, std::move(evidence)};
}

/// Nothing if the order does not set in inside the window.
std::optional<Answer> by_crossing(const SimulationChecker& checker, const Boxes& boxes, LocateOptions options,
                                  const SearchPath& path) {
  const double growth = std::pow(1.0 * boxes.sizes.back() / boxes.sizes.front(), 2);
  options.sizes = boxes.sizes;
  options.sweeps = std::max<std::int64_t>(512, std::llround(affordable(checker) / kScalingReplicas /
                                                            boxes.sites_of(boxes.sizes.back()) / growth));
  options.seed = checker.seed;
  const std::optional<CrossingRuns> runs = run_at_crossing(checker.model, options, checker.session, path);
  if (!runs) return std::nullopt;
  Status status;
  const PathCrossing crossing = crossing_of(*runs, options, boxes.dimension, status);
  const std::string sides = fmt::format("sides {}", fmt::join(boxes.sizes, ", "));
  if (!crossing.at || !status.complete()) return undecided(sides + ": " + status.problems.front());
  Answer answer =
      undecided(fmt::format("{}: the Binder cumulants cross, and steepen with 1/nu = {:.2f} +- {:.2f}", sides,
                            crossing.inverse_nu.mean, crossing.inverse_nu.error));
  if (crossing.inverse_nu.mean > 3 * crossing.inverse_nu.error &&
      crossing.inverse_nu.mean < kContinuousShareOfDimension * boxes.dimension)
    return Answer{Verdict::kConfirmed,
                  CheckMethod::kMonteCarlo,
                  answer.evidence,
                  true,
                  {crossing.at->mean, kScatterOfCrossing * crossing.at->error}};
  answer.evidence += ", which fits no continuous transition";
  return answer;
}

/// Two phases that each fill half of a box at the start.
class Contest {
 public:
  Contest(const SimulationChecker& checker, const GibbsDuhemOptions& options)
      : checker_(checker),
        options_(options),
        system_(checker.model, parse_box(checker.model, options.cells), options.beta) {
    for (const int side : {0, 1})
      starts_[side] = system_.filled(parse_pattern(checker.model, options.phases[side]));
    Microstate& both = starts_[2] = starts_[0];
    std::fill(both.begin() + system_.places() / 2, both.end(), 0);
    for (int place = system_.places() / 2; place < system_.places(); ++place) {
      const Site particle = system_.particle(place);
      const auto is_there = [&](const Site& other) { return both[system_.index(particle.cell, other)] != 0; };
      const auto is_completed = [&](const Interaction& cluster) {
        return cluster.energy == kHard && std::ranges::all_of(cluster.particles, is_there);
      };
      const bool is_free = std::ranges::none_of(system_.hard[particle.basis], is_there) &&
                           std::ranges::none_of(system_.clusters[particle.basis], is_completed);
      both[place] = is_free ? starts_[1][place] : 0;
    }
  }

  /// The phase that has taken nearly all of every replica; -1 if neither has.
  [[nodiscard]] int winner(double beta_mu) const {
    constexpr double kNearlyAll = 0.25;  // Of the way from its own density to the other's.
    constexpr int kShortening = 16;      // A pure phase relaxes quickly, and must not have time to turn.
    std::vector<Run> runs;
    for (const int start : {0, 1, 2}) {
      const std::int64_t sweeps = options_.sweeps / (start == 2 ? 1 : kShortening);
      runs.push_back({.name = fmt::format("side by side at {}, start {}", beta_mu, start),
                      .ensemble = {system_, beta_mu, {}},
                      .starts = std::vector(kReplicasOfState, starts_[start]),
                      .equilibration = sweeps,
                      .sweeps = 1 + sweeps / 8});
    }
    const std::vector<Record> records = simulate(checker_.session, runs, options_.seed);
    const std::array pure{series_mean(records[0].series(&Reading::density)).estimate.mean,
                          series_mean(records[1].series(&Reading::density)).estimate.mean};
    for (const int side : {0, 1}) {
      const auto has_turned = [&](const std::vector<double>& replica) {
        return std::abs(std::reduce(replica.begin(), replica.end()) / count(replica) - pure[side]) <
               kNearlyAll * (pure[1] - pure[0]);
      };
      if (std::ranges::all_of(records[2].series(&Reading::density), has_turned)) return side;
    }
    return -1;
  }

 private:
  const SimulationChecker& checker_;
  const GibbsDuhemOptions& options_;
  System system_;
  std::array<Microstate, 3> starts_;  // Each phase, and both.
};

// A first-order transition lies between the limits to which each phase can be held.
Answer by_hysteresis(const SimulationChecker& checker, const Boxes& boxes, const TransitionQuestion& question,
                     const std::array<double, 2>& window) {
  constexpr int kGrid = 24;
  constexpr int kBisections = 2;
  constexpr int kContests = 8;
  constexpr int kContestLength = 8;
  constexpr double kShareOfRun = 2e-3;
  const int size = boxes.sizes[2];
  GibbsDuhemOptions options{.beta = question.beta,
                            .cells = boxes.cells(size),
                            .phases = {question.phases[0].structure, question.phases[1].structure},
                            .seed = checker.seed};
  if (question.phases[1].is_fluid()) options.phases[1] = "full";
  options.sweeps = std::max<std::int64_t>(
      200, std::llround(kShareOfRun * affordable(checker) / options.replicas / boxes.sites_of(size)));
  const double least_gap = std::abs(question.phases[1].density - question.phases[0].density) / 4;
  PairAverages both;
  const auto are_apart = [&](double beta_mu) {
    both = PhasePair(checker.model, options, checker.session).sample(question.beta, beta_mu, false);
    const auto& [low, high] = both.density;
    return both.distinct && high.mean - low.mean > std::max({least_gap, 0.02 * high.mean,
                                                             6 * std::hypot(low.error, high.error)});
  };
  double step = (window[1] - window[0]) / kGrid;
  std::optional<double> inside;
  // Beside a fluid, the solid's order tells on which side a place lies, so the window can be halved.
  constexpr double kOrdered = 0.35;
  const int solid = question.phases[0].is_fluid() == question.phases[1].is_fluid() ? -1
                    : question.phases[0].is_fluid()                                ? 1
                                                                                   : 0;
  std::array ends = window;
  for (int n = 0; solid >= 0 && n < kContests && !inside; ++n) {
    const double middle = std::midpoint(ends[0], ends[1]);
    if (are_apart(middle)) inside = middle;
    ends[both.order[solid] > kOrdered ? solid : 1 - solid] = middle;
    step = (ends[1] - ends[0]) / 8;
  }
  for (int n = 0; solid < 0 && n <= kGrid && !inside; ++n) {  // From the theory's place outwards.
    const int turn = (n + 1) / 2;
    const double beta_mu = question.beta_mu + (n % 2 == 0 ? turn : -turn) * step;
    if (are_apart(beta_mu)) inside = beta_mu;
  }
  if (!inside)
    return undecided(fmt::format("side {}: the two phases stay apart at no beta mu from {:.4g} to {:.4g}",
                                 size, window[0], window[1]));
  std::array<double, 2> limits{};
  for (const int side : {0, 1}) {
    double last = *inside;
    double reach = side == 0 ? -step : step;
    for (int n = 0; n < kBisections + 3 && are_apart(last + reach); ++n) {
      last += reach;
      reach *= 2;
    }
    for (int n = 0; n < kBisections; ++n) last += are_apart(last + (reach /= 2)) ? reach : 0;
    limits[side] = last + reach;
  }
  const std::string evidence =
      fmt::format("side {}: both phases persist from beta mu = {:.4f} to {:.4f}", size, limits[0], limits[1]);

  // Side by side in one box, the stable phase grows. The transition lies between where each of them wins.
  options.sweeps *= kContestLength;
  const Contest contest(checker, options);
  const std::array metastable = limits;
  for (const int side : {0, 1}) {
    double other = metastable[1 - side];
    for (int n = 0; n < kContests; ++n) {
      const double middle = std::midpoint(limits[side], other);
      (contest.winner(middle) == side ? limits[side] : other) = middle;
    }
  }
  if (limits[0] == metastable[0] || limits[1] == metastable[1])
    return undecided(evidence + ", but side by side they do not each win on their own side");
  return {
      Verdict::kConfirmed,
      CheckMethod::kMonteCarlo,
      fmt::format("{}; side by side, one wins at {:.4f} and the other at {:.4f}", evidence, limits[0],
                  limits[1]),
      true,
      {std::midpoint(limits[0], limits[1]),
       std::hypot(limits[1] - limits[0], (metastable[1] - metastable[0]) / (1 << kContests)) / std::sqrt(12)},
      TransitionKind::kFirst};
}

}  // namespace

Answer SimulationChecker::transition(const TransitionQuestion& question) const {
  constexpr double kReach = 1.5;       // In beta mu, into the disordered phase;
  constexpr double kOrderedReach = 3;  // and into the ordered one, whose range the theory overestimates.
  const Boxes boxes(*this, question.phases);
  const int child = more_ordered(question.phases, crystal.operations);
  std::array<double, 2> window{};
  for (const int side : {0, 1}) {
    const double reach = std::min(side == child ? kOrderedReach : kReach,
                                  std::abs(question.limits[side] - question.beta_mu) / 2);
    window[side] = question.beta_mu + (side == 0 ? -reach : reach);
  }
  if (child < 0) return by_hysteresis(*this, boxes, question, window);

  const Expected& ordered = question.phases[child];
  constexpr double kFarthest = 4;  // In beta mu. A phase that the theory has without end is sought this far.
  const double range = std::clamp(question.limits[child] - question.beta_mu, -kFarthest, kFarthest);
  const auto is_absent_at = [&](double share) {
    return state({ordered, question.beta, question.beta_mu + share * range}).verdict == Verdict::kAbsent;
  };
  if (std::ranges::all_of(std::array{0.5, 0.75, 0.3, 0.15}, is_absent_at))
    return {Verdict::kAbsent, CheckMethod::kMonteCarlo,
            fmt::format("sides {} and {}: {} melts at four places, as far as beta mu = {:.3g}",
                        boxes.sizes[0], boxes.sizes[2], ordered.structure, question.beta_mu + 0.75 * range)};
  // Where the theory has a jump, the quicker test comes first.
  constexpr double kLeastJump = 1e-6;
  const bool has_jump = question.phases[1].density - question.phases[0].density > kLeastJump;
  Answer answer = has_jump ? by_hysteresis(*this, boxes, question, window) : Answer();
  if (answer.verdict == Verdict::kConfirmed) return answer;
  const std::optional<Answer> crossing =
      question.phases[1 - child].is_fluid()
          ? by_crossing(*this, boxes, {.beta = question.beta, .phase = ordered.structure, .window = window},
                        {})
          : std::nullopt;
  if (crossing && crossing->verdict == Verdict::kConfirmed) return *crossing;
  if (!has_jump) answer = by_hysteresis(*this, boxes, question, window);
  if (crossing && answer.verdict == Verdict::kUndecided) answer.evidence = crossing->evidence;
  return answer;
}

// In two boxes, from the perfect phase and from the empty or the full box. Long-range order keeps m^2 as the
// box grows, and without it m^2 falls as the inverse volume.
Answer SimulationChecker::state(const StateQuestion& question) const {
  constexpr double kOrderedPower = 0.2;  // Of the volume, with which m^2 falls.
  constexpr double kDisorderedPower = 0.72;
  constexpr int kMaxExtensions = 2;
  const Boxes boxes(*this, {question.phase, question.phase});
  const PerfectPhase pattern =
      parse_pattern(model, question.phase.is_fluid() ? "full" : question.phase.structure);
  std::vector<Run> runs;
  for (const int size : {boxes.sizes[0], boxes.sizes[2]}) {
    const System system(model, parse_box(model, boxes.cells(size)), question.beta);
    const std::int64_t sweeps =
        std::max<std::int64_t>(1000, std::llround(kShareForState * affordable(*this) / 2 / kReplicasOfState /
                                                  boxes.sites_of(boxes.sizes[2])));
    for (const bool is_filled : {true, false}) {
      Run& run = runs.emplace_back(Run{.name = fmt::format("beta mu = {}, L = {}, from {}", question.beta_mu,
                                                           size, is_filled ? pattern.name : "empty"),
                                       .ensemble = {system, question.beta_mu, {}},
                                       .equilibration = sweeps / 2,
                                       .sweeps = sweeps});
      run.starts.assign(kReplicasOfState, system.filled(is_filled ? pattern : PerfectPhase()));
      if (const auto order = question.phase.is_fluid() ? std::nullopt : SublatticeOrder::of(system, pattern))
        run.ensemble.orders.push_back(*order);
    }
  }
  std::vector<Record> records = simulate(session, runs, seed);
  // The order of the perfect phase may take long to die away. Those runs go on while it drifts.
  const auto is_settled = [&](int run) {
    const Series order = records[run].series(&Reading::order2);
    return question.phase.is_fluid() || (!drifts(order) && series_mean(order).resolved);
  };
  for (const int run : {0, 2}) {
    for (int extension = 0; extension < kMaxExtensions && !is_settled(run); ++extension) {
      runs[run].name += ", longer";
      runs[run].starts = records[run].ends;
      runs[run].equilibration = runs[run].sweeps *= 2;
      records[run] = simulate(session, {runs[run]}, seed).front();
    }
  }
  const auto density = [&](int run) {
    Series series = records[run].series(&Reading::density);
    for (std::size_t k = 0; k < records[run].species.size(); ++k) {
      for (std::size_t r = 0; r < series.size() && model.species[k].held; ++r)
        std::ranges::transform(series[r], records[run].species[k][r], series[r].begin(), std::plus());
    }
    return series_mean(series);
  };
  const auto agree = [&](int first) {
    const Estimate a = density(first).estimate;
    const Estimate b = density(first + 1).estimate;
    return std::abs(a.mean - b.mean) < 5 * std::hypot(a.error, b.error) + 2e-3 * a.mean;
  };
  const auto order2 = [&](int run) {
    return series_mean(records[run].series(&Reading::order2)).estimate.mean;
  };
  const double power = std::log(order2(0) / order2(2)) /
                       std::log(boxes.sites_of(boxes.sizes[2]) / boxes.sites_of(boxes.sizes[0]));
  Answer answer = undecided(fmt::format("sides {} and {}", boxes.sizes[0], boxes.sizes[2]));
  if (!question.phase.is_fluid())
    answer.evidence += fmt::format(": from the perfect phase m^2 is {:.3g} and {:.3g}", order2(0), order2(2));

  // A large box that starts empty may freeze into domains, so an ordered phase has only to form in the small
  // one.
  const bool is_ordered = !question.phase.is_fluid() && power < kOrderedPower && order2(1) > order2(0) / 2 &&
                          agree(0) && is_settled(0) && is_settled(2);
  const bool is_disordered =
      (question.phase.is_fluid() || power > kDisorderedPower) && agree(0) && agree(2) && density(2).resolved;
  if (!is_ordered && !is_disordered) {
    answer.evidence += agree(0) && agree(2) ? "; that is neither ordered nor disordered at these sizes"
                                            : "; the two starts do not come to agree";
    return answer;
  }
  answer.verdict = is_ordered || question.phase.is_fluid() ? Verdict::kConfirmed : Verdict::kAbsent;
  if (question.phase.is_fluid())
    answer.evidence += ": the empty and the full start agree; no order was looked for";
  const Estimate large = density(2).estimate;
  answer.has_value = true;
  answer.value = {large.mean,
                  std::max(1e-9, std::hypot(large.error, (large.mean - density(0).estimate.mean) / 4))};
  return answer;
}

Answer SimulationChecker::top(const TopQuestion& question) const {
  const int child = more_ordered(question.phases, crystal.operations);
  const bool are_fluids = question.phases[0].is_fluid() && question.phases[1].is_fluid();
  if (!question.axis || !(are_fluids || (child >= 0 && question.phases[1 - child].is_fluid())))
    return undecided(
        "a simulation finds the top of a line only where it lies on the axis between particles and holes");
  // The parameter is beta over the theory's, which is always too low.
  const std::optional<Answer> found = by_crossing(
      *this, Boxes(*this, question.phases),
      {.beta = 0, .phase = are_fluids ? "full" : question.phases[child].structure, .window = {0.9, 1.5}},
      {question.beta, question.beta * *question.axis, are_fluids});
  if (!found) return undecided("the order does not set in above two thirds of the theory's temperature");
  Answer answer = *found;
  answer.value = {answer.value.mean * question.beta, answer.value.error * question.beta};
  answer.beta_mu = answer.value.mean * *question.axis;
  return answer;
}

}  // namespace lfmt::mc::internal
