#include "lfmt/import/atat.hpp"

#include "tests/fuzz/fit_files.hpp"

/// Any bytes give an InputError or a model. The reader itself confirms that its text holds every energy.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto [lattice, clusters, ecis] = lfmt::testing::three_files(data, size);
  try {
    lfmt::internal::read_atat(lattice, clusters, ecis, "fuzz", {});
  } catch (const lfmt::InputError&) {
    return 0;
  }
  return 0;
}
