#include "mc/measure/sampler.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "mc/analysis/series.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {
namespace {

// The sites of each level's box, and the sweeps of each of its replicas at the usual effort.
constexpr std::array<double, Sampler::kLevels> kSitesInSpace{1000, 4096, 13824, 32768, 110592};
constexpr std::array<double, Sampler::kLevels> kSitesInPlane{1024, 4096, 9216, 20736, 65536};
constexpr std::array<double, Sampler::kLevels> kSweeps{512, 384, 960, 1920, 2880};
constexpr int kReplicas = 4;
constexpr int kReadings = 96;
// A run that has not settled goes on, each time for twice as long.
constexpr int kMostExtensions = 2;
// Where an update takes twenty times as long as with a few pairs, a run starts so many doublings shorter.
constexpr double kWorkOfCostlyUpdate = 1.5e-8;
constexpr int kDoublingsSaved = 2;
// A wave with this share of the variance has a correlation length near a third of the search's box. The
// largest of the waves of pure noise has a few times the mean share.
constexpr double kShareOfOrder = 0.035;
constexpr double kNoiseOfWaves = 8;
// In a cold phase a few defects come and go slowly. Densities that stay within this are steady all the same.
constexpr double kNegligibleSpread = 1e-3;

/// Replicas of one ensemble, in as few kernels as can take them.
class Replicas {
 public:
  Replicas(const Ensemble& ensemble, const TwistedBox& box, const Occupation& start, Random random) {
    std::vector<Microstate> starts(kReplicas);
    for (Microstate& one : starts) one = box.drawn(ensemble.system, start, random);
    streams_ = Streams::from(random);
    if (!ensemble.system.hamiltonian->has_shapes()) {
      kernels_.push_back(tuned_sweeper(ensemble, starts, true));
      return;
    }
    for (Microstate& one : starts) kernels_.push_back(line_sweeper(ensemble, std::move(one)));
  }

  void sweep(int times) {
    lfmt::internal::checkpoint();
    for (; times > 0; --times, ++sweeps_) {
      for (const auto& kernel : kernels_) kernel->sweep(sweeps_, streams_);
    }
  }

  [[nodiscard]] double sweeps() const { return static_cast<double>(sweeps_); }

  template <class Item>
  std::vector<Item> collect(std::vector<Item> (Sweeper::*member)() const) const {
    std::vector<Item> all;
    for (const auto& kernel : kernels_) std::ranges::move((*kernel.*member)(), std::back_inserter(all));
    return all;
  }

 private:
  std::vector<std::unique_ptr<Sweeper>> kernels_;
  Streams streams_;
  std::int64_t sweeps_ = 0;
};

/// A sum of the energy and the numbers of particles, each with a weight, per site.
struct LinearQuantity {
  std::vector<double> by_type;
  double by_energy = 0;
  double constant = 0;

  [[nodiscard]] double of(const Tally& tally, double sites) const {
    return constant + std::inner_product(by_type.begin(), by_type.end(), tally.particles.begin(),
                                         by_energy * tally.energy) /
                          sites;
  }
  [[nodiscard]] Series series(const std::vector<std::vector<Tally>>& readings, double sites) const {
    Series result(kReplicas);
    for (const std::vector<Tally>& tallies : readings) {
      for (int replica = 0; replica < kReplicas; ++replica)
        result[replica].push_back(of(tallies[replica], sites));
    }
    return result;
  }
};

bool is_negligible(const Series& series, double scale) {
  std::vector<double> means;
  for (const std::vector<double>& replica : series) {
    const auto middle = replica.begin() + std::ssize(replica) / 2;
    means.push_back(std::reduce(replica.begin(), middle) / static_cast<double>(middle - replica.begin()));
    means.push_back(std::reduce(middle, replica.end()) / static_cast<double>(replica.end() - middle));
  }
  return std::ranges::max(means) - std::ranges::min(means) < kNegligibleSpread * scale;
}

std::vector<double> mean_densities(const std::vector<std::vector<Tally>>& readings, double cells) {
  std::vector<double> densities(readings.front().front().particles.size());
  for (const std::vector<Tally>& tallies : readings) {
    for (const Tally& tally : tallies) {
      for (int type = 0; type < count(densities); ++type)
        densities[type] += tally.particles[type] / (count(readings) * cells * kReplicas);
    }
  }
  return densities;
}

bool can_turn(const Crystal& crystal, const Occupation& occupation,
              const std::vector<std::vector<Tally>>& readings) {
  return std::ranges::all_of(orientations_in(crystal, occupation), [&](const std::vector<int>& slots) {
    LinearQuantity particles{std::vector<double>(occupation.densities.size())};
    for (const int slot : slots) particles.by_type[slot] = 1;
    const Series series = particles.series(readings, 1);
    return !frozen(series) && series_mean(series).resolved;
  });
}

std::string name_of(const Occupation& occupation, const Conditions& conditions) {
  return fmt::format("{} {:.2f} at {:.7f} {:.7f}", occupation.cell.rows(),
                     fmt::join(occupation.densities, " "), conditions.beta, conditions.beta_mu);
}

}  // namespace

Sampler::Sampler(const Crystal& crystal, Workshop& workshop, std::uint64_t seed, double effort,
                 Allowance& allowance)
    : crystal_(crystal), workshop_(workshop), seed_(seed), effort_(effort), allowance_(allowance) {
  // In seconds, from the benchmark of the kernels. Hops double the updates, and a line of rods costs far
  // more.
  constexpr double kWorkOfPlace = 7e-10;
  constexpr double kWorkOfPartner = 2.5e-11;
  constexpr double kFactorOfShapes = 10;
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  work_of_update_ = kWorkOfPlace * crystal.particle_types();
  for (const Interaction& term : hamiltonian.interactions())
    work_of_update_ += kWorkOfPartner * count(term.particles) * (count(term.particles) - 1);
  work_of_update_ *= (hamiltonian.has_shapes()       ? kFactorOfShapes
                      : hamiltonian.has_hard_cores() ? 2
                                                     : 1) /
                     crystal.basis_sites();
}

double Sampler::sites_at(int level) const {
  return (crystal_.model.lattice.dimension == 3 ? kSitesInSpace : kSitesInPlane)[level];
}

bool Sampler::is_costly() const { return work_of_update_ > kWorkOfCostlyUpdate; }

double Sampler::work_of(double sites, double sweeps) const {
  return work_of_update_ * kReplicas * sites * sweeps;
}

std::vector<std::vector<double>> Sampler::glimpses(const std::vector<Occupation>& starts,
                                                   const Conditions& conditions) {
  // An order that is gone after the first number of sweeps has no barrier to hold it.
  constexpr int kSweepsToMelt = 12;
  constexpr int kReadingsOfGlimpse = 24;
  constexpr double kSitesOfGlimpse = 512;
  constexpr double kSweepsOfSetUp = 60;  // What making the kernels costs.
  allowance_.require();
  std::vector<std::string> names;
  names.reserve(starts.size());
  for (const Occupation& start : starts) {
    names.push_back(name_of(start, conditions) + ", a glimpse");
    allowance_.spent += work_of(box_of(start.cell, kSitesOfGlimpse).sites(),
                                kSweepsOfSetUp + kSweepsToMelt + kReadingsOfGlimpse);
  }
  return workshop_.all<std::vector<double>>(names, [&](int n) {
    pulse(conditions);
    const TwistedBox& box = box_of(starts[n].cell, kSitesOfGlimpse);
    const Ensemble ensemble{box.system(conditions.beta), conditions.beta_mu, {}};
    Replicas replicas(ensemble, box, starts[n], Random::stream(seed_, names[n]));
    replicas.sweep(kSweepsToMelt);
    std::vector<std::vector<Tally>> readings(kReadingsOfGlimpse);
    for (std::vector<Tally>& tallies : readings) {
      replicas.sweep(1);
      tallies = replicas.collect(&Sweeper::tally);
    }
    return mean_densities(readings, box.cells());
  });
}

const TwistedBox& Sampler::box_of(const Superlattice& cell, double sites) {
  const std::scoped_lock lock(mutex_);
  return boxes_.try_emplace({cell, sites}, crystal_, cell, sites).first->second;
}

void Sampler::pulse(const Conditions& conditions) {
  workshop_.pulse(fmt::format("sampling at beta = {:.5g}, beta mu = {:.5g}", conditions.beta,
                              conditions.beta_mu + conditions.beta * crystal_.mu_origin));
}

std::vector<ExperimentResult> Sampler::run(const std::vector<std::pair<Experiment, PathRates>>& experiments) {
  std::vector<std::string> names;
  names.reserve(experiments.size());
  for (const auto& [one, rates] : experiments)
    names.push_back(fmt::format(
        "{}, level {}, pinning {:.7f} to {}, rates {:.7f} {:.7f} {:.7f}, {}, effort {}",
        name_of(one.start, one.conditions), one.level, one.pinning, one.pattern.densities,
        rates.conditions.beta, rates.conditions.beta_mu, rates.pinning, one.looks_for_waves, effort_));
  allowance_.require();
  std::vector<ExperimentResult> results = workshop_.all<ExperimentResult>(
      names, [&](int n) { return run_one(experiments[n].first, experiments[n].second, names[n]); });
  for (const ExperimentResult& result : results) allowance_.spent += result.work;
  return results;
}

ExperimentResult Sampler::run_one(const Experiment& experiment, const PathRates& rates,
                                  const std::string& name) {
  pulse(experiment.conditions);
  const TwistedBox& box = box_of(experiment.start.cell, sites_at(experiment.level));
  Ensemble ensemble{box.system(experiment.conditions.beta), experiment.conditions.beta_mu, {}};
  const int types = ensemble.system.types();
  const double sites = box.sites();
  LinearQuantity density{std::vector<double>(types)};
  const LinearQuantity total{std::vector<double>(types, 1)};
  const LinearQuantity energy{{}, 1};
  const LinearQuantity order{experiment.start.densities};
  LinearQuantity slope{std::vector<double>(types), -rates.conditions.beta};
  for (int type = 0; type < types; ++type) {
    density.by_type[type] = ensemble.system.hamiltonian->species_of(type).held ? 0 : 1;
    slope.by_type[type] = rates.conditions.beta_mu * density.by_type[type];
    if (experiment.pattern.densities.empty()) continue;
    const double wanted = experiment.pattern.densities[type];
    ensemble.system.fields[type] = experiment.pinning * (2 * wanted - 1);
    slope.by_type[type] += rates.pinning * (2 * wanted - 1);
    slope.constant -= rates.pinning * wanted * box.cells() / sites;
  }

  Replicas replicas(ensemble, box, experiment.start, Random::stream(seed_, name));
  // The search needs its sweeps whatever the effort.
  const double sweeps = kSweeps[experiment.level] *
                        (experiment.level > kSearchLevel ? effort_ : std::max(1.0, std::sqrt(effort_)));
  int interval =
      std::max(static_cast<int>(kSweeps[kSearchLevel]), static_cast<int>(std::min(sweeps, 1e8))) / kReadings;
  const int saved = is_costly() ? kDoublingsSaved : 0;
  interval >>= saved;
  replicas.sweep(interval * kReadings / 4);
  ExperimentResult result;
  std::vector<std::vector<Tally>> readings(kReadings);
  for (int extension = 0; extension <= kMostExtensions + saved && !result.is_resolved;
       ++extension, interval *= 2) {
    for (std::vector<Tally>& tallies : readings) {
      replicas.sweep(interval);
      tallies = replicas.collect(&Sweeper::tally);
    }
    result.drifts = false;
    result.is_resolved = true;
    // An order that has grown since the start must be steady too, and the same in all replicas.
    const LinearQuantity grown{result.densities = mean_densities(readings, box.cells())};
    for (const auto& [quantity, scale] :
         {std::pair(&total, 1.0), {&order, 1.0}, {&grown, 1.0}, {&energy, crystal_.energy_scale()}}) {
      const Series series = quantity->series(readings, sites);
      if (scale == 0 || is_negligible(series, scale)) continue;
      result.drifts = result.drifts || drifts(series);
      result.is_resolved = result.is_resolved && !result.drifts && series_mean(series).resolved;
    }
    if (experiment.must_turn && !can_turn(crystal_, {experiment.start.cell, result.densities}, readings)) {
      result.is_resolved = false;
      if (extension > 0)
        break;  // The time to turn grows exponentially with mu, so few longer runs would see it.
    }
    if (!experiment.looks_for_waves) continue;
    const double share =
        box.strongest_wave(std::span<const Microstate>(replicas.collect(&Sweeper::configurations)).first(2));
    result.other_order = share / (kShareOfOrder + kNoiseOfWaves / box.cells());
    result.wave_length = std::sqrt(share * box.cells() / kNoiseOfWaves);
    if (result.other_order > 1) break;
  }
  result.density = series_mean(density.series(readings, sites)).estimate;
  result.total_density = series_mean(total.series(readings, sites)).estimate;
  result.energy = series_mean(energy.series(readings, sites)).estimate;
  result.slope = series_mean(slope.series(readings, sites)).estimate;
  result.work = work_of(sites, replicas.sweeps());
  return result;
}

// For each replica and each length: the order and the density, averaged over the last half of its time.
std::vector<double> Sampler::relax(const Ordering& ordering, const Conditions& conditions, int stage,
                                   double sites, const std::string& name) {
  constexpr int kReadingsOfLength = 8;
  pulse(conditions);
  const TwistedBox& box = box_of(ordering.start.cell, sites);
  const Ensemble ensemble{box.system(conditions.beta), conditions.beta_mu, {}};
  const LinearQuantity order{ordering.weights, 0, -ordering.offset * box.cells() / box.sites()};
  const LinearQuantity total{std::vector<double>(ordering.weights.size(), 1)};
  Replicas replicas(ensemble, box, ordering.start, Random::stream(seed_, name));
  std::vector<double> means(2 * std::size_t{kReplicas} * (stage + 1));
  for (int length = 0, done = 0; length <= stage; ++length) {
    const int end = 1 << 2 * length;
    const int readings = std::clamp(end / 2, 1, kReadingsOfLength);
    for (int left = readings - 1; left >= 0; --left) {
      const int next = end - left * end / 2 / readings;
      replicas.sweep(next - std::exchange(done, next));
      const std::vector<Tally> tallies = replicas.collect(&Sweeper::tally);
      for (int replica = 0; replica < kReplicas; ++replica) {
        double* const pair = &means[2 * (replica * (stage + std::size_t{1}) + length)];
        pair[0] += order.of(tallies[replica], box.sites()) / readings;
        pair[1] += total.of(tallies[replica], box.sites()) / readings;
      }
    }
  }
  return means;
}

std::array<Decay, 2> Sampler::decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                                     int stage) {
  // The box is this many times as wide as the length that is reached. The noise falls with the sites of all
  // boxes together, and must keep pace with the order that is left.
  constexpr double kWidthInSpace = 2.5;
  constexpr double kWidthInPlane = 6;
  constexpr double kSitesOfStageThree = 1e6;
  constexpr double kGrowthOfSites = 4;
  constexpr double kMostUpdates = 2e9;
  const int dimension = crystal_.model.lattice.dimension;
  const double sites =
      std::pow((dimension == 3 ? kWidthInSpace : kWidthInPlane) * std::max(12, 1 << stage), dimension);
  const double wanted = effort_ * std::min(kSitesOfStageThree * std::pow(kGrowthOfSites, stage - 3),
                                           kMostUpdates / std::pow(4, stage));
  const int boxes = static_cast<int>(std::clamp(wanted / sites / kReplicas, 3.0, 1e4));
  std::vector<std::string> names(2 * static_cast<std::size_t>(boxes));
  for (int n = 0; n < 2 * boxes; ++n)
    names[n] = fmt::format("{}, order {:.2f}, stage {}, box {}", name_of(ordering.start, conditions[n % 2]),
                           fmt::join(ordering.weights, " "), stage, n / 2);
  allowance_.require();
  allowance_.spent += work_of(2 * boxes * sites, std::pow(4, stage));
  // Both sides use the same random numbers, which takes some of the noise out of their difference.
  const std::vector<std::vector<double>> runs = workshop_.all<std::vector<double>>(names, [&](int n) {
    return relax(ordering, conditions[n % 2], stage, sites, names[n - n % 2] + names[n | 1]);
  });

  std::array<Decay, 2> both;
  for (int side = 0; side < 2; ++side) {
    const auto values = [&](int length, int quantity) {
      std::vector<double> all(static_cast<std::size_t>(boxes) * kReplicas);
      for (int n = 0; n < count(all); ++n)
        all[n] = runs[n / kReplicas * 2 + side][2 * (n % kReplicas * (stage + 1) + length) + quantity];
      return all;
    };
    for (int length = 1; length <= stage; ++length) {
      const std::array orders{values(length - 1, 0), values(length, 0), values(length, 1)};
      std::array<double, 3> sums{};
      for (int k = 0; k < 3; ++k) sums[k] = std::reduce(orders[k].begin(), orders[k].end());
      std::array<std::vector<double>, 2> partial;
      for (int n = 0; n < count(orders[0]); ++n) {
        partial[0].push_back(std::log2((sums[0] - orders[0][n]) / (sums[1] - orders[1][n])));
        partial[1].push_back((sums[2] - orders[2][n]) / (count(orders[2]) - 1));
      }
      // An order that is lost in its noise gives no exponent.
      constexpr double kLostError = 0.5;
      const Estimate exponent = jackknife(std::log2(sums[0] / sums[1]), partial[0]);
      const bool is_lost =
          !(exponent.error < kLostError) || (length > 1 && both[side].exponents.back().mean == kHard);
      both[side].exponents.push_back(is_lost ? Estimate{kHard} : exponent);
      both[side].densities.push_back(jackknife(sums[2] / count(orders[2]), partial[1]));
    }
  }
  return both;
}

}  // namespace lfmt::mc::internal
