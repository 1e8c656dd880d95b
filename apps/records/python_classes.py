"""Writes the Python class of each public struct and enumeration, with its types, defaults and comments."""

from __future__ import annotations

import re
import textwrap

from declarations import Declarations, Enumeration, Member, Struct, syllables, word_of

_HEAD = '''"""The structs and enumerations of the library. This file is generated from its public headers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

import numpy as np

from ._base import ANY_SPECIES, Array, Cell, Flags, Kind, Progress, Record, Vector
from ._methods import (
    ModelMethods,
    PhaseMethods,
    Result,
    SeriesMethods,
    StateMethods,
    StatusMethods,
    Table,
    TrueModelMethods,
)'''

_BASES = {
    "Line": "Table",
    "Model": "ModelMethods",
    "Phase": "PhaseMethods",
    "State": "StateMethods",
    "Status": "StatusMethods",
    "TrueLine": "Table",
    "TrueModel": "TrueModelMethods",
    "VirialSeries": "SeriesMethods",
}

#: What the package keeps in a class beside the library's members.
_EXTRAS = {
    "Model": [
        "#: The energy per site of the empty lattice, which an import sets. It enters no result.",
        "energy_offset: float = 0",
    ],
    "StateScan": [
        "#: One for each of `states`, with phases that coexist taken as one whole.",
        "overall: list[State] = field(default_factory=list)",
    ],
}

#: The type and the zero of what has no parts.
_PLAIN = {
    "bool": ("bool", "False"),
    "double": ("float", "0"),
    "string": ("str", '""'),
    "filesystem::path": ("Path", "Path()"),
    "Cell": ("Cell", "(0, 0, 0)"),
    "Vector": ("Vector", "(0, 0, 0)"),
} | dict.fromkeys(["int", "long", "size_t", "int64_t", "uint64_t"], ("int", "0"))

_ARRAYS = {"double": "Array", "Vector": "Array", "array<double, 2>": "Array", "bool": "Flags"}
_VALUES = {"true": "True", "false": "False", "kUnknown": "math.nan", "kAnySpecies": "ANY_SPECIES"}


def _is_keywords(struct: Struct) -> bool:
    return struct.name.endswith("Options") or struct.name in ("Control", "ScanPoints")


def _is_input(struct: Struct) -> bool:
    """Users fill these in, so any sequence will do for a list."""
    return (
        _is_keywords(struct)
        or struct.header == "lfmt/model.hpp"
        or struct.name in ("LadderTask", "SimulationTable")
    )


def _constant(enumerator: str) -> str:
    return "_".join(syllables(enumerator)).upper()


def _type_and_zero(text: str, owner: Struct, known: Declarations) -> tuple[str, str]:
    text = text.replace("std::", "")
    if text in _PLAIN:
        return ("Path | str", "") if _is_keywords(owner) and text.endswith("path") else _PLAIN[text]
    if text in known.aliases:
        return _type_and_zero(known.aliases[text], owner, known)
    for kind in known.enumerations:
        if kind.name == text:
            return text + " | str" * _is_keywords(owner), f"{text}.{_constant(next(iter(kind.numbers)))}"
    if any(struct.name == text for struct in known.structs):
        return text, f"{text}()"
    template, _, inner = text.removesuffix(">").partition("<")
    match template:
        case "function":
            return "Progress | None", "None"
        case "optional":
            return f"{_type_and_zero(inner, owner, known)[0]} | None", "None"
        case "map":
            return f"dict[str, {_type_and_zero(inner.partition(', ')[2], owner, known)[0]}]", "{}"
        case "array":
            item, _, length = inner.rpartition(", ")
            name, zero = _type_and_zero(item, owner, known)
            return f"tuple[{', '.join([name] * int(length))}]", f"({', '.join([zero] * int(length))})"
        case "vector" if inner in _ARRAYS and not _is_input(owner):
            return _ARRAYS[inner], "np.zeros(0, np.bool_)" if inner == "bool" else "np.zeros(0)"
        case "vector":
            return (
                f"{'Sequence' if _is_input(owner) else 'list'}[{_type_and_zero(inner, owner, known)[0]}]",
                "[]",
            )
    raise SystemExit(f"{owner.header}: {owner.name}: the type {text} has no counterpart in Python")


def _default(member: Member, zero: str) -> str:
    if member.value.startswith('"'):
        return member.value
    if member.value:
        value = re.sub(r"::(k\w+)", lambda found: "." + _constant(found[1]), member.value)
        value = re.sub(r"\w+", lambda found: _VALUES.get(found[0], found[0]), value)
        return value.replace("{", "(").replace("}", ")")
    return f"field(default_factory=lambda: {zero})" if re.search(r"\w\(|\[|\{", zero) else zero


def _class(head: str, doc: str, lines: list[str]) -> str:
    return head + textwrap.indent("\n".join(([f'"""{doc} """', ""] if doc else []) + lines), "    ")


def _enumeration(kind: Enumeration) -> str:
    lines = [f'{_constant(name)} = "{word_of(name)}"' for name in kind.numbers]
    lines += [
        "",
        "@staticmethod",
        "def _numbers() -> list[int]:",
        f"    return {list(kind.numbers.values())}",
    ]
    return _class(f"class {kind.name}(Kind):\n", kind.doc, lines)


def _struct(struct: Struct, known: Declarations) -> str:
    lines = []
    for member in struct.members:
        name, zero = _type_and_zero(member.type, struct, known)
        lines += textwrap.wrap(member.doc, 100, initial_indent="#: ", subsequent_indent="#: ")
        lines.append(f"{'from_' if member.name == 'from' else member.name}: {name}")
        lines[-1] += "" if _is_keywords(struct) else f" = {_default(member, zero)}"
    if _is_keywords(struct):
        return _class(f"class {struct.name}(TypedDict, total=False):\n", struct.doc, lines)
    has_status = any(member.type == "Status" for member in struct.members)
    base = _BASES.get(struct.name, "Result" if has_status else "Record")
    head = f"@dataclass(repr=False, eq=False)\nclass {struct.name}({base}):\n"
    return _class(head, struct.doc, lines + _EXTRAS.get(struct.name, []))


def python_module(known: Declarations) -> str:
    classes = [*map(_enumeration, known.enumerations), *(_struct(struct, known) for struct in known.structs)]
    return "\n\n\n".join([_HEAD, *classes]) + "\n"
