#include "lfmt/hamiltonian/pair_shells.hpp"

#include <fmt/format.h>

#include <Eigen/Core>

#include "lfmt/model/lattice.hpp"

namespace lfmt::internal {

PairShells::PairShells(const Hamiltonian& hamiltonian, int shells) : hamiltonian_(&hamiltonian) {
  if (shells < 0 || shells > kMaxShells)
    throw InputError(fmt::format("pairs: {} is not a number of shells from 0 to {}", shells, kMaxShells));
  for (int type = 0; type < count(hamiltonian.types); ++type) sums.push_back({{{{}, type}}});
  const int species = count(hamiltonian.species);
  for (std::vector<double> energies; count(shells_) < shells; energies.back() = 0) {
    energies.push_back(1);
    const int first = count(sums);
    sums.resize(first + species * (species + 1) / 2);
    for (const Bond& bond : shells_.emplace_back(model_from_shells(hamiltonian.lattice, energies).bonds)) {
      for (const Site& one : hamiltonian.covering({{}, bond.from})) {
        for (const Site& other : hamiltonian.covering(bond.to)) {
          const auto [low, high] =
              std::minmax(hamiltonian.types[one.basis].species, hamiltonian.types[other.basis].species);
          if (one == other)
            sums[first + high * (high + 1) / 2 + low].push_back({one});
          else if (hamiltonian.coupling({one, other}) != kInfinity)
            sums[first + high * (high + 1) / 2 + low].push_back({one, other});
        }
      }
    }
  }
}

// An empty site is the last species, and its probabilities are what the others leave.
std::vector<PairCorrelation> PairShells::correlations(std::span<const double> means) const {
  const Lattice& lattice = hamiltonian_->lattice;
  const int empty = count(hamiltonian_->species);
  const auto name = [&](int n) {
    return n < empty ? hamiltonian_->species[n].name : lattice.empty.empty() ? "empty" : lattice.empty;
  };
  Eigen::MatrixXd covered = Eigen::MatrixXd::Zero(empty + 1, count(lattice.basis));
  auto mean = means.begin();
  for (const ParticleType& type : hamiltonian_->types) {
    for (const Site& site : type.sites) covered(type.species, site.basis) += *mean;
    ++mean;
  }
  covered.row(empty) = 1 - covered.colwise().sum().array();
  const Eigen::VectorXd densities = covered.rowwise().mean();
  std::vector<PairCorrelation> all;
  for (int shell = 0; const std::vector<Bond>& bonds : shells_) {
    ++shell;
    Eigen::VectorXd ends = Eigen::VectorXd::Zero(empty + 1);
    for (const Bond& bond : bonds)
      ends += (covered.col(bond.from) + covered.col(bond.to.basis)) / (2 * count(bonds));
    Eigen::MatrixXd joint = Eigen::MatrixXd::Zero(empty + 1, empty + 1);
    for (int a = 0; a < empty; ++a) {
      for (int b = 0; b <= a; ++b) joint(a, b) = joint(b, a) = *mean++ / count(bonds) / (a == b ? 1 : 2);
    }
    for (int a = 0; a <= empty; ++a)
      joint(a, empty) = joint(empty, a) = std::max(0.0, ends[a] - joint.row(a).sum());
    for (int a = 0; a <= empty; ++a) {
      for (int b = a; b <= empty; ++b) {
        const double g = joint(a, b) / densities[a] / densities[b];
        all.push_back({shell,
                       distance(lattice, {{}, bonds[0].from}, bonds[0].to),
                       {name(a), name(b)},
                       joint(a, b),
                       g,
                       a == b ? std::nullopt : std::optional(1 - g),
                       {densities[a], densities[b]}});
      }
    }
  }
  return all;
}

std::vector<PairCorrelation> overall_pairs(const Equilibrium& equilibrium) {
  std::vector<PairCorrelation> all = equilibrium.states.at(0).pairs;
  for (int n = 0; PairCorrelation & pair : all) {
    pair.probability = pair.densities[0] = pair.densities[1] = 0;
    for (int phase = 0; phase < count(equilibrium.states); ++phase) {
      if (equilibrium.states[phase].pairs.size() != all.size()) return {};
      const PairCorrelation& own = equilibrium.states[phase].pairs[n];
      pair.probability += equilibrium.fractions[phase] * own.probability;
      for (const int end : {0, 1}) pair.densities[end] += equilibrium.fractions[phase] * own.densities[end];
    }
    pair.g = pair.probability / pair.densities[0] / pair.densities[1];
    if (pair.warren_cowley) pair.warren_cowley = 1 - pair.g;
    ++n;
  }
  return all;
}

}  // namespace lfmt::internal
