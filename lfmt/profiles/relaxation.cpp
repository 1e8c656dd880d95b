#include "lfmt/profiles/relaxation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "lfmt/boxes/bloch.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/finder.hpp"
#include "lfmt/profiles/descent.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// A wave that fits the whole box, and how many periods it takes to repeat.
struct BoxWave {
  Vector turns{};  // Per cell of the grid.
  Cell periods{};

  [[nodiscard]] int size() const { return periods[0] * periods[1] * periods[2]; }
};

// All but one of each opposite pair, or an even sample of about `most`. Those that repeat soonest are first.
std::vector<BoxWave> waves_across(const Cell& cells, const Cell& period, int most, Status& status) {
  const Cell copies{cells[0] / period[0], cells[1] / period[1], cells[2] / period[2]};
  const int total = copies[0] * copies[1] * copies[2];
  const double sampled = 2.0 * most / total;
  std::vector<BoxWave> waves;
  for (const Site& index : sites_of_cells(copies, 1)) {
    BoxWave wave;
    Cell opposite{};
    for (int axis = 0; axis < 3; ++axis) {
      wave.turns[axis] = static_cast<double>(index.cell[axis]) / cells[axis];
      wave.periods[axis] = copies[axis] / std::gcd(index.cell[axis], copies[axis]);
      opposite[axis] = (copies[axis] - index.cell[axis]) % copies[axis];
    }
    if (wave.size() == 1 || opposite < index.cell) continue;
    // Multiples of the golden ratio spread evenly, whatever the shape of the box.
    const double lot = std::fmod(place_in_cells(copies, 1, index) * std::numbers::phi, 1);
    if (wave.size() <= 12 || lot < sampled) waves.push_back(wave);
  }
  std::stable_sort(waves.begin(), waves.end(),
                   [](const BoxWave& a, const BoxWave& b) { return a.size() < b.size(); });
  if (sampled < 1) {
    status.notes.push_back(fmt::format(
        "the minimum was tested against {} of the {} waves that break its period", waves.size(), total / 2));
  }
  return waves;
}

// Blocked cells keep the two ends of an axis apart, unless it is periodic.
BoxFunctional functional_in(Functionals& functionals, const Branch& bulk, const BoxSetup& setup,
                            const Cell& period) {
  const Grid& grid = setup.grid;
  const std::vector<Cell> edges = tabulated(grid.dimension, [&](int axis) {
    const int gap = setup.periodic[axis] ? 0 : grid.reach(functionals.set(), axis);
    return (period[axis] + gap) * grid.axes[axis];
  });
  BoxFunctional::require_room(functionals.set(),
                              1.0 * period[0] * period[1] * period[2] * count(grid.members));
  return {functionals,
          bulk,
          {grid.dimension, edges},
          mapped(sites_of_cells(period, count(grid.members)), setup.site_at),
          setup.domains};
}

class Relaxation {
 public:
  Relaxation(PhaseFinder& finder, const Branch& bulk, const BoxSetup& setup)
      : finder_(finder), bulk_(bulk), setup_(setup) {
    result_.members = count(setup.grid.members);
  }

  Relaxed run() {
    for (std::optional<Cell> period = solve_in(setup_.period); period;) {
      try {
        period = solve_in(*period);
      } catch (const InputError& error) {
        result_.status.problems.push_back(fmt::format("the profile breaks its period; {}", error.what()));
        break;
      }
    }
    return std::move(result_);
  }

 private:
  // Returns a wider period if this one is unstable.
  std::optional<Cell> solve_in(const Cell& period) {
    BoxFunctional functional = functional_in(finder_.functionals(), bulk_, setup_, period);
    const int unknowns = functional.sparsity().rows();
    const int width = unknowns / *std::max_element(period.begin(), period.end());
    const BoxDescent descent = descend(functional, width, [&](const BoxDescent& so_far) {
      report_progress(fmt::format("profile of {} unknowns: step {}, residual {:.1e}", unknowns,
                                  so_far.iterations, so_far.residual));
    });
    result_ = {period, result_.members, {}, {}, result_.iterations + descent.iterations, descent.residual,
               {}};
    if (descent.evaluated) {
      result_.density = functional.densities(descent.state);
      result_.beta_omega = functional.grand_potentials(descent.state);
      share_among_sites(functional, descent.state);
    }
    if (!descent.failure.empty()) {
      result_.status.problems.push_back(descent.failure);
      return std::nullopt;
    }
    if (period == setup_.cells || unknowns == 0) return std::nullopt;
    try {
      return period_of_unstable_wave({functional, descent.state}, 2 * width);
    } catch (const OutOfTime& late) {
      result_.status.problems.emplace_back(late.what());
      return std::nullopt;
    }
  }

  void share_among_sites(const BoxFunctional& functional, const BoxState& state) {
    const Hamiltonian& hamiltonian = finder_.set().hamiltonian();
    result_.sites = count(setup_.grid.sites);
    const Cell origin = setup_.site_at({}).site.cell - setup_.grid.particle({}).cell;
    const std::vector<Site> indices = sites_of_cells(result_.period, result_.sites);
    for (int type = 0; type < count(hamiltonian.types); ++type) {
      std::vector<double>& densities = result_.on_sites[hamiltonian.label(type)];
      densities.resize(indices.size());
      const Shape& covered = hamiltonian.types[type].sites;
      for (int n = 0; n < count(indices); ++n) {
        const Site site = setup_.grid.site(indices[n]) + origin;
        for (const Site& own : covered) {
          if (own.basis == site.basis)
            densities[n] += functional.density(state, {site.cell - own.cell, type}) / count(covered);
        }
      }
    }
  }

  std::optional<Cell> period_of_unstable_wave(const BlochHessian& hessian, int width) {
    const Cell& period = result_.period;
    const int most = std::clamp(20'000'000 / count(hessian.sparsity().columns), 16, 8192);
    SparseSolver solver(hessian.sparsity(), width);
    for (const BoxWave& wave : waves_across(setup_.cells, period, most, result_.status)) {
      checkpoint();
      solver.set_matrix(hessian.at(setup_.grid.covector(wave.turns), kFlatCurvature));
      const Definiteness curvature = solver.definiteness();
      if (curvature == Definiteness::kNotPositive) {
        return Cell{period[0] * wave.periods[0], period[1] * wave.periods[1], period[2] * wave.periods[2]};
      }
      if (curvature == Definiteness::kUndecided) {
        result_.status.problems.emplace_back("the test against waves that break the period did not finish");
        break;
      }
    }
    return std::nullopt;
  }

  PhaseFinder& finder_;
  const Branch& bulk_;
  const BoxSetup& setup_;
  Relaxed result_;
};

}  // namespace

int Relaxed::in_period(Site index, int per_cell) const {
  for (int axis = 0; axis < 3; ++axis) index.cell[axis] %= period[axis];
  return place_in_cells(period, per_cell, index);
}

void Relaxed::append(const Site& index, bool with_parts, std::vector<double>& total,
                     std::map<std::string, std::vector<double>>& parts) const {
  double& sum = total.emplace_back(0);
  for (const auto& [label, densities] : on_sites) {
    sum += densities[in_period(index, sites)];
    if (with_parts) parts[label].push_back(densities[in_period(index, sites)]);
  }
}

Relaxed relax(PhaseFinder& finder, const Branch& bulk, const BoxSetup& setup) {
  if (std::min(setup.domains[0]->least_density(), setup.domains[1]->least_density()) >= 1e-100)
    return Relaxation(finder, bulk, setup).run();
  Relaxed refused;
  refused.status.problems.emplace_back(
      "the bulk has a density below 1e-100, which is too small to start from");
  return refused;
}

BulkEnd::BulkEnd(const CavitySet& set, const Grid& grid, int axis, int period)
    : heights_(grid.heights(set.hamiltonian(), axis)),
      members_(count(grid.members)),
      margin_(grid.reach(set, axis) + 1 +
              static_cast<int>(std::ceil(*std::max_element(heights_.begin(), heights_.end())))),
      period_(period),
      is_polar_(grid.is_polar(set.crystal, axis)) {
  if (is_polar_) std::ranges::fill(heights_, 0);
}

double BulkEnd::weight(int depth, int member, int outward) const {
  return std::clamp(1 - (depth + outward * heights_[member] - margin_) / period_, 0.0, 1.0);
}

bool MinimumSearch::enter(const Relaxed& result, double beta_omega) {
  if (!result.status.complete()) {
    least_failed_ = result.density.empty() ? -kInfinity : std::min(least_failed_, beta_omega);
    append_status(failures_, result.status);
    return false;
  }
  // Of equal results the first stays, so that rounding does not choose.
  if (beta_omega > least_ - 1e-11 * (1 + std::abs(beta_omega))) return false;
  least_ = beta_omega;
  best_ = result.status;
  return true;
}

Status MinimumSearch::status() const {
  if (!(least_ < kInfinity)) return failures_;
  Status status = best_;
  for (const std::string& problem : failures_.problems) {
    (least_failed_ < least_ - 1e-9 ? status.problems : status.notes)
        .push_back("another start, which may lead lower, failed: " + problem);
  }
  return status;
}

void note_rounding(double residual, Status& status) {
  if (!(residual > kProfileTolerance)) return;
  status.notes.push_back(fmt::format(
      "so close to full packing, rounding leaves a relative error of about {:.0e} in the smallest densities",
      residual));
}

}  // namespace lfmt::internal
