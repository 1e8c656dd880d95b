#pragma once

#include <span>

#include "lfmt/estimators/model_estimator.hpp"
#include "mc/kernels/lanes.hpp"

namespace lfmt::mc::internal {

using estimators::Candidates;
using estimators::FrozenPattern;
using lfmt::internal::count;
using lfmt::internal::Crystal;
using lfmt::internal::Uncertain;
using surface::Outcome;
using surface::Request;

/// What was read of one lane, at several times.
struct History {
  std::vector<Occupation> occupations;  ///< In the cell of its start.
  std::vector<double> energies;         ///< Per site.
  /// The particles per site that were in the same place at the last reading and in the middle of the run.
  double overlap = 0;
};

/// A run is read at the last 24 of 32 equal steps. The last 16 readings are measured, and those before show a
/// drift.
inline constexpr int kStepsOfRun = 32;
inline constexpr int kEarlyReadings = 8;
inline constexpr int kLateReadings = 16;

/// The replicas of one run.
class Replicas {
 public:
  /// The histories must outlive it.
  Replicas(const Crystal& crystal, std::span<const History> histories, int cells_of_box);

  /// Of a sum of the densities and the energy, each with a weight, per site. Its error includes any drift.
  [[nodiscard]] Uncertain mean(const std::vector<double>& by_slot, double by_energy) const {
    return summary(by_slot, by_energy).mean;
  }
  [[nodiscard]] const Occupation& occupation() const { return mean_; }
  [[nodiscard]] double sublattice_error() const;

  /// `length` is that up to which the run resolves correlations, in cells.
  [[nodiscard]] Outcome outcome(double beta, double length) const;

  /// Of the variance about the densities of the sublattices, the share that did not change in half of the
  /// run. It is the order parameter of Edwards and Anderson, which any static order shows, and so does a
  /// glass.
  [[nodiscard]] double frozen_share() const;

 private:
  struct Summary {
    Uncertain mean;
    double variance = 0;  // Of one reading of one replica, about the common mean.
    bool drifts = false;
  };
  [[nodiscard]] Summary summary(const std::vector<double>& by_slot, double by_energy) const;
  [[nodiscard]] double independent_variance() const;

  const Crystal& crystal_;
  std::vector<const History*> histories_;
  double sites_;       // Of the box,
  double cell_sites_;  // and of the cell.
  Occupation mean_;
  bool has_parted_ = false;
};

/// The periodic order that the strongest waves of a configuration make, on top of that of `cell`. It has no
/// densities if there is none with a small cell. The box must lie along the axes.
Occupation strongest_order(const Occupation& configuration, const Superlattice& cell, int dimension);

}  // namespace lfmt::mc::internal
