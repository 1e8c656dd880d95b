#pragma once

#include <optional>
#include <vector>

#include "lfmt/model.hpp"

namespace lfmt::internal {

/// The three parts of the logarithm of a configuration's weight,
///   bias - beta energy + beta_mu particles.
struct Amounts {
  double energy = 0;
  double particles = 0;
  double bias = 0;

  void add(double times, const Amounts& other) {
    energy += times * other.energy;
    particles += times * other.particles;
    bias += times * other.bias;
  }
  [[nodiscard]] double log_weight(double beta, double beta_mu, double times_bias = 1) const {
    return times_bias * bias + (beta_mu * particles - beta * energy);
  }
  friend bool operator==(const Amounts&, const Amounts&) = default;
};

/// At a fixed temperature, the beta mu of one species takes the place of beta.
struct SecondAxis {
  double beta = 0;
  int species = 0;  ///< It is held at the lowest beta mu of the axis.
};

/// What the solver's two variables, which it calls beta and beta mu, stand for. The weight of a configuration
/// is linear in any two fields, so one solver serves the plane of temperature and common mu, with some
/// species held, and the plane of two chemical potentials.
class Plane {
 public:
  Plane(const std::vector<Species>& species, const std::optional<SecondAxis>& axis) : axis_(axis) {
    for (const Species& one : species) {
      const bool is_axis = axis && axis->species == static_cast<int>(species_.size());
      species_.push_back({is_axis ? -1.0 : 0.0, one.held ? 0.0 : 1.0, one.beta_mu});
    }
  }

  [[nodiscard]] const std::optional<SecondAxis>& second_axis() const { return axis_; }

  /// Of one particle, less what its energy adds.
  [[nodiscard]] const Amounts& of_species(int species) const { return species_[species]; }
  [[nodiscard]] Amounts of_energy(double energy) const {
    return axis_ ? Amounts{0, 0, -axis_->beta * energy} : Amounts{energy, 0, 0};
  }

  /// 1 / kT where the solver's first variable is `beta`.
  [[nodiscard]] double true_beta(double beta) const { return axis_ ? axis_->beta : beta; }

 private:
  std::optional<SecondAxis> axis_;
  std::vector<Amounts> species_;
};

}  // namespace lfmt::internal
