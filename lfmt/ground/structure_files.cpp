#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/LU>
#include <algorithm>
#include <map>

#include "lfmt/ground.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt {
namespace internal {
namespace {

std::string without_space(std::string text, char filler) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter <= ' '; }, filler);
  return text;
}

/// A ground state in the lattice as the model gives it, with its host. All vectors are Cartesian.
struct AtomicCell {
  AtomicCell(const GroundState& ground, const Model& model, const std::string& vacancy) {
    const Lattice& lattice = model.lattice;
    const Phase& phase = ground.state.phase;
    if (ground.occupants.size() != phase.positions.size() || phase.positions.empty())
      throw InputError("ground state: it needs an occupant for each of its positions");
    const Lattice own{"",
                      length(phase.cell_vectors[2]) > 0   ? 3
                      : length(phase.cell_vectors[1]) > 0 ? 2
                                                          : 1,
                      phase.cell_vectors,
                      {}};
    // The layers of a slab are all alike, so a step across them is a period too.
    const auto is_period = [&](const Vector& step) {
      return std::ranges::all_of(fractions(own, step),
                                 [](double x) { return std::abs(x - std::round(x)) < 1e-3; });
    };
    std::vector<Cell> periods = cells_between(lattice.dimension, 0, phase.cell_sites);
    std::erase_if(periods, [&](const Cell& cell) { return !is_period(cartesian(lattice, cell)); });
    const Superlattice cell(lattice.dimension, periods);
    constexpr double kVacuum =
        20;  // In the unit of the lattice vectors, along the axes that the lattice lacks.
    for (int axis = 0; axis < 3; ++axis) vectors[axis][axis] = kVacuum;
    for (int axis = 0; const Cell& edge : cell.shortest_vectors(lattice))
      vectors[axis++] = cartesian(lattice, edge);
    if (Eigen::Matrix3d::Map(vectors[0].data()).determinant() < 0) vectors[0] = -1 * vectors[0];

    for (int index = 0; index < cell.cells(); ++index) {
      for (int basis = 0; basis < count(lattice.basis); ++basis) {
        const Vector position = lattice.position({cell.cell(index), basis});
        const auto site = std::ranges::find_if(phase.positions,
                                               [&](const Vector& any) { return is_period(position - any); });
        const std::string& name = ground.occupants.at(site - phase.positions.begin());
        add(name == "empty" && lattice.empty.empty() ? vacancy : name == "particle" ? "X" : name, position);
      }
      for (const HostAtom& atom : lattice.host)
        add(atom.element, cartesian(lattice, cell.cell(index)) + cartesian(lattice, atom.position));
    }
  }

  // Both formats part their fields at white space.
  void add(const std::string& name, const Vector& position) {
    if (!name.empty()) atoms[without_space(name, '_')].push_back(position);
  }

  std::array<Vector, 3> vectors{};
  std::map<std::string, std::vector<Vector>> atoms;
};

std::string vector_line(const Vector& vector, const std::string& end = "") {
  return fmt::format("{:16.10f}{}\n", fmt::join(vector + Vector{}, " "), end);
}

}  // namespace
}  // namespace internal

std::string poscar_text(const GroundState& ground, const Model& model) {
  const internal::AtomicCell cell(ground, model, "");
  std::string text = internal::without_space(model.name + ": " + ground.state.phase.name, ' ') + "\n1.0\n";
  for (const Vector& vector : cell.vectors) text += internal::vector_line(vector);
  for (const auto& [name, positions] : cell.atoms) text += " " + name;
  text += '\n';
  for (const auto& [name, positions] : cell.atoms) text += fmt::format(" {}", positions.size());
  text += "\nCartesian\n";
  for (const auto& [name, positions] : cell.atoms) {
    for (const Vector& position : positions) text += internal::vector_line(position);
  }
  return text;
}

std::string atat_structure_text(const GroundState& ground, const Model& model) {
  const internal::AtomicCell cell(ground, model, "Vac");
  std::string text = "1 0 0\n0 1 0\n0 0 1\n";
  for (const Vector& vector : cell.vectors) text += internal::vector_line(vector);
  for (const auto& [name, positions] : cell.atoms) {
    for (const Vector& position : positions) text += internal::vector_line(position, " " + name);
  }
  return text;
}

}  // namespace lfmt
