"""What a plot holds, for Matplotlib to draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

from ._base import Array, Kind, Record


class Dash(Kind):
    SOLID = "solid"
    DASHED = "dashed"
    DOTTED = "dotted"

    @classmethod
    def _of(cls, number: int) -> Self:
        return list(cls)[number - 1]


class Marker(Kind):
    SQUARE = "square"
    CIRCLE = "circle"
    TRIANGLE = "triangle"
    INVERTED_TRIANGLE = "inverted-triangle"
    DIAMOND = "diamond"
    PENTAGON = "pentagon"

    @classmethod
    def _of(cls, number: int) -> Self:
        return list(cls)[number // 2 - 2]  # The numbers are gnuplot's.


class LayerKind(Kind):
    LINE = "line"
    MARKERS = "markers"
    REGION = "region"
    DISCS = "discs"
    HEAT_MAP = "heat-map"
    LABEL = "label"


@dataclass(repr=False, eq=False)
class PlotPoint(Record):
    """A point that is not finite is left out, and breaks a line."""

    x: float
    y: float
    x_error: float
    y_error: float


@dataclass(repr=False, eq=False)
class Style(Record):
    #: Empty for no entry. A repeated entry is shown once.
    legend: str
    #: As #rrggbb.
    color: str
    #: Scales the line's width or the marker.
    size: float
    dash: Dash
    marker: Marker
    #: Of a marker.
    filled: bool


@dataclass(repr=False, eq=False)
class Axis(Record):
    #: In gnuplot's enhanced markup, so never a user's text.
    label: str
    min: float | None
    max: float | None
    logarithmic: bool


@dataclass(repr=False, eq=False)
class Disc(Record):
    """A circle on the colour scale, with its radius in units of x."""

    x: float
    y: float
    radius: float
    value: float


@dataclass(repr=False, eq=False)
class Layer(Record):
    """What one call of Figure has added, for any program to draw."""

    kind: LayerKind
    #: Of a heat map its two corners, and of a label its centre.
    points: list[PlotPoint]
    style: Style
    discs: list[Disc]
    values: list[Array]
    text: str
    degrees: float


@dataclass(repr=False, eq=False)
class Figure(Record):
    """One plot, drawn in the order of the calls. It becomes NAME.dat, NAME.gp and the picture. Titles,
    legends and labels are shown as they are, whatever they hold."""

    name: str
    title: str
    x: Axis
    y: Axis
    #: The scale of discs and heat maps. It is shown if it has a label.
    color: Axis
    #: As gnuplot's `set key` takes it.
    legend_place: str
    equal_scales: bool
    #: False for a drawing with no axes.
    framed: bool
    #: In inches.
    width: float
    height: float
    layers: list[Layer]
