#pragma once

#include "lfmt/surface/diagram.hpp"

namespace lfmt::surface {

struct JunctionLocation {
  SpecialPoint point;       ///< It has a density for each phase that meets there, but no kind or phases yet.
  std::vector<Focus> foci;  ///< Their gains are the shares that they have of its error.
  std::vector<double> wanted;  ///< The betas that would place it better.
  bool is_beyond = false;      ///< It lies past an isotherm, which has then missed the phase that closes.
  bool is_extrapolated = false;
};

/// Something closes at each junction: the range of mu of a phase, or a jump. That is extrapolated to zero
/// from the nearest isotherms, or from the slopes of two first-order lines. If neither serves, the junction
/// lies in the middle between two isotherms.
JunctionLocation location_of(const Joining& joining, const Junction& junction, int dimension,
                             const Thresholds& thresholds);

}  // namespace lfmt::surface
