"""The network with its results as GeoJSON: a line for each link and a point for each node."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from firmflow.report.files.projection import Places
from firmflow.report.files.summary import plain
from firmflow.report.subject import Subject


def write_geojson(
    subject: Subject, places: Places, links: pd.DataFrame, nodes: pd.DataFrame, path: Path
) -> None:
    """`links` and `nodes` are indexed by ID. An element without a row gets null in every column."""
    features = (*_link_features(subject, places, links), *_node_features(subject, places, nodes))
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            f'{{"type": "FeatureCollection", "description": {json.dumps(places.note)}, "features": [\n'
        )
        file.write(",\n".join(json.dumps(feature, allow_nan=False) for feature in features))
        file.write("\n]}\n")


def _link_features(subject: Subject, places: Places, table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    position = {node.id: node.position for node in subject.nodes}
    for link, columns in zip(subject.links, _rows(table, [link.id for link in subject.links]), strict=True):
        start, end = position[link.start], position[link.end]
        geometry = None
        if start is not None and end is not None:
            line = [places.points[point] for point in (start, *link.vertices, end)]
            geometry = {"type": "LineString", "coordinates": line}
        identity = {"id": link.id, "element": "link", "kind": link.kind, "from": link.start, "to": link.end}
        yield {"type": "Feature", "geometry": geometry, "properties": identity | columns}


def _node_features(subject: Subject, places: Places, table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for node, columns in zip(subject.nodes, _rows(table, [node.id for node in subject.nodes]), strict=True):
        geometry = None
        if node.position is not None:
            geometry = {"type": "Point", "coordinates": places.points[node.position]}
        identity = {"id": node.id, "element": "node", "kind": node.kind}
        yield {"type": "Feature", "geometry": geometry, "properties": identity | columns}


def _rows(table: pd.DataFrame, ids: list[str]) -> Iterator[dict[str, object]]:
    # As objects, so that integers stay integers when rows are missing.
    aligned = table.astype(object).set_axis(table.index.astype(object)).reindex(ids)
    for values in aligned.to_numpy().tolist():
        yield {name: plain(value) for name, value in zip(aligned.columns, values, strict=True)}
