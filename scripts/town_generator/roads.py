"""Lays the plan's main roads on the map."""

from __future__ import annotations

from itertools import pairwise

from town_generator.geometry import curve, unit
from town_generator.land import RIVER_BANK, Land
from town_generator.plan import PLACES, ROADS, Road
from town_generator.street_map import Corner, StreetMap

COUNTRY_SPACING = 220.0  # m between junctions where nothing is built
TRACE_STEP = 5.0  # m


def lay_roads(land: Land) -> StreetMap:
    street_map = StreetMap()
    places: dict[str, Corner] = {}
    for road in ROADS:
        corners = []
        for stop in _stops(road, land):
            if not isinstance(stop, str):
                corners.append(street_map.add_corner(stop, road.zone))
                continue
            if stop not in places:
                places[stop] = street_map.add_corner(PLACES[stop] * land.stretch, road.zone)
                places[stop].id = stop if stop.isupper() else ""
            corners.append(places[stop])
        for start, end in pairwise(corners):
            street_map.add_street(start, end, road)
    return street_map


def _stops(road: Road, land: Land) -> list[str | complex]:
    """The road's named places, with a point for every street block between them."""
    points = [(PLACES[stop] if isinstance(stop, str) else stop) * land.stretch for stop in road.route]
    padded = [points[0], *points, points[-1]]
    headings = [unit(after - before) for before, after in zip(padded, padded[2:], strict=False)]
    stops = [road.route[0]]
    last = points[0]
    for leg, (start, end) in enumerate(pairwise(points)):
        target = road.route[leg + 1]
        pieces = round(abs(end - start) / TRACE_STEP)
        for point in curve(start, headings[leg], end, headings[leg + 1], pieces):
            district = land.district_at(point)
            spacing = district.style.block * 1.15 if district else COUNTRY_SPACING
            crowds_place = isinstance(target, str) and abs(end - point) < 0.6 * spacing
            in_river = abs(land.north_of_river(point)) < RIVER_BANK
            if abs(point - last) >= spacing and not crowds_place and not in_river:
                stops.append(point)
                last = point
        if isinstance(target, str):
            stops.append(target)
            last = end
    return stops
