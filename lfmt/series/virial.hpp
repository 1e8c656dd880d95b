#pragma once

#include "lfmt/cavities/cavity_set.hpp"
#include "lfmt/ladder.hpp"

namespace lfmt::internal {

/// Gives each rung of a ladder its `exact_to`. It keeps the exact series from one rung to the next.
class RungSeries {
 public:
  /// With no `beta`, kT is the model's largest energy.
  explicit RungSeries(std::optional<double> beta);
  ~RungSeries();

  /// It leaves the rung of a mixture alone.
  void judge(const CavitySet& set, LadderStep& rung);

 private:
  struct Exact;
  std::optional<double> beta_;
  std::unique_ptr<Exact> exact_;
};

}  // namespace lfmt::internal
