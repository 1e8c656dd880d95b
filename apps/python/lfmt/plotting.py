"""Draws the library's figures with Matplotlib."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle

from ._base import Array
from ._records import Figure, Layer, LayerKind

_PALETTE = LinearSegmentedColormap.from_list("lfmt", ["#ffffff", "#9ecae1", "#3182bd", "#08306b"])
_MARKERS = {
    "square": "s",
    "circle": "o",
    "triangle": "^",
    "inverted-triangle": "v",
    "diamond": "D",
    "pentagon": "p",
}
_MARKUP = re.compile(r"\\(.)|\{/:Italic ([^}]*)\}|\^\{([^}]*)\}|(\$)")


def _plain(text: str) -> str:
    """A user's text, so that Matplotlib takes none of it for mathematics."""
    return text.replace("$", r"\$")


def _label(markup: str) -> str:
    """From the little of gnuplot's markup that axis labels have."""

    def translate(match: re.Match[str]) -> str:
        escaped, italic, raised, dollar = match.groups()
        if italic or raised:
            return f"${italic}$" if italic else f"$^{{{raised.replace('−', '-')}}}$"
        return _plain(escaped or dollar)

    return _MARKUP.sub(translate, markup)


def _points(layer: Layer) -> Array:
    points = np.array([(point.x, point.y, point.x_error, point.y_error) for point in layer.points]).reshape(
        -1, 4
    )
    points[~np.isfinite(points[:, :2]).all(axis=1)] = np.nan
    return points


def _draw_shaded(layer: Layer, figure: Figure, ax: Axes) -> ScalarMappable:
    shaded: ScalarMappable
    if layer.kind == LayerKind.DISCS:
        discs = PatchCollection(
            [Circle((disc.x, disc.y), disc.radius) for disc in layer.discs],
            cmap=_PALETTE,
            edgecolor="#606060",
            linewidth=0.4,
        )
        discs.set_array([disc.value for disc in layer.discs])
        ax.add_collection(discs)
        shaded = discs
    else:
        first, last = layer.points
        values = np.array(layer.values)
        across, up = (
            np.linspace(first.x, last.x, values.shape[1]),
            np.linspace(first.y, last.y, values.shape[0]),
        )
        shaded = ax.pcolormesh(across, up, values, cmap=_PALETTE, shading="nearest", rasterized=True)
    shaded.set_clim(figure.color.min, figure.color.max)
    return shaded


def _draw_path(layer: Layer, order: float, ax: Axes) -> Any:
    style, points = layer.style, _points(layer)
    x, y, x_error, y_error = points.T
    if layer.kind == LayerKind.LINE:
        return ax.plot(
            x, y, color=style.color, linewidth=1.3 * style.size, linestyle=str(style.dash), zorder=order
        )[0]
    if layer.kind == LayerKind.REGION:
        pieces = [
            piece[np.isfinite(piece[:, 0]), :2] for piece in np.split(points, np.flatnonzero(np.isnan(x)))
        ]
        outlines = [piece for piece in pieces if len(piece)]
        edge = 0.3 if style.opacity == 1 else 0
        shading = PolyCollection(
            outlines, color=style.color, alpha=style.opacity, linewidth=edge, zorder=order
        )
        return ax.add_collection(shading)
    return ax.errorbar(
        x,
        y,
        yerr=y_error if (y_error > 0).any() else None,
        xerr=x_error if (x_error > 0).any() else None,
        linestyle="none",
        marker=_MARKERS[style.marker],
        markersize=5 * style.size,
        color=style.color,
        markerfacecolor=style.color if style.filled else "none",
        elinewidth=0.8,
        zorder=order,
    )


def _draw_legend(figure: Figure, entries: dict[str, Any], ax: Axes) -> None:
    """A legend that the command sets in a margin goes below the plot, where it clears the title."""
    place: dict[str, Any] = {"loc": "best"}
    if "margin" in figure.legend_place:
        columns = (
            3 if max(map(len, entries), default=0) <= 20 else 2
        )  # Three long ones are wider than the plot.
        place = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, -0.16 if figure.framed else 0),
            "ncols": columns,
        }
    labels = [_plain(text) if text[0] != "_" else " " + _plain(text) for text in entries]
    ax.legend(list(entries.values()), labels, frameon=False, fontsize="small", **place)


def draw(figure: Figure, ax: Axes | None = None) -> Axes:
    """On the given axes, or on those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot

        ax = matplotlib.pyplot.figure(
            figsize=(figure.width, figure.height), layout="constrained"
        ).add_subplot()
    entries: dict[str, Any] = {}
    for number, layer in enumerate(figure.layers):
        if layer.kind == LayerKind.LABEL:
            centre, style = layer.points[0], layer.style
            ax.text(
                centre.x,
                centre.y,
                _plain(layer.text),
                ha="center",
                va="center",
                rotation=layer.degrees,
                color=style.color,
                fontsize=11 * style.size,
            )
        elif layer.discs or layer.values:
            shaded = _draw_shaded(layer, figure, ax)
            if figure.color.label:
                ax.figure.colorbar(shaded, ax=ax, label=_label(figure.color.label))
        elif layer.points:
            entries.setdefault(layer.style.legend, _draw_path(layer, 1 + number / len(figure.layers), ax))
    entries.pop("", None)

    ax.set(title=_plain(figure.title), xlabel=_label(figure.x.label), ylabel=_label(figure.y.label))
    ax.set(
        xscale="log" if figure.x.logarithmic else "linear", yscale="log" if figure.y.logarithmic else "linear"
    )
    ax.autoscale_view()
    ax.set_xlim(figure.x.min, figure.x.max)
    ax.set_ylim(figure.y.min, figure.y.max)
    if figure.equal_scales:
        ax.set_aspect("equal")
    if not figure.framed:
        ax.set_axis_off()
    if entries:
        _draw_legend(figure, entries, ax)
    return ax
