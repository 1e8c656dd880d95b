#include "lfmt/io/model_sections.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "lfmt/io/reservoir_section.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/units.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr std::size_t kMaxBonds = 20000;

Vector read_vector(const Field& field, int dimension) {
  if (std::ssize(field.items()) != dimension) {
    field.fail(fmt::format("has {} components, but a lattice of {} vectors needs {}", field.items().size(),
                           dimension, dimension));
  }
  Vector vector{};
  std::ranges::transform(field.items(), vector.begin(), &Field::number);
  return vector;
}

Lattice read_sites_of_cell(const Field& section) {
  if (const Field* type = section.find("type")) {
    if (section.find("vectors") != nullptr || section.find("basis") != nullptr)
      section.fail("give either 'type', or 'vectors' and 'basis'");
    const std::string& name = type->text();
    return blaming(*type, [&] { return named_lattice(name); });
  }
  const Field* vectors = section.find("vectors");
  if (vectors == nullptr) section.fail("needs 'type' or 'vectors'");
  if (vectors->items().empty() || vectors->items().size() > 3) vectors->fail("must hold 1, 2 or 3 vectors");

  Lattice lattice;
  lattice.dimension = static_cast<int>(vectors->items().size());
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    lattice.vectors[axis] = read_vector(vectors->items()[axis], lattice.dimension);
  }
  if (const Field* basis = section.find("basis")) {
    for (const Field& site : basis->items()) lattice.basis.push_back(read_vector(site, lattice.dimension));
  } else {
    lattice.basis.emplace_back();
  }
  return lattice;
}

std::string read_label(const Field& field, const std::string& text) {
  if (text.empty() || text != on_one_line(text))
    field.fail("must be a name on one line, with no blanks around it");
  return text;
}

Lattice read_lattice(const Field& section) {
  section.allow_only({"type", "vectors", "basis", "site_types", "host", "empty"});
  Lattice lattice = read_sites_of_cell(section);
  if (const Field* types = section.find("site_types")) {
    if (types->items().size() != lattice.basis.size())
      types->fail(fmt::format("has {} entries, but the basis has {} sites", types->items().size(),
                              lattice.basis.size()));
    for (const Field& type : types->items()) lattice.site_types.push_back(read_label(type, type.text()));
  }
  if (const Field* host = section.find("host")) {
    for (const Field& element : host->entries()) {
      for (const Field& location : element.items())
        lattice.host.push_back(
            {read_label(element, element.key()), read_vector(location, lattice.dimension)});
    }
  }
  if (const Field* empty = section.find("empty")) lattice.empty = read_label(*empty, empty->text());
  blaming(section, [&] { check_lattice(lattice); });
  return lattice;
}

double read_pair_energy(const Field& field) {
  if (!field.is_text()) return field.number();
  const std::optional<double> energy = parse_energy(field.text());
  if (!energy) field.fail(fmt::format("'{}' is neither a number nor \"hard\"", field.text()));
  return *energy;
}

int read_basis_index(const Field* field, const Lattice& lattice) {
  return field == nullptr ? 0 : static_cast<int>(field->integer(0, std::ssize(lattice.basis) - 1));
}

Site read_site(const Field& field, const Lattice& lattice) {
  const std::vector<Field>& indices = field.items();
  const int dimension = lattice.dimension;
  if (std::ssize(indices) != dimension && std::ssize(indices) != dimension + 1) {
    field.fail(fmt::format("a site is {} cell indices, with a basis index after them if need be", dimension));
  }
  Site site;
  for (int axis = 0; axis < dimension; ++axis) {
    site.cell[axis] = static_cast<int>(indices[axis].integer(-kMaxCellIndex, kMaxCellIndex));
  }
  if (std::ssize(indices) > dimension) site.basis = read_basis_index(&indices.back(), lattice);
  return site;
}

int read_species_name(const Field& field, const std::string& name, const Model& model) {
  return blaming(field, [&] { return species_index(model, name); });
}

std::vector<int> read_species_list(const Field* field, const Model& model, std::size_t sites) {
  std::vector<int> species;
  if (field == nullptr) return species;
  if (field->items().size() != sites)
    field->fail(fmt::format("must name {} species, one for each site", sites));
  for (const Field& name : field->items())
    species.push_back(name.text() == "*" ? kAnySpecies : read_species_name(name, name.text(), model));
  return species;
}

double read_own_energy(const Field& field) {
  if (std::abs(field.number()) >= kHardThreshold)
    field.fail(fmt::format("must lie within ±{:g}; leave a blocked site out of the basis", kHardThreshold));
  return field.number();
}

// The index of a basis site, or the name of a site type.
std::vector<int> read_sites_of_species(const Field& field, const Lattice& lattice) {
  std::vector<int> sites;
  for (int n = 0; n < std::ssize(lattice.site_types) && field.is_text(); ++n) {
    if (lattice.site_types[n] == field.text()) sites.push_back(n);
  }
  if (!sites.empty()) return sites;
  if (field.is_text() && !lattice.site_types.empty() && !parse_number(field.text()))
    field.fail(fmt::format("unknown site type '{}'; {}", field.text(),
                           suggestion(field.text(), lattice.site_types)));
  return {read_basis_index(&field, lattice)};
}

void read_species(const Field& list, Model& model) {
  if (list.items().size() > kMaxSpecies)
    list.fail(fmt::format("there are more than the limit of {}", kMaxSpecies));
  for (const Field& field : list.items()) {
    field.allow_only({"name", "sites", "energy", "shape", "arms", "beta_mu", "held", "reservoir"});
    const Field& name = field.at("name");
    Species species{name.text()};
    if (const std::string flaw = flaw_of_species_name(species.name); !flaw.empty()) name.fail(flaw);
    if (std::ranges::count(model.species, species.name, &Species::name) > 0)
      name.fail("an earlier species has this name");
    if (const Field* sites = field.find("sites")) {
      if (sites->items().empty()) sites->fail("must list at least one basis site");
      for (const Field& site : sites->items())
        std::ranges::copy(read_sites_of_species(site, model.lattice), std::back_inserter(species.sites));
    }
    if (const Field* energy = field.find("energy")) species.energy = read_own_energy(*energy);
    if (const Field* shape = field.find("shape")) {
      if (shape->items().size() > kMaxShapeSites)
        shape->fail(fmt::format("it is too large to enumerate: the limit is {} sites", kMaxShapeSites));
      species.shape = read_sites(*shape, model.lattice, "shape");
    }
    if (const Field* arms = field.find("arms"))
      species.arms = read_sites(*arms, model.lattice, "list of arms");
    if (const Field* beta_mu = field.find("beta_mu")) species.beta_mu = beta_mu->number();
    if (const Field* held = field.find("held")) species.held = held->boolean();
    if (const Field* reservoir = field.find("reservoir"))
      species.reservoir = read_reservoir(*reservoir, nullptr);
    model.species.push_back(std::move(species));
  }
}

// The bond once for each pair of species that it holds for, in the one direction in which a model lists it.
std::vector<Bond> by_species(const Bond& bond, const Model& model) {
  if (model.species.size() < 2) return {oriented({bond.from, bond.to, bond.energy})};
  std::vector<Bond> bonds;
  for (int a = 0; a < std::ssize(model.species); ++a) {
    for (int b = 0; b < std::ssize(model.species); ++b) {
      if ((bond.species[0] == a || bond.species[0] == kAnySpecies) &&
          (bond.species[1] == b || bond.species[1] == kAnySpecies))
        bonds.push_back(oriented({bond.from, bond.to, bond.energy, {a, b}}));
    }
  }
  return bonds;
}

void add_shells(const Field& list, std::array<int, 2> species, Model& model) {
  std::vector<double> energies;
  for (const Field& shell : list.unambiguous_items()) energies.push_back(read_pair_energy(shell));
  const Model shells = blaming(list, [&] { return model_from_shells(model.lattice, energies); });
  for (const std::string& warning : shells.warnings)
    model.warnings.push_back(fmt::format("{}: {}", list.location(), warning));
  for (Bond bond : shells.bonds) {
    bond.species = species;
    std::ranges::copy(by_species(bond, model), std::back_inserter(model.bonds));
    if (species[0] != species[1])
      model.bonds.push_back({bond.from, bond.to, bond.energy, {species[1], species[0]}});
  }
}

void read_shells(const Field& shells, Model& model) {
  if (!shells.is_table()) return add_shells(shells, {kAnySpecies, kAnySpecies}, model);
  std::set<std::pair<int, int>> listed;
  for (const Field& entry : shells.entries()) {
    const std::vector<std::string> names = split(entry.key(), '-');
    if (names.size() != 2) entry.fail("the key must be two species joined by '-', as in \"A-B\"");
    const std::array species{read_species_name(entry, names[0], model),
                             read_species_name(entry, names[1], model)};
    if (!listed.insert(std::minmax(species[0], species[1])).second)
      entry.fail("this pair of species is already listed, in the other order");
    add_shells(entry, species, model);
  }
}

Bond read_bond(const Field& field, Model& model) {
  field.allow_only({"cell", "from", "to", "energy", "species"});
  const Lattice& lattice = model.lattice;
  const Field& cell = field.at("cell");
  if (std::ssize(cell.items()) != lattice.dimension)
    cell.fail(fmt::format("must hold {} whole numbers", lattice.dimension));
  Bond bond;
  bond.from = read_basis_index(field.find("from"), lattice);
  bond.to = {read_site(cell, lattice).cell, read_basis_index(field.find("to"), lattice)};
  if (bond.to == Site{{}, bond.from}) field.fail("joins a site to itself");
  bond.energy = checked_pair_energy(read_pair_energy(field.at("energy")), field.location(), model.warnings);
  std::ranges::copy(read_species_list(field.find("species"), model, 2), bond.species.begin());
  return bond;
}

/// A single bond replaces the energy that its shell gave it.
void add_bonds(const Field& list, Model& model) {
  if (list.items().size() > kMaxBonds)
    list.fail(fmt::format("has more than the limit of {} bonds", kMaxBonds));
  std::set<std::tuple<int, Site, std::array<int, 2>>> listed;
  std::vector<Bond> bonds;
  for (const Field& field : list.items()) {
    for (const Bond& bond : by_species(read_bond(field, model), model)) {
      if (!listed.emplace(bond.from, bond.to, bond.species).second)
        field.fail("repeats an earlier bond; each bond acts in both directions, so list it once");
      if (bond.energy != 0) bonds.push_back(bond);
    }
  }
  std::erase_if(model.bonds, [&](const Bond& bond) {
    return listed.contains({bond.from, bond.to, bond.species});
  });
  model.bonds.insert(model.bonds.end(), bonds.begin(), bonds.end());
}

void add_clusters(const Field& list, Model& model) {
  for (const Field& field : list.items()) {
    field.allow_only({"sites", "energy", "species", "symmetric", "particles"});
    Cluster cluster{read_sites(field.at("sites"), model.lattice, "cluster")};
    cluster.energy =
        checked_pair_energy(read_pair_energy(field.at("energy")), field.location(), model.warnings);
    cluster.species = read_species_list(field.find("species"), model, cluster.sites.size());
    if (const Field* symmetric = field.find("symmetric")) cluster.symmetric = symmetric->boolean();
    if (const Field* particles = field.find("particles")) {
      for (const Field& number : particles->items())
        cluster.particles.push_back(static_cast<int>(number.integer(0, kMaxShapeSites)));
    }
    model.clusters.push_back(std::move(cluster));
  }
}

void set_site_energies(const Field& list, Model& model) {
  if (list.items().size() != model.site_energies.size()) {
    list.fail(fmt::format("has {} entries, but the basis has {} sites", list.items().size(),
                          model.site_energies.size()));
  }
  std::ranges::transform(list.items(), model.site_energies.begin(), read_own_energy);
}

void set_unit(const Field& field, Model& model) {
  if (const std::optional<EnergyUnit> unit = energy_unit(field.text())) {
    model.energy_unit = unit->name;
    model.kelvin_per_unit = unit->kelvin;
    return;
  }
  std::vector<std::string> names;
  for (const EnergyUnit& unit : energy_units()) names.push_back(unit.name);
  field.fail(fmt::format("unknown unit '{}'; the choices are {}", field.text(), fmt::join(names, ", ")));
}

}  // namespace

std::vector<Site> read_sites(const Field& field, const Lattice& lattice, const char* what) {
  if (field.items().empty()) field.fail(fmt::format("a {} needs at least one site", what));
  std::vector<Site> sites;
  std::set<Site> seen;
  for (const Field& site : field.items()) {
    sites.push_back(read_site(site, lattice));
    if (!seen.insert(sites.back()).second) site.fail(fmt::format("the {} already has this site", what));
  }
  return sites;
}

Model read_lattice_gas(const Field& file) {
  const Field& lattice = file.at("lattice");
  const Lattice geometry = read_lattice(lattice);
  Model model = blaming(lattice, [&] { return model_from_shells(geometry, {}); });
  const Field* species = file.find("species");
  if (species != nullptr) read_species(*species, model);
  if (species != nullptr && file.find("interactions") == nullptr) return model;

  const Field& interactions = file.at("interactions");
  interactions.allow_only({"shells", "bonds", "clusters", "arm_bond", "site_energies", "unit"});
  if (const Field* bond = interactions.find("arm_bond")) model.arm_bond = read_pair_energy(*bond);
  if (const Field* shells = interactions.find("shells")) read_shells(*shells, model);
  if (const Field* bonds = interactions.find("bonds")) add_bonds(*bonds, model);
  if (const Field* clusters = interactions.find("clusters")) add_clusters(*clusters, model);
  if (const Field* sites = interactions.find("site_energies")) set_site_energies(*sites, model);
  if (const Field* unit = interactions.find("unit")) set_unit(*unit, model);
  return model;
}

}  // namespace lfmt::internal
