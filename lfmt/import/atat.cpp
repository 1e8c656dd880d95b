#include "lfmt/import/atat.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <span>

#include "lfmt/import/fit.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/symmetry/lattice_images.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

bool is_vacancy(const std::string& symbol) {
  return lower_case(symbol) == "vac" || lower_case(symbol) == "va";
}

// Function t of component s, on a site of m components.
double point_function(int t, int s, int m) {
  const int k = t / 2 + 1;
  const double angle = 2 * std::numbers::pi * k * s / m;
  const double value = t % 2 == 0 ? -std::cos(angle) : -std::sin(angle);
  // Halves and whole numbers come out exactly, so that terms which should cancel do.
  return std::abs(value - std::round(2 * value) / 2) < 1e-14 ? std::round(2 * value) / 2 : value;
}

// Without what rounding has added to a typed number.
Vector as_typed(Vector vector) {
  for (double& x : vector) x = std::abs(x) < 1e-13 ? 0 : parse_number(fmt::format("{:.13g}", x)).value_or(x);
  return vector;
}

class AtatReader {
 public:
  AtatReader(const std::filesystem::path& origin, const ImportOptions& options) : options_(options) {
    fit_.model.origin = origin.string();
    fit_.model.name = origin.filename().string();
  }

  void read_lattice(const SourceFile& file) {
    WordLines lines(file, fit_.model.warnings, ",;");
    read_axes(lines);
    whole_.dimension = 3;
    for (Vector& vector : whole_.vectors)
      vector = as_typed(position_on(lines.take("the three vectors of the cell"), 3));
    while (!lines.at_end()) {
      const WordLine& line = lines.take("");
      std::vector<std::string> symbols;
      for (int n = 3; n < line.size(); ++n)
        std::ranges::copy(split(line.words[n], '/'), std::back_inserter(symbols));
      std::erase(symbols, "");
      if (symbols.empty()) line.fail("expected a site: three coordinates, and the species that it may hold");
      if (std::set(symbols.begin(), symbols.end()).size() < symbols.size())
        line.fail("it lists a species twice");
      if (count(symbols) > kMaxSpecies)
        line.fail(fmt::format("it lists more than the limit of {} species", kMaxSpecies));
      for (const std::string& symbol : symbols) {
        if (symbol.find('=') != std::string::npos)
          line.fail(fmt::format("'{}' is an occupation, as in rndstr.in; lat.in has only names", symbol));
      }
      const Vector place = as_typed(fractions(whole_, position_on(line, 0)));
      if (symbols.size() == 1) {
        whole_.host.push_back({symbols.front(), place});
      } else {
        whole_.basis.push_back(place);
        whole_.site_types.push_back(fmt::to_string(fmt::join(symbols, "/")));
        symbols_.push_back(symbols);
      }
    }
    if (symbols_.empty()) throw InputError(file.name + ": no site has more than one species");
    try {
      check_lattice(whole_);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", file.name, error.what()));
    }
    choose_species();
  }

  void read_clusters(const SourceFile& file, const SourceFile& eci_file) {
    WordLines lines(file, fit_.model.warnings);
    WordLines eci_lines(eci_file, fit_.model.warnings);
    const LatticeImages symmetry(whole_);
    for (int number = 1; !lines.at_end(); ++number) {
      const WordLine& head = lines.take("");
      head.expect(1, "the multiplicity of a cluster");
      lines.take("the diameter of the cluster").expect(1, "the diameter of a cluster");
      const WordLine& size = lines.take("the number of the cluster's points");
      size.expect(1, "the number of a cluster's points");
      Shape sites;
      std::vector<int> functions;
      for (int n = size.integer(0, 0, kMaxClusterSites); n > 0; --n)
        read_point(lines.take("all points of the cluster"), sites, functions);
      const WordLine& eci = eci_lines.take(fmt::format("the ECI of cluster {}, at {}", number, head.place));
      eci.expect(1, "one ECI");
      add_orbit(head, symmetry, sites, functions, eci.number(0), fmt::format("ECI {}", number));
    }
    if (!eci_lines.at_end())
      eci_lines.take("").fail(fmt::format("there are more ECIs than {} has clusters", file.name));
  }

  [[nodiscard]] ImportedModel result() const { return fit_.written(); }

 private:
  void read_axes(WordLines& lines) {
    const WordLine& first = lines.take("the coordinate system");
    if (first.size() == 3) {
      for (int axis = 0; axis < 3; ++axis) {
        const WordLine& row = axis == 0 ? first : lines.take("the three axes");
        row.expect(3, "an axis of three components");
        axes_.vectors[axis] = {row.number(0), row.number(1), row.number(2)};
      }
      return;
    }
    first.expect(6, "a b c alpha beta gamma, or the first of three axes");
    const auto cosine = [&](int n) { return std::cos(first.number(n) * std::numbers::pi / 180); };
    const double sine = std::sin(first.number(5) * std::numbers::pi / 180);
    const double y = (cosine(3) - cosine(4) * cosine(5)) / sine;
    const double z = std::sqrt(1 - cosine(4) * cosine(4) - y * y);
    if (!(z > 0)) first.fail("no three axes have these angles");
    axes_.vectors = {first.number(0) * Vector{1, 0, 0}, first.number(1) * Vector{cosine(5), sine, 0},
                     first.number(2) * Vector{cosine(4), y, z}};
  }

  // The first three words, which are in units of the axes. The line has `words` of them, unless that is zero.
  [[nodiscard]] Vector position_on(const WordLine& line, int words) const {
    if (words > 0) line.expect(words, "three coordinates");
    return cartesian(axes_, Vector{line.number(0), line.number(1), line.number(2)});
  }

  [[nodiscard]] int empty_component(const std::vector<std::string>& symbols) const {
    for (const std::string& wanted : options_.empty) {
      if (const auto found = std::ranges::find(symbols, wanted); found != symbols.end())
        return static_cast<int>(found - symbols.begin());
    }
    return static_cast<int>(std::ranges::find_if(symbols, is_vacancy) - symbols.begin()) % count(symbols);
  }

  void choose_species() {
    if (!options_.sites.empty())
      throw InputError("sites: only Zacros's files have site types; choose by --species");
    std::vector<std::string> all;
    for (const std::vector<std::string>& symbols : symbols_)
      std::ranges::copy_if(symbols, std::back_inserter(all),
                           [&](const std::string& symbol) { return std::ranges::count(all, symbol) == 0; });
    check_names(options_.species, all, "species");
    check_names(options_.empty, all, "empty");
    Lattice& lattice = fit_.model.lattice = {"", 3, whole_.vectors, {}, {}, whole_.host};
    std::vector<std::string> named;  // By species.
    std::set<std::string> empties;
    for (int basis = 0; basis < count(symbols_); ++basis) {
      const std::vector<std::string>& symbols = symbols_[basis];
      OwnSite& own = sites_.emplace_back(OwnSite{count(lattice.basis), empty_component(symbols)});
      for (int s = 0; s < count(symbols); ++s) {
        if (s == own.empty ||
            (!options_.species.empty() && std::ranges::count(options_.species, symbols[s]) == 0))
          continue;
        const int species = static_cast<int>(std::ranges::find(named, symbols[s]) - named.begin());
        if (species == count(named)) {
          named.push_back(symbols[s]);
          fit_.model.species.push_back({species_name_like(symbols[s], fit_.model.species)});
        }
        fit_.model.species[species].sites.push_back(own.basis);
        fit_.add({{{{{}, own.basis}}, species}}, 0, "", "");
        own.species.emplace_back(s, species);
      }
      if (own.species.empty()) {
        lattice.host.push_back({symbols[own.empty], whole_.basis[basis]});
        continue;
      }
      lattice.basis.push_back(whole_.basis[basis]);
      lattice.site_types.push_back(whole_.site_types[basis]);
      empties.insert(symbols[own.empty]);
    }
    if (named.empty())
      throw InputError("species: only what counts as empty is left; name another species, or give --empty");
    if (std::set(lattice.site_types.begin(), lattice.site_types.end()).size() == 1)
      lattice.site_types.clear();
    for (Species& species : fit_.model.species)
      species.sites.resize(species.sites.size() % lattice.basis.size());
    if (empties.size() == 1 && !is_vacancy(*empties.begin())) lattice.empty = *empties.begin();
    fit_.remarks = {
        "A cluster expansion of ATAT, multiplied out into the occupancies of sites. Its energies are taken "
        "as eV.",
        fmt::format("An empty site holds {}, and each mu is counted from that.", fmt::join(empties, " or "))};
    if (!options_.species.empty())
      fit_.remarks.push_back(fmt::format("Only these species are kept: {}.", fmt::join(named, ", ")));
  }

  void read_point(const WordLine& line, Shape& sites, std::vector<int>& functions) const {
    if (line.size() != 3)
      line.expect(5, "a point: three coordinates, the number of its species less 2, and its function");
    const Vector position = position_on(line, 0);
    if (!std::ranges::all_of(fractions(whole_, position),
                             [](double x) { return std::abs(x) < kMaxCellIndex / 2.0; }))
      line.fail(fmt::format("the point is more than {} cells from the origin", kMaxCellIndex / 2));
    const std::optional<Site> site = site_at(whole_, position);
    if (!site) line.fail("the point is no site of lat.in with several species");
    if (std::ranges::count(sites, *site) > 0) line.fail("the cluster already has this site");
    const int components = line.size() == 3 ? 2 : 2 + line.integer(3, 0, kMaxSpecies);
    if (components != count(symbols_[site->basis]))
      line.fail(fmt::format("it is for a site of {} species, but lat.in lists {} there", components,
                            symbols_[site->basis].size()));
    sites.push_back(*site);
    functions.push_back(line.size() == 3 ? 0 : line.integer(4, 0, components - 2));
  }

  void add_orbit(const WordLine& head, const LatticeImages& symmetry, const Shape& sites,
                 const std::vector<int>& functions, double eci, const std::string& source) {
    std::set<Particles> orbit;  // Its species are the functions.
    for (const Shape& image : symmetry.images_of(sites, LatticeImages::Kind::kOfCell)) {
      Particles points;
      for (int n = 0; n < count(image); ++n) points.push_back({{image[n]}, functions[n]});
      orbit.insert(at_origin(points));
    }
    if (head.number(0) != count(orbit))
      head.fail(
          fmt::format("the multiplicity is {}, but the symmetry of lat.in gives this cluster {}; the files "
                      "do not belong together, or lat.in needs more digits",
                      head.words[0], orbit.size()));
    if (eci == 0) return;
    for (const Particles& points : orbit) multiply_out(points, {}, eci, source, head.place);
  }

  // A point function is its value on the empty site, plus a step for each species.
  void multiply_out(std::span<const Placed> points, const Particles& chosen,
                    double factor,  // NOLINT(misc-no-recursion)
                    const std::string& source, const std::string& place) {
    if (points.empty()) return fit_.add(chosen, factor, source, place);
    const Site& site = points.front().sites.front();
    const OwnSite& own = sites_[site.basis];
    const auto value = [&](int s) {
      return point_function(points.front().species, s, count(symbols_[site.basis]));
    };
    if (value(own.empty) != 0)
      multiply_out(points.subspan(1), chosen, factor * value(own.empty), source, place);
    for (const auto& [s, species] : own.species) {
      Particles more = chosen;
      more.push_back({{{site.cell, own.basis}}, species});
      multiply_out(points.subspan(1), more, factor * (value(s) - value(own.empty)), source, place);
    }
  }

  /// What a site of lat.in is in the model.
  struct OwnSite {
    int basis = 0;
    int empty = 0;  ///< Its component that counts as empty.
    std::vector<std::pair<int, int>>
        species{};  ///< The others that are kept: the component, and the model's species.
  };

  const ImportOptions& options_;
  Lattice axes_;
  Lattice whole_;                                  // With every site that has several species.
  std::vector<std::vector<std::string>> symbols_;  // Of each of those.
  std::vector<OwnSite> sites_;
  Fit fit_;
};

}  // namespace

ImportedModel read_atat(const SourceFile& lattice, const SourceFile& clusters, const SourceFile& ecis,
                        const std::filesystem::path& origin, const ImportOptions& options) {
  AtatReader reader(origin, options);
  reader.read_lattice(lattice);
  reader.read_clusters(clusters, ecis);
  return reader.result();
}

}  // namespace lfmt::internal
