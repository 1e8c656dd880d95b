"""Lists the members of every public struct for the front ends. Usage: generate.py FOLDER

It writes records.hpp for C++, and _records.py for Python. A file that would not change is left alone.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

from declarations import Declarations, Enumeration, Struct, read_declarations, word_of
from python_classes import python_module


def _described(declared: Struct | Enumeration, names: Iterable[str], more: str = "") -> str:
    space = "mc::" if declared.header.startswith("mc/") else ""
    quoted = ", ".join(f'"{name}"' for name in names)
    return (
        f"template <>\nstruct Described<{space}{declared.name}> {{\n"
        f'  static constexpr const char* kName = "{declared.name}";\n'
        f"  static constexpr std::array kMembers{{{quoted}}};\n{more}}};\n"
    )


def _struct(struct: Struct) -> str:
    names = [member.name for member in struct.members]
    listed = ", ".join(names)
    visit = (
        "  static auto visit(auto& record_, const auto& visitor_) {\n"
        f"    auto& [{listed}] = record_;\n    return visitor_({listed});\n  }}\n"
    )
    return _described(struct, names, visit)


def cpp_header(known: Declarations) -> str:
    return "\n".join(
        [
            "// Generated from the public headers.\n#pragma once\n",
            *(f'#include "{header}"' for header in known.headers),
            "\nnamespace lfmt {\n",
            "/// A struct's members, or an enumeration's words.\ntemplate <class Value>\nstruct Described;\n",
            *(_described(kind, map(word_of, kind.numbers)) for kind in known.enumerations),
            *map(_struct, known.structs),
            "}  // namespace lfmt\n",
        ]
    )


def main(folder: Path) -> None:
    known = read_declarations(Path(__file__).parents[2])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in [("records.hpp", cpp_header(known)), ("_records.py", python_module(known))]:
        path = folder / name
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
