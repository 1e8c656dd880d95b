#include "mc/system/pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <numbers>
#include <numeric>

#include "lfmt/ground/ground_search.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::Crystal;
using lfmt::internal::Hamiltonian;

std::string ascii_notation(std::string_view name) { return lower_case(ascii_name(name)); }

double wood_number(const std::string& word) {
  const double value = parse_number(word).value_or(kInfinity);
  if (!(std::abs(value) <= kMaxPatternSites)) {
    throw InputError(fmt::format("'{}' is not a number up to {}", word, kMaxPatternSites));
  }
  return value;
}

/// "2", "r3" or "2r3".
double wood_length(const std::string& word) {
  const auto root = word.find('r');
  if (root == std::string::npos) return wood_number(word);
  return (root == 0 ? 1 : wood_number(word.substr(0, root))) * std::sqrt(wood_number(word.substr(root + 1)));
}

using RealRows = std::array<Vector, 3>;

void rotate_rows(const Lattice& lattice, double degrees, RealRows& rows) {
  const std::complex a(lattice.vectors[0][0], lattice.vectors[0][1]);
  const std::complex b(lattice.vectors[1][0], lattice.vectors[1][1]);
  const auto cross = [](auto u, auto v) { return (std::conj(u) * v).imag(); };
  for (int i = 0; i < 2; ++i) {
    const auto turned = (rows[i][0] * a + rows[i][1] * b) * std::polar(1.0, degrees * std::numbers::pi / 180);
    rows[i] = {cross(turned, b) / cross(a, b), cross(a, turned) / cross(a, b), 0};
  }
}

/// Wood's notation: [p|c](a x b)[R angle] stretches the lattice vectors, centres the cell, and turns it.
Torus wood_cell(const Lattice& lattice, const std::string& text) {
  const auto open = text.find('(');
  const auto close = text.find(')');
  const std::string prefix = text.substr(0, open);
  const std::string suffix = close == std::string::npos ? "?" : text.substr(close + 1);
  const auto lengths = split(text.substr(open + 1, close - open - 1), 'x');
  const bool planar = lattice.dimension == 2;
  if (std::ssize(lengths) != lattice.dimension ||
      !(prefix.empty() || prefix == "p" || (planar && prefix == "c")) ||
      !(suffix.empty() || (planar && suffix[0] == 'r'))) {
    throw InputError(
        fmt::format("it is neither Wood's notation in {} dimensions nor a name that the theory gives to a "
                    "phase of this model; a cell with its sites is written 2,0;0,2@0,0",
                    lattice.dimension));
  }
  RealRows rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int i = 0; i < lattice.dimension; ++i) rows[i][i] = wood_length(lengths[i]);
  if (prefix == "c") {
    rows[0] = {rows[0][0] / 2, rows[1][1] / 2, 0};
    rows[1] = {-rows[0][0], rows[0][1], 0};
  }
  if (!suffix.empty()) rotate_rows(lattice, wood_number(suffix.substr(1)), rows);

  constexpr double kRounding = 0.05;  // Angles are quoted as 19.1, or even 19.
  CellMatrix whole{};
  for (int i = 0; i < 9; ++i) {
    const double entry = rows[i / 3][i % 3];
    if (!(std::abs(entry - std::round(entry)) < kRounding)) {
      throw InputError("its vectors do not join sites of this lattice");
    }
    whole[i / 3][i % 3] = static_cast<int>(std::lround(entry));
  }
  return Torus(whole);
}

/// The matrix notation, "(2 1 / -1 2)", as "2,1;-1,2".
std::string matrix_rows(const std::string& text) {
  const auto first = text.find('(') + 1;
  std::string rows;
  for (const std::string& row : split(text.substr(first, text.find(')') - first), '/')) {
    rows += (rows.empty() ? "" : ";") + replace_all(row, " ", ",");
  }
  return rows;
}

std::vector<Site> listed_sites(const Hamiltonian& hamiltonian, const std::string& text) {
  const Lattice& lattice = hamiltonian.lattice;
  std::vector<Site> sites;
  for (const auto& row : parse_rows(text)) {
    Site site{{}, std::ssize(row) > lattice.dimension ? row.back() : 0};
    if (std::ssize(row) < lattice.dimension || std::ssize(row) > lattice.dimension + 1 || site.basis < 0 ||
        site.basis >= count(hamiltonian.types)) {
      throw InputError(fmt::format(
          "a site is {} cell indices and, if needed, a {} from 0 to {}", lattice.dimension,
          hamiltonian.is_plain() ? "basis site" : "type of particle", hamiltonian.types.size() - 1));
    }
    std::copy_n(row.begin(), lattice.dimension, site.cell.begin());
    sites.push_back(site);
  }
  return sites;
}

InputError unknown_phase(const Model& model, const std::string& text) {
  std::vector<std::string> names{"fluid", "full"};
  for (const PhaseName& phase : model.phase_names) names.push_back(phase.name);
  return InputError(fmt::format(
      "it is neither Wood's notation, as p(2x2), nor a supercell with its sites, as 2,0;0,2@0,0, nor a "
      "name that the theory gives to a phase of this model; {}",
      suggestion(text, names)));
}

/// A supercell that is written out, in Wood's or the matrix notation or by its rows, perhaps with its sites.
PerfectPhase written_pattern(const Model& model, const Hamiltonian& hamiltonian, const std::string& text,
                             const std::string& given) {
  const Lattice& lattice = model.lattice;
  const std::string structure = ascii_notation(given);
  const auto at = structure.find('@');
  const std::string cell = structure.substr(0, at);
  PerfectPhase pattern{text, Torus(), {}};
  if (cell.starts_with('(') && cell.ends_with(')') && cell.find('/') != std::string::npos) {
    pattern.cell = parse_box(lattice, matrix_rows(given.substr(0, given.find('@'))));
  } else if (cell.find('(') != std::string::npos) {
    pattern.cell = wood_cell(lattice, cell);
  } else if (!cell.empty() && cell.find_first_not_of("0123456789-,;x") == std::string::npos) {
    pattern.cell = parse_box(lattice, cell);
  } else {
    throw unknown_phase(model, text);
  }
  if (pattern.cell.size() * std::ssize(lattice.basis) > kMaxPatternSites) {
    throw InputError(fmt::format("its cell has more than {} sites", kMaxPatternSites));
  }
  pattern.occupied =
      at == std::string::npos ? std::vector<Site>(1) : listed_sites(hamiltonian, structure.substr(at + 1));
  return pattern;
}

std::vector<int> kinds_of(const Crystal& crystal) {
  std::vector<int> kinds;
  for (int type = 0; type < count(crystal.given.types) && !crystal.given.is_plain(); ++type) {
    int& least = kinds.emplace_back(crystal.particle_types());
    for (const auto& operation : crystal.operations)
      least = std::min(least, operation(crystal.particle_from_given({{}, type})).basis);
  }
  return kinds;
}

/// The phase that the theory calls so, in the cell that the model is written in.
std::optional<PerfectPhase> named_pattern(const Model& model, const Crystal& crystal, const std::string& text,
                                          const std::string& name) {
  const lfmt::internal::GroundSearch search(model, std::nullopt);
  const lfmt::internal::Pattern* found = pattern_called(crystal, search.patterns(), name);
  if (found == nullptr) return std::nullopt;
  const lfmt::internal::Colouring& occupied = found->occupied;
  const int dimension = crystal.given.lattice.dimension;
  const Cell origin = crystal.from_given({}).cell;
  std::vector<Cell> periods = lfmt::internal::cells_between(dimension, 0, occupied.cell.cells());
  std::erase_if(periods, [&](const Cell& cell) {
    return occupied.cell.index(crystal.from_given({cell, 0}).cell - origin) != 0;
  });
  const Torus cell(lfmt::internal::Superlattice(dimension, periods).rows());
  PerfectPhase pattern{text, cell, {}, found->energy == kHard, kinds_of(crystal)};
  for (int index = 0; index < cell.size(); ++index) {
    for (Site particle{cell.cell(index), 0}; particle.basis < count(crystal.given.types); ++particle.basis) {
      if (occupied.at(crystal.particle_from_given(particle)) != 0) pattern.occupied.push_back(particle);
    }
  }
  return pattern;
}

}  // namespace

bool PerfectPhase::holds(const Site& site) const {
  return std::ranges::any_of(occupied, [&](const Site& own) {
    return own.basis == site.basis && cell.index(site.cell - own.cell) == 0;
  });
}

PerfectPhase parse_pattern(const Model& model, const std::string& text) try {
  std::string given = text;
  for (const PhaseName& phase : model.phase_names) {
    if (lower_case(phase.name) == lower_case(text)) given = phase.structure;
  }
  const std::string structure = ascii_notation(given);
  PerfectPhase pattern{text, Torus(), {}};
  if (structure == "fluid") return pattern;
  const Crystal crystal(model);
  const Hamiltonian& hamiltonian = crystal.given;
  if (structure == "full") {
    for (int type = 0; type < count(hamiltonian.types); ++type) pattern.occupied.push_back({{}, type});
    pattern.is_partly_filled = !hamiltonian.is_plain();
    return pattern;
  }

  // The theory names phases in the primitive cell. Where that has one place, a written cell means the same.
  const bool is_listed = structure.find('@') != std::string::npos;
  const bool is_primitive = hamiltonian.is_plain() && hamiltonian.sites_per_cell() == crystal.basis_sites();
  if (!is_listed && !is_primitive) {
    if (const std::optional<PerfectPhase> named = named_pattern(model, crystal, text, given)) return *named;
  }
  try {
    pattern = written_pattern(model, hamiltonian, text, given);
  } catch (const InputError&) {
    const std::optional<PerfectPhase> named =
        !is_listed && is_primitive ? named_pattern(model, crystal, text, given) : std::nullopt;
    if (!named) throw;
    return *named;
  }
  pattern.kinds = kinds_of(crystal);
  return pattern;
} catch (const InputError& error) {
  throw InputError(fmt::format("phase '{}': {}", text, error.what()));
}

std::string misfit_message(const Torus& box, const PerfectPhase& pattern, int dimension) {
  // Lengthen each side along its own direction, up to the next period of the phase.
  CellMatrix rows = box.rows();
  for (int i = 0; i < dimension; ++i) {
    Cell& row = rows[i];
    const int length = std::gcd(row[0], std::gcd(row[1], row[2]));
    const Cell step{row[0] / length, row[1] / length, row[2] / length};
    while (pattern.cell.index(row) != 0) row = row + step;
  }
  return fmt::format("the box {} does not fit the phase {}; {} does", box_text(box, dimension), pattern.name,
                     box_text(Torus(rows), dimension));
}

}  // namespace lfmt::mc::internal
