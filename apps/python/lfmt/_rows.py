"""The main list of each result, as rows of a table."""

from __future__ import annotations

from . import _records as records
from ._base import Record, Row, row_of


def rows_of(result: Record) -> list[Row]:
    match result:
        case records.Equilibrium(states=states, fractions=shares):
            return [row_of(state) | {"fraction": share} for state, share in zip(states, shares, strict=True)]
        case records.Diagram(lines=lines):
            return [{"line": n} | row_of(line) | row for n, line in enumerate(lines) for row in rows_of(line)]
        case records.StateScan():
            return [
                (row_of(whole) if at.states else {}) | {"complete": at.status.complete}
                for whole, at in zip(result.overall, result.states, strict=True)
            ]
        case records.GroundStates():
            return [
                {
                    "phase": found.state.phase.name,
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


def _items_of(result: Record) -> list[Record]:
    match result:
        case records.Isotherm():
            return [*result.states]
        case records.Line() | records.Coexistence():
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
