#pragma once

#include <map>

#include "mc/trace/contenders.hpp"
#include "mc/trace/cut.hpp"
#include "mc/trace/phase_book.hpp"

namespace lfmt::mc::internal {

/// Finds the stable phases along one isotherm, and the transitions between them.
///
/// It keeps the contenders at a growing set of places. The pressure is convex in mu, so a phase that has been
/// missed does best where the stable density is its own, or at a jump across it; each seed is tried there.
class IsothermSearch {
 public:
  /// With `ends_on_axis`, the range ends where particles and holes are alike.
  IsothermSearch(Method& method, const PhaseBook& book, double beta, const std::array<double, 2>& range,
                 bool ends_on_axis);

  /// Between neighbouring states the density differs by at most `density_step`.
  /// With `outlines_first`, it finds the sequence of phases before it closes in on any transition.
  void run(const std::vector<Hint>& hints, double density_step, bool outlines_first);

  /// What is known after the work has run out, if that sequence is. Each transition that is not located yet
  /// lies in the middle of a range that is left open.
  [[nodiscard]] std::optional<Cut> outline() const {
    return has_outline_ ? std::optional(summary(true)) : std::nullopt;
  }

  /// As far as it has come. Its states are those of the search, and lack the systematic errors.
  [[nodiscard]] Cut result() const { return summary(false); }

 private:
  using Places = std::map<double, Contenders>;

  /// Two neighbouring places with a stable phase, and those without one between them.
  struct Span {
    std::array<double, 2> ends{};
    std::array<Observation, 2> phases;
    std::vector<double> undecided;
  };
  /// A search for the transition in a span.
  struct Search {
    Span span;
    std::optional<Border> border;
  };

  Contenders& at(double beta_mu);
  bool offer(double beta_mu, std::span<const Observation> starts) {
    return at(beta_mu).offer(method_, starts);
  }
  [[nodiscard]] std::vector<Span> spans() const;
  [[nodiscard]] bool is_smooth(const Span& span) const;
  [[nodiscard]] bool may_hide_jump(const Span& span) const;
  /// Whether a place is within this share of the critical range of a transition.
  [[nodiscard]] bool is_critical(double beta_mu, double share) const;
  /// Whether it is so near a known first-order transition that a small box flips between the two phases.
  [[nodiscard]] bool is_flipping(double beta_mu) const;
  /// The correlation length, in lattice spacings.
  [[nodiscard]] double softness(const Observation& state) const;
  [[nodiscard]] std::vector<const Search*> searches_in(const Span& span) const;
  [[nodiscard]] const Border* border_in(const Span& span) const;
  [[nodiscard]] std::optional<double> coexistence_in(const Span& span) const;
  [[nodiscard]] bool is_tied_at(double beta_mu) const;
  [[nodiscard]] std::vector<double> unexplained_in(const Span& span) const;

  // Each of these returns whether it has done anything.
  bool divide_spans();
  bool follow_rivals();
  bool place_seeds();
  bool examine_soft_states();
  bool locate_borders();
  bool settle_places();

  [[nodiscard]] Cut summary(bool is_outline) const;
  void search();
  void locate(const Span& span, const std::array<double, 2>& limits);
  bool try_harder(double beta_mu, std::span<const Observation> neighbours);

  Method& method_;
  const PhaseBook& book_;
  const Crystal& crystal_;
  double beta_;
  std::array<double, 2> range_;
  bool ends_on_axis_;
  double density_step_ = 1;
  bool is_outlining_ = false;
  bool has_outline_ = false;
  Places places_;
  std::vector<Search> searches_;
};

}  // namespace lfmt::mc::internal
