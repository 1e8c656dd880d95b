"""The ways to a model."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from . import _core
from ._base import FULL_CONSISTENCY, Cell
from ._records import Lattice, Model
from ._running import warn

_SECTIONS = {
    "interactions": ("shells", "bonds", "clusters", "site_energies", "unit"),
    "functional": ("cavities", "consistency", "tails", "effort"),
}


def _warned(model: Model) -> Model:
    for warning in model.warnings:
        warn(warning)
    return model


def load_model(name_or_path: str | Path) -> Model:
    """A shipped model by its name, or a model file by its path."""
    return _warned(_core.load_model(name_or_path))


def shipped_models() -> list[str]:
    return _core.shipped_models()


def named_lattice(name: str) -> Lattice:
    """chain, square, triangular, honeycomb, kagome, sc, bcc, fcc, hcp or diamond."""
    return _core.named_lattice(name)


def model_from_shells(lattice: Lattice | str, shells: Sequence[float | str]) -> Model:
    """One pair energy for each neighbour shell, nearest first; "hard" excludes the pair."""
    energies = [math.inf if energy == "hard" else energy for energy in shells]
    return _warned(
        _core.model_from_shells(named_lattice(lattice) if isinstance(lattice, str) else lattice, energies)
    )


def model_from_text(text: str, origin: str = "model") -> Model:
    """From the text of a model file."""
    return _warned(_core.model_from_text(text, origin))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, Path) else value


def model_from_dict(contents: Mapping[str, Any]) -> Model:
    """From a dictionary with the sections and keys of a model file."""
    return model_from_text(tomli_w.dumps(_plain(contents)))


def make_model(lattice: str | Mapping[str, Any], **keys: Any) -> Model:
    """From the keys of a model file, in no section: `make_model("square", shells=[0.1], unit="eV")`."""
    contents: dict[str, Any] = {"lattice": {"type": lattice} if isinstance(lattice, str) else lattice}
    for section, names in _SECTIONS.items():
        entries = dict(keys.pop(section, {})) | {name: keys.pop(name) for name in names if name in keys}
        if entries:
            contents[section] = entries
    return model_from_dict(contents | keys)


def with_functional(
    model: Model,
    cavities: str | None,
    consistency: int | str | None,
    tails: bool | None,
    effort: float | None,
) -> Model:
    """A copy, with those that are given."""
    if not isinstance(model, Model):
        raise TypeError(f"{model!r} is not a Model; see load_model and make_model")
    model = copy.deepcopy(model)
    choice = model.functional
    if cavities is not None:
        choice.recipe, choice.shapes = cavities, []
    if consistency is not None:
        if consistency != "full" and isinstance(consistency, str) and not consistency.strip().isdecimal():
            raise _core.InputError(f'consistency: {consistency!r} is neither a whole number nor "full"')
        choice.consistency = FULL_CONSISTENCY if consistency == "full" else int(consistency)
    if tails is not None:
        choice.mean_field_tails = tails
    if effort is not None:
        choice.effort = effort
    return model


def model_text(model: Model) -> str:
    """The text of a model file that holds the same model."""
    return _core.model_text(model)


def species_index(model: Model, name: str) -> int:
    return _core.species_index(model, name)


def box_energy(model: Model, cells: Cell, species: Sequence[int]) -> float:
    """Of a periodic box, with each site's species or -1, in the order of `box_sites`."""
    return _core.box_energy(model, cells, species)


def dimension_of(model: Model) -> int:
    """That of its lattice, or 2 for a slab with vacuum."""
    return _core.dimension_of(model)


def energy_scale(model: Model) -> float:
    """The largest finite magnitude of any of its energies."""
    return _core.energy_scale(model)
