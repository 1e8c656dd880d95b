"""The methods that the generated classes inherit."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core
from ._base import Array, Record, Row, Table, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._records import Figure, Status


class IncompleteWarning(UserWarning):
    """A result is incomplete. Its `status.problems` keeps the reasons."""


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
        from ._records import PhaseKind

        if "kind" not in state:
            signs = {"+": PhaseKind.COEXISTENCE, "fluid": PhaseKind.FLUID, "nematic": PhaseKind.NEMATIC}
            kind = next(
                (kind for sign, kind in signs.items() if sign in state["structure"]), PhaseKind.ORDERED
            )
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
        from ._rows import summary_of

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
    theory: Array
    exact: Array
    exact_to: int

    def _rows(self) -> list[Row]:
        return [
            {"order": n, "theory": theory, "exact": exact}
            for n, (theory, exact) in enumerate(zip(self.theory, self.exact, strict=True), 1)
        ]

    def __repr__(self) -> str:
        lines = [f"VirialSeries, exact to order {self.exact_to}", text_table(self._rows())]
        lines += [f"Note: {note}" for note in self.status.notes]
        return "\n".join(lines + [f"INCOMPLETE: {problem}" for problem in self.status.problems])
