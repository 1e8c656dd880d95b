#pragma once

// Random models, and a check of their diagrams that uses nothing but the public results.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "lfmt/theory.hpp"

namespace lfmt::survey {

inline constexpr double kBetaMax = 10;

struct Case {
  Model model;
  std::string arguments;  ///< Of the command, for the same model.
  int shells = 0;
};

/// Every 60 cases hold each lattice with one to three shells at orders 1 and full. The energies are uniform
/// between -1 and 1, in hundredths, and one first shell in four is hard.
inline Case random_case(int index, unsigned seed) {
  constexpr std::array kKinds{"chain", "square", "triangular", "honeycomb", "kagome",
                              "sc",    "bcc",    "fcc",        "hcp",       "diamond"};
  std::seed_seq sequence{seed, static_cast<unsigned>(index)};
  std::mt19937 random(sequence);
  const int shell_count = 1 + index / 10 % 3;
  std::vector<double> shells(shell_count);
  for (double& energy : shells) {
    const int hundredths = static_cast<int>(random() % 200) - 100;
    energy = (hundredths < 0 ? hundredths : hundredths + 1) / 100.0;
  }
  if (random() % 4 == 0) shells[0] = kHard;
  const bool is_full = index / 30 % 2 == 1;
  std::vector<std::string> words;
  words.reserve(shells.size());
  for (const double energy : shells) words.push_back(energy == kHard ? "hard" : fmt::format("{}", energy));
  Case result{model_from_shells(named_lattice(kKinds[index % 10]), shells),
              fmt::format("--lattice {} --shells={} --consistency {}", kKinds[index % 10],
                          fmt::join(words, ","), is_full ? "full" : "1"),
              shell_count};
  result.model.functional.consistency = is_full ? kFullConsistency : 1;
  return result;
}

/// The stable lines that cross an isotherm, by rising beta mu, along their chords.
inline std::vector<std::pair<double, const Line*>> crossings(const Diagram& diagram, double beta) {
  std::vector<std::pair<double, const Line*>> found;
  for (const Line& line : diagram.lines) {
    for (std::size_t n = 1; line.stable && n < line.points.size(); ++n) {
      const LinePoint& a = line.points[n - 1];
      const LinePoint& b = line.points[n];
      if ((a.beta < beta) != (b.beta < beta))
        found.emplace_back(std::lerp(a.beta_mu, b.beta_mu, (beta - a.beta) / (b.beta - a.beta)), &line);
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

/// Whether a theory that has met the phase called `name` gives it the same pressure as `state`, to all
/// digits.
inline bool is_tied(const Model& model, double beta, double beta_mu, const State& state,
                    const std::string& name) {
  Theory theory(model);
  theory.isotherm(beta, {.curves = false});
  const Equilibrium found = theory.state(beta, beta_mu);
  const auto is_about_it = [&](const std::string& note) { return note.starts_with(name + " at density"); };
  return !found.states.empty() && std::abs(found.states[0].beta_p - state.beta_p) < 1e-10 &&
         state.phase.structure != "fluid" &&
         (found.states[0].phase.name == name ||
          std::any_of(found.status.notes.begin(), found.status.notes.end(), is_about_it));
}

/// The first place at which `state`, from a theory that knows nothing of the diagram, finds another phase
/// than the lines enclose; empty if there is none. The grid has six temperatures, each with nine values of
/// mu and the middle of every region.
inline std::string contradiction(const Model& model, const Diagram& diagram,
                                 const TheoryOptions& options = {}) {
  Theory theory(model, options);
  for (const double share : {0.033, 0.08, 0.17, 0.31, 0.55, 0.97}) {
    const double beta = std::lerp(diagram.beta_min, diagram.complete_to_beta, share);
    const auto lines = crossings(diagram, beta);
    const double low = (lines.empty() ? -3 * beta : lines.front().first) - 3;
    const double high = (lines.empty() ? 3 * beta : lines.back().first) + 3;
    // The window's edges are straight, but for a model with no energies, which has one isotherm.
    const Isotherm& hot = diagram.isotherms.front();
    const Isotherm& cold = diagram.isotherms.back();
    const double between = diagram.athermal ? 0 : (beta - hot.beta) / (cold.beta - hot.beta);
    std::vector<double> places{std::lerp(hot.beta_mu_min, cold.beta_mu_min, between) + 4,
                               std::lerp(hot.beta_mu_max, cold.beta_mu_max, between) - 4};
    for (int n = 0; n < 7; ++n) places.push_back(std::lerp(low, high, (n + 0.4) / 7));
    for (std::size_t n = 1; n < lines.size(); ++n)
      places.push_back(std::midpoint(lines[n - 1].first, lines[n].first));
    for (const double beta_mu : places) {
      // A chord strays from its line, most of all in mu where the line is nearly an isotherm.
      const auto phase_at = [&](double at_beta, double at_beta_mu) {
        std::string phase = diagram.phases.at(0).phase.name;
        for (const auto& [place, line] : crossings(diagram, at_beta))
          phase = place < at_beta_mu ? line->phases[1] : phase;
        return phase;
      };
      const Equilibrium found = theory.state(beta, beta_mu);
      const std::string name = found.states.empty() ? "nothing" : found.states[0].phase.name;
      bool agrees = false;
      for (const double factor : {1.0, 0.997, 1.003}) {
        for (const double shift : {0.0, -0.01, 0.01})
          agrees = agrees || phase_at(factor * beta, factor * beta_mu + shift) == name;
      }
      if (!found.status.complete() ||
          (!agrees && !is_tied(model, beta, beta_mu, found.states[0], phase_at(beta, beta_mu)))) {
        return fmt::format("at beta {:.6g}, beta mu {:.6g} the diagram has {} and state {}: {} {}", beta,
                           beta_mu, phase_at(beta, beta_mu), name, fmt::join(found.status.problems, "; "),
                           fmt::join(found.status.notes, "; "));
      }
    }
  }
  return "";
}

/// "complete", "modulated", "functional fails", "solver fails" or "time-out": the worst that the problems
/// name.
inline std::string outcome(const Status& status) {
  const auto says = [&](const char* words) {
    return std::any_of(status.problems.begin(), status.problems.end(),
                       [&](const std::string& problem) { return problem.find(words) != std::string::npos; });
  };
  if (status.complete()) return "complete";
  if (says("the time allowed")) return "time-out";
  if (says("the solver")) return "solver fails";
  if (says("the functional")) return "functional fails";
  return says("modulated") ? "modulated" : "solver fails";
}

}  // namespace lfmt::survey
