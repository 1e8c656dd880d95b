#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "lfmt/engine/engine.hpp"
#include "lfmt/phases/finder.hpp"
#include "lfmt/profiles/slab.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {
namespace internal {
namespace {

constexpr int kFirstLayers = 24;
constexpr int kMaxLayers = 20000;

using BulkPair = std::array<const BulkPhase*, 2>;

// The second term is the rounding of the bulk pressure, summed over the box.
double tension_tolerance(double beta_tension, int layers) {
  return 1e-8 * std::abs(beta_tension) + 1e-14 * layers;
}

bool is_same_tension(double a, double b) { return std::abs(a - b) < 1e-11; }

std::string pair_name(const BulkPair& pair) {
  return fmt::format("{}-{} at beta mu = {:.6g}", pair[0]->state.phase.name, pair[1]->state.phase.name,
                     pair[0]->state.beta_mu);
}

BulkPair chosen_pair(const BulkPhases& bulk, const InterfaceOptions& options, Status& status) {
  const auto is_named = [&](const BulkPair& pair, int first) {
    return !options.phases || (is_called(*pair[first], (*options.phases)[0]) &&
                               is_called(*pair[1 - first], (*options.phases)[1]));
  };
  std::vector<BulkPair> matching;
  std::vector<std::string> names;
  for (int n = 0; n < count(bulk.phases); n += 2) {
    const BulkPair pair{&bulk.phases[n], &bulk.phases[n + 1]};
    if (is_named(pair, 0) || is_named(pair, 1)) matching.push_back(pair);
    names.push_back(pair_name(pair));
  }
  // T4,F asks for the re-entrant transition, if there is one.
  std::stable_partition(matching.begin(), matching.end(),
                        [&](const BulkPair& pair) { return is_named(pair, 0); });
  const std::string all = fmt::format("the first-order transitions are {}", fmt::join(names, "; "));
  if (matching.empty()) {
    throw InputError(
        fmt::format("phases: {} do not coexist at this beta; {}", fmt::join(*options.phases, " and "), all));
  }
  if (options.transition > count(matching)) {
    throw InputError(fmt::format("transition: there is no number {}; {}", options.transition, all));
  }
  if (matching.size() > 1)
    status.notes.push_back(fmt::format("{}; this is {}", all, pair_name(matching[options.transition - 1])));
  return matching[options.transition - 1];
}

// One phase below the other, each in one orientation, in all the registries that may yet be the best.
struct Face {
  BulkPair phases;
  std::vector<Slab> slabs;  // The best is first.
  Status status;

  [[nodiscard]] double beta_tension() const { return slabs.empty() ? kUnknown : slabs[0].beta_tension(); }

  // Starts that failed, or that led to the same minimum as another, drop out.
  void solve(PhaseFinder& finder, int layers) {
    MinimumSearch search;
    std::vector<Slab> kept;
    for (Slab& slab : slabs) {
      slab.solve(finder, phases, layers);
      search.enter(slab.relaxed(), slab.beta_tension());
      const auto is_same = [&](const Slab& other) {
        return is_same_tension(other.beta_tension(), slab.beta_tension());
      };
      if (slab.relaxed().status.complete() && std::none_of(kept.begin(), kept.end(), is_same))
        kept.push_back(slab);
    }
    std::sort(kept.begin(), kept.end(),
              [](const Slab& a, const Slab& b) { return a.beta_tension() < b.beta_tension(); });
    slabs = std::move(kept);
    append_status(status, search.status());
  }
};

// If no symmetry of a solid reverses the normal, a term moves freely between the tensions of its two opposite
// faces, and only their mean has a meaning. So both are solved, until they have proved equal.
using FaceSet = std::vector<Face>;

double mean_tension(const FaceSet& faces) {
  return (faces.front().beta_tension() + faces.back().beta_tension()) / 2;
}

class InterfaceSearch {
 public:
  InterfaceSearch(PhaseFinder& finder, const LatticePlanes& planes, const BulkPair& phases)
      : finder_(finder),
        below_(domains_of(finder.functionals(), phases[0]->branch)),
        above_(domains_of(finder.functionals(), phases[1]->branch)) {
    const CavitySet& set = finder.functionals().set();
    for (const std::vector<Domain>& first : below_) {
      for (const std::vector<Domain>& second : above_) {
        orientations_.push_back({Face{phases, registries(set, planes, first, second), {}},
                                 Face{{phases[1], phases[0]}, registries(set, planes, second, first), {}}});
      }
    }
  }

  void run(std::optional<int> wanted_layers, Interface& result) {
    const int least = orientations_[0][0].slabs[0].least_layers();
    if (wanted_layers && (*wanted_layers < least || *wanted_layers > kMaxLayers)) {
      throw InputError(fmt::format("layers: {} is not between {} and {}", *wanted_layers, least, kMaxLayers));
    }
    int layers = wanted_layers.value_or(std::max(kFirstLayers, least));
    FaceSet best = solve(layers);
    double change = kUnknown;
    const auto is_settled = [&] { return std::abs(change) <= tension_tolerance(mean_tension(best), layers); };
    while (!std::isnan(mean_tension(best)) && !is_settled() && layers <= kMaxLayers) {
      FaceSet doubled = solve(layers *= 2);
      change = mean_tension(doubled) - mean_tension(best);
      if (wanted_layers) break;
      best = std::move(doubled);
    }
    append_status(result.status, problems_);
    if (std::isnan(mean_tension(best))) return;
    result.beta_tension = mean_tension(best);
    result.tension_change = std::abs(change);
    describe(best, result);
    if (is_settled()) return;
    (std::abs(change) < 1e-4 * std::abs(result.beta_tension) ? result.status.notes : result.status.problems)
        .push_back(fmt::format("the tension changes by {:.2g} between {} and {} layers", change, layers / 2,
                               layers));
  }

 private:
  // Returns the best orientation. Those that a symmetry relates show by their equal tensions, and drop out.
  FaceSet solve(int layers) {
    std::vector<FaceSet> kept;
    for (FaceSet& faces : orientations_) {
      for (Face& face : faces) {
        face.solve(finder_, layers);
        append_status(problems_, {face.status.problems, {}});
      }
      if (is_same_tension(faces.front().beta_tension(), faces.back().beta_tension())) faces.resize(1);
      const auto is_same = [&](const FaceSet& other) {
        return is_same_tension(mean_tension(other), mean_tension(faces));
      };
      if (!std::isnan(mean_tension(faces)) && std::none_of(kept.begin(), kept.end(), is_same))
        kept.push_back(faces);
    }
    orientations_ = std::move(kept);
    if (orientations_.empty()) return FaceSet(1);
    return *std::min_element(
        orientations_.begin(), orientations_.end(),
        [](const FaceSet& a, const FaceSet& b) { return mean_tension(a) < mean_tension(b); });
  }

  static void describe(const FaceSet& faces, Interface& result) {
    faces[0].slabs[0].describe(result);
    note_rounding(faces[0].slabs[0].relaxed().residual, result.status);
    for (const Face& face : faces) append_status(result.status, face.status);
    if (std::abs(faces[0].beta_tension() - result.beta_tension) >
        1e-6 * std::abs(result.beta_tension) + 1e-10) {
      result.status.notes.emplace_back(
          "the two opposite faces differ; the tension is their mean, and the profile is one of them");
    }
    if (result.beta_tension <= 0) {
      result.status.problems.emplace_back(
          "the tension is not positive: it is below the rounding error, or a mixed phase is more stable");
    }
  }

  PhaseFinder& finder_;
  std::vector<std::vector<Domain>> below_;
  std::vector<std::vector<Domain>> above_;
  std::vector<FaceSet> orientations_;
  Status problems_;
};

}  // namespace
}  // namespace internal

Interface free_interface(Theory& theory, double beta, const InterfaceOptions& options) {
  using namespace internal;
  if (options.transition < 1)
    throw InputError(fmt::format("transition: {} is less than 1", options.transition));
  const Crystal crystal(theory.model());
  const LatticePlanes planes(crystal, options.direction);
  Interface result;
  result.normal = planes.normal();
  theory.engine().answer<Interface>(result, [&](Theory::Engine& one, Interface& found) {
    const BulkPhases bulk = coexisting_phases(one, beta);
    found.status = bulk.status;
    if (bulk.phases.empty()) {
      found.status.notes.emplace_back(
          "no first-order transition was found at this beta, so there is no interface");
      return;
    }
    const BulkPair phases = chosen_pair(bulk, options, found.status);
    found.states = {phases[0]->state, phases[1]->state};
    InterfaceSearch(*bulk.finder, planes, phases).run(options.layers, found);
  });
  for (const Vector& position : result.positions) result.heights.push_back(dot(position, result.normal));
  return result;
}

}  // namespace lfmt
