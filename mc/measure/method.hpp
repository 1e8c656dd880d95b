#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mc/measure/arrangement.hpp"
#include "mc/measured.hpp"
#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// Mu is counted from Crystal::mu_origin, here and in all that is measured.
struct Conditions {
  double beta = 0;
  double beta_mu = 0;
};

/// A straight line through the plane of beta and beta mu.
struct Route {
  Conditions origin;
  Conditions direction{0, 1};

  [[nodiscard]] Conditions at(double t) const {
    return {origin.beta + t * direction.beta, origin.beta_mu + t * direction.beta_mu};
  }
};

/// What became of a phase under some conditions. A phase that is still to be tried has only its arrangement.
struct Observation {
  Arrangement arrangement;
  Conditions conditions{};
  int level = 0;
  /// False if it was still changing at the end, or is a blend of ordered states.
  bool is_settled = false;
  Estimate density{};  ///< Of the species that follow mu.
  Estimate total_density{};
  Estimate energy{};
  Estimate pressure{NAN, NAN};  ///< If it is known yet.
  Estimate correlation_length{};
  /// From which corner transfer matrices can go on. It is not stored.
  std::shared_ptr<const lfmt::internal::Corners> memory{};

  void transfer(auto& archive) {
    archive(arrangement, conditions, level, is_settled, density, total_density, energy, pressure,
            correlation_length);
  }
};

/// What a short and rough calculation shows of a phase.
struct Preview {
  Observation start;                ///< From which the full calculation can go on.
  std::optional<Arrangement> left;  ///< What the phase has turned into, unless it has come to no rest.
};

/// How an order dies away from a perfect start, over lengths that double. At a continuous transition it falls
/// as a power of the length.
struct Decay {
  /// From each length to the next. It is infinite once the order is lost.
  std::vector<Estimate> exponents;
  std::vector<Estimate> densities;  ///< Of all species, at the longer of the two.
};

/// What the searches must know of a method.
struct MethodTraits {
  CheckMethod name = CheckMethod::kCorners;
  int last_level = 0;
  int enough_level = 0;  ///< A transition that is established at this level is not refined further.
  int curve_level = 0;   ///< That of the equation of state.
  int first_stage = 3;   ///< A decay has as many exponents as its stage.
  int last_stage = 0;
  /// What is left of a level's systematic error, as a share of its difference from the level before.
  double share_left = 0;
  /// The relative difference of the exponent between the two places that a decay is compared at. It must
  /// stand clear of the noise.
  double contrast = 0;
  /// With each doubling, the decay depends more steeply on the conditions, by 2 to a power that is about 1 /
  /// nu. This lies between its largest value at a continuous transition, and that at a tricritical point.
  double steepest_continuous = 0;
  /// The errors at which it stops: of a density, and of the beta mu of a transition.
  double density_goal = 0;
  double place_goal = 0;
  double sites_of_search = kHard;  ///< In the box of the search, if there is one.
};

/// What a question asks of a method.
struct Demand {
  double effort = 1;
  bool is_one_of_many = false;  ///< It is an isotherm of a diagram, whose lines need fewer digits.
  /// The particles have many equally good packings, among which the entropy decides. So a state in which they
  /// cannot turn is jammed, and has not settled.
  bool must_turn = false;
};

/// Phases are searched for at this level. The one below it serves only to estimate errors.
inline constexpr int kSearchLevel = 1;

/// Where one stable phase gives way to the next.
struct Border {
  std::array<Observation, 2> sides;  ///< By rising mu.
  Estimate at{};
  std::optional<TransitionKind> kind{};
  bool may_be_continuous = false;
  std::string evidence{};
  double critical_range = 0;  ///< How far to either side the correlations are too long for a state to settle.
  bool is_carried =
      false;  ///< It was not measured, and only links the same line on the neighbouring isotherms.

  void transfer(auto& archive) {
    archive(sides[0], sides[1], at, kind, may_be_continuous, evidence, critical_range);
  }
};

/// A way to measure the true model. Its accuracy rises in levels, and the difference between two of them
/// gives its systematic error. One object serves one task, and may remember what that task has measured.
class Method {
 public:
  explicit Method(const MethodTraits& method_traits) : traits(method_traits) {}
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  const MethodTraits traits;

  /// Follows each of the phases to these conditions.
  virtual std::vector<Observation> observe(std::span<const Observation> starts, const Conditions& conditions,
                                           int level) = 0;

  /// Most phases that are tried melt at once, and this shows it for a fraction of the work. It errs towards
  /// keeping a phase.
  virtual std::vector<Preview> preview(std::span<const Observation> starts, const Conditions& conditions) = 0;

  /// Fills in the pressure of a settled phase, if it lacks one. False if it cannot be found.
  virtual bool find_pressure(Observation& observation) = 0;

  virtual std::array<Decay, 2> decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                                      int stage) = 0;

  /// The exponent of a decay at a continuous transition.
  [[nodiscard]] virtual double critical_exponent(const Ordering& ordering) const = 0;

  /// A method that cannot tell phases apart has them found by another, and then gives its own numbers here.
  /// It returns why it cannot, or nothing.
  virtual std::string restate(Observation& /*state*/) { return {}; }
  virtual std::string restate(Border& /*border*/) { return {}; }

  /// The finer of the values of two levels, with its systematic error added. That is read off their
  /// difference, as far as it is more than twice their own errors.
  [[nodiscard]] Estimate converged(const Estimate& coarse, const Estimate& fine) const {
    const double excess =
        std::pow(fine.mean - coarse.mean, 2) - std::pow(2 * std::hypot(coarse.error, fine.error), 2);
    return {fine.mean, std::hypot(fine.error, traits.share_left * std::sqrt(std::max(0.0, excess)))};
  }
};

}  // namespace lfmt::mc::internal
