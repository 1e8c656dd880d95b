#include "mc/system/torus.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::dot;

/// In floating point, which cannot overflow.
double determinant(const CellMatrix& rows) {
  long double sum = 0;
  for (int k = 0; k < 3; ++k) {
    const int next = (k + 1) % 3;
    const int last = (k + 2) % 3;
    sum += rows[0][k] * (1.0L * rows[1][next] * rows[2][last] - 1.0L * rows[1][last] * rows[2][next]);
  }
  return static_cast<double>(sum);
}

/// The two-site rectangle of the triangular lattice, L times over: M = 2 L^2.
Torus paper_rectangle(const Lattice& lattice, std::string_view size) {
  const double cosine =
      dot(lattice.vectors[0], lattice.vectors[1]) / dot(lattice.vectors[0], lattice.vectors[0]);
  if (lattice.dimension != 2 || std::abs(std::abs(cosine) - 0.5) > 1e-3) {
    throw InputError("'rect' needs a triangular or centred lattice; give the box as 6x12 or by its rows");
  }
  const auto rows = parse_rows(size);
  if (rows.size() != 1 || rows[0].size() != 1 || rows[0][0] < 1) {
    throw InputError("'rect:' must be followed by one positive size");
  }
  return Torus({{{1, 0, 0}, {cosine > 0 ? -1 : 1, 2, 0}, {0, 0, 1}}}).scaled(rows[0][0], 2);
}

}  // namespace

Torus::Torus(const CellMatrix& rows) : rows_(rows) {
  const double count = std::abs(determinant(rows));
  if (count == 0) throw InputError("the rows of the supercell are linearly dependent");
  if (count > kMaxBoxSites) {
    throw InputError(fmt::format("the supercell has {:g} cells; the limit is {}", count, kMaxBoxSites));
  }
  classes_ = {3, {rows.begin(), rows.end()}};
}

Cell Torus::within_rows(Cell cell) const {
  for (int i = 0; i < 3; ++i) {
    CellMatrix cramer = rows_;
    cramer[i] = cell;
    const int turns = static_cast<int>(std::floor(determinant(cramer) / determinant(rows_)));
    for (int k = 0; k < 3; ++k) cell[k] -= turns * rows_[i][k];
  }
  return cell;
}

int Torus::period(const Cell& step) const {
  int count = 1;
  for (int at = index(step); at != 0; at = index(cell(at) + step)) ++count;
  return count;
}

std::vector<int> Torus::orbits(const Cell& step) const {
  std::vector<int> cells;
  cells.reserve(size());
  std::vector<bool> is_seen(size());
  for (int first = 0; first < size(); ++first) {
    for (int at = first; !is_seen[at]; at = index(cell(at) + step)) is_seen[cells.emplace_back(at)] = true;
  }
  return cells;
}

Torus Torus::scaled(int factor, int dimension) const {
  CellMatrix rows = rows_;
  for (int i = 0; i < dimension; ++i) {
    for (int& entry : rows[i]) {
      if (std::abs(1.0 * entry * factor) > kMaxBoxSites) {
        throw InputError(fmt::format("the size {} passes the limit of {} cells", factor, kMaxBoxSites));
      }
      entry *= factor;
    }
  }
  return Torus(rows);
}

std::vector<std::vector<int>> parse_rows(std::string_view text, char separator) {
  std::vector<std::vector<int>> rows;
  for (const std::string& row : split(text, ';')) {
    rows.emplace_back();
    for (const std::string& word : split(row, separator)) {
      int value = 0;
      const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
      if (error != std::errc() || end != word.data() + word.size() || std::abs(1.0 * value) > kMaxBoxSites) {
        throw InputError(fmt::format("'{}' is not a whole number up to {}", word, kMaxBoxSites));
      }
      rows.back().push_back(value);
    }
  }
  return rows;
}

Torus parse_box(const Lattice& lattice, std::string_view text) try {
  const std::string plain = lower_case(trim(text));
  if (plain == "rect") return paper_rectangle(lattice, "1");
  if (plain.starts_with("rect:")) return paper_rectangle(lattice, plain.substr(5));

  const auto dimension = static_cast<std::size_t>(lattice.dimension);
  const bool by_rows = plain.find_first_of(",;") != std::string::npos;
  const auto rows = parse_rows(plain, by_rows ? ',' : 'x');
  const bool square = std::ranges::all_of(rows, [&](const auto& row) { return row.size() == dimension; });
  CellMatrix matrix = kIdentity;
  if (by_rows) {
    if (!square || rows.size() != dimension) {
      throw InputError(fmt::format("it needs {0} rows of {0} numbers on this lattice", dimension));
    }
    for (std::size_t i = 0; i < dimension; ++i) std::ranges::copy(rows[i], matrix[i].begin());
  } else {
    if ((!square && rows[0].size() != 1) || std::ranges::min(rows[0]) < 1) {
      throw InputError(fmt::format("it needs {} positive sizes joined by 'x', or one for all", dimension));
    }
    for (std::size_t i = 0; i < dimension; ++i) matrix[i][i] = rows[0][square ? i : 0];
  }
  return Torus(matrix);
} catch (const InputError& error) {
  throw InputError(fmt::format("cells '{}': {}", text, error.what()));
}

Torus parse_box(const Model& model, std::string_view text) {
  std::vector<std::string> sides = split(text, 'x');
  if (model.lattice.dimension < 3 || sides.size() != 2) return parse_box(model.lattice, text);
  if (const auto vacuum = lfmt::internal::Hamiltonian(model).vacuum_axis)
    sides.insert(sides.begin() + *vacuum, "1");
  return parse_box(model.lattice, fmt::to_string(fmt::join(sides, "x")));
}

std::string box_text(const Torus& box, int dimension) {
  std::vector<int> sides;
  std::vector<std::string> rows;
  bool diagonal = true;
  for (int i = 0; i < dimension; ++i) {
    const Cell& row = box.rows()[i];
    sides.push_back(row[i]);
    rows.push_back(fmt::format("{}", fmt::join(row.begin(), row.begin() + dimension, ",")));
    diagonal = diagonal && row[i] > 0 && std::ranges::count(row, 0) == 2;
  }
  return diagonal ? fmt::format("{}", fmt::join(sides, "x")) : fmt::format("{}", fmt::join(rows, ";"));
}

}  // namespace lfmt::mc::internal
