#include "lfmt/import/zacros.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "lfmt/import/zacros_species.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

constexpr long kMostProducts = 2'000'000;

class ZacrosConverter {
 public:
  ZacrosConverter(const SourceFile& lattice, const SourceFile& energetics,
                  const std::optional<SourceFile>& simulation)
      : graph_(read_zacros_lattice(lattice, fit_.model.warnings)),
        patterns_(read_zacros_patterns(energetics, graph_, fit_.model.warnings)),
        adsorbates_(adsorbates_of(simulation, patterns_, fit_.model.warnings)),
        lattice_name_(lattice.name) {}

  ImportedModel run(const std::filesystem::path& origin, const ImportOptions& options) {
    if (!options.empty.empty()) throw InputError("empty: only ATAT's files have elements to choose from");
    fit_.model.origin = origin.string();
    fit_.model.name = origin.filename().string();
    fit_.remarks = {"The energetics of Zacros, in eV. A species sits where it has a pattern of its own.",
                    "For gas pressures, add a reservoir with the chemical potential of the gas."};
    choose_sites(options.sites);
    choose_species(options.species);
    for (const ZacrosPattern& pattern : patterns_)
      matches_.push_back(is_kept(pattern) && !is_constant(pattern) ? matches_of(pattern, graph_, patterns_)
                                                                   : std::vector<Shape>());
    for (int n = 0; n < count(adsorbates_); ++n)
      find_places(n, !options.sites.empty() && options.species.empty());
    if (terms_.empty()) throw InputError(fit_.model.origin + ": there is no species on these sites");
    for (int n = 0; n < count(patterns_); ++n) add_pattern(patterns_[n], matches_[n]);
    add_molecules(terms_, adsorbates_, basis_of_, fit_);
    return fit_.written();
  }

 private:
  using Row = ZacrosPattern::Row;

  // Sites that are left out stay empty, and lower the symmetry as a host does.
  void choose_sites(const std::vector<std::string>& types) {
    check_names(types, graph_.type_names, "sites");
    Lattice& lattice = fit_.model.lattice = {"", 2, graph_.lattice.vectors, {}};
    for (int n = 0; n < count(graph_.links); ++n) {
      const std::string& type = graph_.lattice.site_types[n];
      const bool is_wanted = types.empty() || std::ranges::count(types, type) > 0;
      basis_of_.push_back(is_wanted ? count(lattice.basis) : -1);
      if (is_wanted) {
        lattice.basis.push_back(graph_.lattice.basis[n]);
        lattice.site_types.push_back(type);
      } else {
        lattice.host.push_back({type, graph_.lattice.basis[n]});
      }
    }
    if (lattice.basis.empty() || count(lattice.basis) > kMaxBasisSites)
      throw InputError(
          fmt::format("{}: {} sites of a cell are kept, and a model has 1 to {}; choose types by --sites",
                      lattice_name_, lattice.basis.size(), kMaxBasisSites));
    if (graph_.type_names.size() == 1) lattice.site_types.clear();
    if (!types.empty())
      fit_.remarks.push_back(fmt::format(
          "Only the sites of these types are kept: {}. The others are the host.", fmt::join(types, ", ")));
  }

  void choose_species(const std::vector<std::string>& names) {
    const auto known =
        mapped(adsorbates_, [](const Adsorbate& own) { return species_name_like(own.name, {}); });
    // A name with its stars is that of one species, and without them of all that differ only in those.
    std::vector<std::string> stems;
    for (const std::string& name : names) {
      if (std::ranges::count(adsorbates_, name, &Adsorbate::name) == 0)
        stems.push_back(species_name_like(name, {}));
    }
    check_names(stems, known, "species");
    for (int n = 0; n < count(known); ++n)
      adsorbates_[n].is_kept = names.empty() || std::ranges::count(stems, known[n]) > 0 ||
                               std::ranges::count(names, adsorbates_[n].name) > 0;
    if (!names.empty())
      fit_.remarks.push_back(fmt::format("Only these species are kept: {}.", fmt::join(names, ", ")));
  }

  [[nodiscard]] int adsorbate_of(const Row& row) const {
    return static_cast<int>(std::ranges::find(adsorbates_, row.species, &Adsorbate::name) -
                            adsorbates_.begin());
  }
  [[nodiscard]] bool is_kept(const ZacrosPattern& pattern) const {
    return std::ranges::all_of(pattern.rows, [&](const Row& row) {
      return !row.is_particle() || adsorbates_[adsorbate_of(row)].is_kept;
    });
  }
  static bool is_constant(const ZacrosPattern& pattern) {
    return pattern.sites == 1 && pattern.rows.front().entity == 0;
  }

  // The rows of each molecule.
  static std::vector<std::vector<int>> entities_of(const ZacrosPattern& pattern) {
    std::map<int, std::vector<int>> rows;
    for (int n = 0; n < pattern.sites; ++n) {
      if (pattern.rows[n].is_particle()) rows[pattern.rows[n].entity].push_back(n);
    }
    return mapped(rows, [](const auto& entity) { return entity.second; });
  }

  // Beside an empty site of any type, it is an interaction, and says nothing of where the molecule may sit.
  static bool is_of_one_molecule(const ZacrosPattern& pattern) {
    return entities_of(pattern).size() == 1 &&
           (!pattern.types.empty() || std::ranges::count(pattern.rows, "*", &Row::species) == 0);
  }

  // Where the patterns lay a whole molecule of an adsorbate: either those that have no other, or all.
  [[nodiscard]] std::set<Molecule> places_in_patterns(int adsorbate, bool alone) const {
    std::set<Molecule> places;
    for (int n = 0; n < count(patterns_); ++n) {
      const std::vector<Row>& rows = patterns_[n].rows;
      const std::vector<std::vector<int>> entities = entities_of(patterns_[n]);
      const bool is_own = is_of_one_molecule(patterns_[n]);
      for (const std::vector<int>& own : entities) {
        if ((alone && !is_own) || adsorbate_of(rows[own.front()]) != adsorbate ||
            count(own) < adsorbates_[adsorbate].dentates)
          continue;
        for (const Shape& match : matches_[n]) {
          Molecule molecule{Shape(own.size()), adsorbate};
          for (const int row : own) molecule.sites[rows[row].dentate - 1] = match[row];
          places.insert(at_origin({molecule}).front());
        }
      }
    }
    return places;
  }

  void find_places(int adsorbate, bool may_lack_sites) {
    const Adsorbate& own = adsorbates_[adsorbate];
    if (!own.is_kept) return;
    std::set<Molecule> places = places_in_patterns(adsorbate, true);
    const auto is_its_own = [&](const ZacrosPattern& pattern) {
      return is_of_one_molecule(pattern) &&
             std::ranges::count(pattern.rows, own.name, &Row::species) == own.dentates;
    };
    if (places.empty() && std::ranges::any_of(patterns_, is_its_own))
      return fit_.model.warnings.push_back(fmt::format(
          "{}: no pattern of {} alone fits on the lattice, so it is left out", own.location, own.name));
    if (places.empty()) {
      places = places_in_patterns(adsorbate, false);
      fit_.model.warnings.push_back(
          fmt::format("{}: {} has no pattern of its own, so it costs nothing {}", own.location, own.name,
                      places.empty() ? "on any site" : "wherever other patterns lay it"));
    }
    if (places.empty() && own.dentates > 1)
      throw InputError(
          fmt::format("{}: no pattern shows the shape of {}; give it one, or leave it out by --species",
                      own.location, own.name));
    for (int basis = 0, all = places.empty() ? count(basis_of_) : 0; basis < all; ++basis)
      places.insert({{{{}, basis}}, adsorbate});
    std::erase_if(places, [&](const Molecule& place) {
      return std::ranges::any_of(place.sites, [&](const Site& site) { return basis_of_[site.basis] < 0; });
    });
    if (places.empty() && !may_lack_sites)
      throw InputError(fmt::format("sites: {} has no place on those that are kept", own.name));
    if (places.empty())
      fit_.model.warnings.push_back(
          fmt::format("{} has no place on the sites that are kept, so it is left out", own.name));
    for (const Molecule& place : places) {
      terms_.try_emplace({place});
      for (const Site& site : place.sites) {
        Molecule& moved = covering_[site.basis].emplace_back(place);
        for (Site& other : moved.sites) other = other - site.cell;
      }
    }
  }

  [[nodiscard]] std::vector<Molecule> molecules_on(const Site& site) const {
    std::vector<Molecule> molecules =
        covering_.contains(site.basis) ? covering_.at(site.basis) : std::vector<Molecule>();
    for (Molecule& molecule : molecules) {
      for (Site& own : molecule.sites) own = own + site.cell;
    }
    return molecules;
  }

  /// A sum of occupancies, or for an empty site one less that sum.
  struct Factor {
    std::vector<Molecule> molecules;
    bool is_empty = false;
  };

  [[nodiscard]] std::vector<Factor> factors_of(const ZacrosPattern& pattern, const Shape& match) const {
    std::vector<Factor> factors;
    for (const std::vector<int>& rows : entities_of(pattern)) {
      std::erase_if(factors.emplace_back(Factor{molecules_on(match[rows.front()])}).molecules,
                    [&](const Molecule& molecule) {
                      return molecule.species != adsorbate_of(pattern.rows[rows.front()]) ||
                             std::ranges::any_of(rows, [&](int row) {
                               return molecule.sites[pattern.rows[row].dentate - 1] != match[row];
                             });
                    });
    }
    for (int row = 0; row < pattern.sites; ++row) {
      if (pattern.rows[row].species == "*") factors.push_back({molecules_on(match[row]), true});
    }
    return factors;
  }

  // Molecules that overlap are never there together, and a molecule that is there twice is there once.
  void multiply_out(std::span<const Factor> factors, const std::vector<Molecule>& chosen,
                    const MolecularTerm& term) {  // NOLINT(misc-no-recursion)
    if (++products_ > kMostProducts)
      term.pattern->head.fail(fmt::format(
          "multiplied out, the patterns have more than the limit of {} terms by here", kMostProducts));
    if (factors.empty()) return terms_[at_origin(chosen)].push_back(term);
    const Factor& factor = factors.front();
    if (factor.is_empty) multiply_out(factors.subspan(1), chosen, term);
    for (const Molecule& molecule : factor.molecules) {
      const bool is_known = factor.is_empty && std::ranges::count(chosen, molecule) > 0;
      const auto overlaps = [&](const Molecule& other) {
        return std::ranges::find_first_of(other.sites, molecule.sites) != other.sites.end();
      };
      if (!is_known && std::ranges::any_of(chosen, overlaps)) continue;
      std::vector<Molecule> more = chosen;
      if (!is_known) more.push_back(molecule);
      multiply_out(factors.subspan(1), more, {factor.is_empty ? -term.energy : term.energy, term.pattern});
    }
  }

  void add_pattern(const ZacrosPattern& pattern, const std::vector<Shape>& matches) {
    const double energy = pattern.energy.value_or(0);
    if (is_constant(pattern)) {  // Only the last of these counts, on every site.
      std::vector<MolecularTerm>& parts = terms_[{}];
      std::erase_if(parts, [](const MolecularTerm& part) { return is_constant(*part.pattern); });
      return parts.push_back({energy * count(graph_.links), &pattern});
    }
    if (!is_kept(pattern)) return;
    if (matches.empty())
      fit_.model.warnings.push_back(
          fmt::format("{}: {} fits nowhere on the lattice", pattern.head.location, pattern.name));
    std::map<std::vector<Molecule>, int> copies;  // The matches of one and the same configuration.
    for (const Shape& match : matches) {
      multiply_out(factors_of(pattern, match), {}, {energy / pattern.multiplicity, &pattern});
      std::vector<Molecule> seen;
      for (int row = 0; row < pattern.sites; ++row) {
        const Row& own = pattern.rows[row];
        if (own.entity != 0)
          seen.push_back(
              {{match[row]}, own.is_particle() ? adsorbate_of(own) + count(adsorbates_) * own.dentate : -1});
      }
      ++copies[at_origin(seen)];
    }
    const auto differs = [&](const auto& entry) { return entry.second != pattern.multiplicity; };
    if (const auto odd = std::ranges::find_if(copies, differs); odd != copies.end() && energy != 0) {
      fit_.model.warnings.push_back(
          fmt::format("{}: {} is found {} time(s) in one place, but its graph_multiplicity is {}; so it adds "
                      "{:g} eV there, as in Zacros",
                      pattern.head.location, pattern.name, odd->second, pattern.multiplicity,
                      energy * odd->second / pattern.multiplicity));
    }
  }

  Fit fit_;
  SiteGraph graph_;
  std::vector<ZacrosPattern> patterns_;
  std::vector<Adsorbate> adsorbates_;
  std::string lattice_name_;
  std::vector<int> basis_of_;                      // In the model; -1 for a site that is left out.
  std::vector<std::vector<Shape>> matches_;        // By pattern.
  std::map<int, std::vector<Molecule>> covering_;  // The molecules that can cover each site of cell 0.
  MolecularTerms terms_;
  long products_ = 0;
};

}  // namespace

ImportedModel read_zacros(const SourceFile& lattice, const SourceFile& energetics,
                          const std::optional<SourceFile>& simulation, const std::filesystem::path& origin,
                          const ImportOptions& options) {
  return ZacrosConverter(lattice, energetics, simulation).run(origin, options);
}

}  // namespace lfmt::internal
