#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/error.hpp"
#include "lfmt/model.hpp"
#include "lfmt/results.hpp"
#include "mc/options.hpp"

// Monte Carlo simulation of a model. Bad options throw InputError; a doubtful result says so in its status.
// Densities and energies are per site. While a species is held, only Sample counts it in the density.
#pragma GCC visibility push(default)
namespace lfmt::mc {

struct Estimate {
  double mean = 0;
  double error = 0;  ///< One standard error.
};

struct Sample {
  int sites = 0;
  Estimate density;
  Estimate beta_u;
  std::optional<Estimate> order;   ///< m: 0 for equal sublattices, 1 for the perfect phase.
  std::optional<Estimate> binder;  ///< 1 - <m^4> / 3 <m^2>^2.
  double correlation_sweeps = 0;   ///< The longest integrated autocorrelation time.
  double updates_per_second = 0;   ///< Per second of CPU.
  std::vector<bool> occupied;      ///< The covered sites in the last configuration of the first replica.
  double cpu_seconds = 0;
  Status status;
  std::vector<Estimate> species_densities{};  ///< In the order of the model's; empty if it lists none.
  std::vector<ParticleDensity> particles{};   ///< For mixtures and shapes: those of that configuration.
  std::vector<PairCorrelation> pairs{};
};

/// Sampling at a fixed mu, or with fixed numbers of particles.
Sample sample(const Model& model, const SampleOptions& options, const Control& control = {});

/// The Cartesian position of each site of a box, in the order of Sample::occupied.
std::vector<Vector> site_positions(const Model& model, const std::string& cells);

/// The distribution of the density at one chemical potential.
struct Moments {
  Estimate beta_mu;
  Estimate beta_p;
  Estimate density;
  Estimate beta_u;
  Estimate m2;  ///< The variance of the density.
  Estimate g4;  ///< Its fourth central moment over m2 squared.
};

struct FreeEnergy {
  int sites = 0;
  std::vector<Estimate> beta_f;  ///< Of the whole box, for N = 0, 1, ...; empty if sampling failed.
  std::vector<Moments> peaks;    ///< Every maximum of m2, by rising mu.
  std::vector<Moments> states;   ///< At the chemical potentials asked for.
  long round_trips = 0;          ///< Between the ends of the range of N.
  double cpu_seconds = 0;
  Status status;
};

/// Flat-histogram sampling in N, reweighted to each of `beta_mus`.
FreeEnergy flat(const Model& model, const FlatOptions& options, const std::vector<double>& beta_mus = {},
                const Control& control = {});

/// X(L) = X + sum of a_k L^(-k b), for k = 1 or k = 1, 2.
struct SizeFit {
  std::string quantity;
  std::vector<int> sizes;
  std::vector<Estimate> values;
  double exponent = 0;               ///< b.
  std::vector<double> coefficients;  ///< X, a_1, ...
  int smallest_size = 0;             ///< Smaller ones failed the chi-square test, and were left out.
  double probability = 0;            ///< Of a chi-square as large as this fit's.
  Estimate limit;
};

struct BinderCurve {
  int size = 0;
  std::vector<double> beta_mu;
  std::vector<Estimate> binder;
};

struct Location {
  std::optional<Estimate> beta_mu;    ///< Empty if no transition was found; `status` says why.
  std::array<Estimate, 2> density{};  ///< The lower, then the higher; the same twice if continuous.
  bool ordered_above = true;          ///< Whether the phase lies on the side of higher mu. kPeak takes it to.
  std::vector<SizeFit> fits;
  std::vector<Moments> peaks;       ///< For kPeak, one per size.
  std::vector<BinderCurve> curves;  ///< For kCrossing, one per size.
  double cpu_seconds = 0;
  Status status;
};

/// A transition of the infinite lattice, by finite-size scaling.
Location locate(const Model& model, const LocateOptions& options, const Control& control = {});

/// The variable that was stepped has no error.
struct CoexistencePoint {
  Estimate beta;
  Estimate beta_mu;
  std::array<Estimate, 2> density{};
};

struct Coexistence {
  std::vector<CoexistencePoint> points;
  std::optional<CoexistencePoint> congruent;  ///< Where the two densities are equal, if the line gets there.
  double cpu_seconds = 0;
  Status status;
};

/// Follows a first-order line by Gibbs-Duhem integration.
Coexistence gibbs_duhem(const Model& model, const GibbsDuhemOptions& options, const Control& control = {});

}  // namespace lfmt::mc
#pragma GCC visibility pop
