"""The main list of each result, as rows with the columns of the command's CSV files."""

from __future__ import annotations

import math
from statistics import fmean

import numpy as np

from . import _core
from . import _records as records
from ._base import FULL_CONSISTENCY, Record, Row, Table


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


def rows_of(result: Record) -> list[Row]:
    match result:
        case records.Equilibrium(states=states, fractions=shares):
            return [row_of(state) | {"fraction": share} for state, share in zip(states, shares, strict=True)]
        case records.Diagram(lines=lines):
            return [
                {"line": n} | row_of(line) | _rung_of(result, line) | row
                for n, line in enumerate(lines)
                for row in rows_of(line)
            ]
        case records.TrueModel(lines=[_, *_] as true_lines):
            return [
                {"line": n} | row_of(line) | {"kind": line.kind or "open"} | row_of(point)
                for n, line in enumerate(true_lines)
                for point in line.points
            ]
        case records.StateScan():
            return [
                (row_of(whole) if at.states else {}) | {"complete": at.status.complete}
                for whole, at in zip(result.overall, result.states, strict=True)
            ]
        case records.GroundStates():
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
        case records.Profile():
            return [{"density": value} for value in result.density]
        case records.Interface():
            return [
                {"height": at @ result.normal, "density": value}
                for at, value in zip(result.positions, result.density, strict=True)
            ]
        case records.Check():
            features: list[records.CheckedTransition | records.CheckedRegion | records.CheckedPoint] = [
                *result.transitions,
                *result.regions,
                *result.points,
            ]
            return [row_of(feature.found) | row_of(feature) for feature in features]
    return [row_of(item) for item in _items_of(result)]


def _rung_of(diagram: records.Diagram, line: records.Line) -> Row:
    """The functional that "auto" has used for a line."""
    if not diagram.ladder or not line.points:
        return {}
    second = diagram.plane.species[1] if diagram.plane else None
    place = fmean(point.beta if second is None else point.species_beta_mu[second] for point in line.points)
    rung = next(
        (part.functional for part in diagram.ladder.parts if place <= part.beta_max), diagram.ladder.chosen
    )
    order = "full" if rung.consistency == FULL_CONSISTENCY else str(rung.consistency)
    return {"cavities": rung.recipe, "consistency": order}


def _items_of(result: Record) -> list[Record]:
    match result:
        case records.Isotherm():
            return [*result.states]
        case records.TrueModel():
            return [result.state] if result.state else [*result.equation_of_state]
        case records.Line() | records.TrueLine() | records.Coexistence():
            return [*result.points]
        case records.Comparison():
            return [*result.rows, *result.point_rows]
        case records.FluidStructure():
            return [*result.zone]
        case records.FreeEnergy():
            return [*result.peaks, *result.states]
        case records.Outcome():
            return [*result.findings]
    return [result]


def summary_of(result: Record) -> list[Row]:
    """The rows that are printed."""
    match result:
        case records.Isotherm():
            return [_coexistence(transition) for transition in result.transitions]
        case records.Diagram(athermal=True):
            return [row for isotherm in result.isotherms for row in summary_of(isotherm)]
        case records.Diagram():
            lines: list[Row] = [
                {"kind": f"{line.kind} line", "phases": "-".join(line.phases), "converged": line.converged}
                for line in result.lines
                if line.stable
            ]
            return [_coexistence(point) for point in result.points] + lines
        case records.Profile() | records.Interface():
            return [row_of(result)]
        case records.Comparison():
            return [row_of(total) for total in result.deviations + result.point_deviations]
        case records.Check():
            return [
                {key: value for key, value in row.items() if key != "evidence"} for row in rows_of(result)
            ]
    return rows_of(result)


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


def _with_derived_columns(table: Table) -> list[Row]:
    rows, model = rows_of(table), table._model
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


Table._rows = _with_derived_columns
