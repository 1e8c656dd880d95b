#pragma once

#include "apps/shared/report.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::app {

std::string functional_text(const FunctionalChoice& choice, const Model& model);
Json functional_json(const FunctionalChoice& choice, const Model& model);

/// Names the functional that "auto" chose.
void report_chosen(const FunctionalChoice& chosen, const Model& model, Report& report);

/// With "auto", names the functional that it chose and lists the rungs. With the default, says how rough that
/// is.
void report_functional(const Arguments& arguments, const Theory& theory, const std::optional<Ladder>& ladder,
                       Report& report);

}  // namespace lfmt::app
