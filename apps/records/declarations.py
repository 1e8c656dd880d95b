"""Reads the structs and enumerations of the public headers.

It understands only the plain declarations that those use, and refuses any other. The compiler checks the
outcome, since a structured binding must name every member.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

#: These hold a variant, or serve only one that does. No front end shows them.
_UNLISTED = {"Campaign", "Drawn", "FlatJob", "Job", "JobLabel", "LocateJob", "TripleJob"}
#: The word of an enumerator is its name with hyphens, unless it is given here.
_WORDS = {"kMonteCarlo": "mc"}

_TYPE = re.compile(
    r"^(?P<doc>(?:///.*\n)*)(?P<key>struct|class|enum class) (?P<name>\w+) "
    r"\{(?P<body>[^\n]*(?=\};$)|(?s:.*?)^)\};$",
    re.MULTILINE,
)
_MEMBER = re.compile(r"(?P<type>[\w:]+(?:<.*>)?) (?P<name>\w+)(?: = (?P<value>.+)|(?P<braces>\{.*\}))?;")


@dataclass
class Member:
    name: str
    type: str
    #: The C++ text of its default; empty if that is zero or has no entries.
    value: str
    doc: str


@dataclass
class Struct:
    name: str
    header: str
    doc: str
    members: list[Member]


@dataclass
class Enumeration:
    name: str
    header: str
    doc: str
    #: By the name of each enumerator.
    numbers: dict[str, int]


@dataclass
class Declarations:
    headers: list[str] = field(default_factory=list)
    structs: list[Struct] = field(default_factory=list)
    enumerations: list[Enumeration] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)


def syllables(name: str) -> list[str]:
    """Those of kHeatMap are "heat" and "map"."""
    return [part.lower() for part in re.findall(r"[A-Z][a-z0-9]*", name)]


def word_of(enumerator: str) -> str:
    return _WORDS.get(enumerator, "-".join(syllables(enumerator)))


def _statements(body: str) -> Iterator[tuple[str, str]]:
    """Each declaration on one line, with the comments above it and beside it."""
    code: list[str] = []
    doc: list[str] = []
    for line in [*body.splitlines(), ""]:
        text, _, comment = line.partition("//")
        joined = " ".join(code)
        is_whole = joined.endswith((";", "}", ":")) and joined.count("{") == joined.count("}")
        if is_whole and (text.strip() or not comment.startswith("/<")):
            yield joined, " ".join(doc)
            code, doc = [], []
        code += text.split()
        if comment.startswith("/"):
            doc.append(comment.lstrip("/<").strip())


def _members(body: str, where: str) -> list[Member]:
    members = []
    for code, doc in _statements(body):
        if found := _MEMBER.fullmatch(code):
            value = found["value"] or found["braces"] or ""
            members.append(Member(found["name"], found["type"], "" if value == "{}" else value, doc))
        elif "(" not in code and code != "public:":
            raise SystemExit(f"{where}: this is neither a plain member nor a function: {code}")
    return members


def _numbers(body: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for name, given in re.findall(r"(k\w+)(?: = (\d+))?", re.sub(r"//.*", "", body)):
        numbers[name] = int(given) if given else max(numbers.values(), default=-1) + 1
    return numbers


def read_declarations(root: Path) -> Declarations:
    known = Declarations()
    for path in [*sorted(root.glob("lfmt/*.hpp")), *sorted(root.glob("mc/*.hpp"))]:
        header, text = path.relative_to(root).as_posix(), path.read_text(encoding="utf-8")
        known.headers.append(header)
        known.aliases.update(re.findall(r"^using (\w+) = (.*);$", text, re.MULTILINE))
        for found in _TYPE.finditer(text):
            name, body = found["name"], found["body"]
            doc = "\n".join(line.removeprefix("///").removeprefix(" ") for line in found["doc"].splitlines())
            if found["key"] == "enum class":
                known.enumerations.append(Enumeration(name, header, doc, _numbers(body)))
            elif name not in _UNLISTED and "private:" not in body:
                known.structs.append(Struct(name, header, doc, _members(body, f"{header}: {name}")))
    return known
