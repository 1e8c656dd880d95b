#pragma once

#include <optional>

#include "lfmt/phases/search.hpp"

namespace lfmt::internal {

/// Looks for phases by minimising from periodic patterns. This finds those that set in by a first-order
/// transition, which no instability announces.
class PatternSearch {
 public:
  PatternSearch(Functionals& functionals, const PatternList& patterns, Catalogue& catalogue, SearchLog& log)
      : functionals_(&functionals), patterns_(&patterns), catalogue_(&catalogue), log_(&log) {}

  enum class Cells { kSmall, kLarge };

  struct Find {
    Branch state;
    const Pattern* source = nullptr;
  };

  /// The best phase that beats `incumbent`, if any does. Close rivals with small cells go into the catalogue.
  std::optional<Find> run(const Branch& incumbent, const Ranking& known, Cells cells,
                          const SearchDepth& effort);

 private:
  [[nodiscard]] std::vector<int> promising(const Branch& incumbent, Cells cells,
                                           const SearchDepth& effort) const;

  Functionals* functionals_;
  const PatternList* patterns_;
  Catalogue* catalogue_;
  SearchLog* log_;
};

}  // namespace lfmt::internal
