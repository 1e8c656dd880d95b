"""The density functional of one lattice gas, written by lfmt. It needs only NumPy and SciPy.

    free_energy(beta, 0.1)                         # The same density in every place.
    free_energy(beta, densities, cell)             # In the order of places(cell).
    free_energy(beta, densities, cell, positions)  # In any order.

A place is where a particle can be: a site, with a species and an orientation if there are several.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import eigvalsh
from scipy.special import logsumexp

Array = NDArray[np.float64]
#: A type of place or of group, and then its cell. The first types of group are those of single places.
Member = tuple[int, ...]

#: Each cavity must have its densities to within this, which bounds the error of the free energy.
TOLERANCE = 1e-12
#: Positions and vectors may be off the lattice's by this share of a primitive vector.
SLACK = 1e-3
MOST_STEPS = 1000


class CavityClass(NamedTuple):
    weight: float
    #: Of each allowed configuration. Bit n of a key says whether place n is occupied.
    energies: dict[int, float]
    #: The sets of places whose joint occupancy it shares with other cavities. The first are its places.
    groups: list[int]
    #: What those groups are on the lattice, for each orientation.
    orientations: list[list[Member]]


#: The primitive vectors.
VECTORS: list[list[float]] = []
#: The label and the centre of each type of place.
PLACES: list[tuple[str, list[float]]] = []
CAVITIES: list[CavityClass] = []
#: The terms in mean field, each with its energy and its places.
TAILS: list[tuple[float, list[Member]]] = []

MODEL, SITES_PER_CELL, GROUP_TYPES = "", 0, 0


def _whole_cells(vectors: Array) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The nearest multiples of the primitive vectors, and whether each row is one."""
    cells = np.rint(vectors @ np.linalg.pinv(VECTORS)).astype(int)
    return cells, np.linalg.norm(cells @ VECTORS - vectors, axis=1) < SLACK * np.linalg.norm(VECTORS[0])


def _rows(vectors: ArrayLike) -> Array:
    rows = np.atleast_2d(np.asarray(vectors, float))
    return np.pad(rows, [(0, 0), (0, 3 - rows.shape[1])])


class _Torus:
    """A periodic cell, with a number for each place and each group in it."""

    def __init__(self, cell: ArrayLike | None) -> None:
        matrix, is_whole = _whole_cells(_rows(VECTORS if cell is None else cell)[: len(VECTORS)])
        self.size = abs(round(np.linalg.det(matrix))) if len(matrix) == len(VECTORS) else 0
        if self.size == 0 or not is_whole.all():
            raise ValueError(f"cell: it needs {len(VECTORS)} independent lattice vectors; see VECTORS")
        self._adjugate = np.rint(self.size * np.linalg.inv(matrix)).astype(int)
        self.cells = [np.zeros(len(VECTORS), int)]
        self._numbers = {self._key(self.cells[0]): 0}
        for known in self.cells:
            for other in known + np.eye(len(VECTORS), dtype=int):
                if self._numbers.setdefault(self._key(other), len(self.cells)) == len(self.cells):
                    self.cells.append(other)

    def _key(self, cell: NDArray[np.int64]) -> tuple[int, ...]:
        return tuple(cell @ self._adjugate % self.size)

    def numbers(self, members: Sequence[Member], shift: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.array([kind * self.size + self._numbers[self._key(shift + at)] for kind, *at in members])

    def number_at(self, position: ArrayLike, label: str | None) -> int:
        cells, fits = _whole_cells(_rows(position).mean(axis=0) - [centre for _, centre in PLACES])
        kinds = [n for n, (name, _) in enumerate(PLACES) if fits[n] and label in (None, name)]
        if len(kinds) != 1:
            raise ValueError(f"positions: {len(kinds)} places lie at {position!r} with the label {label!r}")
        return kinds[0] * self.size + self._numbers[self._key(cells[kinds[0]])]


class _Cavity:
    """One cavity on the torus, with a field on each group that has no empty or full place."""

    def __init__(self, kind: CavityClass, numbers: NDArray[np.int64], beta: float, densities: Array) -> None:
        own = densities[numbers[numbers < len(densities)]]
        empty, full = (sum(1 << int(n) for n in np.flatnonzero(own == limit)) for limit in (0, 1))
        allowed = [key for key in kind.energies if key & (empty | full) == full]
        if not allowed:
            raise ValueError("densities: the hard cores do not allow them")
        free = np.array([not group & (empty | full) for group in kind.groups])
        groups = np.array(kind.groups, np.uint64)[free]
        self.weight, self.numbers = kind.weight, numbers[free]
        self.occupied = (np.array(allowed, np.uint64)[:, None] & groups == groups).astype(float)
        self.log_weights = -beta * np.array([kind.energies[key] for key in allowed])
        self.fields = np.zeros(len(groups))
        self._fit(densities[self.numbers[self.numbers < len(densities)]])

    def moments(self, fields: Array) -> tuple[float, Array, Array]:
        """The logarithm of the partition function, and the means and covariances of the occupancies."""
        exponents = self.log_weights + self.occupied @ fields
        log_sum = float(logsumexp(exponents))
        chances = np.exp(exponents - log_sum)
        chances /= chances.sum()
        deviations = self.occupied - chances @ self.occupied
        return log_sum, chances @ self.occupied, deviations.T * chances @ deviations

    def _fit(self, wanted: Array) -> None:
        """The Legendre transform, by the method of Levenberg and Marquardt."""
        n, radius = len(wanted), 1.0
        self.fields[:n] = np.log(wanted)
        log_sum, means, covariance = self.moments(self.fields)
        for _ in range(MOST_STEPS):
            excess = wanted - means[:n]
            if np.abs(excess).max(initial=0) < TOLERANCE:
                return
            if self.fields[:n] @ wanted - log_sum > 1 - self.log_weights.min():
                raise ValueError("densities: the hard cores do not allow them")
            step = np.zeros_like(self.fields)
            damping = max(np.abs(excess).max() / radius, TOLERANCE / 1000)
            step[:n] = np.linalg.solve(covariance[:n, :n] + damping * np.eye(n), excess)
            trial = self.moments(self.fields + step)
            rounding = TOLERANCE * (1 + np.abs(self.fields).sum())
            if step[:n] @ wanted - trial[0] + log_sum > step[:n] @ excess / 10 - rounding:
                self.fields, radius = self.fields + step, 2 * radius
                log_sum, means, covariance = trial
            else:
                radius /= 4
        raise ArithmeticError(
            "a cavity cannot be given its densities; they may lie just beyond close packing"
        )


def _relax_groups(cavities: list[_Cavity], occupancies: Array, first: int) -> None:
    """Newton's method for the occupancies from number `first` on, together with all fields.

    It stops where the cavities agree on each group, and the weighted sum of the fields on it is zero.
    """
    shared = np.unique(np.concatenate([one.numbers[one.numbers >= first] for one in cavities]))
    block, size = np.ix_(shared, shared), len(occupancies)
    for _ in range(MOST_STEPS if len(shared) else 0):
        # Index 0 is for the true weights, and 1 for their magnitudes, which make the Hessian positive.
        hessians, pulls, gradient, parts = np.zeros((2, size, size)), np.zeros((2, size)), np.zeros(size), []
        for one in cavities:
            _, means, covariance = one.moments(one.fields)
            inverse = np.linalg.inv(covariance + np.diag(TOLERANCE * np.maximum(means, TOLERANCE) / 10))
            parts.append((means, inverse))
            np.add.at(gradient, one.numbers, one.weight * one.fields)
            for n, weight in enumerate([one.weight, abs(one.weight)]):
                np.add.at(hessians[n], np.ix_(one.numbers, one.numbers), weight * inverse)
                np.add.at(pulls[n], one.numbers, weight * inverse @ (means - occupancies[one.numbers]))
        margin = eigvalsh(hessians[0][block], hessians[1][block])[0]
        mix = np.array([1, max(0, -2 * margin)])
        change = np.linalg.solve(np.tensordot(mix, hessians, 1)[block], (mix @ pulls - gradient)[shared])
        occupancies[shared] += change
        gaps = [occupancies[one.numbers] - means for one, (means, _) in zip(cavities, parts, strict=True)]
        if np.abs(np.concatenate(gaps)).max() < 100 * TOLERANCE:
            if margin > 0:
                return
            break
        steps = [inverse @ gap for gap, (_, inverse) in zip(gaps, parts, strict=True)]
        longest = max(1, np.abs(np.concatenate(steps)).max())
        for one, step in zip(cavities, steps, strict=True):
            one.fields += step / longest
    if len(shared):
        raise ArithmeticError("no minimum over the occupancies of the shared groups was found")


def places(cell: ArrayLike | None = None) -> list[tuple[str, Array]]:
    """The label and the centre of each place of a periodic cell, in the default order of the densities."""
    cells = _Torus(cell).cells
    return [(label, centre + at @ np.array(VECTORS)) for label, centre in PLACES for at in cells]


def free_energy(
    beta: float,
    densities: ArrayLike,
    cell: ArrayLike | None = None,
    positions: Sequence[ArrayLike] | None = None,
    labels: Sequence[str] | None = None,
) -> float:
    """Beta F per site, with the ideal part and every energy, and without the chemical potentials.

    `cell` has the Cartesian vectors of the periodic cell; the default is the primitive one. `positions` has
    the centre, or the list of sites, of the place of each density. `labels` tells apart places with one
    centre. Raises ValueError for bad arguments, and ArithmeticError if the equations cannot be solved.
    """
    torus = _Torus(cell)
    count, given = len(PLACES) * torus.size, np.asarray(densities, float)
    if not 0 <= beta < np.inf:
        raise ValueError(f"beta: {beta} is negative or not finite")
    if given.shape not in [(), (count,)] or not np.all((given >= 0) & (given <= 1)):
        raise ValueError(f"densities: give one number from 0 to 1, or one for each of the {count} places")
    order = list(range(count))
    if positions is not None:
        names: Sequence[str | None] = [None] * len(positions) if labels is None else labels
        order = [torus.number_at(at, label) for at, label in zip(positions, names, strict=True)]
    if sorted(order) != list(range(count)) or (positions is None and labels is not None):
        raise ValueError(f"positions: they must name each of the {count} places of the cell once")
    occupancies = np.zeros(GROUP_TYPES * torus.size)
    occupancies[order] = given

    cavities = [
        _Cavity(kind, torus.numbers(groups, shift), beta, occupancies[:count])
        for kind in CAVITIES
        for groups in kind.orientations
        for shift in torus.cells
    ]
    _relax_groups(cavities, occupancies, count)
    total = sum(
        one.weight * (one.fields @ occupancies[one.numbers] - one.moments(one.fields)[0]) for one in cavities
    )
    for energy, members in TAILS:
        total += beta * energy * sum(occupancies[torus.numbers(members, at)].prod() for at in torus.cells)
    return float(total / (SITES_PER_CELL * torus.size))
