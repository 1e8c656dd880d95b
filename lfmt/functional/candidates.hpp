#pragma once

#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/text/infinity.hpp"

namespace lfmt::internal {

/// A functional that "auto" may try.
struct Candidate {
  FunctionalChoice choice;
  int places = 0;    ///< For particles, in its largest cavity. The error falls with this.
  double cost = 0;   ///< Rough count of the operations of one Newton step, for each site of a cell.
  double steps = 1;  ///< How many such steps a phase is worth, relative to other rungs.

  [[nodiscard]] double work() const { return cost * steps; }
};

/// From the smallest to the largest that could ever be afforded. Of those of one size the most promising is
/// last. They follow from the lattice and from which particles interact, and from nothing else.
/// If the `cost` of the first would pass `most_of_first`, the weak interactions enter in mean field.
std::vector<Candidate> candidate_rungs(const Model& model, double most_of_first = kInfinity);

/// "--cavities compact:4 --consistency full".
std::string options_text(const FunctionalChoice& choice);

/// Only those with the maximal cavities, which are quick to list.
std::vector<Candidate> maximal_rungs(const Model& model);

}  // namespace lfmt::internal
