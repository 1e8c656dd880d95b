#pragma once

#include <deque>
#include <functional>
#include <string>

#include "lfmt/ground/ground_search.hpp"
#include "lfmt/model/amounts.hpp"
#include "lfmt/patterns/symmetriser.hpp"
#include "lfmt/results.hpp"
#include "lfmt/surface/estimator.hpp"

namespace lfmt::estimators {

using internal::count;
using internal::Crystal;
using internal::GroundSearch;
using internal::LandauOrder;
using internal::Occupation;
using internal::Symmetrised;
using internal::Uncertain;
using surface::Start;

/// The starts of a model, and the names of the phases that they lead to. Only its constant members are
/// thread-safe.
class Candidates {
 public:
  /// It begins with the ground states. The search must outlive it. If it `keeps_composition`, a start has
  /// that of its state, with as much more of its order as the sites can hold.
  explicit Candidates(const GroundSearch& search, bool keeps_composition = false);

  [[nodiscard]] const Crystal& crystal() const { return search_.crystal(); }
  [[nodiscard]] const internal::PatternList& patterns() const { return search_.patterns(); }
  [[nodiscard]] const Symmetrised& operator[](Start start) const { return starts_[static_cast<int>(start)]; }
  Symmetrised symmetrised(const Occupation& measured) { return symmetriser_(measured); }

  /// A phase of the theory, to be tried too.
  struct Suggestion {
    Occupation occupation;
    std::string structure;

    void transfer(auto& archive) { archive(occupation, structure); }
  };
  /// Nothing for a fluid, or if the order is too faint to start from.
  [[nodiscard]] std::optional<Suggestion> suggestion_of(const State& state) const;
  void add(const Suggestion& suggestion);

  /// The start with just these densities.
  Start start_of(const Symmetrised& exact);

  /// An ordered phase starts from its nearest pattern if that has its symmetry, since defects that are put in
  /// at random would melt a phase that is only just stable. Any other starts from its densities, rounded.
  Start start_near(const Symmetrised& state);

  /// As Estimator::starts_at. With noise, patterns that tie with a ground state are left out, and so is a
  /// melt that would freeze.
  std::vector<Start> starts_at(double beta, double beta_mu, bool is_thorough, bool has_noise);

  /// The melt, and those of these patterns whose frozen `pressure` is highest.
  std::vector<Start> starts_among(const std::vector<int>& numbers, bool is_thorough,
                                  const std::function<double(int)>& pressure);

  [[nodiscard]] bool is_of_ground_state(int symmetry) const { return symmetry <= last_ground_symmetry_; }

  /// Whether it is a pattern that ties with a ground state, and is not that one.
  bool is_stacking(Start start);

  const std::optional<LandauOrder>& order_parameter(surface::Phase parent, Start child);
  /// It must have been asked for above.
  [[nodiscard]] const LandauOrder& known_order_parameter(surface::Phase parent, Start child) const {
    return order_parameters_.at({parent, child}).value();
  }

  /// Whether its particles have shapes, and another pattern is as good as one of its ground states. The
  /// entropy then decides among packings, and a state in which the particles cannot turn is jammed.
  [[nodiscard]] bool has_rival_packings() const { return has_rival_packings_; }
  /// Whether an ordered ground state lies between this mean density of the places and the empty or the full
  /// lattice, whichever is nearer.
  [[nodiscard]] bool lies_among_orders(double density) const;

  /// That of the nearest ground state or suggestion with its symmetry, or else one that follows from its
  /// densities.
  [[nodiscard]] std::string name_of(Start start) const;
  [[nodiscard]] int cell_sites(Start start) const {
    return (*this)[start].occupation.cell.cells() * crystal().basis_sites();
  }

 private:
  Start start_of_pattern(int pattern);
  [[nodiscard]] bool ties_with_ground_state(const internal::Amounts& pattern) const;
  [[nodiscard]] std::string given_name(const std::string& structure) const;

  const GroundSearch& search_;
  bool keeps_composition_;
  internal::Symmetriser symmetriser_;
  std::deque<Symmetrised> starts_;
  using Key = std::pair<int, std::vector<double>>;  // A symmetry, and sorted densities.
  std::map<Key, Start> exact_;
  std::map<Key, Start> near_;
  std::map<int, Start> of_patterns_;
  std::vector<std::pair<Start, std::string>> named_;
  std::vector<std::pair<Start, internal::Amounts>> suggested_;

  std::vector<bool> pattern_is_stacking_;
  std::map<Start, bool> start_is_stacking_;
  int last_ground_symmetry_ = 0;
  Start melt_{};
  bool has_rival_packings_ = false;
  std::map<std::pair<surface::Phase, Start>, std::optional<LandauOrder>> order_parameters_;
};

/// What a pattern would be if it were frozen, per site; and for each slot, what a flip adds to that for the
/// whole lattice. A flip that a hard core forbids has an endless energy.
struct FrozenPattern {
  FrozenPattern(const Crystal& crystal, const Occupation& pattern);

  internal::Amounts whole;
  std::vector<internal::Amounts> flips;
};

/// Independent sites at a beta and a beta mu of zero. The quantities are per site, and the densities by type.
struct IdealMixture {
  std::vector<double> densities;
  double log_partition = 0;
};

/// Throws InputError if the model has hard cores, beside that a site holds one particle. `bias` is as in a
/// Request.
IdealMixture ideal_mixture(const Crystal& crystal, const internal::FixedAmounts& amounts, double bias = 1);

}  // namespace lfmt::estimators
