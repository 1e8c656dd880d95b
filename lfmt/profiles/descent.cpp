#include "lfmt/profiles/descent.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxDescentSteps = 1000;
constexpr int kStepsBeforeSliding = 12;
constexpr double kExactFields = 1e-6;  // As `last_step` of BoxFunctional::expand.

constexpr const char* kBeyondDensities =
    "a probability is too small to be found from densities (below about 1e-12): the state is too cold or too "
    "tightly packed, or this functional has no minimum here";

// A step that would remove more than half of an occupancy goes on as a decay, as its logarithm would.
double stepped(double occupancy, double change) {
  const double ratio = change / occupancy;
  return ratio > -0.5 ? occupancy + change : occupancy / 2 * std::exp(std::max(2 * ratio + 1, -8.0));
}

// A damped Newton method, after Levenberg and Marquardt, with Armijo's backtracking. Each step solves
// (convex - (1 - damping) concave) step = -gradient. With full damping the matrix is positive in every state.
class Descender {
 public:
  Descender(BoxFunctional& functional, int width)
      : functional_(functional), solver_(functional.sparsity(), width) {}

  BoxDescent run(const std::function<void(const BoxDescent&)>& on_step) try {
    result_.state = functional_.start();
    result_.evaluated = functional_.expand(result_.state, kExactFields, here_);
    if (!result_.evaluated) return failed(kBeyondDensities);
    result_.residual = 0;
    for (; here_.gradient.size() > 0; ++result_.iterations) {
      result_.residual = here_.gradient.cwiseAbs().maxCoeff();
      on_step(result_);
      checkpoint();
      if (result_.iterations == kMaxDescentSteps) return stalled();
      if (!is_stationary()) {
        if (!take_newton_step()) return stalled();
        continue;
      }
      set_damping(kFlatCurvature);
      const Definiteness curvature = solver_.definiteness();
      if (curvature == Definiteness::kPositive) break;
      if (curvature == Definiteness::kUndecided || !leave_saddle()) {
        return failed("the profile is stationary, but could not be shown to be a minimum");
      }
    }
    return std::move(result_);
  } catch (const OutOfTime& late) {
    allow_time_to_report();
    return failed(late.what());
  }

 private:
  BoxDescent failed(const std::string& reason) {
    result_.failure = reason;
    return std::move(result_);
  }

  BoxDescent stalled() {
    if (here_.gradient_rounding.maxCoeff() > 1e-4) return failed(kBeyondDensities);
    return failed(fmt::format("no convergence: after {} steps the residual is {:.2g}, above {:g}",
                              result_.iterations, result_.residual, kProfileTolerance));
  }

  // Near close packing, rounding keeps the gradient up after the occupancies have stopped moving.
  [[nodiscard]] bool is_stationary() const {
    if (result_.residual <= kProfileTolerance) return true;
    return last_move_ < 1e-11 && result_.residual < 1e-3 &&
           (here_.gradient.array().abs() <= kProfileTolerance + 8 * here_.gradient_rounding.array()).all();
  }

  void set_damping(double damping) { solver_.set_matrix(here_.convex - (1 - damping) * here_.concave); }

  [[nodiscard]] static double raised(double damping, double factor) {
    return std::clamp(damping * factor, 1e-10, 1.0);
  }

  bool take_newton_step() {
    // An interface that the lattice barely pins must slide along a flat, curved valley. Damping in proportion
    // to the residual makes strides along it alternate with returns to its floor, and a stride may rise a
    // little.
    const bool sliding = result_.iterations >= kStepsBeforeSliding && result_.residual < 1e-2;
    if (sliding) damping_ = std::max(damping_, std::min(result_.residual, 1e-4));
    Column<double> step;
    for (double factor = 3;;
         damping_ = raised(damping_, factor), factor = std::min(factor * 1.5, 10.0), decrease_ = 1) {
      set_damping(damping_);
      step = -here_.gradient;
      const Definiteness outcome = solver_.solve(step, std::clamp(result_.residual, 1e-6, 1e-2));
      if (outcome == Definiteness::kPositive && step.allFinite()) break;
      if (damping_ == 1) return false;
    }
    if (!search_along(step, here_.rounding + (sliding ? 1e-6 : 0))) return false;
    decrease_ = std::min(3 * decrease_, 1e6);
    damping_ = damping_ / decrease_ < 1e-12 ? 0 : damping_ / decrease_;
    return true;
  }

  // Inverse iteration, with just enough damping, brings out the directions of negative curvature.
  bool leave_saddle() {
    damping_ = kFlatCurvature;
    do {
      damping_ = raised(damping_, 2);
      set_damping(damping_);
    } while (damping_ < 1 && solver_.definiteness() != Definiteness::kPositive);
    Column<double> direction = solver_.random_side();
    for (int iteration = 0; iteration < 12; ++iteration) {
      if (iteration > 0) direction = functional_.sparsity().multiply(here_.concave, direction);
      if (solver_.solve(direction, 1e-6) != Definiteness::kPositive) return false;
      direction /= direction.cwiseQuotient(result_.state.occupancies).cwiseAbs().maxCoeff();
    }
    decrease_ = 1;
    const bool left = search_along((direction.dot(here_.gradient) > 0 ? -0.5 : 0.5) * direction, 0);
    last_move_ = 1;
    return left;
  }

  bool search_along(const Column<double>& step, double allowance) {
    const double slope = step.dot(here_.gradient);
    const Column<double>& from = result_.state.occupancies;
    for (double length = 1; length > 1e-13;) {
      trial_.fields = result_.state.fields;
      trial_.occupancies =
          from.binaryExpr(length * step, [](double x, double change) { return stepped(x, change); });
      const bool possible = functional_.expand(trial_, kExactFields, there_);
      if (possible && there_.value <= here_.value + 1e-4 * length * slope + allowance) {
        std::swap(result_.state, trial_);
        std::swap(here_, there_);
        last_move_ = step.cwiseAbs().maxCoeff();
        return true;
      }
      length *= possible ? 0.4 : 0.7;
    }
    return false;
  }

  BoxFunctional& functional_;
  SparseSolver solver_;
  BoxDescent result_;
  Expansion here_;
  BoxState trial_;
  Expansion there_;
  double damping_ = 0;
  double decrease_ = 1;   // What the damping was last divided by. It grows while the matrix stays positive.
  double last_move_ = 1;  // The largest change of an occupancy in the last full step.
};

}  // namespace

BoxDescent descend(BoxFunctional& functional, int width,
                   const std::function<void(const BoxDescent&)>& on_step) {
  return Descender(functional, width).run(on_step);
}

}  // namespace lfmt::internal
