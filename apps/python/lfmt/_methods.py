"""The methods that the generated classes inherit."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._base import Array, Record, columns_of, text_table
from ._rows import rows_of, summary_of

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from ._records import Figure, Model, Status


class IncompleteWarning(UserWarning):
    """A result is incomplete. Its `status.problems` keeps the reasons."""


class Table(Record):
    """A record whose main list can be taken by columns, as in `isotherm["density"]`."""

    #: The model of a result, from which its temperatures and other columns follow.
    _model: Model | None = None

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """A number that a row lacks is NaN."""
        rows = rows_of(self, self._model)
        arrays = {}
        for name in columns_of(rows):
            missing = "" if any(isinstance(row.get(name), str) for row in rows) else np.nan
            arrays[name] = np.array([row.get(name, missing) for row in rows])
        return arrays

    def __getitem__(self, column: str) -> NDArray[Any]:
        arrays = self.to_arrays()
        if column not in arrays:
            raise KeyError(f"{column!r} is no column; there are {', '.join(arrays)}")
        return arrays[column]

    def to_frame(self) -> pandas.DataFrame:
        """Needs pandas."""
        import pandas

        return pandas.DataFrame(self.to_arrays())


class StatusMethods(Record):
    problems: list[str]

    @property
    def complete(self) -> bool:
        return not self.problems


class ModelMethods(Record):
    kelvin_per_unit: float | None

    def beta(self, temperature: float) -> float:
        """From kT, or from kelvin if the model has a unit."""
        return (self.kelvin_per_unit or 1) / temperature if temperature else math.inf

    def temperature(self, beta: float) -> float:
        return (self.kelvin_per_unit or 1) / beta if beta else math.inf

    def save(self, path: Path | str) -> None:
        """Writes a model file, for `load_model` and for the command."""
        Path(path).write_text(_core.model_text(self), encoding="utf-8")


class PhaseMethods(Record):
    def __setstate__(self, state: dict[str, Any]) -> None:
        """In an older pickle, only the names tell the kind."""
        if "kind" not in state:
            signs = {"+": "coexistence", "fluid": "fluid", "nematic": "nematic"}
            word = next((word for sign, word in signs.items() if sign in state["structure"]), "ordered")
            kind = type(vars(type(self)())["kind"])(word)
            state = state | {"kind": kind, "modulated": state["name"] == "modulated"}
        super().__setstate__(state)


class StateMethods(Record):
    species_beta_mu: Array

    @property
    def species_beta_mus(self) -> Array:
        """The same as `species_beta_mu`, under its name in the command's JSON."""
        return self.species_beta_mu


class TrueModelMethods(Table):
    def __getattr__(self, name: str) -> Any:
        """The members of a single state are also those of the result, as in the command's JSON."""
        state = self.__dict__.get("state")
        if state is None or name.startswith("_"):
            raise AttributeError(f"'TrueModel' object has no attribute {name!r}")
        return getattr(state, name)


class Result(Table):
    """What every result of a calculation can do."""

    status: Status
    #: The name of the function that makes its figures, and that function's arguments.
    _plotted: tuple[Any, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has its model only among the arguments of its plots."""
        models = (given for given in state.get("_plotted", ()) if isinstance(given, ModelMethods))
        super().__setstate__({"_model": next(models, None)} | state)

    def __repr__(self) -> str:
        rows = [
            {name: value for name, value in row.items() if not name.startswith(("phase_", "species_beta_mu"))}
            for row in summary_of(self)
        ]
        for row in rows:
            if self._model and self._model.kelvin_per_unit and "beta" in row:
                row.setdefault("temperature", self._model.temperature(row["beta"]))
        lines = [type(self).__name__, text_table(rows) if rows else "(nothing to list)"]
        if ladder := getattr(self, "ladder", None):
            lines.append(f"Chosen: {ladder.chosen}")
        lines += [f"Note: {note}" for note in self.status.notes]
        return "\n".join(lines + [f"INCOMPLETE: {problem}" for problem in self.status.problems])

    def figures(self) -> dict[str, Figure]:
        """The contents of its plots, by the names that the command gives their files; the main one first."""
        figures: list[Figure] = getattr(_core, self._plotted[0])(*self._plotted[1:]) if self._plotted else []
        if not self.status.complete:
            for figure in figures:
                figure.title = f"{figure.title} (INCOMPLETE)" if figure.title else "INCOMPLETE"
        return {figure.name: figure for figure in figures}

    def plot(self, name: str | None = None, ax: Axes | None = None) -> Axes:
        """Draws one of `figures()`, by default the first, on the given axes or on new ones."""
        from .plotting import draw

        figures = self.figures()
        chosen = next(iter(figures), "") if name is None else name
        if chosen not in figures:
            raise _core.InputError(
                f"there is no plot {chosen!r}; this result has: {', '.join(figures) or 'none'}"
            )
        return draw(figures[chosen], ax)

    def _repr_png_(self) -> bytes | None:
        """For notebooks. It leaves pyplot's figures alone."""
        import matplotlib.figure

        from .plotting import draw

        for figure in self.figures().values():
            canvas = matplotlib.figure.Figure((figure.width, figure.height), layout="constrained")
            draw(figure, canvas.add_subplot())
            picture = io.BytesIO()
            canvas.savefig(picture, format="png", dpi=120)
            return picture.getvalue()
        return None


class SeriesMethods(Result):
    exact_to: int

    def __repr__(self) -> str:
        lines = [f"VirialSeries, exact to order {self.exact_to}", text_table(summary_of(self))]
        lines += [f"Note: {note}" for note in self.status.notes]
        return "\n".join(lines + [f"INCOMPLETE: {problem}" for problem in self.status.problems])
