#include "lfmt/profile.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "lfmt/engine/engine.hpp"
#include "lfmt/phases/finder.hpp"
#include "lfmt/profiles/relaxation.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace internal {
namespace {

// How far the last cells before the bulk may differ from it.
constexpr double kFarEndNote = 1e-7;
constexpr double kFarEndProblem = 1e-3;

void check_potential(const std::vector<double>& beta_v, std::size_t sites) {
  if (!beta_v.empty() && beta_v.size() != sites) {
    throw InputError(fmt::format("beta_v: {} values for a box of {} sites", beta_v.size(), sites));
  }
  const auto bad =
      std::find_if(beta_v.begin(), beta_v.end(), [](double value) { return !(value > -kInfinity); });
  if (bad != beta_v.end()) {
    throw InputError(
        fmt::format("beta_v: entry {} is {}; it must be a number or inf", bad - beta_v.begin(), *bad));
  }
}

class BoxProblem {
 public:
  BoxProblem(const BulkPhases& bulk, const Box& box, const std::vector<double>& beta_v)
      : bulk_(bulk),
        set_(bulk.finder->functionals().set()),
        box_(box),
        beta_v_(beta_v),
        grid_(Grid::as_given(set_.crystal)),
        sites_(sites_of_cells(box.cells, count(grid_.sites))),
        wall_axis_(static_cast<int>(std::ranges::find(box.ends, Ends::kWall) - box.ends.begin())) {
    for (int axis = 0; axis < 3; ++axis) potential_period_[axis] = period_of_potential(axis);
  }

  // The phase's copies that fit the periodic axes.
  [[nodiscard]] std::vector<Domain> fitting_domains(const Branch& branch) const {
    std::vector<Domain> domains;
    for (const std::vector<Domain>& orientation : domains_of(bulk_.finder->functionals(), branch)) {
      const auto fits = [&](int axis) {
        return !is_periodic(axis) || box_.cells[axis] % orientation[0].period_along(grid_.axes[axis]) == 0;
      };
      if (fits(0) && fits(1) && fits(2))
        domains.insert(domains.end(), orientation.begin(), orientation.end());
    }
    return domains;
  }

  [[nodiscard]] std::string misfit(const BulkPhase& phase) const {
    const Domain domain = domains_of(bulk_.finder->functionals(), phase.branch)[0][0];
    Cell cells = box_.cells;
    for (int axis = 0; axis < 3; ++axis) {
      const int period = is_periodic(axis) ? domain.period_along(grid_.axes[axis]) : 1;
      cells[axis] += (period - cells[axis] % period) % period;
    }
    return fmt::format("{} does not fit the box, but would fit {}", phase.state.phase.name,
                       fmt::join(cells.begin(), cells.begin() + grid_.dimension, "x"));
  }

  // Excesses are over `phase`.
  [[nodiscard]] Profile solve(const BulkPhase& phase, const Branch& start) const {
    MinimumSearch search;
    Profile best;
    for (const Domain& domain : fitting_domains(start)) {
      if (out_of_time() && !search.status().complete()) break;
      std::optional<BulkEnd> end;
      if (has_wall()) end.emplace(set_, grid_, wall_axis_, domain.period_along(grid_.axes[wall_axis_]));
      const Relaxed relaxed = relax(*bulk_.finder, phase.branch, setup_of(domain, end));
      Profile profile = relaxed.density.empty() ? Profile{} : summed(relaxed, phase.state, end);
      if (!search.enter(relaxed, profile.beta_omega)) continue;
      if (end) judge_far_end(domain, relaxed, profile);
      if (end && end->is_polar()) {
        profile.status.notes.emplace_back(
            "the model's two opposite faces differ, so the tension of one wall rests on a convention and "
            "need not obey Gibbs's equation; that of a slit does");
      }
      best = std::move(profile);
    }
    note_rounding(best.residual, best.status);
    best.bulk = phase.state;
    best.wall_area = wall_area();
    append_status(best.status, search.status());
    return best;
  }

  [[nodiscard]] bool has_wall() const { return wall_axis_ < 3; }

 private:
  [[nodiscard]] bool is_periodic(int axis) const { return box_.ends[axis] == Ends::kPeriodic; }
  // Among the held cells; negative inside the box.
  [[nodiscard]] int depth(const Site& index) const {
    return has_wall() ? index.cell[wall_axis_] - box_.cells[wall_axis_] : -1;
  }
  [[nodiscard]] double potential(const Site& index) const {
    return beta_v_.empty() || depth(index) >= 0
               ? 0
               : beta_v_[place_in_cells(box_.cells, count(grid_.sites), index)];
  }

  // A particle feels the potential of every site that it covers, and no part of it passes a wall.
  [[nodiscard]] double potential_of_particle(const Site& index) const {
    double sum = 0;
    for (Site site : set_.crystal.given.covered_by(index)) {
      for (int axis = 0; axis < 3; ++axis) {
        const int cells = box_.cells[axis];
        if (is_periodic(axis)) site.cell[axis] = (site.cell[axis] % cells + cells) % cells;
        if (site.cell[axis] < 0 || (site.cell[axis] >= cells && axis != wall_axis_)) return kInfinity;
      }
      sum += potential(site);
    }
    return sum;
  }

  [[nodiscard]] int period_of_potential(int axis) const {
    const int cells = box_.cells[axis];
    for (int period = 1; is_periodic(axis) && period < cells; ++period) {
      const auto repeats = [&](const Site& site) {
        return site.cell[axis] < period || potential(site) == potential(site - period * kIdentity[axis]);
      };
      if (cells % period == 0 && std::all_of(sites_.begin(), sites_.end(), repeats)) return period;
    }
    return cells;
  }

  [[nodiscard]] BoxSetup setup_of(const Domain& domain, const std::optional<BulkEnd>& end) const {
    BoxSetup setup{grid_, box_.cells, {}, {}, {&domain, &domain}, [this](const Site& index) {
                     return BoxSite{grid_.particle(index), potential_of_particle(index), depth(index) >= 0};
                   }};
    if (end) setup.cells[wall_axis_] += end->cells();
    for (int axis = 0; axis < 3; ++axis) {
      setup.periodic[axis] = is_periodic(axis);
      setup.period[axis] = is_periodic(axis)
                               ? std::lcm(potential_period_[axis], domain.period_along(grid_.axes[axis]))
                               : setup.cells[axis];
    }
    return setup;
  }

  [[nodiscard]] Profile summed(const Relaxed& relaxed, const State& bulk,
                               const std::optional<BulkEnd>& end) const {
    long double omega = 0;
    long double particles = 0;
    long double open_sites = 0;
    long double held_sites = 0;
    for (const Site& index : sites_of_cells(relaxed.period, relaxed.members)) {
      const double weight = depth(index) < 0 ? 1 : end->weight(depth(index), index.basis, 1);
      omega += weight * relaxed.beta_omega[relaxed.place(index)];
      particles += weight * relaxed.density[relaxed.place(index)];
    }
    for (const Site& index : sites_of_cells(relaxed.period, relaxed.sites)) {
      if (potential(index) == kInfinity) continue;
      (depth(index) < 0 ? open_sites : held_sites) +=
          depth(index) < 0 ? 1 : end->site_weight(depth(index), index.basis, 1);
    }

    Profile profile;
    double copies = 1;
    for (int axis = 0; axis < 3; ++axis) {
      profile.period[axis] = std::min(relaxed.period[axis], box_.cells[axis]);
      copies *= static_cast<double>(box_.cells[axis]) / profile.period[axis];
    }
    profile.beta_omega = copies * static_cast<double>(omega + held_sites * bulk.beta_p);
    profile.beta_omega_excess = copies * static_cast<double>(omega + (open_sites + held_sites) * bulk.beta_p);
    profile.adsorption = copies * static_cast<double>(particles - (open_sites + held_sites) * bulk.density);
    profile.density.reserve(sites_.size());
    for (const Site& index : sites_)
      relaxed.append(index, !set_.hamiltonian().is_plain(), profile.density, profile.partial_densities);
    profile.particles =
        static_cast<double>(std::accumulate(profile.density.begin(), profile.density.end(), 0.0L));
    profile.iterations = relaxed.iterations;
    profile.residual = relaxed.residual;
    return profile;
  }

  void judge_far_end(const Domain& domain, const Relaxed& relaxed, Profile& profile) const {
    const int reach = std::max(1, grid_.reach(set_, wall_axis_));
    double gap = 0;
    for (const Site& index : sites_of_cells(relaxed.period, relaxed.members)) {
      if (depth(index) < -reach || depth(index) >= 0) continue;
      gap = std::max(
          gap, std::abs(relaxed.density[relaxed.place(index)] - domain.occupancy(grid_.particle(index))));
    }
    if (gap < kFarEndNote) return;
    (gap < kFarEndProblem ? profile.status.notes : profile.status.problems)
        .push_back(fmt::format(
            "at the far end the density still differs from the bulk's by {:.2g}; use more cells", gap));
  }

  [[nodiscard]] std::optional<double> wall_area() const {
    if (std::ranges::count(box_.ends, Ends::kPeriodic) != 2) return std::nullopt;
    int axis = 0;
    while (is_periodic(axis)) ++axis;
    const int walls = has_wall() ? 1 : 2;
    const std::optional<int> vacuum = set_.crystal.given.vacuum_axis;
    if (!vacuum || *vacuum == axis) return walls * grid_.face(set_.model().lattice, box_.cells, axis);
    // The wall of a layer is a line.
    const int along = 3 - axis - *vacuum;
    return walls * length(cartesian(set_.model().lattice,
                                    box_.cells[along] * box_.cells[*vacuum] * grid_.axes[along]));
  }

  const BulkPhases& bulk_;
  const CavitySet& set_;
  Box box_;
  const std::vector<double>& beta_v_;
  Grid grid_;
  std::vector<Site> sites_;
  int wall_axis_;  // 3 if there is none.
  Cell potential_period_{};
};

[[noreturn]] void refuse_start(const BulkPhases& bulk, const std::string& name) {
  const auto names = mapped(bulk.phases, [](const BulkPhase& phase) { return phase.state.phase.name; });
  throw InputError(fmt::format("start: no phase '{}' was found at this beta and beta mu; there are {}", name,
                               fmt::join(names, ", ")));
}

Profile profile_from(const BulkPhases& bulk, const BoxProblem& problem, const std::string& name,
                     Status& status) {
  const BulkPhase& stable = bulk.phases.front();
  const BulkPhase* start = name.empty() ? &stable : find_phase(bulk, name);
  if (start == nullptr && (problem.has_wall() || lower_case(name) != "fluid")) refuse_start(bulk, name);
  if (start != nullptr && problem.fitting_domains(start->branch).empty()) {
    const std::string misfit = problem.misfit(*start);
    if (!name.empty() || problem.has_wall()) throw InputError("cells: " + misfit);
    status.notes.push_back(misfit + "; the start is the fluid");
    start = find_phase(bulk, "fluid");
  }
  if (start != nullptr) {
    note_if_metastable(bulk, *start, status);
    return problem.solve(*start, start->branch);
  }
  const std::optional<Branch> fluid = thinner_fluid(bulk);
  if (!fluid) refuse_start(bulk, "fluid");
  status.notes.push_back(fmt::format("there is no bulk fluid here, so the start is that at beta mu = {:.6g}",
                                     bulk.finder->set().given_beta_mu(fluid->beta, fluid->beta_mu)));
  return problem.solve(stable, *fluid);
}

}  // namespace
}  // namespace internal

Profile density_profile(Theory& theory, double beta, double beta_mu, const ProfileOptions& options) {
  using namespace internal;
  const Lattice& lattice = theory.model().lattice;
  const Box box = checked_box(lattice, options.box);
  check_potential(options.beta_v, lattice.basis.size() * box.cells[0] * box.cells[1] * box.cells[2]);
  Profile profile;
  theory.engine().answer<Profile>(profile, [&](Theory::Engine& one, Profile& found) {
    const BulkPhases bulk = phases_at(one, beta, beta_mu);
    found.status = bulk.status;
    if (bulk.phases.empty()) {
      found.status.problems.emplace_back("no bulk state was found to start from");
      return;
    }
    Profile solved = profile_from(bulk, BoxProblem(bulk, box, options.beta_v), options.start, found.status);
    append_status(solved.status, found.status);
    found = std::move(solved);
  });
  profile.beta_tension = profile.beta_omega_excess / profile.wall_area.value_or(kUnknown);
  profile.adsorption_per_area = profile.adsorption / profile.wall_area.value_or(kUnknown);
  return profile;
}

}  // namespace lfmt
