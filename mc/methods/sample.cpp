#include <fmt/format.h>

#include <algorithm>

#include "lfmt/hamiltonian/pair_shells.hpp"
#include "lfmt/model/validation.hpp"
#include "mc/analysis/reweighting.hpp"
#include "mc/methods/expectation.hpp"
#include "mc/options.hpp"
#include "mc/run/grand_canonical.hpp"
#include "mc/simulation.hpp"

namespace lfmt::mc {
namespace {

using namespace internal;

/// To first order the cumulant is a linear function of the readings, whose error is found as any other.
Estimate binder_of(const Record& record) {
  const double second = series_mean(record.series(&Observation::order2)).estimate.mean;
  const double fourth = series_mean(record.series(&Observation::order4)).estimate.mean;
  if (second == 0) return {};
  const auto linear = [&](const Observation& reading) {
    return (2 * fourth / second * reading.order2 - reading.order4) / (3 * second * second);
  };
  return {binder_cumulant(second, fourth), series_mean(record.series(linear)).estimate.error};
}

/// The mean of one quantity. Doubts about it go into `status`.
Estimate checked_mean(const Series& series, const std::string& quantity, Status& status) {
  const SeriesMean mean = series_mean(series);
  if (!status.complete()) return mean.estimate;
  if (drifts(series)) {
    status.problems.push_back(
        fmt::format("not equilibrated: the {} drifts during the run; equilibrate for longer, or start from "
                    "the stable phase",
                    quantity));
  } else if (!mean.resolved) {
    status.problems.push_back(fmt::format(
        "not equilibrated: the {} stays correlated for much of the run, or the replicas disagree, so "
        "the errors are unreliable; run for longer",
        quantity));
  }
  return mean.estimate;
}

/// The integrated autocorrelation time: error^2 = 2 tau variance / (sweeps of all replicas).
double correlation_sweeps(const Estimate& value, const Series& squares, const SampleOptions& options) {
  const double variance = series_mean(squares).estimate.mean - value.mean * value.mean;
  if (value.error == 0 || !(variance > 0)) return 0;
  return value.error * value.error * static_cast<double>(options.sweeps) * options.replicas / (2 * variance);
}

/// The mean of a sum of series, each with a factor.
Estimate mean_of_sum(const std::vector<Series>& terms, const std::vector<double>& factors) {
  Series total(terms[0].size(), std::vector<double>(terms[0][0].size()));
  for (std::size_t k = 0; k < terms.size(); ++k) {
    for (std::size_t r = 0; r < total.size(); ++r)
      std::ranges::transform(total[r], terms[k][r], total[r].begin(),
                             [&](double sum, double value) { return sum + factors[k] * value; });
  }
  return series_mean(total).estimate;
}

void add_species_densities(const Model& model, const Record& record, Sample& result) {
  if (model.species.size() == 1) result.species_densities = {result.density};
  if (record.species.empty()) return;
  for (std::size_t k = 0; k < record.species.size(); ++k)
    result.species_densities.push_back(
        checked_mean(record.species[k], "density of " + model.species[k].name, result.status));
  result.density = mean_of_sum(record.species, std::vector(record.species.size(), 1.0));
}

void add_configuration(const System& system, const Microstate& occupied, Sample& result) {
  const Hamiltonian& hamiltonian = *system.hamiltonian;
  result.occupied.assign(system.sites(), false);
  for (int place = 0; place < system.places(); ++place) {
    if (occupied[place] == 0) continue;
    Site particle = system.particle(place);
    particle.cell = hamiltonian.is_plain() ? particle.cell : system.box.within_rows(particle.cell);
    for (const Site& site : hamiltonian.covered_by(particle)) result.occupied[system.site_index(site)] = true;
    if (!hamiltonian.is_plain()) result.particles.push_back(hamiltonian.described(particle, 1));
  }
}

// The error of g is that of the series which is linear in the sums, and has its slopes.
void add_pairs(const lfmt::internal::PairShells& table, const Record& record, Sample& result) {
  constexpr double kStep = 1e-6;
  const auto means = mapped(record.sums, [](const Series& sum) { return series_mean(sum).estimate.mean; });
  result.pairs = table.correlations(means);
  for (std::size_t n = 0; PairCorrelation & pair : result.pairs) {
    const auto slope = [&](std::size_t k) {
      std::vector<double> moved = means;
      moved[k] *= 1 + kStep;
      return means[k] > 0 ? (table.correlations(moved)[n].g - pair.g) / (kStep * means[k]) : 0;
    };
    pair.g_error = mean_of_sum(record.sums, tabulated(means.size(), slope)).error;
    if (pair.warren_cowley) pair.warren_cowley_error = pair.g_error;
    ++n;
  }
}

Sample sample_from_start(const Model& model, const SampleOptions& options, const Control& control) {
  Session session(model, checked_settings(model, options), control);
  const System system(model, parse_box(model, options.cells), options.beta);
  const PerfectPhase pattern = parse_pattern(model, options.phase);
  Sample result{.sites = system.sites()};
  if (!system.box.fits(pattern.cell)) {
    result.status.notes.push_back(misfit_message(system.box, pattern, model.lattice.dimension));
  }

  std::vector<Run> runs{{.name = "sampling",
                         .ensemble = {system, options.beta_mu, {}},
                         .equilibration = options.equilibration.value_or(options.sweeps / 4),
                         .sweeps = options.sweeps,
                         .kernel = options.kernel}};
  const auto order = SublatticeOrder::of(system, pattern);
  if (order) runs[0].ensemble.orders.push_back(*order);
  runs[0].starts.assign(options.replicas, system.filled(options.start_empty ? PerfectPhase() : pattern));
  const lfmt::internal::PairShells table(*system.hamiltonian, options.pairs);
  if (options.pairs > 0) runs[0].sums = table.sums;
  const bool is_canonical = options.density || !options.fixed_densities.empty();
  if (is_canonical) {
    using lfmt::internal::FixedAmounts;
    runs[0].kernel = Kernel::kPlain;
    runs[0].ensemble.amounts = options.density ? FixedAmounts::of_all(model, *options.density)
                                               : FixedAmounts::of_each(model, options.fixed_densities);
    for (int n = 0; Microstate & start : runs[0].starts)
      fix_amounts(runs[0].ensemble, start, Random::stream(options.seed, fmt::format("start/{}", n++)));
    if (const std::string note = runs[0].ensemble.amounts.note_on_rounding(system.sites()); !note.empty())
      result.status.notes.push_back(note);
    if (options.cautions)
      result.status.notes.emplace_back(
          "these are the averages of the whole box, which may hold several phases and their interfaces; "
          "`lfmt check --density` can tell");
  }
  const Record record = std::move(simulate(session, runs, options.seed).front());
  session.flush();

  const Series density = record.series(&Observation::density);
  if (frozen(density) && !is_canonical) {
    result.status.problems.emplace_back(
        "frozen: the number of particles never changed in a replica, so the run shows its start and not "
        "the equilibrium");
  }
  result.density = checked_mean(density, "density", result.status);
  result.beta_u = checked_mean(record.series([&](const Observation& r) { return system.beta * r.energy; }),
                               "energy", result.status);
  result.correlation_sweeps =
      correlation_sweeps(result.density, record.series(&Observation::density2), options);
  if (order) {
    result.order = checked_mean(record.series([](const Observation& r) { return r.order[0]; }),
                                "order parameter", result.status);
    result.binder = binder_of(record);
    result.correlation_sweeps =
        std::max(result.correlation_sweeps,
                 correlation_sweeps(*result.order, record.series(&Observation::order2), options));
  }
  result.cpu_seconds = session.cpu_seconds();
  result.updates_per_second = record.updates / std::max(result.cpu_seconds, 1e-9);
  add_species_densities(model, record, result);
  if (options.pairs > 0) add_pairs(table, record, result);
  if (is_canonical)
    result.correlation_sweeps = std::max(result.correlation_sweeps,
                                         series_mean(record.series(&Observation::energy)).correlation_time *
                                             static_cast<double>(options.sweeps) / count(record.readings[0]));
  add_configuration(system, record.ends.front(), result);
  return result;
}

// A density this far from the theory's, as a share of it, calls for a second run from the theory's phase. Two
// runs disagree if they are this many errors apart.
constexpr double kSuspectDensity = 0.03;
constexpr double kDisagreement = 6;

void add_cautions(const Model& model, SampleOptions options, Control control, Sample& result) {
  const std::optional<State> expected = expected_state(model, options.beta, options.beta_mu);
  if (!expected || expected->phase.modulated) return;
  const bool is_fluid = expected->phase.kind == PhaseKind::kFluid;
  const std::string start = !is_fluid                                 ? expected->phase.structure
                            : expected->density > result.density.mean ? "full"
                                                                      : "fluid";
  std::vector<std::string>& notes = result.status.notes;
  Estimate other;
  try {
    const Torus box = parse_box(model, options.cells);
    const PerfectPhase pattern = parse_pattern(model, start);
    if (!box.fits(pattern.cell)) {
      if (notes.empty())
        notes.push_back(fmt::format("the theory expects {} here, but {}", expected->phase.name,
                                    misfit_message(box, pattern, model.lattice.dimension)));
      return;
    }
    const PerfectPhase own = options.start_empty ? PerfectPhase() : parse_pattern(model, options.phase);
    if (std::abs(expected->density - result.density.mean) <= kSuspectDensity * expected->density ||
        own.occupied == pattern.occupied)
      return;
    options.equilibration = options.equilibration.value_or(options.sweeps / 4);
    options.sweeps = std::max(std::min<std::int64_t>(options.sweeps, 256), options.sweeps / 4);
    options.phase = start;
    options.start_empty = false;
    control.checkpoint.clear();
    other = sample_from_start(model, options, control).density;
  } catch (const InputError&) {  // Hard terms forbid "full", and some phases have no pattern to start from.
    return;
  }
  const double gap = std::abs(other.mean - result.density.mean);
  if (gap > kDisagreement * std::hypot(other.error, result.density.error) &&
      gap > kSuspectDensity * other.mean) {
    notes.push_back(
        fmt::format("this may be a metastable state: a run that starts from '{}' stays at the density "
                    "{:.4g}, and the theory's stable state has {:.4g}; `lfmt check` can tell",
                    start, other.mean, expected->density));
  }
}

}  // namespace

Sample sample(const Model& model, const SampleOptions& options, const Control& control) {
  return within_limits<Sample>(control, [&] {
    Sample result = sample_from_start(model, options, control);
    try {
      if (options.cautions && !options.density && options.fixed_densities.empty())
        add_cautions(model, options, control, result);
    } catch (const lfmt::internal::OutOfTime&) {
      result.status.notes.emplace_back("no time was left to check whether this state is metastable");
    }
    return result;
  });
}

std::vector<Vector> site_positions(const Model& model, const std::string& cells) {
  const Model checked = lfmt::internal::validated(model);
  const System system(checked, parse_box(checked, cells), 0);
  const int basis = system.hamiltonian->sites_per_cell();
  return tabulated(system.sites(), [&](int i) {
    return system.lattice.position({system.box.within_rows(system.box.cell(i / basis)), i % basis});
  });
}

}  // namespace lfmt::mc
