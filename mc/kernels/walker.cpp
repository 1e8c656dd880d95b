#include "mc/kernels/walker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lfmt::mc::internal {

Walk Walk::empty(int sites) {
  std::vector<int> all(sites);
  std::iota(all.begin(), all.end(), 0);
  return {Microstate(sites), std::vector<int>(sites), {{}, all}, {all, all}};
}

int Walker::move(const std::vector<double>& log_weights) {
  const int top = static_cast<int>(log_weights.size()) - 1;
  const int before = walk.particles.size();
  const int choice = random.below(5);
  if (choice == 0) {
    if (before > 0) translate();
  } else if (before == (choice <= 2 ? top : 0)) {
    if (!perfect.empty()) jump(log_weights[top - before] - log_weights[before]);
  } else if (choice <= 2) {
    insert(log_weights[before + 1] - log_weights[before]);
  } else {
    remove(log_weights[before - 1] - log_weights[before]);
  }
  const int after = walk.particles.size();
  if (after == (walk.came_from_top ? 0 : top)) {
    walk.came_from_top = !walk.came_from_top;
    if (std::abs(after - before) == 1) ++walk.passages;
  }
  return after;
}

void Walker::place(int site, double energy) {
  walk.energy += energy;
  walk.occupied[site] = 1;
  walk.particles.add(site);
  walk.exclusions[site] = 1;
  walk.free.remove(site);
  for (const int other : table.excluded(site)) {
    if (walk.exclusions[other]++ == 0) walk.free.remove(other);
  }
}

/// Returns the energy that the particle had.
double Walker::lift(int site) {
  walk.occupied[site] = 0;
  walk.particles.remove(site);
  walk.exclusions[site] = 0;
  walk.free.add(site);
  for (const int other : table.excluded(site)) {
    if (--walk.exclusions[other] == 0) walk.free.add(other);
  }
  const double energy = table.energy(site, walk.occupied);
  walk.energy -= energy;
  return energy;
}

/// Metropolis' rule, for the ratio factor * exp(log_ratio).
bool Walker::accept(double log_ratio, double factor) {
  return random.uniform() < factor * std::exp(log_ratio);
}

/// To any position that is free once the particle is lifted, so the proposal is symmetric.
void Walker::translate() {
  const int from = walk.particles.draw(random);
  const double before = lift(from);
  const int to = walk.free.draw(random);
  const double after = table.energy(to, walk.occupied);
  const double gain = table.bias(to) - table.bias(from);
  if (after != kHard && ((after <= before && gain >= 0) || accept(gain + beta * (before - after), 1))) {
    place(to, after);
  } else {
    place(from, before);
  }
}

/// A(N -> N + 1) / A(N + 1 -> N) = w(N + 1) / w(N) * exp(-beta dU) * N_free / (N + 1).
void Walker::insert(double log_gain) {
  if (walk.free.size() == 0) return;
  const int site = walk.free.draw(random);
  const double energy = table.energy(site, walk.occupied);
  if (energy != kHard &&
      accept(log_gain + table.bias(site) - beta * energy, walk.free.size() / (walk.particles.size() + 1.0)))
    place(site, energy);
}

void Walker::remove(double log_gain) {
  const int site = walk.particles.draw(random);
  const double energy = lift(site);
  if (!accept(log_gain - table.bias(site) + beta * energy, (walk.particles.size() + 1.0) / walk.free.size()))
    place(site, energy);
}

/// The empty box proposes one of the g perfect configurations, and each of those proposes the empty box, so
/// the proposals differ by the factor g. (The paper prints both with the same arguments.) No other
/// configuration jumps, so this is right even where the perfect ones are not the only ones with their N.
void Walker::jump(double log_gain) {
  const auto fill = [&](const Microstate& target) {
    for (int site = 0; site < std::ssize(target); ++site) {
      if (target[site] != 0) place(site, table.energy(site, walk.occupied));
    }
  };
  const auto clear = [&] {
    while (walk.particles.size() > 0) lift(walk.particles.members.back());
    walk.energy = 0;
  };
  const auto log_weight = [&] {
    double bias = 0;
    for (const int place : walk.particles.members) bias += table.bias(place);
    return bias - beta * walk.energy;
  };
  const int count = static_cast<int>(perfect.size());
  if (walk.particles.size() == 0) {
    fill(perfect[random.below(count)]);
    if (!accept(log_gain + log_weight(), count)) clear();
  } else if (std::ranges::find(perfect, walk.occupied) != perfect.end()) {
    if (accept(log_gain - log_weight(), 1.0 / count)) clear();
  }
}

}  // namespace lfmt::mc::internal
