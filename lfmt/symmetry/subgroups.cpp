#include "lfmt/symmetry/subgroups.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

/// A group of moves, by their numbers. The identity is first.
class MoveGroup {
 public:
  using Subgroup = std::vector<int>;  // Sorted.

  MoveGroup(const std::vector<Operation>& actions, const Superlattice& cell, const Moves& moves)

      : actions_(actions),
        cell_(cell),
        moves_(moves),
        numbers_(actions.size() * cell.cells(), -1),
        operations_(actions.size() * actions.size()),
        products_(moves.size() * moves.size(), -1) {
    for (int n = 0; n < count(moves); ++n) numbers_[cell.slot({moves[n].shift, moves[n].operation})] = n;
  }

  [[nodiscard]] int number_of(const SymmetryElement& move) const {
    return numbers_[cell_.slot({move.shift, move.operation})];
  }

  /// Empty if it has a pure translation, or more than `most` moves.
  Subgroup generated_by(const std::vector<int>& generators, int most) {
    Subgroup members{0};
    for (int n = 0; n < count(members); ++n) {
      for (const int generator : generators) {
        const int next = product(members[n], generator);
        if (std::ranges::count(members, next) > 0) continue;
        if (moves_[next].operation == 0 || count(members) == most) return {};
        members.push_back(next);
      }
    }
    std::ranges::sort(members);
    return members;
  }

  std::set<Subgroup> copies_of(const Subgroup& subgroup) {
    std::set<Subgroup> copies;
    // One that is the product of an earlier move and a member gives the same copy.
    std::vector<bool> is_done(moves_.size());
    for (int move = 0; move < count(moves_); ++move) {
      if (is_done[move]) continue;
      for (const int member : subgroup) is_done[product(move, member)] = true;
      int inverse = move;
      while (product(inverse, move) != 0) inverse = product(inverse, move);
      Subgroup copy = subgroup;
      for (int& member : copy) member = product(product(move, member), inverse);
      std::ranges::sort(copy);
      copies.insert(std::move(copy));
    }
    return copies;
  }

 private:
  // `b` acts first.
  int product(int a, int b) {
    int& known = products_[a * moves_.size() + b];
    if (known >= 0) return known;
    const SymmetryElement& outer = moves_[a];
    std::optional<SymmetryElement>& both =
        operations_[outer.operation * actions_.size() + moves_[b].operation];
    if (!both) both = product(actions_[outer.operation], actions_[moves_[b].operation]);
    return known = number_of({both->operation, both->shift + outer.shift +
                                                   actions_[outer.operation].rotation * moves_[b].shift});
  }

  [[nodiscard]] SymmetryElement product(const Operation& a, const Operation& b) const {
    const Cell step = a.rotation * (b.rotation * Cell{1, 10, 100});  // No two rotations agree on it.
    for (int n = 0; n < count(actions_); ++n) {
      const Operation& operation = actions_[n];
      if (operation.rotation * Cell{1, 10, 100} != step) continue;
      const Cell shift = a(b.images[0]).cell - operation.images[0].cell;
      if (std::ranges::equal(b.images, operation.images,
                             [&](const Site& first, const Site& whole) { return a(first) == whole + shift; }))
        return {n, shift};
    }
    throw InputError("lattice: its symmetries form no group; type its vectors and basis to more digits");
  }

  const std::vector<Operation>& actions_;
  const Superlattice& cell_;
  const Moves& moves_;
  std::vector<int> numbers_;                                // By operation and shift.
  std::vector<std::optional<SymmetryElement>> operations_;  // The product of two.
  std::vector<int> products_;
};

}  // namespace

// Every subgroup is a smaller one with one generator more.
std::vector<Moves> subgroups_of(const std::vector<Operation>& actions, const Superlattice& cell,
                                const Moves& group, int order, const Moves& own) {
  if (count(group) / cell.cells() % order != 0) return {};  // Each has its own rotation.
  MoveGroup table(actions, cell, group);
  MoveGroup::Subgroup own_members;
  for (const SymmetryElement& move : own) own_members.push_back(table.number_of(move));
  std::ranges::sort(own_members);

  std::vector<int> candidates;  // One generator of each cyclic subgroup that fits.
  std::set<MoveGroup::Subgroup> cyclic;
  for (int move = 0; move < count(group); ++move) {
    const MoveGroup::Subgroup powers = table.generated_by({move}, order);
    if (!powers.empty() && order % count(powers) == 0 && cyclic.insert(powers).second)
      candidates.push_back(move);
  }

  std::vector<Moves> found;
  std::vector<std::vector<int>> open{{}};  // By their generators.
  std::set<MoveGroup::Subgroup> seen;
  for (int n = 0; n < count(open); ++n) {
    checkpoint();
    std::vector<int> generators = open[n];
    generators.emplace_back();
    for (const int move : candidates) {
      generators.back() = move;
      const MoveGroup::Subgroup members = table.generated_by(generators, order);
      if (members.empty() || order % count(members) != 0 || seen.contains(members)) continue;
      std::set<MoveGroup::Subgroup> copies = table.copies_of(members);
      if (count(members) < order) {
        open.push_back(generators);
      } else if (copies.contains(own_members)) {
        found.push_back(own);
      } else {
        Moves& moves = found.emplace_back();
        for (const int member : members) moves.push_back(group[member]);
      }
      seen.merge(copies);
    }
  }
  return found;
}

}  // namespace lfmt::internal
