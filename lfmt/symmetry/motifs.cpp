#include "lfmt/symmetry/motifs.hpp"

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// Sorts the sites and moves the first to cell 0. Returns the cell that it was in.
Cell move_to_origin(Shape& shape) {
  std::sort(shape.begin(), shape.end());
  const Cell origin = shape.front().cell;
  for (Site& site : shape) site = site - origin;
  return origin;
}

}  // namespace

Shape transformed(const Operation& operation, Shape shape) {
  for (Site& site : shape) site = operation(site);
  return shape;
}

std::optional<Site> Motifs::find(Shape shape) const {
  const Cell origin = move_to_origin(shape);
  const auto found = types_.find(shape);
  if (found == types_.end()) return std::nullopt;
  return Site{origin, found->second};
}

Site Motifs::insert(Shape shape) {
  const Cell origin = move_to_origin(shape);
  const auto [found, is_new] = types_.try_emplace(shape, types());
  if (is_new) shapes_.push_back(std::move(shape));
  return {origin, found->second};
}

std::vector<Operation> Motifs::actions(const std::vector<Operation>& operations) const {
  std::vector<Operation> result;
  for (const Operation& operation : operations) {
    checkpoint();
    Operation& action = result.emplace_back(Operation{operation.rotation, {}});
    for (const Shape& shape : shapes_) action.images.push_back(find(transformed(operation, shape)).value());
  }
  return result;
}

}  // namespace lfmt::internal
