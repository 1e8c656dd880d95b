#include "lfmt/profiles/box_functional.hpp"

#include <algorithm>
#include <utility>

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
    const double drive = beta_mu_ - sites_[site].beta_v;
    value -= drive * state.occupancies[unknown];
    magnitude += std::abs(drive) * state.occupancies[unknown];
    expansion.gradient[unknown] -= drive;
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
    if (result[site] > 0) result[site] *= sites_[site].beta_v - beta_mu_;
  }
  std::vector<int> sharers;
  for (const Placed& placed : cavities_) {
    const Kind& kind = evaluated(placed, state);
    double beta_f = -kind.transform.log_partition();
    sharers.clear();
    for (int n = 0; n < kind.occupancies.size(); ++n) {
      if (kind.occupancies[n] == 0) continue;
      beta_f += state.fields[placed.first + n] * kind.occupancies[n];
      const Site group = oriented(placed).groups[n] + placed.cavity.cell;
      if (group.basis < set_->crystal.basis_sites()) sharers.push_back(site_of_slot_[box_.slot(group)]);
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
    const Matrix<double>& stiffness = evaluated(placed, state).transform.stiffness();
    const std::span<const int> unknowns = members(placed);
    const std::vector<Site>& groups = oriented(placed).groups;
    const double a = weight(placed);
    for (int i = 0; i < count(groups); ++i) {
      for (int j = 0; j < count(groups); ++j) {
        if (unknowns[i] < 0 || unknowns[j] < 0) continue;
        Coupling& coupling = coupling_at(*place++, groups[j].cell - groups[i].cell);
        (a > 0 ? coupling.convex : coupling.concave) += std::abs(a) * stiffness(j, i);
      }
    }
  }
  return result;
}

}  // namespace lfmt::internal
