"""Puts a pipe in every street: its ID, course, diameter and roughness."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import count
from random import Random

from firmflow.core.units import LITRE
from firmflow.water.network import Pipe
from town_generator.customers import Users
from town_generator.geometry import angle_between, curve, map_position, path_length
from town_generator.land import Land
from town_generator.plan import ESTATE
from town_generator.street_map import Corner, Street, StreetMap

MILLIMETRE = 1e-3
DIAMETERS_MM = (50, 80, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 900, 1000, 1200, 1400)
# A local street gets the first diameter (mm) whose limit covers the mean flow (L/s) that it passes on.
LOCAL_SIZES = ((100, 1.2), (150, 5.0), (200, 11.0), (250, 20.0), (300, float("inf")))
SURVEY_YEAR = 2025


def lay_pipes(
    street_map: StreetMap, users: Mapping[Corner, Users], land: Land, random: Random
) -> tuple[Pipe, ...]:
    flows = _local_flows(street_map, users)
    numbers: Counter[str] = Counter()
    pipes = []
    for street in street_map.streets:
        if street.road:
            diameter_mm, built = scaled_diameter_mm(street.road.diameter_mm, land), street.road.built
        else:
            diameter_mm, built = _local_diameter_mm(street, flows[street], land), _year(street, land, random)
        bends = _bends(street)
        pipes.append(
            Pipe(
                _pipe_id(street, land, numbers),
                street.start.id,
                street.end.id,
                length=round(path_length([street.start.point, *bends, street.end.point]), 1),
                diameter=diameter_mm * MILLIMETRE,
                roughness=hazen_williams(built, diameter_mm),
                status="closed" if street.is_boundary else "open",
                vertices=tuple(map_position(bend) for bend in bends),
            )
        )
    return tuple(pipes)


def scaled_diameter_mm(planned_mm: int, land: Land) -> int:
    """The commercial size that loses about the same head in a town of another scale."""
    # Flow grows with the scale and length with its root, and loss goes as L·Q^1.852 / D^4.871.
    wanted = planned_mm * land.scale ** ((1.852 + 0.5) / 4.871)
    return min(DIAMETERS_MM, key=lambda size: abs(size - wanted))


def hazen_williams(built: int, diameter_mm: int) -> int:
    """C for the material that was usual in that year, at its present age."""
    age = SURVEY_YEAR - built
    if built < 1960:  # unlined cast iron, where deposits choke small bores most
        return round(130 - age * (0.45 if diameter_mm <= 100 else 0.33))
    if built < 1980 or diameter_mm >= 200:  # asbestos cement, or lined ductile iron
        return round(140 - 0.25 * age)
    return round(150 - 0.2 * age)  # PVC or polyethylene


def _pipe_id(street: Street, land: Land, numbers: Counter[str]) -> str:
    crosses_river = land.north_of_river(street.start.point) * land.north_of_river(street.end.point) < 0
    if street.road and street.road.bridge and crosses_river:
        return street.road.bridge
    prefix = f"{street.road.name}-" if street.road else "BOUNDARY-" if street.is_boundary else "P"
    numbers[prefix] += 1
    return f"{prefix}{numbers[prefix]}"


def _year(street: Street, land: Land, random: Random) -> int:
    district = land.district_at(street.start.point) or land.district_at(street.end.point)
    if district is None or (district.built < 1960 and random.random() < 0.2):
        return random.randint(1990, 2020)  # renewed
    return district.built + random.randint(-6, 6)


def _local_diameter_mm(street: Street, flow: float, land: Land) -> int:
    diameter_mm = next(size for size, limit in LOCAL_SIZES if flow <= limit * LITRE)
    district = land.district_at(street.middle)
    if district and district.style is ESTATE:
        return max(diameter_mm, 150)  # for fire flows
    if len(street.end.streets) == 1 and flow < 0.3 * LITRE:
        return 50 if street.length < 60 else 80
    return diameter_mm


def _local_flows(street_map: StreetMap, users: Mapping[Corner, Users]) -> defaultdict[Street, float]:
    """Mean flows (m³/s) if everybody were supplied by the shortest way from a main."""
    ties = count()
    queue: list[tuple[float, int, Corner, Street | None]] = [
        (0.0, next(ties), corner, None)
        for corner in street_map.corners
        if any(street.road for street in corner.streets)
    ]
    feeds: dict[Corner, Street | None] = {}
    while queue:
        distance, _, corner, feed = heapq.heappop(queue)
        if corner not in feeds:
            feeds[corner] = feed
            for street in corner.streets:
                if not street.is_boundary:
                    entry = (distance + street.length, next(ties), street.far_end(corner), street)
                    heapq.heappush(queue, entry)

    flows: defaultdict[Street, float] = defaultdict(float)
    drawn = defaultdict(float, {corner: served.mean_demand for corner, served in users.items()})
    for corner, feed in reversed(feeds.items()):
        if feed:
            flows[feed] = drawn[corner]
            drawn[feed.far_end(corner)] += drawn[corner]
    return flows


def _bends(street: Street) -> list[complex]:
    """Vertices that curve a street smoothly into the streets that carry it on. None if nearly straight."""
    leaving, arriving = _through_heading(street, street.start), -_through_heading(street, street.end)
    if angle_between(leaving, arriving) < 9:
        return []
    return curve(street.start.point, leaving, street.end.point, arriving, pieces=4)


def _through_heading(street: Street, corner: Corner) -> complex:
    heading = street.heading_from(corner)
    for other in corner.streets:
        coming = -other.heading_from(corner)
        if angle_between(heading, coming) < 35:
            return (heading + coming) / abs(heading + coming)
    return heading
