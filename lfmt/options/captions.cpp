#include "lfmt/options/captions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

std::string with_count(const std::string& element, int number) {
  constexpr std::array kSubscripts{"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"};
  std::string text = element;
  for (const char digit : number == 1 ? "" : std::to_string(number)) text += kSubscripts.at(digit - '0');
  return text;
}

// The host's elements come first, in their own order.
std::string formula_in_host(const Lattice& lattice, const std::string& species, int particles, int sites) {
  std::vector<std::pair<std::string, int>> counts;  // In as many cells of the lattice as the phase has sites.
  for (const HostAtom& atom : lattice.host) {
    if (std::ranges::count(counts, atom.element, &std::pair<std::string, int>::first) == 0)
      counts.emplace_back(atom.element,
                          sites * std::ranges::count(lattice.host, atom.element, &HostAtom::element));
  }
  counts.emplace_back(species, particles * lattice.basis.size());
  int factor = 0;
  for (const auto& [element, number] : counts) factor = std::gcd(factor, number);
  std::string formula;
  for (const auto& [element, number] : counts) formula += with_count(element, number / factor);
  return formula;
}

}  // namespace

std::string caption_of(const std::string& name, int cell_sites, const Model& model) {
  const auto sits_anywhere = [&](const Species& species) {
    return species.shape.size() < 2 &&
           (species.sites.empty() || species.sites.size() == model.lattice.basis.size());
  };
  const bool is_plain = model.species.size() < 2 && std::ranges::all_of(model.species, sits_anywhere);
  if (!is_plain || cell_sites < 2 || std::ranges::count(model.phase_names, name, &PhaseName::name) > 0 ||
      std::ranges::count(std::array<std::string, 4>{"fluid", "modulated", "empty", "full"}, name) > 0)
    return name;
  // A name is a notation, then "-" and the particles if there are several, and then marks that tell namesakes
  // apart.
  const std::size_t bracket = name.rfind(')');
  const std::size_t end =
      std::min(name.find("′"), name.find(' ', bracket == std::string::npos ? 0 : bracket));
  std::string notation = name.substr(0, end);
  const std::string marks = end == std::string::npos ? "" : name.substr(end);
  int particles = 1;
  if (const std::size_t dash = notation.rfind('-');
      dash != std::string::npos && notation.find_first_not_of("0123456789", dash + 1) == std::string::npos) {
    particles = static_cast<int>(parse_number(notation.substr(dash + 1)).value_or(1));
    notation.erase(dash);
  }
  if (particles >= cell_sites) return name;
  const std::string species = model.species.empty() ? "" : model.species[0].name;
  const bool is_solid =
      model.lattice.dimension == 3 && !notation.starts_with('(') && notation.find("×") == std::string::npos;
  if (is_solid && notation.ends_with(')')) notation.erase(notation.rfind('('));
  const int factor = std::gcd(particles, cell_sites);
  if (!model.lattice.empty.empty() && !species.empty()) {
    return fmt::format("{}{} ({}{})", with_count(model.lattice.empty, (cell_sites - particles) / factor),
                       with_count(species, particles / factor), notation, marks);
  }
  if (is_solid && !model.lattice.host.empty() && !species.empty())
    return fmt::format("{} ({}{})", formula_in_host(model.lattice, species, particles, cell_sites), notation,
                       marks);
  if (is_solid) return fmt::format("{}{} ({}/{})", notation, marks, particles / factor, cell_sites / factor);
  return particles == 1 ? name : fmt::format("{}-{}{}{}", notation, particles, species, marks);
}

}  // namespace lfmt
