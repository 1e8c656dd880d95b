// A program that has started MPI itself runs a campaign twice, while a message of its own is under way.

#include <mpi.h>

#include "mc/campaign.hpp"

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int message = rank == 1 ? 42 : 0;
  if (rank == 1) MPI_Send(&message, 1, MPI_INT, 0, 0, MPI_COMM_WORLD);

  lfmt::mc::Campaign campaign{.labels = {{}, {}}};
  for (const char* name : {"one", "two"})
    campaign.jobs.push_back(
        {name, lfmt::load_model("ramp"), lfmt::mc::SampleOptions{.beta = 1, .cells = "12", .sweeps = 500}});
  bool has_passed = true;
  for (int turn = 0; turn < 2; ++turn)
    has_passed &= lfmt::mc::run_campaign(campaign, {.threads = 1}, true).size() == (rank == 0 ? 2U : 0U);

  if (rank == 0) MPI_Recv(&message, 1, MPI_INT, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Finalize();
  return has_passed && message == 42 ? 0 : 1;
}
