#include "lfmt/patterns/symmetriser.hpp"

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("densities show their symmetry through noise, in any cell and position") {
  const internal::Crystal square(gas("square", {1}));
  const internal::Superlattice cell(2, {{2, 0, 0}, {0, 2, 0}});
  internal::Symmetriser symmetriser(square);
  const auto of = [&](std::vector<double> densities) { return symmetriser({cell, std::move(densities)}); };
  const internal::Symmetrised columns = of({0.8, 0.1, 0.82, 0.09});
  CHECK(of({0.31, 0.29, 0.3, 0.33}).symmetry == 0);
  CHECK(symmetriser.order_parameter(0, columns).value().domains == 4);
  CHECK(of({0.1, 0.1, 0.81, 0.81}).symmetry == columns.symmetry);
  CHECK(symmetriser.order_parameter(0, of({0.8, 0.1, 0.1, 0.8})).value().domains == 2);
  CHECK_FALSE(symmetriser.order_parameter(columns.symmetry, of({0.9, 0.1, 0.1, 0.05})).has_value());
  CHECK_FALSE(columns.is_faint);
  CHECK(of({0.42, 0.3, 0.3, 0.42}).is_faint);
  CHECK(symmetriser.order_parameter(0, columns).value().components == 2);

  const internal::Crystal triangular(gas("triangular", {1}));
  internal::Symmetriser other(triangular);
  const internal::LandauOrder potts = other.order_parameter(0, other({cell, {1, 0, 0, 0}})).value();
  CHECK(potts.domains == 4);
  CHECK(potts.has_cubic_invariant);

  // The layers of L1₀ lie in one of three ways, though its own cell shows only one.
  const internal::Crystal fcc(gas("fcc", {1}));
  internal::Symmetriser third(fcc);
  const internal::Superlattice layers(3, {{1, 0, 0}, {0, 1, 1}, {0, 0, 2}});
  CHECK(third.order_parameter(0, third({layers, {1, 0}})).value().components == 3);
}

}  // namespace

}  // namespace lfmt::testing
