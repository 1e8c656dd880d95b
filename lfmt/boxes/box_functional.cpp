#include "lfmt/boxes/box_functional.hpp"

#include <algorithm>
#include <utility>

#include "lfmt/functional/mean_field.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// If rounding an occupancy moves a field by more than this, a probability has been lost by subtraction.
constexpr double kLargestFieldRounding = 0.01;

}  // namespace

BoxFunctional::Kind& BoxFunctional::load(const Placed& placed, const BoxState& state) {
  Kind& kind = kinds_[oriented(placed).cavity];
  const std::span<const int> groups = members(placed);
  for (int n = 0; n < count(groups); ++n) kind.occupancies[n] = occupancy(state, groups[n]);
  return kind;
}

BoxFunctional::Kind& BoxFunctional::evaluated(const Placed& placed, const BoxState& state) {
  Kind& kind = load(placed, state);
  kind.transform.evaluate(beta_, state.fields.segment(placed.first, kind.occupancies.size()));
  return kind;
}

double BoxFunctional::tail_part(const Placed& placed, const BoxState& state, int first, int second) const {
  const std::span<const int> particles = members(placed);
  const auto density = [&](int n) { return occupancy(state, particles[n]); };
  return beta_ * tail(placed)->energy * product_without<double>(count(particles), density, first, second);
}

// The Hessian has no diagonal. One that outweighs the rest of its row is added to both parts.
std::array<double, 2> BoxFunctional::tail_curvature(const Placed& placed, const BoxState& state, int i,
                                                    int j) const {
  if (i != j) return {tail_part(placed, state, i, j), 0};
  double sum = 0;
  for (int k = 0; k < count(members(placed)); ++k)
    sum += k == i ? 0 : std::abs(tail_part(placed, state, i, k));
  return {sum, sum};
}

void BoxFunctional::expand_tail(const Placed& placed, const BoxState& state, const int*& place,
                                Expansion& expansion) const {
  const std::span<const int> particles = members(placed);
  for (int i = 0; i < count(particles); ++i) {
    if (particles[i] < 0) continue;
    expansion.gradient[particles[i]] += tail_part(placed, state, i);
    for (int j = 0; j < count(particles); ++j) {
      if (particles[j] < 0) continue;
      const auto [convex, concave] = tail_curvature(placed, state, i, j);
      expansion.convex[*place] += convex;
      expansion.concave[*place++] += concave;
    }
  }
}

bool BoxFunctional::expand(BoxState& state, double last_step, Expansion& expansion) {
  expansion.gradient.setZero(sparsity_.rows());
  expansion.gradient_rounding.setZero(sparsity_.rows());
  expansion.convex.setZero(count(sparsity_.columns));
  expansion.concave.setZero(count(sparsity_.columns));
  long double value = 0;
  double magnitude = 0;

  const int* place = places_.data();
  for (const Placed& placed : cavities_) {
    checkpoint_at(&placed - cavities_.data());
    if (tail(placed) != nullptr) {
      value += tail_part(placed, state);
      magnitude += std::abs(tail_part(placed, state));
      expand_tail(placed, state, place, expansion);
      continue;
    }
    Kind& kind = load(placed, state);
    const std::span<const int> groups = members(placed);
    auto fields = state.fields.segment(placed.first, count(groups));
    const std::optional<double> beta_f =
        kind.transform.free_energy(beta_, kind.occupancies, fields, last_step);
    if (!beta_f) return false;
    const double a = weight(placed);
    value += a * *beta_f;
    magnitude += std::abs(a) * (std::abs(*beta_f) + std::abs(kind.transform.log_partition()));

    const Matrix<double>& stiffness = kind.transform.stiffness();
    Column<double>& hessian = a > 0 ? expansion.convex : expansion.concave;
    for (int i = 0; i < count(groups); ++i) {
      if (groups[i] < 0) continue;
      double rounding = 0;
      for (int j = 0; j < count(groups); ++j) {
        rounding += kEpsilon * std::abs(stiffness(j, i)) * kind.occupancies[j];
        if (groups[j] >= 0) hessian[*place++] += std::abs(a) * stiffness(j, i);
      }
      if (!(stiffness(i, i) > 0 && rounding < kLargestFieldRounding)) return false;
      expansion.gradient[groups[i]] += a * fields[i];
      expansion.gradient_rounding[groups[i]] += std::abs(a) * (rounding + kEpsilon * std::abs(fields[i]));
    }
  }
  for (int site = 0; site < count(sites_); ++site) {
    const int unknown = site_unknowns_[site];
    if (unknown < 0) continue;
    value -= drive(site) * state.occupancies[unknown];
    magnitude += std::abs(drive(site)) * state.occupancies[unknown];
    expansion.gradient[unknown] -= drive(site);
  }
  expansion.value = static_cast<double>(value);
  expansion.rounding = 4 * kEpsilon * magnitude;
  return true;
}

std::vector<double> BoxFunctional::densities(const BoxState& state) const {
  std::vector<double> result;
  result.reserve(sites_.size());
  for (const int member : site_unknowns_) result.push_back(occupancy(state, member));
  return result;
}

std::vector<double> BoxFunctional::grand_potentials(const BoxState& state) {
  std::vector<double> result = densities(state);
  for (int site = 0; site < count(sites_); ++site) {
    if (result[site] > 0) result[site] *= -drive(site);
  }
  std::vector<int> sharers;
  for (const Placed& placed : cavities_) {
    if (const Interaction* term = tail(placed)) {
      for (const Site& particle : term->particles)
        result[site_of_slot_[box_.slot(particle + placed.cavity.cell)]] +=
            tail_part(placed, state) / count(term->particles);
      continue;
    }
    const Kind& kind = evaluated(placed, state);
    double beta_f = -kind.transform.log_partition();
    sharers.clear();
    for (int n = 0; n < kind.occupancies.size(); ++n) {
      if (kind.occupancies[n] == 0) continue;
      beta_f += state.fields[placed.first + n] * kind.occupancies[n];
      const Site group = oriented(placed).groups[n] + placed.cavity.cell;
      if (group.basis < set_->crystal.particle_types()) sharers.push_back(site_of_slot_[box_.slot(group)]);
    }
    for (const int site : sharers) result[site] += weight(placed) * beta_f / count(sharers);
  }
  return result;
}

std::vector<Coupling> BoxFunctional::couplings(const BoxState& state) {
  std::vector<Coupling> result;
  // The couplings of one place form a chain, from the last to the first.
  std::vector<int> last(sparsity_.columns.size(), -1);
  std::vector<int> previous;
  const auto coupling_at = [&](int place, const Cell& offset) -> Coupling& {
    for (int known = last[place]; known >= 0; known = previous[known]) {
      if (result[known].offset == offset) return result[known];
    }
    previous.push_back(std::exchange(last[place], count(result)));
    return result.emplace_back(Coupling{place, offset});
  };

  const int* place = places_.data();
  for (const Placed& placed : cavities_) {
    const Matrix<double>* stiffness =
        tail(placed) != nullptr ? nullptr : &evaluated(placed, state).transform.stiffness();
    const std::span<const int> unknowns = members(placed);
    const std::vector<Site>& groups = groups_of(placed);
    for (int i = 0; i < count(groups); ++i) {
      for (int j = 0; j < count(groups); ++j) {
        if (unknowns[i] < 0 || unknowns[j] < 0) continue;
        Coupling& coupling = coupling_at(*place++, groups[j].cell - groups[i].cell);
        if (stiffness != nullptr) {
          (weight(placed) > 0 ? coupling.convex : coupling.concave) +=
              std::abs(weight(placed)) * (*stiffness)(j, i);
        } else {
          const auto [convex, concave] = tail_curvature(placed, state, i, j);
          coupling.convex += convex;
          coupling.concave += concave;
        }
      }
    }
  }
  return result;
}

}  // namespace lfmt::internal
