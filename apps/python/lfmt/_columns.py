"""The columns that the command's CSV files derive from a result and its model."""

from __future__ import annotations

import math

import numpy as np

from . import _core
from ._base import Row
from ._records import Model


def _add_readings(rows: list[Row], model: Model) -> None:
    """A state has them already."""
    lacking = [row for row in rows if "mu" in row and not {"voltage", "gas_pressure"} & row.keys()]
    if not lacking or not (key := _core.reading_name(model)):
        return
    betas, beta_mus = ([row[name] for row in lacking] for name in ("beta", "beta_mu"))
    for row, value in zip(lacking, _core.reservoir_readings(model, betas, beta_mus), strict=True):
        row[key] = value


def _name_species(row: Row, model: Model) -> None:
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


def with_derived_columns(rows: list[Row], model: Model) -> list[Row]:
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
