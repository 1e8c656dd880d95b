#include "mc/methods/phase_pair.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace lfmt::mc::internal {
namespace {

/// What tells phases apart: the density and the order parameters.
using Signature = std::array<double, 3>;

Signature signature_of(const Reading& reading) {
  return {reading.density, reading.order[0], reading.order[1]};
}

Signature mean_signature(const Record& record) {
  Signature sum{};
  const auto count = static_cast<double>(record.readings.size() * record.readings.front().size());
  for (const auto& replica : record.readings) {
    for (const Reading& reading : replica) {
      for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += signature_of(reading)[k] / count;
    }
  }
  return sum;
}

/// Whether, along the line that joins the two means, every reading of one box lies before every reading of
/// the other.
bool stay_apart(const std::vector<Record>& records) {
  Signature axis = mean_signature(records[1]);
  std::ranges::transform(axis, mean_signature(records[0]), axis.begin(), std::minus());
  const auto along = [&](const Reading& reading) {
    return std::inner_product(axis.begin(), axis.end(), signature_of(reading).begin(), 0.0);
  };
  double last_of_first = -kHard;
  double first_of_second = kHard;
  for (const auto& values : records[0].series(along))
    last_of_first = std::max(last_of_first, std::ranges::max(values));
  for (const auto& values : records[1].series(along)) {
    first_of_second = std::min(first_of_second, std::ranges::min(values));
  }
  return last_of_first < first_of_second;
}

}  // namespace

PhasePair::PhasePair(const Model& model, const GibbsDuhemOptions& options, Session& session)
    : model_(model), options_(options), session_(session), box_(parse_box(model, options.cells)) {
  const System system(model, box_, options.beta);
  for (int k = 0; k < 2; ++k) {
    const PerfectPhase pattern = parse_pattern(model, options.phases[k]);
    configurations_[k].assign(options.replicas, system.filled(pattern));
    if (const auto order = SublatticeOrder::of(system, pattern)) orders_.push_back(*order);
  }
}

Run PhasePair::run_of(int phase, double beta, double beta_mu, int extension) const {
  const std::int64_t sweeps = options_.sweeps << (2 * extension);
  return {.name = fmt::format("step {}.{}, phase {}", steps_, extension, phase + 1),
          .ensemble = {System(model_, box_, beta), beta_mu, orders_},
          .starts = configurations_[phase],
          .equilibration = extension > 0 ? 0
                           : steps_ == 0 ? sweeps
                                         : sweeps / 4,
          .sweeps = sweeps};
}

PairAverages PhasePair::sample(double beta, double beta_mu, bool may_extend) {
  constexpr int kMaxExtensions = 3;
  std::vector<Record> records =
      simulate(session_, {run_of(0, beta, beta_mu, 0), run_of(1, beta, beta_mu, 0)}, options_.seed);
  PairAverages result{.distinct = stay_apart(records)};
  for (int k = 0; k < 2; ++k) {
    for (int extension = 1;; ++extension) {
      configurations_[k] = records[k].ends;
      const SeriesMean density = series_mean(records[k].series(&Reading::density));
      result.density[k] = density.estimate;
      if (density.resolved || !result.distinct || !may_extend) break;
      if (extension > kMaxExtensions) {
        result.resolved = false;
        break;
      }
      records[k] = simulate(session_, {run_of(k, beta, beta_mu, extension)}, options_.seed).front();
      result.distinct = stay_apart(records);
    }
    result.order[k] = mean_signature(records[k])[1];
    result.energy[k] = series_mean(records[k].series(&Reading::energy)).estimate;
  }
  ++steps_;
  return result;
}

}  // namespace lfmt::mc::internal
