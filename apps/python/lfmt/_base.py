"""What every record can do."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._core import InputError

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Cell = tuple[int, ...]
Vector = tuple[float, ...]
Row = dict[str, Any]
#: Told what a long run is doing.
Progress = Callable[[str], None]

#: The energy of a pair that is excluded.
HARD = math.inf
#: The consistency order with no limit: the cluster variation method.
FULL_CONSISTENCY = 2**31 - 1
ANY_SPECIES = -1

_MOST_ITEMS = 4
_MOST_ROWS = 24


class Kind(StrEnum):
    """An enumeration of the library. Each value equals its word in the command's JSON."""

    @staticmethod
    def _numbers() -> list[int]:
        """The values in C++."""
        raise NotImplementedError

    @classmethod
    def _of(cls, number: int) -> Self:
        return list(cls)[cls._numbers().index(number)]

    @classmethod
    def _number(cls, word: str) -> int:
        words = [str(kind) for kind in cls]
        if word not in words:
            raise InputError(f"{word!r} is unknown; the choices are {', '.join(words)}")
        return cls._numbers()[words.index(word)]

    def __repr__(self) -> str:
        return repr(str(self))


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.8g}"
    if isinstance(value, list | np.ndarray):
        if len(value) > _MOST_ITEMS or any(isinstance(item, Record) for item in value):
            return f"[{len(value)} items]"
        return f"[{', '.join(_brief(item) for item in value)}]"
    return repr(value)


def _equal(a: object, b: object) -> bool:
    sequences = (list, tuple, np.ndarray)
    if isinstance(a, sequences) and isinstance(b, sequences):
        return len(a) == len(b) and all(map(_equal, a, b))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_equal(a[key], b[key]) for key in a)
    return bool(a == b or (a != a and b != b))


class Record:
    """A struct of the library."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Members that are newer than the pickle get their defaults."""
        is_older = getattr(self, "__dataclass_fields__", {}).keys() - state.keys()
        vars(self).update(vars(type(self)()) | state if is_older else state)

    def __eq__(self, other: object) -> bool:
        names = getattr(self, "__dataclass_fields__", ())
        return type(other) is type(self) and all(_equal(getattr(self, n), getattr(other, n)) for n in names)

    def __repr__(self) -> str:
        shown = (
            f"{name}={_brief(value)}"
            for name, value in vars(self).items()
            if value is not None and name[0] != "_"
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def columns_of(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name, value in row.items() if value is not None))


def text_table(rows: list[Row]) -> str:
    names = columns_of(rows)
    lines = [names]
    for row in rows[:_MOST_ROWS]:
        values = (row.get(name, "") for name in names)
        lines.append(
            [
                "" if value is None else _brief(value) if isinstance(value, float) else str(value)
                for value in values
            ]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return text + (f"\nand {len(rows) - _MOST_ROWS} more rows" if len(rows) > _MOST_ROWS else "")
