#include "mc/campaign/ranks.hpp"

#include "lfmt/error.hpp"
#include "lfmt/text/lists.hpp"

#ifdef LFMT_MPI
#include <mpi.h>

#include <chrono>
#include <cstdlib>
#include <exception>
#include <numeric>
#include <thread>
#endif

namespace lfmt::mc::internal {

#ifdef LFMT_MPI

namespace {

bool has_left_early = false;

// After an error the other ranks would wait for ever. Leaving without MPI_Finalize makes mpirun stop them.
void finalise() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (has_ended == 0 && !has_left_early) MPI_Finalize();
}

// MPI can be started once in a process. A program that has started it keeps charge of it, and otherwise it
// lasts until the process ends. Our messages go through a copy of the world, where they cannot meet the
// program's own.
MPI_Comm world() {
  static MPI_Comm own = [] {
    int has_begun = 0;
    MPI_Initialized(&has_begun);
    if (int provided = 0; has_begun == 0) {
      MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
      static_cast<void>(std::atexit(finalise));
    }
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &copy);
    MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL);
    return copy;
  }();
  return own;
}

}  // namespace

// The handler of our world ends the whole run on any error, so no call here returns one.
Ranks::Ranks(bool use_mpi) : use_mpi_(use_mpi) {
  if (!use_mpi_) return;
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (has_ended != 0) throw InputError("mpi: the program has already called MPI_Finalize");
  MPI_Comm_rank(world(), &rank_);
  MPI_Comm_size(world(), &count_);
  int provided = 0;
  int is_main = 0;
  MPI_Query_thread(&provided);
  MPI_Is_thread_main(&is_main);
  if (const int needed = is_main != 0 ? MPI_THREAD_FUNNELED : MPI_THREAD_SERIALIZED; provided < needed)
    throw InputError(
        "mpi: lfmt uses threads, so start MPI by MPI_Init_thread with MPI_THREAD_SERIALIZED or more");
}

Ranks::~Ranks() { has_left_early = has_left_early || (use_mpi_ && std::uncaught_exceptions() > 0); }

std::vector<std::string> Ranks::exchange(const std::string& message) const {
  if (!use_mpi_) return {message};
  // A blocking wait would spin, and take a core from the ranks that are still at work.
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(world(), &barrier);
  for (int done = 0; done == 0; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
  }
  const int size = static_cast<int>(message.size());
  std::vector<int> sizes(count_);
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, world());
  std::vector<int> starts(count_ + 1);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  std::string all(starts.back(), '\0');
  MPI_Allgatherv(message.data(), size, MPI_CHAR, all.data(), sizes.data(), starts.data(), MPI_CHAR, world());
  return tabulated(count_, [&](int rank) { return all.substr(starts[rank], sizes[rank]); });
}

#else

Ranks::Ranks(bool use_mpi) : use_mpi_(use_mpi) {
  if (use_mpi_) throw InputError("this lfmt was built without MPI; configure it with -DLFMT_MPI=ON");
}

Ranks::~Ranks() = default;

std::vector<std::string> Ranks::exchange(const std::string& message) const {
  return std::vector<std::string>(count_, message);
}

#endif

}  // namespace lfmt::mc::internal
