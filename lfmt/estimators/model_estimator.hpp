#pragma once

#include <memory>

#include "lfmt/estimators/candidates.hpp"
#include "lfmt/estimators/responses.hpp"
#include "lfmt/estimators/tasks.hpp"
#include "lfmt/hamiltonian/pair_shells.hpp"
#include "lfmt/transfer/blocks.hpp"

namespace lfmt::estimators {

using surface::Outcome;
using surface::Quantity;
using surface::Request;

inline double log_weight(const Request& request, const internal::Amounts& amounts) {
  return amounts.log_weight(request.beta, request.beta_mu, request.bias);
}

/// What a method has found for one request, before its symmetry is read. Its members are those of
/// surface::State.
struct Reading {
  Outcome outcome = Outcome::kLost;
  Occupation occupation{};
  double sublattice_error = 0;
  double density_error = 0;
  double total_density_error = 0;
  Uncertain energy{};
  Uncertain pressure = surface::kUnknown;
  bool is_pressure_of_start = false;  ///< It holds only if the start has kept its phase.
  double critical_scale = 1;
  Uncertain correlation_length = surface::kUnknown;
  Occupation other_order{};  ///< The one that it was lost to, if that was found.
  surface::Decay decay{};
  std::vector<Fluctuations> moments{};
  double drift = 0;  ///< Of a density.

  void transfer(auto& archive) {
    archive(outcome, occupation, sublattice_error, density_error, total_density_error, energy, pressure,
            is_pressure_of_start, critical_scale, correlation_length, other_order, decay, moments, drift);
  }
};

struct Readings {
  std::vector<Reading> all;
  double work = 0;

  void transfer(auto& archive) { archive(all, work); }
};

/// A state whose responses are wanted.
struct Probe {
  double beta = 0;
  Uncertain beta_mu{};
  Start start{};
  std::optional<double> density{};  ///< If there is one, beta mu is only a guess, and is moved to give it.
  /// Or it is moved until this is zero: how far beta p is below one that is wanted.
  std::function<Uncertain(const Fluctuations&)> lack_of_pressure{};

  [[nodiscard]] bool seeks() const { return density || lack_of_pressure; }
};

/// The part of an estimator that every method shares: the starts, the symmetries, and the running of batches.
/// Mu is counted from Crystal::mu_origin.
class ModelEstimator : public surface::Estimator {
 public:
  /// Both must outlive it.
  ModelEstimator(Candidates& candidates, Tasks& runner);

  [[nodiscard]] std::vector<double> landmarks(double beta) const override;
  /// With noise, a ground state cannot be told from the other stackings that tie with it, so those are not
  /// tried.
  std::vector<Start> starts_at(double beta, double beta_mu, bool is_thorough) override {
    return candidates_.starts_at(beta, beta_mu, is_thorough, traits().has_noise);
  }
  [[nodiscard]] surface::Phase phase_of(Start start) const override {
    return surface::Phase{candidates_[start].symmetry};
  }
  std::optional<surface::Ordering> ordering(surface::Phase parent, Start child) override;
  Request representative(const Request& request) override;
  std::vector<surface::Measurement> measure(const std::vector<std::vector<Request>>& batches) override;
  void set_progress(double share) override { share_spent_ = share; }
  [[nodiscard]] double work() const override { return work_; }
  [[nodiscard]] bool is_out_of_time() const override { return runner_.is_out_of_time(); }

  /// The moments then have the sums of so many shells.
  virtual void set_pairs(int shells) { pairs_ = {crystal_.hamiltonian, shells}; }
  /// For each request, at a level from 0 to 3. They are empty where the phase was lost, or the time ran out.
  std::vector<std::vector<Fluctuations>> moments(std::vector<Request> requests, int level);
  /// The rough level lies one error from the probe's beta mu or pressure, so that this error enters all
  /// others.
  /// The two levels are the lowest if the responses only serve as a map.
  std::vector<Responses> responses(const std::vector<Probe>& probes, bool is_map = false);

 protected:
  /// Several threads call it at once. `name` may seed its random numbers.
  [[nodiscard]] virtual Readings read(const std::vector<Request>& batch, const std::string& name) const = 0;
  /// Is told what a batch has taken.
  virtual void count_work(const std::vector<Request>& /*batch*/, double /*work*/) {}

  [[nodiscard]] double highest_density() const;
  /// The order parameter of a decay, in any cell that holds that of its start.
  [[nodiscard]] double order_of(const Request& decay, const Occupation& occupation) const;
  /// A turn moves several particles at once, so nothing brings back an orientation that has gone, or leaves a
  /// packing that has no defects. Densities within `frozen` of 0 or 1 count as those.
  [[nodiscard]] bool is_jammed(const Occupation& occupation, double frozen) const;

  Candidates& candidates_;
  const Crystal& crystal_;
  internal::PairShells pairs_{crystal_.hamiltonian, 0};
  std::optional<double> axis_;  ///< The mu about which particles and holes are alike.

 private:
  std::vector<std::optional<Readings>> read_all(const std::vector<std::vector<Request>>& batches);
  [[nodiscard]] std::string name_of(const std::vector<Request>& batch) const;
  Symmetrised symmetrised(const Occupation& measured);
  surface::Measurement measurement_of(const Request& request, const Reading& reading);
  Request image_of(Request request);
  [[nodiscard]] Reading image_of(const Request& request, Reading reading) const;

  Tasks& runner_;

  std::map<Start, Start> images_;
  double work_ = 0;
  double share_spent_ = 0;
};

/// The corner transfer matrix renormalisation group. The tilings must outlive it, and have blocks for the
/// model.
std::unique_ptr<ModelEstimator> corner_estimator(Candidates& candidates, Tasks& runner,
                                                 const internal::Tilings& tilings);

}  // namespace lfmt::estimators
