"""Space-vector modulation of a two-level bridge."""

from __future__ import annotations

import cmath
import math

_SECTOR = math.pi / 3
# Which phases are at the upper rail in each active vector, counter-clockwise from phase a.
_VECTORS = ((1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1))


def duty_cycles(reference: complex, dc_voltage: float) -> tuple[float, float, float]:
    """The share of a switching period for which each phase is at the upper rail.

    `reference` is α + jβ, in peak phase volts. One beyond the hexagon is shortened, and keeps its angle.
    """
    sector, angle = divmod(cmath.phase(reference) % math.tau, _SECTOR)
    depth = math.sqrt(3) * abs(reference) / dc_voltage
    first, second = depth * math.sin(_SECTOR - angle), depth * math.sin(angle)
    if (active := first + second) > 1:
        first, second = first / active, second / active
    rest = (1 - first - second) / 2  # in each of the two zero vectors
    behind, ahead = _VECTORS[int(sector) % 6], _VECTORS[(int(sector) + 1) % 6]
    a, b, c = (rest + first * one + second * other for one, other in zip(behind, ahead, strict=True))
    return a, b, c


def average_voltage(duties: tuple[float, float, float], dc_voltage: float) -> complex:
    """What those duty cycles put on the load, as α + jβ."""
    return (
        2
        / 3
        * dc_voltage
        * sum(duty * cmath.rect(1, phase * math.tau / 3) for phase, duty in enumerate(duties))
    )
