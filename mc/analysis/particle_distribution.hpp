#pragma once

#include <vector>

#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// What one replica saw at each N.
struct Visits {
  std::vector<double> counts;
  std::vector<double> energies;  ///< Summed over the visits.
  bool top_is_open = false;      ///< At the largest N, there was room for another particle.

  void transfer(auto& archive) { archive(counts, energies, top_is_open); }
};

struct FlatHistograms {
  int sites = 0;
  double beta = 0;
  std::vector<double> log_weights;
  std::vector<Visits> replicas;  ///< None if no weights were found.
  std::vector<long> passages;
};

/// The canonical partition functions Q(N) = H(N) / w(N), with Q(0) = 1, and from them the grand-canonical
/// distribution P(N) ~ Q(N) exp(beta mu N) at any mu. Errors are by the jackknife over replicas.
class ParticleDistribution {
 public:
  explicit ParticleDistribution(const FlatHistograms& histograms);

  /// Whether at least two replicas saw every N. Nothing else may be called otherwise.
  [[nodiscard]] bool covered() const { return covered_; }

  [[nodiscard]] std::vector<Estimate> beta_f() const;
  [[nodiscard]] Moments at(double beta_mu) const;

  /// Every maximum of the variance of N, which is where its third moment vanishes.
  [[nodiscard]] std::vector<Moments> peaks() const;

  /// The probability of the largest N.
  [[nodiscard]] double weight_of_top(double beta_mu) const;

 private:
  struct Canonical {
    std::vector<double> log_q;
    std::vector<double> energy;
  };
  struct Averages {
    double beta_mu = 0;
    double log_xi = 0;
    double particles = 0;
    double energy = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
  };

  static Averages averages(const Canonical& canonical, double beta_mu);
  [[nodiscard]] int replicas() const { return static_cast<int>(partial_.size()); }
  [[nodiscard]] Moments moments(const std::function<double(const Canonical&)>& choose_beta_mu) const;

  double sites_;
  double beta_;
  bool covered_ = true;
  Canonical whole_;
  std::vector<Canonical> partial_;  // Each lacks one replica.
};

}  // namespace lfmt::mc::internal
