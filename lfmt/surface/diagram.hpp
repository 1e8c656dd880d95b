#pragma once

#include "lfmt/surface/joining.hpp"

namespace lfmt::surface {

struct LinePoint {
  Uncertain beta;  ///< It has an error only at the end of a line.
  Uncertain beta_mu;
  double pressure = 0;
  std::array<Uncertain, 2> densities{};
};

struct Line {
  std::optional<TransitionKind> kind;
  std::array<Start, 2> phases{};
  std::vector<LinePoint> points{};  ///< By rising beta.
};

struct SpecialPoint {
  std::optional<PointKind> kind;  ///< None for the top of a dome of continuous transitions.
  std::vector<Start> phases{};    ///< By rising mu.
  std::vector<Uncertain> densities{};
  Uncertain beta{};
  Uncertain beta_mu{};
  double pressure = 0;
};

/// A gap, with the temperatures between which it may lie.
struct Region {
  std::array<double, 2> beta{};
  Gap gap{};
  double measured_at = 0;  ///< The beta of the gap's own range of beta mu.
};

/// A path through the plane, on which one quantity keeps its value.
struct Isoline {
  enum class Fixed { kDensity, kBetaP, kP };
  Fixed fixed = Fixed::kDensity;
  double value = 0;

  [[nodiscard]] bool is_isobar() const { return fixed != Fixed::kDensity; }
  /// Its density, or its beta p.
  [[nodiscard]] double at(double beta) const { return fixed == Fixed::kP ? beta * value : value; }
};

/// An isotherm that would improve the diagram.
struct WantedIsotherm {
  double beta = 0;
  double gain = 0;
  std::array<double, 2> range{-kInfinity, kInfinity};  ///< Of beta mu. The rest would add nothing.
};

struct Diagram {
  /// By rising beta. All the states of one region have the same `own_start`, which can name it.
  std::vector<Isotherm> isotherms;
  std::vector<Line> lines{};
  std::vector<SpecialPoint> points{};
  std::vector<Region> undecided{};
  int bridged_gaps = 0;
  std::vector<WantedIsotherm> wanted{};
  std::vector<Focus> foci{};
  std::vector<double>
      refuted{};  ///< The betas of isotherms that lack a narrow phase, though it reaches past them.
};

/// `goals.beta_mu` also serves as that of a special point's relative error in temperature.
Diagram diagram_of(std::vector<Isotherm> isotherms, int dimension, const Goals& goals,
                   const Thresholds& thresholds);

}  // namespace lfmt::surface
