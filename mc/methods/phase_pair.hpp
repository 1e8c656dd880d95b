#pragma once

#include <array>
#include <string>
#include <vector>

#include "mc/run/grand_canonical.hpp"

namespace lfmt::mc::internal {

struct PairAverages {
  std::array<Estimate, 2> density{};
  std::array<Estimate, 2> energy{};
  std::array<double, 2> order{};  ///< The first order parameter, in each box.
  bool distinct = true;  ///< False if one phase turned into the other; the averages then mean nothing.
  bool resolved = true;  ///< Whether the run was long enough to trust its errors.
};

/// Two boxes, one for each phase, that are carried along a line of coexistence.
class PhasePair {
 public:
  PhasePair(const Model& model, const GibbsDuhemOptions& options, Session& session);

  /// Goes on from the last configurations. A phase that stays correlated for much of its run, as near a
  /// critical point, is run again four times as long, up to three times over.
  PairAverages sample(double beta, double beta_mu, bool may_extend = true);

 private:
  [[nodiscard]] Run run_of(int phase, double beta, double beta_mu, int extension) const;

  const Model& model_;
  const GibbsDuhemOptions& options_;
  Session& session_;
  Torus box_;
  std::vector<SublatticeOrder> orders_;
  std::array<std::vector<Microstate>, 2> configurations_;
  int steps_ = 0;
};

}  // namespace lfmt::mc::internal
