#pragma once

#include <algorithm>

#include "lfmt/options/scan_axis.hpp"
#include "mc/check/measurement.hpp"
#include "mc/check/true_model.hpp"

namespace lfmt::mc::internal {

/// A run whose density of some species is this far from the one that is expected has gone to another phase.
inline constexpr double kOtherComposition = 0.05;

inline constexpr const char* kUnsettled = "no phase has settled there";

/// A check along the temperatures, at a fixed composition or pressure.
struct CoolingCheck {
  const Model& model;
  std::optional<int> max_cell_sites;
  CheckOptions options;
  std::vector<double> betas;  // Rising.
  TaskRunner& runner;
  Check& result;

  void add_undecided(double beta_min, double beta_max, const std::string& reason) const {
    std::vector<Undecided>& all = result.measured.undecided;
    std::erase_if(all, [&](const Undecided& other) {
      const bool meets =
          other.beta_min <= beta_max + surface::kSameNode && beta_min <= other.beta_max + surface::kSameNode;
      if (meets)
        std::tie(beta_min, beta_max) = std::minmax({beta_min, beta_max, other.beta_min, other.beta_max});
      return meets;
    });
    all.insert(std::ranges::upper_bound(all, beta_min, {}, &Undecided::beta_min),
               {beta_min, beta_max, -kInfinity, kInfinity, reason});
  }

  void add_transition(TrueTransition found, const Uncertain& beta) const {
    found.beta = beta.mean;
    found.temperature = model.kelvin_per_unit.value_or(1) / beta.mean;
    found.temperature_error = found.temperature * beta.error / beta.mean;
    result.measured.transitions.push_back(found);
  }

  void finish(TrueModelWriter& writer) const {
    TrueModel& measured = result.measured;
    if (betas.size() == 1 && !measured.equation_of_state.empty())
      measured.state = std::exchange(measured.equation_of_state, {}).front();
    if (betas.size() == 1) measured.transitions.clear();
    writer.finish(runner.is_out_of_time());
  }
};

/// One density or pressure cuts through the surface of the whole diagram.
void check_isoline(const CoolingCheck& check, const surface::Isoline& isoline);

/// Several fixed amounts need exchanges of particles, which follow one phase as it cools. Grand-canonical
/// states then test whether it is stable.
void check_by_exchanges(const CoolingCheck& check, const ScanPoints& points, const ScanAxis& axis);

}  // namespace lfmt::mc::internal
