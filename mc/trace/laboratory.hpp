#pragma once

#include <optional>

#include "lfmt/exact/blocks.hpp"
#include "mc/measure/cylinders.hpp"
#include "mc/measure/workshop.hpp"
#include "mc/trace/cut.hpp"
#include "mc/trace/phase_book.hpp"

namespace lfmt::mc::internal {

struct LaboratoryOptions {
  std::optional<CheckMethod> method;
  double effort = 1;
  std::optional<double> precision;
  std::uint64_t seed = 1;
};

struct CutRequest {
  double beta = 0;
  std::array<double, 2> range{-kHard, kHard};  ///< It is clipped to the range in which anything happens.
  std::vector<Hint> hints{};
};

/// A search for an order along a route, between a disordered and an ordered place.
struct OnsetRequest {
  std::array<Arrangement, 2> phases;  ///< The same twice for a phase and its image.
  Route route;
  std::array<double, 2> start{};
};

/// Measures states, isotherms and onsets of one model, by the method that suits it.
class Laboratory {
 public:
  /// Throws InputError if the method that is asked for cannot take the model. The book and the workshop must
  /// outlive it.
  Laboratory(const PhaseBook& book, Workshop& workshop, const LaboratoryOptions& options);

  [[nodiscard]] const PhaseBook& book() const { return book_; }
  [[nodiscard]] CheckMethod method() const { return method_; }
  /// The mu about which particles and holes are alike, if there is one.
  [[nodiscard]] const std::optional<double>& axis() const { return axis_; }
  /// Outside this range of beta mu, only the empty lattice and the densest state are left.
  [[nodiscard]] std::array<double, 2> whole_range(double beta) const;

  /// Each is a cut of no length.
  std::vector<Cut> states(const std::vector<Conditions>& conditions);
  /// With its equation of state.
  Cut isotherm(const CutRequest& request);
  /// Whether the work that a diagram may take is enough for so many more isotherms.
  [[nodiscard]] bool can_afford(int cuts) const;
  /// The isotherms of a diagram. Each gets a share of the work that is left, and is left open if that is too
  /// little.
  std::vector<Cut> cuts(const std::string& stage, std::vector<CutRequest> requests);
  /// Those that are found and continuous. `at` is the parameter of the route.
  std::vector<std::optional<Border>> onsets(const std::vector<OnsetRequest>& requests);

 private:
  struct Instrument;
  using Work = std::function<void(Method&, int, Cut&)>;

  std::vector<Cut> run(const std::string& stage, const std::vector<std::string>& names, bool are_of_diagram,
                       std::vector<Cut> unfinished, const Work& work, double allowance = kHard);
  [[nodiscard]] double share_of_work(int cuts) const;
  void measure_state(Method& method, const Conditions& conditions, Cut& cut) const;
  void measure_cut(Method& method, const CutRequest& request, bool with_curve, Cut& cut) const;
  [[nodiscard]] std::string name_of(const CutRequest& request) const;

  const PhaseBook& book_;
  const Crystal& crystal_;
  Workshop& workshop_;
  LaboratoryOptions options_;
  lfmt::internal::Tilings tilings_;
  std::optional<Cylinders> cylinders_;
  bool has_blocks_ = false;
  CheckMethod method_ = CheckMethod::kCorners;
  std::optional<double> axis_;
  double spent_ = 0;
};

}  // namespace lfmt::mc::internal
