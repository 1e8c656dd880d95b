"""What a calculation takes as keywords. Those left out have the defaults of the C++ headers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from ._base import Cell, Kind, Progress, Record, Vector
from ._model import Window


class Ends(Kind):
    PERIODIC = "periodic"
    OPEN = "open"
    WALL = "wall"


class Kernel(Kind):
    PLAIN = "plain"
    TUNED = "tuned"
    HOPPING = "hopping"


class Estimator(Kind):
    CROSSING = "crossing"
    PEAK = "peak"


@dataclass(repr=False, eq=False)
class Axes(Record):
    """The chemical potentials of two species, at one temperature. Any others must be held."""

    species: tuple[str, str] = ("", "")
    beta: float = 1
    #: The range of the second. That of the first is the window's.
    beta_mu_min: float | None = None
    beta_mu_max: float | None = None


@dataclass(repr=False, eq=False)
class Box(Record):
    """Cells of the lattice as the model gives it, counted from 0. Entries past its dimension are ignored."""

    cells: Cell = (1, 1, 1)
    ends: tuple[Ends, Ends, Ends] = (Ends.PERIODIC,) * 3


class TheoryOptions(TypedDict, total=False):
    #: The largest cell searched for ordered phases. The default depends on the dimension.
    max_cell_sites: int | None
    #: Solve states, transitions and special points again to this many digits.
    digits: int | None
    #: Give up after this wall time in any one call, and mark what is left as incomplete.
    max_seconds: float | None
    progress: Progress | None
    #: As `max_seconds`, for the set-up and all calls together.
    max_total_seconds: float | None


class IsothermOptions(TypedDict, total=False):
    beta_mu_min: float | None
    beta_mu_max: float | None
    #: Also sample the equation of state finely, and the free energies.
    curves: bool


class DiagramOptions(TypedDict, total=False):
    #: Limits set here override the model's.
    window: Window
    #: The longest step along a line, as a fraction of the diagram.
    step: float
    #: Add spinodals and the metastable continuations of lines.
    metastable: bool
    #: In place of the temperature and the common mu.
    axes: Axes | None


class ScanPoints(TypedDict, total=False):
    """Every temperature is combined with every value of one of the other three lists."""

    betas: Sequence[float]
    beta_mus: Sequence[float]
    #: In the model's energy unit.
    mus: Sequence[float]
    densities: Sequence[float]


class ProfileOptions(TypedDict, total=False):
    box: Box
    #: One per site, or empty for none. Infinity blocks a site.
    beta_v: Sequence[float]
    #: The name of a phase, or "fluid", "gas" or "liquid". If empty: the stable phase, or the fluid if that
    #: does not fit the box.
    start: str


class InterfaceOptions(TypedDict, total=False):
    #: The normal, as Miller indices of the lattice as the model gives it.
    direction: Cell
    #: The two phases, in any order, if the isotherm has several first-order transitions.
    phases: tuple[str, str] | None
    #: Of the first-order transitions between those phases, the one to take, by rising mu and from 1.
    transition: int
    #: By default they are doubled until the tension stops changing.
    layers: int | None


class StructureOptions(TypedDict, total=False):
    #: Along each reciprocal vector. The default depends on the dimension.
    points: int | None
    #: More wave vectors to evaluate, Cartesian.
    waves: Sequence[Vector]


class Control(TypedDict, total=False):
    """How a run uses the machine. None of it changes a result."""

    #: Zero for one per core.
    threads: int
    #: Resumed if it exists. A file, or for a campaign a folder; empty for none.
    checkpoint: Path | str
    checkpoint_seconds: float
    progress: Progress | None


class SampleOptions(TypedDict, total=False):
    beta: float
    beta_mu: float
    cells: str
    #: Whose order parameter is measured; the start too, unless `start_empty`.
    phase: str
    start_empty: bool
    #: Sampled, by each replica.
    sweeps: int
    #: Sweeps before those; by default a quarter as many.
    equilibration: int | None
    replicas: int
    kernel: Kernel | str
    seed: int
    #: Ask the theory whether the box fits the stable phase, and whether the run may be metastable.
    cautions: bool


class FlatOptions(TypedDict, total=False):
    beta: float
    cells: str
    #: If ordered, its filling is the top of the range of N.
    phase: str
    #: Another top. With neither, the range is all that can be reached.
    max_density: float | None
    #: Also jump between the empty box and the perfect phase.
    cyclic: bool
    #: With fixed weights, by each replica. A sweep is one move per site.
    sweeps: int
    replicas: int
    seed: int


class LocateOptions(TypedDict, total=False):
    beta: float
    #: The phase on the ordered side.
    phase: str
    #: The range of beta mu to search.
    window: tuple[float, float]
    #: The boxes are these multiples of `shape`.
    sizes: Sequence[int]
    #: A box; by default the primitive cell.
    shape: str
    estimator: Estimator | str
    first_order: bool
    #: Shifts decay as L^(-1/nu).
    nu: float | None
    #: For kPeak.
    cyclic: bool
    #: By each replica of the smallest box; they grow as L squared.
    sweeps: int
    seed: int


class GibbsDuhemOptions(TypedDict, total=False):
    """From a known point of coexistence, steps in temperature to `to_beta`, then in beta mu to
    `to_beta_mu`. Either leg may be left out."""

    beta: float
    beta_mu: float
    cells: str
    phases: tuple[str, str]
    to_beta: float | None
    to_beta_mu: float | None
    #: In each leg.
    steps: tuple[int, int]
    #: Sampled at each step by each replica, and more where need be.
    sweeps: int
    replicas: int
    seed: int


class StripOptions(TypedDict, total=False):
    beta: float
    beta_mu: float
    #: Around the cylinder, in cells along the first lattice vector.
    width: int
    #: Zero for one per core. No result depends on it.
    threads: int
    progress: Progress | None


class CheckOptions(TypedDict, total=False):
    #: The work, as a multiple of the usual.
    effort: float
    #: The error to aim for: in beta mu or the density, and relative in a temperature. The effort is raised
    #: fourfold, up to three times, where that is missed.
    precision: float | None
    #: Limits set here override the model's.
    window: Window
    seed: int
    #: Share the work among MPI ranks. Only the first gets a result.
    use_mpi: bool
