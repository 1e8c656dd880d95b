#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>

#include "lfmt/numerics/archive.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "mc/options.hpp"
#include "mc/run/checkpoint.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::for_each_index;
using lfmt::internal::pack;
using lfmt::internal::unpack;

/// Runs a simulation within the limits of `control`. If the time runs out, the result has nothing but a
/// status that says so.
template <class Result>
Result within_limits(const Control& control, const std::function<Result()>& simulate) {
  Result result;
  Status timing;
  lfmt::internal::run_limited(lfmt::internal::deadline_after(control.max_seconds, "max_seconds"),
                              control.threads, nullptr, timing, [&] { result = simulate(); });
  for (const std::string& problem : timing.problems)
    result.status.problems.push_back(
        problem + (control.checkpoint.empty() ? "" : "; the checkpoint has what was done"));
  return result;
}

/// For a run of many parts, whose checkpoint is a folder.
void make_checkpoint_folder(const Control& control);

/// The work, in updates, after which a chain looks at the clock.
inline constexpr std::int64_t kUpdatesPerTurn = 1 << 21;

struct MarkovChain {
  std::function<double()> done;          ///< The fraction that is done, and 1 at the end.
  std::function<void()> advance;         ///< Does a little work.
  std::function<void()> settle = [] {};  ///< Brings its state up to date.
};

/// What the Markov chains of one run share: the checkpoint, the progress report and the count of CPU time.
class Session {
 public:
  Session(const Model& model, const std::string& settings, Control control);

  [[nodiscard]] double cpu_seconds() const { return cpu_seconds_; }

  /// Runs a chain to its end, from where the checkpoint left it. `state` is all that it needs to go on, in a
  /// form that an archive takes. `name` is for the user, and with `detail` it is unique in the run.
  void run(const std::string& name, const std::string& detail, auto& state, const MarkovChain& chain) {
    const std::string key = name + ", " + detail;
    double seconds = 0;
    if (const std::string saved = load(key); !saved.empty()) unpack(saved, seconds, state);
    finish(name, key, chain, seconds, [&] { return pack(seconds, state); });
  }

  /// Writes the checkpoint, if there is one.
  void flush();

 private:
  std::string load(const std::string& key);
  void finish(const std::string& name, const std::string& key, const MarkovChain& chain, double& seconds,
              const std::function<std::string()>& packed);

  Control control_;
  std::mutex mutex_;
  Checkpoint checkpoint_;
  double written_at_ = 0;
  double cpu_seconds_ = 0;
};

/// Checks the options, and runs a method in one session, within the limits of `control`.
template <class Result>
Result in_session(const Model& model, const auto& options, const Control& control, const auto& method) {
  return within_limits<Result>(control, [&] {
    Session session(model, checked_settings(model, options), control);
    Result result = method(session);
    session.flush();
    result.cpu_seconds = session.cpu_seconds();
    return result;
  });
}

}  // namespace lfmt::mc::internal
