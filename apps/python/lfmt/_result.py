"""What every result of a calculation can do."""

from __future__ import annotations

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _core
from ._base import Record, Row, Table, text_table
from ._figure import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class IncompleteWarning(UserWarning):
    """A result is incomplete. Its `status.problems` keeps the reasons."""


@dataclass(repr=False, eq=False)
class Status(Record):
    """How far a result can be trusted."""

    #: Why the result is incomplete; empty if it is not.
    problems: list[str]
    #: Remarks that leave the result valid.
    notes: list[str]

    @property
    def complete(self) -> bool:
        return not self.problems


class Result(Table):
    status: Status
    #: The name of the function that makes its figures, and that function's arguments.
    _plotted: tuple[Any, ...] = ()

    def _summary(self) -> list[Row]:
        return self._rows()

    def __repr__(self) -> str:
        rows = self._summary()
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
