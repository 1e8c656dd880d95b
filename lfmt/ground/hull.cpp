#include "lfmt/ground/hull.hpp"

#include <libqhull_r/libqhull_r.h>

#include <map>
#include <memory>
#include <stdexcept>

namespace lfmt::internal {
namespace {

// A share of the largest energy. Patterns that are nearer than this to a face tie with its corners.
constexpr double kOnFace = 1e-10;

// The lowest pattern of each composition, and of equal ones the first.
std::map<std::vector<double>, int> lowest_patterns(const Crystal& crystal, const PatternList& list,
                                                   double scale) {
  std::map<std::vector<double>, int> lowest;
  for (int n = 0; n < count(list.patterns); ++n) {
    const Pattern& pattern = list.patterns[n];
    if (pattern.energy == kHard) continue;
    std::vector<double> densities(crystal.hamiltonian.species.size());
    for (int slot = 0; const int colour : pattern.occupied.colours)
      densities[crystal.hamiltonian.types[slot++ / pattern.occupied.cell.cells()].species] += colour;
    for (double& density : densities) density /= pattern.cell_sites;
    int& known = lowest.try_emplace(densities, n).first->second;
    if (pattern.energy < list.patterns[known].energy - kOnFace * scale) known = n;
  }
  return lowest;
}

}  // namespace

// Quickhull (Barber, Dobkin and Huhdanpaa, ACM Trans. Math. Softw. 22, 469 (1996)). One more point, high
// above the others, keeps the hull from being flat.
LowerHull::LowerHull(const Crystal& crystal, const PatternList& list) {
  const double scale = crystal.energy_scale() > 0 ? crystal.energy_scale() : 1;
  const std::map<std::vector<double>, int> lowest = lowest_patterns(crystal, list, scale);
  std::vector<int> axes;  // The species that fit some cell.
  for (int n = 0; n < count(crystal.hamiltonian.species); ++n) {
    if (std::ranges::any_of(lowest, [n](const auto& any) { return any.first[n] > 0; })) axes.push_back(n);
  }
  if (axes.empty()) return;
  std::vector<double> points;
  std::vector<double> apex(axes.size() + 1, 0);
  std::vector<int> patterns;
  for (const auto& [densities, pattern] : lowest) {
    for (int n = 0; n < count(axes); ++n) apex[n] += points.emplace_back(densities[axes[n]]) / count(lowest);
    apex.back() = std::max(apex.back(), points.emplace_back(list.patterns[pattern].energy / scale) + 1);
    patterns.push_back(pattern);
  }
  points.insert(points.end(), apex.begin(), apex.end());

  const auto release = [](qhT* own) {
    int left = 0;
    qh_freeqhull(own, False);
    qh_memfreeshort(own, &left, &left);
  };
  const auto state = std::make_unique<qhT>();
  qh_zero(state.get(), stderr);
  const std::unique_ptr<qhT, decltype(release)> hull(state.get());
  std::string command = "qhull Qt Pp C-1e-10";
  if (qh_new_qhull(hull.get(), count(apex), count(patterns) + 1, points.data(), False, command.data(),
                   nullptr, stderr) != 0)
    throw std::runtime_error("Qhull could not find the hull of the ground states");

  std::map<int, std::vector<const facetT*>> faces_of;  // By point.
  for (const facetT* facet = hull->facet_list; facet->next != nullptr; facet = facet->next) {
    if (facet->normal[axes.size()] > -1e3 * kOnFace) continue;
    std::vector<int>& face = faces.emplace_back();
    for (int n = 0; n < count(apex); ++n)
      faces_of[face.emplace_back(
                   qh_pointid(hull.get(), static_cast<vertexT*>(SETelem_(facet->vertices, n))->point))]
          .push_back(facet);
  }
  for (const auto& [point, around] : faces_of) {
    corners.push_back(patterns.at(point));
    std::vector<double>& mu = mus.emplace_back(crystal.hamiltonian.species.size());
    for (const facetT* facet : around) {
      for (int n = 0; n < count(axes); ++n)
        mu[axes[n]] -= scale * facet->normal[n] / facet->normal[axes.size()] / count(around);
    }
  }
  for (std::vector<int>& face : faces) {
    for (int& point : face) point = static_cast<int>(std::distance(faces_of.begin(), faces_of.find(point)));
    std::ranges::sort(face);
  }
  std::ranges::sort(faces);
}

}  // namespace lfmt::internal
