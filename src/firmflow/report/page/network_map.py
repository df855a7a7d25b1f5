"""A network as the lines and points that `assets/map.js` draws."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from firmflow.core.wording import count
from firmflow.report.subject import Subject
from firmflow.water.network import Point

_STRAY_DISTANCE = 30  # times the radius that holds nine nodes in ten


def map_data(subject: Subject, is_degrees: bool) -> dict[str, Any]:
    index = {node.id: place for place, node in enumerate(subject.nodes)}
    starts = np.array([index[link.start] for link in subject.links], dtype=np.intp)
    ends = np.array([index[link.end] for link in subject.links], dtype=np.intp)
    nodes = np.array([_as_complex(node.position) for node in subject.nodes])
    placed = np.isfinite(nodes)
    if not placed.all():
        from firmflow.report.page.schematic import complete

        nodes = complete(nodes, starts, ends)
    lines = [
        [nodes[start], *map(_as_complex, link.vertices if placed[start] and placed[end] else ()), nodes[end]]
        for link, start, end in zip(subject.links, starts, ends, strict=True)
    ]
    # The page holds single precision, too coarse for a national grid unless centred.
    centre = complex(np.median(nodes.real), np.median(nodes.imag))
    nodes = nodes - centre
    bends = np.array([point for line in lines for point in line], dtype=complex) - centre
    narrowing = math.cos(math.radians(centre.imag)) if is_degrees else 1.0

    # One node left at (0, 0) would shrink the rest of a georeferenced model to a dot.
    reach = _STRAY_DISTANCE * float(np.quantile(np.abs(nodes), 0.9)) or math.inf
    framed = np.concatenate([nodes, bends])
    framed = framed[np.abs(framed) <= reach]
    left, right = float(framed.real.min()) * narrowing, float(framed.real.max()) * narrowing
    return {
        "nodes": {
            "id": list(index),
            "kind": [node.kind for node in subject.nodes],
            "x": nodes.real * narrowing,
            "y": nodes.imag,
        },
        "links": {
            "id": [link.id for link in subject.links],
            "kind": [link.kind for link in subject.links],
            "size": [link.size for link in subject.links],
            "from": starts,
            "to": ends,
            "offsets": np.cumsum([0, *map(len, lines)]),
            "x": bends.real * narrowing,
            "y": bends.imag,
        },
        "bounds": [left, float(framed.imag.min()), right, float(framed.imag.max())],
        "note": _note(int((~placed).sum()), len(nodes), int((np.abs(nodes) > reach).sum())),
    }


def _as_complex(point: Point | None) -> complex:
    return complex(math.nan, math.nan) if point is None else complex(*point)


def _note(unplaced: int, total: int, strays: int) -> str:
    if unplaced == total:
        return "The model has no coordinates. This map is schematic: it shows connections, not places."
    notes = []
    if unplaced:
        notes.append(f"The model has no coordinates for {count(unplaced, 'node')}, drawn schematically here.")
    if strays:
        notes.append(f"The opening view leaves out {count(strays, 'node')} lying far from the rest.")
    return " ".join(notes)
