#include "lfmt/boxes/bloch.hpp"

#include <algorithm>
#include <numbers>

namespace lfmt::internal {

BlochHessian::BlochHessian(BoxFunctional& functional, const BoxState& state)
    : couplings_(functional.couplings(state)), corners_(functional.sparsity().columns.size()) {
  // Sorted, each phase factor is needed only once.
  std::sort(couplings_.begin(), couplings_.end(), [](const Coupling& a, const Coupling& b) {
    return std::tie(a.offset, a.place) < std::tie(b.offset, b.place);
  });
  const Sparsity& single = functional.sparsity();
  for (int row = 0; row < single.rows(); ++row) {
    for (const int part : {0, 1}) {
      for (int place = single.starts[row]; place < single.starts[row + 1]; ++place) {
        corners_[place][part] = count(doubled_.columns);
        doubled_.columns.push_back(2 * single.columns[place]);
        doubled_.columns.push_back(2 * single.columns[place] + 1);
      }
      doubled_.starts.push_back(count(doubled_.columns));
      doubled_.diagonal.push_back(corners_[single.diagonal[row]][part] + part);
    }
  }
}

Column<double> BlochHessian::at(const Vector& k, double damping) const {
  Column<double> values = Column<double>::Zero(count(doubled_.columns));
  Cell offset{};
  std::complex<double> phase = 1;
  for (const Coupling& coupling : couplings_) {
    if (coupling.offset != offset) {
      offset = coupling.offset;
      phase = std::polar(1.0, 2 * std::numbers::pi * dot(k, offset));
    }
    const std::complex<double> entry = (coupling.convex - (1 - damping) * coupling.concave) * phase;
    const auto [upper, lower] = corners_[coupling.place];
    values[upper] += entry.real();
    values[upper + 1] -= entry.imag();
    values[lower] += entry.imag();
    values[lower + 1] += entry.real();
  }
  return values;
}

}  // namespace lfmt::internal
