#pragma once

// Random models whose transitions are known exactly, since they map onto an Ising model.

#include <fmt/format.h>

#include <numbers>
#include <utility>

#include "lfmt/numerics/roots.hpp"
#include "mc/check.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::survey {

/// It is to be measured at a beta of 1.
struct SolvedIsotherm {
  Model model;
  double coupling = 0;  ///< As a multiple of the critical one, where the first gap opens or nearly does.
  std::vector<double> jumps{};  ///< The beta mu of every transition.
};

struct IsingLattice {
  const char* name;
  int neighbours;
  double critical;  ///< The attraction of a lattice gas at its critical point, over kT.
};

inline const std::array<IsingLattice, 4> kIsingLattices{
    {{"square", 4, 2 * std::log(1 + std::numbers::sqrt2)},
     {"sc", 6, 0.8866185},
     {"triangular", 6, std::log(3)},
     {"honeycomb", 3, 2 * std::log(2 + std::numbers::sqrt3)}}};

/// One more site on every bond, with a site energy and an energy to each end. The ends attract each other
/// directly too. Summing over the new sites leaves a plain lattice gas (Fisher, Phys. Rev. 113, 969 (1959)).
struct Decoration {
  IsingLattice lattice;
  double site_energy = 0;
  double to_ends = 0;
  double between_ends = 0;

  [[nodiscard]] double free_energy(double beta_mu, int ends) const {
    return std::log1p(std::exp(beta_mu - site_energy - ends * to_ends));
  }
  [[nodiscard]] double attraction(double beta_mu) const {
    return free_energy(beta_mu, 2) - 2 * free_energy(beta_mu, 1) + free_energy(beta_mu, 0) - between_ends;
  }

  /// Where the plain gas is half full.
  [[nodiscard]] std::vector<double> zero_fields() const {
    const auto field = [&](double beta_mu) {
      return beta_mu + lattice.neighbours *
                           (free_energy(beta_mu, 1) - free_energy(beta_mu, 0) + attraction(beta_mu) / 2);
    };
    std::vector<double> roots;
    for (int step = -4000; step < 4000; ++step) {
      if (const auto root = internal::root_between(field, step / 100.0, (step + 1) / 100.0, 1e-13))
        roots.push_back(*root);
    }
    return roots;
  }

  [[nodiscard]] Model model() const {
    using namespace internal;
    Model model = model_from_shells(named_lattice(lattice.name), {1});
    model.site_energies.assign(model.lattice.basis.size(), 0);
    for (Bond bond : std::exchange(model.bonds, {})) {
      const int middle = count(model.lattice.basis);
      const Vector shift{1.0 * bond.to.cell[0], 1.0 * bond.to.cell[1], 1.0 * bond.to.cell[2]};
      model.lattice.basis.push_back(
          0.5 * (model.lattice.basis[bond.from] + model.lattice.basis[bond.to.basis] + shift));
      model.site_energies.push_back(site_energy);
      model.bonds.push_back({middle, {{}, bond.from}, to_ends});
      model.bonds.push_back({middle, bond.to, to_ends});
      bond.energy = between_ends;
      model.bonds.push_back(bond);
    }
    model.lattice.name.clear();
    return model;
  }
};

/// Lattices take turns. Of each five, three are decorated, one has an inert second species, and one is two
/// copies that do not interact.
inline SolvedIsotherm solved_isotherm(int number, unsigned seed) {
  Dice dice(seed, number);
  const IsingLattice& lattice = kIsingLattices[number % kIsingLattices.size()];
  const int kind = number / static_cast<int>(kIsingLattices.size()) % 5;
  SolvedIsotherm drawn{{}, dice.between(0.97, 1.3)};
  const double attraction = drawn.coupling * lattice.critical;
  const double middle = -lattice.neighbours * attraction / 2;
  drawn.model = model_from_shells(named_lattice(lattice.name), {-attraction});
  if (kind == 3) {
    const double activity = dice.by_ratio(0.1, 3);
    drawn.model.species = {{"A"}, {.name = "inert", .beta_mu = std::log(activity), .held = true}};
    for (Bond& bond : drawn.model.bonds) bond.species = {0, 0};
    drawn.jumps = {middle + std::log1p(activity)};
  } else if (kind == 4) {
    const double shift = dice.by_ratio(0.01, 1);
    const int sites = internal::count(drawn.model.lattice.basis);
    for (int n = 0; n < sites; ++n)
      drawn.model.lattice.basis.push_back(internal::operator+(
          drawn.model.lattice.basis[n], Vector{0.25, 0.25, lattice.name == std::string("sc") ? 0.25 : 0}));
    for (const Bond& bond : std::vector(drawn.model.bonds))
      drawn.model.bonds.push_back({bond.from + sites, {bond.to.cell, bond.to.basis + sites}, bond.energy});
    drawn.model.site_energies.assign(sites, 0);
    drawn.model.site_energies.resize(2 * static_cast<std::size_t>(sites), shift);
    drawn.model.lattice.name.clear();
    drawn.jumps = {middle, middle + shift};
  } else {
    Decoration decoration{lattice};
    const auto excess = [&](double between_ends) {
      decoration.between_ends = between_ends;
      return decoration.attraction(decoration.zero_fields().front()) - attraction;
    };
    for (std::optional<double> direct; !direct || std::abs(excess(*direct)) > 1e-6;) {
      decoration.site_energy = dice.between(-3, 3);
      decoration.to_ends = dice.between(-3, 3);
      direct = internal::root_between(excess, -2 * attraction, 0, 1e-10);
    }
    drawn.model = decoration.model();
    std::ranges::copy_if(decoration.zero_fields(), std::back_inserter(drawn.jumps),
                         [&](double beta_mu) { return decoration.attraction(beta_mu) > lattice.critical; });
  }
  if (kind > 2 && drawn.coupling < 1) drawn.jumps.clear();
  drawn.model.name = drawn.model.origin = fmt::format("{} {}", lattice.name,
                                                      kind < 3    ? "decorated"
                                                      : kind == 3 ? "inert"
                                                                  : "copies");
  return drawn;
}

/// How a measurement compares with the exact transitions.
struct SolvedVerdict {
  std::vector<double> deviations;  ///< Of the transitions that it gives, in their errors.
  bool is_wrong = false;           ///< It has one too many, or lacks one that no undecided range holds.
};

inline SolvedVerdict verdict_on(const SolvedIsotherm& solved, const mc::TrueModel& measured) {
  constexpr double kRounding = 1e-10;
  SolvedVerdict verdict;
  std::vector<double> left = solved.jumps;
  for (const mc::TrueTransition& at : measured.transitions) {
    const auto nearest =
        std::ranges::min_element(left, {}, [&](double exact) { return std::abs(exact - at.beta_mu); });
    if (nearest == left.end() || at.kind != TransitionKind::kFirst) return {verdict.deviations, true};
    verdict.deviations.push_back(std::abs(*nearest - at.beta_mu) / (at.beta_mu_error + kRounding));
    left.erase(nearest);
  }
  verdict.is_wrong = !std::ranges::all_of(left, [&](double exact) {
    return std::ranges::any_of(measured.undecided, [&](const mc::Undecided& open) {
      return exact >= open.beta_mu_min && exact <= open.beta_mu_max;
    });
  });
  return verdict;
}

}  // namespace lfmt::survey
