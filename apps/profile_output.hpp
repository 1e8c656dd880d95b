#pragma once

#include <map>
#include <string>
#include <vector>

#include "apps/plot/drawings.hpp"
#include "apps/shared/arguments.hpp"
#include "apps/shared/report.hpp"
#include "lfmt/profile.hpp"

namespace lfmt::app {

/// One whole number for each axis of the lattice.
Cell read_indices(const Arguments& arguments, const std::string& name, char separator, int dimension);

/// The first `dimension` of "x", "y" and "z", each after `prefix`.
std::vector<std::string> coordinate_columns(int dimension, const std::string& prefix = "");

/// Records the temperature, the chemical potential and the bulk state that goes with them.
void report_conditions(double beta, double beta_mu, const std::optional<State>& bulk, const Model& model,
                       Report& report);

struct SiteDensity {
  Vector position{};
  double density = 0;  ///< NaN for a blocked site.
  std::map<std::string, double> parts{};
};

using PartialDensities = std::map<std::string, std::vector<double>>;

/// Those of one site.
std::map<std::string, double> parts_at(const PartialDensities& partial, std::size_t site);

/// Sets "partial_densities", if there are any.
void report_partial_densities(const PartialDensities& partial, Report& report);

/// The density of each site, and the mean of each layer, against the height along a unit vector.
Figure layers_figure(const std::string& name, const std::vector<SiteDensity>& sites, const Vector& normal);

/// The sites as discs, at their first two coordinates.
Figure sites_figure(const std::string& name, const std::vector<SiteDensity>& sites, const Lattice& lattice);

/// Turns the sites so that `across` points along x, and `up` lies in the plane of x and y.
void lay_flat(std::vector<SiteDensity>& sites, const Vector& across, const Vector& up);

}  // namespace lfmt::app
