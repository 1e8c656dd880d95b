#pragma once

#include "lfmt/surface/section.hpp"
#include "mc/check/measurement.hpp"
#include "mc/check/true_model.hpp"

namespace lfmt::mc::internal {

/// Throws InputError unless the true states of the model have response functions along isobars.
void require_responses(const Model& model, bool has_axes);

/// The states of a measured diagram along isobars, with their response functions and their extrema.
class Isobars {
 public:
  Isobars(TrueMeasurement& measurement, TrueModelWriter& writer)
      : measurement_(measurement), writer_(writer), crystal_(measurement.candidates().crystal()) {}

  /// One for each temperature; nothing where none has settled.
  using States = std::vector<std::optional<TrueState>>;

  /// For each isobar, at the isotherms of these betas. Several isobars are a map, and so are rougher.
  std::vector<States> states(const surface::Diagram& found, const std::vector<surface::Isoline>& isobars,
                             const std::vector<double>& betas);

  [[nodiscard]] std::vector<Extremum> extrema(const surface::Diagram& found, const surface::Isoline& isobar,
                                              const States& states) const;

  /// The isotherms that a diagram needs for its anomalies.
  [[nodiscard]] std::vector<double> betas_of_anomalies() const;
  void add_anomalies(const surface::Diagram& found, Check& result);

 private:
  [[nodiscard]] double highest_pressure(const surface::Diagram& found) const;

  TrueMeasurement& measurement_;
  TrueModelWriter& writer_;
  const Crystal& crystal_;
};

}  // namespace lfmt::mc::internal
