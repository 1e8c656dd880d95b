#include "mc/measure/coexistence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace lfmt::mc::internal {
namespace {

// From one level to the next, the false jump of a continuous transition loses a fifth or more: the
// correlation length that a level resolves grows by half at least, and the jump falls as its power of 1/8
// to 1.4.
constexpr double kSteadyJump = 0.05;
constexpr double kVanishingJump = 0.35;
// A jump must be this many times its noise.
constexpr double kClearJump = 8;
// In beta mu. After a step of Newton's method this short, the next would be lost in the errors.
constexpr double kShortStep = 1e-3;
constexpr double kFirstStep = 0.02;  // Where only one phase persists. It doubles each time.
constexpr int kMostSteps = 10;
// A phase that does not settle takes all the work of its level, and shows that the correlations are out of
// reach.
constexpr int kMostUnsettled = 3;
// Locating equal pressures costs little more for another digit, so it aims at this share of the method's goal
// where there is no noise.
constexpr double kShareOfGoal = 0.1;

struct EqualPressures {
  std::array<Observation, 2> phases;
  Estimate at;

  // Of the density and the energy together, since either may pass through zero along a line.
  [[nodiscard]] Estimate jump() const {
    const auto& [low, high] = phases;
    const double beta = low.conditions.beta;
    return {std::hypot(high.density.mean - low.density.mean, beta * (high.energy.mean - low.energy.mean)),
            std::hypot(std::hypot(low.density.error, high.density.error), beta * low.energy.error,
                       beta * high.energy.error)};
  }
};

// The change of a phase's density with mu, between two of its states.
double slope_between(const Observation& a, const Observation& b, Estimate Observation::*density,
                     double least_apart) {
  const double apart = b.conditions.beta_mu - a.conditions.beta_mu;
  return std::abs(apart) > least_apart ? ((b.*density).mean - (a.*density).mean) / apart : NAN;
}

// At a weak transition a box flips between the phases, so both may persist only to one side of it. The last
// step is then a long one, and the curvature of the pressures gives its error. It must be small beside the
// step.
std::optional<EqualPressures> from_one_side(EqualPressures last, const std::array<Observation, 2>& others) {
  constexpr double kMostCurvature = 0.5;
  const double step = last.at.mean - last.phases[0].conditions.beta_mu;
  std::array<double, 2> slopes{};
  for (const int side : {0, 1})
    slopes[side] = slope_between(last.phases[side], others[side], &Observation::density, kFirstStep);
  const double curvature = std::hypot(slopes[0], slopes[1]) * std::abs(step) / 2 /
                           (last.phases[1].density.mean - last.phases[0].density.mean);
  last.at.error = std::hypot(last.at.error, curvature * step);
  return curvature < kMostCurvature ? std::optional(last) : std::nullopt;
}

// Newton's method where both phases persist, and bisection where one has turned into the other. `others` are
// states of the two phases at other places.
std::optional<EqualPressures> equal_pressures(Method& method, const Crystal& crystal,
                                              std::array<Observation, 2> phases,
                                              const std::array<Observation, 2>& others, double place,
                                              std::array<double, 2> limits, int level, double reach,
                                              std::optional<Observation>& stranger) {
  std::optional<EqualPressures> last;  // Of a simulation.
  for (int steps = 0, unsettled = 0; steps < kMostSteps && unsettled < kMostUnsettled; ++steps) {
    std::vector<Observation> found = method.observe(phases, {phases[0].conditions.beta, place}, level);
    if (level > kSearchLevel && !(found[0].is_settled && found[1].is_settled)) ++unsettled;
    std::array<bool, 2> persists{};
    for (const int side : {0, 1}) {
      persists[side] =
          found[side].is_settled && continues(crystal, found[side], phases[side], phases[1 - side]);
      if (found[side].is_settled && !persists[side] &&
          !continues(crystal, found[side], phases[1 - side], phases[side])) {
        stranger = found[side];
        return std::nullopt;
      }
    }
    double step = persists[0] ? reach : -reach;
    if (persists[0] && persists[1]) {
      const double jump = found[1].density.mean - found[0].density.mean;
      if (are_alike(crystal, found[0], found[1]) ||
          !(jump > 2 * std::hypot(found[0].density.error, found[1].density.error)) ||
          !method.find_pressure(found[0]) || !method.find_pressure(found[1]))
        break;
      phases = {found[0], found[1]};
      step = (found[0].pressure.mean - found[1].pressure.mean) / jump;
      EqualPressures here{
          phases, {place + step, std::hypot(found[0].pressure.error, found[1].pressure.error) / jump}};
      if (std::abs(step) < std::max(kShortStep, here.at.error)) return here;
      if (method.traits.name == CheckMethod::kMonteCarlo) last = here;
    } else if (last) {
      step = (last->phases[0].conditions.beta_mu - place) / 2;
    } else if (!persists[0] && !persists[1]) {
      break;
    } else {
      reach *= 2;
    }
    limits[step > 0 ? 0 : 1] = place;
    place += step;
    if (!(place > limits[0] && place < limits[1])) place = std::midpoint(limits[0], limits[1]);
  }
  return last ? from_one_side(*last, others) : std::nullopt;
}

Observation with_systematic_errors(const Method& method, const Observation& coarse, Observation fine) {
  for (const auto member :
       {&Observation::density, &Observation::total_density, &Observation::energy, &Observation::pressure})
    fine.*member = method.converged(coarse.*member, fine.*member);
  // It converges more slowly than the rest, and from below.
  fine.correlation_length.error = 2 * std::abs(fine.correlation_length.mean - coarse.correlation_length.mean);
  return fine;
}

// The last step of Newton's method is not measured. The slope of the density comes from another state of the
// phase.
void move_to(const Estimate& beta_mu, const Observation& other, Observation& state) {
  const double step = beta_mu.mean - state.conditions.beta_mu;
  state.pressure.mean += step * state.density.mean;
  for (const auto member : {&Observation::density, &Observation::total_density}) {
    double slope = slope_between(state, other, member, std::max(kShortStep, std::abs(step) / 2));
    if (std::isnan(slope)) slope = 0;
    state.*member = {(state.*member).mean + slope * step,
                     std::hypot((state.*member).error, slope * beta_mu.error, slope * step)};
  }
  state.conditions.beta_mu = beta_mu.mean;
}

}  // namespace

bool are_alike(const Crystal& crystal, const Observation& a, const Observation& b, double most) {
  constexpr double kErrorsOfNoise = 4;
  const double noise = kErrorsOfNoise * std::hypot(a.total_density.error, b.total_density.error);
  return separation(crystal, a.arrangement, b.arrangement) <
         most + noise / order_tolerance(a.arrangement.occupation);
}

bool continues(const Crystal& crystal, const Observation& found, const Observation& own,
               const Observation& other) {
  return separation(crystal, found.arrangement, own.arrangement) <
         separation(crystal, found.arrangement, other.arrangement);
}

std::optional<std::pair<Ordering, int>> ordering_of(const Crystal& crystal,
                                                    const std::array<Observation, 2>& phases) {
  for (const int side : {0, 1}) {
    if (const auto ordering =
            ordering_between(crystal, phases[1 - side].arrangement, phases[side].arrangement))
      return std::pair(*ordering, side);
  }
  return std::nullopt;
}

CoexistenceSearch locate_coexistence(Method& method, const Crystal& crystal,
                                     std::array<Observation, 2> phases, double guess,
                                     const std::array<double, 2>& limits, int first_level) {
  CoexistenceSearch result;
  const MethodTraits& traits = method.traits;
  const double goal = traits.place_goal * (traits.name == CheckMethod::kMonteCarlo ? 1 : kShareOfGoal);
  const std::array starts = phases;
  // Boxes of two sizes may hold both phases at different places, and so with different jumps.
  const auto ordering = ordering_of(crystal, phases);
  const bool is_bound_to_jump = traits.name == CheckMethod::kMonteCarlo && ordering &&
                                !ordering->first.may_be_continuous(crystal.model.lattice.dimension);
  std::optional<EqualPressures> coarse;
  for (int level = first_level; level <= traits.last_level; ++level) {
    const double reach = coarse ? 2 * std::max(kShortStep, coarse->at.error)
                                : std::min(kFirstStep, (limits[1] - limits[0]) / 16);
    const std::optional<EqualPressures> fine =
        equal_pressures(method, crystal, phases, starts, guess, limits, level, reach, result.stranger);
    if (!fine) break;
    result.level = level;
    phases = fine->phases;
    guess = fine->at.mean;
    if (coarse) {
      const Estimate jump = fine->jump();
      const double loss =
          std::abs(coarse->jump().mean - jump.mean) - 2 * std::hypot(coarse->jump().error, jump.error);
      result.border.reset();
      if (loss > kVanishingJump * coarse->jump().mean) break;
      if ((loss < kSteadyJump * jump.mean || is_bound_to_jump) && jump.mean > kClearJump * jump.error) {
        Border& border = result.border.emplace();
        border.at = method.converged(coarse->at, fine->at);
        for (const int side : {0, 1}) {
          border.sides[side] = with_systematic_errors(method, coarse->phases[side], phases[side]);
          border.sides[side].pressure = phases[side].pressure;
          move_to(border.at, starts[side], border.sides[side]);
        }
        border.kind = TransitionKind::kFirst;
        border.evidence = fmt::format(
            "the pressures are equal, and the jump of the density is {:.4g} and {:.4g} at the last two "
            "levels",
            coarse->phases[1].density.mean - coarse->phases[0].density.mean,
            phases[1].density.mean - phases[0].density.mean);
        if (border.at.error <= goal || level >= traits.enough_level) break;
      }
    }
    coarse = fine;
  }
  return result;
}

std::optional<Observation> refined_state(Method& method, Observation state, int last_level) {
  std::optional<Observation> best;
  while (state.level < last_level && !(best && best->total_density.error <= method.traits.density_goal)) {
    Observation fine = method.observe({&state, 1}, state.conditions, state.level + 1).front();
    if (!fine.is_settled) break;
    best.reset();
    if (state.is_settled && fine.arrangement.has_symmetry_of(state.arrangement) &&
        method.find_pressure(state) && method.find_pressure(fine))
      best = with_systematic_errors(method, state, fine);
    state = std::move(fine);
  }
  return best;
}

}  // namespace lfmt::mc::internal
