#pragma once

#include "lfmt/surface/samples.hpp"

// Where an order sets in, from its decay. The beta mu at which it decays with the critical exponent tends to
// the transition as the length grows, whatever the order of that transition. How steeply the exponent depends
// on beta mu grows as the length to the power 1 / nu. This is the method of nonequilibrium relaxation (Ozeki
// and Ito, J. Phys. A 40, R149 (2007)), with the distance from an ordered edge allowed in place of the time.

namespace lfmt::surface {

struct OnsetQuestion {
  Phase parent{};
  Start child{};
  Ordering ordering{};
  std::array<double, 2> interval{};  ///< Where it is expected. The disordered side comes first,
  std::array<double, 2> limits{};    ///< as it does in how far the search may go.
};

struct Onset {
  Uncertain beta_mu;
  Uncertain density;  ///< Of all species.
  Uncertain inverse_nu;
  bool is_continuous = false;
  bool lacks_doublings = false;  ///< It would be continuous, but its class is marginal.
  double critical_range = 0;     ///< How far to either side the correlations are too long for a rough state.
  int doublings = 0;
};

struct OnsetSearch {
  /// It asks for the decays that would improve it.
  OnsetSearch(Analysis& analysis, const OnsetQuestion& question);

  std::optional<Onset> onset;
  bool has_failed = false;  ///< No decay with the critical exponent lies within the limits.
};

}  // namespace lfmt::surface
