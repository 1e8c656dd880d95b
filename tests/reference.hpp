#pragma once

#include <fstream>
#include <map>
#include <stdexcept>

#include "lfmt/model.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::testing {

inline Model gas(const std::string& lattice, const std::vector<double>& shells,
                 const std::string& cavities = "maximal", int consistency = 1) {
  Model model = model_from_shells(named_lattice(lattice), shells);
  model.functional = {cavities, {}, consistency};
  return model;
}

/// A line of a file of tests/lfmt/reference.
struct ReferenceRow {
  std::string line;
  std::map<std::string, std::string> cells;

  [[nodiscard]] double operator[](const std::string& column) const { return std::stod(cells.at(column)); }

  [[nodiscard]] std::vector<double> shells() const {
    std::vector<double> energies;
    for (const std::string& word : split(cells.at("shells"), ' '))
      energies.push_back(word == "hard" ? kHard : std::stod(word));
    return energies;
  }
  [[nodiscard]] Model model() const {
    if (!cells.contains("cavities")) return gas(cells.at("lattice"), shells());
    return gas(cells.at("lattice"), shells(), cells.at("cavities"),
               parse_consistency(cells.at("consistency"), line));
  }
};

inline std::vector<ReferenceRow> reference_rows(const std::string& name) {
  std::ifstream file(LFMT_TESTS_DIR "/lfmt/reference/" + name);
  std::string line;
  std::getline(file, line);
  const std::vector<std::string> columns = split(line, ',');
  std::vector<ReferenceRow> rows;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = split(line, ',');
    ReferenceRow& row = rows.emplace_back(ReferenceRow{line, {}});
    for (std::size_t n = 0; n < columns.size(); ++n) row.cells[columns[n]] = cells.at(n);
  }
  if (rows.empty()) throw std::runtime_error(name + " has no rows");
  return rows;
}

/// A model of tests/models.
inline Model stored_model(const std::string& name) { return load_model(LFMT_TESTS_DIR "/models/" + name); }

}  // namespace lfmt::testing
