"""Simulation tables, and the theory beside them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ._base import Record, Row, row_of
from ._result import Result, Status
from ._results import Ladder, PointKind, SearchSummary, Transition, TransitionKind


@dataclass(repr=False, eq=False)
class TableValue(Record):
    value: float = 0
    error: float | None = None


@dataclass(repr=False, eq=False)
class TableEntry(Record):
    """One simulated transition or special point."""

    #: Its phases, as in "F-T4": the one at lower mu first. Empty matches any.
    transition: str = ""
    order: TransitionKind | None = None
    #: Set for a special point.
    point: PointKind | None = None
    beta: TableValue = field(default_factory=TableValue)
    beta_mu: TableValue | None = None
    beta_p: TableValue | None = None
    #: Where the phases have the same one.
    density: TableValue | None = None
    #: In the order of `transition`.
    phase_densities: tuple[TableValue | None, TableValue | None, TableValue | None] = (None, None, None)
    #: The densities are given as fractions of the model's `full_density`.
    eta: bool = False
    #: Of the errors, such as 0.95; if unset they are standard errors.
    confidence: float | None = None
    note: str = ""
    #: In the file.
    line: int = 0


@dataclass(repr=False, eq=False)
class SimulationTable(Record):
    origin: str = ""
    entries: Sequence[TableEntry] = field(default_factory=list)
    warnings: Sequence[str] = field(default_factory=list)


@dataclass(repr=False, eq=False)
class ComparisonRow(Record):
    """One number of a table, with the theory beside it."""

    table: str
    line: int
    transition: str
    point: PointKind | None
    beta: float
    #: "beta_mu", "beta_p", "density", "eta", or for a special point "beta".
    quantity: str
    #: Whose density it is; empty if the table gives one for all.
    phase: str
    reference: float
    #: As the table gives it.
    error: float | None
    standard_error: float | None
    theory: float | None
    #: (theory - reference) / |reference|, unless the reference is zero.
    deviation: float | None
    #: Why there is no theory, or how it differs in kind.
    remark: str


@dataclass(repr=False, eq=False)
class Deviations(Record):
    """The magnitudes of the relative deviations of one quantity."""

    quantity: str
    rows: int
    #: The rows that have a deviation. With none, the mean and the worst are NaN.
    compared: int
    mean: float
    worst: float


@dataclass(repr=False, eq=False)
class Comparison(Result):
    #: Transitions.
    rows: list[ComparisonRow]
    deviations: list[Deviations]
    #: Special points.
    point_rows: list[ComparisonRow]
    point_deviations: list[Deviations]
    #: Probes and patterns tried are the most that any one isotherm or diagram took.
    search: SearchSummary
    status: Status
    #: With "auto": of the transitions. One rung serves all of them.
    ladder: Ladder | None

    def _rows(self) -> list[Row]:
        return [row_of(row) for row in self.rows + self.point_rows]

    def _summary(self) -> list[Row]:
        return [row_of(total) for total in self.deviations + self.point_deviations]


@dataclass(repr=False, eq=False)
class LadderTask(Record):
    """What is computed with each functional: one transition, or else every transition of the tables."""

    beta: float | None = None
    #: Its place on the isotherm, by rising mu.
    transition: int = 0
    tables: Sequence[SimulationTable] = field(default_factory=list)


@dataclass(repr=False, eq=False)
class LadderStep(Record):
    """One functional, and what came of it."""

    #: A recipe; empty for the model's own.
    cavities: str = ""
    consistency: int = 1
    #: Of the largest cavity.
    sites: int = 0
    configurations: int = 0
    seconds: float = 0
    transition: Transition | None = None
    #: Of beta mu.
    deviations: Deviations | None = None
    #: Why it has no result.
    failure: str = ""
    #: The transition's beta mu, if a table has it.
    simulated: TableValue | None = None
