#include "mc/campaign/ranks.hpp"

#include "lfmt/error.hpp"

#ifdef LFMT_MPI
#include <mpi.h>

#include <chrono>
#include <exception>
#include <thread>
#endif

namespace lfmt::mc::internal {

#ifdef LFMT_MPI

// MPI's default handler ends the whole run on any error, so no call here returns one.
Ranks::Ranks(bool use_mpi) : use_mpi_(use_mpi) {
  if (!use_mpi_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  if (provided < MPI_THREAD_FUNNELED) throw InputError("this MPI library does not allow threads");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &count_);
}

// After an error the other ranks would wait for ever. Leaving without MPI_Finalize makes mpirun stop them.
Ranks::~Ranks() {
  if (use_mpi_ && std::uncaught_exceptions() == 0) MPI_Finalize();
}

std::vector<std::string> Ranks::gather(const std::string& message) const {
  if (!use_mpi_) return {message};
  // A blocking wait would spin, and take a core from the ranks that are still at work.
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; done == 0; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
  }
  if (rank_ != 0) {
    MPI_Send(message.data(), static_cast<int>(message.size()), MPI_CHAR, 0, 0, MPI_COMM_WORLD);
    return {};
  }
  std::vector<std::string> messages{message};
  for (int other = 1; other < count_; ++other) {
    MPI_Status status;
    int size = 0;
    MPI_Probe(other, 0, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_CHAR, &size);
    std::string& received = messages.emplace_back(size, '\0');
    MPI_Recv(received.data(), size, MPI_CHAR, other, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  return messages;
}

std::vector<std::string> Ranks::exchange(const std::string& message) const {
  std::vector<std::string> messages = gather(message);
  if (!use_mpi_) return messages;
  std::string all = pack(messages);
  int size = static_cast<int>(all.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD);
  all.resize(size);
  MPI_Bcast(all.data(), size, MPI_CHAR, 0, MPI_COMM_WORLD);
  unpack(all, messages);
  return messages;
}

#else

Ranks::Ranks(bool use_mpi) : use_mpi_(use_mpi) {
  if (use_mpi_) throw InputError("this lfmt was built without MPI; configure it with -DLFMT_MPI=ON");
}

Ranks::~Ranks() = default;

std::vector<std::string> Ranks::gather(const std::string& message) const {
  return std::vector<std::string>(count_, message);
}

std::vector<std::string> Ranks::exchange(const std::string& message) const { return gather(message); }

#endif

}  // namespace lfmt::mc::internal
