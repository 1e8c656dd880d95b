#include "mc/analysis/fit.hpp"

#include <Eigen/QR>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

PolynomialFit fit_from(std::ptrdiff_t first, const std::vector<int>& sizes,
                       const std::vector<Estimate>& values, double exponent, int degree) {
  std::vector<double> x;
  for (auto i = first; i < std::ssize(sizes); ++i) x.push_back(std::pow(sizes[i], -exponent));
  return fit_polynomial(x, {values.begin() + first, values.end()}, degree);
}

}  // namespace

double chi_square_probability(double chi_square, int degrees_of_freedom) {
  if (!std::isfinite(chi_square)) return 0;
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::gamma_q(degrees_of_freedom / 2.0, chi_square / 2, InDouble());
}

PolynomialFit fit_polynomial(const std::vector<double>& x, const std::vector<Estimate>& y, int degree) {
  const auto weight = [&](std::size_t i) { return 1 / std::max(y[i].error * y[i].error, 1e-24); };
  const auto powers = [&](std::size_t i) { return Eigen::Vector3d(1, x[i], degree == 2 ? x[i] * x[i] : 0); };
  // By QR, since the normal equations would square the condition number.
  Eigen::MatrixXd design(x.size(), degree + 1);
  Eigen::VectorXd values(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    design.row(static_cast<Eigen::Index>(i)) = std::sqrt(weight(i)) * powers(i).head(degree + 1);
    values[static_cast<Eigen::Index>(i)] = std::sqrt(weight(i)) * y[i].mean;
  }
  Eigen::Vector3d solution = Eigen::Vector3d::Zero();
  Eigen::Vector3d variances = Eigen::Vector3d::Zero();
  const Eigen::HouseholderQR<Eigen::MatrixXd> factors(design);
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    const Eigen::VectorXd response = factors.solve(Eigen::VectorXd::Unit(values.size(), i));
    solution.head(degree + 1) += values[i] * response;
    variances.head(degree + 1) += response.cwiseAbs2();
  }

  PolynomialFit fit;
  for (int k = 0; k <= degree; ++k) fit.coefficients.push_back({solution[k], std::sqrt(variances[k])});
  for (std::size_t i = 0; i < x.size(); ++i) {
    fit.chi_square += weight(i) * std::pow(y[i].mean - powers(i).dot(solution), 2);
  }
  return fit;
}

SizeFit extrapolate(const std::string& quantity, const std::vector<int>& sizes,
                    const std::vector<Estimate>& values, double exponent) {
  SizeFit best{
      .quantity = quantity, .sizes = sizes, .values = values, .exponent = exponent, .probability = -1};
  const int count = static_cast<int>(sizes.size());
  for (int first = 0; first + 3 <= count; ++first) {
    for (int degree = 1; degree <= 2 && degree + 1 < count - first; ++degree) {
      const PolynomialFit fit = fit_from(first, sizes, values, exponent, degree);
      const double probability = chi_square_probability(fit.chi_square, count - first - degree - 1);
      if (probability <= best.probability) continue;
      best.coefficients = mapped(fit.coefficients, &Estimate::mean);
      best.smallest_size = sizes[first];
      best.probability = probability;
      best.limit = fit.coefficients.front();
      if (probability >= kLeastProbability) return best;
    }
  }
  return best;
}

double refitted(const SizeFit& fit, const std::vector<Estimate>& values, double exponent) {
  const auto first = std::ranges::find(fit.sizes, fit.smallest_size) - fit.sizes.begin();
  const int degree = static_cast<int>(fit.coefficients.size()) - 1;
  return fit_from(first, fit.sizes, values, exponent, degree).coefficients.front().mean;
}

double cautious_error(const SizeFit& fit) {
  const auto first = std::ranges::find(fit.sizes, fit.smallest_size) - fit.sizes.begin();
  const PolynomialFit next =
      fit_from(first + (fit.coefficients.size() == 3 ? 1 : 0), fit.sizes, fit.values, fit.exponent, 2);
  const Estimate& other = next.coefficients.front();
  return std::max(other.error, std::hypot(fit.limit.error, other.mean - fit.limit.mean));
}

double minimum_of(const std::function<double(double)>& function, double low, double high) {
  // From the lower bound, because the tolerance is relative.
  const auto shifted = [&](double distance) { return function(low + distance); };
  constexpr int kBits = 24;
  return low + boost::math::tools::brent_find_minima(shifted, 0.0, high - low, kBits).first;
}

}  // namespace lfmt::mc::internal
