#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "lfmt/transfer/cylinder_rows.hpp"

namespace lfmt::internal {

/// The transfer matrix of one row, as a product of sparse factors that each add one place. A state is the
/// occupancy of the places that later ones still interact with (Nightingale, in Finite Size Scaling and
/// Numerical Simulation of Statistical Systems, 1990).
class TransferMatrix {
 public:
  /// Throws InputError if it would not fit in memory.
  explicit TransferMatrix(CylinderRows cylinder);

  /// A way to fill a place: nothing, or a particle with the energy of what it completes.
  struct Filling {
    int type = -1;
    double energy = 0;
  };

  /// Room for the vectors between the factors.
  using Workspace = std::array<std::vector<double>, 2>;

  [[nodiscard]] const CylinderRows& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Filling>& fillings() const { return fillings_; }
  /// Between two rows.
  [[nodiscard]] int states() const { return count(orbit_of_); }
  [[nodiscard]] int most_states() const { return most_states_; }

  /// Turning the cylinder sorts the states into orbits. Each state is its orbit's first, turned so many
  /// times.
  [[nodiscard]] const std::vector<int>& orbit_sizes() const { return orbit_sizes_; }
  [[nodiscard]] int orbit_of(int state) const { return orbit_of_[state]; }
  [[nodiscard]] int turns_of(int state) const { return turns_of_[state]; }

  /// Replaces `vector` by its product with the matrix, given the weight of each filling.
  void multiply(std::span<const double> weights, std::vector<double>& vector, Workspace& room) const;
  void multiply_transposed(std::span<const double> weights, std::vector<double>& vector) const;

  /// The same for the derivative of the matrix, given those of the logarithms of the weights.
  void multiply_derivative(std::span<const double> weights, std::span<const double> slopes,
                           std::vector<double>& vector) const;

 private:
  // Most states are reached in two ways, which lie side by side. A missing one has the weight zero.
  struct Sources {
    std::array<std::uint32_t, 2> state{};
    std::array<std::uint16_t, 2> filling{};
  };
  struct FurtherSource {
    std::uint32_t target;
    std::uint32_t state;
    std::uint16_t filling;
  };
  struct Factor {
    int columns = 0;
    std::vector<Sources> rows;
    std::vector<FurtherSource> further;

    template <class Visit>
    void for_each_entry(const Visit& visit) const {
      for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const int way : {0, 1}) visit(row, rows[row].state[way], rows[row].filling[way]);
      }
      for (const FurtherSource& entry : further) visit(entry.target, entry.state, entry.filling);
    }
  };
  class StateIndex;

  Factor factor_of(const RowStep& step, const StateIndex& from, StateIndex& to);
  std::uint16_t filling_of(int type, double energy);
  void find_orbits(StateIndex& states);

  CylinderRows rows_;
  std::vector<Filling> fillings_;   // The first is the one of weight zero, and the second the empty place.
  std::vector<int> filling_slots_;  // A hash table of them.
  std::vector<Factor> factors_;
  int most_states_ = 0;
  std::vector<int> orbit_sizes_;
  std::vector<int> orbit_of_;
  std::vector<std::uint8_t> turns_of_;
};

inline constexpr int kImpossibleFilling = 0;
inline constexpr int kEmptyFilling = 1;

}  // namespace lfmt::internal
