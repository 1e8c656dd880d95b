#include "lfmt/import.hpp"

#include "apps/shared/command.hpp"
#include "apps/shared/messages.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

void run_import(const Arguments& arguments, Report& report) {
  arguments.require("DIR");
  const auto names = [&](const char* option) {
    return arguments.has(option) ? split(arguments.text(option).value_or(""), ',')
                                 : std::vector<std::string>();
  };
  const ImportedModel imported = import_model(arguments.text("DIR").value_or(""),
                                              {names("--species"), names("--sites"), names("--empty")});
  for (const std::string& warning : imported.model.warnings) warn(warning);
  report.print(imported.text);
  report.json.set("text", imported.text);
  report.json.set("energy_offset", imported.energy_offset);
  report.json.set("warnings", imported.model.warnings);
  report.add_file("model.toml", imported.text);
}

const Registration kImportCommand([] {
  return Command{
      "import",
      "Turn a fit of Zacros or ATAT into a model file",
      "lfmt import my-fit --species O --sites fcc > oxygen.toml",
      {{"DIR", "",
        "The folder of Zacros's lattice_input.dat and energetics_input.dat, or of ATAT's lat.in, "
        "clusters.out and eci.out"},
       {"--species", "A,B", "Keep only these species"},
       {"--sites", "TYPES", "Of Zacros: keep only the sites of these types"},
       {"--empty", "ELEMENT",
        "Of ATAT: the element that counts as empty (by default a vacancy, or else the first of each site)"}},
      run_import};
});

}  // namespace
}  // namespace lfmt::app
