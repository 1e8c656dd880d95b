"""A lattice gas, as lfmt/model.hpp describes it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import _core
from ._base import Cell, Record, Vector

#: The energy of a pair that is excluded.
HARD = math.inf
#: The consistency order with no limit: the cluster variation method.
FULL_CONSISTENCY = 2**31 - 1
ANY_SPECIES = -1


@dataclass(repr=False, eq=False)
class Site(Record):
    cell: Cell = (0, 0, 0)
    basis: int = 0


@dataclass(repr=False, eq=False)
class Lattice(Record):
    #: "triangular", ...; empty if it was given by its vectors.
    name: str = ""
    dimension: int = 0
    #: Cartesian. Those past the dimension are zero.
    vectors: tuple[Vector, Vector, Vector] = ((0, 0, 0),) * 3
    #: In fractions of the vectors; at least one site.
    basis: Sequence[Vector] = field(default_factory=list)


@dataclass(repr=False, eq=False)
class Bond(Record):
    """The pair of basis site `from` in cell 0 and site `to`, with all its translations."""

    from_: int = 0
    to: Site = field(default_factory=Site)
    #: Positive repels; HARD excludes.
    energy: float = 0
    #: On `from` and on `to`.
    species: tuple[int, int] = (ANY_SPECIES, ANY_SPECIES)


@dataclass(repr=False, eq=False)
class Species(Record):
    """A kind of particle. No two particles cover the same site."""

    name: str = ""
    #: The basis sites that it may cover; empty for all.
    sites: Sequence[int] = field(default_factory=list)
    #: Of one particle.
    energy: float = 0
    #: The sites that it covers, before symmetry is applied; empty for one.
    shape: Sequence[Site] = field(default_factory=list)
    #: Its beta mu is the common one plus this, or if it is `held`, this alone. Minus infinity removes it.
    beta_mu: float = 0
    held: bool = False


@dataclass(repr=False, eq=False)
class Cluster(Record):
    """Sites that have an energy when all of them are covered, unless by one and the same particle."""

    sites: Sequence[Site] = field(default_factory=list)
    #: HARD forbids it.
    energy: float = 0
    #: One for each site; empty for any.
    species: Sequence[int] = field(default_factory=list)
    #: Repeated by the lattice's symmetry, and not only by its translations.
    symmetric: bool = True


@dataclass(repr=False, eq=False)
class FunctionalChoice(Record):
    """Which functional to build."""

    #: "maximal", "block:3x3", ...; used if `shapes` is empty.
    recipe: str = "maximal"
    #: Generating cavities, before symmetry is applied.
    shapes: Sequence[Sequence[Site]] = field(default_factory=list)
    consistency: int = 1
    #: Whether a term that fits in no cavity enters in mean field.
    mean_field_tails: bool = False
    #: With the recipe "auto": how much work to spend, as a multiple of the usual.
    effort: float = 1


@dataclass(repr=False, eq=False)
class PhaseName(Record):
    """The model's own name for a phase, such as T4 for "p(2x2)"."""

    name: str = ""
    structure: str = ""


@dataclass(repr=False, eq=False)
class Window(Record):
    """Limits of a diagram or an isotherm. Those left out follow from the ground states."""

    beta_min: float | None = None
    beta_max: float | None = None
    beta_mu_min: float | None = None
    beta_mu_max: float | None = None


@dataclass(repr=False, eq=False)
class Model(Record):
    """A lattice gas. Energies are in `energy_unit`, and beta is in its inverse."""

    name: str = ""
    description: str = ""
    #: Where the model was published.
    source: str = ""
    #: The file or option that it was read from, for messages.
    origin: str = ""
    lattice: Lattice = field(default_factory=Lattice)
    #: Each pair once, in either direction.
    bonds: Sequence[Bond] = field(default_factory=list)
    #: One per basis site, or none.
    site_energies: Sequence[float] = field(default_factory=list)
    #: "eV", "meV", "kJ/mol", or empty for reduced units.
    energy_unit: str = ""
    #: T = kelvin_per_unit / beta, if there is a unit.
    kelvin_per_unit: float | None = None
    functional: FunctionalChoice = field(default_factory=FunctionalChoice)
    phase_names: Sequence[PhaseName] = field(default_factory=list)
    #: The density that counts as eta = 1.
    full_density: float | None = None
    window: Window = field(default_factory=Window)
    #: Simulation tables.
    tables: Sequence[Path] = field(default_factory=list)
    #: Doubts about the input, to show to the user.
    warnings: Sequence[str] = field(default_factory=list)
    #: With none, there is one species, which covers one site.
    species: Sequence[Species] = field(default_factory=list)
    clusters: Sequence[Cluster] = field(default_factory=list)
    #: The energy per site of the empty lattice, which `from_icet` sets. It enters no result.
    energy_offset: float = 0

    def beta(self, temperature: float) -> float:
        """From kT, or from kelvin if the model has a unit."""
        return (self.kelvin_per_unit or 1) / temperature if temperature else math.inf

    def temperature(self, beta: float) -> float:
        return (self.kelvin_per_unit or 1) / beta if beta else math.inf

    def save(self, path: Path | str) -> None:
        """Writes a model file, for `load_model` and for the command."""
        Path(path).write_text(_core.model_text(self), encoding="utf-8")
