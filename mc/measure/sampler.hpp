#pragma once

#include <map>
#include <mutex>
#include <stdexcept>

#include "mc/measure/allowance.hpp"
#include "mc/measure/method.hpp"
#include "mc/measure/twisted_box.hpp"
#include "mc/measure/workshop.hpp"

namespace lfmt::mc::internal {

/// One run from the start of a phase.
struct Experiment {
  Occupation start;
  Conditions conditions;
  int level = 0;
  /// A particle that differs from `pattern`, in the cell of `start`, costs this much in the logarithm of the
  /// weight.
  double pinning = 0;
  Occupation pattern{};
  bool looks_for_waves = true;
  bool must_turn = false;  ///< As in Demand.
};

struct ExperimentResult {
  std::vector<double> densities;  ///< In the cell of the start.
  Estimate density;               ///< Of the species that follow mu.
  Estimate total_density;
  Estimate energy;
  Estimate slope;  ///< Of the pressure, along the direction that was asked for.
  bool drifts = false;
  bool is_resolved = false;  ///< Whether its correlations die out within the run.
  /// The strongest wave that the cell does not hold, as a multiple of what counts as order,
  double other_order = 0;
  double wave_length = 0;  ///< and the rough correlation length that this implies.
  double work = 0;         ///< As an Allowance counts it.

  void transfer(auto& archive) {
    archive(densities, density, total_density, energy, slope, drifts, is_resolved, other_order, wave_length,
            work);
  }
};

/// The rates at which beta, beta mu and the pinning change along a path of integration.
struct PathRates {
  Conditions conditions{};
  double pinning = 0;
};

/// Runs the kernels for the measurements of one model. One thread at a time may call it.
class Sampler {
 public:
  static constexpr int kLevels = 5;

  /// Its updates count against the allowance, each weighted by its terms.
  Sampler(const Crystal& crystal, Workshop& workshop, std::uint64_t seed, double effort,
          Allowance& allowance);

  /// About how many the box of a level has.
  [[nodiscard]] double sites_at(int level) const;

  /// Whether an update takes so long that runs are kept shorter, and their errors are larger.
  [[nodiscard]] bool is_costly() const;

  /// The densities, in the cell of each start, after a few sweeps of a small box.
  std::vector<std::vector<double>> glimpses(const std::vector<Occupation>& starts,
                                            const Conditions& conditions);

  [[nodiscard]] const Crystal& crystal() const { return crystal_; }

  std::vector<ExperimentResult> run(const std::vector<std::pair<Experiment, PathRates>>& experiments);

  /// From a perfect start, a time of 4^n sweeps reaches about 2^n sites.
  std::array<Decay, 2> decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                              int stage);

 private:
  const TwistedBox& box_of(const Superlattice& cell, double sites);
  ExperimentResult run_one(const Experiment& experiment, const PathRates& rates, const std::string& name);
  std::vector<double> relax(const Ordering& ordering, const Conditions& conditions, int stage, double sites,
                            const std::string& name);
  void pulse(const Conditions& conditions);
  [[nodiscard]] double work_of(double sites, double sweeps) const;

  const Crystal& crystal_;
  Workshop& workshop_;
  std::uint64_t seed_;
  double effort_;
  Allowance& allowance_;
  double work_of_update_ = 0;
  std::mutex mutex_;
  std::map<std::pair<Superlattice, double>, TwistedBox> boxes_;
};

}  // namespace lfmt::mc::internal
