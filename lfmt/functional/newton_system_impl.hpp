#pragma once

// The definitions of NewtonSystem, for the two files that instantiate it.

#include <algorithm>

#include "lfmt/functional/frame.hpp"
#include "lfmt/functional/newton_system.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/numerics/outer_products.hpp"

namespace lfmt::internal {

// A small cavity takes less time than reading the clock.
inline void checkpoint_at_term(const Term& term) {
  constexpr int kManyRows = 100;
  if (term.block->rows() > kManyRows) checkpoint();
}

// This clears doubles as bytes, where `assign` would store them one by one.
template <class Real>
void set_zeros(std::vector<Real>& values, std::size_t size) {
  values.clear();
  values.resize(size);
}

template <class Real>
NewtonSystem<Real>::NewtonSystem(BasicBranch<Real>& branch)
    : branch_(&branch),
      functional_(branch.functional),
      variables_(functional_->variable_count),
      probabilities_(functional_->terms.size()),
      log_sizes_(functional_->columns()),
      log_units_(log_sizes_.size()),
      sums_(log_sizes_.size()),
      log_sides_(log_sizes_.size()),
      gradient_(variables_ + 1),
      sizes_(variables_ + 1),
      places_(variables_ + 1) {}

template <class Real>
bool NewtonSystem<Real>::evaluate() {
  if (!std::isfinite(static_cast<double>(branch_->fields.sum() + branch_->beta + branch_->beta_mu)))
    return false;
  const auto& terms = functional_->terms;
  spend(functional_->cost);
  checkpoint();
  for (int t = 0; t < count(terms); ++t) {
    checkpoint_at_term(terms[t]);
    probabilities_[t].update(*functional_->set, *terms[t].block, branch_->beta, branch_->beta_mu,
                             &branch_->fields[terms[t].first_column]);
  }
  update_frame();
  branch_->energy = 0;
  for (int t = 0; t < count(terms); ++t) sum_rows(t);
  branch_->energy /= functional_->norm();
  mismatch_ = 0;
  for (int y = 0; y < functional_->columns(); ++y) compare_sides(y);
  sum_gradient();
  step_size_ = kInfinity;
  return std::isfinite(static_cast<double>(branch_->pressure) + residual_);
}

template <class Real>
void NewtonSystem<Real>::update_frame() {
  const auto& terms = functional_->terms;
  const Frame<Real>* old = branch_->frame.get();
  typename Frame<Real>::Cavities renewed;
  if (old == nullptr) renewed.resize(terms.size());
  for (int t = 0; t < count(terms); ++t) {
    if (old == nullptr || !old->cavities[t]->suits(probabilities_[t])) {
      if (renewed.empty()) renewed = old->cavities;
      renewed[t] = std::make_shared<CavityFrame<Real>>(*functional_->set, *terms[t].block, probabilities_[t]);
    }
    const std::vector<int>& chosen = (renewed.empty() ? old->cavities : renewed)[t]->basis.chosen;
    for (int j = 0; j < count(chosen); ++j)
      log_sizes_[terms[t].first_column + j] = probabilities_[t].log[chosen[j]];
  }
  if (renewed.empty() && old->suits(log_sizes_)) return;
  branch_->frame =
      std::make_shared<Frame<Real>>(*functional_, renewed.empty() ? old->cavities : renewed, log_sizes_);
}

// |c| p(row), in the unit of the sum that it belongs to.
template <class Real>
[[gnu::always_inline]] inline Real NewtonSystem<Real>::part(const Probabilities<Real>& p, int row, int y,
                                                            const Real& c) const {
  using std::abs;
  const Real& unit = log_units_[y][c > 0 ? 0 : 1];
  return abs(c) * (unit == 0 ? p.value[row] : exp_or_zero<Real>(p.log[row] - unit));
}

template <class Real>
void NewtonSystem<Real>::sum_rows(int term) {
  const Term& source = functional_->terms[term];
  checkpoint_at_term(source);
  const Probabilities<Real>& p = probabilities_[term];
  const auto& coordinates = branch_->frame->cavities[term]->basis.coordinates;
  const int first = source.first_column;
  const bool in_range = *std::min_element(p.log.begin(), p.log.end()) > -600;
  const Real start = in_range ? Real(0) : Real(-HUGE_VAL);
  std::fill_n(&log_units_[first], source.block->columns(), Pair{start, start});
  std::fill_n(&sums_[first], source.block->columns(), Pair{0, 0});
  for (int row = 0; row < coordinates.rows() && !in_range; ++row) {
    for (const auto& [j, c] : coordinates[row]) {
      Real& unit = log_units_[first + j][c > 0 ? 0 : 1];
      if (p.log[row] > unit) unit = p.log[row] > -100 ? Real(0) : p.log[row];
    }
  }
  Real energy = 0;
  for (int row = 0; row < coordinates.rows(); ++row) {
    for (const auto& [j, c] : coordinates[row]) sums_[first + j][c > 0 ? 0 : 1] += part(p, row, first + j, c);
    energy += p.value[row] * row_energy<Real>(*functional_->set, *source.block, row);
  }
  branch_->energy += energy * source.weight;
}

template <class Real>
void NewtonSystem<Real>::compare_sides(int y) {
  using std::abs;
  using std::log;
  const GradedBasis<Real>& shared = branch_->frame->shared;
  const auto terms = shared.coordinates[y];
  if (terms.size() == 1 && shared.chosen[terms[0].column] == y) {  // This condition only defines a v.
    log_sides_[y] = {log_sizes_[y], log_sizes_[y]};
    return;
  }
  Pair units = log_units_[y];
  Pair sides = sums_[y];
  const auto add = [&](int side, const Real& value, const Real& unit) {
    if (value == 0) return;
    if (unit == units[side]) {
      sides[side] += value;
    } else if (sides[side] == 0 || unit > units[side]) {
      sides[side] =
          value + (sides[side] == 0 ? Real(0) : Real(sides[side] * exp_or_zero<Real>(units[side] - unit)));
      units[side] = unit;
    } else {
      sides[side] += value * exp_or_zero<Real>(unit - units[side]);
    }
  };
  for (const auto& [i, share] : terms) {
    const int side = share > 0 ? 1 : 0;
    if (i == 0) {
      add(side, abs(share), 0);
      continue;
    }
    const int pivot = shared.chosen[i];
    add(side, abs(share) * sums_[pivot][0], log_units_[pivot][0]);
    add(1 - side, abs(share) * sums_[pivot][1], log_units_[pivot][1]);
  }
  log_sides_[y] = {units[0] + log(sides[0]), units[1] + log(sides[1])};
  mismatch_ = std::max(mismatch_, magnitude(Real(log_sides_[y][0] - log_sides_[y][1])));
}

// With lambda(j) = ln(p(j) / g(j)) + beta E(j) - beta mu N(j), the grand potential is the weighted sum of
// lambda(j) y(j). Taking y from T u makes its error second order in the cavities' disagreement.
template <class Real>
void NewtonSystem<Real>::sum_gradient() {
  const Frame<Real>& frame = *branch_->frame;
  gradient_.setZero();
  std::vector<double> weights(variables_ + 1);
  log_range_ = 0;
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Term& term = functional_->terms[t];
    for (int j = 0; j < term.block->columns(); ++j) {
      const int y = term.first_column + j;
      const int row = frame.cavities[t]->basis.chosen[j];
      const Real energy = branch_->beta * frame.cavities[t]->energy[j];
      const Real gain = branch_->beta_mu * term.block->particles[row];
      const Real lambda =
          log_sizes_[y] - row_log_weight<Real>(*functional_->set, *term.block, row) + (energy - gain);
      log_range_ = std::max(log_range_, 1 + magnitude(log_sizes_[y]) + magnitude(energy) + magnitude(gain) +
                                            magnitude(branch_->fields[y]));
      for (const auto& [i, share] : frame.shared.coordinates[y]) {
        gradient_[i] += share * term.weight * lambda;
        weights[i] += magnitude(share) * magnitude(term.weight);
      }
    }
  }
  Real potential = gradient_[0];
  Real particles = frame.particle_slope[0];
  for (int i = 1; i <= variables_; ++i) {
    const Real u = variable(i);
    potential += gradient_[i] * u;
    particles += frame.particle_slope[i] * u;
  }
  if (!functional_->tails.empty()) potential += add_tails();
  residual_ = mismatch_;
  for (int i = 1; i <= variables_; ++i) residual_ = std::max(residual_, magnitude(gradient_[i]) / weights[i]);
  branch_->pressure = -potential / functional_->norm();
  branch_->density = particles / functional_->norm();
}

template <class Real>
Real NewtonSystem<Real>::variable(int i) const {
  const int pivot = branch_->frame->shared.chosen[i];
  return sums_[pivot][0] * exp_or_zero(log_units_[pivot][0]) -
         sums_[pivot][1] * exp_or_zero(log_units_[pivot][1]);
}

// The factor of the tails' energy in the weighted sum that is the grand potential.
template <class Real>
Real NewtonSystem<Real>::tail_coupling() const {
  const std::optional<SecondAxis>& axis = functional_->set->crystal.plane.second_axis();
  return (axis ? Real(axis->beta) : branch_->beta) * functional_->set->denominator;
}

// The density of site variable v is the sum of shares(i, v + 1) u(i). Returns the tails' part of the grand
// potential.
template <class Real>
Real NewtonSystem<Real>::add_tails() {
  const Matrix<Real>& shares = branch_->frame->shared.inverse;
  std::vector<Real> densities(functional_->site_variables, Real(0));
  for (int i = 0; i <= variables_; ++i) {
    const Real u = i == 0 ? Real(1) : variable(i);
    for (int v = 0; v < count(densities); ++v) densities[v] += shares(i, v + 1) * u;
  }
  mean_field_.update(*functional_, densities);
  const Real coupling = tail_coupling();
  for (int v = 0; v < count(densities); ++v) {
    const Real field = coupling * mean_field_.gradient[v];
    for (int i = 1; i <= variables_; ++i) gradient_[i] += field * shares(i, v + 1);
  }
  if (!functional_->set->crystal.plane.second_axis())
    branch_->energy += mean_field_.energy / functional_->cell_sites;
  return coupling * mean_field_.energy;
}

template <class Real>
void NewtonSystem<Real>::linearise_tails() {
  const Matrix<Real>& shares = branch_->frame->shared.inverse;
  const int sites = functional_->site_variables;
  const long by_beta = functional_->set->crystal.plane.second_axis() ? 0 : functional_->set->denominator;
  std::vector<Real> sizes(variables_);
  for (int k = 0; k < variables_; ++k) sizes[k] = tail_coupling() * exp_or_zero(log_size(k));
  for (int v = 0; v < sites; ++v) {
    set_zeros(scratch_, variables_ + 2);  // How the mean field on v changes with each column.
    for (int k = 1; k <= variables_; ++k) {
      for (int w = 0; w < sites; ++w) scratch_[k] += mean_field_.hessian[v * sites + w] * shares(k, w + 1);
      scratch_[k] *= sizes[k - 1];
    }
    scratch_.back() = mean_field_.gradient[v] * by_beta;
    for (int i = 1; i <= variables_; ++i) {
      if (shares(i, v + 1) != 0)
        add_scaled<Real>(shares(i, v + 1), scratch_.data(), &reduced_(i - 1, 0), variables_ + 2);
    }
  }
}

// Writes the right-hand sides of a patch's conditions, and for each of their two sums the signed factor from
// its unit to that of its side.
template <class Real>
void NewtonSystem<Real>::write_sides(const Patch& patch, Real* solved, Real* scales) {
  branch_->frame->patches.locate(patch, places_, 1);
  for (int y = patch.first; y < patch.first + patch.rows; ++y, solved += patch.columns + 2, scales += 2) {
    Pair sides = log_sides_[y];
    solved[0] = sides[1] - sides[0];
    if (magnitude(solved[0]) < kSymmetricMismatch) sides[0] = sides[1] = (sides[0] + sides[1]) / 2;
    scales[0] = exp_or_zero<Real>(log_units_[y][0] - sides[0]);
    const bool is_in_range = log_units_[y][0] == 0 && sides[0] == sides[1];  // One exponential then serves.
    if (sums_[y][1] != 0) scales[1] = -exp_or_zero<Real>(log_units_[y][1] - sides[1]);
    for (const auto& [i, share] : branch_->frame->shared.coordinates[y]) {
      if (i == 0) continue;
      solved[places_[i]] = share * (is_in_range && sizes_[i] != 0
                                        ? Real(sizes_[i] * scales[0])
                                        : exp_or_zero<Real>(log_size(i - 1) - sides[share > 0 ? 1 : 0]));
    }
  }
}

template <class Real>
void NewtonSystem<Real>::linearise_term(int term, Real* solved) {
  const CavityFrame<Real>& cavity = *branch_->frame->cavities[term];
  const Block& block = *functional_->terms[term].block;
  const int first = functional_->terms[term].first_column;
  const int size = block.columns();
  const std::span<const Patch> patches = branch_->frame->patches.of_block(term);
  set_zeros(scratch_, static_cast<std::size_t>(size) * (block.is_square() ? 3 : size + 3));
  Real* const scales = scratch_.data();
  if (block.is_square()) {  // Each y is one probability, so the matrix is diagonal.
    for (const Patch& patch : patches) {
      write_sides(patch, solved, scales);
      for (int n = 0; n < patch.rows; ++n) {
        const Real factor = 1 / (sums_[patch.first + n][0] * scales[2 * n]);
        for (int k = 0; k < patch.columns + 2; ++k) *solved++ *= factor;
      }
    }
    return;
  }
  Real* const by_beta = scales + 2L * size;
  Real* const matrix = by_beta + size;
  const int width = patches[0].columns + 2;
  write_sides(patches[0], solved, scales);
  const auto weight_of = [&](int row, const Entry<Real>& entry) -> Real {
    return part(probabilities_[term], row, first + entry.column, entry.value) *
           scales[2 * entry.column + (entry.value > 0 ? 0 : 1)];
  };
  sum_outer_products(cavity.basis.coordinates, cavity.excess_energy, weight_of, size, matrix, by_beta);
  for (int j = 0; j < size; ++j) solved[(j + 1) * width - 1] = by_beta[j];
  solve_in_place(matrix, size, solved, width);
}

// Adds weight T' d, for every column of d.
template <class Real>
void NewtonSystem<Real>::reduce(const Patch& patch, const Real* solved, long weight, Table& sum) {
  const auto& shares = branch_->frame->shared.coordinates;
  const std::span<const int> columns = branch_->frame->patches.columns_of(patch);
  const std::ptrdiff_t width = patch.columns + 2;
  const auto scatter = [&](const Real& factor, const Real* source, int variable) {
    Real* const target = &sum(variable - 1, 0);
    target[0] += factor * source[0];
    for (int k = 0; k < patch.columns; ++k) target[columns[k]] += factor * source[k + 1];
    target[variables_ + 1] += factor * source[width - 1];
  };
  const bool is_whole = Patches::is_whole(patch);
  if (patch.rows == 1 && !is_whole) {
    for (const auto& [i, share] : shares[patch.first]) {
      if (i > 0) scatter(share * weight, solved, i);
    }
    return;
  }
  std::size_t entries = 0;
  for (int j = 0; j < patch.rows; ++j) entries += shares[patch.first + j].size();
  const bool is_dense =
      kIsDouble<Real> && patch.rows > 8 && 6 * entries > static_cast<std::size_t>(patch.rows) * patch.columns;
  const std::ptrdiff_t own = is_whole ? 0 : patch.columns * width;
  set_zeros(scratch_, own + (is_dense ? patch.rows * width : 0));
  Real* const product = is_whole ? sum.data() : scratch_.data();
  branch_->frame->patches.locate(patch, places_);
  for (int j = 0; j < patch.rows; ++j) {
    for (const auto& [i, share] : shares[patch.first + j]) {
      if (i == 0) continue;
      if (is_dense) {
        scratch_[own + j * width + places_[i]] = share * weight;
      } else {
        add_scaled<Real>(share * weight, solved + j * width, product + places_[i] * width, patch.columns + 2);
      }
    }
  }
  if constexpr (kIsDouble<Real>) {
    if (is_dense)
      multiply_add(patch.columns, patch.rows, patch.columns + 2, {&scratch_[own], 1, width}, solved, width,
                   product, width);
  }
  for (int k = 0; k < patch.columns && !is_whole; ++k) scatter(1, product + k * width, columns[k]);
}

template <class Real>
void NewtonSystem<Real>::linearise() {
  const Patches& patches = branch_->frame->patches;
  const auto size_of = [](const Patch& patch) { return patch.rows * (patch.columns + 2UL); };
  std::size_t size = 0;
  for (const Patch& patch : patches.all()) size += size_of(patch);
  set_zeros(solved_, size);
  for (int i = 0; i < variables_; ++i) sizes_[i + 1] = exp_or_zero(log_size(i));
  Table& added = reduced_.setZero(variables_, variables_ + 2);
  Table& subtracted = reduced_positive_.setZero(variables_, variables_ + 2);
  Real* solved = solved_.data();
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Term& term = functional_->terms[t];
    checkpoint_at_term(term);
    linearise_term(t, solved);
    for (const Patch& patch : patches.of_block(t)) {
      reduce(patch, solved, std::abs(term.weight), term.weight > 0 ? added : subtracted);
      solved += size_of(patch);
    }
  }
  reduced_ -= subtracted;
  reduced_positive_ = reduced_ + subtracted * Real(2);
  if (!functional_->tails.empty()) linearise_tails();
}

template <class Real>
void NewtonSystem<Real>::respond() {
  const Frame<Real>& frame = *branch_->frame;
  Table matrix = reduced_.middleCols(1, variables_);
  Table v(variables_, 3);
  for (int i = 0; i < variables_; ++i) {
    v(i, 0) = -gradient_[i + 1] - reduced_(i, 0);
    v(i, 1) = -frame.energy_slope[i + 1] - reduced_(i, variables_ + 1);
    v(i, 2) = frame.particle_slope[i + 1];
  }
  solve_in_place(matrix.data(), variables_, v.data(), 3);

  Slopes<Real>& density = branch_->density_slopes = {0, 0, 0};
  for (int i = 0; i < variables_; ++i) {
    const Real weight = frame.particle_slope[i + 1] * exp_or_zero(log_size(i)) / functional_->norm();
    density.step += weight * v(i, 0);
    density.by_beta += weight * v(i, 1);
    density.by_beta_mu += weight * v(i, 2);
  }
  Slopes<Column<Real>> d{changes(v.col(0), 1), changes(v.col(1), 0, 1), changes(v.col(2), 0)};
  step_size_ = 0;
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Term& term = functional_->terms[t];
    for (int j = 0; j < term.block->columns(); ++j) {
      const int y = term.first_column + j;
      step_size_ =
          std::isfinite(magnitude(d.step[y])) ? std::max(step_size_, magnitude(d.step[y])) : HUGE_VAL;
      d.by_beta[y] += frame.cavities[t]->energy[j];
      d.by_beta_mu[y] -= term.block->particles[frame.cavities[t]->basis.chosen[j]];
    }
  }
  branch_->field_slopes = {field_changes(d.step), field_changes(d.by_beta), field_changes(d.by_beta_mu)};
}

// A bias is linear in the particles' numbers, so it enters as beta mu does.
template <class Real>
std::pair<Real, Column<Real>> NewtonSystem<Real>::response_to_bias() const {
  const Frame<Real>& frame = *branch_->frame;
  Column<Real> biases(functional_->columns());
  Column<Real> v = Column<Real>::Zero(variables_);
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Term& term = functional_->terms[t];
    for (int j = 0; j < term.block->columns(); ++j) {
      const int y = term.first_column + j;
      biases[y] = term.block->bias(frame.cavities[t]->basis.chosen[j]);
      for (const auto& [i, share] : frame.shared.coordinates[y]) {
        if (i > 0) v[i - 1] += share * term.weight * biases[y];
      }
    }
  }
  Table matrix = reduced_.middleCols(1, variables_);
  solve_in_place(matrix.data(), variables_, v.data(), 1);
  Real density = 0;
  for (int i = 0; i < variables_; ++i)
    density += frame.particle_slope[i + 1] * exp_or_zero(log_size(i)) * v[i];
  return {density / functional_->norm(), field_changes(changes(v, 0) - biases)};
}

template <class Real>
Column<Real> NewtonSystem<Real>::changes(const Column<Real>& v, const Real& agreement,
                                         const Real& beta) const {
  const Patches& patches = branch_->frame->patches;
  Column<Real> result(functional_->columns());
  Column<Real> own(variables_);
  const Real* solved = solved_.data();
  for (const Patch& patch : patches.all()) {
    const std::span<const int> columns = patches.columns_of(patch);
    for (int k = 0; k < patch.columns; ++k) own[k] = v[columns[k] - 1];
    for (int y = patch.first; y < patch.first + patch.rows; ++y, solved += patch.columns + 2) {
      result[y] = solved[0] * agreement + solved[patch.columns + 1] * beta +
                  Eigen::Map<const Column<Real>>(solved + 1, patch.columns).dot(own.head(patch.columns));
    }
  }
  return result;
}

template <class Real>
Column<Real> NewtonSystem<Real>::field_changes(const Column<Real>& changes) const {
  Column<Real> result = Column<Real>::Zero(changes.size());
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Matrix<Real>& inverse = branch_->frame->cavities[t]->basis.inverse;
    const int first = functional_->terms[t].first_column;
    for (int k = 1; k < inverse.cols(); ++k)
      result[first + k] = inverse.col(k).dot(changes.segment(first, inverse.rows()));
  }
  return result;
}

template <class Real>
void NewtonSystem<Real>::measure() {
  branch_->occupancies.assign(variables_, 0);
  for (int t = 0; t < count(functional_->terms); ++t) {
    const Term& term = functional_->terms[t];
    scratch_.resize(term.block->columns());
    probabilities_[t].occupancies(*term.block, scratch_.data());
    for (int k = 1; k < term.block->columns(); ++k) {
      branch_->occupancies[functional_->variable_of_column[term.first_column + k]] =
          static_cast<double>(scratch_[k]);
    }
  }
}

template <class Real>
bool NewtonSystem<Real>::converged(double step_size) const {
  const double rounding = rounding_error<Real>() * log_range_;
  return residual_ < 16 * rounding || step_size < 2000 * rounding;
}

template <class Real>
const Real& NewtonSystem<Real>::log_size(int i) const {
  return log_sizes_[branch_->frame->shared.chosen[i + 1]];
}

}  // namespace lfmt::internal
