#include <fmt/format.h>
#include <fmt/ranges.h>

#include <generated/functional_template.hpp>
#include <span>

#include "lfmt/formula/writers.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

std::string python_string(std::string_view text) {
  std::string literal;
  for (const unsigned point : code_points(text)) {
    const bool is_plain = point >= ' ' && point <= '~' && point != '"' && point != '\\';
    literal += is_plain ? std::string(1, static_cast<char>(point)) : fmt::format("\\U{:08x}", point);
  }
  return '"' + literal + '"';
}

std::string python_sites(const Shape& sites, int dimension) {
  std::vector<std::string> tuples;
  for (const Site& site : sites)
    tuples.push_back(
        fmt::format("({}, {})", site.basis, fmt::join(std::span(site.cell).first(dimension), ", ")));
  return fmt::format("[{}]", fmt::join(tuples, ", "));
}

}  // namespace

std::string python_module(const Spelled& spelled) {
  const CavitySet& set = spelled.set;
  const Hamiltonian& hamiltonian = set.hamiltonian();
  const int dimension = hamiltonian.lattice.dimension;
  std::string data =
      fmt::format("MODEL = {}\nSITES_PER_CELL = {}\nGROUP_TYPES = {}\n", python_string(set.model().name),
                  hamiltonian.sites_per_cell(), set.group_types());
  for (int axis = 0; axis < dimension; ++axis)
    data += fmt::format("VECTORS.append([{}])\n", fmt::join(hamiltonian.lattice.vectors[axis], ", "));
  for (int type = 0; type < count(hamiltonian.types); ++type) {
    data += fmt::format("PLACES.append(({}, [{}]))\n", python_string(hamiltonian.label(type)),
                        fmt::join(hamiltonian.position({{}, type}), ", "));
  }
  for (int n = 0, weighted = 0; n < count(set.orbits); ++n) {
    if (set.orbits[n].weight == 0) continue;
    data += fmt::format("CAVITIES.append(CavityClass(  # Class {}\n    weight={} / {},\n    energies={{\n", n,
                        set.orbits[n].weight, set.denominator);
    for (const auto& [particles, energy] : spelled.monomials[n])
      data += fmt::format("        {:#b}: {},\n", particles, energy);
    data += fmt::format("    }},\n    groups=[{:#b}],\n    orientations=[\n",
                        fmt::join(set.cavities[weighted].groups, ", "));
    for (const OrientedCavity& copy : set.oriented) {
      if (copy.cavity == weighted) data += fmt::format("        {},\n", python_sites(copy.groups, dimension));
    }
    data += "    ],\n))\n";
    ++weighted;
  }
  for (const Interaction& tail : set.tails)
    data += fmt::format("TAILS.append(({}, {}))\n", tail.energy, python_sites(tail.particles, dimension));
  return replace_all(kFunctionalTemplate, "MODEL, SITES_PER_CELL, GROUP_TYPES = \"\", 0, 0\n", data);
}

}  // namespace lfmt::internal
