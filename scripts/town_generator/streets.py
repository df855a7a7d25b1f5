"""Grows local streets out from the main roads, a block at a time, until the districts are full."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from random import Random

from town_generator.geometry import angle_between, crossing, nearest_on_segment, turn
from town_generator.land import Land
from town_generator.plan import Style
from town_generator.street_map import Corner, Street, StreetMap

SHARPEST_CORNER = 50.0  # degrees
SHORTEST_STREET = 28.0  # m
THROUGH_STREET_BLOCKS = 30


@dataclass(frozen=True)
class Tip:
    """The growing end of a street."""

    corner: Corner
    heading: complex
    bend: float  # from -1 to 1; kept along the street, which makes crescents
    blocks_left: int
    dead_end: bool


def grow_streets(street_map: StreetMap, land: Land, random: Random) -> None:
    grower = _Grower(street_map, land, random)
    for street in street_map.streets:
        district = land.district_at(street.start.point)
        if district and not street.start.id:
            grower.branch(street.start, street.heading_from(street.start), district.style)
    random.shuffle(grower.tips)
    while grower.tips:
        grower.extend(grower.tips.popleft())


class _Grower:
    def __init__(self, street_map: StreetMap, land: Land, random: Random) -> None:
        self.map = street_map
        self.land = land
        self.random = random
        self.tips: deque[Tip] = deque()

    def branch(self, corner: Corner, heading: complex, style: Style) -> None:
        for side in (-90, 90):
            if self.random.random() < style.branching:
                dead_end = self.random.random() < style.cul_de_sacs
                blocks = self.random.randint(1, 2) if dead_end else THROUGH_STREET_BLOCKS
                aside = turn(heading, side + self.random.uniform(-0.5, 0.5) * style.winding)
                self.tips.append(Tip(corner, aside, self.random.uniform(-1, 1), blocks, dead_end))

    def extend(self, tip: Tip) -> None:
        start = tip.corner
        district = self.land.district_at(start.point + 50 * tip.heading)
        if district is None or not _has_room(start, tip.heading):
            return
        style = district.style
        step = tip.heading * style.block * self.random.uniform(0.75, 1.25) * (0.75 if tip.dead_end else 1)
        others = [street for street in self.map.streets_near(start.point) if street not in start.streets]
        met = _first_crossing(start.point, start.point + 1.45 * step, others)
        end = start.point + step
        if met is None:
            met = _nearest_within(end, 0.48 * style.block, others)
        if met is not None:
            if not tip.dead_end and self.random.random() < style.joining:
                self._join(start, *met, others)
            return
        reached = self.land.district_at(end)
        if reached is None or reached.zone != start.zone or self._crosses_river(start.point, end):
            return
        corner = self.map.add_corner(end, start.zone)
        self.map.add_street(start, corner)
        if tip.blocks_left > 1:
            onward = turn(tip.heading, (tip.bend + self.random.uniform(-0.5, 0.5)) * style.winding)
            # Going first lets a street run on before side streets hem it in.
            place = self.tips.appendleft if self.random.random() < 0.6 else self.tips.append
            place(replace(tip, corner=corner, heading=onward, blocks_left=tip.blocks_left - 1))
            self.branch(corner, tip.heading, style)

    def _join(self, start: Corner, street: Street, point: complex, others: list[Street]) -> None:
        """End on another street: at its nearer corner if that is close, or else at a new tee."""
        nearer = min(street.start, street.end, key=lambda corner: abs(corner.point - point))
        at_corner = abs(nearer.point - point) < SHORTEST_STREET
        span = (nearer.point if at_corner else point) - start.point
        if abs(span) < SHORTEST_STREET or not _has_room(start, span):
            return
        if street.is_boundary or self._crosses_river(street.start.point, street.end.point, start.point):
            return
        if at_corner:
            in_the_way = [other for other in others if other not in nearer.streets]
            is_clear = _first_crossing(start.point, nearer.point, in_the_way) is None
            if is_clear and not nearer.id and _has_room(nearer, -span):
                self.map.add_street(start, nearer)
        elif SHARPEST_CORNER < angle_between(span, street.heading_from(nearer)) < 180 - SHARPEST_CORNER:
            self.map.add_street(start, self.map.split(street, point))

    def _crosses_river(self, *points: complex) -> bool:
        return len({self.land.north_of_river(point) > 0 for point in points}) > 1


def _has_room(corner: Corner, heading: complex) -> bool:
    return len(corner.streets) < 4 and all(
        angle_between(heading, street.heading_from(corner)) > SHARPEST_CORNER for street in corner.streets
    )


def _first_crossing(start: complex, end: complex, streets: list[Street]) -> tuple[Street, complex] | None:
    crossings = [
        (street, point)
        for street in streets
        if (point := crossing(start, end, street.start.point, street.end.point)) is not None
    ]
    return min(crossings, key=lambda met: abs(met[1] - start), default=None)


def _nearest_within(point: complex, reach: float, streets: list[Street]) -> tuple[Street, complex] | None:
    nearest = [
        (street, nearest_on_segment(point, street.start.point, street.end.point)) for street in streets
    ]
    within = [met for met in nearest if abs(met[1] - point) < reach]
    return min(within, key=lambda met: abs(met[1] - point), default=None)
