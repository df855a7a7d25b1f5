"""Where on Earth a model lies: its coordinates in WGS 84, if the user has named their system."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from firmflow.core.errors import InputError, Problem
from firmflow.core.wording import count, listing
from firmflow.report.display import number
from firmflow.report.subject import Subject
from firmflow.water.network import Point

if TYPE_CHECKING:
    from pyproj import CRS

# Systems are used well beyond their official area: all of Norway is mapped in one UTM zone.
_MARGIN_LONGITUDE, _MARGIN_LATITUDE = 15.0, 5.0
_DEGREE_DECIMALS = 8  # about a millimetre
_PLAUSIBLE_SCALE = 2.5  # tight enough to notice feet taken for metres


@dataclass(frozen=True)
class Places:
    """`points` maps each of the model's positions and vertices to the coordinates to write."""

    points: Mapping[Point, Point]
    note: str
    warnings: tuple[str, ...] = ()
    is_degrees: bool = False  # of the model's own coordinates


def read_crs(name: str) -> CRS:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    remedy = "Give --crs the EPSG code of the model's coordinates, such as EPSG:3006; your GIS shows it."
    try:
        crs = CRS.from_user_input(name)
    except CRSError:
        raise InputError(Problem(f"Unknown coordinate system {name!r}.", remedy)) from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(Problem(f"{name} ({crs.name}) is not a system of map coordinates.", remedy))
    return crs


def locate(subject: Subject, crs_name: str | None) -> Places:
    owners = {vertex: f"link {link.id}" for link in subject.links for vertex in link.vertices}
    owners |= {node.position: f"node {node.id}" for node in subject.nodes if node.position is not None}
    crs = None if crs_name is None else read_crs(crs_name)
    unplaced = sum(node.position is None for node in subject.nodes)
    if unplaced == len(subject.nodes):
        return Places({}, "The model has no coordinates, so the GeoJSON features have no geometry.")
    gaps = f" It has no geometry at the {count(unplaced, 'node')} without coordinates." if unplaced else ""
    if crs is None:
        note = "The GeoJSON keeps the model's own coordinates, not WGS 84: name their system with --crs."
        return Places({point: point for point in owners}, note + gaps)

    label = f"{crs_name} ({crs.name})"
    longitude, latitude = _to_wgs84(np.array(list(owners)), crs, label)
    if (outside := ~_fits(longitude, latitude, crs)).any():
        strays = [(point, owner) for (point, owner), out in zip(owners.items(), outside, strict=True) if out]
        examples = [f"{owner} at ({x:.10g}, {y:.10g})" for (x, y), owner in strays]
        message = f"Coordinates do not fit {label}: {listing(examples, 3)}, of {len(owners):,} points."
        remedy = "Check --crs and these coordinates, or leave --crs out to keep the model's own."
        raise InputError(Problem(message, remedy, subject.name))
    degrees = np.column_stack([longitude, latitude]).round(_DEGREE_DECIMALS).tolist()
    points = {point: (x, y) for point, (x, y) in zip(owners, degrees, strict=True)}
    note = f"The GeoJSON is in WGS 84, converted from {label}."
    return Places(points, note + gaps, _scale_warnings(subject, points, label), crs.is_geographic)


def _to_wgs84(xy: NDArray[np.float64], crs: CRS, label: str) -> NDArray[np.float64]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(Problem(f"{label} cannot be converted to WGS 84.", "Check --crs.")) from None
    return np.array(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def _fits(longitude: NDArray[np.float64], latitude: NDArray[np.float64], crs: CRS) -> NDArray[np.bool_]:
    fits: NDArray[np.bool_] = (np.abs(longitude) <= 180) & (np.abs(latitude) <= 90)
    if (area := crs.area_of_use) is not None:
        width = (area.east - area.west) % 360 or 360  # an area may span the date line
        east_of_edge = (np.where(fits, longitude, 0.0) - area.west + _MARGIN_LONGITUDE) % 360
        fits &= east_of_edge <= width + 2 * _MARGIN_LONGITUDE
        fits &= (latitude >= area.south - _MARGIN_LATITUDE) & (latitude <= area.north + _MARGIN_LATITUDE)
    return fits


def _scale_warnings(subject: Subject, points: Mapping[Point, Point], label: str) -> tuple[str, ...]:
    """A wrong system often still lands inside its own area, but seldom at the right scale."""
    from pyproj import Geod

    position = {node.id: points[node.position] for node in subject.nodes if node.position is not None}
    pipes = [p for p in subject.links if p.start in position and p.end in position and p.length > 0]
    earth = Geod(ellps="WGS84")
    ratios = [earth.inv(*position[pipe.start], *position[pipe.end])[2] / pipe.length for pipe in pipes]
    ratio = float(np.median(ratios)) if ratios else 1.0
    if 1 / _PLAUSIBLE_SCALE < ratio < _PLAUSIBLE_SCALE:
        return ()
    return (
        f"In {label}, a typical pipe is drawn {number(ratio)} times as long as the model says it is. "
        "Check --crs: the GeoJSON may be in the wrong place.",
    )
