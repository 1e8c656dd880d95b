#pragma once

#include <list>
#include <set>
#include <span>

#include "lfmt/surface/search.hpp"

namespace lfmt::surface {

/// The isotherms of one question, and the measurements that improve them.
class Rounds {
 public:
  /// `usual_work` is what the question may take at the usual effort, and `least_worth` the gain that a unit
  /// of work must then bring.
  Rounds(Estimator& estimator, const Effort& effort, double usual_work, double least_worth);

  /// The gains of deciding it are multiplied by `weight`.
  void add(Samples window, const Goals& goals, double weight = 1);

  /// Takes the foci and the undecided ranges of the diagram that its isotherms make.
  void serve(const Diagram& diagram);

  /// In the order in which they were added.
  [[nodiscard]] std::vector<Isotherm> isotherms() const;

  /// The most gain that a unit of work could bring now. It is zero if nothing is worth measuring. Needs that
  /// gain less than `least_gain` are left for later.
  double plan(double least_gain = 0);
  /// Measures what was planned.
  void measure();

  /// What another is expected to take: the mean of the two nearest, within limits that the mean of all sets,
  /// and less if this range of beta mu is only a part.
  [[nodiscard]] double work_of_isotherm_at(double beta, const std::array<double, 2>& range) const;
  [[nodiscard]] bool is_worth(double gain, double work) const;

  [[nodiscard]] double spent() const { return estimator_.work() - work_before_ + work_of_analyses_; }
  [[nodiscard]] double allowed() const { return allowed_work_; }
  [[nodiscard]] double share_spent() const { return spent() / allowed_work_; }

 private:
  struct Row {
    Samples samples;
    Goals goals;
    double weight = 1;
    double work = 0;
    std::map<double, double> work_at{};  // By beta mu.
    std::set<Request> measured{};
    Isotherm result{};
    std::vector<Need> needs{};
  };
  struct Batch {
    std::vector<Request> requests;
    double gain = 0;
    double work = 0;
    int width = 0;
  };

  void update(Row& row);
  [[nodiscard]] double hope_at(const Row& row, double beta_mu, double share) const;
  static Batch next_batch(std::span<const std::pair<Need, Batching>> needs);
  std::vector<std::pair<Need, Batching>> needs_of(const Row& row);
  std::vector<Batch> batches(double least_gain);

  Estimator& estimator_;
  Thresholds thresholds_;
  double work_before_;
  double work_of_analyses_ = 0;
  double allowed_work_;
  double least_worth_;
  std::list<Row> rows_;
  std::vector<Region> undecided_;
  std::vector<Batch> planned_;
};

}  // namespace lfmt::surface
