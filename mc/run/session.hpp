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

/// What the Markov chains of one run share: the checkpoint, the progress report and the count of CPU time.
class Session {
 public:
  Session(const Model& model, const std::string& settings, Control control);

  [[nodiscard]] double cpu_seconds() const { return cpu_seconds_; }

  /// Runs a chain to its end, from where the checkpoint left it. `chain` has the members
  ///   state       all that it needs to go on, in a form that an archive takes;
  ///   advance()   does a little work;
  ///   done()      the fraction that is done, and 1 at the end;
  ///   settle()    brings `state` up to date.
  /// `name` is for the user, and with `detail` it is unique in the run. Returns the chain's CPU time.
  template <class Chain>
  double run(const std::string& name, const std::string& detail, Chain& chain) {
    const std::string key = name + ", " + detail;
    double earlier = 0;
    if (const std::string saved = load(key); !saved.empty()) unpack(saved, earlier, chain.state);
    if (chain.done() >= 1) return count(earlier);

    const double start = thread_seconds();
    for (double saved_at = wall_seconds();;) {
      chain.advance();
      const bool finished = chain.done() >= 1;
      if (finished || due(saved_at)) {
        double seconds = earlier + thread_seconds() - start;
        chain.settle();
        if (!control_.checkpoint.empty()) save(key, pack(seconds, chain.state), !finished);
        if (finished) return count(seconds);
        saved_at = wall_seconds();
      }
      try {
        report(name, chain.done());
      } catch (...) {  // The caller stops the run in this way.
        double seconds = earlier + thread_seconds() - start;
        chain.settle();
        if (!control_.checkpoint.empty()) save(key, pack(seconds, chain.state), true);
        throw;
      }
    }
  }

  /// Writes the checkpoint, if there is one.
  void flush();

 private:
  static double thread_seconds();
  static double wall_seconds();
  [[nodiscard]] bool due(double last) const;
  std::string load(const std::string& key);
  void save(const std::string& key, std::string bytes, bool at_once);
  void report(const std::string& name, double done);
  double count(double seconds);

  Control control_;
  std::mutex mutex_;
  Checkpoint checkpoint_;
  double written_at_;
  double cpu_seconds_ = 0;
};

}  // namespace lfmt::mc::internal
