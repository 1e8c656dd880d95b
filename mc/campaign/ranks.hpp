#pragma once

#include <optional>
#include <string>
#include <vector>
#include "lfmt/numerics/archive.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::pack;
using lfmt::internal::unpack;

/// The processes that share a campaign: this one alone, or those that mpirun started. Only the thread that
/// made it may use it.
class Ranks {
 public:
  /// Throws InputError if MPI is asked for and the library was built without it.
  explicit Ranks(bool use_mpi);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();  // NOLINT(performance-trivially-destructible): it is not, with MPI.

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int count() const { return count_; }

  /// Every rank gets the message of every rank.
  [[nodiscard]] std::vector<std::string> exchange(const std::string& message) const;

  /// Tasks are dealt out in turn: this rank has those numbered k count() + rank(), for k below this.
  [[nodiscard]] int share_of(std::size_t tasks) const {
    return (static_cast<int>(tasks) + count_ - 1 - rank_) / count_;
  }

  /// Every rank gets the results of all tasks, in their order.
  template <class Result>
  [[nodiscard]] std::vector<Result> gathered(std::vector<Result> share, std::size_t tasks) const {
    const std::vector<std::string> messages = exchange(pack(share));
    std::vector<Result> all(tasks);
    for (std::size_t rank = 0; rank < messages.size(); ++rank) {
      unpack(messages[rank], share);
      for (std::size_t k = 0; k < share.size(); ++k) all[k * messages.size() + rank] = std::move(share[k]);
    }
    return all;
  }

 private:
  bool use_mpi_;
  int rank_ = 0;
  int count_ = 1;
};

}  // namespace lfmt::mc::internal
