"""Models from the files of other programs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from . import _core
from ._making import _warned
from ._records import ImportedModel, Model


def _names(given: str | Sequence[str] | None) -> list[str]:
    return given.split(",") if isinstance(given, str) else list(given or ())


def _model_of(imported: ImportedModel) -> Model:
    imported.model.energy_offset = imported.energy_offset
    return _warned(imported.model)


def from_zacros(
    path: str | Path, *, species: str | Sequence[str] | None = None, sites: str | Sequence[str] | None = None
) -> Model:
    """From a folder with lattice_input.dat and energetics_input.dat, as `lfmt import` reads it.

    It keeps only the `species`, and the `sites` of those types, if they are given.
    """
    return _model_of(_core.import_zacros(path, {"species": _names(species), "sites": _names(sites)}))


def from_atat(
    path: str | Path, *, species: str | Sequence[str] | None = None, empty: str | Sequence[str] | None = None
) -> Model:
    """From a folder with lat.in, clusters.out and eci.out, as `lfmt import` reads it.

    On each site, the first of `empty` that it allows counts as empty; else a vacancy, else its first element.
    ATAT's energy is the model's, plus `energy_offset` for each site.
    """
    return _model_of(_core.import_atat(path, {"species": _names(species), "empty": _names(empty)}))
