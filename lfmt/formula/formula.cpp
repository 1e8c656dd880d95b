#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include <boost/nowide/utf/convert.hpp>

#include "lfmt/engine/engine.hpp"
#include "lfmt/formula/writers.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/decimal.hpp"

namespace lfmt {
namespace internal {
namespace {

// Python, and so SymPy, cannot parse a sum of about 3000 terms.
constexpr std::size_t kMostTermsOfCavity = 2500;
// So many fill about fifty pages.
constexpr std::size_t kMostTerms = 20000;

void check_length(const CavitySet& set) {
  EnergyTable energies = set.energies;
  std::size_t longest = 0;
  std::size_t total = set.tails.size();
  auto weighted = set.cavities.begin();
  for (const CavityOrbit& orbit : set.orbits) {
    const std::size_t terms = orbit.weight != 0
                                  ? (weighted++)->configurations.size()
                                  : enumerate_configurations(set.hamiltonian(), orbit.sites, energies).size();
    longest = std::max(longest, terms);
    total += terms;
  }
  if (longest <= kMostTermsOfCavity && total <= kMostTerms) return;
  throw InputError(fmt::format(
      "{}: cavities: the formula is too long to print: it has {} terms, and {} in its longest partition "
      "function; the limits are {} and {}, so use smaller cavities",
      set.model().origin, total, longest, kMostTerms, kMostTermsOfCavity));
}

Monomials monomials_of(const CavitySet& set, const Shape& places) {
  const Crystal& crystal = set.crystal;
  std::vector<MaskedInteraction> terms = set.hamiltonian().within(places);
  // The theory counts the energies of particles from the lowest, and the formula as the model does.
  for (int n = 0; n < count(places); ++n)
    terms.push_back({Mask{1} << n, crystal.given.types[crystal.particle_to_given(places[n]).basis].energy});
  EnergyTable energies = set.energies;
  Monomials monomials;
  for (const Configuration& configuration : enumerate_configurations(set.hamiltonian(), places, energies)) {
    checkpoint();
    double sum = 0;
    for (const auto& [particles, energy] : terms) {
      if ((particles & ~configuration.occupied) == 0 && energy != 0) sum = decimal_difference(sum, -energy);
    }
    monomials.push_back({configuration.occupied, sum});
  }
  std::ranges::sort(monomials, {}, [](const MaskedInteraction& term) {
    return std::tuple(std::popcount(term.particles), term.energy, places_in(term.particles));
  });
  return monomials;
}

std::vector<CavityPlace> places_of(const Hamiltonian& hamiltonian, const Shape& particles) {
  std::vector<CavityPlace> places;
  for (const Site& particle : particles) {
    places.push_back({hamiltonian.label(particle.basis), {}});
    for (const Site& site : hamiltonian.covered_by(particle))
      places.back().sites.push_back(hamiltonian.lattice.position(site));
  }
  return places;
}

Formula write_formula(Spelled spelled) {
  const CavitySet& set = spelled.set;
  check_length(set);
  const Notation sympy{"*", "z{}", "exp({})", "beta", "F{}", [](double x) { return fmt::format("{}", x); }};
  Formula& result = spelled.formula;
  result.weighted_sum = weighted_sum_text(spelled.classes, sympy);
  auto weighted = set.cavities.begin();
  for (const CavityOrbit& orbit : set.orbits) {
    spelled.monomials.push_back(monomials_of(set, orbit.sites));
    result.cavities.push_back(
        {polynomial_text(spelled.monomials.back(), sympy), places_of(set.hamiltonian(), orbit.sites), {}});
    if (orbit.weight == 0) continue;
    for (const Mask group : (weighted++)->groups) {
      if (!std::has_single_bit(group)) result.cavities.back().groups.push_back(places_in(group));
    }
  }
  for (const Interaction& tail : set.tails)
    result.tails.push_back({tail.energy, places_of(set.hamiltonian(), tail.particles)});
  result.tex = tex_document(spelled);
  result.python = python_module(spelled);
  return result;
}

}  // namespace

std::vector<int> places_in(Mask mask) {
  std::vector<int> places;
  for (; mask != 0; mask &= mask - 1) places.push_back(std::countr_zero(mask));
  return places;
}

std::string polynomial_text(const Monomials& monomials, const Notation& notation) {
  std::string text = "1";
  for (auto next = monomials.begin() + 1; next != monomials.end();) {
    const double energy = next->energy;
    std::vector<std::string> products;
    for (; next != monomials.end() && next->energy == energy; ++next) {
      std::string& product = products.emplace_back();
      for (const int place : places_in(next->particles))
        product +=
            (product.empty() ? "" : notation.times) + fmt::format(fmt::runtime(notation.activity), place);
    }
    text += " + ";
    if (energy != 0) {
      const std::string size =
          std::abs(energy) == 1 ? "" : notation.number(std::abs(energy)) + notation.times;
      text += fmt::format(fmt::runtime(notation.exponential), (energy > 0 ? "-" : "") + size + notation.beta);
      text += notation.times;
    }
    text += fmt::format(fmt::runtime(energy != 0 && products.size() > 1 ? "({})" : "{}"),
                        fmt::join(products, " + "));
  }
  return text;
}

std::string weighted_sum_text(const std::vector<CavityClass>& classes, const Notation& notation) {
  std::string text;
  for (int n = 0; n < count(classes); ++n) {
    if (classes[n].weight == 0) continue;
    const std::string size = weight_text(classes[n]).substr(classes[n].weight < 0 ? 1 : 0);
    text += classes[n].weight < 0 ? " - " : text.empty() ? "" : " + ";
    text += (size == "1" ? "" : size + notation.times) + fmt::format(fmt::runtime(notation.cavity_sum), n);
  }
  return text;
}

std::u32string code_points(std::string_view text) {
  return boost::nowide::utf::convert_string<char32_t>(text.data(), text.data() + text.size());
}

}  // namespace internal

Formula formula(const Theory& theory) {
  const std::vector<CavityClass> classes = theory.cavities();
  Formula result;
  Status status;
  theory.engine().run_timed(status, [&] {
    result = internal::write_formula({theory.engine().last_solver(0).solver.finder.set(), classes});
  });
  if (!status.complete()) throw std::runtime_error("the formula was not written: " + status.problems.front());
  return result;
}

}  // namespace lfmt
