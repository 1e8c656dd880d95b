#include "lfmt/model/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "lfmt/error.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

namespace {

class Validator {
 public:
  explicit Validator(Model& model) : model_(model) {}

  void run() {
    check_geometry();
    check_site_energies();
    check_species();
    check_reservoirs();
    model_.arm_bond = checked_pair_energy(model_.arm_bond, model_.origin + ": arm_bond", model_.warnings);
    if (model_.arm_bond != 0 &&
        std::ranges::all_of(model_.species, [](const Species& any) { return any.arms.empty(); }))
      fail("arm_bond", "no species has `arms`");
    name_disordered_alloy();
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
      for (HostAtom& atom : lattice.host) atom.position[axis] = 0;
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
      check_sites(species.arms, kMaxShapeSites, field + ".arms");
      if (!species.arms.empty() && species.shape.size() > 1)
        fail(field + ".arms", "a particle with arms covers one site, so it can have no shape");
      if (std::ranges::count(species.arms, Site{{}, species.sites.empty() ? 0 : species.sites.front()}) > 0)
        fail(field + ".arms", "one of them points at the particle's own site");
      check_own_energy(species.energy, field + ".energy");
      if (!(std::abs(species.beta_mu) < kHardThreshold) && species.beta_mu != -kInfinity)
        fail(field + ".beta_mu", fmt::format("must be -inf or a number within ±{:g}", kHardThreshold));
    }
    const auto varies = [](const Species& species) { return !species.held && species.beta_mu != -kInfinity; };
    if (!model_.species.empty() && std::ranges::none_of(model_.species, varies))
      fail("species", "all are held or removed, so none is left to follow the chemical potential");
  }

  void check_reservoirs() const {
    int electrodes = 0;
    const auto check = [&](const std::optional<Reservoir>& reservoir, const std::string& field) {
      if (!reservoir) return;
      if (const std::string flaw = flaw_of_reservoir(*reservoir); !flaw.empty()) fail(field, flaw);
      for (const int species : reservoir->species) {
        if (species < 0 || species >= std::ssize(model_.species))
          fail(field + ".species", fmt::format("the model has no species {}", species));
      }
      if (reservoir->charge && ++electrodes > 1) fail(field, "a model has one voltage, so one electrode");
    };
    check(model_.reservoir, "reservoir");
    for (std::size_t n = 0; n < model_.species.size(); ++n)
      check(model_.species[n].reservoir, item("species", n) + ".reservoir");
  }

  void name_disordered_alloy() {
    const auto is_taken = [](const PhaseName& phase) {
      return lower_case(phase.structure) == "fluid" || phase.name == "disordered";
    };
    if (!model_.lattice.empty.empty() && std::ranges::none_of(model_.phase_names, is_taken))
      model_.phase_names.push_back({"disordered", "fluid"});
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
    if (!cluster.particles.empty() && cluster.particles.size() != cluster.sites.size())
      fail(field + ".particles", fmt::format("has {} entries, but the cluster has {} sites",
                                             cluster.particles.size(), cluster.sites.size()));
    if (std::set(cluster.particles.begin(), cluster.particles.end()).size() == 1 && cluster.energy == kHard)
      fail(field, "forbids a single particle; limit the species' sites instead");
    if (cluster.sites.size() == 1 && cluster.energy == kHard)
      fail(field, "forbids a single site; leave that out of the basis, or of the species' sites");
  }

  Model& model_;
  std::map<std::pair<int, Site>, std::vector<std::array<int, 2>>> pairs_;
};

}  // namespace

std::string flaw_of_reservoir(const Reservoir& reservoir) {
  if (reservoir.charge.has_value() == reservoir.atoms.has_value())
    return "give either 'charge', for an electrode, or 'atoms', for a gas";
  if (reservoir.charge && !std::isnormal(*reservoir.charge)) return "'charge' must be finite, and not zero";
  if (reservoir.atoms && !(std::isnormal(*reservoir.atoms) && *reservoir.atoms > 0))
    return "'atoms' must be a positive number";
  if (const auto species = static_cast<double>(reservoir.species.size());
      species > 1 && reservoir.atoms.value_or(1) != 1 && std::fmod(*reservoir.atoms, species) != 0)
    return "a molecule gives as many particles of each of its 'species', so 'atoms' must be a multiple of "
           "their number; or else write 'atoms = 1', and the sum of theirs as 'mu_0'";
  if (!std::isfinite(reservoir.mu_0)) return "'mu_0' must be finite";
  if (reservoir.mu_0_table.size() == 1) return "a table of 'mu_0' needs at least two temperatures";
  double last = -1;
  for (const auto& [temperature, mu] : reservoir.mu_0_table) {
    if (!(temperature >= 0 && temperature > last) || !std::isfinite(temperature + mu))
      return "the temperatures of 'mu_0' must rise from 0 or more, and all its numbers must be finite";
    last = temperature;
  }
  if (std::set(reservoir.species.begin(), reservoir.species.end()).size() < reservoir.species.size())
    return "'species' lists one twice";
  return "";
}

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
