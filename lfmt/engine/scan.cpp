#include "lfmt/scan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/mixture.hpp"
#include "lfmt/model/mixture_notes.hpp"

#include "lfmt/options/scan_axis.hpp"
#include "lfmt/options/supply.hpp"

namespace lfmt {

namespace {

using internal::MixturePoint;
using internal::ScanPoint;

constexpr double kMaxScanPoints = 1e6;

ScanPoint point_of(const ScanAxis& axis, const std::optional<Supply>& supply, double beta, double value) {
  using Fixed = ScanPoint::Fixed;
  const ScanPoint point =
      supply ? ScanPoint{Fixed::kReading, beta, supply->is_electrode() ? value : std::log(value), &*supply}
             : ScanPoint{axis.quantity == Scanned::kDensity ? Fixed::kDensity
                         : axis.quantity == Scanned::kMu    ? Fixed::kMu
                                                            : Fixed::kBetaMu,
                         beta, value};
  if (!(std::abs(point.beta_mu()) <= internal::kLargestBetaMu))
    throw InputError(fmt::format("scan: {} at beta = {} is not a number of magnitude at most {:g}",
                                 point.beta_mu(), beta, internal::kLargestBetaMu));
  return point;
}

MixturePoint point_of(const ScanAxis& axis, const Model& model, double beta, std::vector<double> values) {
  for (int n = 0; n < std::ssize(values); ++n) {
    if (model.species[n].held) continue;
    if (axis.quantity == Scanned::kMu) values[n] *= beta;
    if (axis.quantity == Scanned::kGasPressure)
      values[n] = values[n] == 0 ? -kHard : Supply::gas_of(model, n).own_beta_mu(beta, values[n]);
  }
  return {axis.quantity == Scanned::kDensity, beta, values};
}

// One for each temperature, or one along them all if there is only one other value.
template <class MakePoint>
auto paths_of(const std::vector<double>& betas, const ScanAxis& axis, const MakePoint& make_point) {
  if (static_cast<double>(betas.size()) * static_cast<double>(axis.rows.size()) > kMaxScanPoints)
    throw InputError(fmt::format("scan: {} times {} states are more than the limit of {:.0f}", betas.size(),
                                 axis.rows.size(), kMaxScanPoints));
  std::vector<std::vector<decltype(make_point(0.0, axis.rows.front()))>> paths;
  for (const double beta : betas) {
    if (beta == kHard && betas.size() > 1)
      throw InputError("scan: zero temperature has a solver of its own, so scan it alone");
    if (paths.empty() || axis.rows.size() > 1) paths.emplace_back();
    for (const std::vector<double>& row : axis.rows) paths.back().push_back(make_point(beta, row));
  }
  return paths;
}

// One line for each kind of trouble, since a path tends to meet the same at many points.
void sum_up(StateScan& result) {
  int incomplete = 0;
  for (std::size_t n = 0; n < result.states.size(); ++n) {
    const Status& status = result.states[n].status;
    if (!status.complete() && ++incomplete <= 3)
      result.status.problems.push_back(fmt::format("state {}: {}", n + 1, status.problems.front()));
    for (const std::string& note : status.notes) {
      if (std::ranges::count(result.status.notes, note) == 0) result.status.notes.push_back(note);
    }
  }
  if (incomplete > 3)
    result.status.problems.push_back(
        fmt::format("{} more states are incomplete; each has its reason", incomplete - 3));
}

}  // namespace

StateScan scan(Theory& theory, const ScanPoints& points) {
  Theory::Engine& engine = theory.engine();
  const Model& model = engine.model;
  const ScanAxis axis(points, model);
  StateScan result;
  if (axis.is_by_species) {
    const auto paths = paths_of(points.betas, axis, [&](double beta, const std::vector<double>& row) {
      return point_of(axis, model, beta, row);
    });
    engine.run_timed(result.status, [&] {
      for (const std::vector<MixturePoint>& path : paths) internal::Mixture(engine).add_path(path, result);
    });
  } else {
    std::optional<Supply> supply;
    if (axis.quantity == Scanned::kVoltage || axis.quantity == Scanned::kGasPressure)
      supply = Supply::required(model, axis.quantity == Scanned::kVoltage);
    const auto paths = paths_of(points.betas, axis, [&](double beta, const std::vector<double>& row) {
      return point_of(axis, supply, beta, row.front());
    });
    engine.run_timed(result.status, [&] { engine.scan(paths, result); });
    internal::note_line_of_compositions(model, result.status);
  }
  sum_up(result);
  note_range_of_reservoirs(model, std::ranges::min(points.betas), std::ranges::max(points.betas),
                           result.status);
  return result;
}

}  // namespace lfmt
