#pragma once

#include <array>
#include <compare>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lfmt/error.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// Whole multiples of the lattice vectors. Entries past the lattice's dimension are zero.
using Cell = std::array<int, 3>;
using Vector = std::array<double, 3>;

/// The energy of a pair that is excluded.
inline constexpr double kHard = std::numeric_limits<double>::infinity();

/// The consistency order with no limit: the cluster variation method.
inline constexpr int kFullConsistency = std::numeric_limits<int>::max();

/// In place of the index of a species: any of them.
inline constexpr int kAnySpecies = -1;

struct Site {
  Cell cell{};
  int basis = 0;

  friend auto operator<=>(const Site&, const Site&) = default;
};

/// An atom that never changes. It counts for the symmetry, the names of phases and the drawings.
struct HostAtom {
  std::string element;
  Vector position{};  ///< In fractions of the lattice vectors.
};

struct Lattice {
  std::string name;  ///< "triangular", ...; empty if it was given by its vectors.
  int dimension = 0;
  std::array<Vector, 3> vectors{};  ///< Cartesian. Those past the dimension are zero.
  std::vector<Vector> basis;        ///< In fractions of the vectors; at least one site.
  /// One for each basis site, or none. No symmetry maps sites of different types onto each other.
  std::vector<std::string> site_types{};
  std::vector<HostAtom> host{};
  std::string empty{};  ///< In an alloy: the element on a site that holds no particle.

  /// Cartesian position.
  [[nodiscard]] Vector position(const Site& site) const;
};

/// The pair of basis site `from` in cell 0 and site `to`, with all its translations.
struct Bond {
  int from = 0;
  Site to;
  double energy = 0;                                     ///< Positive repels; kHard excludes.
  std::array<int, 2> species{kAnySpecies, kAnySpecies};  ///< On `from` and on `to`.
};

/// What the particles are exchanged with. It has either a `charge` or `atoms`:
///   an electrode has the voltage (mu_0 - mu) / charge, with the energies in eV;
///   a gas has the pressure exp(atoms (mu - mu_0) / kT) bar.
struct Reservoir {
  std::optional<double> charge;  ///< Of one ion, in elementary charges.
  std::optional<double> atoms;   ///< The particles that one molecule gives.
  double mu_0 = 0;               ///< Of a particle, at 0 V or at 1 bar.
  /// In place of `mu_0`: pairs of a temperature and a mu, by rising temperature, joined by straight lines.
  std::vector<std::array<double, 2>> mu_0_table{};
  /// In the model's own reservoir: the species that enter together, as an ion does with its electron. Its mu
  /// is the sum of theirs. With none it is the common mu.
  std::vector<int> species{};
};

/// A kind of particle. No two particles cover the same site.
struct Species {
  std::string name;
  std::vector<int> sites{};   ///< The basis sites that it may cover; empty for all.
  double energy = 0;          ///< Of one particle.
  std::vector<Site> shape{};  ///< The sites that it covers, before symmetry is applied; empty for one.
  /// Its beta mu is the common one plus this, or if it is `held`, this alone. Minus infinity removes it.
  double beta_mu = 0;
  bool held = false;
  std::optional<Reservoir> reservoir{};
  /// The neighbours that it points at, before symmetry is applied. They are seen from the first of `sites` in
  /// cell 0, or else from basis site 0.
  std::vector<Site> arms{};
};

/// Sites that have an energy when all of them are covered, unless by one and the same particle.
struct Cluster {
  std::vector<Site> sites;
  double energy = 0;           ///< kHard forbids it.
  std::vector<int> species{};  ///< One for each site; empty for any.
  bool symmetric = true;       ///< Repeated by the lattice's symmetry, and not only by its translations.
  /// One number for each site, or none. Sites with one number must be covered by one particle, and sites with
  /// different numbers by different ones. If all are the same, the energy is that particle's.
  std::vector<int> particles{};
};

/// Which functional to build.
struct FunctionalChoice {
  std::string recipe = "maximal";         ///< "maximal", "block:3x3", ...; used if `shapes` is empty.
  std::vector<std::vector<Site>> shapes;  ///< Generating cavities, before symmetry is applied.
  int consistency = 1;
  bool mean_field_tails = false;  ///< Whether a term that fits in no cavity enters in mean field.
  /// With the recipe "auto": how much work to spend, as a multiple of the usual.
  double effort = 1;
};

/// The model's own name for a phase, such as T4 for "p(2x2)".
struct PhaseName {
  std::string name;
  std::string structure;
};

/// Limits of a diagram or an isotherm. Those left out follow from the ground states.
struct Window {
  std::optional<double> beta_min;
  std::optional<double> beta_max;
  std::optional<double> beta_mu_min;
  std::optional<double> beta_mu_max;
};

/// A lattice gas. Energies are in `energy_unit`, and beta is in its inverse.
struct Model {
  std::string name;
  std::string description;
  std::string source;  ///< Where the model was published.
  std::string origin;  ///< The file or option that it was read from, for messages.

  Lattice lattice;
  std::vector<Bond> bonds;            ///< Each pair once, in either direction.
  std::vector<double> site_energies;  ///< One per basis site, or none.

  std::string energy_unit;                ///< "eV", "meV", "kJ/mol", or empty for reduced units.
  std::optional<double> kelvin_per_unit;  ///< T = kelvin_per_unit / beta, if there is a unit.

  FunctionalChoice functional;
  std::vector<PhaseName> phase_names;
  std::optional<double> full_density;  ///< The density that counts as eta = 1.
  Window window;
  std::vector<std::filesystem::path> tables;  ///< Simulation tables.

  std::vector<std::string> warnings;  ///< Doubts about the input, to show to the user.

  std::vector<Species> species{};  ///< With none, there is one species, which covers one site.
  std::vector<Cluster> clusters{};
  std::optional<Reservoir> reservoir{};
  double arm_bond = 0;  ///< It is added where two particles point at each other.
};

/// A built-in lattice: chain, square, triangular, honeycomb, kagome, sc, bcc, fcc, hcp or diamond.
Lattice named_lattice(std::string_view name);

/// A model with one pair energy per neighbour shell, nearest first.
Model model_from_shells(const Lattice& lattice, const std::vector<double>& shells);

/// Reads a shipped model by its name, or a model file by its path.
Model load_model(const std::string& name_or_path);

/// The names of the shipped models.
std::vector<std::string> shipped_models();

/// The index of a species. Throws InputError if the model has none of that name.
int species_index(const Model& model, std::string_view name);

/// The energy of particles in a periodic box of `cells`, one entry for each site: its species, or -1 if it is
/// empty. The first axis changes slowest and the basis fastest. For particles that cover one site.
double box_energy(const Model& model, const Cell& cells, const std::vector<int>& species);

/// Reads the text of a model file. `origin` names it in messages, and its tables are sought beside that.
Model model_from_text(std::string_view text, const std::string& origin = "model");

/// The text of a model file that holds the same model.
std::string model_text(const Model& model);

/// That of its lattice, or 2 for a slab with vacuum whose layers do not interact.
int dimension_of(const Model& model);

/// The largest finite magnitude of any of its energies; zero if the model has only hard cores.
double energy_scale(const Model& model);

/// Sets the model's cavities from a recipe, or from a list of shapes spelled as in a model file. `origin`
/// names the text in errors.
void set_cavities(Model& model, std::string_view text, const std::string& origin = "cavities");

}  // namespace lfmt
#pragma GCC visibility pop
