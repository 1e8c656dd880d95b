#include "lfmt/hamiltonian/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/error.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/symmetry/lattice_images.hpp"
#include "lfmt/text/decimal.hpp"

namespace lfmt::internal {

namespace {

// Of the ways in which particles can cover the sites of all terms. So many take a few seconds to list.
constexpr long kMaxCoverings = 2'000'000;

// In any order the same, and as exact as the decimal numbers that were typed.
double exact_sum(std::vector<double> energies) {
  std::sort(energies.begin(), energies.end());
  if (energies.back() == kHard) return kHard;
  double sum = energies.front();
  for (int n = 1; n < count(energies); ++n)
    sum = energies[n] == 0 ? sum : decimal_difference(sum, -energies[n]);
  return sum;
}

class Expander {
 public:
  explicit Expander(const Model& model)
      : model_(model),
        species_(model.species.empty() ? std::vector(1, Species{"particle"}) : model.species),
        result_(model.lattice, species_, particle_types()),
        own_(result_.types.size()) {}

  Hamiltonian run() {
    for (const Bond& bond : model_.bonds)
      add_term({{{{}, bond.from}, bond.to}, bond.energy, {bond.species[0], bond.species[1]}});
    for (int basis = 0; basis < count(model_.lattice.basis); ++basis) add_overlaps({{}, basis});
    add_clusters();
    add_arm_bonds();

    for (int type = 0; type < count(own_); ++type) {
      own_[type].push_back(result_.species_of(type).energy);
      for (const Site& site : result_.types[type].sites)
        own_[type].push_back(model_.site_energies[site.basis]);
      result_.types[type].energy = exact_sum(own_[type]);
    }
    for (const Sum& sum : sums_) {
      checkpoint();
      const double energy = exact_sum(sum.energies);
      if (energy != 0 && !holds_excluded_pair(sum.particles)) result_.add({sum.particles, energy});
    }
    return std::move(result_);
  }

 private:
  struct Sum {
    Shape particles;
    std::vector<double> energies;
  };

  const LatticeImages& symmetry() {
    if (!symmetry_) symmetry_.emplace(model_.lattice);
    return *symmetry_;
  }

  std::vector<ParticleType> particle_types() {
    std::vector<ParticleType> types;
    for (int n = 0; n < count(species_); ++n) {
      const Species& species = species_[n];
      if (!species.arms.empty()) {
        add_orientations(n, types);
        continue;
      }
      Motifs placements;
      if (species.shape.size() > 1) {
        placements.insert(species.shape);
        for (const auto kind : {LatticeImages::Kind::kOfCell, LatticeImages::Kind::kBeyondCell}) {
          for (const Shape& image : symmetry().images_of(species.shape, kind)) placements.insert(image);
        }
      } else {
        for (int basis = 0; basis < count(model_.lattice.basis); ++basis) placements.insert({{{}, basis}});
      }
      const auto is_allowed = [&](const Site& site) {
        return species.sites.empty() || std::ranges::count(species.sites, site.basis) > 0;
      };
      bool fits = false;
      for (int type = 0; type < placements.types(); ++type) {
        if (!std::ranges::all_of(placements.shape(type), is_allowed)) continue;
        fits = true;
        if (species.beta_mu != -kInfinity) types.push_back({n, placements.shape(type)});
      }
      if (!fits) {
        throw InputError(fmt::format(
            "{}: species[{}].shape: in no orientation does it lie on the species' sites", model_.origin, n));
      }
    }
    return types;
  }

  // Of a species with arms, by basis site.
  void add_orientations(int number, std::vector<ParticleType>& types) {
    const Species& species = species_[number];
    Shape given{{{}, species.sites.empty() ? 0 : species.sites.front()}};
    given.insert(given.end(), species.arms.begin(), species.arms.end());
    std::vector<std::vector<Shape>> by_basis(model_.lattice.basis.size());
    for (const auto kind : {LatticeImages::Kind::kOfCell, LatticeImages::Kind::kBeyondCell}) {
      for (const Shape& image : symmetry().images_of(given, kind)) {
        Shape arms(image.begin() + 1, image.end());
        for (Site& arm : arms) arm = arm - image[0].cell;
        std::ranges::sort(arms);
        if (std::ranges::count(by_basis[image[0].basis], arms) == 0) by_basis[image[0].basis].push_back(arms);
      }
    }
    for (int basis = 0; basis < count(by_basis); ++basis) {
      if (!species.sites.empty() && std::ranges::count(species.sites, basis) == 0) continue;
      if (by_basis[basis].empty())
        throw InputError(
            fmt::format("{}: species[{}].arms: no symmetry carries them from basis site {} to {}; leave that "
                        "out of the species' `sites`",
                        model_.origin, number, given[0].basis, basis));
      std::ranges::sort(by_basis[basis]);
      for (const Shape& arms : by_basis[basis]) {
        if (species.beta_mu != -kInfinity) types.push_back({number, {{{}, basis}}, 0, arms});
      }
    }
  }

  void add_arm_bonds() {
    for (int type = 0; type < count(result_.types) && model_.arm_bond != 0; ++type) {
      const ParticleType& own = result_.types[type];
      for (const Site& arm : own.arms) {
        for (const Site& other : result_.covering(arm)) {
          if (own.sites[0] < arm && std::ranges::count(result_.arms_of(other), own.sites[0]) > 0)
            add({{{}, type}, other}, model_.arm_bond);
        }
      }
    }
  }

  void add(const Shape& particles, double energy) {
    const int index = known_.insert(particles).basis;
    if (index == count(sums_)) sums_.push_back({particles, {}});
    sums_[index].energies.push_back(energy);
  }

  void add_overlaps(const Site& site) {
    const Shape particles = result_.covering(site);
    for (int a = 0; a < count(particles); ++a) {
      checkpoint();
      for (int b = a + 1; b < count(particles); ++b) add({particles[a], particles[b]}, kHard);
    }
  }

  // The occupancy of a site is the sum of those of the particles that cover it. This multiplies the sums out.
  // `chosen` has the particle on each of the first sites.
  void add_term(const Cluster& term, const Shape& chosen = {}) {
    if (term.energy == 0) return;
    const int next = count(chosen);
    if (next == count(term.sites)) {
      Shape distinct;
      std::ranges::copy_if(chosen, std::back_inserter(distinct),
                           [&](const Site& particle) { return std::ranges::count(distinct, particle) == 0; });
      if (distinct.size() > 1) add(distinct, term.energy);
      if (distinct.size() == 1 && (next == 1 || !term.particles.empty()))
        own_[chosen.front().basis].push_back(term.energy);
      return;
    }
    checkpoint_at(++coverings_);
    if (coverings_ > kMaxCoverings) {
      throw InputError(
          fmt::format("{}: interactions: particles can cover the sites of its terms in more than {} ways; "
                      "use fewer or smaller clusters",
                      model_.origin, kMaxCoverings));
    }
    const int wanted = term.species.empty() ? kAnySpecies : term.species[next];
    for (const Site& particle : result_.covering(term.sites[next])) {
      bool fits = wanted == kAnySpecies || result_.types[particle.basis].species == wanted;
      for (int n = 0; n < next && !term.particles.empty(); ++n)
        fits = fits && (chosen[n] == particle) == (term.particles[n] == term.particles[next]);
      if (!fits) continue;
      Shape more = chosen;
      more.push_back(particle);
      add_term(term, more);
    }
  }

  // The species goes into the type of a site, so that images with the species in other places are distinct.
  [[nodiscard]] Shape decorated(const Cluster& cluster) const {
    Shape sites = cluster.sites;
    for (int n = 0; n < count(cluster.species) && count(species_) > 1; ++n)
      sites[n].basis += count(model_.lattice.basis) * (cluster.species[n] - kAnySpecies);
    // So does its particle, which is known by the rank of its first site.
    for (int n = 0; n < count(cluster.particles); ++n) {
      Site first = cluster.sites[n];
      for (int other = 0; other < count(sites); ++other)
        first =
            cluster.particles[other] == cluster.particles[n] ? std::min(first, cluster.sites[other]) : first;
      const auto rank = std::ranges::count_if(cluster.sites, [&](const Site& site) { return site <= first; });
      sites[n].basis += count(model_.lattice.basis) * (count(species_) + 1) * static_cast<int>(rank);
    }
    return sites;
  }

  void add_clusters() {
    Motifs images;
    std::vector<int> owners;
    for (int n = 0; n < count(model_.clusters); ++n) {
      const Cluster& cluster = model_.clusters[n];
      const auto add_image = [&](const Cluster& image) {
        const int index = images.insert(decorated(image)).basis;
        if (index == count(owners)) {
          owners.push_back(n);
          add_term(image);
        } else if (owners[index] != n) {
          throw InputError(
              fmt::format("{}: clusters[{}]: it is an image of clusters[{}] under the lattice's symmetry, "
                          "which repeats every cluster; list it once",
                          model_.origin, n, owners[index]));
        }
      };
      add_image(cluster);
      if (!cluster.symmetric) continue;
      for (const Shape& image : symmetry().images_of(cluster.sites, LatticeImages::Kind::kOfCell))
        add_image({image, cluster.energy, cluster.species, true, cluster.particles});
    }
    // A file may list those that its cell does not relate, each with its own energy.
    for (const Cluster& cluster : model_.clusters) {
      if (!cluster.symmetric) continue;
      for (const Shape& sites : symmetry().images_of(cluster.sites, LatticeImages::Kind::kBeyondCell)) {
        const Cluster image{sites, cluster.energy, cluster.species, true, cluster.particles};
        if (const int known = images.types(); images.insert(decorated(image)).basis == known) add_term(image);
      }
    }
  }

  // Such a cluster never occurs.
  [[nodiscard]] bool holds_excluded_pair(const Shape& particles) const {
    for (int a = 0; a < count(particles) && count(particles) > 2; ++a) {
      for (int b = 0; b < a; ++b) {
        const std::optional<Site> pair = known_.find({particles[a], particles[b]});
        if (pair && std::ranges::count(sums_[pair->basis].energies, kHard) > 0) return true;
      }
    }
    return false;
  }

  const Model& model_;
  std::optional<LatticeImages> symmetry_;  // Found when first needed.
  std::vector<Species> species_;
  Hamiltonian result_;
  std::vector<std::vector<double>> own_;  // The parts of each type's energy.
  Motifs known_;                          // Numbered as the sums are.
  std::vector<Sum> sums_;
  long coverings_ = 0;
};

}  // namespace

Hamiltonian expanded(const Model& model) { return Expander(model).run(); }

}  // namespace lfmt::internal
