"""The results of simulations, strips and checks. Errors are one standard error."""

from __future__ import annotations

from dataclasses import dataclass

from ._base import Array, Flags, Kind, Record, Row, row_of
from ._result import Result, Status
from ._results import Diagram, Isotherm, ParticleDensity, TransitionKind


class Verdict(Kind):
    CONFIRMED = "confirmed"
    OTHER_ORDER = "other-order"
    ABSENT = "absent"
    UNDECIDED = "undecided"


class CheckMethod(Kind):
    STRIP = "strip"
    MONTE_CARLO = "mc"


@dataclass(repr=False, eq=False)
class Estimate(Record):
    mean: float
    #: One standard error.
    error: float


@dataclass(repr=False, eq=False)
class Sample(Result):
    sites: int
    density: Estimate
    beta_u: Estimate
    #: m: 0 for equal sublattices, 1 for the perfect phase.
    order: Estimate | None
    #: 1 - <m^4> / 3 <m^2>^2.
    binder: Estimate | None
    #: The longest integrated autocorrelation time.
    correlation_sweeps: float
    #: Per second of CPU.
    updates_per_second: float
    #: The covered sites in the last configuration of the first replica.
    occupied: Flags
    cpu_seconds: float
    status: Status
    #: In the order of the model's; empty if it lists none.
    species_densities: list[Estimate]
    #: For mixtures and shapes: those of that configuration.
    particles: list[ParticleDensity]


@dataclass(repr=False, eq=False)
class Moments(Record):
    """The distribution of the density at one chemical potential."""

    beta_mu: Estimate
    beta_p: Estimate
    density: Estimate
    beta_u: Estimate
    #: The variance of the density.
    m2: Estimate
    #: Its fourth central moment over m2 squared.
    g4: Estimate


@dataclass(repr=False, eq=False)
class FreeEnergy(Result):
    sites: int
    #: Of the whole box, for N = 0, 1, ...; empty if sampling failed.
    beta_f: list[Estimate]
    #: Every maximum of m2, by rising mu.
    peaks: list[Moments]
    #: At the chemical potentials asked for.
    states: list[Moments]
    #: Between the ends of the range of N.
    round_trips: int
    cpu_seconds: float
    status: Status

    def _rows(self) -> list[Row]:
        return [row_of(at) for at in self.peaks + self.states]


@dataclass(repr=False, eq=False)
class SizeFit(Record):
    """X(L) = X + sum of a_k L^(-k b), for k = 1 or k = 1, 2."""

    quantity: str
    sizes: list[int]
    values: list[Estimate]
    #: b.
    exponent: float
    #: X, a_1, ...
    coefficients: Array
    #: Smaller ones failed the chi-square test, and were left out.
    smallest_size: int
    #: Of a chi-square as large as this fit's.
    probability: float
    limit: Estimate


@dataclass(repr=False, eq=False)
class BinderCurve(Record):
    size: int
    beta_mu: Array
    binder: list[Estimate]


@dataclass(repr=False, eq=False)
class Location(Result):
    #: Empty if no transition was found; `status` says why.
    beta_mu: Estimate | None
    #: The lower, then the higher; the same twice if continuous.
    density: tuple[Estimate, Estimate]
    #: Whether the phase lies on the side of higher mu. kPeak takes it to.
    ordered_above: bool
    fits: list[SizeFit]
    #: For kPeak, one per size.
    peaks: list[Moments]
    #: For kCrossing, one per size.
    curves: list[BinderCurve]
    cpu_seconds: float
    status: Status


@dataclass(repr=False, eq=False)
class CoexistencePoint(Record):
    """The variable that was stepped has no error."""

    beta: Estimate
    beta_mu: Estimate
    density: tuple[Estimate, Estimate]


@dataclass(repr=False, eq=False)
class Coexistence(Result):
    points: list[CoexistencePoint]
    #: Where the two densities are equal, if the line gets there.
    congruent: CoexistencePoint | None
    cpu_seconds: float
    status: Status

    def _rows(self) -> list[Row]:
        return [row_of(point) for point in self.points]


@dataclass(repr=False, eq=False)
class Strip(Result):
    """The exact state of an endless cylinder. Quantities are per site."""

    beta_p: float
    density: float
    #: In the order of the model's; empty if it lists none.
    species_densities: Array
    energy: float
    #: The longest, along the axis, in the unit of the lattice vectors.
    correlation_length: float
    #: The circumference over 2 pi times that. At a continuous transition it tends to a universal number.
    scaled_gap: float
    #: How many waves go round the cylinder in the slowest mode.
    wave_number: int
    #: Of the transfer matrix, at its largest.
    states: int
    status: Status


@dataclass(repr=False, eq=False)
class Measured(Record):
    """What was measured of one feature."""

    verdict: Verdict
    method: CheckMethod
    value: Estimate | None
    kind: TransitionKind | None
    #: The sizes, and what they showed.
    evidence: str


@dataclass(repr=False, eq=False)
class CheckedTransition(Record):
    phases: tuple[str, str]
    beta: float
    theory_beta_mu: float
    theory_kind: TransitionKind
    #: Its value is beta mu.
    found: Measured


@dataclass(repr=False, eq=False)
class CheckedRegion(Record):
    """One state of a phase."""

    phase: str
    beta: float
    beta_mu: float
    theory_density: float
    #: Its value is the density.
    found: Measured


@dataclass(repr=False, eq=False)
class CheckedPoint(Record):
    #: "critical", or "top" for the highest point of a line.
    kind: str
    phases: tuple[str, str]
    #: In kelvin if the model has a unit.
    theory_temperature: float
    theory_beta_mu: float
    #: Its value is the temperature.
    found: Measured
    #: Roughly, where that was found.
    beta_mu: float | None


@dataclass(repr=False, eq=False)
class Check(Result):
    #: By rising beta, then mu.
    transitions: list[CheckedTransition]
    regions: list[CheckedRegion]
    points: list[CheckedPoint]
    #: Order that was found where the theory has none.
    missed: list[str]
    #: The theory's.
    isotherm: Isotherm | None
    diagram: Diagram | None
    is_first_rank: bool
    status: Status

    def _rows(self) -> list[Row]:
        features: list[CheckedTransition | CheckedRegion | CheckedPoint] = [
            *self.transitions,
            *self.regions,
            *self.points,
        ]
        return [row_of(feature.found) | row_of(feature) for feature in features]

    def _summary(self) -> list[Row]:
        return [{key: value for key, value in row.items() if key != "evidence"} for row in self._rows()]


@dataclass(repr=False, eq=False)
class Finding(Record):
    """One line of a table: a state, a transition or a special point."""

    #: "state", "first", "continuous", "congruent" or "triple".
    kind: str
    phases: list[str]
    beta: Estimate
    beta_mu: Estimate
    #: One for each phase.
    densities: list[Estimate]
    #: Of a state.
    beta_u: Estimate


@dataclass(repr=False, eq=False)
class Outcome(Result):
    findings: list[Finding]
    status: Status
    cpu_seconds: float

    def _rows(self) -> list[Row]:
        return [row_of(finding) for finding in self.findings]
