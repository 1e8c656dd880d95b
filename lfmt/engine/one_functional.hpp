#pragma once

#include "lfmt/engine/diagram.hpp"
#include "lfmt/engine/engine.hpp"

namespace lfmt::internal {

/// Makes each GroundSearch once, for all the functionals of a model. Thread-safe.
class GroundSearches {
 public:
  explicit GroundSearches(std::optional<int> max_cell_sites) : max_cell_sites_(max_cell_sites) {}

  /// `is_frozen` is whether `model` stands for the limit of zero temperature.
  std::shared_ptr<const GroundSearch> of(const Model& model, bool is_frozen);

 private:
  std::optional<int> max_cell_sites_;
  std::mutex mutex_;
  std::array<std::shared_ptr<const GroundSearch>, 2> searches_;
};

/// The theory of one functional. It is set up when it is first needed.
class OneFunctional : public Theory::Engine {
 public:
  /// A rung of "auto" shares its ground states with the others.
  OneFunctional(Model given, TheoryOptions given_options, std::shared_ptr<GroundSearches> shared = nullptr);

  [[nodiscard]] std::vector<CavityClass> cavities() override;
  [[nodiscard]] std::optional<FunctionalChoice> chosen() const override { return std::nullopt; }
  void state(const ScanPoint& point, Equilibrium& result) override;
  void isotherm(double beta, const IsothermOptions& range, Isotherm& result) override;
  void diagram(const DiagramOptions& settings, Diagram& result) override;
  void scan(const std::vector<std::vector<ScanPoint>>& paths, StateScan& result) override;
  std::vector<Rung> ask_in_turn(const std::function<bool(OneFunctional&)>& ask) override;

  /// Checks beta. At infinite beta every repulsion is a hard core, and beta has no effect.
  SolverAt last_solver(double beta) override;

  [[nodiscard]] bool is_rung() const { return is_rung_; }

  /// Makes the next question know nothing of the last.
  void forget();

  /// As `isotherm`, but the model's own window does not count.
  void isotherm_within(double beta, const IsothermOptions& range, Isotherm& result);

  TracedDiagram trace(const DiagramOptions& settings, SweepOptions sweep);

 private:
  bool is_rung_;
  std::shared_ptr<GroundSearches> ground_;
  std::shared_ptr<Solver> solver_;
  std::shared_ptr<Solver> frozen_;  // For zero temperature.
};

/// Appends a part, or extends the last if it has the same functional.
void add_part(LadderPart part, Ladder& ladder);

/// A diagram with nothing in it yet. Throws InputError if the options do not suit the model.
Diagram empty_diagram(const Model& model, const DiagramOptions& options);

/// The solver for zero temperature runs at a nominal beta, which must not show.
void restore_beta(double beta, Isotherm& isotherm);

}  // namespace lfmt::internal
