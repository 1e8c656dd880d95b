#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mc/options.hpp"
#include "mc/run/grand_canonical.hpp"
#include "mc/simulation.hpp"

// Gibbs-Duhem integration (Kofke, Mol. Phys. 78, 1331 (1993)). Along a line of coexistence the two pressures
// stay equal:
//   d(beta dp) = d_rho d(beta mu) - d_u d(beta) = 0,
// where d_rho and d_u are the differences between the phases. The paper's two schemes solve that as
//   d(mu) / dT = (mu - d_u / d_rho) / T        (it omits the last factor), and
//   d(beta) / d(beta mu) = d_rho / d_u.
// An error in either variable is an error in beta dp, which later steps carry along unchanged. So errors are
// summed in beta dp, and turned back into the dependent variable at each point.
namespace lfmt::mc {
namespace {

using namespace internal;

struct PairAverages {
  std::array<Estimate, 2> density{};
  std::array<Estimate, 2> energy{};
  bool distinct = true;  ///< False if one phase turned into the other; the averages then mean nothing.
  bool resolved = true;  ///< Whether the run was long enough to trust its errors.
};

/// What tells phases apart: the density and the order parameters.
Vector signature_of(const Observation& reading) {
  return {reading.density, reading.order[0], reading.order[1]};
}

Vector mean_signature(const Record& record) {
  Vector sum{};
  const auto readings = static_cast<double>(record.readings.size() * record.readings.front().size());
  for (const auto& replica : record.readings) {
    for (const Observation& reading : replica) {
      for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += signature_of(reading)[k] / readings;
    }
  }
  return sum;
}

/// Whether, along the line that joins the two means, every reading of one box lies before every reading of
/// the other.
bool stay_apart(const std::vector<Record>& records) {
  const Vector axis = mean_signature(records[1]) - mean_signature(records[0]);
  const auto along = [&](const Observation& reading) {
    return lfmt::internal::dot(axis, signature_of(reading));
  };
  return std::ranges::max(mapped(records[0].series(along), std::ranges::max)) <
         std::ranges::min(mapped(records[1].series(along), std::ranges::min));
}

/// Two boxes, one for each phase, that are carried along a line of coexistence.
class PhasePair {
 public:
  PhasePair(const Model& model, const GibbsDuhemOptions& options, Session& session)
      : model_(model), options_(options), session_(session), box_(parse_box(model, options.cells)) {
    const System system(model, box_, options.beta);
    for (int k = 0; k < 2; ++k) {
      const PerfectPhase pattern = parse_pattern(model, options.phases[k]);
      configurations_[k].assign(options.replicas, system.filled(pattern));
      if (const auto order = SublatticeOrder::of(system, pattern)) orders_.push_back(*order);
    }
  }

  /// Goes on from the last configurations. A phase that stays correlated for much of its run, as near a
  /// critical point, is run again four times as long, up to three times over.
  PairAverages sample(double beta, double beta_mu) {
    constexpr int kMaxExtensions = 3;
    const auto run_of = [&](int phase, int extension) {
      const std::int64_t sweeps = options_.sweeps << (2 * extension);
      return Run{.name = fmt::format("step {}.{}, phase {}", steps_, extension, phase + 1),
                 .ensemble = {System(model_, box_, beta), beta_mu, orders_},
                 .starts = configurations_[phase],
                 .equilibration = extension > 0 ? 0 : sweeps / (steps_ == 0 ? 1 : 4),
                 .sweeps = sweeps};
    };
    std::vector<Record> records = simulate(session_, {run_of(0, 0), run_of(1, 0)}, options_.seed);
    PairAverages result{.distinct = stay_apart(records)};
    for (int k = 0; k < 2; ++k) {
      for (int extension = 1;; ++extension) {
        configurations_[k] = records[k].ends;
        const SeriesMean density = series_mean(records[k].series(&Observation::density));
        result.density[k] = density.estimate;
        if (density.resolved || !result.distinct) break;
        if (extension > kMaxExtensions) {
          result.resolved = false;
          break;
        }
        records[k] = simulate(session_, {run_of(k, extension)}, options_.seed).front();
        result.distinct = stay_apart(records);
      }
      result.energy[k] = series_mean(records[k].series(&Observation::energy)).estimate;
    }
    ++steps_;
    return result;
  }

 private:
  const Model& model_;
  const GibbsDuhemOptions& options_;
  Session& session_;
  Torus box_;
  std::vector<SublatticeOrder> orders_;
  std::array<std::vector<Microstate>, 2> configurations_;
  int steps_ = 0;
};

Estimate difference(const std::array<Estimate, 2>& pair) {
  return {pair[1].mean - pair[0].mean, std::hypot(pair[0].error, pair[1].error)};
}

/// A scheme integrates y(x): mu(T), or beta(beta mu).
struct Scheme {
  bool in_temperature = true;

  [[nodiscard]] double beta(double x, double y) const { return in_temperature ? 1 / x : y; }
  [[nodiscard]] double beta_mu(double x, double y) const { return in_temperature ? y / x : x; }

  /// The difference that the slope is divided by.
  [[nodiscard]] Estimate divisor(const PairAverages& pair) const {
    return difference(in_temperature ? pair.density : pair.energy);
  }

  [[nodiscard]] double slope(double x, double y, const PairAverages& pair) const {
    const double ratio = difference(in_temperature ? pair.energy : pair.density).mean / divisor(pair).mean;
    return in_temperature ? (y - ratio) / x : ratio;
  }

  /// The change of beta dp with y.
  [[nodiscard]] double pressure_slope(double x, const PairAverages& pair) const {
    return in_temperature ? divisor(pair).mean / x : -divisor(pair).mean;
  }
};

class LineIntegrator {
 public:
  LineIntegrator(const Model& model, const GibbsDuhemOptions& options, Session& session)
      : options_(options), phases_(model, options, session) {}

  Coexistence integrate() {
    if (!sample(options_.beta, options_.beta_mu)) return line_;
    line_.points.push_back({{options_.beta, 0}, {options_.beta_mu, 0}, pair_.density});
    if (options_.to_beta) {
      leg({true}, 1 / options_.beta, options_.beta_mu / options_.beta, 1 / *options_.to_beta);
    }
    if (options_.to_beta_mu && !stopped_) {
      leg({false}, line_.points.back().beta_mu.mean, line_.points.back().beta.mean, *options_.to_beta_mu);
    }
    if (unresolved_ > 0) {
      line_.status.problems.push_back(fmt::format(
          "at {} points the density stayed correlated for much of the run, so the errors are unreliable; run "
          "for longer",
          unresolved_));
    }
    return line_;
  }

 private:
  bool stop(const std::string& reason, double beta, double beta_mu) {
    line_.status.problems.push_back(
        fmt::format("stopped at beta = {:.5g}, beta_mu = {:.5g}: {}", beta, beta_mu, reason));
    stopped_ = true;
    return false;
  }

  bool sample(double beta, double beta_mu) {
    if (!(beta > 0) || !std::isfinite(beta * beta_mu))
      return stop("the line has run off to infinite temperature", beta, beta_mu);
    pair_ = phases_.sample(beta, beta_mu);
    if (!pair_.distinct) {
      return stop(
          fmt::format(
              "one of the phases {} and {} turned into the other; a larger box keeps them apart for longer",
              options_.phases[0], options_.phases[1]),
          beta, beta_mu);
    }
    if (!pair_.resolved) ++unresolved_;
    return true;
  }

  /// Whether the divisor is clearly not zero, and has kept its sign.
  bool can_divide(const Scheme& scheme, double sign, double x, double y) {
    const Estimate divisor = scheme.divisor(pair_);
    if (divisor.mean * sign > 4 * divisor.error) return true;
    return stop(scheme.in_temperature
                    ? "the densities become equal, so the line turns round; step in beta_mu"
                    : "the energies become equal, so the line turns round; step in temperature",
                scheme.beta(x, y), scheme.beta_mu(x, y));
  }

  /// Adams-Bashforth prediction, one simulation, and a trapezoidal correction. Both are of second order, and
  /// the error of the step is a sixth of their difference.
  void leg(const Scheme& scheme, double start, double y, double end) {
    const int steps = options_.steps[scheme.in_temperature ? 0 : 1];
    const double step = (end - start) / steps;
    const double sign = std::copysign(1.0, scheme.divisor(pair_).mean);
    if (!can_divide(scheme, sign, start, y)) return;
    double slope = scheme.slope(start, y, pair_);
    double earlier_slope = slope;
    for (int k = 1; k <= steps; ++k) {
      const double x = k == steps ? end : start + k * step;
      const double predicted = y + step * (1.5 * slope - 0.5 * earlier_slope);
      if (!sample(scheme.beta(x, predicted), scheme.beta_mu(x, predicted)) ||
          !can_divide(scheme, sign, x, predicted)) {
        return;
      }
      earlier_slope = std::exchange(slope, scheme.slope(x, predicted, pair_));
      y += step * (slope + earlier_slope) / 2;
      if (k > 1) truncation_ += (y - predicted) / 6 * scheme.pressure_slope(x, pair_);
      record(scheme, x, y);
    }
  }

  void record(const Scheme& scheme, double x, double y) {
    CoexistencePoint point{{scheme.beta(x, y), 0}, {scheme.beta_mu(x, y), 0}, pair_.density};
    const CoexistencePoint& last = line_.points.back();
    // Density and energy fluctuate together, so their errors are added as if fully correlated.
    const double noise = difference(pair_.density).error * std::abs(point.beta_mu.mean - last.beta_mu.mean) +
                         difference(pair_.energy).error * std::abs(point.beta.mean - last.beta.mean);
    variance_ += noise * noise;
    (scheme.in_temperature ? point.beta_mu : point.beta).error =
        std::sqrt(variance_ + truncation_ * truncation_) / std::abs(scheme.divisor(pair_).mean);
    line_.points.push_back(point);
  }

  const GibbsDuhemOptions& options_;
  PhasePair phases_;
  PairAverages pair_;
  Coexistence line_;
  double variance_ = 0;  // Of beta dp.
  double truncation_ = 0;
  int unresolved_ = 0;
  bool stopped_ = false;
};

/// Where the densities first cross, by interpolation. Beta is stationary there.
std::optional<CoexistencePoint> congruent_point(const std::vector<CoexistencePoint>& points) {
  const auto change = std::ranges::adjacent_find(points, [](const auto& a, const auto& b) {
    return difference(a.density).mean * difference(b.density).mean < 0;
  });
  if (change == points.end()) return {};
  const CoexistencePoint& a = change[0];
  const CoexistencePoint& b = change[1];
  const Estimate before = difference(a.density);
  const Estimate after = difference(b.density);
  const double part = before.mean / (before.mean - after.mean);
  const double part_error =
      std::hypot((1 - part) * before.error, part * after.error) / std::abs(before.mean - after.mean);
  const auto between = [&](const Estimate& from, const Estimate& to) {
    return Estimate{std::lerp(from.mean, to.mean, part),
                    std::hypot(std::max(from.error, to.error), part_error * (to.mean - from.mean))};
  };
  CoexistencePoint point{between(a.beta, b.beta), between(a.beta_mu, b.beta_mu), {}};
  point.density.fill(between(a.density[0], b.density[0]));
  return point;
}

}  // namespace

Coexistence gibbs_duhem(const Model& model, const GibbsDuhemOptions& options, const Control& control) {
  return in_session<Coexistence>(model, options, control, [&](Session& session) {
    Coexistence line = LineIntegrator(model, options, session).integrate();
    line.congruent = congruent_point(line.points);
    return line;
  });
}

}  // namespace lfmt::mc
