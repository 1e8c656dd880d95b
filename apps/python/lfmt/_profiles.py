"""The functional away from the bulk."""

from __future__ import annotations

from dataclasses import dataclass

from ._base import Array, Cell, Record, Row, Vector, row_of
from ._model import Site
from ._result import Result, Status
from ._results import State


@dataclass(repr=False, eq=False)
class Profile(Result):
    """A local minimum of the grand potential. Sums are over the whole box."""

    #: One per site. A particle that covers several is shared equally among them.
    density: Array
    beta_omega: float
    particles: float
    #: The phase of the start. Excesses count it on every unblocked site.
    bulk: State | None
    #: beta Omega + beta p sites
    beta_omega_excess: float
    #: particles - density sites; at a wall, averaged over the cut
    adsorption: float
    #: Of all the walls, if just one axis is not periodic.
    wall_area: float | None
    #: The cells after which the profile repeats; only these were solved.
    period: Cell
    #: Newton steps.
    iterations: int
    #: The largest error in a site's beta mu.
    residual: float
    status: Status
    #: For mixtures and shapes: the parts of `density`, by the labels of ParticleDensity.
    partial_densities: dict[str, Array]

    def _rows(self) -> list[Row]:
        return [{"density": value} for value in self.density]

    def _summary(self) -> list[Row]:
        return [row_of(self)]


@dataclass(repr=False, eq=False)
class Interface(Result):
    #: The phases at negative and positive heights. Empty if none coexist.
    states: list[State]
    #: Per unit of length (2D) or area (3D), in the unit of the lattice vectors.
    beta_tension: float
    #: Between this box and one of half or twice the length.
    tension_change: float
    layers: int
    #: Cartesian, of unit length.
    normal: Vector
    #: The vectors in the plane after which the profile repeats.
    periods: Array
    #: Of the sites of one period, layer by layer.
    positions: Array
    #: Of each of them.
    density: Array
    status: Status
    #: As in Profile.
    partial_densities: dict[str, Array]

    def _rows(self) -> list[Row]:
        return [
            {"height": at @ self.normal, "density": value}
            for at, value in zip(self.positions, self.density, strict=True)
        ]

    def _summary(self) -> list[Row]:
        return [row_of(self)]


@dataclass(repr=False, eq=False)
class DirectCorrelation(Record):
    """c = -d2(beta F_excess) / d(rho_from) d(rho_to), in the lattice as the model gives it."""

    #: A basis site of cell 0.
    from_: int
    to: Site
    distance: float
    value: float
    #: For mixtures and shapes: the labels of the two particles, whose first sites those are.
    particles: tuple[str, str]


@dataclass(repr=False, eq=False)
class Scattering(Record):
    q: Vector
    #: <|sum of (n - rho) exp(i q r)|^2> per particle.
    structure_factor: float
    #: The Fourier transform of c, per site.
    direct_correlation: float
    #: With several species: Ashcroft and Langreth's partial structure factors, as a matrix by rows.
    partial_structure_factors: Array


@dataclass(repr=False, eq=False)
class FluidStructure(Result):
    fluid: State | None
    #: Within the cavities' range, nearest first.
    direct_correlation: list[DirectCorrelation]
    #: A grid over the first Brillouin zone, from q = 0.
    zone: list[Scattering]
    #: Those of the options.
    waves: list[Scattering]
    status: Status

    def _rows(self) -> list[Row]:
        return [row_of(point) for point in self.zone]


@dataclass(repr=False, eq=False)
class Potential(Record):
    beta_v: Array
    warnings: list[str]
