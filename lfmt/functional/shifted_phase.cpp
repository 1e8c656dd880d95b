#include "lfmt/functional/shifted_phase.hpp"

#include "lfmt/functional/minimise.hpp"

namespace lfmt::internal {

ShiftedPhase::ShiftedPhase(Branch minimum)
    : original_(minimum.functional),
      shifts_(Column<double>::Zero(count(original_->set->hamiltonian().species))),
      state_(std::move(minimum)) {}

ShiftedPhase ShiftedPhase::with_shifts(const Column<double>& shifts) const {
  const CavitySet& set = *original_->set;
  const auto tables = std::make_shared<Tables>(Tables{*original_, {}});
  tables->blocks.reserve(original_->terms.size());
  for (Term& term : tables->functional.terms) {
    Block& block = tables->blocks.emplace_back(*term.block);
    for (int row = 0; row < block.rows(); ++row) {
      for (const Site& particle : subset(set.cavities[block.cavity].sites, block.example[row]))
        block.log_weight[row] += shifts[set.hamiltonian().types[particle.basis].species];
    }
    term.block = &block;
  }
  ShiftedPhase result = *this;
  result.shifts_ = shifts;
  result.tables_ = tables;
  result.state_.functional = &tables->functional;
  result.state_.frame = nullptr;
  return result;
}

std::optional<ShiftedPhase> ShiftedPhase::moved(double beta, double beta_mu,
                                                const Column<double>& shifts) const {
  // In beta mu. A longer stride can throw a cold phase out of its basin.
  constexpr double kLongestStride = 2;
  constexpr double kMostStrides = 32;
  const double distance = (shifts - shifts_).cwiseAbs().maxCoeff();
  const int strides = static_cast<int>(std::clamp(std::ceil(distance / kLongestStride), 1.0, kMostStrides));
  ShiftedPhase phase = *this;
  for (int n = 1; n <= strides; ++n) {
    const double share = static_cast<double>(n) / strides;
    phase = phase.with_shifts(n == strides ? shifts : Column<double>(shifts_ + share * (shifts - shifts_)));
    Branch& state = phase.state_;
    state.move_to(std::lerp(state_.beta, beta, share), std::lerp(state_.beta_mu, beta_mu, share));
    if (minimise(state) != Descent::kMinimum) return std::nullopt;
  }
  return phase;
}

Column<double> ShiftedPhase::densities() const {
  const Functional& functional = *original_;
  Column<double> sums = Column<double>::Zero(shifts_.size());
  for (int slot = 0; slot < functional.cell_places; ++slot) {
    sums[functional.set->hamiltonian().types[slot / functional.cell().cells()].species] +=
        state_.occupancies[functional.variables.colours[slot]];
  }
  return sums / functional.cell_sites;
}

Column<double> ShiftedPhase::response_to(const Column<double>& direction) const {
  // A central difference then has about eight digits: its own error is a sixth of the step squared.
  constexpr double kStep = 1e-4;
  std::array ends{with_shifts(shifts_ + kStep * direction), with_shifts(shifts_ - kStep * direction)};
  if (!make_stationary(ends[0].state_) || !make_stationary(ends[1].state_))
    return Column<double>::Constant(shifts_.size(), NAN);
  return (ends[0].densities() - ends[1].densities()) / (2 * kStep);
}

}  // namespace lfmt::internal
