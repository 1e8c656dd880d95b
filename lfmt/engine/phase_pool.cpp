#include "lfmt/engine/phase_pool.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// Minima whose densities agree to this share are one phase. Those that differ in symmetry come so near only
// within about this distance in beta mu of a continuous transition.
constexpr double kSameDensities = 1e-6;
// Relative: what rounding leaves of a pressure, and how closely a composition is met.
constexpr double kPressureNoise = 1e-13;
constexpr double kCompositionMet = 1e-11;
// The minimiser ignores a change of beta mu that is smaller than about this, so the steps may stall there.
constexpr double kNoiseOfDensities = 1e-9;
// A phase whose density changes by more in one move may have fallen into another, so the move is retraced.
constexpr double kSuspectChange = 0.02;
// In beta mu: the length of a step on a plateau. It doubles while whole steps succeed.
constexpr double kFirstReach = 2;
constexpr double kLongestReach = 32;
constexpr int kMostPoolSteps = 120;
constexpr int kMostHalvings = 12;
// A step may lead as high as any of so many locations before it. Along a line of coexistence, Newton's steps
// rise before they fall (Maratos' effect).
constexpr std::size_t kRememberedHeights = 3;

bool has_same_densities(const PhasePool::Member& a, const PhasePool::Member& b) {
  return ((a.densities - b.densities).array().abs() <= kSameDensities * a.densities.array()).all();
}

bool is_same_minimum(const PhasePool::Member& a, const PhasePool::Member& b) {
  const double pressure = a.phase.state().pressure;
  return has_same_densities(a, b) && std::abs(pressure - b.phase.state().pressure) <=
                                         kSameDensities * kSameDensities * (1 + std::abs(pressure));
}

}  // namespace

double PhasePool::Member::energy() const {
  const Branch& state = phase.state();
  return state.energy + state.functional->set->crystal.mu_origin * state.density;
}

double PhasePool::Member::pressure_at(double beta, const Column<double>& at) const {
  return phase.state().pressure + densities.dot(at - beta_mus) - energy() * (beta - phase.state().beta);
}

Column<double> PhasePool::Balance::densities() const {
  Column<double> sum = Column<double>::Zero(beta_mus.size());
  for (int n = 0; n < count(phases); ++n) sum += fractions[n] * phases[n].densities;
  return sum;
}

double PhasePool::Balance::energy() const {
  double sum = 0;
  for (int n = 0; n < count(phases); ++n) sum += fractions[n] * phases[n].energy();
  return sum;
}

std::string PhasePool::Balance::name() const {
  std::string names;
  for (const Member& phase : phases) names += (names.empty() ? "" : "+") + phase.name;
  return names;
}

PhasePool::Member PhasePool::placed(Member member) const {
  member.densities = member.phase.densities()(free_);
  member.is_present = true;
  return member;
}

std::optional<PhasePool::Member> PhasePool::moved(const Member& member, double beta,
                                                  const Column<double>& beta_mus) const {
  if (member.phase.state().beta == beta && member.beta_mus == beta_mus) return placed(member);
  const CavitySet& set = *member.phase.original().set;
  const std::vector<Species>& species = set.hamiltonian().species;
  Column<double> shifts = Column<double>::Zero(count(species));
  for (int n = 0; n < count(free_); ++n)
    shifts[free_[n]] = beta_mus[n] - beta_mus[0] - species[free_[n]].beta_mu;
  const std::optional<ShiftedPhase> phase =
      member.phase.moved(beta, set.own_beta_mu(beta, beta_mus[0]), shifts);
  if (!phase) return std::nullopt;
  return placed({*phase, member.name, member.owner, beta_mus});
}

void PhasePool::move_to(double beta, const Column<double>& beta_mus) {
  struct Arrival {
    int from;
    Member member;
    bool is_retraceable;
  };
  std::vector<Arrival> arrivals;
  for (int n = 0; n < count(members_); ++n) {
    checkpoint();
    Member& before = members_[n];
    before.is_present = false;
    std::optional<Member> after = moved(before, beta, beta_mus);
    if (!after) continue;
    bool is_retraceable = (after->densities - before.densities).cwiseAbs().maxCoeff() < kSuspectChange;
    if (!is_retraceable) {
      const std::optional<Member> back = moved(*after, before.phase.state().beta, before.beta_mus);
      is_retraceable = back && has_same_densities(*back, before);
    }
    arrivals.push_back({n, std::move(*after), is_retraceable});
  }
  // Of those that arrive at one minimum, the most symmetric has it.
  std::ranges::stable_sort(arrivals, {}, [](const Arrival& one) {
    return std::pair(one.member.phase.original().variable_count, !one.is_retraceable);
  });
  for (Arrival& arrival : arrivals) {
    const auto is_same = [&](const Member& other) {
      return other.is_present && is_same_minimum(other, arrival.member);
    };
    if (std::ranges::any_of(members_, is_same)) continue;
    if (arrival.is_retraceable) {
      members_[arrival.from] = std::move(arrival.member);
    } else {
      members_.push_back(std::move(arrival.member));
    }
  }
}

bool PhasePool::add(const Branch& minimum, const std::string& name, std::shared_ptr<const void> owner) {
  const CavitySet& set = *minimum.functional->set;
  Member member = placed({ShiftedPhase(minimum), name, std::move(owner), Column<double>(count(free_))});
  for (int n = 0; n < count(free_); ++n)
    member.beta_mus[n] =
        set.given_beta_mu(minimum.beta, minimum.beta_mu) + set.hamiltonian().species[free_[n]].beta_mu;
  for (Member& known : members_) {
    if (known.phase.original().variable_count < minimum.functional->variable_count) continue;
    const std::optional<Member> there = moved(known, minimum.beta, member.beta_mus);
    if (there && known.name == name && is_same_minimum(*there, member)) return false;
  }
  members_.push_back(std::move(member));
  return true;
}

PhasePool::Balance PhasePool::at_potentials(double beta, const Column<double>& beta_mus) {
  move_to(beta, beta_mus);
  const auto best = std::ranges::max_element(members_, {}, [&](const Member& member) {
    return member.is_present ? member.phase.state().pressure : -kInfinity;
  });
  if (best == members_.end() || !best->is_present) return {beta_mus};
  return {beta_mus, {*best}, {1}};
}

Matrix<double> PhasePool::susceptibility_of(const Member& member) const {
  const int all = count(member.phase.original().set->hamiltonian().species);
  Matrix<double> result(count(free_), count(free_));
  for (int n = 0; n < count(free_); ++n)
    result.col(n) = member.phase.response_to(Column<double>::Unit(all, free_[n]))(free_);
  // At a spinodal there is none. That of an ideal gas still points the way.
  return result.allFinite() ? result : Matrix<double>(member.densities.asDiagonal());
}

Minimax PhasePool::planes_at(double beta, const Column<double>& densities,
                             const Column<double>& beta_mus) const {
  Minimax planes{Column<double>(count(members_)), Matrix<double>(count(free_), count(members_)), {}};
  for (int n = 0; n < count(members_); ++n) {
    planes.heights[n] = members_[n].pressure_at(beta, beta_mus);
    planes.slopes.col(n) = members_[n].densities - densities;
  }
  planes.slopes.topRows(open_).setZero();
  // The plane of a phase that has gone touches the present one if it has merged with it, and must not tie.
  for (int n = 0; n < count(members_); ++n)
    planes.heights[n] -= members_[n].is_present ? 0 : kCompositionMet * (1 + std::abs(planes.heights[n]));
  return planes;
}

// The curvature is that of the phases that were active in the last step. Where it vanishes, as on a plateau,
// the step is kept to about `reach`.
Minimax::Solution PhasePool::step_of(Minimax& planes, std::vector<int> active, std::vector<double> weights,
                                     double reach) const {
  planes.curvature.setZero(count(free_), count(free_));
  Column<double> excess = Column<double>::Zero(count(free_));
  Column<double> scale = excess;
  for (int n = 0; n < count(active); ++n) {
    planes.curvature += weights[n] * susceptibility_of(members_[active[n]]);
    excess += weights[n] * planes.slopes.col(active[n]);
    scale += weights[n] * members_[active[n]].densities;
  }
  planes.curvature.diagonal() += excess.cwiseAbs() / reach + kCompositionMet * scale;
  planes.curvature.topRows(open_).setIdentity();
  planes.curvature.leftCols(open_).setIdentity();
  Minimax::Solution solution = planes.solve();
  solution.step *= std::min(1.0, reach / solution.step.cwiseAbs().maxCoeff());
  return solution;
}

PhasePool::Balance PhasePool::balance_of(const Minimax& planes, const Minimax::Solution& solution,
                                         const Column<double>& beta_mus) const {
  Balance balance{beta_mus, {}, {}, Matrix<double>(count(free_), count(free_))};
  std::vector<int> order = solution.active;
  std::ranges::sort(order, {}, [&](int n) {
    return std::pair(static_cast<float>(members_[n].densities.sum()), -members_[n].densities[0]);
  });
  for (const int n : order) {
    balance.phases.push_back(members_[n]);
    balance.fractions.push_back(
        solution.weights[std::ranges::find(solution.active, n) - solution.active.begin()]);
  }
  for (int n = 0; n < count(free_); ++n)
    balance.stiffness.col(n) =
        planes.on(order, Column<double>::Unit(count(free_), n)).step - planes.on(order, 0 * beta_mus).step;
  return balance;
}

PhasePool::Balance PhasePool::at_composition(double beta, const Column<double>& densities,
                                             Column<double> beta_mus) {
  move_to(beta, beta_mus);
  if (members_.empty()) return {beta_mus};
  Minimax planes = planes_at(beta, densities, beta_mus);
  Eigen::Index first = 0;
  std::deque<double> heights{planes.heights.maxCoeff(&first) - densities.dot(beta_mus)};
  Minimax::Solution solution{{}, {static_cast<int>(first)}, {1}};
  double reach = kFirstReach;
  double last_miss = kInfinity;
  for (int step = 0; step < kMostPoolSteps; ++step) {
    const std::vector<int> before = solution.active;
    solution = step_of(planes, solution.active, solution.weights, reach);
    if (!solution.step.allFinite()) break;
    const double noise =
        kPressureNoise * (1 + planes.heights.cwiseAbs().maxCoeff() + densities.dot(beta_mus.cwiseAbs()));
    Column<double> excess = Column<double>::Zero(count(free_));
    bool is_balanced = std::ranges::is_permutation(before, solution.active);
    for (int n = 0; n < count(solution.active); ++n) {
      const int member = solution.active[n];
      excess += solution.weights[n] * planes.slopes.col(member);
      is_balanced = is_balanced && members_[member].is_present &&
                    planes.heights[member] >= planes.heights.maxCoeff() - 10 * noise;
    }
    const double miss = (excess.array().abs() / densities.array()).maxCoeff();
    const bool has_stalled = miss > std::exchange(last_miss, miss) / 2;
    if (is_balanced && miss <= (has_stalled ? kNoiseOfDensities : kCompositionMet))
      return balance_of(planes, solution, beta_mus);

    int halvings = 0;
    Column<double> trial = beta_mus + solution.step;
    for (;; trial = (beta_mus + trial) / 2, ++halvings) {
      move_to(beta, trial);
      planes = planes_at(beta, densities, trial);
      if (planes.heights.maxCoeff() - densities.dot(trial) <= std::ranges::max(heights) + noise ||
          halvings == kMostHalvings)
        break;
    }
    reach = halvings == 0 ? std::min(2 * reach, kLongestReach) : kFirstReach;
    beta_mus = trial;
    heights.push_back(planes.heights.maxCoeff() - densities.dot(beta_mus));
    if (heights.size() > kRememberedHeights) heights.pop_front();
  }
  return {beta_mus};
}

}  // namespace lfmt::internal
