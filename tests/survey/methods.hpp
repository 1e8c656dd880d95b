#pragma once

// Random isotherms of the true model, and the agreement of two methods on them.

#include <fmt/format.h>

#include "lfmt/hamiltonian/crystal.hpp"
#include "mc/check.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::survey {

struct RandomIsotherm {
  Model model;
  double beta = 0;
};

/// The nth model of so many dimensions, where kT is from a fifth to two thirds of its largest energy.
inline RandomIsotherm random_isotherm(int dimension, int number, unsigned seed) {
  const int lattices = dimension == 2 ? 4 : 5;
  const int index =
      number / lattices * static_cast<int>(kLattices.size()) + (dimension == 2 ? 1 : 5) + number % lattices;
  Dice dice(seed, index);
  Model model = random_model(index, dice);
  const double energy = internal::Crystal(model).energy_scale();
  return {model, energy > 0 ? dice.by_ratio(1.5, 5) / energy : 1};
}

/// How two measurements of one isotherm compare.
struct Agreement {
  std::vector<double> transitions;  ///< The differences of their places, in combined errors.
  std::vector<std::string> conflicts;
};

inline Agreement agreement_of(const mc::TrueModel& first, const mc::TrueModel& second) {
  Agreement agreement;
  const auto phases = [](const mc::TrueModel& measured) {
    std::string all;
    for (const mc::TrueTransition& at : measured.transitions) all += " " + at.phases[0] + "-" + at.phases[1];
    return all;
  };
  if (first.undecided.empty() && second.undecided.empty() && phases(first) != phases(second))
    agreement.conflicts.push_back("one has" + phases(first) + ", and the other" + phases(second));
  for (const mc::TrueTransition& own : second.transitions) {
    const auto distance = [&](const mc::TrueTransition& other) {
      return other.phases == own.phases ? std::abs(other.beta_mu - own.beta_mu) : kHard;
    };
    const auto nearest = std::ranges::min_element(first.transitions, {}, distance);
    if (nearest == first.transitions.end() || distance(*nearest) == kHard) continue;
    if (own.kind && nearest->kind && own.kind != nearest->kind)
      agreement.conflicts.push_back(fmt::format("the orders differ at {}", own.beta_mu));
    // A place that symmetry fixes has no error, and is no test.
    if (nearest->beta_mu_error > 0)
      agreement.transitions.push_back(distance(*nearest) /
                                      std::hypot(own.beta_mu_error, nearest->beta_mu_error));
  }
  return agreement;
}

}  // namespace lfmt::survey
