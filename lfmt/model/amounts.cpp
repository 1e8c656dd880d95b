#include "lfmt/model/amounts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "lfmt/model/mixture_notes.hpp"

namespace lfmt::internal {

FixedAmounts FixedAmounts::of_all(const Model& model, double density) {
  if (!(density > 0 && density < 1))
    throw InputError(
        fmt::format("density: {} is out of range; the sites can hold more than 0 and less than 1", density));
  FixedAmounts amounts{{}, {density}};
  for (const Species& species : model.species.empty() ? std::vector<Species>(1) : model.species)
    amounts.of_species.push_back(follows_mu(species) ? 0 : -1);
  return amounts;
}

// Particles that are confined to some basis sites cannot cover more than those.
FixedAmounts FixedAmounts::of_each(const Model& model, const std::vector<std::optional<double>>& densities) {
  if (densities.size() != model.species.size())
    throw InputError(fmt::format("densities: there are {}, but the model has {} species", densities.size(),
                                 model.species.size()));
  FixedAmounts amounts;
  std::vector<std::pair<std::set<int>, double>> covered;
  std::vector<std::string> parts;
  for (int n = 0; const Species& species : model.species) {
    const std::optional<double>& density = densities[n++];
    amounts.of_species.push_back(density && follows_mu(species) ? static_cast<int>(amounts.densities.size())
                                                                : -1);
    if (!density || !follows_mu(species)) continue;
    if (!(*density >= 0))
      throw InputError(fmt::format("densities: {} is impossible for {}", *density, species.name));
    amounts.densities.push_back(*density);
    parts.push_back(fmt::format("{}={}", species.name, *density));
    std::set<int>& sites =
        covered
            .emplace_back(std::set(species.sites.begin(), species.sites.end()),
                          *density * static_cast<double>(std::max(1L, std::ssize(species.shape))))
            .first;
    for (int basis = 0; basis < std::ssize(model.lattice.basis) && species.sites.empty(); ++basis)
      sites.insert(basis);
  }
  for (const auto& [host, own] : covered) {
    double sum = 0;
    for (const auto& [sites, share] : covered) sum += std::ranges::includes(host, sites) ? share : 0;
    const double room = static_cast<double>(host.size()) / static_cast<double>(model.lattice.basis.size());
    if (sum < room * (1 - std::numeric_limits<double>::epsilon() * static_cast<double>(covered.size())))
      continue;
    throw InputError(
        fmt::format("density: {} covers {:.6g} of all sites with particles that have room on {:.6g}, where "
                    "mu is infinite; leave some empty, or if none ever is, let one species be the empty site",
                    fmt::join(parts, ","), sum, room));
  }
  return amounts;
}

std::string FixedAmounts::note_on_rounding(int sites) const {
  std::vector<double> rounded(densities.size());
  for (int n = 0; n < std::ssize(densities); ++n) rounded[n] = 1.0 * particles(n, sites) / sites;
  if (std::ranges::equal(rounded, densities, [](double a, double b) { return std::abs(a - b) < 1e-9; }))
    return "";
  return fmt::format("a box of {} sites holds whole particles, so the composition is rounded to {:.6g}",
                     sites, fmt::join(rounded, ", "));
}

Model with_species_apart(Model model, bool frees_all) {
  constexpr double kSplit = 1e-9;
  for (int n = 0; Species & species : model.species) {
    species.held = species.held && !frees_all;
    species.beta_mu = (frees_all && species.beta_mu != -kInfinity ? 0 : species.beta_mu) + kSplit * n++;
  }
  return model;
}

}  // namespace lfmt::internal
