#pragma once

#include "lfmt/diagram/sweep.hpp"
#include "lfmt/engine/solver.hpp"

namespace lfmt::internal {

/// The lines of one functional, before they are reported. It needs the solver to stay as it was left.
class TracedDiagram {
 public:
  /// `frame` has the extent of the result, as the user counts it.
  TracedDiagram(std::shared_ptr<Solver> solver, const Window& window, Diagram frame,
                const SweepOptions& options);

  /// How far along the sweep all is found and solved (see along_sweep).
  [[nodiscard]] double reach() const { return origin() + network_.complete_to_beta; }

  [[nodiscard]] const std::vector<Problem>& problems() const { return network_.problems; }
  /// It was stopped by a limit on its work, and not by the clock.
  void blame_lack_of_work() {
    for (Problem& problem : network_.problems) {
      if (problem.cause == Cause::kOutOfTime) problem.cause = Cause::kOutOfWork;
    }
  }

  /// In the user's words. There must be one.
  [[nodiscard]] std::string first_problem() const;

  /// Every line that crosses one of `marks`, which are locations along the sweep, has a point there. If the
  /// time runs out, `result` holds what has been written.
  void write(const std::vector<double>& marks, const DiagramOptions& options, Diagram& result) const;

 private:
  [[nodiscard]] double origin() const { return frame_.plane ? frame_.plane->beta_mu_min[1] : 0; }

  std::shared_ptr<Solver> solver_;
  Chart chart_;
  Diagram frame_;

  double stride_;
  bool is_halved_;  // Whether only what lies below the axis between particles and holes was traced.
  Network network_;
};

/// A diagram is swept along beta, or in the plane of two chemical potentials along the second species' beta
/// mu. This is that coordinate of a state, or of a point on a line.
template <class Located>
double along_sweep(const Diagram& diagram, const Located& at) {
  return diagram.plane ? at.species_beta_mu.at(diagram.plane->species[1]) : at.beta;
}

/// Where the sweep begins, how far it is complete, and where it ends.
std::array<double, 3> extent_of_sweep(const Diagram& diagram);

/// The plane of two chemical potentials is the diagram of another model, in which the second species is held
/// at its lowest beta mu, and the rest of that takes the place of beta.
struct PlaneOfPotentials {
  Model model;
  SecondAxis axis;
  Window window;
  Diagram frame;
};

/// Throws InputError if the axes do not suit the model.
PlaneOfPotentials plane_of_potentials(Model model, const DiagramOptions& options);

/// The range of beta mu over which a species fills the lattice, whatever its neighbours are. It reaches at
/// least `highest` past the species' own energy.
std::array<double, 2> filling_range(const Hamiltonian& hamiltonian, int species, double beta, double highest);

}  // namespace lfmt::internal
