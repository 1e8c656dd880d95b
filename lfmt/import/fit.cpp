#include "lfmt/import/fit.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/symmetry/lattice_images.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

// Of the summed magnitudes of a term's parts. Sums that differ by less are equal, but for rounding.
constexpr double kRoundingOfSum = 1e-13;
// So many take a few seconds, and a model file could not hold their orbits.
constexpr long kMostAdditions = 2'000'000;
constexpr std::size_t kMostSources = 3;

// As it would be typed: 0.1 + 0.2 is 0.3.
double tidy(long double energy, double size) {
  if (std::abs(energy) <= kRoundingOfSum * size) return 0;
  return parse_number(fmt::format("{:.14g}", static_cast<double>(energy))).value_or(NAN);
}

Cluster cluster_of(const Particles& particles, double energy, bool is_mixture) {
  Cluster cluster{{}, energy};
  for (int n = 0; n < count(particles); ++n) {
    for (const Site& site : particles[n].sites) {
      cluster.sites.push_back(site);
      if (is_mixture) cluster.species.push_back(particles[n].species);
      cluster.particles.push_back(n + 1);
    }
  }
  if (cluster.sites.size() == particles.size()) cluster.particles.clear();
  return cluster;
}

std::set<Particles> orbit_of(const LatticeImages& symmetry, const Particles& particles) {
  const Shape sites = cluster_of(particles, 0, false).sites;
  std::set<Particles> orbit{particles};
  for (const auto kind : {LatticeImages::Kind::kOfCell, LatticeImages::Kind::kBeyondCell}) {
    for (const Shape& image : symmetry.images_of(sites, kind)) {
      Particles moved = particles;
      auto next = image.begin();
      for (Placed& particle : moved) {
        for (Site& site : particle.sites) site = *next++;
        std::sort(particle.sites.begin(), particle.sites.end());
      }
      orbit.insert(at_origin(moved));
    }
  }
  return orbit;
}

double diameter_of(const Lattice& lattice, const Shape& sites) {
  double diameter = 0;
  for (const Site& a : sites) {
    for (const Site& b : sites)
      diameter = std::max(diameter, length(lattice.position(a) - lattice.position(b)));
  }
  return diameter;
}

}  // namespace

Particles at_origin(Particles particles) {
  if (particles.empty()) return particles;
  std::sort(particles.begin(), particles.end());
  const Cell origin = particles.front().sites.front().cell;
  for (Placed& particle : particles) {
    for (Site& site : particle.sites) site = site - origin;
  }
  return particles;
}

void Fit::add(const Particles& particles, double energy, const std::string& source,
              const std::string& location) {
  if (++additions_ > kMostAdditions)
    throw InputError(fmt::format(
        "{}: multiplied out, the fit has more than the limit of {} terms by here; keep fewer species",
        location, kMostAdditions));
  if (const int sites = count(cluster_of(particles, 0, false).sites); sites > kMaxClusterSites)
    throw InputError(
        fmt::format("{}: it gives a term of {} sites; the limit is {}", location, sites, kMaxClusterSites));
  Sum& sum = terms_[at_origin(particles)];
  sum.energy += energy;
  sum.size += std::abs(energy);
  if (energy != 0 && sum.sources.size() <= kMostSources && std::ranges::count(sum.sources, source) == 0)
    sum.sources.push_back(sum.sources.size() < kMostSources ? source : "and others");
}

double Fit::offset() const {
  const auto constant = terms_.find({});
  return constant == terms_.end()
             ? 0
             : tidy(constant->second.energy / count(model.lattice.basis), constant->second.size);
}

std::string Fit::text_of(bool uses_symmetry) const {
  Model result = model;
  result.energy_unit = "eV";
  result.functional.recipe = "auto";
  Terms left = terms_;
  left.erase(Particles());
  // A species has the energy of its first place, and a cluster makes up the difference at each other place.
  std::map<int, Sum> firsts;
  for (auto& [particles, sum] : left) {
    if (particles.size() > 1) continue;
    const Sum first = firsts.try_emplace(particles.front().species, sum).first->second;
    result.species[particles.front().species].energy = tidy(first.energy, first.size);
    sum = {sum.energy - first.energy, sum.size + first.size, sum.sources};
  }
  std::erase_if(left, [](const auto& term) { return tidy(term.second.energy, term.second.size) == 0; });

  const LatticeImages symmetry(model.lattice);
  std::multimap<std::pair<std::size_t, float>, std::pair<Cluster, std::string>> sorted;
  while (!left.empty()) {
    const Sum own = left.begin()->second;
    const std::set<Particles> orbit = orbit_of(symmetry, left.begin()->first);
    const bool is_whole = uses_symmetry && std::ranges::all_of(orbit, [&](const Particles& image) {
                            const auto other = left.find(image);
                            return other != left.end() &&
                                   std::abs(other->second.energy - own.energy) <= kRoundingOfSum * own.size;
                          });
    bool is_first = true;
    for (const Particles& image : orbit) {
      const auto term = left.extract(image);
      if (!term || (is_whole && !std::exchange(is_first, false))) continue;
      Cluster cluster =
          cluster_of(image, tidy(term.mapped().energy, term.mapped().size), model.species.size() > 1);
      cluster.symmetric = is_whole;
      const std::string remark = fmt::format("{} a cell; from {}", is_whole ? orbit.size() : 1,
                                             fmt::join(term.mapped().sources, ", "));
      sorted.insert({{image.size(), diameter_of(model.lattice, cluster.sites)}, {cluster, remark}});
    }
  }
  std::vector<std::string> beside;
  for (const auto& [order, entry] : sorted) {
    result.clusters.push_back(entry.first);
    beside.push_back(entry.second);
  }
  std::string head;
  for (const std::string& remark : remarks) head += "# " + on_one_line(remark) + "\n";
  if (offset() != 0) head += fmt::format("# The fit's energy is this model's plus {} eV a site.\n", offset());
  for (const std::string& warning : model.warnings) head += "# Warning: " + on_one_line(warning) + "\n";
  return head + model_text_with(result, beside);
}

// Empty if there is none.
std::string Fit::difference_from(const Model& read) const {
  constexpr double kDigitsLost = 10 * kRoundingOfSum;
  const Hamiltonian hamiltonian(read);
  std::set<Site> places;
  int interactions = 0;
  for (const auto& [particles, sum] : terms_) {
    Shape own;
    for (const Placed& particle : particles)
      own.push_back(hamiltonian.particle_on(particle.species, particle.sites).value_or(Site{{}, -1}));
    if (own.empty()) continue;
    if (std::ranges::count(own, -1, &Site::basis) > 0) return "a place of a particle is missing";
    double energy = hamiltonian.coupling(own);
    double size = sum.size;
    if (own.size() == 1) {
      places.insert(own.front());
      energy = hamiltonian.types[own.front().basis].energy;
      size += std::abs(read.species[particles.front().species].energy);
    }
    if (!(std::abs(energy - sum.energy) <= kDigitsLost * size))
      return fmt::format("the energy from {} comes out as {} and not {}", fmt::join(sum.sources, ", "),
                         energy, static_cast<double>(sum.energy));
    interactions += own.size() > 1 && energy != 0 ? 1 : 0;
  }
  for (int type = 0; type < count(hamiltonian.types); ++type) {
    if (!places.contains({{}, type}))
      return fmt::format(
          "the lattice's symmetry turns {} into a place that its links and patterns do not allow",
          hamiltonian.species_of(type).name);
  }
  const auto is_finite = [](const Interaction& term) { return term.energy != kHard; };
  return std::ranges::count_if(hamiltonian.interactions(), is_finite) == interactions
             ? ""
             : "the lattice's symmetry adds terms";
}

ImportedModel Fit::written() const {
  std::string difference;
  // A slab with vacuum gets more symmetry in a model than the other program gave it.
  for (const bool uses_symmetry : {true, false}) {
    ImportedModel result{text_of(uses_symmetry), {}, offset()};
    result.model = parse_model(result.text, model.origin);
    result.model.warnings.insert(result.model.warnings.begin(), model.warnings.begin(), model.warnings.end());
    difference = difference_from(result.model);
    if (difference.empty()) return result;
  }
  throw InputError(fmt::format("{}: a model cannot represent this fit: {}", model.origin, difference));
}

std::string species_name_like(const std::string& name, const std::vector<Species>& taken) {
  constexpr std::size_t kLongestStem = 34;
  std::string stem = replace_all(name, "*", "");
  std::ranges::replace_if(
      stem, [](char letter) { return letter == '-' || letter == ',' || letter == '='; }, '_');
  if (stem.empty() || stem.size() > kLongestStem) stem = "species";
  std::string free = stem;
  for (int n = 2; std::ranges::count(taken, free, &Species::name) > 0; ++n)
    free = fmt::format("{}.{}", stem, n);
  return free;
}

void check_names(const std::vector<std::string>& wanted, const std::vector<std::string>& known,
                 const std::string& option) {
  for (const std::string& name : wanted) {
    if (std::ranges::count(known, name) == 0)
      throw InputError(fmt::format("{}: the files have no '{}'; {}", option, name, suggestion(name, known)));
  }
}

}  // namespace lfmt::internal
