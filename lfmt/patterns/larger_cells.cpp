#include "lfmt/patterns/larger_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>

#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/cell_patterns.hpp"

namespace lfmt::internal {
namespace {

constexpr double kMostFillings = 1 << 20;  // Of one cell. Their energies take 8 MB.
// Of all cells together, which takes a tenth of a second. Placing one interaction in a cell counts for ten.
constexpr double kMostWork = 4e7;
constexpr double kWorkOfInteraction = 10;

// Of the largest energy. Equal energies differ only by the order of a sum.
constexpr double kTiedEnergy = 1e-10;

/// Numbers all the fillings of any cell of one size. Each site is a digit, which says what type of particle
/// has its first site there, if any.
class Fillings {
 public:
  Fillings(const Crystal& crystal, int cells) : hamiltonian_(crystal.hamiltonian), cells_(cells) {
    std::vector<int> radices(crystal.basis_sites(), 1);
    for (const ParticleType& type : hamiltonian_.types) values_.push_back(radices[type.sites[0].basis]++);
    for (const int radix : radices) {
      for (int cell = 0; cell < cells; ++cell) {
        strides_.push_back(std::min(strides_.back() * radix, 2 * static_cast<long>(kMostFillings)));
      }
    }
  }

  [[nodiscard]] long size() const { return strides_.back(); }

  /// For each filling, a number from zero up that is the same if it has as many particles of each species.
  [[nodiscard]] std::vector<int> compositions() const {
    std::vector<int> result(size());
    std::vector<std::vector<int>> known{std::vector<int>(hamiltonian_.species.size())};
    std::map<std::vector<int>, int> numbered{{known[0], 0}};
    for (int digit = 0; digit + 1 < count(strides_); ++digit) {
      const std::size_t of_lower_digits = known.size();
      for (int type = 0; type < count(values_); ++type) {
        if (hamiltonian_.types[type].sites[0].basis != digit / cells_) continue;
        checkpoint();
        std::vector<int> with_one_more(of_lower_digits);
        for (int n = 0; n < count(with_one_more); ++n) {
          std::vector<int> numbers = known[n];
          ++numbers[hamiltonian_.types[type].species];
          with_one_more[n] = numbered.try_emplace(numbers, count(known)).first->second;
          if (with_one_more[n] == count(known)) known.push_back(numbers);
        }
        std::transform(result.begin(), result.begin() + strides_[digit],
                       result.begin() + values_[type] * strides_[digit],
                       [&](int n) { return with_one_more[n]; });
      }
    }
    return result;
  }

  /// Of each filling of a cell.
  [[nodiscard]] std::vector<double> energies(const Superlattice& cell) const {
    std::map<long, double> terms;
    for (int index = 0; index < cells_; ++index) {
      for (int type = 0; type < count(values_); ++type)
        terms[number_of({{{}, type}}, cell, index)] += hamiltonian_.types[type].energy;
      for (const Interaction& interaction : hamiltonian_.interactions())
        terms[number_of(interaction.particles, cell, index)] += interaction.energy;
    }
    terms.erase(-1);
    std::vector<double> table(size());
    tabulate(std::vector<CellTerm>(terms.begin(), terms.end()), count(strides_) - 1, 0, table.data());
    return table;
  }

  [[nodiscard]] Mask mask_of(long filling) const {
    Mask mask = 0;
    for (int slot = 0; slot < count(values_) * cells_; ++slot) {
      if (value_at(filling, digit_of(slot / cells_, slot % cells_)) == values_[slot / cells_])
        mask |= Mask{1} << slot;
    }
    return mask;
  }

 private:
  using CellTerm = std::pair<long, double>;  // The filling with just its particles, and its energy.

  [[nodiscard]] int digit_of(int type, int cell) const {
    return hamiltonian_.types[type].sites[0].basis * cells_ + cell;
  }

  [[nodiscard]] long value_at(long filling, int digit) const {
    return filling % strides_[digit + 1] / strides_[digit];
  }

  // -1 if two of the particles would need one digit.
  [[nodiscard]] long number_of(const Shape& particles, const Superlattice& cell, int index) const {
    long number = 0;
    for (const Site& particle : particles) {
      const int digit = digit_of(particle.basis, cell.index(particle.cell + cell.cell(index)));
      const long value = value_at(number, digit);
      if (value != 0 && value != values_[particle.basis]) return -1;
      if (value == 0) number += values_[particle.basis] * strides_[digit];
    }
    return number;
  }

  // The table of the lowest `digits`, for terms whose numbers start at `first`. With a particle on the
  // highest of them, it is the table without, plus that of the terms which hold the particle.
  void tabulate(std::span<const CellTerm> terms, int digits, long first,  // NOLINT(misc-no-recursion)
                double* table) const {
    if (terms.empty() || terms.back().first == first) {
      std::fill_n(table, strides_[digits], terms.empty() ? 0 : terms.back().second);
      return;
    }
    const long stride = strides_[digits - 1];
    for (long start = 0; start < strides_[digits]; start += stride) {
      const auto end = std::ranges::lower_bound(terms, first + start + stride, {}, &CellTerm::first);
      tabulate({terms.begin(), end}, digits - 1, first + start, table + start);
      if (start > 0) add_scaled(1.0, table, table + start, static_cast<int>(stride));
      terms = {end, terms.end()};
    }
  }

  const Hamiltonian& hamiltonian_;
  int cells_;
  std::vector<int> values_;  // Of its digit, for each type.
  std::vector<long> strides_{1};
};

/// The cells of one size.
class SizeSearch {
 public:
  SizeSearch(const Crystal& crystal, const Fillings& fillings, std::vector<Superlattice> cells)
      : crystal_(crystal),
        fillings_(fillings),
        cells_(std::move(cells)),
        compositions_(fillings.compositions()) {
    lowest_.assign(cells_.size(), std::vector<Lowest>(std::ranges::max(compositions_) + 1));
    for_each_index(count(cells_), true, [&](int n) {
      const std::vector<double> energies = fillings_.energies(cells_[n]);
      Lowest* const lowest = lowest_[n].data();
      for (long filling = 0; filling < fillings_.size(); ++filling) {
        if (energies[filling] < lowest[compositions_[filling]].energy)
          lowest[compositions_[filling]] = {energies[filling], filling};
      }
    });
  }

  /// A trial with one pattern of each composition shows which of them compete. Those are then listed in full.
  void add_to(PatternList& list) const {
    const int known = count(list.patterns);
    std::vector<std::pair<int, double>> tried;
    std::map<int, CellPatterns> described;
    for (int composition = 0; composition < count(lowest_[0]); ++composition) {
      const auto best = std::ranges::min_element(
          lowest_, {}, [&](const std::vector<Lowest>& cell) { return cell[composition].energy; });
      const auto [energy, filling] = (*best)[composition];
      if (energy == kHard) continue;
      const int cell = static_cast<int>(best - lowest_.begin());
      list.patterns.push_back(described.try_emplace(cell, crystal_, cells_[cell])
                                  .first->second.describe(fillings_.mask_of(filling)));
      tried.emplace_back(composition, energy);
    }
    list.find_ground_states(crystal_);
    list.patterns.resize(known);
    for (const int n : list.competing) {
      if (n >= known) add_ties(tried[n - known].first, tried[n - known].second, list.patterns);
    }
    std::stable_sort(list.patterns.begin() + known, list.patterns.end(),
                     [](const Pattern& a, const Pattern& b) { return a.symmetry > b.symmetry; });
    list.find_ground_states(crystal_);
  }

 private:
  struct Lowest {
    double energy = kHard;
    long filling = 0;
  };

  void add_ties(int composition, double energy, std::vector<Pattern>& patterns) const {
    const double limit = energy + kTiedEnergy * crystal_.energy_scale();
    for (int n = 0; n < count(cells_); ++n) {
      if (lowest_[n][composition].energy > limit) continue;
      const CellPatterns cell(crystal_, cells_[n]);
      const std::vector<double> energies = fillings_.energies(cells_[n]);
      for (long filling = 0; filling < fillings_.size(); ++filling) {
        if (compositions_[filling] != composition || energies[filling] > limit) continue;
        checkpoint();
        const Mask mask = fillings_.mask_of(filling);
        if (const int symmetry = cell.symmetry_if_first(mask); symmetry > 0)
          patterns.emplace_back(cell.describe(mask)).symmetry = symmetry;
      }
    }
  }

  const Crystal& crystal_;
  const Fillings& fillings_;
  std::vector<Superlattice> cells_;
  std::vector<int> compositions_;
  std::vector<std::vector<Lowest>> lowest_;  // By cell and composition.
};

}  // namespace

void add_larger_ground_states(const Crystal& crystal, PatternList& list) {
  double work = 0;
  for (int cells = list.max_cell_sites / crystal.basis_sites() + 1;
       cells * crystal.basis_sites() <= kLargestSearchedCell && cells * crystal.particle_types() <= kMaskBits;
       ++cells) {
    const Fillings fillings(crystal, cells);
    if (fillings.size() > kMostFillings) return;
    std::vector<Superlattice> distinct = distinct_superlattices(crystal, cells);
    work += count(distinct) * (static_cast<double>(fillings.size()) +
                               kWorkOfInteraction * cells * count(crystal.hamiltonian.interactions()));
    if (work > kMostWork) return;
    list.ground_cell_sites = cells * crystal.basis_sites();
    report_progress(fmt::format("looking for ground states of {} sites", list.ground_cell_sites));
    SizeSearch(crystal, fillings, std::move(distinct)).add_to(list);
  }
}

}  // namespace lfmt::internal
