#pragma once

#include <functional>
#include <vector>

#include "lfmt/boxes/box_functional.hpp"
#include "lfmt/profiles/bulk.hpp"
#include "lfmt/profiles/grid.hpp"

namespace lfmt::internal {

/// A box of a grid's cells, with a potential and a start.
struct BoxSetup {
  Grid grid;
  Cell cells{1, 1, 1};
  std::array<bool, 3> periodic{true, true, true};
  Cell period{1, 1, 1};  ///< Divides `cells`. The potential and the start repeat after it.
  std::array<const Domain*, 2> domains{};
  std::function<BoxSite(const Site& index)> site_at;
};

struct Relaxed {
  Cell period{};
  int members = 0;
  /// By the places of one period. Empty if not even the start could be evaluated.
  std::vector<double> density;
  std::vector<double> beta_omega;
  int iterations = 0;
  double residual = kUnknown;
  Status status;

  /// By the sites of one period: what each label of particles adds to the density.
  int sites = 0;
  std::map<std::string, std::vector<double>> on_sites{};

  /// Where a place of the whole box is in the first two lists.
  [[nodiscard]] int place(const Site& index) const { return in_period(index, members); }
  [[nodiscard]] int in_period(Site index, int per_cell) const;

  /// Appends the density of a site of the whole box, and its parts if the model has any.
  void append(const Site& index, bool with_parts, std::vector<double>& total,
              std::map<std::string, std::vector<double>>& parts) const;
};

/// Minimises within one period. If some wave that fits the whole box would lower the result, widens the
/// period to hold it and starts again.
Relaxed relax(PhaseFinder& finder, const Branch& bulk, const BoxSetup& setup);

/// The held cells in which a box ends where it opens into the bulk. Their weight in the excess fades over one
/// period of the bulk, so that the excess does not depend on where a solid is cut.
class BulkEnd {
 public:
  /// `period` is that of the bulk along the axis.
  BulkEnd(const CavitySet& set, const Grid& grid, int axis, int period);

  [[nodiscard]] int cells() const { return 2 * margin_ + period_; }
  /// If so, no cut between the sites of a cell is neutral, and whole cells are taken.
  [[nodiscard]] bool is_polar() const { return is_polar_; }
  /// Of a place of the held cell number `depth`, if `outward` is 1 or -1 as that number rises or falls along
  /// the axis.
  [[nodiscard]] double weight(int depth, int member, int outward) const;
  [[nodiscard]] double site_weight(int depth, int site, int outward) const {
    return weight(depth, members_ + site, outward);
  }

 private:
  std::vector<double> heights_;
  int members_;
  int margin_;
  int period_;
  bool is_polar_;
};

/// Keeps the lowest of the results from several starts.
class MinimumSearch {
 public:
  /// Whether this result is the best so far.
  bool enter(const Relaxed& result, double beta_omega);
  /// That of the best result, and the failures that may hide a lower minimum.
  [[nodiscard]] Status status() const;

 private:
  double least_ = kInfinity;
  double least_failed_ = kInfinity;
  Status best_;
  Status failures_;
};

/// Explains the residual of a minimum, if that is above the tolerance.
void note_rounding(double residual, Status& status);

}  // namespace lfmt::internal
