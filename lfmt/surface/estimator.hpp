#pragma once

#include <array>
#include <compare>
#include <optional>
#include <vector>

#include "lfmt/numerics/uncertain.hpp"
#include "lfmt/symmetry/geometry.hpp"

// All that the search for the true phases knows of a model. The logarithm of a configuration's weight is
//   bias - beta energy + beta_mu density
// for each site, so beta p is a convex function of beta and beta mu, with the gradient (-energy, density).
// Nothing here depends on what the two fields stand for.

namespace lfmt::surface {

using internal::combined;
using internal::count;

using internal::Uncertain;

inline constexpr Uncertain kUnknown = internal::kUnknownValue;

/// A phase is a symmetry, and a start is a set of sublattice densities that a calculation begins from. The
/// estimator numbers both. The fluid is phase 0. Of two phases that cannot be told apart, the one with the
/// lower number is taken.
enum class Phase : int {};
enum class Start : int {};

enum class Quantity : int {
  kState,
  kPressure,  ///< A state with its pressure, even if that takes more work.
  kDecay,
  kMoments,  ///< Fluctuations and pairs. The search does not ask for these.
};

struct Request {
  double beta = 0;
  double beta_mu = 0;
  Start start{};
  int level = 0;  ///< Each resolves longer correlations than the one before, and takes more work.
  Quantity quantity = Quantity::kState;
  int failures = 0;              ///< Of a pressure: how often it was not found, or its state did not settle.
  Phase parent{};                ///< Of a decay: the phase that is left when the order has gone.
  int repeats = 0;               ///< Of a decay: how often it has been measured.
  double bias = 1;               ///< It multiplies the bias, which so serves as a third field.
  bool takes_other_way = false;  ///< To a pressure, since the usual one has not led there.

  friend auto operator<=>(const Request&, const Request&) = default;
};

enum class Outcome : int {
  kSettled,
  kSlow,  ///< It was still changing, or its correlations are too long for the level.
  kLost,  ///< It has an order that its cell does not hold, or it is a glass.
};

/// What became of a start. Quantities are per site, and errors are those within the level.
struct State {
  Outcome outcome = Outcome::kLost;
  Phase phase{};
  Start own_start{};          ///< The nearest to this state, or one with the order that it was lost to.
  Uncertain density{};        ///< Of the species that follow mu.
  Uncertain total_density{};  ///< Of all species.
  Uncertain energy{};
  Uncertain pressure = kUnknown;     ///< Beta p.
  double most_pressure = kInfinity;  ///< What beta p would be if the sites were independent.
  /// The densities of the sublattices, in an order that makes any two states of one phase comparable.
  std::vector<double> sublattices{};
  double sublattice_error = 0;
  double order = 0;  ///< The least difference of densities that a broken symmetry makes. A fluid has none.
  /// It grows with the level, so that at a critical point an order or a jump would fall as its inverse.
  double critical_scale = 1;
  Uncertain correlation_length = kUnknown;
  std::vector<double> species_densities{};
  /// How far a density and the energy were seen to head with a little of the next level. They stand in for
  /// the change between two levels where that is not known.
  std::array<double, 2> drift{};
};

/// How an order dies away from a perfect start, over lengths that double. At a continuous transition it falls
/// as a power of the length (Ozeki and Ito, J. Phys. A 40, R149 (2007)).
struct Decay {
  /// That power from each length to the next, as a multiple of the critical one. It is infinite once the
  /// order is lost. There are none if the calculation was beyond reach.
  std::vector<Uncertain> exponents{};
  std::vector<Uncertain> densities{};  ///< Of all species, at the longer of the two lengths.

  void transfer(auto& archive) { archive(exponents, densities); }
};

struct Measurement {
  Request request;
  State state{};
  Decay decay{};
};

/// How a phase follows from a more symmetric one, by Landau's theory.
struct Ordering {
  int domains = 2;
  bool has_cubic_invariant = false;
  /// Whether one irreducible representation breaks all the symmetry. If not, two orders set in at once.
  bool is_irreducible = true;

  int components = 1;  ///< Of the order parameter.

  /// False where the symmetry alone makes a first-order transition likely. In two dimensions that is so for
  /// Potts models with more than four states. In three, only one or two components are safe from it.
  [[nodiscard]] bool may_be_continuous(int dimension) const {
    return is_irreducible && (dimension == 2 ? domains <= kMostOfKnownClass || !has_cubic_invariant
                                             : components <= 2 && !has_cubic_invariant);
  }
  /// Whether a continuous transition would decay with a known exponent. If not, another could pass for it.
  [[nodiscard]] bool has_known_class(int dimension) const {
    return may_be_continuous(dimension) && (dimension == 3 || domains <= kMostOfKnownClass);
  }

  /// Whether its class would be that of four Potts states.
  [[nodiscard]] bool is_marginal() const { return domains == kMostOfKnownClass && has_cubic_invariant; }

  static constexpr int kMostOfKnownClass = 4;  ///< Of the domains, in two dimensions.
};

/// Requests of one `kind` can be measured together, for the work of one.
struct Batching {
  int kind = 0;
  int capacity = 1;
  int width = 1;    ///< How much of the capacity this request takes.
  double work = 0;  ///< What the whole batch is expected to take, in the unit of Estimator::work.
  /// The same if it fills no more than half of its capacity, a quarter, and so on. Zero if that saves
  /// nothing.
  std::array<double, 3> work_of_halves{};
};

struct EstimatorTraits {
  int dimension = 2;
  int last_level = 0;
  int last_decay_level = 0;
  /// The difference of the logarithm of the exponent between two decays that are compared. It must stand
  /// clear of the noise.
  double contrast = 0;
  bool has_noise =
      false;  ///< Whether errors are statistical, so that two measurements average to a better one.
  /// The 1 / nu that decays show lies below this at a continuous transition, and above it at a tricritical
  /// point.
  double largest_inverse_nu = 0;
  double highest_density = 1;  ///< Of all species.
  double work_factor = 1;      ///< A question may take so many times the usual work.
  double beta_mu_goal = 0;     ///< The error that is usual for a transition on a single isotherm,
  double density_goal = 0;     ///< and for a single state.
};

/// A way to measure the states of a model, many at once.
class Estimator {
 public:
  Estimator() = default;
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;
  virtual ~Estimator() = default;

  [[nodiscard]] virtual EstimatorTraits traits() const = 0;

  /// Values of beta mu, rising, near which transitions are likely. The first and the last lie beyond them
  /// all.
  [[nodiscard]] virtual std::vector<double> landmarks(double beta) const = 0;

  /// The starts that are likely to lead to the stable state, and if `is_thorough` the less likely ones too.
  virtual std::vector<Start> starts_at(double beta, double beta_mu, bool is_thorough) = 0;
  [[nodiscard]] virtual Phase phase_of(Start start) const = 0;

  /// Nothing unless the symmetry of the start is a proper subgroup of the parent's.
  virtual std::optional<Ordering> ordering(Phase parent, Start child) = 0;

  /// The request whose measurement answers this one too, by a symmetry of the model.
  virtual Request representative(const Request& request) { return request; }

  virtual Batching batching(const Request& request) = 0;

  /// Is told before each round what share of its work the search has spent.
  virtual void set_progress(double /*share*/) {}

  /// It may answer more than was asked, and less if the time has run out.
  virtual std::vector<Measurement> measure(const std::vector<std::vector<Request>>& batches) = 0;

  /// What has been spent. It is counted and not timed, and one unit is about a second of one core.
  [[nodiscard]] virtual double work() const = 0;
  [[nodiscard]] virtual bool is_out_of_time() const { return false; }
};

}  // namespace lfmt::surface
