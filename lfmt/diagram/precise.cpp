#include "lfmt/diagram/precise.hpp"

#include <mutex>

#include "lfmt/numerics/multiprecision.hpp"
// The number type must be known to Eigen before the solver's templates are.
#include "lfmt/diagram/conditions_impl.hpp"
#include "lfmt/functional/newton_system_impl.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

constexpr int kGuardDigits = 25;

std::pair<Condition<Precise>, Condition<Precise>> conditions_of(Constraint constraint, const Precise& beta,
                                                                const Precise& value) {
  switch (constraint) {
    case Constraint::kBetaAndMu:
      return {fixed_beta(beta), fixed_beta_mu(value)};
    case Constraint::kBetaAndDensity:
      return {fixed_beta(beta), fixed_density(value)};
    case Constraint::kCoexistence:
      return {fixed_beta(beta), equal_pressure<Precise>(0, 1)};
    case Constraint::kTriple:
      return {equal_pressure<Precise>(0, 1), equal_pressure<Precise>(0, 2)};
    case Constraint::kCongruent:
      break;
  }
  return {equal_pressure<Precise>(0, 1), equal_density<Precise>()};
}

// Boost keeps the precision in a global, which the program that calls lfmt shares.
class ScopedPrecision {
 public:
  explicit ScopedPrecision(int digits) { Precise::default_precision(digits); }
  ScopedPrecision(const ScopedPrecision&) = delete;
  ScopedPrecision& operator=(const ScopedPrecision&) = delete;
  ~ScopedPrecision() { Precise::default_precision(before_); }

 private:
  static inline std::mutex mutex_;
  std::lock_guard<std::mutex> lock_{mutex_};
  unsigned before_ = Precise::default_precision();
};

}  // namespace

std::optional<std::vector<PreciseState>> solve_precisely(const std::vector<Branch>& states,
                                                         Constraint constraint, double beta, double value,
                                                         int digits) {
  const ScopedPrecision precision(digits + kGuardDigits);
  Phases<Precise> phases;
  for (const Branch& state : states) {
    phases.push_back({state.functional, Precise(states[0].beta), Precise(states[0].beta_mu),
                      Column<Precise>(state.fields.size())});
    for (int n = 0; n < state.fields.size(); ++n) phases.back().fields[n] = Precise(state.fields[n]);
  }
  const Precise mu_origin = from_decimal<Precise>(states[0].functional->set->crystal.mu_origin);
  const Precise exact_beta = from_decimal<Precise>(beta);
  Precise own_value = from_decimal<Precise>(value);
  if (constraint == Constraint::kBetaAndMu) own_value -= exact_beta * mu_origin;
  const auto [first, second] = conditions_of(constraint, exact_beta, own_value);
  if (!solve(phases, first, second)) return std::nullopt;

  const auto text = [digits](const Precise& number) { return number.str(digits); };
  std::vector<PreciseState> result;
  for (int n = 0; n < count(phases); ++n) {
    const BasicBranch<Precise>& phase = phases[n];
    const Sums<Precise> sums(phase);
    result.push_back({text(phase.beta),
                      text(Precise(phase.beta_mu + phase.beta * mu_origin)),
                      text(phase.pressure),
                      {},
                      {},
                      {}});
    Precise density = phase.density;
    const Functional& functional = *phase.functional;
    for (int slot = 0; slot < functional.cell_places; ++slot) {
      if (functional.set->hamiltonian().species_of(slot / functional.cell().cells()).held)
        density += sums.densities[functional.variables.colours[slot]] / functional.cell_sites;
    }
    result.back().density = text(density);
    for (const Site& site : sites_by_density(states[n])) {
      const auto [covered, empty] = sums.coverage(functional, site);
      result.back().sublattice_densities.push_back(text(covered));
      result.back().sublattice_vacancies.push_back(text(empty));
    }
  }
  return result;
}

}  // namespace lfmt::internal
