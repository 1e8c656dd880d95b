"""The main list of each result, as rows with the columns of the command's CSV files."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._base import FULL_CONSISTENCY, Record, Row

if TYPE_CHECKING:
    from . import _records as records

_Rows = Callable[[Any], list[Row]]


def row_of(record: Record) -> Row:
    """Its single values. An estimate gives a column for its error too, and a pair of densities gives two."""
    row: Row = {}
    for name, value in vars(record).items():
        kind = type(value).__name__
        if kind == "Estimate":
            row |= {name: value.mean, f"{name}_error": value.error}
        elif kind == "Phase":
            row |= {name: value.name, "cell_sites": value.cell_sites}
        elif name == "phases":
            row |= {name: "-".join(value)} | {f"phase_{n + 1}": part for n, part in enumerate(value)}
        elif name == "uncertainty" and value is not None:
            row |= {"beta_uncertainty": value[0], "beta_mu_uncertainty": value[1]}
        elif name == "density_error" and isinstance(value, tuple):
            row |= {f"density_{n + 1}_error": part for n, part in enumerate(value)}
        elif name == "species_beta_mu":
            row |= {f"species_beta_mu_{n}": part for n, part in enumerate(value)}
        elif name == "species_densities" and isinstance(value, tuple):
            for side, densities in enumerate(value):
                row |= {f"density_{side + 1}_of_species_{n}": part for n, part in enumerate(densities)}
        elif name in ("density", "q") and isinstance(value, tuple) and isinstance(value[0], float):
            row |= {f"{name}_{n + 1}": part for n, part in enumerate(value)}
        elif name == "species_densities" and isinstance(value, np.ndarray):
            row |= {f"species_density_{n}": part for n, part in enumerate(value)}
        elif isinstance(value, bool | int | float | str) and name[0] != "_":
            row[name] = value
    return row


def _rows_of_equilibrium(result: records.Equilibrium) -> list[Row]:
    return [
        row_of(state) | {"fraction": share}
        for state, share in zip(result.states, result.fractions, strict=True)
    ]


def _rows_of_diagram(result: records.Diagram) -> list[Row]:
    return [
        {"line": n} | row_of(line) | _rung_of(result, line) | row_of(point)
        for n, line in enumerate(result.lines)
        for point in line.points
    ]


def _rows_of_true_model(result: records.TrueModel) -> list[Row]:
    if not result.lines:
        return [row_of(state) for state in ([result.state] if result.state else result.equation_of_state)]
    return [
        {"line": n} | row_of(line) | {"kind": line.kind or "open"} | row_of(point)
        for n, line in enumerate(result.lines)
        for point in line.points
    ]


def _rows_of_scan(result: records.StateScan) -> list[Row]:
    return [
        (row_of(whole) if at.states else {}) | {"complete": at.status.complete}
        for whole, at in zip(result.overall, result.states, strict=True)
    ]


def _rows_of_ground_states(result: records.GroundStates) -> list[Row]:
    return [
        {
            "phase": found.state.phase.name,
            "cell_sites": found.state.phase.cell_sites,
            "density": found.state.density,
            "energy": found.state.energy,
        }
        | row_of(found)
        for found in result.states
    ]


def _rows_of_interface(result: records.Interface) -> list[Row]:
    return [
        {"height": at @ result.normal, "density": value}
        for at, value in zip(result.positions, result.density, strict=True)
    ]


def _rows_of_check(result: records.Check) -> list[Row]:
    features: list[records.CheckedTransition | records.CheckedRegion | records.CheckedPoint] = [
        *result.transitions,
        *result.regions,
        *result.points,
    ]
    return [row_of(feature.found) | row_of(feature) for feature in features]


def _rows_of_series(result: records.VirialSeries) -> list[Row]:
    return [
        {"order": n, "theory": theory, "exact": exact}
        for n, (theory, exact) in enumerate(zip(result.theory, result.exact, strict=True), 1)
    ]


def _rung_of(diagram: records.Diagram, line: records.Line) -> Row:
    """The functional that "auto" has used for a line."""
    if not diagram.ladder or not line.points:
        return {}
    second = diagram.plane.species[1] if diagram.plane else None
    middle = fmean(point.beta if second is None else point.species_beta_mu[second] for point in line.points)
    rung = next(
        (part.functional for part in diagram.ladder.parts if middle <= part.beta_max), diagram.ladder.chosen
    )
    order = "full" if rung.consistency == FULL_CONSISTENCY else str(rung.consistency)
    return {"cavities": rung.recipe, "consistency": order}


def _summary_of_diagram(result: records.Diagram) -> list[Row]:
    if result.athermal:
        return [row for isotherm in result.isotherms for row in summary_of(isotherm)]
    lines: list[Row] = [
        {"kind": f"{line.kind} line", "phases": "-".join(line.phases), "converged": line.converged}
        for line in result.lines
        if line.stable
    ]
    return [_coexistence(point) for point in result.points] + lines


def _lists(*names: str) -> _Rows:
    return lambda result: [row_of(item) for name in names for item in getattr(result, name)]


# The classes get their tables from this module, so it knows them only by name.
_ROWS: dict[str, _Rows] = {
    "Check": _rows_of_check,
    "Coexistence": _lists("points"),
    "Comparison": _lists("rows", "point_rows"),
    "Diagram": _rows_of_diagram,
    "Equilibrium": _rows_of_equilibrium,
    "FluidStructure": _lists("zone"),
    "FreeEnergy": _lists("peaks", "states"),
    "GroundStates": _rows_of_ground_states,
    "Interface": _rows_of_interface,
    "Isotherm": _lists("states"),
    "Line": _lists("points"),
    "Outcome": _lists("findings"),
    "Profile": lambda result: [{"density": value} for value in result.density],
    "StateScan": _rows_of_scan,
    "TrueLine": _lists("points"),
    "TrueModel": _rows_of_true_model,
    "VirialSeries": _rows_of_series,
}
_SUMMARIES: dict[str, _Rows] = {
    "Check": lambda result: [
        {key: value for key, value in row.items() if key != "evidence"} for row in _rows_of_check(result)
    ],
    "Comparison": _lists("deviations", "point_deviations"),
    "Diagram": _summary_of_diagram,
    "Interface": lambda result: [row_of(result)],
    "Isotherm": lambda result: [_coexistence(transition) for transition in result.transitions],
    "Profile": lambda result: [row_of(result)],
}


def _rows_by(ways: dict[str, _Rows], result: Record) -> list[Row]:
    names = [kind.__name__ for kind in type(result).__mro__ if kind.__name__ in ways]
    return ways[names[0]](result) if names else [row_of(result)]


def summary_of(result: Record) -> list[Row]:
    """The rows that are printed."""
    return _rows_by(_ROWS | _SUMMARIES, result)


def _coexistence(feature: records.Transition | records.SpecialPoint) -> Row:
    own, states = row_of(feature), feature.states
    return {
        "kind": own.pop("kind"),
        "phases": "-".join(state.phase.name for state in states),
        "beta": states[0].beta,
        "beta_mu": states[0].beta_mu,
    } | own


def _add_readings(rows: list[Row], model: records.Model) -> None:
    """A state has them already."""
    lacking = [row for row in rows if "mu" in row and not {"voltage", "gas_pressure"} & row.keys()]
    if not lacking or not (key := _core.reading_name(model)):
        return
    betas, beta_mus = ([row[name] for row in lacking] for name in ("beta", "beta_mu"))
    for row, value in zip(lacking, _core.reservoir_readings(model, betas, beta_mus), strict=True):
        row[key] = value


def _name_species(row: Row, model: records.Model) -> None:
    for n, species in enumerate(model.species):
        for own, column in (("species_density", "density"), ("species_beta_mu", "beta_mu")):
            if f"{own}_{n}" in row and len(model.species) > 1:
                row[f"{column}_of_{species.name}"] = row[f"{own}_{n}"]
        for side in (1, 2):
            value = row.pop(f"density_{side}_of_species_{n}", None)
            if value is not None and len(model.species) > 1:
                row[f"density_{side}_of_{species.name}"] = value
        row.pop(f"species_beta_mu_{n}", None)
        if model.lattice.empty and f"species_density_{n}" in row:
            row[f"x_{model.lattice.empty}"] = 1 - row["density"]
            row[f"x_{species.name}"] = row[f"species_density_{n}"]


def rows_of(result: Record, model: records.Model | None) -> list[Row]:
    """With a model they have the columns that follow from it too, such as the temperature."""
    rows = _rows_by(_ROWS, result)
    if not model:
        return rows
    energy = _core.energy_scale(model) or 1 if any("phase_1" in row for row in rows) else 0
    for row in rows:
        if "beta" in row:
            row.setdefault("temperature", model.temperature(row["beta"]))
            if energy:
                row["kappa"] = math.exp(-row["beta"] * energy)
            if "beta_mu" in row:
                with np.errstate(divide="ignore", invalid="ignore"):
                    row["mu"] = float(np.divide(row["beta_mu"], row["beta"]))
        for end in ("", "_1", "_2") if model.full_density else ():
            if f"density{end}" in row:
                row[f"eta{end}"] = row[f"density{end}"] / model.full_density
        _name_species(row, model)
    _add_readings(rows, model)
    return rows
