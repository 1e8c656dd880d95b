#pragma once

#include <array>
#include <map>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/numerics/graded_basis.hpp"

namespace lfmt::internal {

/// A wave vector numerators / denominator, in fractions of the reciprocal vectors of a phase's cell.
struct Wave {
  Cell numerators{};
  int denominator = 1;

  [[nodiscard]] Vector fractions() const;
  /// The smallest cell in which the wave is periodic.
  [[nodiscard]] Superlattice cell(const Functional& phase) const;
};

/// The waves with denominators up to a limit that the phase's symmetry does not relate, by rising
/// denominator.
std::vector<Wave> distinct_waves(const Functional& phase, int max_denominator);

struct SoftMode {
  Vector fractions{};  ///< Of the reciprocal vectors of the phase's cell.
  double margin = 0;
};

/// A wave vector of a phase in fractions of the primitive reciprocal vectors, each from -1/2 to 1/2.
Vector primitive_fractions(const Functional& phase, const Vector& fractions);

/// The Hessian of a stationary state over wave vectors, with no symmetry imposed on the perturbation. By
/// Bloch's theorem it has one block for each,
///   H(q) = sum over the cavities C of the cell of a(C) P(C, q)* (inverse covariance of C) P(C, q),
/// where P gives each group of C the phase exp(2 pi i q . r) of its cell.
class Spectrum {
 public:
  Spectrum(Functionals& functionals, const Branch& branch);

  /// As Curvature::margin: negative if a wave of this vector lowers the grand potential. The result is at
  /// most `ceiling`, and a low one saves work.
  ///
  /// Large cavities count some very rare excitations with a negative weight, which makes every cold solid
  /// unstable in probabilities that no result depends on. Those are held fixed, unless `with_rarest`.
  [[nodiscard]] double margin(const Vector& fractions, double ceiling = 1, bool with_rarest = false) const;

  /// Whether there are any such excitations.
  [[nodiscard]] bool has_rarest() const;

  /// The wave of least margin around a given one.
  [[nodiscard]] SoftMode softest_near(const Vector& fractions) const;

  /// Rough count of the operations in one margin, in the unit of Functional::cost.
  static double cost(const Functional& functional);

 private:
  // A cavity in its own frame (see frame.hpp).
  struct Stiffness {
    Matrix<double> coordinates;     // Takes occupancies to y.
    std::vector<double> log_sizes;  // ln p(j)
    RowMatrix<double> hessian;      // By y(j) / sqrt(p(j)). Empty if it is the identity.
  };
  static Stiffness stiffness_of(Functionals& functionals, const Branch& branch, const Term& term);
  // T is real at the centre of the zone and half-way to the next, and otherwise complex.
  template <class T>
  [[nodiscard]] GradedBasis<T> frame_at(const Vector& fractions) const;
  template <class T>
  [[nodiscard]] std::array<Matrix<T>, 2> forms_of(const SparseRows<T>& waves, int variables) const;
  template <class T>
  [[nodiscard]] double margin_in(const Vector& fractions, double ceiling, bool with_rarest) const;

  void add_tail_couplings(double beta, const std::vector<double>& densities);
  [[nodiscard]] Matrix<std::complex<double>> tail_hessian(const Vector& fractions) const;

  const Functional* functional_;
  // The second derivatives of the tails between the slots of two copies of the cell, by the shift between
  // those.
  std::map<Cell, Matrix<double>> tail_couplings_;
  int variables_;
  std::vector<Stiffness> terms_;
  std::vector<double> log_sizes_;  // Of every y of every cavity in the cell.
  std::vector<int> order_;
  double log_rarest_ = 0;  // Smaller variables are held.
};

}  // namespace lfmt::internal
