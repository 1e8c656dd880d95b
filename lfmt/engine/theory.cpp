#include "lfmt/theory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/one_functional.hpp"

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

Equilibrium Theory::state(double beta, double beta_mu) {
  if (!(std::abs(beta_mu) <= internal::kLargestBetaMu)) {
    throw InputError(fmt::format("beta_mu: {} is not a number of magnitude at most {:g}", beta_mu,
                                 internal::kLargestBetaMu));
  }
  Equilibrium result;
  engine().run_timed(result.status, [&] {
    engine().state({internal::ScanPoint::Fixed::kBetaMu, beta, beta_mu}, result);
  });
  return result;
}

Equilibrium Theory::state_at_density(double beta, double density) {
  Equilibrium result;
  engine().run_timed(result.status, [&] {
    engine().state({internal::ScanPoint::Fixed::kDensity, beta, density}, result);
  });
  return result;
}

Isotherm Theory::isotherm(double beta, const IsothermOptions& options) {
  Isotherm result{.beta = beta};
  engine().run_timed(result.status, [&] { engine().isotherm(beta, options, result); });
  return result;
}

Diagram Theory::diagram(const DiagramOptions& options) {
  if (!(options.step >= 1e-4 && options.step <= 0.1))
    throw InputError(fmt::format("step: {} is not between 0.0001 and 0.1", options.step));
  Diagram result = internal::empty_diagram(model(), options);
  engine().run_timed(result.status, [&] { engine().diagram(options, result); });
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
  if (equilibrium.states.size() > 2 || equilibrium.fractions.size() != 2 ||
      equilibrium.states[0].species_densities.size() != equilibrium.states[1].species_densities.size())
    throw InputError(
        "equilibrium: it must have at most two states, of the same species, and a fraction for each");
  const State& first = equilibrium.states[0];
  const State& second = equilibrium.states[1];
  const auto mean = [&](double a, double b) {
    return equilibrium.fractions.at(0) * a + equilibrium.fractions.at(1) * b;
  };
  State whole{.phase = {.name = first.phase.name + "+" + second.phase.name,
                        .structure = first.phase.structure + "+" + second.phase.structure,
                        .kind = PhaseKind::kCoexistence},
              .beta = first.beta,
              .beta_mu = first.beta_mu,
              .beta_p = first.beta_p,
              .density = mean(first.density, second.density),
              .energy = mean(first.energy, second.energy),
              .entropy = mean(first.entropy, second.entropy),
              .compressibility = kHard,
              .thermal_expansion = NAN,
              .heat_capacity = equilibrium.heat_capacity,
              .species_densities = first.species_densities,
              .species_beta_mu = first.species_beta_mu};
  std::ranges::transform(first.species_densities, second.species_densities, whole.species_densities.begin(),
                         mean);
  return whole;
}

}  // namespace lfmt
