#include "lfmt/model/mixture_notes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace lfmt::internal {

void note_line_of_compositions(const Model& model, Status& status) {
  std::vector<std::string> terms;
  for (const Species& species : model.species) {
    if (!follows_mu(species)) continue;
    terms.push_back(fmt::format("beta mu({}){}", species.name,
                                species.beta_mu == 0 ? "" : fmt::format(" {:+g}", -species.beta_mu)));
  }
  if (terms.size() < 2) return;
  status.notes.push_back(
      fmt::format("this covers one line through the compositions, on which {}; hold a species, or give it "
                  "another energy, to follow another line",
                  fmt::join(terms, " = ")));
}

void note_vanished_species(const Model& model, Equilibrium& result) {
  if (result.states.empty() || std::ranges::count_if(model.species, follows_mu) < 2) return;
  for (std::size_t n = 0; n < model.species.size(); ++n) {
    const auto lacks_it = [&](const State& state) {
      const std::vector<double>& densities = state.species_densities;
      return densities.at(n) < kVanishedShare * std::reduce(densities.begin(), densities.end());
    };
    if (!follows_mu(model.species[n]) || !std::ranges::all_of(result.states, lacks_it)) continue;
    result.status.notes.push_back(
        fmt::format("species {} has vanished, with less than {:g} of the particles; if it belongs in this "
                    "state, give it a density or a mu of its own",
                    model.species[n].name, kVanishedShare));
  }
}

}  // namespace lfmt::internal
