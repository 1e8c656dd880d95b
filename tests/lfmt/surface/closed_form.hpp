#pragma once

// Estimators whose surfaces are written down, so that the search is tested with no model and no method.

#include <functional>

#include "lfmt/numerics/random.hpp"
#include "lfmt/surface/search.hpp"

namespace lfmt::testing {

/// Start n has the phase `phases[n]`, and every start is tried everywhere.
struct ClosedForm : surface::Estimator {
  std::vector<int> phases{0};
  std::function<surface::State(const surface::Request&)> state;
  std::function<surface::Decay(const surface::Request&)> decay;
  std::optional<surface::Ordering> order;  ///< Of every other phase within the fluid.
  std::vector<double> marks{-6, 0, 6};
  surface::EstimatorTraits own{.dimension = 3,
                               .last_level = 4,
                               .last_decay_level = 3,
                               .contrast = 0.3,
                               .largest_inverse_nu = 1.85,
                               .beta_mu_goal = 2e-3,
                               .density_goal = 1e-4};
  double spent = 0;
  double deadline = kHard;  ///< In units of work.

  [[nodiscard]] surface::EstimatorTraits traits() const override { return own; }
  [[nodiscard]] std::vector<double> landmarks(double /*beta*/) const override { return marks; }
  std::vector<surface::Start> starts_at(double /*beta*/, double /*beta_mu*/, bool /*is_thorough*/) override {
    std::vector<surface::Start> all;
    while (all.size() < phases.size()) all.push_back(surface::Start{surface::count(all)});
    return all;
  }
  [[nodiscard]] surface::Phase phase_of(surface::Start start) const override {
    return surface::Phase{phases.at(static_cast<int>(start))};
  }
  std::optional<surface::Ordering> ordering(surface::Phase parent, surface::Start child) override {
    return parent == surface::Phase{} && phase_of(child) != parent ? order : std::nullopt;
  }
  surface::Batching batching(const surface::Request& request) override {
    return {.work = 1e-4 * std::pow(4, request.level)};
  }
  std::vector<surface::Measurement> measure(
      const std::vector<std::vector<surface::Request>>& batches) override {
    std::vector<surface::Measurement> all;
    for (const std::vector<surface::Request>& batch : batches) {
      if (is_out_of_time()) break;
      const surface::Request& request = batch.at(0);
      spent += batching(request).work;
      if (request.quantity == surface::Quantity::kDecay)
        all.push_back({request, {}, decay(request)});
      else
        all.push_back({request, state(request)});
    }
    return all;
  }
  [[nodiscard]] double work() const override { return spent; }
  [[nodiscard]] bool is_out_of_time() const override { return spent > deadline; }

  /// A state of the phase of `start`, whose two sublattices differ by `difference`.
  [[nodiscard]] surface::State settled(int start, const surface::Request& request, double density,
                                       double pressure, double difference = 0) const {
    constexpr double kError = 1e-9;
    return {.outcome = surface::Outcome::kSettled,
            .phase = phase_of(surface::Start{start}),
            .own_start = surface::Start{start},
            .density = {density, kError},
            .total_density = {density, kError},
            .energy = {0, kError},
            .pressure = {pressure, kError},
            .sublattices = {density - difference / 2, density + difference / 2},
            .sublattice_error = kError,
            .order = difference,
            .critical_scale = std::pow(2, request.level)};
  }
};

/// A phase whose pressure is a plane, but for a small compressibility that all phases share.
struct PlanarSheet {
  int phase = 0;
  double density = 0;
  double energy = 0;
  double entropy = 0;

  [[nodiscard]] double pressure(double beta, double beta_mu) const {
    return density * beta_mu - beta * energy + entropy;
  }
};

/// A phase lasts until its pressure lags behind the best by `hysteresis`. Pressures have the error `noise`,
/// which halves with each level. Unless there is a seed, they are exact all the same.
struct CrossingSheets : ClosedForm {
  static constexpr double kCompressibility = 0.002;

  explicit CrossingSheets(const std::vector<PlanarSheet>& sheets, double noise = 1e-9,
                          std::optional<unsigned> seed = {}, double hysteresis = 0.1) {
    phases.clear();
    for (const PlanarSheet& sheet : sheets) phases.push_back(sheet.phase);
    own.has_noise = seed.has_value();
    state = [=, this, random = internal::Random::stream(seed.value_or(0), "sheets")](
                const surface::Request& request) mutable {
      const auto height = [&](const PlanarSheet& any) { return any.pressure(request.beta, request.beta_mu); };
      const auto best = std::ranges::max_element(sheets, {}, height);
      auto kept = sheets.begin() + static_cast<int>(request.start);
      if (height(*kept) < height(*best) - hysteresis) kept = best;
      surface::State found = settled(static_cast<int>(kept - sheets.begin()), request,
                                     kept->density + kCompressibility * request.beta_mu,
                                     height(*kept) + kCompressibility * std::pow(request.beta_mu, 2) / 2,
                                     kept->phase == 0 ? 0 : 0.4);
      found.energy.mean = kept->energy;
      found.pressure.error = noise / std::pow(2, request.level);
      for (int n = 0; seed && n < 12; ++n)
        found.pressure.mean += found.pressure.error * (random.uniform() - 0.5);
      return found;
    };
  }
};

/// An order of two domains fills the range where `depth(beta, beta_mu)` is positive, and its correlation
/// length diverges with the exponent nu at the borders.
struct ContinuousOrder : ClosedForm {
  ContinuousOrder(const std::function<double(double, double)>& depth, double inverse_nu) {
    phases = {0, 1};
    order = surface::Ordering();
    state = [=, this](const surface::Request& request) {
      const double inside = depth(request.beta, request.beta_mu);
      const bool is_ordered = inside > 0 && request.start != surface::Start{};
      surface::State found = settled(is_ordered ? 1 : 0, request, 1 / (1 + std::exp(-request.beta_mu / 4)),
                                     4 * std::log1p(std::exp(request.beta_mu / 4)),
                                     is_ordered ? 0.5 * std::tanh(std::cbrt(inside)) : 0);
      if (inside > 0 && !is_ordered) found.outcome = surface::Outcome::kLost;
      return found;
    };
    decay = [=](const surface::Request& request) {
      surface::Decay found;
      for (int doubling = 1; doubling <= request.level + 3; ++doubling) {
        // The second term is a correction to scaling.
        const double excess = -depth(request.beta, request.beta_mu) * std::pow(2, doubling * inverse_nu) +
                              0.1 * std::pow(2, -doubling);
        found.exponents.push_back({std::exp(excess)});
        found.densities.push_back({1 / (1 + std::exp(-request.beta_mu / 4))});
      }
      return found;
    };
  }
};

/// A fluid with the free energy b m^4 / 4 - a m^2 / 2 - beta_mu m, where m is its density less a half, and a
/// depends on beta. Its jump is 2 sqrt(a / b), at a beta mu of zero. Start 0 is the gas, and 1 the liquid.
struct LandauFluid : ClosedForm {
  static constexpr double kQuartic = 100;

  explicit LandauFluid(const std::function<double(double)>& attraction) {
    phases = {0, 0};
    marks = {-6, 0.37, 6};
    state = [=, this](const surface::Request& request) {
      const double a = attraction(request.beta);
      const auto slope = [&](double m) { return kQuartic * m * m * m - a * m - request.beta_mu; };
      double m = request.start == surface::Start{} ? -0.5 : 0.5;
      const double step = slope(m) > 0 ? -1e-3 : 1e-3;
      while (slope(m + step) * step < 0) m += step;
      for (int halving = 1; halving < 40; ++halving) {
        if (const double next = m + std::ldexp(step, -halving); slope(next) * step < 0) m = next;
      }
      return settled(m > 0 ? 1 : 0, request, m + 0.5,
                     request.beta_mu * (m + 0.5) + a * m * m / 2 - kQuartic * std::pow(m, 4) / 4);
    };
  }
};

inline surface::Isotherm isotherm_of(ClosedForm& form, double beta = 1) {
  return surface::measure_isotherm(form, beta, {form.marks.front(), form.marks.back()}, {});
}

}  // namespace lfmt::testing
