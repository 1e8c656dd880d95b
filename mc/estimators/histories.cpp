#include "mc/estimators/histories.hpp"
#include "lfmt/text/lists.hpp"

#include <algorithm>
#include <complex>
#include <numeric>
#include <unsupported/Eigen/FFT>

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::operator+;
using lfmt::internal::operator*;

// A replica whose densities are so far from those of the others has gone to another phase, or another domain.
constexpr double kOtherPhase = 0.3;
constexpr double kMostParted = 0.25;  // The share of the replicas that may.
// A run drifts if its early readings differ from the late ones by this multiple of the noise of one reading,
// and by more than a density that no decision rests on. It then takes more than a tenth of the run to forget.
constexpr double kDriftOverNoise = 3;
constexpr double kNegligibleDrift = 0.004;
// At a critical point, the variance of the order in a box is that of independent sites times about the box's
// side to the power 2 - eta. A state with more than this share of that is rounded by the box.
constexpr double kShareOfCritical = 0.25;
// Shares of the variance that are frozen: from the first on an order may be forming, and from the second it
// has.
constexpr double kFrozenWhenSlow = 0.06;
constexpr double kFrozenWhenLost = 0.25;
// In a cold phase a few defects come and go slowly. So many per site do not count.
constexpr double kNegligibleDefects = 0.003;

std::vector<double> late_densities(const History& history) {
  std::vector<double> means(history.occupations[0].densities.size());
  for (const Occupation& one : std::span(history.occupations).last(kLateReadings)) {
    for (int slot = 0; slot < count(means); ++slot) means[slot] += one.densities[slot] / kLateReadings;
  }
  return means;
}

// The squared amplitude of each wave of the box, summed over the types.
std::vector<double> powers_of(const Occupation& configuration) {
  const int cells = configuration.cell.cells();
  std::vector<double> powers(cells);
  Eigen::FFT<double> transform;
  std::vector<std::complex<double>> line;
  std::vector<std::complex<double>> waves;
  for (auto first = configuration.densities.begin(); first != configuration.densities.end(); first += cells) {
    std::vector<std::complex<double>> values(first, first + cells);
    for (int axis = 0, stride = 1; axis < 3; stride *= count(line), ++axis) {
      line.resize(configuration.cell.rows()[axis][axis]);
      for (int start = 0; start < cells && line.size() > 1; ++start) {
        if (start / stride % count(line) != 0) continue;
        for (int n = 0; n < count(line); ++n) line[n] = values[start + n * stride];
        transform.fwd(waves, line);
        for (int n = 0; n < count(line); ++n) values[start + n * stride] = waves[n];
      }
    }
    for (int n = 0; n < cells; ++n) powers[n] += std::norm(values[n]);
  }
  return powers;
}

}  // namespace

// The replica whose distance from the start is the median stands for the majority.
Replicas::Replicas(const Crystal& crystal, std::span<const History> histories, int cells_of_box)
    : crystal_(crystal),
      sites_(1.0 * cells_of_box * crystal.basis_sites()),
      mean_(histories[0].occupations[0]) {
  cell_sites_ = mean_.cell.cells() * crystal.basis_sites();
  std::vector<std::pair<std::vector<double>, const History*>> all;
  for (const History& history : histories) all.emplace_back(late_densities(history), &history);
  std::ranges::stable_sort(all, {},
                           [&](const auto& one) { return largest_difference(one.first, mean_.densities); });
  const std::vector<double> median = all[all.size() / 2].first;
  std::erase_if(all, [&](const auto& one) { return largest_difference(one.first, median) > kOtherPhase; });
  has_parted_ = count(all) < (1 - kMostParted) * count(histories);
  std::ranges::fill(mean_.densities, 0);
  for (const auto& [densities, history] : all) {
    histories_.push_back(history);
    for (int slot = 0; slot < count(densities); ++slot) mean_.densities[slot] += densities[slot] / count(all);
  }
}

// The readings of a replica are taken to forget exponentially, at the rate that successive ones show. The
// scatter of the replicas gives a second error, and the larger counts.
Replicas::Summary Replicas::summary(const std::vector<double>& by_slot, double by_energy) const {
  constexpr int kReadings = kEarlyReadings + kLateReadings;
  constexpr double kMostCorrelation = 0.9;
  const double replicas = count(histories_);
  std::vector<std::array<double, kReadings>> series;
  double early = 0;
  double late = 0;
  for (const History* history : histories_) {
    auto& values = series.emplace_back();
    for (int n = 0; n < kReadings; ++n) {
      values[n] =
          by_energy * history->energies[n] +
          std::inner_product(by_slot.begin(), by_slot.end(), history->occupations[n].densities.begin(), 0.0) /
              cell_sites_;
      (n < kEarlyReadings ? early : late) +=
          values[n] / replicas / (n < kEarlyReadings ? kEarlyReadings : kLateReadings);
    }
  }
  Summary result;
  double steps = 0;  // Half of the mean square of the change from one reading to the next.
  double scatter = 0;
  for (const auto& values : series) {
    for (int n = kEarlyReadings; n < kReadings; ++n) {
      result.variance += std::pow(values[n] - late, 2) / (replicas * kLateReadings - 1);
      steps += std::pow(values[n] - values[n - 1], 2) / 2 / (replicas * kLateReadings);
    }
    scatter += std::pow(std::reduce(values.begin() + kEarlyReadings, values.end()) / kLateReadings - late, 2);
  }
  const double correlation =
      result.variance > 0
          ? std::clamp(1 - steps / result.variance + 1 / (replicas * kLateReadings), 0.0, kMostCorrelation)
          : 0;
  double error =
      std::sqrt(result.variance * (1 + correlation) / (1 - correlation) / (replicas * kLateReadings));
  if (replicas > 2) error = std::max(error, std::sqrt(scatter / replicas / (replicas - 1)));
  const double drift = std::abs(late - early);
  // One more defect in one reading would not have been a surprise.
  const double least = (std::abs(by_energy) * crystal_.energy_scale() + (by_slot.empty() ? 0 : 1)) /
                       (sites_ * kLateReadings * replicas);
  result.mean = {late, std::hypot(error, std::max(0.0, drift - 3 * error) / 2, least)};
  result.drifts = drift > kNegligibleDrift + kDriftOverNoise * std::sqrt(steps / replicas);
  return result;
}

double Replicas::sublattice_error() const {
  double sum = 0;
  double most = 0;
  std::vector<double> weights(mean_.densities.size());
  for (double& weight : weights) {
    weight = cell_sites_;
    const double error = mean(weights, 0).error;
    weight = 0;
    sum += error * error;
    most = std::max(most, error);
  }
  return std::midpoint(most, std::sqrt(sum / count(weights)));
}

double Replicas::independent_variance() const {
  return std::transform_reduce(mean_.densities.begin(), mean_.densities.end(), 0.0, std::plus(),
                               [](double x) { return x * (1 - x); });
}

double Replicas::frozen_share() const {
  double frozen = 0;
  for (const History* history : histories_) {
    const std::vector<double>& middle = history->occupations[kEarlyReadings - 1].densities;
    frozen += history->overlap - std::inner_product(middle.begin(), middle.end(),
                                                    history->occupations.back().densities.begin(), 0.0) /
                                     cell_sites_;
  }
  frozen /= count(histories_);
  const double noise = 3 / std::sqrt(sites_ * count(histories_));
  return frozen > kNegligibleDefects ? std::max(0.0, frozen * cell_sites_ / independent_variance() - noise)
                                     : 0;
}

Outcome Replicas::outcome(double beta, double length) const {
  const double frozen = frozen_share();
  if (frozen > kFrozenWhenLost) return Outcome::kLost;
  // The change of the densities since the first reading is the direction in which a drift shows best.
  std::vector<double> weights = mean_.densities;
  const bool drifts = summary(weights, 0).drifts ||
                      summary(std::vector<double>(weights.size(), 1), 0).drifts || summary({}, beta).drifts;
  double variance = 0;
  std::ranges::fill(weights, 0);
  for (double& weight : weights) {
    weight = cell_sites_;
    variance += summary(weights, 0).variance;
    weight = 0;
  }
  // Each of the cell's waves has the variance of independent sites, and the critical one adds its own.
  const double cells = sites_ / crystal_.basis_sites();
  const double enhancement =
      variance * cells / std::max(independent_variance(), kNegligibleDrift * cell_sites_) -
      mean_.cell.cells();
  const double critical = std::pow(length, crystal_.model.lattice.dimension == 3 ? 1.96 : 1.75);
  return has_parted_ || drifts || frozen > kFrozenWhenSlow ||
                 enhancement > kShareOfCritical * critical + mean_.cell.cells()
             ? Outcome::kSlow
             : Outcome::kSettled;
}

Occupation strongest_order(const Occupation& configuration, const Superlattice& cell, int dimension) {
  constexpr int kMostCells = 12;
  constexpr double kLeastShare = 0.04;       // Of all the waves, for the strongest.
  constexpr double kShareOfStrongest = 0.3;  // For the others.
  const Superlattice& box = configuration.cell;
  const auto turns = [&](int wave, const Cell& shift) {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis)
      sum += 1.0 * box.cell(wave)[axis] * shift[axis] / box.rows()[axis][axis];
    return sum;
  };
  const auto is_whole = [](double x) { return std::abs(x - std::round(x)) < 1e-9; };
  std::vector<double> powers = powers_of(configuration);
  for (int wave = 0; wave < count(powers); ++wave) {
    if (std::ranges::all_of(cell.rows(), [&](const Cell& row) { return is_whole(turns(wave, row)); }))
      powers[wave] = 0;
  }
  const double strongest = std::ranges::max(powers);
  if (!(strongest > kLeastShare * std::reduce(powers.begin(), powers.end()))) return {};
  Superlattice found = cell;
  for (auto peak = std::ranges::max_element(powers); *peak > kShareOfStrongest * strongest;
       *peak = 0, peak = std::ranges::max_element(powers)) {
    const auto wave = static_cast<int>(peak - powers.begin());
    const auto is_period = [&](int n) {
      return std::ranges::all_of(found.rows(),
                                 [&](const Cell& row) { return is_whole(n * turns(wave, row)); });
    };
    int order = 1;
    while (!is_period(order)) ++order;
    if (order == 1 || order * found.cells() > kMostCells) continue;
    std::vector<Cell> kept;
    for (const Cell& times : lfmt::internal::cells_between(dimension, 0, order)) {
      const Cell shift = times[0] * found.rows()[0] + times[1] * found.rows()[1] + times[2] * found.rows()[2];
      if (is_whole(turns(wave, shift))) kept.push_back(shift);
    }
    found = Superlattice(dimension, kept);
  }
  if (found == cell) return {};
  Occupation order{found, std::vector<double>(configuration.densities.size() / box.cells() * found.cells())};
  for (int slot = 0; slot < count(configuration.densities); ++slot)
    order.densities[found.slot(box.site(slot))] +=
        configuration.densities[slot] * found.cells() / box.cells();
  return order;
}

}  // namespace lfmt::mc::internal
