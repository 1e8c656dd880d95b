#pragma once

#include "lfmt/estimators/cold.hpp"
#include "lfmt/estimators/model_estimator.hpp"
#include "lfmt/surface/search.hpp"
#include "mc/check.hpp"
#include "mc/estimators/task_runner.hpp"

namespace lfmt::mc::internal {

using estimators::Candidates;

/// How much is asked of one measurement.
enum class Extent {
  kRoughState,  ///< One of many, each with other chemical potentials.
  kIsotherm,    ///< Or a single state.
  kDiagram,
};

/// Chooses the estimator for a model, and puts questions to the search. They have mu counted from the model's
/// own zero, and the answers have it counted from Crystal::mu_origin. Every MPI rank must make the same
/// calls, and the first one's arguments count.
class TrueMeasurement {
 public:
  /// The options and the runner must outlive it. Throws InputError if the method cannot take the model.
  TrueMeasurement(const Model& model, std::optional<int> max_cell_sites, const CheckOptions& options,
                  Extent extent, TaskRunner& runner);

  [[nodiscard]] Candidates& candidates() { return candidates_; }
  [[nodiscard]] CheckMethod method() const { return method_; }

  [[nodiscard]] estimators::ModelEstimator& estimator() const { return *estimator_; }

  /// A beta mu as the estimator counts it, from Crystal::mu_origin.
  [[nodiscard]] double inner(double beta, double beta_mu) const;

  /// What the corner matrices cannot give, such as pairs that lie in no face, is simulated.
  std::vector<estimators::Responses> responses(const std::vector<estimators::Probe>& probes,
                                               bool is_map = false);

  /// The phases of these states of the theory are tried too.
  void suggest(const std::vector<State>& states);

  surface::Isotherm state(double beta, double beta_mu, bool is_rough = false);
  /// A limit that is not given lies beyond all the transitions.
  surface::Isotherm isotherm(double beta, const std::array<std::optional<double>, 2>& limits);
  /// It has the isotherms at the betas of `wanted`, with the states at those of their beta mu that are
  /// numbers.
  surface::Diagram diagram(std::vector<std::array<double, 2>> wanted,
                           std::optional<surface::Isoline> isoline = {});

 private:
  [[nodiscard]] estimators::ColdIsotherm cold_at(double beta) const {
    return {ground_, beta, method_ != CheckMethod::kMonteCarlo};
  }

  [[nodiscard]] surface::DiagramWindow diagram_window() const;
  [[nodiscard]] surface::Isotherm by_method(surface::Isotherm found) const;

  const CheckOptions& options_;
  TaskRunner& runner_;
  lfmt::internal::GroundSearch ground_;
  Candidates candidates_;
  lfmt::internal::Tilings tilings_;
  CheckMethod method_;
  std::unique_ptr<estimators::ModelEstimator> estimator_;
  surface::Effort effort_;
};

/// Throws InputError unless they suit the model. The result has the model's window where they have none.
CheckOptions checked(CheckOptions options, const Model& model);

/// The theory's limit on all its calls together is one on the check as well.
Control with_time_left(const Theory& theory, Control control);

/// Answers a question within the limits, and saves the checkpoint however that ends. `settings` is what else
/// the results of its tasks depend on.
Check run_check(Theory& theory, const CheckOptions& options, Control control,
                const std::function<void(TaskRunner&, Check&)>& question, const std::string& settings = "");

}  // namespace lfmt::mc::internal
