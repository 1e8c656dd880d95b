#pragma once

#include <variant>

#include "lfmt/surface/isotherm.hpp"
#include "lfmt/surface/stability.hpp"

namespace lfmt::surface {

/// Two stable states with no other between them.
struct Neighbours {
  std::array<int, 2> nodes{};
  std::array<int, 2> sheets{};
  std::array<const SheetState*, 2> states{};

  [[nodiscard]] std::array<double, 2> ends() const { return {states[0]->beta_mu, states[1]->beta_mu}; }
  [[nodiscard]] double width() const { return states[1]->beta_mu - states[0]->beta_mu; }
};

/// Locates the transition between states of two sheets, or two if a phase that does not settle lies between,
/// and asks for what would improve it. `limits` are the middles of the ranges in which those sheets are
/// stable.
std::variant<std::vector<Transition>, Gap> transitions_between(Analysis& analysis, const Sheets& sheets,
                                                               const Stability& stability,
                                                               const Neighbours& pair,
                                                               const std::array<double, 2>& limits);

/// Asks for what could settle the nodes from `first` up to `end`, which have no stable state, and says why
/// they have none. `beside` has the stable states next to them.
Doubt ask_to_settle(Analysis& analysis, const Sheets& sheets, int first, int end,
                    const std::vector<const SheetState*>& beside, double gain);

}  // namespace lfmt::surface
