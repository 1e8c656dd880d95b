#pragma once

// Every question that takes a limit on its time.

#include <functional>

#include "lfmt/ground.hpp"
#include "lfmt/profile.hpp"
#include "lfmt/scan.hpp"
#include "mc/check.hpp"

namespace lfmt::survey {

inline std::vector<std::pair<std::string, std::function<Status(Theory&, double)>>> timed_questions() {
  return {
      {"state", [](Theory& theory, double) { return theory.state(2, 1).status; }},
      {"state at a density", [](Theory& theory, double) { return theory.state_at_density(2, 0.05).status; }},
      {"isotherm", [](Theory& theory, double) { return theory.isotherm(3).status; }},
      {"diagram", [](Theory& theory, double) { return theory.diagram().status; }},
      {"scan",
       [](Theory& theory, double) {
         return scan(theory, {.betas = {1, 2, 4}, .densities = {0.05}}).status;
       }},
      {"structure", [](Theory& theory, double) { return fluid_structure(theory, 0.5, -2).status; }},
      {"interface", [](Theory& theory, double) { return free_interface(theory, 4).status; }},
      {"ground",
       [](Theory& theory, double seconds) {
         return ground_states(theory.model(), {}, {.max_seconds = seconds}).status;
       }},
      {"check", [](Theory& theory, double seconds) {
         return mc::check_isotherm(theory, 2, {}, {.max_seconds = seconds}).status;
       }}};
}

}  // namespace lfmt::survey
