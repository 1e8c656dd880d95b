#pragma once

#include "lfmt/estimators/other_axes.hpp"

namespace lfmt::estimators {

/// Shows the search the plane of two species' beta mu, at one temperature. The lines of that plane leave it
/// along either axis or along the diagonal, so the search's isotherms run across all three. What it takes for
/// beta mu is half the difference of the two, and its density is the difference of their densities. Its beta
/// rises exponentially with their mean, and its energy, the slope along that, follows from the sum of the
/// densities.
class PlaneEstimator : public OtherAxes {
 public:
  /// Both must outlive it. In their model the first species alone follows mu, and the second alone has a
  /// bias, which is 1. The means of the two beta mu that are wanted lie within `limits`.
  PlaneEstimator(ModelEstimator& inner, Candidates& candidates, double beta, std::array<int, 2> species,
                 const std::array<double, 2>& limits);

  /// The search's betas of the first map. They reach past the last change of the best patterns to either
  /// side.
  [[nodiscard]] const std::vector<double>& betas() const { return betas_; }
  /// The beta mu of the two species, at a location of the search.
  [[nodiscard]] std::array<double, 2> potentials(double beta, double beta_mu) const;
  /// The sum of the two densities, from an energy of the search.
  [[nodiscard]] Uncertain sum_of(double beta, const Uncertain& energy) const {
    return -beta / scale_ * energy;
  }
  /// As it was measured, but with the pressure and the name that the search has given it.
  [[nodiscard]] surface::State original(const surface::State& state) const;

  [[nodiscard]] std::vector<double> landmarks(double beta) const override;
  std::vector<Start> starts_at(double beta, double beta_mu, bool is_thorough) override;
  std::vector<surface::Measurement> measure(const std::vector<std::vector<Request>>& batches) override;

 private:
  [[nodiscard]] Request measured(Request request) const override;
  [[nodiscard]] double frozen_pressure(int pattern, const std::array<double, 2>& potentials) const;
  /// At one mean of the two beta mu: each pattern that is best, by the half difference from which on it is.
  [[nodiscard]] std::vector<std::pair<double, int>> best_patterns(double mean) const;

  Candidates& candidates_;
  double beta_;
  std::array<int, 2> species_;
  std::vector<int>
      patterns_;       // The lowest of each composition at first, and then those that are best anywhere.
  double centre_ = 0;  // The mean at the search's beta of 1,
  double scale_ = 1;   // and its rise with the logarithm of that beta.
  double middle_ = 0;  // The half difference at the search's beta mu of 0.
  std::vector<double> betas_;
  std::map<std::vector<double>, surface::State> originals_;  // By the densities of the species.
};

}  // namespace lfmt::estimators
