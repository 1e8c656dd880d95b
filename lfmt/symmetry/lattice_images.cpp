#include "lfmt/symmetry/lattice_images.hpp"

#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/standard_cell.hpp"

namespace lfmt::internal {

LatticeImages::LatticeImages(const Lattice& lattice)
    : lattice_(lattice), operations_(site_operations(lattice)) {
  if (lattice.basis.size() == 1) return;
  for (const auto& [shift, action] : translations_of(lattice)) translations_.push_back(shift);
  if (translations_.size() == 1) return;
  primitive_ = standard_cell(lattice, translations_);
  primitive_operations_ = site_operations(primitive_);
  if (primitive_operations_.size() * translations_.size() == operations_.size())
    primitive_operations_.clear();
}

std::vector<Shape> LatticeImages::images_of(const Shape& sites, Kind kind) const {
  std::vector<Shape> images;
  if (kind == Kind::kOfCell) {
    for (const Operation& operation : operations_) images.push_back(transformed(operation, sites));
    return images;
  }
  for (const Operation& operation : primitive_operations_) {
    for (const Vector& shift : translations_) {
      for (Site& site : images.emplace_back(sites)) {
        const Site image = operation(site_at(primitive_, lattice_.position(site)).value());
        site = site_at(lattice_, primitive_.position(image) + cartesian(lattice_, shift)).value();
      }
    }
  }
  return images;
}

}  // namespace lfmt::internal
