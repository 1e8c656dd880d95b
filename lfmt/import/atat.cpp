#include "lfmt/import/atat.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <span>
#include <utility>

#include "lfmt/import/fit.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/symmetry/lattice_images.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/text/lists.hpp"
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

/// What the files leave open about how ATAT read them.
struct AtatConventions {
  bool stops_at_comment = true;
  double tolerance = kInfinity;  ///< A symmetry keeps every distance within this, in the unit of lat.in.
  bool has_primitive_symmetry = true;
};

class AtatReader {
 public:
  AtatReader(const std::filesystem::path& origin, const ImportOptions& options,
             const AtatConventions& conventions, std::vector<std::string> warnings)
      : options_(options), conventions_(conventions) {
    fit_.model.warnings = std::move(warnings);
    fit_.model.origin = origin.string();
    fit_.model.name = origin.filename().string();
  }

  void read_lattice(const SourceFile& file) {
    WordLines lines(file, fit_.model.warnings, ",;");
    read_axes(lines);
    whole_.dimension = 3;
    for (Vector& vector : whole_.vectors)
      vector = as_typed(position_on(lines.take_words(3, "the three vectors of the cell")));
    while (!lines.at_end()) {
      const WordLine& line = lines.take("");
      if (line.follows_comment && conventions_.stops_at_comment && !symbols_.empty()) {
        fit_.model.warnings.push_back(
            line.location +
            ": ATAT stops reading at the comment before this line, so the sites from here on are left out");
        break;
      }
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
      const Vector location = as_typed(fractions(whole_, position_on(line)));
      if (symbols.size() == 1) {
        whole_.host.push_back({symbols.front(), location});
      } else {
        whole_.basis.push_back(location);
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
      const WordLine head = lines.take_words(1, "");
      static_cast<void>(lines.take_words(1, "the diameter of the cluster").number(0));
      const WordLine size = lines.take_words(1, "the number of the cluster's points");
      Shape sites;
      std::vector<int> functions;
      for (int n = size.integer(0, 0, kMaxClusterSites); n > 0; --n)
        read_point(
            lines.take_words(lines.words_of_line() == 3 && is_binary() ? 3 : 5, "all points of the cluster"),
            sites, functions);
      const WordLine eci =
          eci_lines.take_words(1, fmt::format("the ECI of cluster {}, at {}", number, head.location));
      add_orbit(head, symmetry, sites, functions, eci.number(0), fmt::format("ECI {}", number));
    }
    if (!eci_lines.at_end())
      eci_lines.take("").fail(fmt::format("there are more ECIs than {} has clusters", file.name));
  }

  [[nodiscard]] ImportedModel result() const { return fit_.written(); }

 private:
  void read_axes(WordLines& lines) {
    if (lines.words_of_line() != 6) {
      for (Vector& axis : axes_.vectors) {
        const WordLine row = lines.take_words(3, "the three axes, or a b c alpha beta gamma");
        axis = {row.number(0), row.number(1), row.number(2)};
      }
      return;
    }
    const WordLine& first = lines.take("");
    const auto cosine = [&](int n) { return std::cos(first.number(n) * std::numbers::pi / 180); };
    const double sine = std::sin(first.number(5) * std::numbers::pi / 180);
    const double y = (cosine(3) - cosine(4) * cosine(5)) / sine;
    const double z = std::sqrt(1 - cosine(4) * cosine(4) - y * y);
    if (!(z > 0)) first.fail("no three axes have these angles");
    axes_.vectors = {first.number(0) * Vector{1, 0, 0}, first.number(1) * Vector{cosine(5), sine, 0},
                     first.number(2) * Vector{cosine(4), y, z}};
  }

  // The first three words, which are in units of the axes.
  [[nodiscard]] Vector position_on(const WordLine& line) const {
    return cartesian(axes_, Vector{line.number(0), line.number(1), line.number(2)});
  }

  // Early versions of ATAT had only these, and gave each point of a cluster as three numbers.
  [[nodiscard]] bool is_binary() const {
    return std::ranges::any_of(symbols_,
                               [](const std::vector<std::string>& symbols) { return symbols.size() == 2; });
  }

  // A mu is counted from the empty element, so sites that share an element should share that too.
  [[nodiscard]] int empty_component(const std::vector<std::string>& symbols) const {
    for (const std::string& wanted : options_.empty) {
      if (const auto found = std::ranges::find(symbols, wanted); found != symbols.end())
        return static_cast<int>(found - symbols.begin());
    }
    std::set<std::string> linked(symbols.begin(), symbols.end());
    std::vector<const std::vector<std::string>*> group;
    for (std::size_t known = 0; std::exchange(known, linked.size()) < linked.size();) {
      group.clear();
      for (const std::vector<std::string>& other : symbols_) {
        if (std::ranges::none_of(other, [&](const std::string& symbol) { return linked.contains(symbol); }))
          continue;
        group.push_back(&other);
        linked.insert(other.begin(), other.end());
      }
    }
    std::vector<std::string> common = *group.front();
    for (const auto* other : group)
      std::erase_if(common,
                    [&](const std::string& symbol) { return std::ranges::count(*other, symbol) == 0; });
    const std::vector<std::string>& choice = common.empty() ? symbols : common;
    const auto vacancy = std::ranges::find_if(choice, is_vacancy);
    return static_cast<int>(std::ranges::find(symbols, vacancy != choice.end() ? *vacancy : choice.front()) -
                            symbols.begin());
  }

  void choose_species() {
    if (!options_.sites.empty())
      throw InputError("sites: only Zacros's files have site types; choose by --species");
    std::vector<std::string> all;
    for (const std::vector<std::string>& symbols : symbols_) {
      for (const std::string& symbol : symbols) add_once(all, symbol);
    }
    check_names(options_.species, all, "species");
    check_names(options_.empty, all, "empty");
    Lattice& lattice = fit_.model.lattice = {"", 3, whole_.vectors, {}, {}, whole_.host};
    std::vector<std::string> named;     // By species,
    std::vector<std::string> replaced;  // and likewise the element that its mu is counted from.
    std::set<std::string> empties;
    for (int basis = 0; basis < count(symbols_); ++basis) {
      const std::vector<std::string>& symbols = symbols_[basis];
      OwnSite& own = sites_.emplace_back(OwnSite{count(lattice.basis), empty_component(symbols)});
      for (int s = 0; s < count(symbols); ++s) {
        if (s == own.empty ||
            (!options_.species.empty() && std::ranges::count(options_.species, symbols[s]) == 0))
          continue;
        int species = 0;
        while (species < count(named) &&
               (named[species] != symbols[s] || replaced[species] != symbols[own.empty]))
          ++species;
        if (species == count(named)) {
          named.push_back(symbols[s]);
          replaced.push_back(symbols[own.empty]);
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
    for (int n = 0; n < count(named); ++n) {
      if (std::ranges::count(named, named[n]) > 1 || (empties.contains(named[n]) && !is_vacancy(named[n])))
        fit_.model.warnings.push_back(
            fmt::format("{}: no one element is empty on all the sites that {} can take, so species {} is "
                        "only the {} that replaces {}, and its mu is the difference of theirs",
                        fit_.model.origin, named[n], fit_.model.species[n].name, named[n], replaced[n]));
    }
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
    const Vector position = position_on(line);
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

  [[nodiscard]] bool is_rigid(std::span<const Site> sites, std::span<const Site> image) const {
    const auto apart = [&](std::span<const Site> any, int a, int b) {
      return length(whole_.position(any[a]) - whole_.position(any[b]));
    };
    for (int a = 0; a < count(sites) && conventions_.tolerance < kInfinity; ++a) {
      for (int b = 0; b < a; ++b) {
        if (std::abs(apart(sites, a, b) - apart(image, a, b)) > conventions_.tolerance) return false;
      }
    }
    return true;
  }

  void add_orbit(const WordLine& head, const LatticeImages& symmetry, const Shape& sites,
                 const std::vector<int>& functions, double eci, const std::string& source) {
    std::set<Particles> orbit;  // Its species are the functions.
    // The cell's sites and corners go along, and show whether an operation is rigid.
    Shape probe = sites;
    for (int basis = 0; basis < count(whole_.basis); ++basis) probe.push_back({{}, basis});
    for (const Cell& edge : kIdentity) probe.push_back({edge, 0});
    for (const auto kind : {LatticeImages::Kind::kOfCell, LatticeImages::Kind::kBeyondCell}) {
      if (kind == LatticeImages::Kind::kBeyondCell && !conventions_.has_primitive_symmetry) break;
      for (const Shape& image : symmetry.images_of(probe, kind)) {
        if (!is_rigid(std::span(probe).subspan(sites.size()), std::span(image).subspan(sites.size())))
          continue;
        Particles points;
        for (int n = 0; n < count(sites); ++n) points.push_back({{image[n]}, functions[n]});
        orbit.insert(at_origin(points));
      }
    }
    if (head.number(0) != count(orbit))
      head.fail(
          fmt::format("the multiplicity is {}, but the symmetry of lat.in gives this cluster {}; the files "
                      "do not belong together, or lat.in needs more digits",
                      head.words[0], orbit.size()));
    if (eci == 0) return;
    for (const Particles& points : orbit) multiply_out(points, {}, eci, source, head.location);
  }

  // A point function is its value on the empty site, plus a step for each species.
  void multiply_out(std::span<const Placed> points, const Particles& chosen,
                    double factor,  // NOLINT(misc-no-recursion)
                    const std::string& source, const std::string& location) {
    if (points.empty()) return fit_.add(chosen, factor, source, location);
    const Site& site = points.front().sites.front();
    const OwnSite& own = sites_[site.basis];
    const auto value = [&](int s) {
      return point_function(points.front().species, s, count(symbols_[site.basis]));
    };
    if (value(own.empty) != 0)
      multiply_out(points.subspan(1), chosen, factor * value(own.empty), source, location);
    for (const auto& [s, species] : own.species) {
      Particles more = chosen;
      more.push_back({{{site.cell, own.basis}}, species});
      multiply_out(points.subspan(1), more, factor * (value(s) - value(own.empty)), source, location);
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
  AtatConventions conventions_;
  Lattice axes_;
  Lattice whole_;                                  // With every site that has several species.
  std::vector<std::vector<std::string>> symbols_;  // Of each of those.
  std::vector<OwnSite> sites_;
  Fit fit_;
};

}  // namespace

ImportedModel read_atat(const SourceFile& lattice, const SourceFile& clusters, const SourceFile& ecis,
                        const std::filesystem::path& origin, const ImportOptions& options,
                        const std::vector<std::string>& warnings) {
  // The multiplicities tell which hold. Those of corrdump come first, and the others serve files that were
  // written with other settings or by another program.
  constexpr double kToleranceOfAtat = 1e-3;
  std::exception_ptr failure;
  for (const bool stops : {true, false}) {
    for (const AtatConventions& conventions :
         {AtatConventions{stops, kToleranceOfAtat}, {stops}, {stops, kInfinity, false}}) {
      AtatReader reader(origin, options, conventions, warnings);
      try {
        reader.read_lattice(lattice);
        reader.read_clusters(clusters, ecis);
      } catch (const InputError&) {
        if (conventions.tolerance == kInfinity && conventions.has_primitive_symmetry)
          failure = std::current_exception();
        continue;
      }
      return reader.result();
    }
  }
  std::rethrow_exception(failure);
}

}  // namespace lfmt::internal
