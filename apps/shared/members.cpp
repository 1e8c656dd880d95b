#include "apps/shared/members.hpp"

namespace lfmt::app {

std::string cells_csv(std::vector<std::string> columns, const Cells& members, const std::vector<Cells>& rows,
                      const Report& report) {
  for (const auto& member : members) {
    if (std::ranges::count(columns, member.first) == 0) columns.push_back(member.first);
  }
  Csv csv = report.csv(columns);
  for (const Cells& row : rows) {
    std::vector<CsvCell> cells;
    for (const std::string& column : columns) {
      const auto cell = std::ranges::find(row, column, &Cells::value_type::first);
      cells.push_back(cell == row.end() ? CsvCell() : cell->second);
    }
    csv.add_row(cells);
  }
  return csv.text();
}

}  // namespace lfmt::app
