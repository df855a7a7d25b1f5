"""Charts, as the plain dictionaries that Plotly draws. `assets/sections.js` keeps users' text from being markup."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firmflow.report.page.parts import floats, texts

Trace = dict[str, Any]

COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#1b2733",
)  # as in assets/chart.js


@dataclass(frozen=True)
class Chart:
    """`x` and `y` are the axes' titles. `layout` is merged into Plotly's, axis by axis."""

    title: str
    traces: Sequence[Trace]
    x: str = ""
    y: str = ""
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    wide: bool = False
    height: int = 300  # pixels


def numbers(values: ArrayLike) -> list[Any]:
    """Nested lists for JSON, to seven digits, with gaps for what is not finite."""
    array = floats(values)
    if array.ndim > 1:
        return [numbers(row) for row in array]
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in array.tolist()]


def _errors(axis: str, errors: ArrayLike | None) -> Trace:
    return {} if errors is None else {f"error_{axis}": {"array": numbers(errors), "thickness": 1, "width": 3}}


def line(name: str, x: ArrayLike, y: ArrayLike, errors: ArrayLike | None = None, **more: Any) -> Trace:
    """`more` are Plotly's own attributes, such as mode="markers" or line={"shape": "hv"}."""
    return (
        {"type": "scatter", "mode": "lines", "name": name, "x": numbers(x), "y": numbers(y)}
        | _errors("y", errors)
        | more
    )


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = COLOURS[0]) -> Trace:
    """A shaded range, to put before the line that runs through it."""
    outline = np.concatenate([floats(x), floats(x)[::-1]]), np.concatenate([floats(high), floats(low)[::-1]])
    style: Trace = {"fill": "toself", "fillcolor": colour, "opacity": 0.18, "line": {"width": 0}}
    return line("", *outline, showlegend=False, hoverinfo="skip", **style)


def bars(
    name: str, labels: Iterable[object], values: ArrayLike, errors: ArrayLike | None = None, **more: Any
) -> Trace:
    """Horizontal bars, the first on top."""
    trace = {"type": "bar", "orientation": "h", "name": name, "y": texts(labels), "x": numbers(values)}
    return trace | _errors("x", errors) | more


def histogram(name: str, values: ArrayLike, bins: int = 40) -> Trace:
    """The share of the values in each bin."""
    counts, edges = np.histogram(floats(values), bins)
    middles = (edges[1:] + edges[:-1]) / 2
    return {"type": "bar", "name": name, "x": numbers(middles), "y": numbers(counts / max(counts.sum(), 1))}


def heatmap(x: ArrayLike, y: ArrayLike, z: ArrayLike, **more: Any) -> Trace:
    """`z` is [y, x]."""
    return {
        "type": "heatmap",
        "x": numbers(x),
        "y": numbers(y),
        "z": numbers(z),
        "colorscale": "Viridis",
    } | more
