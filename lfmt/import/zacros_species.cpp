#include "lfmt/import/zacros_species.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/model/validation.hpp"
#include "lfmt/symmetry/lattice_images.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

std::vector<Adsorbate> declared_in(const SourceFile& file, std::vector<std::string>& warnings) {
  std::map<std::string, WordLine> given;
  for (WordLines lines(file, warnings); !lines.at_end();) {
    const WordLine& line = lines.take("");
    given.try_emplace(line.keyword(), line);
  }
  for (const char* keyword : {"surf_specs_names", "surf_specs_dent"}) {
    if (!given.contains(keyword)) throw InputError(fmt::format("{}: {} is missing", file.name, keyword));
  }
  const WordLine& names = given.at("surf_specs_names");
  const WordLine& dentates = given.at("surf_specs_dent");
  dentates.expect(names.size(), "the number of dentates for each of surf_specs_names");
  std::vector<Adsorbate> adsorbates;
  for (int n = 1; n < names.size(); ++n) {
    if (std::ranges::count(names.words, names.words[n]) > 1 || names.words[n] == "*")
      names.fail(fmt::format("'{}' names two things", names.words[n]));
    adsorbates.push_back({names.words[n], dentates.integer(n, 1, kMaxClusterSites), names.location});
  }
  return adsorbates;
}

Molecule sorted(Molecule molecule) {
  std::sort(molecule.sites.begin(), molecule.sites.end());
  return molecule;
}

class SpeciesMaker {
 public:
  SpeciesMaker(const MolecularTerms& terms, const std::vector<int>& basis_of, Fit& fit)
      : terms_(terms), basis_of_(basis_of), fit_(fit) {
    for (const auto& [molecules, parts] : terms) {
      if (molecules.size() == 1)
        ways_[at_origin({sorted(molecules.front())}).front()].push_back(from_first_site(molecules.front()));
    }
    for (auto& [place, ways] : ways_) std::sort(ways.begin(), ways.end());
  }

  void add_species(int adsorbate, const Adsorbate& own) {
    const LatticeImages symmetry(fit_.model.lattice);
    const bool has_ends = tells_ends_apart(adsorbate);
    // By the least image of its sites, and its way round.
    std::map<std::pair<Shape, std::size_t>, int> known;
    for (const auto& [place, ways] : ways_) {
      if (place.species != adsorbate) continue;
      const Shape sites = in_fit(place).sites;
      Shape least = sites.size() == 1 ? Shape() : sites;
      for (const auto kind : {LatticeImages::Kind::kOfCell, LatticeImages::Kind::kBeyondCell}) {
        for (const Shape& image : symmetry.images_of(sites, kind))
          least = std::min(least, at_origin({sorted({image})}).front().sites);
      }
      for (std::size_t way = 0; way < (has_ends ? ways.size() : 1); ++way) {
        const auto [found, is_new] = known.try_emplace({least, way}, count(fit_.model.species));
        if (is_new)
          fit_.model.species.push_back({species_name_like(own.name, fit_.model.species), {}, 0, least});
        species_of_[ways[way]] = found->second;
        if (least.empty()) fit_.model.species[found->second].sites.push_back(sites.front().basis);
      }
      if (!has_ends && ways.size() > 1)
        add_once(
            fit_.remarks,
            own.name +
                " has the same energies either way round, so each set of sites counts as one place for it.");
    }
    if (known.size() > 1)
      fit_.model.warnings.push_back(fmt::format(
          "{}: {} can lie in {} ways that differ in {}, so it becomes as many species, which share one mu",
          own.location, own.name, known.size(), has_ends ? "which end is which" : "shape"));
  }

  void add_terms() {
    for (const auto& [molecules, parts] : terms_) {
      Particles particles;
      for (const Molecule& molecule : molecules) {
        if (const auto found = species_of_.find(from_first_site(molecule)); found != species_of_.end())
          particles.push_back({in_fit(sorted(molecule)).sites, found->second});
      }
      if (particles.size() < molecules.size()) continue;  // The first way round stands for the others.
      if (parts.empty()) fit_.add(particles, 0, "", "");
      for (const MolecularTerm& part : parts)
        fit_.add(particles, part.energy, part.pattern->name, part.pattern->head.location);
    }
  }

 private:
  // Moved so that the least of its sites lies in cell 0.
  static Molecule from_first_site(Molecule molecule) {
    const Cell origin = std::min_element(molecule.sites.begin(), molecule.sites.end())->cell;
    for (Site& site : molecule.sites) site = site - origin;
    return molecule;
  }

  [[nodiscard]] Molecule in_fit(Molecule molecule) const {
    for (Site& site : molecule.sites) site.basis = basis_of_[site.basis];
    return molecule;
  }

  // The sum of a term's parts, and that of their magnitudes.
  [[nodiscard]] std::pair<double, double> energy_of(const std::vector<Molecule>& molecules) const {
    std::pair<double, double> sums;
    if (const auto found = terms_.find(at_origin(molecules)); found != terms_.end()) {
      for (const MolecularTerm& part : found->second)
        sums = {sums.first + part.energy, sums.second + std::abs(part.energy)};
    }
    return sums;
  }

  // Whether turning one molecule round on its sites changes any energy.
  [[nodiscard]] bool tells_ends_apart(int adsorbate) const {
    constexpr double kSameSum = 1e-13;
    for (const auto& [molecules, parts] : terms_) {
      for (std::size_t n = 0; n < molecules.size(); ++n) {
        if (molecules[n].species != adsorbate) continue;
        const Molecule place = sorted(molecules[n]);
        const auto [energy, size] = energy_of(molecules);
        for (const Molecule& way : ways_.at(from_first_site(place))) {
          std::vector<Molecule> turned = molecules;
          turned[n] = way;
          for (Site& site : turned[n].sites) site = site + place.sites.front().cell;
          if (std::abs(energy_of(turned).first - energy) > kSameSum * size) return true;
        }
      }
    }
    return false;
  }

  const MolecularTerms& terms_;
  const std::vector<int>& basis_of_;
  Fit& fit_;
  std::map<Molecule, std::vector<Molecule>>
      ways_;  // In which a molecule can lie on each sorted set of sites.
  std::map<Molecule, int> species_of_;
};

}  // namespace

std::vector<Adsorbate> adsorbates_of(const std::optional<SourceFile>& simulation,
                                     const std::vector<ZacrosPattern>& patterns,
                                     std::vector<std::string>& warnings) {
  std::vector<Adsorbate> adsorbates =
      simulation ? declared_in(*simulation, warnings) : std::vector<Adsorbate>();
  for (const ZacrosPattern& pattern : patterns) {
    for (const ZacrosPattern::Row& row : pattern.rows) {
      if (!row.is_particle()) continue;
      auto own = std::ranges::find(adsorbates, row.species, &Adsorbate::name);
      if (own == adsorbates.end() && simulation)
        row.line.fail(
            fmt::format("'{}' is not among the surf_specs_names of {}", row.species, simulation->name));
      if (own == adsorbates.end()) own = adsorbates.insert(own, {row.species, 1, row.line.location});
      if (row.dentate > own->dentates && simulation)
        row.line.fail(
            fmt::format("{} has {} dentate(s), by {}", row.species, own->dentates, simulation->name));
      own->dentates = std::max(own->dentates, row.dentate);
    }
  }
  return adsorbates;
}

void add_molecules(const MolecularTerms& terms, const std::vector<Adsorbate>& adsorbates,
                   const std::vector<int>& basis_of, Fit& fit) {
  SpeciesMaker maker(terms, basis_of, fit);
  for (int n = 0; n < count(adsorbates); ++n) maker.add_species(n, adsorbates[n]);
  if (count(fit.model.species) > kMaxSpecies)
    throw InputError(fmt::format("{}: there are {} species; the limit is {}, so choose some by --species",
                                 adsorbates.front().location, fit.model.species.size(), kMaxSpecies));
  for (Species& species : fit.model.species)
    species.sites.resize(species.sites.size() % fit.model.lattice.basis.size());
  maker.add_terms();
}

}  // namespace lfmt::internal
