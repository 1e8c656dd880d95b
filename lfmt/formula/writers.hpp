#pragma once

#include <functional>

#include "lfmt/cavities/cavity_set.hpp"
#include "lfmt/formula.hpp"

namespace lfmt::internal {

/// The allowed configurations of a cavity, each with its whole energy, in the order in which they are
/// printed.
using Monomials = std::vector<MaskedInteraction>;

/// A functional with all that its writers need. The lists are in the order of the set's orbits.
struct Spelled {
  const CavitySet& set;
  std::vector<CavityClass> classes;
  std::vector<Monomials> monomials{};
  Formula formula{};
};

/// How one language writes a formula. The patterns are those of fmt.
struct Notation {
  const char* times;
  const char* activity;
  const char* exponential;
  const char* beta;
  const char* cavity_sum;
  std::function<std::string(double)> number;
};

std::string polynomial_text(const Monomials& monomials, const Notation& notation);
std::string weighted_sum_text(const std::vector<CavityClass>& classes, const Notation& notation);

/// The numbers of the bits that are set.
std::vector<int> places_in(Mask mask);

/// Of UTF-8 text. A byte that belongs to no character becomes U+FFFD.
std::u32string code_points(std::string_view text);

std::string tex_document(const Spelled& spelled);
std::string python_module(const Spelled& spelled);

}  // namespace lfmt::internal
