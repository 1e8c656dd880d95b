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
                         : axis.quantity == Scanned::kBetaP ? Fixed::kBetaP
                         : axis.quantity == Scanned::kP     ? Fixed::kP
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
      values[n] = values[n] == 0 ? -kInfinity : Supply::gas_of(model, n).own_beta_mu(beta, values[n]);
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
    if (beta == kInfinity && betas.size() > 1)
      throw InputError("scan: zero temperature has a solver of its own, so scan it alone");
    if (paths.empty() || axis.rows.size() > 1) paths.emplace_back();
    for (const std::vector<double>& row : axis.rows) paths.back().push_back(make_point(beta, row));
  }
  return paths;
}

// Other cavities may have a transition outside the scan. These reach from twice the temperature of the
// hottest to four fifths of that of the coldest, since smaller cavities order sooner, and run in the
// direction of the scan.
std::vector<double> betas_around(const std::vector<CrossedTransition>& transitions,
                                 const std::vector<double>& betas) {
  constexpr double kRatio = 1.1;
  const auto [hottest, coldest] = std::ranges::minmax(transitions, {}, &CrossedTransition::beta);
  std::vector<double> around{hottest.beta / 2};
  while (around.back() < 1.25 * coldest.beta) around.push_back(kRatio * around.back());
  if (betas.front() > betas.back()) std::ranges::reverse(around);
  return around;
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
  std::optional<Supply> supply;
  if (!axis.is_by_species && (axis.quantity == Scanned::kVoltage || axis.quantity == Scanned::kGasPressure))
    supply = Supply::required(model, axis.quantity == Scanned::kVoltage);
  const auto add_paths = [&](Theory::Engine& one, const std::vector<double>& betas, StateScan& found) {
    const auto of_one = [&](double beta, const std::vector<double>& row) {
      return point_of(axis, supply, beta, row.front());
    };
    const auto of_mixture = [&](double beta, const std::vector<double>& row) {
      return axis.is_by_species
                 ? point_of(axis, model, beta, row)
                 : internal::open_point(model, beta, of_one(beta, row).beta_mu(), points.fixed_densities);
    };
    if (!axis.is_by_species && points.fixed_densities.empty())
      return one.scan(paths_of(betas, axis, of_one), found);
    for (const std::vector<MixturePoint>& path : paths_of(betas, axis, of_mixture))
      internal::Mixture(one).add_path(path, found);
  };
  StateScan result;
  engine.answer<StateScan>(result, [&](Theory::Engine& one, StateScan& found) {
    add_paths(one, points.betas, found);
    one.judge(found, axis.rows.size() == 1, [&](Theory::Engine& other) {
      StateScan lower;
      add_paths(other, axis.rows.size() == 1 ? betas_around(found.transitions, points.betas) : points.betas,
                lower);
      return lower;
    });
  });
  if (!axis.is_by_species && points.fixed_densities.empty())
    internal::note_line_of_compositions(model, result.status);
  sum_up(result);
  if (axis.is_pressure() && points.betas.size() > 1 && (axis.quantity != Scanned::kP || axis.rows.size() > 1))
    result.status.notes.emplace_back(
        "extrema are sought only along one isobar, which has a single p, and not beta p");
  if (!result.transitions.empty() && !result.transitions.front().converged && dimension_of(model) > 1 &&
      result.status.complete())
    result.status.notes.emplace_back(
        "these are the transitions of the functional, and the true ones can lie far from them; `--cavities "
        "auto` estimates how far");
  note_range_of_reservoirs(model, std::ranges::min(points.betas), std::ranges::max(points.betas),
                           result.status);
  return result;
}

}  // namespace lfmt
