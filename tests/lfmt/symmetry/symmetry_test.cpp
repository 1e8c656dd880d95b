#include <random>

#include "lfmt/patterns/patterns.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::internal {
namespace {

using testing::gas;

TEST_CASE("each lattice has its crystallographic point group") {
  const std::map<std::string, int> orders{
      {"chain", 2}, {"square", 8}, {"triangular", 12}, {"honeycomb", 12}, {"kagome", 12},
      {"sc", 48},   {"bcc", 48},   {"fcc", 48},        {"hcp", 24},       {"diamond", 48}};
  for (const auto& [lattice, order] : orders) CHECK(count(Crystal(gas(lattice, {1})).operations) == order);
}

TEST_CASE("unequal bonds and site energies lower the symmetry") {
  Model stretched = gas("square", {1});
  stretched.bonds[0].energy = 2;
  CHECK(Crystal(stretched).operations.size() == 4);
  Model polar = gas("honeycomb", {1});
  polar.site_energies[1] = 0.5;
  CHECK(Crystal(polar).operations.size() == 6);
}

TEST_CASE("there are as many superlattices as the divisor sums say") {
  for (int cells = 1; cells <= 12; ++cells) {
    int plane = 0;
    int space = 0;
    for (int d = 1; d <= cells; ++d) {
      if (cells % d != 0) continue;
      plane += d;
      for (int e = 1; e <= d; ++e) space += d % e == 0 ? d * e : 0;
    }
    CHECK(count(Superlattice::all_of_size(2, cells)) == plane);
    CHECK(count(Superlattice::all_of_size(3, cells)) == space);
  }
}

TEST_CASE("a superlattice does not depend on its generators, and numbers cells by class") {
  std::mt19937 random(5);
  const auto draw = [&] { return static_cast<int>(random() % 9) - 4; };
  for (const Superlattice& cell : Superlattice::all_of_size(3, 6)) {
    const Rotation& rows = cell.rows();
    const Cell mixed = rows[1] + draw() * rows[2];
    CHECK(Superlattice(3, {rows[0] + draw() * mixed, mixed, -1 * rows[2], draw() * rows[0]}) == cell);
    const Cell any{draw(), draw(), draw()};
    CHECK(cell.index(any + draw() * rows[0] + draw() * mixed) == cell.index(any));
    CHECK(cell.index(cell.cell(cell.index(any))) == cell.index(any));
  }
}

TEST_CASE("the ground states of the fcc antiferromagnet change at mu = 0, 4, 8 and 12") {
  const std::vector<double> changes = PatternList(Crystal(gas("fcc", {1})), 8).ground_state_changes();
  REQUIRE(changes.size() == 4);
  for (int n = 0; n < 4; ++n) CHECK_WITHIN(changes[n], 4 * n, 1e-12);
}

}  // namespace
}  // namespace lfmt::internal
