#include "lfmt/cavities/shapes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <set>
#include <string_view>

#include "lfmt/cavities/cliques.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/superlattice.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

int recipe_number(std::string_view text) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < 1 || value > 1000) {
    throw InputError(fmt::format("\"{}\" is not a whole number from 1 to 1000", text));
  }
  return value;
}

Vector centre_of(const Lattice& lattice, const Shape& shape) {
  Vector sum{};
  for (const Site& site : shape) sum = sum + lattice.position(site);
  return 1.0 / count(shape) * sum;
}

double moment_of_inertia(const Lattice& lattice, const Shape& shape) {
  const Vector centre = centre_of(lattice, shape);
  double sum = 0;
  for (const Site& site : shape) sum += std::pow(length(lattice.position(site) - centre), 2);
  return sum;
}

// The sites within each successive distance of a point, until there are more than `max_sites`.
std::vector<Shape> balls_around(const Lattice& lattice, const Vector& centre, int max_sites) {
  const std::vector<Cell> axes = Superlattice().shortest_vectors(lattice);
  const int reach = lattice.dimension == 1 ? kMaxCavitySites : 16 / lattice.dimension;
  std::vector<std::pair<double, Site>> sites;
  for (const Cell& steps : cells_between(lattice.dimension, -reach, reach)) {
    Cell cell{};
    for (int axis = 0; axis < lattice.dimension; ++axis) cell = cell + steps[axis] * axes[axis];
    for (int basis = 0; basis < count(lattice.basis); ++basis) {
      sites.emplace_back(length(lattice.position({cell, basis}) - centre), Site{cell, basis});
    }
  }
  std::sort(sites.begin(), sites.end());
  std::vector<Shape> balls;
  Shape ball;
  for (int n = 0; n + 1 < count(sites) && (balls.empty() || count(balls.back()) <= max_sites); ++n) {
    ball.push_back(sites[n].second);
    if (sites[n + 1].first > sites[n].first + 2 * position_tolerance(lattice)) balls.push_back(ball);
  }
  return balls;
}

// Whether the symmetries that keep a point keep no direction from it.
bool is_pinned(const Lattice& lattice, const std::vector<Isometry>& isometries, const Vector& fractions) {
  Rotation sum{};
  for (const Isometry& isometry : isometries) {
    Vector offset = isometry.rotation * fractions + isometry.translation - fractions;
    for (double& x : offset) x -= std::round(x);
    if (length(offset) > 1e-3) continue;
    for (int axis = 0; axis < lattice.dimension; ++axis) sum[axis] = sum[axis] + isometry.rotation[axis];
  }
  return sum == Rotation{};
}

// The sites, and the other points of highest symmetry.
std::vector<Vector> natural_centres(const Lattice& lattice) {
  constexpr int kDivisions = 24;
  const std::vector<Isometry> isometries = lattice_isometries(lattice);
  std::vector<Vector> centres;
  for (const Cell& point : cells_between(lattice.dimension, 0, kDivisions - 1)) {
    const Vector fractions =
        lattice.basis[0] + 1.0 / kDivisions * Vector{1.0 * point[0], 1.0 * point[1], 1.0 * point[2]};
    if (is_pinned(lattice, isometries, fractions)) centres.push_back(cartesian(lattice, fractions));
  }
  for (const Vector& site : lattice.basis) centres.push_back(cartesian(lattice, site));
  return centres;
}

Shape block_shape(const Crystal& crystal, std::string_view size) {
  const Lattice& lattice = crystal.model.lattice;
  auto sides = split(size, 'x');
  if (const auto vacuum = crystal.given.vacuum_axis; vacuum && count(sides) == 3)
    sides.erase(sides.begin() + *vacuum);
  if (count(sides) != lattice.dimension) {
    throw InputError(
        fmt::format("a block on this lattice has {} side(s), not {}", lattice.dimension, sides.size()));
  }
  std::vector<Cell> rows;
  long sites = count(lattice.basis);
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    rows.push_back(recipe_number(sides[axis]) * kIdentity[axis]);
    sites *= rows.back()[axis];
  }
  if (sites > kMaxCavitySites) {
    throw InputError(
        fmt::format("the block has {} sites and up to 2^{} configurations; the limit is {} sites", sites,
                    sites, kMaxCavitySites));
  }
  const Superlattice block(lattice.dimension, rows);
  Shape shape;
  for (int slot = 0; slot < sites; ++slot) shape.push_back(block.site(slot));
  return shape;
}

// Cells with 0 <= i <= width, 0 <= j <= height and low <= i + j <= high, for vectors at 60 degrees.
Shape cut_rhombus(const Lattice& lattice, int width, int height, int low, int high) {
  if (lattice.dimension != 2 || lattice.basis.size() != 1) {
    throw InputError("this shape needs a two-dimensional lattice with one site per cell");
  }
  const int sign = dot(lattice.vectors[0], lattice.vectors[1]) < -1e-9 ? -1 : 1;
  Shape shape;
  for (int i = 0; i <= width; ++i) {
    for (int j = std::max(0, low - i); j <= std::min(height, high - i); ++j)
      shape.push_back({{i, sign * j, 0}, 0});
  }
  return shape;
}

Shape roundest_hexagon(const Lattice& lattice, int sites) {
  Shape best;
  double least = kInfinity;
  for (int width = 1; width < 10; ++width) {
    for (int height = width; height < 10; ++height) {
      for (int low = 0; low <= width; ++low) {
        for (int high = height; high <= width + height; ++high) {
          const Shape shape = cut_rhombus(lattice, width, height, low, high);
          if (count(shape) != sites || moment_of_inertia(lattice, shape) > least - 1e-9) continue;
          least = moment_of_inertia(lattice, shape);
          best = shape;
        }
      }
    }
  }
  if (best.empty()) throw InputError(fmt::format("no hexagon has {} sites", sites));
  return best;
}

std::vector<Shape> star_shapes(const Lattice& lattice, int shells) {
  std::vector<Shape> stars;
  for (int basis = 0; basis < count(lattice.basis); ++basis) {
    const auto balls = balls_around(lattice, lattice.position({{}, basis}), kMaxCavitySites);
    if (shells >= count(balls)) throw InputError(fmt::format("the limit is {} sites", kMaxCavitySites));
    stars.push_back(balls[shells]);
  }
  return stars;
}

Shape compact_shape(const Lattice& lattice, int sites) {
  const auto shapes = compact_shapes(lattice, kMaxCavitySites);
  if (shapes.contains(sites)) return shapes.at(sites);
  std::vector<int> sizes;
  sizes.reserve(shapes.size());
  for (const auto& entry : shapes) sizes.push_back(entry.first);
  throw InputError(fmt::format("the compact shapes of this lattice have {} sites", fmt::join(sizes, ", ")));
}

std::vector<Shape> shapes_of_recipe(const Crystal& crystal, std::string_view recipe) {
  const Lattice& lattice = crystal.model.lattice;
  const auto starts = [&](std::string_view word) {
    if (!recipe.starts_with(word)) return false;
    recipe.remove_prefix(word.size());
    if (recipe.starts_with(':') || recipe.starts_with(' ')) recipe.remove_prefix(1);
    return true;
  };
  if (recipe == "maximal" || recipe == "strong") return {};
  if (starts("block")) return {block_shape(crystal, recipe)};
  if (starts("star")) return star_shapes(lattice, recipe_number(recipe));
  if (starts("hex")) return {roundest_hexagon(lattice, recipe_number(recipe))};
  if (starts("compact")) return {compact_shape(lattice, recipe_number(recipe))};
  if (starts("triangle")) {
    const int last = recipe_number(recipe) - 1;
    return {cut_rhombus(lattice, last, last, 0, last)};
  }
  throw InputError(
      "expected auto, maximal, strong, block:AxB, star:N, compact:N, hexN or triangle:N, or several joined "
      "by +");
}

// Calls `use` with each part of the model's recipe, and says which part a complaint is about.
void for_each_recipe(const Model& model, const std::function<void(const std::string&)>& use) {
  std::string_view all = model.functional.recipe;
  if (all.starts_with(kMeanPrefix)) all.remove_prefix(kMeanPrefix.size());
  for (const std::string& recipe : split(all, '+')) {
    try {
      use(recipe);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: cavities \"{}\": {}", model.origin, recipe, error.what()));
    }
  }
}

}  // namespace

std::vector<Shape> generating_sites(const Crystal& crystal) {
  std::vector<Shape> shapes = crystal.model.functional.shapes;
  if (!shapes.empty()) return shapes;
  for_each_recipe(crystal.model, [&](const std::string& recipe) {
    for (Shape& shape : shapes_of_recipe(crystal, recipe)) shapes.push_back(std::move(shape));
  });
  return shapes;
}

std::vector<Shape> generating_shapes(const Crystal& crystal) {
  std::vector<Shape> shapes = generating_sites(crystal);
  for (Shape& shape : shapes) {
    if (shape.empty() || std::set(shape.begin(), shape.end()).size() < shape.size()) {
      throw InputError(fmt::format("{}: cavities: a shape {}", crystal.model.origin,
                                   shape.empty() ? "has no sites" : "lists a site twice"));
    }
    shape = particles_on(crystal.hamiltonian, shape);
  }
  std::erase(shapes, Shape{});
  if (!crystal.model.functional.shapes.empty()) return shapes;
  for_each_recipe(crystal.model, [&](const std::string& recipe) {
    if (recipe == "maximal") std::ranges::move(maximal_cliques(crystal), std::back_inserter(shapes));
    if (recipe == "strong") std::ranges::move(strong_cliques(crystal), std::back_inserter(shapes));
  });
  return shapes;
}

Shape particles_on(const Hamiltonian& hamiltonian, const Shape& sites) {
  std::set<Site> particles;
  for (const Site& site : sites) {
    for (const Site& particle : hamiltonian.covering(site)) particles.insert(particle);
  }
  return {particles.begin(), particles.end()};
}

std::map<int, Shape> compact_shapes(const Lattice& lattice, int max_sites) {
  // A ladder asks for those of one lattice many times over.
  using Key = std::tuple<std::array<Vector, 3>, std::vector<Vector>, int>;
  thread_local std::pair<Key, std::map<int, Shape>> last;
  const Key key{lattice.vectors, lattice.basis, max_sites};
  if (last.first == key) return last.second;

  std::map<int, Shape> shapes;
  for (const Vector& centre : natural_centres(lattice)) {
    for (const Shape& ball : balls_around(lattice, centre, max_sites)) {
      if (count(ball) > max_sites) continue;
      Shape& best = shapes[count(ball)];
      if (best.empty() || moment_of_inertia(lattice, ball) < moment_of_inertia(lattice, best) - 1e-9)
        best = ball;
    }
  }
  last = {key, shapes};
  return shapes;
}

}  // namespace lfmt::internal
