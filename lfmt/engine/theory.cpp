#include "lfmt/theory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/mixture.hpp"
#include "lfmt/engine/one_functional.hpp"
#include "lfmt/hamiltonian/pair_shells.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/options/anomalies.hpp"
#include "lfmt/options/scan_axis.hpp"

namespace lfmt {

Theory::Theory(Theory&&) noexcept = default;
Theory& Theory::operator=(Theory&&) noexcept = default;
Theory::~Theory() = default;

Theory::Engine& Theory::engine() const {
  if (!engine_) throw InputError("theory: it has been moved from");
  return *engine_;
}

const Model& Theory::model() const { return engine().model; }

std::optional<FunctionalChoice> Theory::chosen() const { return engine().chosen(); }

std::vector<CavityClass> Theory::cavities() const {
  std::vector<CavityClass> classes;
  Status status;
  engine().run_timed(status, [&] { classes = engine().cavities(); });
  if (!status.complete())
    throw std::runtime_error("the cavities were not listed: " + status.problems.front());
  return classes;
}

// A question changes the engine, so these are not const.
// NOLINTBEGIN(readability-make-member-function-const)

static Equilibrium equilibrium_at(Theory& theory, const internal::ScanPoint& point) {
  Equilibrium result;
  theory.engine().answer<Equilibrium>(
      result, [&](Theory::Engine& one, Equilibrium& found) { one.state(point, found); });
  internal::note_vanished_species(theory.model(), result);
  note_range_of_reservoirs(theory.model(), point.beta, point.beta, result.status);
  return result;
}

Equilibrium Theory::state(double beta, double beta_mu) {
  return equilibrium_at(*this, internal::ScanPoint::at_beta_mu(beta, beta_mu));
}

Equilibrium Theory::state_at_density(double beta, double density) {
  return equilibrium_at(*this, {internal::ScanPoint::Fixed::kDensity, beta, density});
}

Equilibrium Theory::state_at_composition(double beta, const std::vector<double>& densities) {
  if (model().species.size() < 2 && densities.size() == 1) return state_at_density(beta, densities.front());
  Equilibrium result;
  engine().answer<Equilibrium>(result, [&](Engine& one, Equilibrium& found) {
    internal::Mixture(one).state({true, beta, densities}, found);
  });
  note_range_of_reservoirs(model(), beta, beta, result.status);
  return result;
}

Equilibrium Theory::state_at_pressure(double beta, double beta_p) {
  const ScanAxis checked({.betas = {beta}, .beta_ps = {beta_p}}, model());
  return equilibrium_at(*this, {internal::ScanPoint::Fixed::kBetaP, beta, beta_p});
}

Isotherm Theory::isotherm(double beta, const IsothermOptions& options) {
  if (!options.fixed_densities.empty()) return internal::isotherm_with_fixed_densities(*this, beta, options);
  Isotherm result{.beta = beta};
  engine().answer<Isotherm>(result,
                            [&](Engine& one, Isotherm& found) { one.isotherm(beta, options, found); });
  internal::note_line_of_compositions(model(), result.status);
  note_range_of_reservoirs(model(), beta, beta, result.status);
  return result;
}

Diagram Theory::diagram(const DiagramOptions& options) {
  if (!(options.step >= 1e-4 && options.step <= 0.1))
    throw InputError(fmt::format("step: {} is not between 0.0001 and 0.1", options.step));
  if (options.anomalies) require_isobars(model(), options.axes.has_value());
  Diagram result = internal::empty_diagram(model(), options);
  engine().answer<Diagram>(result, [&](Engine& one, Diagram& found) { one.diagram(options, found); });
  if (options.anomalies && result.anomalies.empty() && result.status.complete())
    result.status.notes.push_back(std::string("in this window, ") + kNoAnomaly);
  if (result.ladder && !result.anomalies.empty())
    result.status.notes.emplace_back(
        "the lines of anomalies have no uncertainty; `lfmt check --anomalies` measures the true ones");
  if (!options.axes) internal::note_line_of_compositions(model(), result.status);
  note_range_of_reservoirs(model(), result.beta_min, result.beta_max, result.status);
  return result;
}

// NOLINTEND(readability-make-member-function-const)

std::string roughness(const Model& model) {
  const FunctionalChoice& choice = model.functional;
  if (!choice.shapes.empty() || choice.recipe != "maximal" || choice.consistency != 1 ||
      model.lattice.dimension == 1)
    return "";
  return "the default cavities are rough: temperatures can be 30 to 100% too high, and phases spurious; "
         "`--cavities auto` does better, and gives uncertainties";
}

State overall_state(const Equilibrium& equilibrium) {
  if (equilibrium.states.size() < 2) return equilibrium.states.empty() ? State() : equilibrium.states.front();
  const State& first = equilibrium.states[0];
  const auto has_other_species = [&](const State& state) {
    return state.species_densities.size() != first.species_densities.size();
  };
  if (equilibrium.fractions.size() != equilibrium.states.size() ||
      std::ranges::any_of(equilibrium.states, has_other_species))
    throw InputError("equilibrium: its states must be of the same species, with a fraction for each");
  State whole{.phase = {.kind = PhaseKind::kCoexistence},
              .beta = first.beta,
              .beta_mu = first.beta_mu,
              .beta_p = first.beta_p,
              .compressibility = kInfinity,
              .thermal_expansion = NAN,
              .heat_capacity = equilibrium.heat_capacity,
              .species_densities = std::vector<double>(first.species_densities.size()),
              .species_beta_mu = first.species_beta_mu,
              .voltage = first.voltage,
              .dq_dv = first.dq_dv,
              .gas_pressure = first.gas_pressure,
              .pairs = internal::overall_pairs(equilibrium),
              .heat_capacity_p = kInfinity};
  for (std::size_t n = 0; n < equilibrium.states.size(); ++n) {
    const State& state = equilibrium.states[n];
    const double share = equilibrium.fractions[n];
    whole.phase.name += (n > 0 ? "+" : "") + state.phase.name;
    whole.phase.structure += (n > 0 ? "+" : "") + state.phase.structure;
    for (const auto member : {&State::density, &State::energy, &State::entropy})
      whole.*member += share * state.*member;
    for (std::size_t k = 0; k < state.species_densities.size(); ++k)
      whole.species_densities[k] += share * state.species_densities[k];
  }
  return whole;
}

}  // namespace lfmt
