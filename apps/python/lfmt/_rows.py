"""The main list of each result, as rows of a table."""

from __future__ import annotations

from statistics import fmean

from . import _records as records
from ._base import FULL_CONSISTENCY, Record, Row, row_of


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
