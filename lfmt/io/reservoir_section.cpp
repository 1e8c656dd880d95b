#include "lfmt/io/reservoir_section.hpp"

#include "lfmt/model/validation.hpp"

namespace lfmt::internal {

Reservoir read_reservoir(const Field& section, const Model* model) {
  std::vector<std::string> keys{"charge", "atoms", "mu_0"};
  if (model != nullptr) keys.emplace_back("species");
  section.allow_only(keys);
  Reservoir reservoir;
  if (const Field* charge = section.find("charge")) reservoir.charge = charge->number();
  if (const Field* atoms = section.find("atoms")) reservoir.atoms = atoms->number();
  if (const Field* mu_0 = section.find("mu_0"); mu_0 != nullptr && mu_0->is_list()) {
    if (mu_0->items().empty()) mu_0->fail("must be a number, or pairs of a temperature and a mu");
    for (const Field& row : mu_0->items()) {
      if (!row.is_list() || row.items().size() != 2) row.fail("must be a pair of a temperature and a mu");
      reservoir.mu_0_table.push_back({row.items()[0].number(), row.items()[1].number()});
    }
  } else if (mu_0 != nullptr) {
    reservoir.mu_0 = mu_0->number();
  }
  if (const Field* species = section.find("species"); species != nullptr && model != nullptr) {
    for (const Field& name : species->items()) {
      const std::string& text = name.text();
      reservoir.species.push_back(blaming(name, [&] { return species_index(*model, text); }));
    }
  }
  if (const std::string flaw = flaw_of_reservoir(reservoir); !flaw.empty()) section.fail(flaw);
  return reservoir;
}

}  // namespace lfmt::internal
