#include "lfmt/engine/engine.hpp"

#include <fmt/format.h>

#include "lfmt/functional/candidates.hpp"
#include "lfmt/model/validation.hpp"

namespace lfmt {

Theory::Engine::Engine(Model given, TheoryOptions given_options)
    : model(internal::validated(std::move(given))),
      options(std::move(given_options)),
      last_deadline_(internal::deadline_after(options.max_total_seconds, "max_total_seconds")) {
  if (options.digits && (*options.digits < 1 || *options.digits > internal::kMaxDigits))
    throw InputError(
        fmt::format("digits: {} is not between 1 and {}", *options.digits, internal::kMaxDigits));
}

std::optional<double> Theory::Engine::seconds_left() const {
  if (!options.max_total_seconds) return std::nullopt;
  const std::chrono::duration<double> left = last_deadline_ - internal::TimeLimit::Clock::now();
  return std::max(left.count(), 1e-9);
}

void Theory::Engine::mark_as_rough(Status& status) const {
  status.problems.emplace_back(internal::OutOfTime().what());
  status.notes.push_back(fmt::format(
      "larger cavities did not finish in time, so this is the rough answer of {}, with no uncertainty",
      internal::options_text(model.functional)));
}

void Theory::Engine::run_timed(Status& status, const std::function<void()>& work) const {
  internal::run_limited(
      std::min(internal::deadline_after(options.max_seconds, "max_seconds"), last_deadline_), options.threads,
      options.progress, status, work);
}

}  // namespace lfmt
