#include "lfmt/functional/candidates.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/cavities/cliques.hpp"
#include "lfmt/cavities/closure.hpp"
#include "lfmt/cavities/configurations.hpp"
#include "lfmt/cavities/shapes.hpp"
#include "lfmt/error.hpp"
#include "lfmt/functional/functional.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/options/choices.hpp"

namespace lfmt::internal {

namespace {

// At the usual effort, no cavity with more configurations is ever solved in time.
constexpr double kMostConfigurations = 6000;

// Full consistency mends frustration, and elsewhere gains next to nothing on order 2. It is offered if it
// costs no more than this many times as much, or little in any case.
constexpr double kPriceOfFull = 3;
constexpr double kLittleCost = 3e6;
constexpr double kStepsOfFull = 2;  // Over those of order 2, since more rare configurations must settle.
constexpr int kLongestBlock = 8;
constexpr int kLargeShape = 14;  // In sites. A smaller one lacks loops that its neighbours in size hold.

class CandidateList {
 public:
  explicit CandidateList(const Model& model) : crystal_(model), effort_(model.functional.effort) {
    crystal_.model.functional = {"maximal", {}, 1, model.functional.mean_field_tails};
  }

  std::vector<Candidate> run(bool is_whole, double most_of_first) {
    if (!is_affordable("maximal") || cost_of(generators_of("maximal"), 1) > most_of_first)
      crystal_.model.functional.mean_field_tails = true;
    if (crystal_.model.functional.mean_field_tails) least_strong_ = least_strength(crystal_);
    add("maximal", Family::kMaximal);
    const Lattice& lattice = crystal_.model.lattice;
    // On a chain the smallest cavities can be exact.
    if (!is_whole || lattice.dimension == 1) return std::move(list_);

    add_cactus();
    add_compact_shapes();
    if (least_strong_ < kInfinity) add("maximal");  // With the strong terms, which the first rung may lack.
    for (Cell sides{1, 1, 1}; sides[0] <= kLongestBlock;) {
      ++*std::min_element(sides.begin(), sides.begin() + lattice.dimension);
      const std::string block =
          fmt::format("block:{}", fmt::join(sides.begin(), sides.begin() + lattice.dimension, "x"));
      if (sides[0] * sides[1] * sides[2] * crystal_.particle_types() > kMaxCavitySites) break;
      if (!add(std::string(kMeanPrefix) + block, Family::kBlock)) add(block, Family::kBlock);
    }
    const auto is_sixfold = [](const Operation& operation) {
      return operation.rotation[0][0] + operation.rotation[1][1] == 1;
    };
    if (lattice.dimension == 2 && lattice.basis.size() == 1 &&
        std::ranges::any_of(crystal_.operations, is_sixfold)) {
      for (const char* hexagon : {"mean:hex14", "mean:hex16", "mean:hex24"}) add(hexagon);
    }
    std::ranges::stable_sort(list_, {}, &Candidate::places);
    return std::move(list_);
  }

 private:
  enum class Family { kMaximal, kCompact, kBlock };

  // Those that lie inside no other.
  std::vector<CavityOrbit> generators_of(const std::string& recipe) {
    crystal_.model.functional.recipe = recipe;
    std::vector<CavityOrbit> orbits = distinct_orbits(crystal_, generating_shapes(crystal_));
    std::vector<CavityOrbit> outer;
    std::ranges::stable_sort(orbits, std::greater(),
                             [](const CavityOrbit& orbit) { return orbit.sites.size(); });
    for (const CavityOrbit& orbit : orbits) {
      if (std::ranges::none_of(outer, [&](const CavityOrbit& larger) {
            return Holders(crystal_, larger).of(orbit.sites) > 0;
          }))
        outer.push_back(orbit);
    }
    return outer;
  }

  [[nodiscard]] bool is_affordable(const CavityOrbit& orbit) const {
    return count(orbit.sites) <= kMaxCavitySites &&
           estimate_configurations(crystal_.hamiltonian, orbit.sites) <= kMostConfigurations * effort_;
  }

  bool is_affordable(const std::string& recipe) try {
    return std::ranges::all_of(generators_of(recipe),
                               [&](const CavityOrbit& orbit) { return is_affordable(orbit); });
  } catch (const InputError&) {  // Too many neighbours, or cliques.
    return false;
  }

  // A site with one partner closes no loop, so a cavity gains nothing by it.
  [[nodiscard]] bool has_loose_end(const Shape& particles) const {
    std::vector<Mask> partners(particles.size());
    for (const MaskedInteraction& interaction : crystal_.hamiltonian.within(particles)) {
      for (int n = 0; n < count(particles); ++n)
        partners[n] |= (interaction.particles >> n & 1) != 0 ? interaction.particles : 0;
    }
    return std::ranges::any_of(partners, [](Mask mask) { return std::popcount(mask) <= 2; });
  }

  // Triangles of one orientation share only corners, and make Husimi's cactus. That is rough, but stays sound
  // where frustration defeats cavities that share edges.
  void add_cactus() {
    if (crystal_.model.lattice.dimension == 2 && !crystal_.model.functional.mean_field_tails &&
        list_.front().places == 3 * crystal_.particle_types() && add(std::string(kMeanPrefix) + "compact:3"))
      std::rotate(list_.begin() + 1, list_.end() - 1, list_.end());
  }

  // Each is joined by the smaller ones that it does not hold, as an octahedron is by the tetrahedron. A large
  // one is offered alone too, and above that, since joining shapes makes weights that overshoot.
  void add_compact_shapes() {
    std::vector<std::pair<int, Shape>> earlier;
    for (const auto& [sites, shape] : compact_shapes(crystal_.model.lattice, kMaxCavitySites)) {
      const Shape particles = particles_on(crystal_.hamiltonian, shape);
      if (particles.empty()) continue;
      if (!is_affordable(CavityOrbit{particles, {}})) break;
      if (sites > 2 && has_loose_end(particles)) continue;
      const Holders holders(crystal_, distinct_orbits(crystal_, {particles}).front());
      std::erase_if(earlier, [&](const auto& smaller) { return holders.of(smaller.second) > 0; });
      const std::string alone = fmt::format("compact:{}", sites);
      std::string joined = alone;
      for (const auto& smaller : earlier) joined += fmt::format("+compact:{}", smaller.first);
      add(joined);
      if (sites >= kLargeShape && !earlier.empty()) add(alone);
      earlier.emplace_back(sites, particles);
    }
  }

  [[nodiscard]] double cost_of(const std::vector<CavityOrbit>& generators, int consistency) const {
    double cost = 0;
    for (const CavityOrbit& orbit : generators) {
      const double rows = estimate_configurations(crystal_.hamiltonian, orbit.sites);
      const double places = count(orbit.sites);
      const double particles = std::log2(rows) / 2;  // In a typical row.
      double pairs = places * (places - 1) / 2;
      for (const MaskedInteraction& interaction : crystal_.hamiltonian.within(orbit.sites))
        pairs -= interaction.energy == kHard && std::popcount(interaction.particles) == 2 ? 1 : 0;
      // The sub-cavities hold about half as many groups again, and some groups are shared with none.
      const double groups = consistency == 1   ? places
                            : consistency == 2 ? places + 0.8 * pairs
                                               : places + 0.4 * rows;
      const double occupied = consistency == 1   ? particles
                              : consistency == 2 ? particles * (particles + 2) / 2
                                                 : 0.6 * std::pow(1.5, 2 * particles);
      cost += count(orbit.operations) *
              (4 * kCostOfTerm + 1.5 * groups * (4 * rows * occupied + groups * groups));
    }
    return cost / crystal_.basis_sites();
  }

  // False if the recipe cannot be used.
  bool add(std::string recipe, Family family = Family::kCompact) {
    checkpoint();
    const bool is_first = family == Family::kMaximal;
    std::vector<CavityOrbit> generators = generators_of(recipe);
    if (!is_first && (generators.empty() || !is_affordable(generators.front()))) return true;
    if (family == Family::kBlock && has_loose_end(generators.front().sites)) return true;
    const bool is_mean = recipe.starts_with(kMeanPrefix);
    if (is_mean && generators.front().operations.size() == 1) return false;
    const auto is_needed = [&](const Interaction& left) {
      return left.energy == kHard || !crystal_.model.functional.mean_field_tails;
    };
    std::vector<CavityOrbit> oriented = generators;
    for (CavityOrbit& orbit : oriented) orbit.operations.resize(is_mean ? 1 : orbit.operations.size());
    if (std::ranges::any_of(uncovered_interactions(crystal_, oriented), is_needed)) {
      if (is_mean) return false;
      generators = generators_of(recipe += "+maximal");
    }

    const auto is_strong = [&](const Interaction& left) { return strength_of(left) >= least_strong_; };
    if (!is_first && least_strong_ < kInfinity &&
        std::ranges::any_of(uncovered_interactions(crystal_, is_mean ? oriented : generators), is_strong)) {
      if (is_mean) return false;
      generators = generators_of(recipe += "+strong");
    }

    std::set<Shape> shapes;
    for (const CavityOrbit& orbit : generators) {
      Motifs images;
      for (const int operation : orbit.operations)
        images.insert(transformed(crystal_.operations[operation], orbit.sites));
      for (int type = 0; type < images.types(); ++type) shapes.insert(images.shape(type));
    }
    const int places = count(generators.front().sites);
    if (!seen_.insert(shapes).second && !is_mean) return true;
    if (!is_first && places < list_.front().places) return true;
    // A phase keeps some of a cavity's own symmetry, which spares it fields.
    const double lack_of_symmetry =
        std::sqrt(count(generators.front().operations) / (1.0 * crystal_.basis_sites()));
    const auto offer = [&](int consistency) {
      list_.push_back({{recipe, {}, consistency, crystal_.model.functional.mean_field_tails},
                       places,
                       cost_of(generators, consistency),
                       lack_of_symmetry * (consistency == kFullConsistency ? kStepsOfFull : 1)});
    };
    if (is_first) offer(1);
    const double full = cost_of(generators, kFullConsistency);
    if (full > kLittleCost) offer(2);
    if (full <= std::max(kLittleCost, kPriceOfFull * cost_of(generators, 2)) ||
        crystal_.model.lattice.dimension == 1)
      offer(kFullConsistency);
    return true;
  }

  Crystal crystal_;
  double effort_;
  double least_strong_ = kInfinity;  // With tails, only the first rung leaves them a term of this strength.
  std::set<std::set<Shape>> seen_;
  std::vector<Candidate> list_;
};

}  // namespace

std::vector<Candidate> candidate_rungs(const Model& model, double most_of_first) {
  return CandidateList(model).run(true, most_of_first);
}

std::string options_text(const FunctionalChoice& choice) {
  return fmt::format("--cavities {} --consistency {}{}", choice.recipe, consistency_text(choice.consistency),
                     choice.mean_field_tails ? " --tails mean-field" : "");
}

std::vector<Candidate> maximal_rungs(const Model& model) {
  return CandidateList(model).run(false, kInfinity);
}

}  // namespace lfmt::internal
