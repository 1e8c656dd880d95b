#include <fmt/format.h>

#include "lfmt/io/table.hpp"
#include "lfmt/profile.hpp"
#include "lfmt/profiles/grid.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace internal {
namespace {

constexpr std::array kIndexColumns{"i", "j", "k", "basis"};

Site site_in_row(const Table& table, const Table::Row& row, const Cell& cells, int basis_sites) {
  std::array<int, 4> index{};
  for (int n = 0; n < count(index); ++n) {
    if (!table.has(kIndexColumns[n])) continue;
    index[n] = table.integer(row, kIndexColumns[n]);
    const int size = n < 3 ? cells[n] : basis_sites;
    if (index[n] < 0 || index[n] >= size) {
      table.fail(row, kIndexColumns[n],
                 fmt::format("{} is outside the box, in which it runs from 0 to {}", index[n], size - 1));
    }
  }
  return {{index[0], index[1], index[2]}, index[3]};
}

double potential_in_row(const Table& table, const Table::Row& row) {
  if (lower_case(table.text(row, "beta_v")) == "hard") return kInfinity;
  const double value = table.number(row, "beta_v");
  if (value == -kInfinity)
    table.fail(row, "beta_v", "minus infinity would make the grand potential infinite");
  return value;
}

}  // namespace
}  // namespace internal

std::vector<double> read_potential(const std::filesystem::path& path, const Lattice& lattice, const Box& box,
                                   std::vector<std::string>& warnings) {
  using namespace internal;
  const Cell cells = checked_box(lattice, box).cells;
  const int basis_sites = count(lattice.basis);
  // The last five are in a written profile, which can so be read again.
  const Table table = Table::read(
      path, {{"i"}, {"j"}, {"k"}, {"basis"}, {"beta_v"}, {"x"}, {"y"}, {"z"}, {"density"}, {"eta"}});
  table.require("beta_v");
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    if (axis == 0 || cells[axis] > 1) table.require(kIndexColumns[axis]);
  }
  if (basis_sites > 1) table.require("basis");
  warnings.insert(warnings.end(), table.warnings().begin(), table.warnings().end());
  if (table.rows().empty())
    warnings.push_back(table.origin() + ": the table has no rows, so the potential is zero");

  std::vector<double> beta_v(lattice.basis.size() * cells[0] * cells[1] * cells[2]);
  std::vector<int> lines(beta_v.size());
  for (const Table::Row& row : table.rows()) {
    const int place = place_in_cells(cells, basis_sites, site_in_row(table, row, cells, basis_sites));
    if (lines[place] != 0)
      table.fail(row.line, fmt::format("this site is repeated; it is also on line {}", lines[place]));
    lines[place] = row.line;
    beta_v[place] = potential_in_row(table, row);
  }
  return beta_v;
}

}  // namespace lfmt
