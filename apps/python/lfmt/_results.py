"""The results of the theory. Extensive quantities are per site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ._base import Array, Kind, Record, Row, Table, Vector, row_of
from ._model import FunctionalChoice
from ._result import Result, Status


class TransitionKind(Kind):
    FIRST = "first"
    CONTINUOUS = "continuous"


class LineKind(Kind):
    FIRST = "first"
    CONTINUOUS = "continuous"
    SPINODAL = "spinodal"


class PointKind(Kind):
    TRIPLE = "triple"
    CONGRUENT = "congruent"
    CRITICAL = "critical"
    TRICRITICAL = "tricritical"
    CRITICAL_END = "critical-end"
    MULTICRITICAL = "multicritical"


@dataclass(repr=False, eq=False)
class CavityClass(Record):
    """The cavities that the model's symmetry maps onto one another."""

    #: Cartesian, of one member.
    positions: Array
    per_site: float
    weight: int
    #: Zero if the weight is: such a cavity is never enumerated.
    configurations: int
    #: Other than 1 only in a mean over orientations.
    weight_denominator: int


@dataclass(repr=False, eq=False)
class Phase(Record):
    """The structure of a phase, in its smallest cell."""

    #: The model's name for it, "modulated", or else `structure`.
    name: str
    #: "fluid", "p(2×2)", "L1₂", ...
    structure: str
    cell_sites: int
    #: Cartesian.
    cell_vectors: tuple[Vector, Vector, Vector]
    #: Cartesian, one per site of the cell.
    positions: Array


@dataclass(repr=False, eq=False)
class PreciseState(Record):
    """Decimal values from a solution in multiple precision."""

    beta: str
    beta_mu: str
    beta_p: str
    density: str
    sublattice_densities: list[str]
    sublattice_vacancies: list[str]


@dataclass(repr=False, eq=False)
class ParticleDensity(Record):
    """One place of a particle in the cell of a phase."""

    species: int
    #: The species' name, with a number if it has several orientations.
    label: str
    #: Cartesian: those that it covers.
    sites: Array
    density: float


@dataclass(repr=False, eq=False)
class Rung(Record):
    """A functional that "auto" has considered."""

    #: A recipe.
    cavities: str
    consistency: int
    #: Estimated, as a multiple of what the usual effort allows.
    work: float
    sound: bool
    #: "chosen", "sound", or why it was set aside.
    outcome: str


@dataclass(repr=False, eq=False)
class Ladder(Record):
    """What "auto" has done."""

    #: It repeats the result, but for the uncertainties.
    chosen: FunctionalChoice
    #: By rising work.
    rungs: list[Rung]


@dataclass(repr=False, eq=False)
class State(Record):
    """One phase at one temperature and chemical potential. Extensive quantities are per site."""

    phase: Phase
    beta: float
    beta_mu: float
    beta_p: float
    density: float
    energy: float
    #: In units of k.
    entropy: float
    #: kT times the isothermal compressibility.
    compressibility: float
    #: T times the expansion coefficient at constant pressure.
    thermal_expansion: float
    #: In the order of `phase.positions`, densest first.
    sublattice_densities: Array
    #: 1 - density, found without subtraction.
    sublattice_vacancies: Array
    #: If digits were asked for.
    precise: PreciseState | None
    #: In units of k, at fixed density.
    heat_capacity: float
    #: In the order of the model's species; empty if it lists none. `density` is their sum.
    species_densities: Array
    species_beta_mu: Array
    #: For mixtures and shapes. A sublattice density is then the chance that the site is covered.
    particles: list[ParticleDensity]


@dataclass(repr=False, eq=False)
class SearchSummary(Record):
    """How far the search for phases went."""

    max_cell_sites: int
    #: Distinct under symmetry.
    superlattices: int
    #: Distinct periodic configurations that were ranked as starting points.
    patterns: int
    patterns_tried: int
    #: Points at which patterns and soft modes were searched.
    probes: int


@dataclass(repr=False, eq=False)
class Equilibrium(Result):
    """The stable state: one phase, or two if the density lies inside a gap."""

    #: Empty if none was found; `status` says why.
    states: list[State]
    #: Of the sites, one per state.
    fractions: Array
    search: SearchSummary
    status: Status
    #: Of the whole, with the latent heat if two phases coexist.
    heat_capacity: float
    ladder: Ladder | None

    def _rows(self) -> list[Row]:
        return [
            row_of(state) | {"fraction": share}
            for state, share in zip(self.states, self.fractions, strict=True)
        ]


@dataclass(repr=False, eq=False)
class Transition(Record):
    kind: TransitionKind
    #: The phase stable at lower mu, then the one at higher mu.
    states: tuple[State, State]
    #: Where modulated order sets in: its wave vector, in fractions of the primitive reciprocal vectors.
    wave: Vector | None
    #: With "auto": how far the true model's transition may lie from this one.
    beta_mu_uncertainty: float | None
    #: With "auto": false if the neighbouring rung lacks it, or it shrinks from rung to rung and may vanish.
    converged: bool | None


@dataclass(repr=False, eq=False)
class FreeEnergyCurve(Record):
    """One phase's free energy against density, stable or not."""

    phase: str
    density: Array
    #: Per site.
    beta_f: Array


@dataclass(repr=False, eq=False)
class Isotherm(Result):
    beta: float
    beta_mu_min: float
    beta_mu_max: float
    #: By rising mu.
    transitions: list[Transition]
    #: The equation of state, by rising mu.
    states: list[State]
    free_energies: list[FreeEnergyCurve]
    search: SearchSummary
    status: Status
    ladder: Ladder | None

    def _rows(self) -> list[Row]:
        return [row_of(state) for state in self.states]

    def _summary(self) -> list[Row]:
        return [_coexistence(transition, transition.states) for transition in self.transitions]


@dataclass(repr=False, eq=False)
class LinePoint(Record):
    beta: float
    beta_mu: float
    beta_p: float
    density: tuple[float, float]
    #: As in Transition.
    wave: Vector | None
    #: As in State.
    species_beta_mu: Array
    species_densities: tuple[Array, Array]
    #: With "auto": the true line may lie this far to either side, along (beta, beta mu).
    uncertainty: tuple[float, float] | None
    #: How the two densities change along that step.
    density_uncertainty: tuple[float, float]


@dataclass(repr=False, eq=False)
class Line(Table):
    """A phase boundary. A spinodal has the same phase, and density, in both places."""

    kind: LineKind
    stable: bool
    complete: bool
    #: The phase on the side of lower mu, then the other.
    phases: tuple[str, str]
    cell_sites: tuple[int, int]
    #: In order along the line.
    points: list[LinePoint]
    #: Why the line stops at its first and its last point.
    ends: tuple[str, str]
    #: As in Transition.
    converged: bool | None

    def _rows(self) -> list[Row]:
        return [row_of(point) for point in self.points]


@dataclass(repr=False, eq=False)
class SpecialPoint(Record):
    kind: PointKind
    #: At the same beta, mu and p; by rising cell size, then density.
    states: list[State]
    #: False if the point was only closed in on.
    solved: bool
    #: With "auto". In kelvin if the model has a unit.
    temperature_uncertainty: float | None
    #: As in Transition.
    converged: bool | None


@dataclass(repr=False, eq=False)
class PotentialPlane(Record):
    """The extent of a diagram in the plane of two chemical potentials."""

    species: tuple[int, int]
    beta_mu_min: tuple[float, float]
    beta_mu_max: tuple[float, float]
    #: Of the second species: everything below this is found and solved.
    complete_to_beta_mu: float


@dataclass(repr=False, eq=False)
class Diagram(Result):
    beta_min: float
    beta_max: float
    #: The model has only hard cores, so nothing depends on beta.
    athermal: bool
    lines: list[Line]
    points: list[SpecialPoint]
    #: One typical state of each stable phase.
    phases: list[State]
    #: The cuts that seeded the lines, by rising beta.
    isotherms: list[Isotherm]
    search: SearchSummary
    status: Status
    #: Everything hotter than this is found and solved. It is `beta_max` if the result is complete.
    complete_to_beta: float
    #: If the axes are two chemical potentials. Then there is one beta.
    plane: PotentialPlane | None
    ladder: Ladder | None

    def _rows(self) -> list[Row]:
        return [{"line": n} | row_of(line) | row for n, line in enumerate(self.lines) for row in line._rows()]

    def _summary(self) -> list[Row]:
        if self.athermal:
            return [row for isotherm in self.isotherms for row in isotherm._summary()]
        lines: list[Row] = [
            {"kind": f"{line.kind} line", "phases": "-".join(line.phases), "converged": line.converged}
            for line in self.lines
            if line.stable
        ]
        return [_coexistence(point, point.states) for point in self.points] + lines


@dataclass(repr=False, eq=False)
class CrossedTransition(Record):
    """A change of phase between two neighbouring states of a scan."""

    #: At a fixed density, entering or leaving a region of coexistence counts as first order.
    kind: TransitionKind
    #: Before and after, in the order of the scan. Two that coexist are joined by "+".
    phases: tuple[str, str]
    beta: float
    beta_mu: float
    density: tuple[float, float]
    #: The index of the last state before it.
    after: int


@dataclass(repr=False, eq=False)
class StateScan(Result):
    #: By temperature, and at each by the other list, in the order given. Each has its own status.
    states: list[Equilibrium]
    #: Along the other list if that has several values, and else along the temperatures. A phase that lies
    #: wholly between two neighbours of one and the same phase is missed.
    transitions: list[CrossedTransition]
    search: SearchSummary
    status: Status
    ladder: Ladder | None
    #: One for each of `states`, with phases that coexist taken as one whole.
    overall: list[State] = field(default_factory=list)

    def _rows(self) -> list[Row]:
        return [
            (row_of(whole) if at.states else {}) | {"complete": at.status.complete}
            for whole, at in zip(self.overall, self.states, strict=True)
        ]


@dataclass(repr=False, eq=False)
class GroundState(Record):
    """A periodic configuration that has the lowest E - mu N over a range of mu."""

    #: At zero temperature: its phase, cell, densities and energy per site.
    state: State
    #: In the model's energy unit. The first and the last are infinite.
    mu_min: float
    mu_max: float
    #: Whether no configuration at all, periodic or not, is lower anywhere in that range. If not, it is the
    #: best of the search.
    proved: bool
    #: How many other patterns, no copies of it, have the same density and energy.
    equals: int
    #: How many more, of densities between it and the next, tie with both at `mu_max`.
    equals_at_max: int


@dataclass(repr=False, eq=False)
class GroundStates(Result):
    #: By rising mu.
    states: list[GroundState]
    #: The distinct densities and energies of all that were searched.
    patterns: Array
    search: SearchSummary
    status: Status

    def _rows(self) -> list[Row]:
        return [
            {"phase": found.state.phase.name, "density": found.state.density, "energy": found.state.energy}
            | row_of(found)
            for found in self.states
        ]


def _coexistence(feature: Transition | SpecialPoint, states: Sequence[State]) -> Row:
    own = row_of(feature)
    return {
        "kind": own.pop("kind"),
        "phases": "-".join(state.phase.name for state in states),
        "beta": states[0].beta,
        "beta_mu": states[0].beta_mu,
    } | own
