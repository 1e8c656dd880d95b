#include <fmt/format.h>

#include <algorithm>

#include "lfmt/error.hpp"
#include "lfmt/model.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

int species_index(const Model& model, std::string_view name) {
  std::vector<std::string> names;
  names.reserve(model.species.size());
  for (const Species& species : model.species) names.push_back(species.name);
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  throw InputError(fmt::format("unknown species '{}'; {}", name,
                               names.empty() ? "the model lists no [[species]]" : suggestion(name, names)));
}

}  // namespace lfmt
