#pragma once

#include <variant>

#include "mc/check/questions.hpp"

namespace lfmt::mc::internal {

/// Stretches of an isotherm that are fluid in theory, to be searched for order.
struct MissedQuestion {
  double beta = 0;
  std::vector<double> beta_mus;
};

using Question = std::variant<TransitionQuestion, StateQuestion, TopQuestion, MissedQuestion>;

/// Answers all the questions, on the threads and the MPI ranks that there are. With a checkpoint folder, each
/// has its own file there. Only the first rank gets the answers.
std::optional<std::vector<Answer>> answer_all(const Model& model, const std::vector<Question>& questions,
                                              const CheckOptions& options, const Control& control);

}  // namespace lfmt::mc::internal
