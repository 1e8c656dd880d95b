#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/io/model_file.hpp"
#include "lfmt/theory.hpp"
#include "support/words.hpp"

namespace lfmt::testing {

#define CHECK_WITHIN(value, expected, tolerance)                         \
  do {                                                                   \
    const double found_value = (value);                                  \
    const double expected_value = (expected);                            \
    INFO(#value " is ", found_value, " and should be ", expected_value); \
    CHECK(std::abs(found_value - expected_value) <= (tolerance));        \
  } while (false)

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

  [[nodiscard]] Model model() const {
    std::vector<double> shells;
    for (const std::string& word : split(cells.at("shells"), ' '))
      shells.push_back(word == "hard" ? kHard : std::stod(word));
    if (!cells.contains("cavities")) return gas(cells.at("lattice"), shells);
return gas(cells.at("lattice"), shells, cells.at("cavities"),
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
  REQUIRE(!rows.empty());
  return rows;
}

template <class Result>
Result completed(Result result) {
  INFO((result.status.complete() ? std::string() : result.status.problems.front()));
  REQUIRE(result.status.complete());
  return result;
}

inline State stable_at(Theory& theory, double beta, double beta_mu) {
  return completed(theory.state(beta, beta_mu)).states.at(0);
}

inline std::vector<Transition> transitions_at(Theory& theory, double beta) {
  return completed(theory.isotherm(beta, {.curves = false})).transitions;
}

/// A model of tests/models.
inline Model stored_model(const std::string& name) { return load_model(LFMT_TESTS_DIR "/models/" + name); }

inline Model on_lattice(const std::string& lattice, const std::string& rest) {
  return model_from_text("[lattice]\ntype = \"" + lattice + "\"\n" + rest);
}

inline double coupling(const Model& model, const Site& a, const Site& b) {
  return internal::Hamiltonian(model).coupling({a, b});
}

}  // namespace lfmt::testing
