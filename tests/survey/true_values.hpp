#pragma once

// The rows of true_transitions.csv and classics.csv, as `check` measures them.

#include <algorithm>
#include <cmath>

#include "mc/check.hpp"
#include "tests/reference.hpp"

namespace lfmt::testing {

inline Model model_of_row(const ReferenceRow& row) {
  if (!row.cells.contains("model")) return row.model();
  const std::string& name = row.cells.at("model");
  if (name.ends_with(".toml")) return stored_model(name);
  const std::vector<std::string> parts = split(name, '/');
  return parts.size() == 1 ? load_model(name)
                           : ReferenceRow{row.line, {{"lattice", parts[0]}, {"shells", parts[1]}}}.model();
}

inline bool is_row_of_a_point(const ReferenceRow& row) { return row.cells.at("beta").empty(); }

/// What was measured nearest to a row's value. Its kind is a word of the tables, and empty if nothing was
/// found.
struct TrueValue {
  mc::Estimate value{NAN, NAN};
  std::string kind{};
  std::array<mc::Estimate, 2> densities{};
};

inline TrueValue counterpart_of(const ReferenceRow& row, const mc::TrueModel& measured) {
  TrueValue nearest;
  const auto offer = [&](const TrueValue& other) {
    if (!(std::abs(other.value.mean - row["value"]) >= std::abs(nearest.value.mean - row["value"])))
      nearest = other;
  };
  for (const mc::TruePoint& point : measured.points) {
    offer({{point.temperature, point.temperature_error},
           point.kind == mc::TruePointKind::kTop ? "top" : kind_name(static_cast<PointKind>(point.kind))});
  }
  for (const mc::TrueTransition& at : measured.transitions) {
    if (!is_row_of_a_point(row))
      offer({{at.beta_mu, at.beta_mu_error},
             at.kind ? kind_name(*at.kind) : "open",
             {mc::Estimate{at.density[0], at.density_error[0]}, {at.density[1], at.density_error[1]}}});
  }
  return nearest;
}

}  // namespace lfmt::testing
