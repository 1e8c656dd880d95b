#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "lfmt/functional/minimise.hpp"
#include "lfmt/patterns/patterns.hpp"
#include "lfmt/phases/blends.hpp"

namespace lfmt::internal {

/// The local minima at one beta and beta mu.
struct Ranking {
  double beta = 0;
  double beta_mu = 0;
  std::vector<Branch> minima;  ///< Distinct, each with its full symmetry, the stable one first.
  /// For each of the starts that were handed in, where it is in `minima`; -1 if it led to no minimum.
  std::vector<int> continued;
  /// A descent that reached no minimum, and yet a pressure above that of all the minima.
  std::optional<Attempt> lost;

  [[nodiscard]] bool empty() const { return minima.empty(); }
  [[nodiscard]] const Branch& best() const { return minima.front(); }
  /// Whether some minimum has a clearly higher pressure than `branch`.
  [[nodiscard]] bool beats(const Branch& branch) const;
};

/// Whether no cavity tells two phases apart, at any mu, and the first is the simpler. It is then the one
/// reported.
bool stands_for(Functionals& functionals, const Branch& twin, const Branch& other);

/// Which of the known phases a ranking minimises.
struct Selection {
  double low = 0;  ///< The range of the densities of their patterns.
  double high = 1;
  const Functional* child_of = nullptr;  ///< If set, only those of a lower symmetry than this.
};

/// The phases that are known to matter for a model, and a quick way to compare them anywhere.
class Catalogue {
 public:
  Catalogue(Functionals& functionals, const PatternList& patterns, const Blends& blends)
      : functionals_(&functionals), patterns_(&patterns), blends_(&blends) {}

  void add(const Pattern& pattern);
  /// Adds a phase that has no pattern, and so must be carried from place to place. False if it has it.
  bool add(const Branch& minimum);
  /// Whether a ranking that `leader` heads has minimised from the pattern.
  [[nodiscard]] bool tries(const Pattern& pattern, const Branch& leader) const;

  /// Minimises the selected phases, and continues the given states too.
  /// Those win a tie.
  Ranking rank(double beta, double beta_mu, const std::vector<Branch>& starts = {},
               const Selection& selection = {});

  /// Whether a state is a mixture of phases, and so spurious (see Blends).
  bool is_blend(const Branch& state);
  /// The first blend that had to be set aside, as it had the highest pressure.
  [[nodiscard]] const std::optional<Branch>& first_blend() const { return first_blend_; }

  void set_first_blend(std::optional<Branch> blend) { first_blend_ = std::move(blend); }

  /// The symmetries of the phases.
  [[nodiscard]] std::vector<const Functional*> functionals() const;

 private:
  /// The beta and beta mu of a descent, and of the remembered state that it starts from.
  using Route = std::array<double, 4>;
  struct Entry {
    const Functional* functional = nullptr;
    const Pattern* pattern = nullptr;
    std::vector<Branch> remembered;
    /// Descents that led to another phase or to none, with the pressure that they had to beat. They are the
    /// longest, and a scan comes back to its locations.
    std::map<Route, std::pair<Attempt, double>> dead_ends{};

    [[nodiscard]] bool is_small() const { return pattern == nullptr || pattern->is_small(); }
  };
  [[nodiscard]] bool has(const Pattern& pattern) const;
  [[nodiscard]] bool may_compete(const Entry& entry, double beta, double beta_mu, double leading) const;
  [[nodiscard]] bool is_alone(const Entry& entry) const;
  [[nodiscard]] Attempt descend(const Entry& entry, const Branch* nearest, double beta, double beta_mu,
                                double pressure_to_beat) const;
  [[nodiscard]] Attempt or_from_deep_inside(const Entry& entry, Attempt direct, double beta,
                                            double beta_mu) const;
  Attempt attempt(Entry& entry, double beta, double beta_mu, double pressure_to_beat,
                  bool is_from_pattern = false) const;
  int insert(Ranking& ranking, Attempt attempt) const;
  void add_entries(Ranking& ranking, const Selection& selection, bool small, bool threaded);
  void add_weak_order(Ranking& ranking) const;
  void add_reversed_order(Ranking& ranking) const;
  void set_blends_aside(Ranking& ranking);
  [[nodiscard]] bool wins_tie(const Branch& a, const Branch& b) const;
  void put_stable_first(Ranking& ranking) const;

  Functionals* functionals_;
  const PatternList* patterns_;
  const Blends* blends_;
  std::optional<Branch> first_blend_;
  std::vector<Entry> entries_;
  std::vector<Branch> added_;
};

}  // namespace lfmt::internal
