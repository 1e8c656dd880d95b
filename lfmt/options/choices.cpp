#include "lfmt/options/choices.hpp"

#include <fmt/format.h>

#include "lfmt/error.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

bool is_empty(const Window& window) {
  return window.beta_min.value_or(0) >= window.beta_max.value_or(kInfinity) ||
         window.beta_mu_min.value_or(-kInfinity) >= window.beta_mu_max.value_or(kInfinity);
}

int parse_consistency(std::string_view text, const std::string& origin) {
  constexpr int kMaxConsistency = 1000;

  if (lower_case(trim(text)) == "full") return kFullConsistency;
  const auto order = whole_number(parse_number(text).value_or(0), 1, kMaxConsistency);
  if (!order) {
    throw InputError(fmt::format("{}: '{}' is neither a whole number from 1 to {} nor \"full\"", origin, text,
                                 kMaxConsistency));
  }
  return static_cast<int>(*order);
}

bool parse_tails(std::string_view text, const std::string& origin) {
  const std::string word = lower_case(trim(text));
  if (word != "mean-field" && word != "none")
    throw InputError(
        fmt::format("{}: unknown value '{}'; {}", origin, text, suggestion(word, {"mean-field", "none"})));
  return word == "mean-field";
}

std::string consistency_text(int consistency) {
  return consistency == kFullConsistency ? "full" : std::to_string(consistency);
}

}  // namespace lfmt
