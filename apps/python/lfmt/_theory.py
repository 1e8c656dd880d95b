"""The calculations of the theory, as lfmt/theory.hpp and its neighbours describe them."""

from __future__ import annotations

import dataclasses
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Array
from ._making import with_functional
from ._records import (
    Box,
    CavityClass,
    Comparison,
    Diagram,
    DiagramOptions,
    Equilibrium,
    Figure,
    FluidStructure,
    FunctionalChoice,
    GroundState,
    GroundStates,
    Interface,
    InterfaceOptions,
    Isotherm,
    IsothermOptions,
    LadderStep,
    LadderTask,
    Lattice,
    Model,
    Profile,
    ProfileOptions,
    SimulationTable,
    Site,
    State,
    StateScan,
    StructureOptions,
    TableEntry,
    TheoryOptions,
)
from ._running import AnyResult, Channel, Value, finished, run, warn
from ._units import (
    Conditions,
    Limits,
    Temperature,
    TemperatureLimits,
    for_each_species,
    in_library_units,
    taken,
    with_fixed_densities,
    with_window,
)

#: One value, or one for each species by its name.
BySpecies = float | Mapping[str, float]
Values = ArrayLike | Mapping[str, ArrayLike]


class _Isotherm(IsothermOptions, Temperature, Limits, total=False):
    #: Of the species whose amounts are fixed.
    density: Mapping[str, float]


class _Diagram(DiagramOptions, Temperature, TemperatureLimits, total=False): ...


class _Profile(ProfileOptions, Conditions, total=False): ...


class _Interface(InterfaceOptions, Temperature, total=False): ...


class _Structure(StructureOptions, Conditions, total=False): ...


class Theory:
    """The density functional of one model. No answer depends on an earlier call.

    `cavities`, `consistency`, `tails` and `effort` override the model's functional, as the command's
    options do. Wherever a call takes `beta`, it takes `temperature` instead, in kelvin if the model has a
    unit. Wherever it takes `beta_mu`, it takes `mu`, or with a reservoir `voltage` or `pressure`.
    """

    def __init__(
        self,
        model: Model,
        *,
        cavities: str | None = None,
        consistency: int | str | None = None,
        tails: bool | None = None,
        effort: float | None = None,
        **options: Unpack[TheoryOptions],
    ) -> None:
        self.model = with_functional(model, cavities, consistency, tails, effort)
        self._roughness = "" if cavities else _core.roughness(self.model)
        self._options = options
        self._progress = options.pop("progress", None)
        self._channel = Channel()
        self._lock = threading.Lock()
        self._engine = run(
            self._channel,
            self._progress,
            _core.make_theory,
            self.model,
            {**options, "progress": self._channel},
        )

    def __repr__(self) -> str:
        return f"Theory({self.model.name!r}, {self.model.functional})"

    def __reduce__(self) -> tuple[Any, ...]:
        """The copy starts afresh."""
        return _restored, (self.model, self._options)

    def _ask(self, function: Callable[..., Value], *arguments: Any) -> Value:
        with self._lock:
            return run(self._channel, self._progress, function, self._engine, *arguments)

    def _finished(self, result: AnyResult, *plotted: Any) -> AnyResult:
        if self._roughness:
            result.status.notes.append(self._roughness.replace("--cavities auto", 'cavities="auto"'))
        return finished(result, *plotted, model=self.model)

    def _note_kelvin(self, beta: float | None, result: AnyResult) -> AnyResult:
        """A whole number that is given as beta was probably meant as a temperature."""
        if isinstance(beta, int) and beta > 0 and self.model.kelvin_per_unit:
            kelvin = self.model.temperature(beta)
            result.status.notes.append(
                f"beta = {beta} is {kelvin:.4g} K; for {beta} K, give temperature={beta}"
            )
        return result

    def cavities(self) -> list[CavityClass]:
        """Largest first."""
        return self._ask(_core.cavities)

    def chosen(self) -> FunctionalChoice | None:
        """With "auto": the functional that gave the last result."""
        return self._ask(_core.chosen)

    def state(
        self,
        beta: float | None = None,
        beta_mu: BySpecies | None = None,
        *,
        temperature: float | None = None,
        mu: BySpecies | None = None,
        voltage: float | None = None,
        pressure: BySpecies | None = None,
        density: BySpecies | None = None,
        beta_p: float | None = None,
        p: float | None = None,
    ) -> Equilibrium:
        """At one of `beta_mu`, `mu`, `voltage`, `pressure`, `density`, `beta_p` and `p`.

        `pressure` is that of a gas reservoir, and `p` the lattice gas's own, times the volume of a site.
        The densities of some species may stand beside one of the others, which the remaining species follow.
        """
        own_beta = taken(in_library_units(self.model, {}, beta=beta, temperature=temperature), "beta")
        given = {"beta_mu": beta_mu, "mu": mu, "voltage": voltage, "pressure": pressure, "density": density}
        given |= {"beta_p": beta_p, "p": p}
        given = {name: value for name, value in given.items() if value is not None}
        if isinstance(density, Mapping) and len(given) == 2 and beta_p is None and p is None:
            del given["density"]
            common = in_library_units(self.model, given, beta=own_beta)["beta_mu"]
            found = scan(self, betas=own_beta, beta_mus=common, densities=density)
            result = found.states[0] if found.states else Equilibrium(status=found.status)
            return self._finished(result, "state_figures", result.states, self.model)
        if len(given) != 1:
            raise TypeError("give one of beta_mu, mu, voltage, pressure, density, beta_p and p")
        ((name, value),) = given.items()
        values = value.values() if isinstance(value, Mapping) else [value]
        if any(np.asarray(one).size != 1 for one in values):
            raise _core.InputError(f"{name}: a state takes one value for each species; `scan` takes several")
        if isinstance(density, Mapping):
            result = self._ask(_core.state_at_composition, own_beta, for_each_species(self.model, density, 0))
        elif density is not None:
            result = self._ask(_core.state_at_density, own_beta, density)
        elif beta_p is not None or p is not None:
            result = self._ask(_core.state_at_pressure, own_beta, beta_p if p is None else own_beta * p)
        elif isinstance(value, Mapping):
            whole = self._ask(_core.scan, {"betas": [own_beta]} | _scanned(self.model, f"{name}s", value))
            result = whole.states[0] if whole.states else Equilibrium(status=whole.status)
        else:
            own = in_library_units(self.model, given, beta=own_beta)
            result = self._ask(_core.state, own_beta, own["beta_mu"])
        return self._finished(self._note_kelvin(beta, result), "state_figures", result.states, self.model)

    def state_at_density(
        self, beta: float | None = None, density: BySpecies | None = None, *, temperature: float | None = None
    ) -> Equilibrium:
        return self.state(beta, temperature=temperature, density=density)

    def state_at_pressure(
        self, beta: float | None = None, beta_p: float | None = None, *, temperature: float | None = None
    ) -> Equilibrium:
        return self.state(beta, temperature=temperature, beta_p=beta_p)

    def isotherm(self, beta: float | None = None, **options: Unpack[_Isotherm]) -> Isotherm:
        own = with_fixed_densities(self.model, in_library_units(self.model, options, beta=beta))
        result = self._ask(_core.isotherm, taken(own, "beta"), own)
        return self._finished(self._note_kelvin(beta, result), "isotherm_figures", result, self.model, [])

    def diagram(self, **options: Unpack[_Diagram]) -> Diagram:
        """Its plots show the model's tables too. `temperature` is that of the `axes`."""
        tables = _TablesOf(self.model)
        own = with_axes(with_window(in_library_units(self.model, options)))
        result = self._ask(_core.diagram, own)
        if result.athermal and result.status.complete:
            window = own.get("window")
            isotherm = self._ask(
                _core.isotherm,
                1,
                {"beta_mu_min": window.beta_mu_min, "beta_mu_max": window.beta_mu_max} if window else {},
            )
            return self._finished(result, "isotherm_figures", isotherm, self.model, tables)
        return self._finished(result, "diagram_figures", result, self.model, tables)


def with_axes(keywords: dict[str, Any]) -> dict[str, Any]:
    """Moves `beta` into the `axes`, if there are any."""
    if "beta" in keywords and keywords.get("axes"):
        keywords["axes"] = dataclasses.replace(keywords["axes"], beta=keywords.pop("beta"))
    return keywords


def _restored(model: Model, options: TheoryOptions) -> Theory:
    return Theory(model, **options)


class _TablesOf:
    """A model's tables, read only when a result is plotted or pickled."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def __iter__(self) -> Iterator[SimulationTable]:
        return (read_simulation_table(path, self._model) for path in self._model.tables)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def overall_state(equilibrium: Equilibrium) -> State:
    """Phases that coexist as one whole, by the lever rule. One phase is returned as it is."""
    return equilibrium.states[0] if len(equilibrium.states) == 1 else _core.overall_state(equilibrium)


def _scanned(model: Model, name: str, values: Values) -> dict[str, Any]:
    """One list of ScanPoints. The lists of several species advance together."""
    name = "gas_pressures" if name == "pressures" else name
    if not isinstance(values, Mapping):
        return {name: np.ravel(values).tolist()}
    columns = for_each_species(model, values, -math.inf if name.endswith("mus") else 0)
    return {f"species_{name}": np.transpose(np.broadcast_arrays(*map(np.ravel, columns))).tolist()}


def scan(
    theory: Theory,
    *,
    betas: ArrayLike = (),
    temperatures: ArrayLike = (),
    beta_mus: Values = (),
    mus: Values = (),
    densities: Values = (),
    voltages: ArrayLike = (),
    pressures: Values = (),
    beta_ps: ArrayLike = (),
    ps: ArrayLike = (),
) -> StateScan:
    """The stable states at every temperature, combined with every value of one of the other lists.

    A dictionary gives each species its own values, as in `densities={"A": [0.1, 0.2], "B": 0.3}`.
    Beside another list, it fixes the amounts of the species that it names. One of `ps` gives an isobar.
    """
    given = {"betas": betas, "beta_mus": beta_mus, "mus": mus, "densities": densities}
    given |= {"beta_ps": beta_ps, "ps": ps}
    points: dict[str, Any] = {}
    if isinstance(densities, Mapping) and any(np.size(one) for one in (beta_mus, mus, voltages, pressures)):  # type: ignore[arg-type]
        points = with_fixed_densities(theory.model, {"density": given.pop("densities")})
    for name, values in (given | {"voltages": voltages, "pressures": pressures}).items():
        points |= _scanned(theory.model, name, values)
    points["betas"] += [theory.model.beta(temperature) for temperature in np.ravel(temperatures).tolist()]
    result = theory._ask(_core.scan, points)
    result.overall = [overall_state(equilibrium) for equilibrium in result.states]
    return theory._finished(result, "scan_figures", result, points, theory.model)


def ground_states(
    model: Model, max_cell_sites: int | None = None, *, max_seconds: float | None = None, threads: int = 0
) -> GroundStates:
    channel = Channel()
    limits = {"max_seconds": max_seconds, "threads": threads, "progress": channel}
    result = run(channel, None, _core.ground_states, model, max_cell_sites, limits)
    return finished(result, "ground_figures", result, model)


def poscar_text(ground: GroundState, model: Model) -> str:
    """A ground state with its host, in the format of VASP."""
    return _core.poscar_text(ground, model)


def atat_structure_text(ground: GroundState, model: Model) -> str:
    """The same in the format of ATAT's str.out."""
    return _core.atat_structure_text(ground, model)


def read_simulation_table(path: str | Path, model: Model) -> SimulationTable:
    table = _core.read_simulation_table(path, model)
    for warning in table.warnings:
        warn(warning)
    return table


def simulation_table_text(entries: Sequence[TableEntry], model: Model, comments: Sequence[str] = ()) -> str:
    """The CSV text of a table that `read_simulation_table` and the command read."""
    return _core.simulation_table_text(entries, model, comments)


def compare(
    theory: Theory,
    tables: Sequence[SimulationTable | str | Path] | None = None,
    diagram: Diagram | None = None,
) -> Comparison:
    """With the model's own tables, if none are given. Special points and plots need the `diagram`."""
    model = theory.model
    read = [
        table if isinstance(table, SimulationTable) else read_simulation_table(table, model)
        for table in (model.tables if tables is None else tables)
    ]
    result = theory._ask(_core.compare, read, diagram)
    return theory._finished(result, *(("diagram_figures", diagram, model, read) if diagram else ()))


def cavity_ladder(model: Model, max_sites: int) -> list[str]:
    """Recipes of growing, compact cavities."""
    return _core.cavity_ladder(model, max_sites)


def run_ladder(
    model: Model,
    rungs: Sequence[LadderStep],
    task: LadderTask,
    seconds: float,
    *,
    temperature: float | None = None,
    **options: Unpack[TheoryOptions],
) -> list[LadderStep]:
    """Repeats a transition, or the comparison with tables, with each functional."""
    if temperature is not None:
        task = dataclasses.replace(task, beta=model.beta(temperature))
    channel = Channel()
    return run(
        channel,
        options.get("progress"),
        _core.run_ladder,
        model,
        rungs,
        task,
        seconds,
        {**options, "progress": channel},
    )


def cavity_figures(cavities: Sequence[CavityClass], model: Model) -> list[Figure]:
    """For `lfmt.plotting.draw`."""
    return _core.cavity_figures(cavities, model)


def ladder_figures(rungs: Sequence[LadderStep], task: LadderTask, model: Model) -> list[Figure]:
    """For `lfmt.plotting.draw`."""
    return _core.ladder_figures(rungs, task, model)


def box_sites(lattice: Lattice, box: Box) -> list[Site]:
    """The order of every list with one entry per site."""
    return _core.box_sites(lattice, box)


def read_potential(path: str | Path, lattice: Lattice, box: Box) -> Array:
    """Beta V for each site, from a table with the columns i (j, k, basis) and beta_v."""
    beta_v, warnings = _core.read_potential(path, lattice, box)
    for warning in warnings:
        warn(warning)
    return beta_v


def density_profile(
    theory: Theory, beta: float | None = None, beta_mu: float | None = None, **options: Unpack[_Profile]
) -> Profile:
    own = in_library_units(theory.model, options, beta=beta, beta_mu=beta_mu)
    result = theory._ask(_core.density_profile, taken(own, "beta"), taken(own, "beta_mu"), own)
    return theory._finished(result, "profile_figures", result, own, theory.model)


def free_interface(theory: Theory, beta: float | None = None, **options: Unpack[_Interface]) -> Interface:
    own = in_library_units(theory.model, options, beta=beta)
    result = theory._ask(_core.free_interface, taken(own, "beta"), own)
    return theory._finished(result, "interface_figures", result, theory.model)


def fluid_structure(
    theory: Theory, beta: float | None = None, beta_mu: float | None = None, **options: Unpack[_Structure]
) -> FluidStructure:
    """It has plots unless `waves` are given."""
    own = in_library_units(theory.model, options, beta=beta, beta_mu=beta_mu)
    plotted = {} if "waves" in own else {"waves": _core.plotted_waves(theory.model)}
    result = theory._ask(_core.fluid_structure, taken(own, "beta"), taken(own, "beta_mu"), own | plotted)
    return theory._finished(result, *(("structure_figures", result, theory.model) if plotted else ()))
