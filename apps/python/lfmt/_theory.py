"""The calculations of the theory, as lfmt/theory.hpp and its neighbours describe them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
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
from ._running import AnyResult, Value, finished, run, warn


class Theory:
    """The density functional of one model. No answer depends on an earlier call.

    `cavities`, `consistency`, `tails` and `effort` override the model's functional, as the command's
    options do. Temperatures are given as beta; `model.beta(300)` is that of 300 K, if the model has a unit.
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
        self._channel = _core.Channel()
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
        return finished(result, *plotted)

    def cavities(self) -> list[CavityClass]:
        """Largest first."""
        return self._ask(_core.cavities)

    def chosen(self) -> FunctionalChoice | None:
        """With "auto": the functional that gave the last result."""
        return self._ask(_core.chosen)

    def state(self, beta: float, beta_mu: float) -> Equilibrium:
        result = self._ask(_core.state, beta, beta_mu)
        return self._finished(result, "state_figures", result.states, self.model)

    def state_at_density(self, beta: float, density: float) -> Equilibrium:
        result = self._ask(_core.state_at_density, beta, density)
        return self._finished(result, "state_figures", result.states, self.model)

    def isotherm(self, beta: float, **options: Unpack[IsothermOptions]) -> Isotherm:
        result = self._ask(_core.isotherm, beta, options)
        return self._finished(result, "isotherm_figures", result, self.model, [])

    def diagram(self, **options: Unpack[DiagramOptions]) -> Diagram:
        """Its plots show the model's tables too."""
        tables = _TablesOf(self.model)
        result = self._ask(_core.diagram, options)
        if result.athermal and result.status.complete:
            window = options.get("window")
            isotherm = self._ask(
                _core.isotherm,
                1,
                {"beta_mu_min": window.beta_mu_min, "beta_mu_max": window.beta_mu_max} if window else {},
            )
            return self._finished(result, "isotherm_figures", isotherm, self.model, tables)
        return self._finished(result, "diagram_figures", result, self.model, tables)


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
    """Two phases that coexist as one whole, by the lever rule. One phase is returned as it is."""
    return equilibrium.states[0] if len(equilibrium.states) == 1 else _core.overall_state(equilibrium)


def scan(
    theory: Theory,
    *,
    betas: ArrayLike = (),
    temperatures: ArrayLike = (),
    beta_mus: ArrayLike = (),
    mus: ArrayLike = (),
    densities: ArrayLike = (),
) -> StateScan:
    """The stable states at every temperature, combined with every value of one of the other three lists."""
    given = {"betas": betas, "beta_mus": beta_mus, "mus": mus, "densities": densities}
    points = {name: np.ravel(values).tolist() for name, values in given.items()}
    points["betas"] += [theory.model.beta(temperature) for temperature in np.ravel(temperatures).tolist()]
    result = theory._ask(_core.scan, points)
    result.overall = [overall_state(equilibrium) for equilibrium in result.states]
    return theory._finished(result, "scan_figures", result, points, theory.model)


def ground_states(
    model: Model, max_cell_sites: int | None = None, *, max_seconds: float | None = None, threads: int = 0
) -> GroundStates:
    channel = _core.Channel()
    limits = {"max_seconds": max_seconds, "threads": threads, "progress": channel}
    result = run(channel, None, _core.ground_states, model, max_cell_sites, limits)
    return finished(result, "ground_figures", result, model)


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
    **options: Unpack[TheoryOptions],
) -> list[LadderStep]:
    """Repeats a transition, or the comparison with tables, with each functional."""
    channel = _core.Channel()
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
    theory: Theory, beta: float, beta_mu: float, **options: Unpack[ProfileOptions]
) -> Profile:
    result = theory._ask(_core.density_profile, beta, beta_mu, options)
    return theory._finished(result, "profile_figures", result, options, theory.model)


def free_interface(theory: Theory, beta: float, **options: Unpack[InterfaceOptions]) -> Interface:
    result = theory._ask(_core.free_interface, beta, options)
    return theory._finished(result, "interface_figures", result, theory.model)


def fluid_structure(
    theory: Theory, beta: float, beta_mu: float, **options: Unpack[StructureOptions]
) -> FluidStructure:
    """It has plots unless `waves` are given."""
    plotted = {} if "waves" in options else {"waves": _core.plotted_waves(theory.model)}
    result = theory._ask(_core.fluid_structure, beta, beta_mu, {**options, **plotted})
    return theory._finished(result, *(("structure_figures", result, theory.model) if plotted else ()))
