#include "lfmt/phases/soft_modes.hpp"

#include <numbers>
#include <numeric>
#include <set>

#include "lfmt/functional/frame.hpp"
#include "lfmt/functional/mean_field.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/numerics/outer_products.hpp"
#include "lfmt/numerics/patches.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {

using Complex = std::complex<double>;

// Beside the likeliest configuration of the largest cavity. Excitations that are rarer change no printed
// digit of a density, whatever their order.
constexpr double kRarest = 1e-6;

// Wave vectors are searched on a grid this fine, which holds all the simple fractions.
constexpr double kWaveDivisions = 960;

// Very close to a simple fraction, and not on it, phase factors would differ too little for the frame to tell
// them apart.
static double on_wave_grid(double fraction) {
  constexpr double kTooClose = 4.5 / kWaveDivisions;
  const double simple = std::round(12 * fraction) / 12;
  return std::abs(fraction - simple) < kTooClose ? simple
                                                 : std::round(kWaveDivisions * fraction) / kWaveDivisions;
}

template <class T>
static T as(const Complex& z) {
  if constexpr (kIsDouble<T>) {
    return z.real();
  } else {
    return z;
  }
}

// A wave has one value in each copy of the phase's cell.
static Complex phase_factor(const Superlattice& cell, const Vector& fractions, const Cell& place) {
  const Cell copy = place - cell.cell(cell.index(place));
  return std::polar(1.0, 2 * std::numbers::pi * dot(fractions, cell.fractions(copy)));
}

// Adds weight W* H W, where W is a patch of `waves`. An empty H is the identity.
template <class T>
static void add_form(const SparseRows<T>& waves, const Patch& patch, std::span<const int> columns,
                     const std::vector<int>& places, const RowMatrix<double>& hessian, double weight,
                     Matrix<T>& form) {
  const int n = patch.columns;
  const int width = kIsDouble<T> ? n : 2 * n;  // [real parts | imaginary parts]
  RowMatrix<double> parts = RowMatrix<double>::Zero(patch.rows, width);
  for (int j = 0; j < patch.rows; ++j) {
    for (const auto& [i, share] : waves[patch.first + j]) {
      parts(j, places[i]) = std::real(share);
      if (!kIsDouble<T>) parts(j, n + places[i]) = std::imag(share);
    }
  }
  RowMatrix<double> forces;
  if (hessian.size() > 0) {
    forces.setZero(patch.rows, width);
    multiply_add(patch.rows, patch.rows, width, {hessian.data(), patch.rows, 1}, parts.data(), width,
                 forces.data(), width);
  }
  const double* const right = hessian.size() > 0 ? forces.data() : parts.data();
  // With W = A + i B, this is [A' H A + B' H B | A' H B].
  RowMatrix<double> product = RowMatrix<double>::Zero(n, width);
  multiply_add(n, patch.rows, width, {parts.data(), 1, width}, right, width, product.data(), width);
  if (!kIsDouble<T>)
    multiply_add(n, patch.rows, n, {parts.data() + n, 1, width}, right + n, width, product.data(), width);
  for (int k = 0; k < n; ++k) {
    for (int i = 0; i < n; ++i) {
      const double imaginary = kIsDouble<T> ? 0 : product(i, n + k) - product(k, n + i);
      form(columns[i], columns[k]) += weight * as<T>({product(k, i), imaginary});
    }
  }
}

Vector Wave::fractions() const {
  return 1.0 / denominator * Vector{1.0 * numerators[0], 1.0 * numerators[1], 1.0 * numerators[2]};
}

Superlattice Wave::cell(const Functional& phase) const {
  const int dimension = phase.set->model().lattice.dimension;
  const Rotation& rows = phase.cell().rows();
  std::vector<Cell> periods;
  for (const Cell& steps : cells_between(dimension, 0, denominator)) {
    if (dot(steps, numerators) % denominator == 0) {
      periods.push_back(steps[0] * rows[0] + steps[1] * rows[1] + steps[2] * rows[2]);
    }
  }
  return {dimension, periods};
}

Vector primitive_fractions(const Functional& phase, const Vector& fractions) {
  Vector primitive{};
  for (int axis = 0; axis < phase.set->model().lattice.dimension; ++axis)
    primitive[axis] =
        std::remainder(dot(fractions, phase.cell().fractions(phase.set->crystal.written_axis(axis))), 1.0);
  return primitive;
}

std::vector<Wave> distinct_waves(const Functional& phase, int max_denominator) {
  std::vector<Rotation> actions;  // On numerators.
  for (const SymmetryElement& move : phase.moves) {
    Rotation& action = actions.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      const Vector image = phase.cell().fractions(phase.set->crystal.operations[move.operation].rotation *
                                                  phase.cell().rows()[axis]);
      for (int n = 0; n < 3; ++n) action[axis][n] = static_cast<int>(std::lround(image[n]));
    }
  }
  std::vector<Wave> waves;
  for (int denominator = 1; denominator <= max_denominator; ++denominator) {
    std::set<Cell> seen;
    for (const Cell& numerators : cells_between(phase.set->model().lattice.dimension, 0, denominator - 1)) {
      const int factor =
          std::gcd(std::gcd(numerators[0], numerators[1]), std::gcd(numerators[2], denominator));
      if (factor > 1 || seen.contains(numerators)) continue;
      waves.push_back({numerators, denominator});
      for (const Rotation& action : actions) {
        for (const int sign : {1, -1}) {
          Cell image = sign * (action * numerators);
          for (int& n : image) n = (n % denominator + denominator) % denominator;
          seen.insert(image);
        }
      }
    }
  }
  return waves;
}

Spectrum::Spectrum(Functionals& functionals, const Branch& branch)
    : functional_(branch.functional),

      variables_(count(functional_->variables.colours)) {
  if (!functional_->tails.empty()) {
    const Sums<double> sums(branch);
    std::vector<double> densities(functional_->cell_places);
    for (int slot = 0; slot < count(densities); ++slot)
      densities[slot] = sums.densities[functional_->variables.colours[slot]];
    add_tail_couplings(functional_->set->crystal.plane.true_beta(branch.beta), densities);
  }
  for (const Term& term : functional_->terms) terms_.push_back(stiffness_of(functionals, branch, term));
  for (const int term : functional_->term_of_cavity) {
    log_sizes_.insert(log_sizes_.end(), terms_[term].log_sizes.begin(), terms_[term].log_sizes.end());
  }
  order_ = rising_order(log_sizes_);
  for (const Stiffness& term : terms_) log_rarest_ = std::min(log_rarest_, std::ranges::max(term.log_sizes));
  log_rarest_ += std::log(kRarest);
}

Spectrum::Stiffness Spectrum::stiffness_of(Functionals& functionals, const Branch& branch, const Term& term) {
  const Block& block = functionals.plain_block(term.block->cavity);
  const int size = block.columns();
  const Probabilities<double> p = plain_probabilities(functionals, branch, term);
  const GradedBasis<double> basis = likeliest_basis(block, p);

  Stiffness stiffness{basis.inverse, {}, {}};
  for (const int row : basis.chosen) stiffness.log_sizes.push_back(p.log[row]);
  if (block.is_square()) return stiffness;
  stiffness.hessian.setIdentity(size, size);
  SparseRows<double> scaled;
  for (int row = 0; row < block.rows(); ++row) {
    scaled.open();
    for (const auto& [j, c] : basis.coordinates[row])
      scaled.add(j, c * exp_or_zero((p.log[row] - stiffness.log_sizes[j]) / 2));
  }
  RowMatrix<double> moments = RowMatrix<double>::Zero(size, size);
  std::vector<double> unused(size);
  sum_outer_products(
      scaled, block.energy, [](int /*row*/, const Entry<double>& entry) { return entry.value; }, size,
      moments.data(), unused.data());
  solve_in_place(moments.data(), size, stiffness.hessian.data(), size);
  return stiffness;
}

template <class T>
GradedBasis<T> Spectrum::frame_at(const Vector& fractions) const {
  const Superlattice& cell = functional_->cell();
  SparseRows<T> forms;
  std::vector<Entry<T>> groups;
  for (int slot = 0; slot < count(functional_->term_of_cavity); ++slot) {
    groups.clear();
    for (const Site& group : functional_->groups_of_cavity[slot]) {
      groups.push_back({cell.slot(group), as<T>(phase_factor(cell, fractions, group.cell))});
    }
    const Matrix<double>& coordinates = terms_[functional_->term_of_cavity[slot]].coordinates;
    for (int j = 0; j < coordinates.rows(); ++j) {
      forms.open();
      for (int n = 0; n < count(groups); ++n) {
        if (coordinates(j, n + 1) != 0) forms.add(groups[n].column, coordinates(j, n + 1) * groups[n].value);
      }
    }
  }
  return graded_basis<T>(forms, variables_, order_);
}

// By the densities of the cell's places, in the unit of the weights.
void Spectrum::add_tail_couplings(double beta, const std::vector<double>& densities) {
  const Superlattice& cell = functional_->cell();
  const auto copy_of = [&](const Site& site) { return site.cell - cell.cell(cell.index(site.cell)); };
  Shape copies;  // Of the cell, with the slot in each.
  for (const Interaction& tail : functional_->set->tails) {
    const int order = count(tail.particles);
    const double strength = beta * tail.energy * static_cast<double>(functional_->set->denominator);
    for (int index = 0; index < cell.cells(); ++index) {
      copies.clear();
      for (const Site& particle : tail.particles)
        copies.push_back({copy_of(particle + cell.cell(index)), cell.slot(particle + cell.cell(index))});
      const auto density = [&](int n) { return densities[copies[n].basis]; };
      for (int a = 0; a < order; ++a) {
        for (int b = 0; b < a; ++b) {
          Matrix<double>& couplings = tail_couplings_[copies[b].cell - copies[a].cell];
          if (couplings.size() == 0) couplings.setZero(count(densities), count(densities));
          couplings(copies[a].basis, copies[b].basis) +=
              strength * product_without<double>(order, density, a, b);
        }
      }
    }
  }
}

Matrix<Complex> Spectrum::tail_hessian(const Vector& fractions) const {
  Matrix<Complex> half = Matrix<Complex>::Zero(functional_->cell_places, functional_->cell_places);
  for (const auto& [shift, couplings] : tail_couplings_)
    half += phase_factor(functional_->cell(), fractions, shift) * couplings;
  return half + half.adjoint();
}

// The quadratic forms of the cavities with positive and with negative weights.
template <class T>
std::array<Matrix<T>, 2> Spectrum::forms_of(const SparseRows<T>& waves, int variables) const {
  std::array<Matrix<T>, 2> forms;
  forms.fill(Matrix<T>::Zero(variables, variables));
  Patches patches(0, variables);
  std::vector<int> places(variables);
  for (int slot = 0, first = 0; slot < count(functional_->term_of_cavity); ++slot) {
    checkpoint();
    const int term = functional_->term_of_cavity[slot];
    const Stiffness& stiffness = terms_[term];
    const long weight = functional_->set->cavities[functional_->terms[term].block->cavity].weight;
    const auto size = static_cast<double>(std::abs(weight));
    Matrix<T>& form = forms[weight > 0 ? 0 : 1];
    patches.add(waves, first, count(stiffness.log_sizes), stiffness.hessian.size() == 0);
    first += count(stiffness.log_sizes);
    for (const Patch& patch : patches.of_block(slot)) {
      if (patch.rows == 1 && stiffness.hessian.size() == 0) {
        for (const auto& [k, right] : waves[patch.first]) {
          for (const auto& [i, left] : waves[patch.first])
            form(i, k) += size * Eigen::numext::conj(left) * right;
        }
      } else if (patch.columns > 0) {
        patches.locate(patch, places);
        add_form(waves, patch, patches.columns_of(patch), places, stiffness.hessian, size, form);
      }
    }
  }
  return forms;
}

template <class T>
double Spectrum::margin_in(const Vector& fractions, double ceiling, bool with_rarest) const {
  const GradedBasis<T> frame = frame_at<T>(fractions);
  std::vector<int> places;  // Of each variable among those that are free; -1 if it is held.
  places.reserve(frame.chosen.size());
  int n = 0;
  for (const int y : frame.chosen) places.push_back(with_rarest || log_sizes_[y] > log_rarest_ ? n++ : -1);
  if (n == 0) return ceiling;
  SparseRows<T> waves;
  for (int y = 0; y < count(log_sizes_); ++y) {
    waves.open();
    for (const auto& [i, share] : frame.coordinates[y]) {
      if (places[i] >= 0)
        waves.add(places[i], share * exp_or_zero((log_sizes_[frame.chosen[i]] - log_sizes_[y]) / 2));
    }
  }
  const auto [added, subtracted] = forms_of(waves, n);
  Matrix<T> hessian = added - subtracted;
  if (!tail_couplings_.empty()) {
    Matrix<T> amplitudes(functional_->cell_places, n);  // Of each place's density, for each free variable.
    for (int i = 0; i < variables_; ++i) {
      for (int slot = 0; slot < functional_->cell_places && places[i] >= 0; ++slot)
        amplitudes(slot, places[i]) = frame.inverse(i, slot) * exp_or_zero(log_sizes_[frame.chosen[i]] / 2);
    }
    const Matrix<T> response = Matrix<T>(tail_hessian(fractions).unaryExpr(&as<T>)).lazyProduct(amplitudes);
    hessian += amplitudes.adjoint().lazyProduct(response);
  }
  return least_ratio(hessian, Matrix<T>(added + subtracted), ceiling);
}

double Spectrum::margin(const Vector& fractions, double ceiling, bool with_rarest) const {
  spend(cost(*functional_));
  checkpoint();
  const bool is_real = std::ranges::all_of(fractions, [](double q) { return 2 * q == std::round(2 * q); });
  return is_real ? margin_in<double>(fractions, ceiling, with_rarest)
                 : margin_in<Complex>(fractions, ceiling, with_rarest);
}

bool Spectrum::has_rarest() const { return log_sizes_[order_.front()] <= log_rarest_; }

SoftMode Spectrum::softest_near(const Vector& fractions) const {
  constexpr double kFirstStep = 0.03;
  SoftMode softest{fractions, margin(fractions)};
  const int dimension = functional_->set->model().lattice.dimension;
  const auto margin_at = [&](const std::vector<double>& place) {
    Vector trial{};
    for (int axis = 0; axis < dimension; ++axis) trial[axis] = on_wave_grid(place[axis]);
    const double value = margin(trial);
    if (value < softest.margin) softest = {trial, value};
    return std::isfinite(value) ? value : 1.0;
  };
  explore_minimum(margin_at, {fractions.begin(), fractions.begin() + dimension}, kFirstStep,
                  1 / kWaveDivisions);
  return softest;
}

double Spectrum::cost(const Functional& functional) {
  const double variables = count(functional.variables.colours);
  double cost = 8 * std::pow(variables, 3);
  for (const auto& groups : functional.groups_of_cavity)
    cost += 500 + 2 * count(groups) * variables * (count(groups) + variables);
  return cost;
}

}  // namespace lfmt::internal
