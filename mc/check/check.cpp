#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "lfmt/engine/engine.hpp"
#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/text/number.hpp"
#include "mc/check.hpp"
#include "mc/check/agenda.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc {

namespace internal {
namespace {

using lfmt::internal::count;

// How far past its last transition a phase is searched, in beta mu.
constexpr double kOpenReach = 10;
constexpr int kPlacesForMissedOrder = 7;
// The isotherms of a diagram, as shares of the theory's highest temperature. The true top is often a fifth
// lower.
constexpr std::array kCheckedTemperatures{0.72, 0.6, 0.48, 0.36, 0.25};
// Where lines reach infinite temperature: beta times the largest energy.
constexpr std::array kCheckedBetas{0.0, 0.25, 0.5, 1.0, 2.0, 4.0};
constexpr std::size_t kMostTableIsotherms = 40;

/// Collects what the theory claims, has it answered, and writes the answers down.
class Inquiry {
 public:
  Inquiry(const Model& model, const CheckOptions& options)
      : model_(model), options_(options), crystal_(model) {
    if (!(options.effort > 0 && options.effort < 1e9))
      throw InputError(fmt::format("effort is {}; it must be positive", options.effort));
    if (options.precision && !(*options.precision > 0))
      throw InputError(fmt::format("precision is {}; it must be positive", *options.precision));
    if (crystal_.model.lattice.dimension == 1)
      throw InputError(fmt::format(
          "{}: a chain has no transitions to check, and the theory at consistency full is exact for it",
          model.origin));
  }

  Check result;

  // The theory's own troubles leave what it did find to be checked, but may hide more.
  void add_status(const Status& status) {
    for (const std::string& problem : status.problems) {
      if (const std::string line = "in the theory, " + problem;
          std::ranges::count(result.status.problems, line) == 0)
        result.status.problems.push_back(line);
    }
  }

  void add_state(const State& state) {
    add(StateQuestion{expected(state), state.beta, state.beta_mu}, result.regions.size());
    result.regions.push_back({state.phase.name, state.beta, state.beta_mu, state.density});
  }

  void add_transitions(const Isotherm& isotherm) {
    const std::vector<Transition>& all = isotherm.transitions;
    for (int n = 0; n < count(all); ++n) {
      const auto& [low, high] = all[n].states;
      const std::array limits{n > 0 ? all[n - 1].states[0].beta_mu : low.beta_mu - kOpenReach,
                              n + 1 < count(all) ? all[n + 1].states[0].beta_mu : low.beta_mu + kOpenReach};
      if (const std::optional<std::size_t> image = image_of(isotherm.beta, low.beta_mu)) {
        mirrored_.emplace_back(result.transitions.size(), *image);
      } else {
        add(TransitionQuestion{{expected(low), expected(high)}, isotherm.beta, low.beta_mu, limits},
            result.transitions.size());
      }
      result.transitions.push_back(
          {{low.phase.name, high.phase.name}, isotherm.beta, low.beta_mu, all[n].kind});
    }
  }

  // At even steps of the density, where the theory has a fluid and no transition is near.
  void add_search_for_order(const Isotherm& isotherm) {
    constexpr double kNear = 1;
    if (crystal_.model.lattice.dimension != 2) {
      const std::string note = "in three dimensions, order that the theory lacks is not looked for";
      if (std::ranges::count(result.status.notes, note) == 0) result.status.notes.push_back(note);
      return;
    }
    if (isotherm.states.empty()) return;
    MissedQuestion question{isotherm.beta, {}};
    const double step = isotherm.states.back().density / (kPlacesForMissedOrder + 1);
    double next = step;
    for (const State& state : isotherm.states) {
      const auto is_near = [&](const Transition& transition) {
        return std::abs(transition.states[0].beta_mu - state.beta_mu) < kNear;
      };
      if (state.density < next || state.phase.kind != PhaseKind::kFluid ||
          std::ranges::any_of(isotherm.transitions, is_near))
        continue;
      question.beta_mus.push_back(state.beta_mu);
      next = state.density + 0.7 * step;
    }
    if (!question.beta_mus.empty()) add(question, 0);
  }

  void add_tops(const Diagram& diagram) {
    const auto phase_named = [&](const std::string& name) {
      const auto found =
          std::ranges::find(diagram.phases, name, [](const State& state) { return state.phase.name; });
      return found == diagram.phases.end() ? Expected{.structure = "modulated", .is_modulated = true}
                                           : expected(*found);
    };
    std::vector<const LinePoint*> seen;
    for (const Line& line : diagram.lines) {
      if (!line.stable || line.points.empty()) continue;
      const LinePoint& top = *std::ranges::min_element(line.points, {}, &LinePoint::beta);
      const auto is_here = [&](double beta, double beta_mu) {
        return std::abs(beta - top.beta) < 1e-5 * top.beta && std::abs(beta_mu - top.beta_mu) < 1e-2;
      };
      const auto point = std::ranges::find_if(diagram.points, [&](const SpecialPoint& other) {
        return is_here(other.states[0].beta, other.states[0].beta_mu);
      });
      const std::optional<PointKind> kind =
          point == diagram.points.end() ? std::nullopt : std::optional(point->kind);
      const bool is_end = line.kind == LineKind::kFirst &&
                          (kind == PointKind::kCritical ||
                           (kind == PointKind::kTricritical && crystal_.model.lattice.dimension == 2));
      const bool is_top =
          !kind || is_end || kind == PointKind::kCongruent || kind == PointKind::kMulticritical;
      if (!is_top || top.beta <= diagram.beta_min * (1 + 1e-9) + 1e-6 / energy_scale(model_) ||
          !line.complete ||
          (kind == PointKind::kMulticritical && line.phases[0] != phase_of_fluid(diagram) &&
           line.phases[1] != phase_of_fluid(diagram)) ||
          std::ranges::any_of(seen,
                              [&](const LinePoint* other) { return is_here(other->beta, other->beta_mu); }))
        continue;
      seen.push_back(&top);
      TopQuestion question{{phase_named(line.phases[0]), phase_named(line.phases[1])}, top.beta, top.beta_mu};
      if (axis_ && is_here(top.beta, top.beta * *axis_)) question.axis = axis_;
      if (is_end) question.coexisting = {question.phases[0], question.phases[1]};
      // The true critical point may lie where the line meets a solid.
      const LinePoint& foot = *std::ranges::max_element(line.points, {}, &LinePoint::beta);
      for (const SpecialPoint& other : diagram.points) {
        for (const State& state : other.states) {
          if (is_end && std::abs(state.beta - foot.beta) < 1e-6 * foot.beta &&
              std::abs(state.beta_mu - foot.beta_mu) < 1e-4)
            question.coexisting.push_back(expected(state));
        }
      }
      add(question, result.points.size());
      result.points.push_back({is_end ? kind_name(kind.value()) : "top", line.phases,
                               model_.kelvin_per_unit.value_or(1) / top.beta, top.beta_mu});
    }
  }

  Check finish(const Control& control) {
    const std::optional<std::vector<Answer>> answers = answer_all(model_, questions_, options_, control);
    result.is_first_rank = answers.has_value();
    for (std::size_t n = 0; answers && n < questions_.size(); ++n)
      std::visit([&](const auto& question) { write(question, places_[n], (*answers)[n]); }, questions_[n]);
    for (const auto& [place, image] : mirrored_) {
      CheckedTransition& transition = result.transitions[place];
      transition.found = result.transitions[image].found;
      if (transition.found.value)
        transition.found.value->mean = 2 * transition.beta * axis_.value() - transition.found.value->mean;
      transition.found.evidence.insert(0, "by symmetry between particles and holes: ");
    }
    return std::move(result);
  }

 private:
  static std::string phase_of_fluid(const Diagram& diagram) {
    const auto found = std::ranges::find(diagram.phases, PhaseKind::kFluid,
                                         [](const State& state) { return state.phase.kind; });
    return found == diagram.phases.end() ? "" : found->phase.name;
  }

  // The transition that the symmetry between particles and holes takes to one at this place, if it is listed.
  [[nodiscard]] std::optional<std::size_t> image_of(double beta, double beta_mu) const {
    constexpr double kSameBetaMu = 1e-6;
    for (std::size_t n = 0; axis_ && n < result.transitions.size(); ++n) {
      const CheckedTransition& other = result.transitions[n];
      if (other.beta == beta && std::abs(other.theory_beta_mu + beta_mu - 2 * beta * *axis_) < kSameBetaMu)
        return n;
    }
    return std::nullopt;
  }

  void add(const Question& question, std::size_t place) {
    questions_.push_back(question);
    places_.push_back(place);
  }

  [[nodiscard]] Expected expected(const State& state) const {
    const Lattice& lattice = crystal_.model.lattice;
    std::vector<Cell> rows;
    rows.reserve(lattice.dimension);
    for (int axis = 0; axis < lattice.dimension; ++axis)
      rows.push_back(
          lfmt::internal::nearest_cell(lfmt::internal::fractions(lattice, state.phase.cell_vectors[axis])));
    return {state.phase.modulated ? state.phase.name : state.phase.structure,
            Superlattice(lattice.dimension, rows), state.density, state.phase.kind, state.phase.modulated};
  }

  Measured measured(const Answer& answer, const std::string& what) {
    if (answer.verdict == Verdict::kUndecided)
      result.status.problems.push_back(fmt::format("{} is undecided: {}", what, answer.evidence));
    const bool has_value = answer.has_value && answer.verdict != Verdict::kUndecided;
    return {answer.verdict, answer.method, has_value ? std::optional(answer.value) : std::nullopt,
            std::nullopt, answer.evidence};
  }

  void note_precision(double error, const std::string& what) {
    if (options_.precision && error > *options_.precision)
      result.status.notes.push_back(
          fmt::format("the error of {} stays at {:.2g}; raise the effort", what, error));
  }

  void write(const TransitionQuestion& /*question*/, std::size_t place, const Answer& answer) {
    CheckedTransition& transition = result.transitions[place];
    const std::string what =
        fmt::format("{}-{} at beta = {:.6g}", transition.phases[0], transition.phases[1], transition.beta);
    transition.found = measured(answer, what);
    if (answer.verdict != Verdict::kConfirmed) return;
    transition.found.kind = answer.kind;
    if (answer.kind != transition.theory_kind) transition.found.verdict = Verdict::kOtherOrder;
    note_precision(answer.value.error, what);
  }

  void write(const StateQuestion& /*question*/, std::size_t place, const Answer& answer) {
    CheckedRegion& region = result.regions[place];
    region.found = measured(answer, fmt::format("{} at beta = {:.6g}, beta mu = {:.6g}", region.phase,
                                                region.beta, region.beta_mu));
    note_precision(answer.value.error, "the density of " + region.phase);
  }

  void write(const TopQuestion& /*question*/, std::size_t place, const Answer& answer) {
    CheckedPoint& point = result.points[place];
    const std::string what = fmt::format("the {} point of {}-{}", point.special() ? point.kind : "highest",
                                         point.phases[0], point.phases[1]);
    point.found = measured(answer, what);
    if (!point.found.value) return;
    const double temperature = model_.kelvin_per_unit.value_or(1) / answer.value.mean;
    point.found.value = {temperature, temperature * answer.value.error / answer.value.mean};
    point.found.kind = answer.kind;
    point.beta_mu = answer.beta_mu;
    note_precision(answer.value.error / answer.value.mean, what);
  }

  void write(const MissedQuestion& question, std::size_t /*place*/, const Answer& answer) {
    if (answer.verdict == Verdict::kUndecided) {
      result.status.notes.push_back(
          fmt::format("at beta = {:.6g}, order that the theory lacks has not been ruled out: {}",
                      question.beta, answer.evidence));
    }
    if (answer.verdict != Verdict::kAbsent) return;
    result.missed.push_back(
        fmt::format("at beta = {:.6g}, beta mu = {:.6g}, where the theory has a fluid, there is {}",
                    question.beta, answer.value.mean, answer.evidence));
  }

  const Model& model_;
  const CheckOptions& options_;
  lfmt::internal::Crystal crystal_;
  std::optional<double> axis_ = crystal_.given.particle_hole_axis();
  std::vector<std::pair<std::size_t, std::size_t>> mirrored_;  // Transitions, each with its image.
  std::vector<Question> questions_;
  std::vector<std::size_t> places_;  // Of each in its list of the result.
};

std::set<double> betas_of_tables(const Model& model, const Diagram& diagram, Status& status) {
  std::set<double> betas;
  for (const std::filesystem::path& path : model.tables) {
    for (const TableEntry& entry : read_simulation_table(path, model).entries) {
      if (!entry.point && entry.beta.value >= diagram.beta_min && entry.beta.value <= diagram.beta_max)
        betas.insert(entry.beta.value);
    }
  }
  if (betas.size() <= kMostTableIsotherms) return betas;
  status.notes.push_back(
      fmt::format("the model's tables have {} temperatures, and checking more than {} would take too long, "
                  "so the usual few are checked instead; give a temperature, or a narrower window",
                  betas.size(), kMostTableIsotherms));
  return {};
}

std::set<double> betas_to_check(const Model& model, const Diagram& diagram, Status& status) {
  if (diagram.athermal) return {1};
  std::set<double> betas = betas_of_tables(model, diagram, status);
  if (!betas.empty()) return betas;
  const double energy = energy_scale(model);
  double hottest = kHard;
  for (const Line& line : diagram.lines) {
    for (const LinePoint& point : line.points) hottest = std::min(hottest, point.beta);
  }
  if (hottest * energy < 1e-3 || hottest == kHard) {
    for (const double beta : kCheckedBetas) betas.insert(beta / energy);
    if (model.kelvin_per_unit) betas.erase(0);  // It has no temperature in kelvin, and no mu.
  } else {
    for (const double share : kCheckedTemperatures)
      betas.insert(parse_number(fmt::format("{:.3g}", hottest / share)).value());
  }
  // The edge of the window stands in for those that lie beyond it.
  std::set<double> inside;
  for (const double beta : betas) inside.insert(std::clamp(beta, diagram.beta_min, diagram.beta_max));
  return inside;
}

/// The stretch of one phase on an isotherm. A region is checked in the middle of its widest.
struct Stretch {
  double width = 0;
  double beta = 0;
  double beta_mu = 0;
};

void add_stretches(const Isotherm& isotherm, double energy, std::map<std::string, Stretch>& widest) {
  constexpr double kOpenWidth = 5;
  // Beyond this a cylinder's weights leave the range of a double, and a simulation freezes.
  constexpr double kColdest = 6;
  const std::vector<Transition>& all = isotherm.transitions;
  for (int n = 0; n <= count(all) && !all.empty(); ++n) {
    const double low = n > 0 ? all[n - 1].states[0].beta_mu : all[0].states[0].beta_mu - kOpenWidth;
    const double high = n < count(all) ? all[n].states[0].beta_mu : low + kOpenWidth;
    const Stretch stretch{std::min(high - low, 2 * kOpenWidth) /
                              (isotherm.beta * energy > kColdest ? 1 + isotherm.beta * energy : 1),
                          isotherm.beta, std::midpoint(low, high)};
    Stretch& known = widest[(n > 0 ? all[n - 1].states[1] : all[0].states[0]).phase.name];
    if (stretch.width > known.width * (1 + 1e-9)) known = stretch;
  }
}

}  // namespace
}  // namespace internal

std::string name_of(Verdict verdict) {
  return std::array{"confirmed", "other-order", "absent", "undecided"}.at(static_cast<std::size_t>(verdict));
}
std::string name_of(CheckMethod method) { return method == CheckMethod::kStrip ? "strip" : "mc"; }

namespace {

// The theory's limit on all its calls together is one on the check as well.
Control limits_of(const Theory& theory, Control control) {
  if (const std::optional<double> left = theory.engine().seconds_left())
    control.max_seconds = std::min(*left, control.max_seconds.value_or(kHard));
  return control;
}

}  // namespace

Check check_state(Theory& theory, double beta, double beta_mu, const CheckOptions& options,
                  const Control& control) {
  return internal::within_limits<Check>(limits_of(theory, control), [&] {
    internal::Inquiry inquiry(theory.model(), options);
    const Equilibrium equilibrium = theory.state(beta, beta_mu);
    inquiry.add_status(equilibrium.status);
    // Where the theory has no state, the density can still be measured.
    State fluid{.phase = {"fluid",
                          "fluid",
                          1,
                          lfmt::internal::Crystal(theory.model()).model.lattice.vectors,
                          {},
                          PhaseKind::kFluid},
                .beta = beta,
                .beta_mu = beta_mu,
                .density = NAN};
    inquiry.add_state(equilibrium.states.empty() ? fluid : equilibrium.states.front());
    return inquiry.finish(control);
  });
}

Check check_isotherm(Theory& theory, double beta, const CheckOptions& options, const Control& control) {
  return internal::within_limits<Check>(limits_of(theory, control), [&] {
    internal::Inquiry inquiry(theory.model(), options);
    const Isotherm& isotherm = inquiry.result.isotherm.emplace(
        theory.isotherm(beta, {options.window.beta_mu_min, options.window.beta_mu_max}));
    inquiry.add_status(isotherm.status);
    inquiry.add_transitions(isotherm);
    inquiry.add_search_for_order(isotherm);
    return inquiry.finish(control);
  });
}

Check check_diagram(Theory& theory, const CheckOptions& options, const Control& control) {
  return internal::within_limits<Check>(limits_of(theory, control), [&] {
    using namespace internal;
    Inquiry inquiry(theory.model(), options);
    const Diagram& diagram = inquiry.result.diagram.emplace(theory.diagram({.window = options.window}));
    inquiry.add_status(diagram.status);
    const Model& model = theory.model();

    // With "auto", each part of the diagram keeps its rung for its isotherms.
    std::map<const LadderPart*, Theory> rungs;
    const auto theory_at = [&](double beta) -> Theory& {
      if (!diagram.ladder) return theory;
      const std::vector<LadderPart>& parts = diagram.ladder->parts;
      const LadderPart& part = *std::find_if(parts.begin(), parts.end() - 1,
                                             [&](const LadderPart& one) { return beta <= one.beta_max; });
      Model rung = model;
      rung.functional = part.functional;
      return rungs.try_emplace(&part, rung, theory.engine().options).first->second;
    };
    if (!diagram.athermal) inquiry.add_tops(diagram);
    std::map<std::string, Stretch> widest;
    const std::set<double> betas = betas_to_check(model, diagram, inquiry.result.status);
    const std::size_t stride = 1 + betas.size() / kCheckedBetas.size();
    std::size_t number = 0;
    for (const double beta : betas) {
      const Isotherm isotherm =
          theory_at(beta).isotherm(beta, {options.window.beta_mu_min, options.window.beta_mu_max});
      inquiry.add_status(isotherm.status);
      inquiry.add_transitions(isotherm);
      if (number++ % stride == 0) inquiry.add_search_for_order(isotherm);
      add_stretches(isotherm, energy_scale(model), widest);
      if (diagram.athermal) inquiry.result.isotherm = isotherm;
    }
    for (const State& typical : diagram.phases) {
      const auto stretch = widest.find(typical.phase.name);
      const Equilibrium middle =
          stretch == widest.end()
              ? Equilibrium()
              : theory_at(stretch->second.beta).state(stretch->second.beta, stretch->second.beta_mu);
      // A typical state may lie on a line, where no one phase can be measured.
      if (!middle.states.empty() || diagram.lines.empty()) {
        inquiry.add_state(middle.states.empty() ? typical : middle.states.front());
      } else {
        inquiry.result.status.notes.push_back(fmt::format(
            "{} lies on none of the isotherms that were checked, so no state of it was", typical.phase.name));
      }
    }
    if (diagram.points.size() >
        static_cast<std::size_t>(std::ranges::count_if(
            inquiry.result.points, [](const CheckedPoint& point) { return point.special().has_value(); })))
      inquiry.result.status.notes.emplace_back(
          "of the special points, only the tops of lines and the critical ones are located, and in two "
          "dimensions the tricritical");
    return inquiry.finish(control);
  });
}

std::vector<TableEntry> table_entries(const Check& check, const Model& model) {
  std::vector<TableEntry> entries;
  for (const CheckedTransition& transition : check.transitions) {
    if (const std::optional<Estimate>& value = transition.found.value) {
      entries.push_back({.transition = transition.phases[0] + "-" + transition.phases[1],
                         .order = transition.found.kind,
                         .beta = {transition.beta},
                         .beta_mu = TableValue{value->mean, value->error},
                         .note = name_of(transition.found.method)});
    }
  }
  for (const CheckedPoint& point : check.points) {
    if (const std::optional<Estimate>& value = point.found.value; value && point.special()) {
      const double beta = model.kelvin_per_unit.value_or(1) / value->mean;
      entries.push_back({.transition = point.phases[0] + "-" + point.phases[1],
                         .point = point.special(),
                         .beta = {beta, beta * value->error / value->mean},
                         .note = name_of(point.found.method)});
    }
  }
  return entries;
}

}  // namespace lfmt::mc
