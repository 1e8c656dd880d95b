#include <cstdint>
#include <cstdlib>

#include "lfmt/compare/table_file.hpp"

namespace {

std::vector<lfmt::TableEntry> read_entries(std::string_view bytes) {
  using namespace lfmt::internal;
  lfmt::Model model;
  model.site_energies = {1};
  model.full_density = 0.5;
  return simulation_table(Table(bytes, "fuzz.csv", simulation_columns()), model).entries;
}

}  // namespace

/// Any bytes give an InputError, or entries that survive being written and read again.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::vector<lfmt::TableEntry> entries;
  try {
    entries = read_entries({reinterpret_cast<const char*>(data), size});
  } catch (const lfmt::InputError&) {
    return 0;
  }
  if (read_entries(simulation_table_text(entries, {})).size() != entries.size()) std::abort();
  return 0;
}
