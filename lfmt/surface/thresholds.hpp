#pragma once

namespace lfmt::surface {

/// The numbers by which the search decides what the phases and transitions are. The table in
/// docs/reference/true-model.md has the same rows.
struct Thresholds {
  /// Two numbers differ if they lie so many errors apart. Among the thousand comparisons of a diagram, chance
  /// then decides less than one.
  double significance = 3.5;

  /// Two states of one symmetry are one if no sublattice density differs by more than this, beside their
  /// errors. A jump is smaller only within 1e-5 of its critical temperature.
  double same_density = 0.03;

  /// A sublattice density may rise by this much between neighbouring states of one phase.
  double largest_rise = 0.15;

  /// Where the rise is steepest, it may be so many times as steep as to either side. At a critical point that
  /// ratio stays above 4 however close the states are, and at a jump it grows.
  double steepest_peak = 2;

  /// An order or a jump is real if, from one level to the next, it loses less than this share of what it
  /// would lose at a critical point. Above the critical temperature it loses more than all of that.
  double share_of_critical_loss = 0.5;

  /// The range of beta mu in which nothing need settle beside a transition. A wider one may hold another
  /// phase.
  double unsettled_width = 0.3;

  /// The same as a share of the temperature. If the errors of two pressures span more, they do not say which
  /// phase is stable.
  double unsettled_share = 0.05;

  /// A transition whose beta mu has a larger error is not located, and its range is undecided.
  double widest_error = 0.75;

  /// The 1 / nu of a continuous transition is above this. Below it, correlations grow as at a transition of
  /// Kosterlitz and Thouless, and the order is left open.
  double least_inverse_nu = 0.5;

  /// The class of four Potts states borders on first order, where a jump has correlations of any length. Its
  /// decay must be followed over so many doublings of the length.
  int doublings_if_marginal = 6;

  /// A line passes over an isotherm that is undecided at its location, if the nearest that are known there
  /// differ by no more than this ratio of temperatures. That is two steps of the first map.
  double widest_bridge = 1.6;

  /// The same ratio where lines end or meet, which is about one such step.
  double widest_junction = 1.3;

  /// Isotherms that differ by less than this share of their temperature do not part special points further.
  /// Where the goal for a line's beta mu is a larger number, that takes its place.
  double closest_isotherms = 0.004;
};

}  // namespace lfmt::surface
