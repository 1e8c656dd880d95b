#include <algorithm>
#include <numeric>

#include "lfmt/text/lists.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {

// Long rods hardly ever find room to be inserted one by one. Here all the particles of one type on a line are
// taken off, and the line is filled again from its exact distribution, as Kundu, Rajesh, Dhar and Stilck do
// (Phys. Rev. E 87, 032103 (2013)).

namespace {

/// The lines along which the particles of one type exclude each other up to some distance, and do nothing
/// else.
struct Lines {
  int type = 0;
  int core = 0;  ///< How many places to either side a particle excludes.
  int length = 1;
  std::vector<int> places{};  ///< Line after line.
};

/// Nothing if the particles on a line of this step interact in any other way.
std::optional<int> core_along(const System& system, int type, const Cell& step) {
  const int length = system.box.period(step);
  std::vector<int> steps(system.box.size(), -1);
  for (int n = 0, at = 0; n < length; ++n, at = system.box.index(system.box.cell(at) + step))
    steps[at] = std::min(n, length - n);
  const auto distance = [&](const Site& other) {
    return other.basis == type ? steps[system.box.index(other.cell)] : -1;
  };

  std::vector<bool> is_excluded(length / 2 + 2);
  for (const Site& other : system.hard[type]) is_excluded[std::max(0, distance(other))] = true;
  const auto gap = std::find(is_excluded.begin() + 1, is_excluded.end(), false);
  const int core = static_cast<int>(gap - is_excluded.begin()) - 1;
  const auto is_beyond = [&](const Site& other) { return distance(other) > core; };
  const auto reaches = [&](const Interaction& term) {
    return std::ranges::any_of(term.particles, is_beyond);
  };
  if (std::find(gap, is_excluded.end(), true) != is_excluded.end() ||
      std::ranges::any_of(system.terms[type], reaches))
    return std::nullopt;
  return core;
}

Lines lines_along(const System& system, int type, const Cell& step, int core) {
  return {type, core, system.box.period(step),
          mapped(system.box.orbits(step), [&](int cell) { return cell * system.types() + type; })};
}

/// Those with the longest core, or else single places.
std::vector<Lines> best_lines(const System& system, int type) {
  std::vector<Lines> best{lines_along(system, type, {}, 0)};
  for (const Site& other : system.hard[type]) {
    const Cell& step = other.cell;
    if (other.basis != type || step < Cell{} || std::gcd(step[0], std::gcd(step[1], step[2])) != 1) continue;
    const int core = core_along(system, type, step).value_or(-1);
    if (core > best.front().core) best.clear();
    if (best.empty() || core == best.front().core) best.push_back(lines_along(system, type, step, core));
  }
  return best;
}

class LineSweeper : public Sweeper {
 public:
  LineSweeper(const Ensemble& ensemble, Microstate start)
      : ensemble_(ensemble),
        table_(ensemble.system, false),
        occupied_(std::move(start)),
        covered_(ensemble.system.sites()) {
    const System& system = ensemble.system;
    for (int type = 0; type < system.types(); ++type) lines_.push_back(best_lines(system, type));
    for (int place = 0; place < system.places(); ++place) {
      first_site_.push_back(count(sites_));
      for (const Site& site : system.hamiltonian->covered_by(system.particle(place)))
        sites_.push_back(system.site_index(site));
      check_memory(2.0 * sizeof(int) * count(sites_), system);
    }
    first_site_.push_back(count(sites_));
    for (int place = 0; place < system.places(); ++place) {
      if (occupied_[place] != 0) set(place, 1);
    }
  }

  std::int64_t sweep(std::int64_t number, Streams& streams) override {
    for (const std::vector<Lines>& directions : lines_) {
      const Lines& lines = directions[number % std::ssize(directions)];
      for (int first = 0; first < count(lines.places); first += lines.length)
        refill(lines, std::span(lines.places).subspan(first, lines.length), streams.scalar);
    }
    return ensemble_.system.places();
  }

  [[nodiscard]] std::vector<Tally> tally() const override { return {tally_of(ensemble_, table_, occupied_)}; }
  [[nodiscard]] std::vector<Microstate> configurations() const override { return {occupied_}; }

 private:
  [[nodiscard]] std::span<const int> sites_of(int place) const {
    return {sites_.data() + first_site_[place], sites_.data() + first_site_[place + 1]};
  }

  void set(int place, std::uint8_t value) {
    occupied_[place] = value;
    for (const int site : sites_of(place)) covered_[site] = value;
  }

  double weight_of(int place) {
    constexpr double kLargestField = 600;  // Its exponential is still a double.
    if (std::ranges::any_of(sites_of(place), [&](int site) { return covered_[site] != 0; }) ||
        std::ranges::any_of(table_.excluded(place), [&](int other) { return occupied_[other] != 0; }))
      return 0;
    const double energy = table_.energy(place, occupied_);
    if (energy == kHard) return 0;
    const double field =
        ensemble_.system.beta_mu_of(table_.type(place), ensemble_.beta_mu) - ensemble_.system.beta * energy;
    if (field != last_field_) last_weight_ = std::exp(std::min(last_field_ = field, kLargestField));
    return last_weight_;
  }

  // A stretch as long as the core, in a random place, stays as it is and so opens the ring. On the rest,
  //   Z(n) = Z(n - 1) + weight(n) Z(n - 1 - core),
  // of which only the ratios Z(n - 1) / Z(n) are kept: the chance that the last place is empty.
  void refill(const Lines& lines, std::span<const int> line, Random& random) {
    const int open = lines.length - lines.core;
    open_.resize(open);
    vacancies_.resize(open);
    for (int n = 0, at = lines.core > 0 ? random.below(lines.length) : 0; n < open;
         ++n, at = at + 1 == lines.length ? 0 : at + 1) {
      open_[n] = line[at];
      if (occupied_[line[at]] != 0) set(line[at], 0);
    }
    for (int n = 0; n < open; ++n) {
      double odds = weight_of(open_[n]);
      for (int before = std::max(0, n - lines.core); before < n && odds > 0; ++before)
        odds *= vacancies_[before];
      vacancies_[n] = 1 / (1 + odds);
    }
    for (int n = open - 1; n >= 0; --n) {
      if (vacancies_[n] == 1 || random.uniform() < vacancies_[n]) continue;
      set(open_[n], 1);
      n -= lines.core;
    }
  }

  const Ensemble& ensemble_;
  NeighborTable table_;
  Microstate occupied_;
  std::vector<std::uint8_t> covered_;      // By site.
  std::vector<std::vector<Lines>> lines_;  // For each type, the directions that take turns.
  std::vector<int> sites_;                 // Those that each place covers.
  std::vector<int> first_site_;
  std::vector<int> open_;
  std::vector<double> vacancies_;
  double last_field_ = 0;
  double last_weight_ = 1;
};

}  // namespace

std::unique_ptr<Sweeper> line_sweeper(const Ensemble& ensemble, Microstate start) {
  return std::make_unique<LineSweeper>(ensemble, std::move(start));
}

}  // namespace lfmt::mc::internal
