"""Plane geometry on complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from firmflow.water.network import Point

MAP_ORIGIN = -15_000 - 15_000j  # far enough south-west that coordinates are positive, as on a survey grid


def map_position(point: complex) -> Point:
    shifted = point - MAP_ORIGIN
    return round(shifted.real, 1), round(shifted.imag, 1)


def unit(vector: complex) -> complex:
    return vector / abs(vector)


def turn(heading: complex, degrees: float) -> complex:
    return heading * cmath.rect(1.0, math.radians(degrees))


def angle_between(first: complex, second: complex) -> float:
    """In degrees, from 0 to 180."""
    return abs(math.degrees(cmath.phase(first / second)))


def path_length(points: Sequence[complex]) -> float:
    return sum(abs(end - start) for start, end in pairwise(points))


def nearest_on_segment(point: complex, start: complex, end: complex) -> complex:
    along = ((point - start) / (end - start)).real
    return start + (end - start) * min(max(along, 0.0), 1.0)


def crossing(start: complex, end: complex, other_start: complex, other_end: complex) -> complex | None:
    """Where two segments cross, if they do."""
    # In this frame the first segment runs from 0 to 1 on the real axis.
    first, second = (other_start - start) / (end - start), (other_end - start) / (end - start)
    if first.imag * second.imag > 0 or first.imag == second.imag:
        return None
    along = (first + (second - first) * first.imag / (first.imag - second.imag)).real
    return start + (end - start) * along if 0 <= along <= 1 else None


def curve(start: complex, leaving: complex, end: complex, arriving: complex, pieces: int) -> list[complex]:
    """The inner points of a cubic Hermite curve, given its heading at each end."""
    span = abs(end - start)
    return [
        start + (end - start) * t * t * (3 - 2 * t) + span * t * (1 - t) * (leaving * (1 - t) - arriving * t)
        for t in (piece / pieces for piece in range(1, pieces))
    ]
