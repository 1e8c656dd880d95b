#include "mc/analysis/particle_distribution.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/text/lists.hpp"
#include "mc/analysis/fit.hpp"
#include "mc/analysis/series.hpp"

namespace lfmt::mc::internal {

ParticleDistribution::ParticleDistribution(const FlatHistograms& histograms)
    : sites_(histograms.sites), beta_(histograms.beta) {
  const auto without = [&](const Visits* left_out) {
    Canonical result;
    for (std::size_t n = 0; n < histograms.log_weights.size(); ++n) {
      double count = 0;
      double energy = 0;
      for (const Visits& visits : histograms.replicas) {
        if (&visits == left_out) continue;
        count += visits.counts[n];
        energy += visits.energies[n];
      }
      covered_ = covered_ && count > 0;
      result.log_q.push_back(std::log(count) - histograms.log_weights[n]);
      result.energy.push_back(energy / count);
    }
    const double empty = result.log_q.front();
    for (double& value : result.log_q) value -= empty;
    return result;
  };
  whole_ = without(nullptr);
  for (const Visits& visits : histograms.replicas) partial_.push_back(without(&visits));
}

std::vector<Estimate> ParticleDistribution::beta_f() const {
  return tabulated(whole_.log_q.size(), [&](std::size_t n) {
    return jackknife(replicas(),
                     [&](int k) { return 0 - (k == kNoReplica ? whole_ : partial_[k]).log_q[n]; });
  });
}

ParticleDistribution::Averages ParticleDistribution::averages(const Canonical& canonical, double beta_mu) {
  const int count = static_cast<int>(canonical.log_q.size());
  std::vector<double> weights(count);
  for (int n = 0; n < count; ++n) weights[n] = canonical.log_q[n] + beta_mu * n;
  const double largest = std::ranges::max(weights);
  double total = 0;
  for (double& weight : weights) total += weight = std::exp(weight - largest);

  Averages result{beta_mu, largest + std::log(total)};
  for (int n = 0; n < count; ++n) {
    weights[n] /= total;
    result.particles += weights[n] * n;
    result.energy += weights[n] * canonical.energy[n];
  }
  for (int n = 0; n < count; ++n) {
    const double excess = n - result.particles;
    result.second += weights[n] * excess * excess;
    result.third += weights[n] * excess * excess * excess;
    result.fourth += weights[n] * excess * excess * excess * excess;
  }
  return result;
}

Moments ParticleDistribution::moments(const std::function<double(const Canonical&)>& choose_beta_mu) const {
  const Averages whole = averages(whole_, choose_beta_mu(whole_));
  const auto partial =
      mapped(partial_, [&](const Canonical& part) { return averages(part, choose_beta_mu(part)); });
  const auto estimate = [&](const auto& quantity) {
    return jackknife(replicas(), [&](int k) { return quantity(k == kNoReplica ? whole : partial[k]); });
  };
  return {
      .beta_mu = estimate([](const Averages& a) { return a.beta_mu; }),
      .beta_p = estimate([&](const Averages& a) { return a.log_xi / sites_; }),
      .density = estimate([&](const Averages& a) { return a.particles / sites_; }),
      .beta_u = estimate([&](const Averages& a) { return beta_ * a.energy / sites_; }),
      .m2 = estimate([&](const Averages& a) { return a.second / (sites_ * sites_); }),
      .g4 = estimate([](const Averages& a) { return a.second > 0 ? a.fourth / a.second / a.second : 0; })};
}

Moments ParticleDistribution::at(double beta_mu) const {
  Moments result = moments([=](const Canonical& /*unused*/) { return beta_mu; });
  result.beta_mu.error = 0;
  return result;
}

std::vector<Moments> ParticleDistribution::peaks() const {
  // Outside the range of the slopes of F(N), one end of the range of N has nearly all the weight.
  double low = -whole_.log_q[1];
  double high = low;
  for (std::size_t n = 1; n < whole_.log_q.size(); ++n) {
    low = std::min(low, whole_.log_q[n - 1] - whole_.log_q[n]);
    high = std::max(high, whole_.log_q[n - 1] - whole_.log_q[n]);
  }
  std::vector<Moments> result;
  for (Averages before = averages(whole_, low - 1); before.beta_mu < high + 1;) {
    // The distribution changes over a range of beta mu that is the inverse of its width.
    const double step = 0.25 / std::sqrt(std::max(before.second, 1.0));
    const Averages after = averages(whole_, before.beta_mu + step);
    if (before.third > 0 && after.third <= 0) {
      const auto highest = [](const Canonical& canonical, double from, double to) {
        return minimum_of([&](double beta_mu) { return -averages(canonical, beta_mu).second; }, from, to);
      };
      const double peak = highest(whole_, before.beta_mu, after.beta_mu);
      const double reach = 1 / std::sqrt(std::max(averages(whole_, peak).second, 1.0));
      result.push_back(moments([&](const Canonical& canonical) {
        return &canonical == &whole_ ? peak : highest(canonical, peak - reach, peak + reach);
      }));
    }
    before = after;
  }
  return result;
}

double ParticleDistribution::weight_of_top(double beta_mu) const {
  const auto top = static_cast<double>(whole_.log_q.size() - 1);
  return std::exp(whole_.log_q.back() + beta_mu * top - averages(whole_, beta_mu).log_xi);
}

}  // namespace lfmt::mc::internal
