#include "lfmt/phases/blends.hpp"

#include <algorithm>

#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// A pure phase keeps most at its critical point, where a strip's correlation length is about its width: then
// about a half. A mixture keeps nearly all. Where a phase turns into one gradually there is no gap between
// the two, and a value near the lower errs towards an incomplete result.
constexpr double kBlendCorrelation = 0.6;

// Added to p(a) and p(b). Cavities need not agree on rare configurations, and the chain says nothing of them.
constexpr double kRareOverlap = 3e-5;

// For the singular value. A blend's stands far above the rest, and one that is tiny after a pass stays so.
constexpr int kPowerIterations = 3;
constexpr double kForgotten = 0.01;

class PathFinder {
 public:
  explicit PathFinder(const CavitySet& set) : set_(set) {
    for (int n = 0; n < count(set.oriented); ++n) {
      if (set.cavities[set.oriented[n].cavity].weight > 0) kinds_.push_back(n);
    }
  }

  // Empty unless it has got clear of its start in two independent directions.
  std::vector<Site> run() {
    std::vector<Site> path{{{}, kinds_.front()}};
    double width = 0;
    for (const Site& a : sites_of(path[0])) {
      for (const Site& b : sites_of(path[0]))
        width = std::max(width, length(set_.hamiltonian().position(a) - set_.hamiltonian().position(b)));
    }
    std::vector<Vector> legs;
    const Lattice& lattice = set_.model().lattice;
    for (int axis = 0; axis < lattice.dimension; ++axis) {
      const Site start = path.back();
      const std::size_t before = path.size();
      // A walk can end a little short of its goal.
      const int cells = static_cast<int>(width / length(lattice.vectors[axis]) + kRoundedZero) + 1;
      for (int n = cells; n <= 2 * cells && !overlap_of(start, path.back()).empty(); ++n) {
        const Vector goal = centre_of(start) + 1.0 * n * lattice.vectors[axis];
        while (const std::optional<Site> next = step_towards(path.back(), goal)) path.push_back(*next);
      }
      if (overlap_of(start, path.back()).empty()) {
        legs.push_back(centre_of(path.back()) - centre_of(start));
      } else {
        path.resize(before);
      }
    }
    const auto turns = [&](const Vector& leg) {
      return std::abs(dot(leg, legs[0])) < (1 - kRoundedZero) * length(leg) * length(legs[0]);
    };
    return std::ranges::any_of(legs, turns) ? path : std::vector<Site>{};
  }

  [[nodiscard]] Shape overlap_of(const Site& a, const Site& b) const {
    Shape both = sites_of(a);
    const Shape other = sites_of(b);
    std::erase_if(both, [&](const Site& site) { return std::ranges::count(other, site) == 0; });
    return both;
  }

 private:
  [[nodiscard]] Shape sites_of(const Site& cavity) const {
    const OrientedCavity& oriented = set_.oriented[cavity.basis];
    Shape sites(oriented.groups.begin(),
                oriented.groups.begin() + count(set_.cavities[oriented.cavity].sites));
    for (Site& site : sites) site = site + cavity.cell;
    return sites;
  }

  [[nodiscard]] Vector centre_of(const Site& cavity) const {
    const Shape sites = sites_of(cavity);
    Vector sum{};
    for (const Site& site : sites) sum = sum + set_.hamiltonian().position(site);
    return 1.0 / count(sites) * sum;
  }

  // Of the cavities that are nearer to the goal and reach further, the one that shares most sites.
  [[nodiscard]] std::optional<Site> step_towards(const Site& from, const Vector& goal) const {
    std::map<Site, int> shared;
    for (const Site& site : sites_of(from)) {
      for (const int kind : kinds_) {
        for (const Site& own : sites_of({{}, kind})) {
          if (own.basis == site.basis) ++shared[{site.cell - own.cell, kind}];
        }
      }
    }
    const double left = length(goal - centre_of(from));
    std::optional<Site> best;
    std::pair<int, float> best_merit;
    for (const auto& [cavity, sites] : shared) {
      if (sites < best_merit.first || sites == count(sites_of(cavity))) continue;
      const double gain = left - length(goal - centre_of(cavity));
      const std::pair merit(sites, static_cast<float>(gain));
      if (gain > kRoundedZero && merit > best_merit) {
        best = cavity;
        best_merit = merit;
      }
    }
    return best;
  }

  const CavitySet& set_;
  std::vector<int> kinds_;
};

// The M of one cavity.
struct Transfer {
  std::span<const double> joint;
  std::array<std::span<const int>, 2> sides;
  std::array<Column<double>, 2> marginals;

  // From one side to the other.
  [[nodiscard]] Column<double> apply(const Column<double>& vector, int from) const {
    const Column<double> scaled = vector.array() / (marginals[from].array() + kRareOverlap).sqrt();
    Column<double> result = -scaled.dot(marginals[from]) * marginals[1 - from];
    for (int row = 0; row < count(joint); ++row)
      result[sides[1 - from][row]] += joint[row] * scaled[sides[from][row]];
    return result.array() / (marginals[1 - from].array() + kRareOverlap).sqrt();
  }
};

}  // namespace

Blends::Blends(Functionals& functionals)
    : functionals_(&functionals), path_(PathFinder(functionals.set()).run()) {}

const std::vector<Blends::Link>& Blends::links_of(const Functional& functional) const {
  const std::lock_guard lock(mutex_);
  if (const auto known = links_.find(&functional); known != links_.end()) return known->second;
  const Superlattice& cell = functional.cell();
  const PathFinder finder(*functional.set);
  std::vector<Link> links;
  std::map<Mask, int> numbers;  // Of the configurations of the overlap at hand.
  for (int n = 1; n + 1 < count(path_); ++n) {
    Link& link = links.emplace_back(Link{functional.term_of_cavity[cell.slot(path_[n])]});
    const Block& block = functionals_->plain_block(functional.terms[link.term].block->cavity);
    const std::vector<Site>& groups = functional.groups_of_cavity[cell.slot(path_[n])];
    const Cell shift = cell.cell(cell.index(path_[n].cell)) - path_[n].cell;
    const auto number = [&](const Shape& overlap) {
      std::vector<int> places;
      for (const Site& site : overlap)
        places.push_back(static_cast<int>(std::ranges::find(groups, site + shift) - groups.begin()));
      std::vector<int> result;
      for (const Mask occupied : block.example) {
        Mask part = 0;
        for (int k = 0; k < count(places); ++k) part |= (occupied >> places[k] & 1) << k;
        result.push_back(numbers.try_emplace(part, count(numbers)).first->second);
      }
      return result;
    };
    link.entry = number(finder.overlap_of(path_[n - 1], path_[n]));
    link.entries = count(numbers);
    numbers.clear();
    link.exit = number(finder.overlap_of(path_[n], path_[n + 1]));
    link.exits = count(numbers);
  }
  return links_[&functional] = std::move(links);
}

double Blends::correlation(const Branch& state) const {
  if (path_.empty()) return 0;
  const Functional& functional = *state.functional;
  std::map<int, Probabilities<double>> by_term;
  std::vector<Transfer> transfers;
  for (const Link& link : links_of(functional)) {
    const auto [known, is_new] = by_term.try_emplace(link.term);
    if (is_new) known->second = plain_probabilities(*functionals_, state, functional.terms[link.term]);
    Transfer& transfer = transfers.emplace_back(
        Transfer{known->second.value,
                 {link.entry, link.exit},
                 {Column<double>::Zero(link.entries), Column<double>::Zero(link.exits)}});
    for (const int side : {0, 1}) {
      for (int row = 0; row < count(link.entry); ++row)
        transfer.marginals[side][transfer.sides[side][row]] += transfer.joint[row];
    }
  }
  Column<double> vector = Column<double>::LinSpaced(transfers[0].marginals[0].size(), 1, 2)
                              .array()
                              .square()
                              .unaryExpr([](double x) { return std::sin(100 * x); });
  double size = 0;
  for (int pass = 0; pass < 2 * kPowerIterations; ++pass) {
    vector.normalize();
    for (int n = 0; n < count(transfers); ++n)
      vector = transfers[pass % 2 == 0 ? n : count(transfers) - 1 - n].apply(vector, pass % 2);
    size = vector.norm();
    if (pass > 0 && size < kForgotten) break;
  }
  return size;
}

bool Blends::is_blend(const Branch& state) const { return correlation(state) > kBlendCorrelation; }

}  // namespace lfmt::internal
