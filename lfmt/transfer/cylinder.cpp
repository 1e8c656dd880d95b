#include "lfmt/transfer/cylinder.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "lfmt/numerics/random.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {

// The matrix T is far from normal: a state may have a heavy past and no future. Arnoldi's method therefore
// works on D T / D, with D = sqrt(l / r). Here r sums the first powers of T / g on a vector of ones, and l
// those of the transpose. If g is no less than the growth of any entry, then T r <= 2 g r and l T <= 2 g l,
// so by Schur's test the norm of D T / D is at most 2 g, however many phases and periods compete. Turning the
// cylinder commutes with T, so each number of waves has its own subspace, with one complex amplitude for each
// orbit of states. One real product serves them all.

namespace {

constexpr int kBalancingRows = 10;
constexpr double kLeastEntry = 1e-300;
// Beyond this, in the logarithm of a row's weight, a phase could be lost below the least double.
constexpr double kHeaviestRow = 560;
// Every state starts with this much, in the norm of all, so that no phase is missed that the last solution
// lacked.
constexpr double kNoise = 1e-2;
// D is made anew when the weight of a row's particles may have changed by more than this, in its logarithm.
constexpr double kOutdatedBalance = 8;
constexpr double kFullCircle = 2 * std::numbers::pi;

}  // namespace

Cylinder::Cylinder(const Crystal& crystal, std::shared_ptr<const TransferMatrix> matrix, double tolerance)
    : crystal_(&crystal), matrix_(std::move(matrix)), tolerance_(tolerance) {}

void Cylinder::set_weights() {
  weights_ = mapped(log_weights_, [&](double log) { return std::exp(log - log_scale_); });
  weights_[kImpossibleFilling] = 0;
}

bool Cylinder::prepare(double beta, double beta_mu) {
  log_weights_.clear();
  for (const auto& [type, energy] : matrix_->fillings())
    log_weights_.push_back(
        type < 0 ? 0
                 : crystal_->amounts_of(type).log_weight(beta, beta_mu - beta * crystal_->mu_origin) -
                       beta * energy);
  const auto is_near = [&](double a, double b) { return std::abs(a - b) * rows().width < kOutdatedBalance; };
  if (!std::ranges::equal(log_weights_, balanced_weights_, is_near)) return balance();
  set_weights();
  return true;
}

// The logarithms of the first powers of the matrix on a vector of ones, by orbit; nothing if they leave the
// range.
std::vector<std::vector<double>> Cylinder::log_powers(bool is_left) {
  std::vector<double> vector(matrix_->states(), 1);
  std::vector<std::vector<double>> powers(1, std::vector<double>(matrix_->orbit_sizes().size()));
  double log_size = 0;
  for (int row = 0; row < kBalancingRows; ++row) {
    checkpoint();
    if (is_left) {
      matrix_->multiply_transposed(weights_, vector);
    } else {
      matrix_->multiply(weights_, vector, room_);
    }
    const double growth = std::ranges::max(vector);
    if (!std::isnormal(growth)) return {};
    log_size += std::log(growth);
    std::vector<double>& logs = powers.emplace_back(powers.front().size());
    for (int state = 0; state < count(vector); ++state)
      logs[matrix_->orbit_of(state)] = vector[state] /= growth;
    for (double& entry : logs) entry = log_size + std::log(std::max(entry, kLeastEntry));
  }
  return powers;
}

bool Cylinder::balance() {
  balanced_weights_.clear();
  starts_.clear();
  const double heaviest = std::max(0.0, std::ranges::max(log_weights_));
  if (heaviest * rows().width > kHeaviestRow) return false;
  log_scale_ = heaviest / (3.0 * rows().types);
  set_weights();
  const std::array powers{log_powers(false), log_powers(true)};
  if (powers[0].empty() || powers[1].empty()) return false;

  // By Karp's formula: the least growth at which no entry's last term exceeds all its earlier ones.
  const int orbits = count(matrix_->orbit_sizes());
  double growth = -kInfinity;
  for (const auto& side : powers) {
    for (int orbit = 0; orbit < orbits; ++orbit) {
      double least = kInfinity;
      for (int row = 0; row < kBalancingRows; ++row)
        least = std::min(least, (side.back()[orbit] - side[row][orbit]) / (kBalancingRows - row));
      growth = std::max(growth, least);
    }
  }
  balance_.assign(orbits, 0);
  typical_.assign(orbits, 0);
  for (int orbit = 0; orbit < orbits; ++orbit) {
    for (const int side : {0, 1}) {
      double largest = 0;  // It stands for the sum.
      for (int row = 1; row < kBalancingRows; ++row)
        largest = std::max(largest, powers[side][row][orbit] - row * growth);
      balance_[orbit] += (side - 0.5) * largest;
      typical_[orbit] += largest / 2;
    }
  }
  const double most = std::ranges::max(typical_);
  for (double& size : typical_) size = std::exp(size - most);
  for (double& size : balance_) size = std::exp(size);
  log_scale_ += growth / count(rows().steps);
  set_weights();
  balanced_weights_ = log_weights_;
  return true;
}

ComplexVector Cylinder::phases_of(int waves) const {
  ComplexVector phases;
  for (int turns = 0; turns < rows().width; ++turns) {
    const std::complex<double> phase = std::polar(1.0, kFullCircle * waves * turns / rows().width);
    phases.push_back(2 * waves % rows().width == 0 ? phase.real() : phase);
  }
  return phases;
}

// The last solution alone could lack a mode that has since become the slowest.
ComplexVector Cylinder::start_of(int waves) const {
  const auto last = starts_.find(waves);
  const double noise = kNoise / std::sqrt(count(typical_));
  ComplexVector start = last == starts_.end() ? ComplexVector(typical_.size()) : last->second;
  Random random = Random::stream(waves, "cylinder");
  for (int orbit = 0; orbit < count(start); ++orbit) {
    const std::complex<double> share(random.uniform() - (waves == 0 ? 0 : 0.5),
                                     2 * waves % rows().width == 0 ? 0 : random.uniform() - 0.5);
    if (waves * matrix_->orbit_sizes()[orbit] % rows().width == 0)
      start[orbit] += (noise + (last == starts_.end() ? typical_[orbit] : 0)) * share;
  }
  return start;
}

void Cylinder::add_to_states(int waves, const ComplexVector& amplitudes, bool is_left,
                             std::vector<double>& vector) const {
  const ComplexVector phases = phases_of(waves);
  ComplexVector scaled = amplitudes;
  for (int orbit = 0; orbit < count(scaled); ++orbit)
    scaled[orbit] *=
        (is_left ? balance_[orbit] : 1 / balance_[orbit]) / std::sqrt(matrix_->orbit_sizes()[orbit]);
  for (int state = 0; state < count(vector); ++state) {
    const std::complex<double>& amplitude = scaled[matrix_->orbit_of(state)];
    const std::complex<double>& phase = phases[matrix_->turns_of(state)];
    vector[state] += amplitude.real() * phase.real() - amplitude.imag() * phase.imag();
  }
}

ComplexVector Cylinder::from_states(int waves, const std::vector<double>& vector, bool is_left) const {
  const ComplexVector phases = phases_of(-waves);
  ComplexVector amplitudes(balance_.size());
  for (int state = 0; state < count(vector); ++state)
    amplitudes[matrix_->orbit_of(state)] += vector[state] * phases[matrix_->turns_of(state)];
  const double parts = 2 * waves % rows().width == 0 ? 1 : 2;
  for (int orbit = 0; orbit < count(amplitudes); ++orbit) {
    const int size = matrix_->orbit_sizes()[orbit];
    amplitudes[orbit] *= waves * size % rows().width != 0
                             ? 0
                             : parts * (is_left ? 1 / balance_[orbit] : balance_[orbit]) / std::sqrt(size);
  }
  return amplitudes;
}

std::optional<CylinderState> Cylinder::solve(double beta, double beta_mu, const std::vector<int>& waves) {
  if (!prepare(beta, beta_mu)) return std::nullopt;
  std::map<int, Arnoldi> solvers;
  solvers.try_emplace(0, start_of(0), std::ranges::count(waves, 0) > 0 ? 2 : 1, tolerance_);
  for (const int number : waves) solvers.try_emplace(number, start_of(number), 1, tolerance_);
  std::vector<double> vector;
  while (!std::ranges::all_of(solvers, [](const auto& entry) { return entry.second.is_done(); })) {
    checkpoint();
    vector.assign(matrix_->states(), 0);
    for (const auto& [number, solver] : solvers) {
      if (!solver.is_done()) add_to_states(number, solver.next(), false, vector);
    }
    matrix_->multiply(weights_, vector, room_);
    for (auto& [number, solver] : solvers) {
      if (!solver.is_done()) solver.extend(from_states(number, vector, false));
    }
  }
  for (const auto& [number, solver] : solvers) {
    if (!solver.has_converged()) return std::nullopt;
    if (!solver.restart().empty()) starts_[number] = solver.restart();
  }

  right_ = solvers.at(0).leading_vector();
  eigenvalue_ = std::abs(solvers.at(0).values().front());
  const int sites = rows().width * crystal_->basis_sites();
  CylinderState state{(std::log(eigenvalue_) + log_scale_ * count(rows().steps)) / sites, {}};
  for (const int number : waves) {
    const std::complex<double> value = solvers.at(number).values().back();
    const double decay = std::max(0.0, std::log(eigenvalue_ / std::abs(value))) / rows().row_spacing;
    state.modes.push_back({number, rows().circumference * decay / kFullCircle});
  }
  return state;
}

// By Hellmann and Feynman's theorem, d(ln lambda) = l dT r / (lambda l r).
std::optional<CylinderAverages> Cylinder::averages(double beta, double beta_mu, bool in_full) {
  if (!solve(beta, beta_mu, {})) return std::nullopt;
  std::vector<double> left;
  Arnoldi solver(right_, 1, tolerance_);
  while (!solver.is_done()) {
    left.assign(matrix_->states(), 0);
    add_to_states(0, solver.next(), true, left);
    matrix_->multiply_transposed(weights_, left);
    solver.extend(from_states(0, left, true));
  }
  if (!solver.has_converged()) return std::nullopt;
  left.assign(matrix_->states(), 0);
  std::vector<double> right = left;
  add_to_states(0, solver.leading_vector(), true, left);
  add_to_states(0, right_, false, right);

  // Where two phases tie, the two vectors could belong to different ones.
  constexpr double kLeastOverlap = 1e-5;
  if (!(std::abs(std::inner_product(left.begin(), left.end(), right.begin(), 0.0)) > kLeastOverlap))
    return std::nullopt;

  const Hamiltonian& hamiltonian = crystal_->hamiltonian;
  const auto mean_of = [&](const auto& of_filling) {
    const auto slopes =
        mapped(matrix_->fillings(), [&](const auto& any) { return any.type < 0 ? 0 : of_filling(any); });
    std::vector<double> changed = right;
    matrix_->multiply_derivative(weights_, slopes, changed);
    const auto on_left = [&](const std::vector<double>& other) {
      return std::inner_product(left.begin(), left.end(), other.begin(), 0.0);
    };
    return on_left(changed) / on_left(right) / eigenvalue_ / (rows().width * crystal_->basis_sites());
  };
  CylinderAverages result{
      mean_of([&](const auto& filling) { return hamiltonian.species_of(filling.type).held ? 0.0 : 1.0; })};
  if (!in_full) return result;
  for (int n = 0; n < count(hamiltonian.species); ++n) {
    result.species_densities.push_back(mean_of(
        [&](const auto& filling) { return hamiltonian.types[filling.type].species == n ? 1.0 : 0.0; }));
    result.total_density += result.species_densities.back();
  }
  result.energy = crystal_->mu_origin * result.density + mean_of([&](const auto& filling) {
                    return filling.energy + hamiltonian.types[filling.type].energy;
                  });
  return result;
}

}  // namespace lfmt::internal
