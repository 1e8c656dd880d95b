#pragma once

#include <functional>
#include <string>

#include "lfmt/boxes/box_functional.hpp"

namespace lfmt::internal {

/// The largest error in a beta mu that counts as converged.
inline constexpr double kProfileTolerance = 1e-9;

/// A Hessian counts as positive if it is so without this share of its concave part. An interface that is free
/// to slide has an eigenvalue that is zero to rounding.
inline constexpr double kFlatCurvature = 1e-8;

struct BoxDescent {
  BoxState state;
  bool evaluated = false;  ///< Whether the state is possible, and so bounds the minimum from above.
  std::string failure;     ///< Empty at a minimum.
  int iterations = 0;
  double residual = kUnknown;
};

/// Goes from the functional's start to a local minimum, by Newton's method. `width` is as for SparseSolver.
/// `on_step` sees every step.
BoxDescent descend(BoxFunctional& functional, int width,
                   const std::function<void(const BoxDescent&)>& on_step);

}  // namespace lfmt::internal
