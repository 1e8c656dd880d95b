#include "lfmt/scan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/engine.hpp"

namespace lfmt {

namespace {

using internal::ScanPoint;

constexpr double kMaxScanPoints = 1e6;

std::vector<std::vector<ScanPoint>> paths_of(const ScanPoints& points) {
  const std::array lists{&points.beta_mus, &points.mus, &points.densities};
  const auto is_given = [](const std::vector<double>* list) { return !list->empty(); };
  if (points.betas.empty() || std::ranges::count_if(lists, is_given) != 1)
    throw InputError("scan: give temperatures, and one list of beta mu, of mu or of densities");
  const auto* given = std::ranges::find_if(lists, is_given);
  const std::vector<double>& values = **given;
  if (static_cast<double>(points.betas.size()) * static_cast<double>(values.size()) > kMaxScanPoints)
    throw InputError(fmt::format("scan: {} times {} states are more than the limit of {:.0f}",
                                 points.betas.size(), values.size(), kMaxScanPoints));
  std::vector<std::vector<ScanPoint>> paths;
  for (const double beta : points.betas) {
    if (paths.empty() || values.size() > 1) paths.emplace_back();
    for (const double value : values) {
      const ScanPoint& point = paths.back().emplace_back(
          ScanPoint{static_cast<ScanPoint::Fixed>(given - lists.begin()), beta, value});
      if (!(std::abs(point.beta_mu()) <= internal::kLargestBetaMu))
        throw InputError(fmt::format("scan: {} at beta = {} is not a number of magnitude at most {:g}",
                                     point.beta_mu(), beta, internal::kLargestBetaMu));
      if (beta == kHard && points.betas.size() > 1)
        throw InputError("scan: zero temperature has a solver of its own, so scan it alone");
    }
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
  const std::vector<std::vector<ScanPoint>> paths = paths_of(points);
  StateScan result;
  theory.engine().run_timed(result.status, [&] { theory.engine().scan(paths, result); });
  sum_up(result);
  return result;
}

}  // namespace lfmt
