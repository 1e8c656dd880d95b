"""Turns a cluster expansion of icet into a lattice gas.

The conventions are those of Ångqvist and others, Adv. Theory Simul. 2, 1900015 (2019).

icet predicts a value per site of the structure, inactive sites and vacancies included. That is the sum
over the elements of the cluster vector of a parameter times a mean: over the orbit's clusters and the
element's site permutations, of a product of point functions. A point function is its value on an empty
site, plus a step for each kind of particle, so multiplying the products out gives the energy of every
group of particles.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from . import _core
from ._making import box_energy, model_from_text
from ._records import Bond, Cluster, FunctionalChoice, HostAtom, Lattice, Model, Site, Species
from ._running import warn

#: Its cell, its site in icet's primitive structure, and its symbol.
_Particle = tuple[tuple[int, ...], int, str]
_Terms = dict[tuple[_Particle, ...], float]

# Terms that cancel leave less than this share of the largest.
_ROUNDING = 1e-13
# How far an atom may lie from its site, in Ångström.
_POSITION_TOLERANCE = 1e-3
_MOST_SITES = 1_000_000


def _empty_symbols(allowed: list[list[str]], empty: str | Sequence[str] | None) -> list[str]:
    """For each site of the primitive structure."""
    named = [empty] if isinstance(empty, str) else list(empty or ())
    for symbol in named:
        if not any(symbol in symbols for symbols in allowed if len(symbols) > 1):
            raise _core.InputError(f"empty: no active site of the cluster space can hold {symbol}")
    active = [symbols for symbols in allowed if len(symbols) > 1]

    def empty_of(symbols: list[str]) -> str:
        """A mu is counted from it, so sites that share a symbol should share this one too."""
        linked = set(symbols)
        for _ in active:
            linked = linked.union(*(other for other in active if linked.intersection(other)))
        group = [other for other in active if linked.intersection(other)]
        common = [symbol for symbol in group[0] if all(symbol in other for other in group)]
        # Sites that allow the same symbols are one sublattice for icet, in whatever order each lists them.
        choice = common or next(other for other in group if set(other) == set(symbols))
        return next((s for s in named if s in symbols), "X" if "X" in choice else choice[0])

    empties = [empty_of(symbols) if len(symbols) > 1 else symbols[0] for symbols in allowed]
    for symbol in dict.fromkeys(symbol for symbols in active for symbol in symbols):
        replaced = {
            e for symbols, e in zip(allowed, empties, strict=True) if len(symbols) > 1 and symbol in symbols
        }
        if len(replaced) > 1:
            warn(
                f"the sites that {symbol} can take count {' or '.join(sorted(replaced))} as empty, "
                "so one mu for it means another on each; name a symbol that they all allow as `empty`"
            )
    return empties


def _products(expansion: Any) -> Iterator[tuple[float, Any, list[int]]]:
    """Each product of point functions in one primitive cell: its weight, its sites and their functions."""
    parameters = iter(expansion.parameters[1:])
    for orbit in expansion.get_cluster_space_copy().orbit_list.orbits:
        for element in orbit.cluster_vector_elements:
            permutations = element["site_permutations"]
            weight = next(parameters) / (len(orbit.clusters) * len(permutations))
            for cluster, order in itertools.product(orbit.clusters, permutations) if weight else ():
                yield weight, cluster.lattice_sites, [element["multicomponent_vector"][n] for n in order]


def _terms(expansion: Any, space: Any, empties: list[str]) -> _Terms:
    """The energy of each group of particles, moved to the origin. The empty group has the constant."""
    from ase.data import atomic_numbers

    def choices(site: Any, function: int) -> list[tuple[_Particle | None, float]]:
        symbols, numbering = space.chemical_symbols[site.index], space.species_maps[site.index]
        value = {
            s: space.evaluate_cluster_function(len(symbols), function, numbering[atomic_numbers[s]])
            for s in symbols
        }
        base = value.pop(empties[site.index])
        cell = tuple(map(int, site.unitcell_offset))
        return [(None, base), *(((cell, site.index, symbol), own - base) for symbol, own in value.items())]

    parts: dict[tuple[_Particle, ...], list[float]] = defaultdict(list)
    parts[()].append(expansion.parameters[0])
    for weight, sites, functions in _products(expansion):
        for chosen in itertools.product(*map(choices, sites, functions)):
            group = sorted(particle for particle, _ in chosen if particle)
            key = tuple(
                (tuple(a - b for a, b in zip(cell, group[0][0], strict=True)), n, symbol)
                for cell, n, symbol in group
            )
            # Sorted and summed exactly, so that groups that symmetry relates get the very same number.
            parts[key].append(weight * math.prod(sorted(factor for _, factor in chosen)))
    terms = {key: math.fsum(values) for key, values in parts.items()}
    largest = max((abs(value) for key, values in parts.items() if key for value in values), default=0)
    return {key: value for key, value in terms.items() if not key or abs(value) > _ROUNDING * largest}


def _add_terms(model: Model, terms: _Terms, basis_of: dict[int, int]) -> None:
    names = [species.name for species in model.species]
    bonds, clusters = [], []
    for species in model.species:
        own = {
            n: terms.get((((0, 0, 0), n, species.name),), 0.0)
            for n in basis_of
            if basis_of[n] in species.sites
        }
        species.energy = next(iter(own.values()))
        for n, energy in own.items():
            if energy != species.energy:
                clusters.append(
                    Cluster(
                        [Site((0, 0, 0), basis_of[n])],
                        energy - species.energy,
                        [names.index(species.name)],
                        False,
                    )
                )
    for group, energy in terms.items():
        sites = [Site(cell, basis_of[n]) for cell, n, _ in group]
        kinds = [names.index(symbol) for _, _, symbol in group]
        if len(group) == 2:
            bonds.append(Bond(sites[0].basis, sites[1], energy, (kinds[0], kinds[1])))
        elif len(group) > 2:
            clusters.append(Cluster(sites, energy, kinds, symmetric=False))
    model.bonds, model.clusters = bonds, clusters


def _verify(model: Model, expansion: Any, space: Any, sites: int) -> None:
    """Against icet itself, in case another version of it has other conventions."""
    structure = space.primitive_structure.repeat((3, 4, 2))
    random = np.random.default_rng(0)
    structure.symbols = [random.choice(symbols) for symbols in space.chemical_symbols * 24]
    expected = expansion.predict(structure) * sites * 24
    size = np.abs(expansion.parameters).sum() * len(structure)
    if abs(structure_energy(model, structure) - expected) > 1e-10 * size:
        raise RuntimeError("the model does not reproduce this version of icet; please report that")


def from_icet(
    cluster_expansion: Any,
    *,
    empty: str | Sequence[str] | None = None,
    unit: str = "eV",
    name: str = "cluster expansion",
    alloy: bool = False,
    per: Literal["atom", "active-site"] | None = None,
) -> Model:
    """The lattice gas of an `icet.ClusterExpansion` that predicts an energy in `unit`.

    `per` says what the fitted energies were divided by: all the sites of a structure, which is the default,
    or only those that can change.

    On each sublattice one symbol is the empty site: the first of `empty` that it allows, else the vacancy
    X, else its own first. Sublattices that share a symbol take one that they all allow. The others become
    species, whose mu is counted from it. Inactive sites become the host, and the cavities are "auto". The
    total energy of a structure is the model's, plus `energy_offset` for each active site. With `alloy`,
    results name the empty element too, and call the fluid "disordered".
    """
    space = cluster_expansion.get_cluster_space_copy()
    primitive, allowed = space.primitive_structure, space.chemical_symbols
    empties = _empty_symbols(allowed, empty)
    active = [n for n, symbols in enumerate(allowed) if len(symbols) > 1]
    basis_of = {n: basis for basis, n in enumerate(active)}
    if per not in (None, "atom", "active-site"):
        raise _core.InputError(f'per: {per!r} is neither "atom" nor "active-site"')
    if per is None and len(active) < len(primitive):
        warn(
            f"only {len(active)} of the {len(primitive)} sites of a cell are active, and the fit's "
            'energies are taken as divided by all of them; confirm that by per="atom", or give '
            'per="active-site"'
        )
    sites = len(active) if per == "active-site" else len(primitive)
    terms = {key: sites * value for key, value in _terms(cluster_expansion, space, empties).items()}
    offset = terms[()] / len(active)

    names = dict.fromkeys(symbol for n in active for symbol in allowed[n] if symbol != empties[n])
    fractions = primitive.get_scaled_positions(wrap=False)
    model = Model(
        name=name,
        description=f"From icet. The empty site is {' or '.join(dict.fromkeys(empties[n] for n in active))}, "
        f"and the empty lattice has {offset!r} {unit} per site.",
        lattice=Lattice("", 3, tuple(map(tuple, primitive.cell[:])), [tuple(fractions[n]) for n in active]),  # type: ignore[arg-type]
        functional=FunctionalChoice("auto"),
        species=[
            Species(s, [basis_of[n] for n in active if s in allowed[n] and s != empties[n]]) for s in names
        ],
    )
    model.lattice.host = [
        HostAtom(symbols[0], tuple(fractions[n])) for n, symbols in enumerate(allowed) if n not in basis_of
    ]
    types = ["/".join(sorted(allowed[n])) for n in active]
    model.lattice.site_types = types if len(set(types)) > 1 else []
    if alloy:
        if len(elements := {empties[n] for n in active}) > 1:
            raise _core.InputError(
                f"alloy: one element must be empty on every site, and not {sorted(elements)}"
            )
        model.lattice.empty = empties[active[0]]
    if unit:
        typed = model_from_text(
            f'[lattice]\ntype = "chain"\n[interactions]\nshells = [1]\nunit = {unit!r}', "unit"
        )
        model.energy_unit, model.kelvin_per_unit = typed.energy_unit, typed.kelvin_per_unit
    _add_terms(model, terms, basis_of)
    model.origin, model.energy_offset = name, offset
    _verify(model, cluster_expansion, space, sites)
    return model


def structure_energy(model: Model, structure: Any) -> float:
    """The total energy of periodic `ase.Atoms` on the model's lattice, with its `energy_offset`.

    A site is empty unless its atom is of a species that may sit there. Atoms off the sites are ignored.
    """
    vectors = np.array(model.lattice.vectors)
    rows = np.rint(structure.cell[:] @ np.linalg.inv(vectors))
    cells = round(abs(np.linalg.det(rows)))
    if cells == 0 or np.abs(rows @ vectors - structure.cell[:]).max() > _POSITION_TOLERANCE:
        raise _core.InputError("structure: its cell is no supercell of the model's lattice")

    # A box along the lattice vectors that the structure tiles.
    adjugate = np.rint(np.linalg.inv(rows) * cells).astype(int)
    sides = tuple(cells // math.gcd(cells, *map(int, row)) for row in adjugate)
    if math.prod(sides) * len(model.lattice.basis) > _MOST_SITES:
        raise _core.InputError(f"structure: it only tiles a box of {sides} cells, which is too large")

    contents = {}
    numbers = {species.name: n for n, species in enumerate(model.species)}
    for basis, fraction in enumerate(model.lattice.basis):
        steps = structure.positions @ np.linalg.inv(vectors) - fraction
        is_here = np.abs((steps - np.rint(steps)) @ vectors).max(axis=1) < _POSITION_TOLERANCE
        if is_here.sum() != cells:
            raise _core.InputError(
                f"structure: it has {is_here.sum()} atoms on the {cells} places of basis site {basis}; "
                "mark a vacancy by X"
            )
        for n in np.flatnonzero(is_here):
            number = numbers.get(structure[n].symbol, -1)
            may_sit = number >= 0 and basis in (model.species[number].sites or [basis])
            contents[tuple(np.rint(steps[n]).astype(int) @ adjugate % cells), basis] = (
                number if may_sit else -1
            )
    box = [
        contents[tuple(np.array(cell) @ adjugate % cells), basis]
        for cell in np.ndindex(*sides)
        for basis in range(len(model.lattice.basis))
    ]
    energy: float = box_energy(model, sides, box) * cells / math.prod(sides)
    return energy + model.energy_offset * len(contents)
