#pragma once

#include <string>
#include <vector>

#include "mc/measure/method.hpp"

namespace lfmt::mc::internal {

/// Why a part of a result is missing.
enum class Doubt {
  kUnsettled,   ///< No phase settles there.
  kNotLocated,  ///< The phases on either side differ, and no transition between them was found.
  kTied,
  kTooCold,
  kStrips,
  kNotJoined,  ///< The lines on two isotherms cannot be joined.
  kOutOfTime,
  kOutOfWork,
  kSteep  ///< The density rises so steeply that the box may have rounded off a jump.
};

struct OpenRange {
  std::array<double, 2> beta_mu{};
  Doubt doubt = Doubt::kUnsettled;
  std::string detail{};

  void transfer(auto& archive) { archive(beta_mu, doubt, detail); }
};

/// What has been measured on one isotherm. A single state is a cut of no length.
struct Cut {
  double beta = 0;
  std::array<double, 2> range{};
  std::vector<Border> borders{};      ///< By rising mu.
  std::vector<Observation> states{};  ///< Stable, by rising mu.
  std::vector<OpenRange> open{};
  double work = 0;  ///< Of its sampling, as Sampler::spent counts it.

  /// Those of the nearest states and borders to either side of a range; not a number where there is none.
  [[nodiscard]] std::array<double, 2> densities_about(const OpenRange& part) const {
    std::array<double, 2> densities{NAN, NAN};
    const auto add = [&](double beta_mu, const Observation& state) {
      if (beta_mu <= part.beta_mu[0]) densities[0] = std::fmax(densities[0], state.total_density.mean);
      if (beta_mu >= part.beta_mu[1]) densities[1] = std::fmin(densities[1], state.total_density.mean);
    };
    for (const Observation& state : states) add(state.conditions.beta_mu, state);
    for (const Border& border : borders) {
      add(std::nextafter(border.at.mean, -kHard), border.sides[0]);
      add(std::nextafter(border.at.mean, kHard), border.sides[1]);
    }
    return densities;
  }

  void transfer(auto& archive) { archive(beta, range, borders, states, open, work); }
};

}  // namespace lfmt::mc::internal
