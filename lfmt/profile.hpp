#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/theory.hpp"

// The functional away from the bulk. Bad arguments throw InputError. A value that could not be found is NaN
// or empty, and the result's status says why.

#pragma GCC visibility push(default)
namespace lfmt {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// What lies past the two ends of a box along one axis.
enum class Ends {
  kPeriodic,
  kOpen,  ///< Nothing: a hard wall at each end.
  kWall   ///< A hard wall before the first cell, and the bulk after the last. Other axes must be periodic.
};

/// Cells of the lattice as the model gives it, counted from 0. Entries past its dimension are ignored.
struct Box {
  Cell cells{1, 1, 1};
  std::array<Ends, 3> ends{};
};

/// The order of every list with one entry per site: the first axis changes slowest, and the basis fastest.
std::vector<Site> box_sites(const Lattice& lattice, const Box& box);

/// Reads beta V for each site from a table with the columns i (j, k, basis) and beta_v. Others get zero.
std::vector<double> read_potential(const std::filesystem::path& path, const Lattice& lattice, const Box& box,
                                   std::vector<std::string>& warnings);

struct ProfileOptions {
  Box box;
  std::vector<double> beta_v;  ///< One per site, or empty for none. Infinity blocks a site.
  /// The name of a phase, or "fluid", "gas" or "liquid". If empty: the stable phase, or the fluid if that
  /// does not fit the box.
  std::string start;
};

/// A local minimum of the grand potential. Sums are over the whole box.
struct Profile {
  std::vector<double>
      density;  ///< One per site. A particle that covers several is shared equally among them.
  double beta_omega = kUnknown;
  double particles = kUnknown;

  std::optional<State> bulk;  ///< The phase of the start. Excesses count it on every unblocked site.
  double beta_omega_excess = kUnknown;  ///< beta Omega + beta p sites
  double adsorption = kUnknown;         ///< particles - density sites; at a wall, averaged over the cut
  std::optional<double> wall_area;      ///< Of all the walls, if just one axis is not periodic.

  Cell period{};               ///< The cells after which the profile repeats; only these were solved.
  int iterations = 0;          ///< Newton steps.
  double residual = kUnknown;  ///< The largest error in a site's beta mu.
  Status status;
  /// For mixtures and shapes: the parts of `density`, by the labels of ParticleDensity.
  std::map<std::string, std::vector<double>> partial_densities{};
  double beta_tension = kUnknown;  ///< The excess of beta Omega per `wall_area`.
  double adsorption_per_area = kUnknown;
};

Profile density_profile(Theory& theory, double beta, double beta_mu, const ProfileOptions& options);

struct InterfaceOptions {
  Cell direction{1, 0, 0};  ///< The normal, as Miller indices of the lattice as the model gives it.
  /// The two phases, in any order, if the isotherm has several first-order transitions.
  std::optional<std::array<std::string, 2>> phases;
  /// Of the first-order transitions between those phases, the one to take, by rising mu and from 1.
  int transition = 1;
  std::optional<int> layers;  ///< By default they are doubled until the tension stops changing.
};

struct Interface {
  std::vector<State> states;  ///< The phases at negative and positive heights. Empty if none coexist.
  /// Per unit of length (2D) or area (3D), in the unit of the lattice vectors.
  double beta_tension = kUnknown;
  double tension_change = kUnknown;  ///< Between this box and one of half or twice the length.
  int layers = 0;

  Vector normal{};                ///< Cartesian, of unit length.
  std::vector<Vector> periods;    ///< The vectors in the plane after which the profile repeats.
  std::vector<Vector> positions;  ///< Of the sites of one period, layer by layer.
  std::vector<double> density;    ///< Of each of them.
  Status status;
  std::map<std::string, std::vector<double>> partial_densities{};  ///< As in Profile.
  std::vector<double> heights{};                                   ///< Of `positions`, along the normal.
};

/// The planar interface of least tension between two coexisting phases.
Interface free_interface(Theory& theory, double beta, const InterfaceOptions& options = {});

struct StructureOptions {
  std::optional<int> points;  ///< Along each reciprocal vector. The default depends on the dimension.
  std::vector<Vector> waves;  ///< More wave vectors to evaluate, Cartesian.
};

/// c = -d2(beta F_excess) / d(rho_from) d(rho_to), in the lattice as the model gives it.
struct DirectCorrelation {
  int from = 0;  ///< A basis site of cell 0.
  Site to;
  double distance = 0;
  double value = 0;
  /// For mixtures and shapes: the labels of the two particles, whose first sites those are.
  std::array<std::string, 2> particles{};
};

struct Scattering {
  Vector q{};
  double structure_factor = kUnknown;    ///< <|sum of (n - rho) exp(i q r)|^2> per particle.
  double direct_correlation = kUnknown;  ///< The Fourier transform of c, per site.
  /// With several species: Ashcroft and Langreth's partial structure factors, as a matrix by rows.
  std::vector<double> partial_structure_factors{};
};

struct FluidStructure {
  std::optional<State> fluid;
  std::vector<DirectCorrelation> direct_correlation;  ///< Within the cavities' range, nearest first.
  std::vector<Scattering> zone;                       ///< A grid over the first Brillouin zone, from q = 0.
  std::vector<Scattering> waves;                      ///< Those of the options.
  Status status;
  std::optional<Scattering>
      peak{};  ///< The largest structure factor of the zone, if the fluid is stable at all its waves.
};

/// The pair structure of the fluid, stable or metastable, from the functional's Hessian.
FluidStructure fluid_structure(Theory& theory, double beta, double beta_mu,
                               const StructureOptions& options = {});

}  // namespace lfmt
#pragma GCC visibility pop
