#include "lfmt/functional/minimise.hpp"

#include <algorithm>
#include <optional>

#include "lfmt/functional/curvature.hpp"
#include "lfmt/functional/frame.hpp"

namespace lfmt::internal {
namespace {

// Mismatches are in the logarithms of the probabilities on which cavities must agree.
constexpr double kLooseMismatch =
    NewtonSystem<double>::kSymmetricMismatch;  // Above it, no curvature is known.
constexpr double kTightMismatch = 1e-3;  // Below it, the curvature and the grand potential can be trusted.

// The radius bounds a step's change in the logarithm of a likely configuration's probability.
constexpr double kMaxRadius = 2;
constexpr double kMinRadius = 1e-7;

// Limits on the number of steps. None decides which minimum is found, only when the solver gives up.
constexpr int kMaxSteps = 200;
constexpr int kMaxUncheckedSteps = 12;  // In a row, without testing that the grand potential fell.
constexpr int kMaxAgreementSteps = 25;  // In a row, that only bring the cavities to agree.
constexpr int kMaxIdleSteps = 25;       // Near the floor of the residuals.

// Floors, relative to NewtonSystem::log_range.
constexpr double kPressureFloor = 1e-14;
constexpr double kGradientFloor = 1e-13;
constexpr double kMismatchFloor = 1e-12;
constexpr double kIdleResidual = 1e-10;

// A convex descent is stopped as outranked if its pressure, with three times the gain that Newton's model
// predicts, still trails by this much. Closer rivals are solved in full, since they may win nearby.
constexpr double kOutrankedBy = 0.02;

// A descent has run away if its logarithms are this many times what the energies can account for, or if they
// grow by the factor twice in a row, down a concave slope that gains less than the pressure.
constexpr double kRunawayRange = 20;
constexpr double kRunawayGrowth = 1.2;
constexpr double kRunawayGain = 1e-5;

// A trust-region Newton method (Nocedal and Wright, Numerical Optimization, chapter 4) on all the fields at
// once. The cavities need to agree only roughly while the Hessian is positive. Elsewhere they are brought to
// agree first, and the step must lower the grand potential.
class TrustRegion {
 public:
  TrustRegion(Branch& branch, double pressure_to_beat)
      : branch_(branch), system_(branch), to_beat_(pressure_to_beat) {}

  Descent run() {
    for (int step = 0; step < kMaxSteps && radius_ > kMinRadius; ++step) {
      if (!system_.evaluate() || agreement_steps_ > kMaxAgreementSteps) {
        if (!anchor_) break;
        retreat();
        continue;
      }
      if (has_run_away()) return finish(Descent::kRunaway);
      system_.linearise();
      if (const auto outcome = advance(Curvature(system_))) return finish(*outcome);
    }
    if (anchor_) branch_ = *anchor_;
    const bool is_possible = system_.evaluate() && system_.mismatch() <= kTightMismatch;
    if (!is_possible) branch_.pressure = -HUGE_VAL;
    return Descent::kFailed;
  }

 private:
  std::optional<Descent> advance(const Curvature& curvature) {
    const bool is_close = system_.mismatch() < kLooseMismatch;
    const bool is_firm = is_close && curvature.is_positive(-kFlatMargin);
    const bool convex = is_firm || (is_close && curvature.is_positive(kFlatMargin));
    if (!is_close && unchecked_steps_ > 0) unchecked_steps_ += kMaxUncheckedSteps / 3;
    agreement_steps_ = convex || system_.mismatch() <= kTightMismatch ? 0 : agreement_steps_ + 1;
    Column<double> changes;
    if (convex) {
      const Column<double> v = curvature.descent(is_firm ? 0 : flat_shift());
      changes = system_.changes(v, 1);
      // Along a flat direction, rounding errors keep the state wandering just above the floor of the
      // residuals.
      idle_steps_ += system_.residual() < kIdleResidual * system_.log_range() ? 1 : 0;
      const bool converged =
          idle_steps_ > kMaxIdleSteps ||
          system_.converged(changes.allFinite() ? changes.cwiseAbs().maxCoeff() : HUGE_VAL);
      if (converged || (is_outranked(v) && reach(changes, radius_) >= 1)) {
        system_.respond();
        return converged ? Descent::kMinimum : Descent::kOutranked;
      }
    }
    if (convex && unchecked_steps_ < kMaxUncheckedSteps) {
      ++unchecked_steps_;
      step_within_radius(curvature, changes);
    } else if (!agrees(curvature, convex)) {
      changes = system_.changes(curvature.agreement(), 1);
      take(std::min(1.0, reach(changes, kMaxRadius)) * changes);
    } else if (is_worse_than_anchor()) {
      retreat();
    } else {
      if (!convex && is_leaving_domain()) return Descent::kRunaway;
      if (anchor_) radius_ = has_progressed() ? std::min(2 * radius_, kMaxRadius) : radius_ / 3;
      anchor_ = branch_;
      anchor_mismatch_ = system_.mismatch();
      anchor_range_ = system_.log_range();
      anchor_residual_ = convex ? system_.residual() : HUGE_VAL;
      unchecked_steps_ = 0;
      step_within_radius(curvature, convex ? changes : leave_saddle(curvature));
    }
    return std::nullopt;
  }

  // A short step changes the grand potential little, and a slight curvature is easily mistaken.
  [[nodiscard]] bool agrees(const Curvature& curvature, bool convex) const {
    const double mismatch = system_.mismatch();
    if (mismatch < kMismatchFloor * system_.log_range()) return true;
    return mismatch <= kTightMismatch * std::min(1.0, radius_ * radius_) &&
           (convex || !curvature.is_positive(3 * mismatch));
  }

  [[nodiscard]] Column<double> leave_saddle(const Curvature& curvature) const {
    const double margin = std::min(curvature.margin(), -kFlatMargin);
    const Column<double> v = curvature.descent(-1.5 * margin);
    Column<double> changes = system_.changes(v, 1);
    // Near a continuous transition, the minimum is about the root of the margin away.
    const double wanted = std::min(radius_ / 2, 30 * std::sqrt(-margin));
    if (changes.cwiseAbs().maxCoeff() < wanted) {
      const Column<double> softest = curvature.softest_direction(margin);
      const Column<double> kick = system_.changes(softest, 0);
      changes += std::copysign(wanted / kick.cwiseAbs().maxCoeff(), softest.dot(v)) * kick;
    }
    return changes;
  }

  // The fraction of a step that is safe. Likely configurations may change by about `radius` in their
  // logarithm. Rare ones may become far rarer, or rise until they are nearly likely.
  [[nodiscard]] double reach(const Column<double>& changes, double radius) const {
    if (changes.cwiseAbs().sum() < 0.1 * radius) return 1;
    double fraction = HUGE_VAL;
    for (int t = 0; t < count(branch_.functional->terms); ++t) {
      const Probabilities<double>& p = system_.probabilities(t);
      const auto& coordinates = branch_.frame->cavities[t]->basis.coordinates;
      const double* basis_changes = &changes[branch_.functional->terms[t].first_column];
      for (int row = 0; row < coordinates.rows(); ++row) {
        double change = 0;
        for (const auto& [j, c] : coordinates[row]) change += c * basis_changes[j];
        const double depth = p.log[p.likeliest] - p.log[row];
        const double leeway = std::max(depth / 3, (depth - 5) * (change < 0 ? 3 : 1));
        const double allowed = radius + std::min(1.0, radius) * leeway;
        fraction = std::min(fraction, allowed / std::abs(change));
      }
    }
    return fraction;
  }

  // Shortens only the part of the step that descends, not the part that brings agreement.
  void step_within_radius(const Curvature& curvature, const Column<double>& changes) {
    if (reach(changes, radius_) >= 1) {
      take(changes);
      return;
    }
    const Column<double> agreement = system_.changes(curvature.agreement(), 1);
    const Column<double> descent = changes - agreement;
    take(agreement + std::min(1.0, reach(descent, radius_)) * descent);
  }

  void take(const Column<double>& changes) { branch_.fields += system_.field_changes(changes); }

  void retreat() {
    branch_ = *anchor_;
    anchor_.reset();
    radius_ /= 4;
    unchecked_steps_ = kMaxUncheckedSteps;
    agreement_steps_ = 0;
  }

  [[nodiscard]] bool is_worse_than_anchor() const {
    const double noise =
        kPressureFloor * system_.log_range() + std::pow(system_.mismatch() + anchor_mismatch_, 2);
    return anchor_ && branch_.pressure < anchor_->pressure - noise;
  }

  // Rare configurations do not show in the grand potential, so for them the residual must fall.
  [[nodiscard]] bool has_progressed() const {
    return branch_.pressure > anchor_->pressure + kPressureFloor * system_.log_range() ||
           system_.residual() < 0.9 * anchor_residual_ || system_.log_range() > 1.05 * anchor_range_;
  }

  // Along a flat direction a gradient that is only rounding error must not move the state.
  [[nodiscard]] double flat_shift() const {
    const bool is_noise = system_.gradient().cwiseAbs().maxCoeff() < kGradientFloor * system_.log_range();
    return is_noise ? 1e-6 * system_.log_range() : 2 * kFlatMargin;
  }

  [[nodiscard]] bool is_outranked(const Column<double>& v) const {
    const Column<double> gradient = system_.gradient();
    double gain = 0;
    for (int i = 0; i < v.size(); ++i)
      gain += std::abs(gradient[i] * v[i]) * exp_or_zero(system_.log_size(i));
    return branch_.pressure + 3 * gain / static_cast<double>(branch_.functional->norm()) +
               std::pow(system_.mismatch(), 2) + kOutrankedBy <
           to_beat_;
  }

  // Rare configurations that grow ever rarer, down a concave slope, will not come back.
  bool is_leaving_domain() {
    const bool outward = anchor_ && system_.log_range() > kRunawayGrowth * anchor_range_ &&
                         branch_.pressure < anchor_->pressure + kRunawayGain;
    outward_steps_ = outward ? outward_steps_ + 1 : 0;
    return outward_steps_ == 2;
  }

  // No configuration of a physical state is much rarer than the energies of its sites can make it.
  [[nodiscard]] bool has_run_away() const {
    const CavitySet& set = *branch_.functional->set;
    const double per_site = 10 + std::abs(branch_.beta_mu) + branch_.beta * set.reach.energy + set.reach.bias;
    return system_.mismatch() < kLooseMismatch &&
           system_.log_range() > kRunawayRange * per_site * count(set.cavities.front().sites);
  }

  Descent finish(Descent outcome) {
    system_.measure();
    return outcome;
  }

  Branch& branch_;
  NewtonSystem<double> system_;
  double to_beat_;
  double radius_ = 1;
  int unchecked_steps_ = 0;
  int agreement_steps_ = 0;
  std::optional<Branch> anchor_;  // The last state at which the cavities agreed.
  double anchor_mismatch_ = 0;
  double anchor_range_ = 0;
  double anchor_residual_ = 0;
  int outward_steps_ = 0;
  int idle_steps_ = 0;
};

}  // namespace

Descent minimise(Branch& branch, double pressure_to_beat) {
  return TrustRegion(branch, pressure_to_beat).run();
}

Attempt follow(const Branch& from, double beta, double beta_mu, double pressure_to_beat) {
  constexpr int kMaxFailures = 4;
  constexpr double kFirstStrideInMu = 5;
  Attempt reached{from, Descent::kMinimum};
  double stride = 1;
  for (int failures = 0; reached.branch.beta != beta || reached.branch.beta_mu != beta_mu;) {
    // The fields are close to linear in beta and beta mu, so a stride may about double them.
    const Branch& last = reached.branch;
    const double scale = last.functional->set->largest_energy;
    const double distance =
        std::max(std::abs(beta - last.beta) * scale / (1 + std::min(beta, last.beta) * scale),
                 std::abs(beta_mu - last.beta_mu) / (kFirstStrideInMu + std::abs(last.beta_mu)));
    const double share = std::min(1.0, stride / distance);
    Attempt next{last};
    next.branch.move_to(std::lerp(last.beta, beta, share), std::lerp(last.beta_mu, beta_mu, share));
    next.outcome = share == 1 ? minimise(next.branch, pressure_to_beat) : minimise(next.branch);
    if (has_arrived(next.outcome)) {
      reached = std::move(next);
      stride = std::min(1.0, 2 * stride);
    } else if (++failures >= (next.outcome == Descent::kRunaway ? 2 : kMaxFailures)) {
      return next;
    } else {
      stride = std::min(stride, distance) / 4;
    }
  }
  return reached;
}

bool make_stationary(Branch& branch) {
  NewtonSystem<double> system(branch);
  for (int step = 0; step < kMaxAgreementSteps && system.evaluate(); ++step) {
    system.linearise();
    system.respond();
    if (system.converged()) {
      system.measure();
      return true;
    }
    branch.fields += branch.field_slopes.step;
  }
  return false;
}

void measure_in_place(Branch& branch) {
  NewtonSystem<double> system(branch);
  if (!system.evaluate()) return;
  system.linearise();
  system.respond();
  system.measure();
}

bool is_unstable(Branch& branch) {
  NewtonSystem<double> system(branch);
  if (!system.evaluate()) return false;
  system.linearise();
  return !Curvature(system).is_positive(kFlatMargin);
}

double stability_margin(Branch& branch) {
  NewtonSystem<double> system(branch);
  if (!system.evaluate()) return std::numeric_limits<double>::quiet_NaN();
  system.linearise();
  return Curvature(system).margin();
}

}  // namespace lfmt::internal
