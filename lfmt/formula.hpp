#pragma once

#include <string>
#include <vector>

#include "lfmt/theory.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// Where a particle can be.
struct CavityPlace {
  std::string label;          ///< As in ParticleDensity.
  std::vector<Vector> sites;  ///< Cartesian: those that it covers.
};

struct CavityFormula {
  /// Text that SymPy reads, in beta and the activities z0, z1, ... of the places. It holds every energy of
  /// the cavity, those of single particles and sites too.
  std::string partition_function;
  std::vector<CavityPlace> places;  ///< In the order of the cavity's positions.
  /// Above consistency order 1: the sets of places whose joint occupancy it shares with other cavities.
  std::vector<std::vector<int>> groups;
};

/// With each of its translations, it adds its energy times the product of the densities of its places.
struct MeanFieldTerm {
  double energy = 0;
  std::vector<CavityPlace> places;
};

/// A functional, written out.
struct Formula {
  /// Beta F without the tails, as in "F0 - 2*F1 + F3". Fn sums the Legendre transform of the logarithm of the
  /// partition function over all cavities of class n.
  std::string weighted_sum;
  std::vector<CavityFormula> cavities;  ///< In the order of Theory::cavities.
  std::vector<MeanFieldTerm> tails;
  std::string tex;     ///< A document for pdflatex, with drawings of the cavities.
  std::string python;  ///< A module that gives the free energy of any densities, with NumPy and SciPy alone.
};

/// With "auto", of the functional that gave the last result. Throws InputError if there is none yet, and for
/// a formula that is too long to print.
Formula formula(const Theory& theory);

}  // namespace lfmt
#pragma GCC visibility pop
