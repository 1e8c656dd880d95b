#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/text/words.hpp"
#include "lfmt/theory.hpp"
#include "tests/reference.hpp"

namespace lfmt::testing {

#define CHECK_WITHIN(value, expected, tolerance)                         \
  do {                                                                   \
    const double found_value = (value);                                  \
    const double expected_value = (expected);                            \
    INFO(#value " is ", found_value, " and should be ", expected_value); \
    CHECK(std::abs(found_value - expected_value) <= (tolerance));        \
  } while (false)

template <class Result>
Result completed(Result result) {
  INFO((result.status.complete() ? std::string() : result.status.problems.front()));
  REQUIRE(result.status.complete());
  return result;
}

inline State stable_at(Theory& theory, double beta, double beta_mu) {
  return completed(theory.state(beta, beta_mu)).states.at(0);
}

inline std::vector<Transition> transitions_at(Theory& theory, double beta) {
  return completed(theory.isotherm(beta, {.curves = false})).transitions;
}

inline Model with_auto(Model model, double effort = 0.1) {
  model.functional = {.recipe = "auto", .effort = effort};
  return model;
}

inline Model on_lattice(const std::string& lattice, const std::string& rest) {
  return model_from_text("[lattice]\ntype = \"" + lattice + "\"\n" + rest);
}

inline double coupling(const Model& model, const Site& a, const Site& b) {
  return internal::Hamiltonian(model).coupling({a, b});
}

}  // namespace lfmt::testing
