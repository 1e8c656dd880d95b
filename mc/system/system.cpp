#include "mc/system/system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/numerics/memory.hpp"

namespace lfmt::mc::internal {
namespace {

void check_temperature(const Hamiltonian& hamiltonian, double beta) {
  if (!(beta >= 0)) throw InputError(fmt::format("beta is {}; it must be 0 or more", beta));
  if (std::isinf(beta) && !hamiltonian.only_repels()) {
    throw InputError("beta is inf; a model with attractions or site energies needs a finite beta");
  }
}

void check_self_images(const Hamiltonian& hamiltonian, const Torus& box) {
  int reach = 0;
  bool meets_itself = false;
  for (const Interaction& interaction : hamiltonian.interactions()) {
    for (const Site& a : interaction.particles) {
      for (const Site& b : interaction.particles) {
        if (a == b || a.basis != b.basis) continue;
        meets_itself = meets_itself || box.index(a.cell - b.cell) == 0;
        for (const int step : a.cell - b.cell) reach = std::max(reach, step);
      }
    }
  }
  if (!meets_itself) return;
  const int dimension = hamiltonian.lattice.dimension;
  throw InputError(
      fmt::format("the box {} is so small that a site interacts with its own image; {} is enough",
                  box_text(box, dimension), box_text(Torus().scaled(reach + 1, dimension), dimension)));
}

// Whether a hard core forbids a particle, given which others are present.
template <class IsPresent>
bool is_excluded(const System& system, const Site& particle, const IsPresent& is_present) {
  const auto is_taken = [&](const Site& offset) { return is_present(offset + particle.cell); };
  return std::ranges::any_of(system.hard[particle.basis], is_taken) ||
         std::ranges::any_of(system.terms[particle.basis], [&](const Interaction& term) {
           return term.energy == kHard && std::ranges::all_of(term.particles, is_taken);
         });
}

}  // namespace

System::System(const Model& model, const Torus& cells, double inverse_temperature)
    : hamiltonian(std::make_shared<Hamiltonian>(model)),
      lattice(hamiltonian->lattice),
      box(cells),
      beta(std::isinf(inverse_temperature) ? 0 : inverse_temperature),
      hard(types()),
      terms(types()) {
  check_temperature(*hamiltonian, inverse_temperature);
  check_self_images(*hamiltonian, box);
  if (const long all = static_cast<long>(box.size()) * std::max(types(), hamiltonian->sites_per_cell());
      all > kMaxBoxSites) {
    throw InputError(fmt::format("the box has {} {}; the limit is {}", all,
                                 hamiltonian->is_plain() ? "sites" : "places for particles", kMaxBoxSites));
  }
  for (int type = 0; type < types(); ++type) {
    for (Interaction partners : hamiltonian->around(type)) {
      if (std::isinf(inverse_temperature)) partners.energy = kHard;
      if (partners.particles.size() == 1 && partners.energy == kHard) {
        hard[type].push_back(partners.particles.front());
      } else {
        terms[type].push_back(std::move(partners));
      }
    }
    std::ranges::stable_partition(terms[type],
                                  [](const Interaction& term) { return term.particles.size() == 1; });
  }
}

void System::check_allowed(const PerfectPhase& pattern) const {
  for (const Site& own : pattern.occupied) {
    if (!pattern.is_partly_filled &&
        is_excluded(*this, own, [&](const Site& other) { return pattern.holds(other); }))
      throw InputError(fmt::format("the phase {} has particles that exclude each other", pattern.name));
  }
}

bool System::is_forbidden(int place, const Microstate& occupied) const {
  return is_excluded(*this, particle(place), [&](const Site& other) { return occupied[index(other)] != 0; });
}

Microstate System::filled(const PerfectPhase& pattern) const {
  Microstate occupied(places());
  for (int i = 0; i < places(); ++i)
    occupied[i] = pattern.holds(particle(i)) && !is_forbidden(i, occupied) ? 1 : 0;
  return occupied;
}

void check_memory(double bytes, const System& system) {
  constexpr double kGigabyte = 1e9;
  constexpr double kLimit = 2 * kGigabyte;
  if (bytes <= kLimit) {
    lfmt::internal::require_memory(bytes, "the box " + box_text(system.box, system.lattice.dimension),
                                   "use a smaller one");
    return;
  }
  throw InputError(fmt::format("the box {} would need {:.1f} GB; the limit is {:g} GB",
                               box_text(system.box, system.lattice.dimension), bytes / kGigabyte,
                               kLimit / kGigabyte));
}

}  // namespace lfmt::mc::internal
