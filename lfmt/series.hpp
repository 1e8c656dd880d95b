#pragma once

#include <optional>
#include <vector>

#include "lfmt/theory.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// The virial coefficients B1, B2, ... of beta p = sum of Bn rho^n, where rho counts the particles per site.
struct VirialSeries {
  double beta = 0;
  std::vector<double> theory;
  std::vector<double> exact;
  int exact_to = 0;  ///< The last order up to which the two agree. If it is the last listed, more may agree.
  std::optional<FunctionalChoice> chosen;  ///< With "auto": the functional of the isotherm at this beta.
  Status status;                           ///< If it is incomplete, the lists end early.
};

/// For a model of one species. Throws InputError for a mixture, and for an order that needs too much work;
/// the message then gives the highest that can be had.
VirialSeries series(const Model& model, double beta, int order, const TheoryOptions& options = {});

}  // namespace lfmt
#pragma GCC visibility pop
