#include "lfmt/model/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "lfmt/error.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"

namespace lfmt::internal {

namespace {

class Validator {
 public:
  explicit Validator(Model& model) : model_(model) {}

  void run() {
    check_geometry();
    check_site_energies();
    check_species();
    for (std::size_t n = 0; n < model_.bonds.size(); ++n) check_bond(model_.bonds[n], item("bonds", n));
    for (std::size_t n = 0; n < model_.clusters.size(); ++n)
      check_cluster(model_.clusters[n], item("clusters", n));
    for (const std::vector<Site>& shape : model_.functional.shapes) {
      for (const Site& site : shape) check_site(site, "cavities");
    }
    if (model_.full_density && !(*model_.full_density > 0 && *model_.full_density <= 1))
      fail("full_density", "must be above 0 and at most 1");
    if (!(model_.functional.effort > 0 && std::isfinite(model_.functional.effort)))
      fail("effort", "must be a positive number");
  }

 private:
  static std::string item(const char* list, std::size_t index) { return fmt::format("{}[{}]", list, index); }

  [[noreturn]] void fail(const std::string& field, const std::string& cause) const {
    throw InputError(fmt::format("{}: {}: {}", model_.origin, field, cause));
  }

  void check_geometry() {
    Lattice& lattice = model_.lattice;
    for (int axis = std::max(0, lattice.dimension); axis < 3; ++axis) {
      lattice.vectors[axis] = {};
      for (Vector& site : lattice.basis) site[axis] = 0;
    }
    try {
      check_lattice(lattice);
    } catch (const InputError& error) {
      fail("lattice", error.what());
    }
  }

  void check_basis_index(int basis, const std::string& field) const {
    if (basis < 0 || basis >= std::ssize(model_.lattice.basis))
      fail(field, fmt::format("basis site {} is not one of 0 to {}", basis, model_.lattice.basis.size() - 1));
  }

  void check_site(const Site& site, const std::string& field) const {
    check_basis_index(site.basis, field);
    for (int axis = 0; axis < 3; ++axis) {
      const int limit = axis < model_.lattice.dimension ? kMaxShapeSites : 0;
      if (site.cell[axis] < -limit || site.cell[axis] > limit)
        fail(field,
             fmt::format("the cell index {} along axis {} is beyond {}", site.cell[axis], axis, limit));
    }
  }

  void check_sites(const std::vector<Site>& sites, int most, const std::string& field) const {
    if (std::ssize(sites) > most)
      fail(field, fmt::format("has {} sites; the limit is {}", sites.size(), most));
    for (const Site& site : sites) check_site(site, field);
    if (std::set(sites.begin(), sites.end()).size() < sites.size()) fail(field, "lists a site twice");
  }

  void check_own_energy(double energy, const std::string& field) const {
    if (!(std::abs(energy) < kHardThreshold))
      fail(field, fmt::format("the energy {} is not a number within ±{:g}", energy, kHardThreshold));
  }

  void check_site_energies() {
    std::vector<double>& energies = model_.site_energies;
    const std::size_t basis = model_.lattice.basis.size();
    if (energies.empty()) energies.resize(basis);
    if (energies.size() != basis)
      fail("site_energies",
           fmt::format("has {} entries, but the basis has {} sites", energies.size(), basis));
    for (const double energy : energies) check_own_energy(energy, "site_energies");
  }

  void check_species() const {
    if (model_.species.size() > kMaxSpecies)
      fail("species", fmt::format("there are {}; the limit is {}", model_.species.size(), kMaxSpecies));
    std::set<std::string> names;
    for (const Species& species : model_.species) {
      const std::string field = item("species", names.size());
      if (const std::string flaw = flaw_of_species_name(species.name); !flaw.empty())
        fail(field + ".name", flaw);
      if (!names.insert(species.name).second)
        fail(field + ".name", fmt::format("there is already a species '{}'", species.name));
      for (const int basis : species.sites) check_basis_index(basis, field + ".sites");
      check_sites(species.shape, kMaxShapeSites, field + ".shape");
      check_own_energy(species.energy, field + ".energy");
      if (!(std::abs(species.beta_mu) < kHardThreshold) && species.beta_mu != -kHard)
        fail(field + ".beta_mu", fmt::format("must be -inf or a number within ±{:g}", kHardThreshold));
    }
    const auto varies = [](const Species& species) { return !species.held && species.beta_mu != -kHard; };
    if (!model_.species.empty() && std::ranges::none_of(model_.species, varies))
      fail("species", "all are held or removed, so none is left to follow the chemical potential");
  }

  void check_species_index(int species, const std::string& field) const {
    const int last = std::max(0, static_cast<int>(model_.species.size()) - 1);
    if (species < kAnySpecies || species > last)
      fail(field, fmt::format("species {} is not one of 0 to {}", species, last));
  }

  void check_bond(Bond& bond, const std::string& field) {
    check_basis_index(bond.from, field);
    check_site(bond.to, field);
    if (bond.to == Site{{}, bond.from}) fail(field, "joins a site to itself");
    for (const int species : bond.species) check_species_index(species, field);
    bond.energy = checked_pair_energy(bond.energy, model_.origin + ": " + field, model_.warnings);

    const Bond own = oriented(bond);
    std::vector<std::array<int, 2>>& listed = pairs_[{own.from, own.to}];
    const auto overlaps = [&](const std::array<int, 2>& other) {
      return std::ranges::equal(own.species, other,
                                [](int a, int b) { return a == b || a == kAnySpecies || b == kAnySpecies; });
    };
    if (std::ranges::any_of(listed, overlaps))
      fail(field, "repeats an earlier bond; each bond acts in both directions, so list it once");
    listed.push_back(own.species);
  }

  void check_cluster(Cluster& cluster, const std::string& field) {
    if (cluster.sites.empty()) fail(field + ".sites", "a cluster needs at least one site");
    check_sites(cluster.sites, kMaxClusterSites, field + ".sites");
    if (!cluster.species.empty() && cluster.species.size() != cluster.sites.size()) {
      fail(field + ".species", fmt::format("has {} entries, but the cluster has {} sites",
                                           cluster.species.size(), cluster.sites.size()));
    }
    for (const int species : cluster.species) check_species_index(species, field + ".species");
    cluster.energy = checked_pair_energy(cluster.energy, model_.origin + ": " + field, model_.warnings);
    if (cluster.sites.size() == 1 && cluster.energy == kHard)
      fail(field, "forbids a single site; leave that out of the basis, or of the species' sites");
  }

  Model& model_;
  std::map<std::pair<int, Site>, std::vector<std::array<int, 2>>> pairs_;
};

}  // namespace

std::string flaw_of_species_name(const std::string& name) {
  constexpr std::size_t kLongestName = 40;
  const auto is_reserved = [](unsigned char letter) {
    return letter <= ' ' || letter == 0x7F || letter == '-' || letter == ',' || letter == '=';
  };
  if (!name.empty() && name != "*" && name.size() <= kLongestName && std::ranges::none_of(name, is_reserved))
    return "";
  return fmt::format("a species' name has 1 to {} bytes, and no blank, '-', ',' or '='", kLongestName);
}

Model validated(Model model) {
  if (model.origin.empty()) model.origin = model.name.empty() ? "model" : model.name;
  Validator(model).run();
  return model;
}

}  // namespace lfmt::internal
