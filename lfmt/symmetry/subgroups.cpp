#include "lfmt/symmetry/subgroups.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

/// A group of moves, by their numbers. The identity is first.
class MoveGroup {
 public:
  using Subgroup = std::vector<int>;  // Sorted.

  MoveGroup(const std::vector<Operation>& actions, const Superlattice& cell, const Moves& moves)
      : actions_(actions), cell_(cell), moves_(moves), products_(moves.size() * moves.size(), -1) {
    for (int n = 0; n < count(moves); ++n) numbers_[{moves[n].operation, cell.index(moves[n].shift)}] = n;
  }

  [[nodiscard]] int number_of(const SymmetryElement& move) const {
    return numbers_.at({move.operation, cell_.index(move.shift)});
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
    for (int move = 0; move < count(moves_); ++move) {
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
    const auto both = [&](const Site& site) { return moves_[a](actions_, moves_[b](actions_, site)); };
    const auto [found, is_new] = operations_.try_emplace({moves_[a].operation, moves_[b].operation});
    const auto is_product = [&](const Operation& operation) {
      const Cell shift = both({}).cell - operation({}).cell;
      for (int type = 0; type < count(operation.images); ++type) {
        const auto differs = [&](const Cell& axis) {
          return both({axis, type}) != operation({axis, type}) + shift;
        };
        if (differs({}) || std::ranges::any_of(kIdentity, differs)) return false;
      }
      return true;
    };
    if (is_new)
      found->second = static_cast<int>(std::ranges::find_if(actions_, is_product) - actions_.begin());
    return known = number_of({found->second, both({}).cell - actions_.at(found->second)({}).cell});
  }

  const std::vector<Operation>& actions_;
  const Superlattice& cell_;
  const Moves& moves_;
  std::map<std::pair<int, int>, int> numbers_;     // By operation and shift.
  std::map<std::pair<int, int>, int> operations_;  // The product of two.
  std::vector<int> products_;
};

}  // namespace

// Every subgroup is a smaller one with one generator more.
std::vector<Moves> subgroups_of(const std::vector<Operation>& actions, const Superlattice& cell,
                                const Moves& group, int order, const Moves& own) {
  MoveGroup table(actions, cell, group);
  MoveGroup::Subgroup own_members;
  for (const SymmetryElement& move : own) own_members.push_back(table.number_of(move));
  std::ranges::sort(own_members);

  std::vector<Moves> found;
  std::vector<std::vector<int>> open{{}};  // By their generators.
  std::set<MoveGroup::Subgroup> seen;
  for (int n = 0; n < count(open) && count(group) % order == 0; ++n) {
    checkpoint();
    for (int move = 0; move < count(group); ++move) {
      std::vector<int> generators = open[n];
      generators.push_back(move);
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
