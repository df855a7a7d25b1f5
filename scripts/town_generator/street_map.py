"""A growing graph of corners and streets, which can be searched by position."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

from town_generator.geometry import unit
from town_generator.plan import Road, Zone

CELL = 250.0  # m; a search covers the cell of its point and the eight around it


@dataclass(eq=False)
class Corner:
    point: complex
    zone: Zone
    id: str = ""
    streets: list[Street] = field(default_factory=list, repr=False)


@dataclass(eq=False)
class Street:
    start: Corner
    end: Corner
    road: Road | None = None  # None for a local street

    @property
    def middle(self) -> complex:
        return (self.start.point + self.end.point) / 2

    @property
    def length(self) -> float:
        """As the crow flies."""
        return abs(self.end.point - self.start.point)

    @property
    def is_boundary(self) -> bool:
        return self.start.zone != self.end.zone

    def far_end(self, corner: Corner) -> Corner:
        return self.end if corner is self.start else self.start

    def heading_from(self, corner: Corner) -> complex:
        return unit(self.far_end(corner).point - corner.point)


class StreetMap:
    def __init__(self) -> None:
        self.corners: list[Corner] = []
        self.streets: list[Street] = []
        self._cells: defaultdict[tuple[int, int], list[Street]] = defaultdict(list)

    def add_corner(self, point: complex, zone: Zone) -> Corner:
        self.corners.append(Corner(point, zone))
        return self.corners[-1]

    def add_street(self, start: Corner, end: Corner, road: Road | None = None) -> Street:
        street = Street(start, end, road)
        for members in self._lists_of(street):
            members.append(street)
        self.streets.append(street)
        return street

    def split(self, street: Street, point: complex) -> Corner:
        """Put a new corner into a street."""
        for members in self._lists_of(street):
            members.remove(street)
        corner = self.add_corner(point, street.start.zone)
        self.add_street(street.start, corner, street.road)
        self.add_street(corner, street.end, street.road)
        # The halves take the old street's place, so that a road's pipes stay in order.
        halves = [self.streets.pop(-2), self.streets.pop()]
        place = self.streets.index(street)
        self.streets[place : place + 1] = halves
        return corner

    def streets_near(self, point: complex) -> list[Street]:
        column, row = _cell(point)
        cells = product(range(column - 1, column + 2), range(row - 1, row + 2))
        return [street for cell in cells for street in self._cells[cell]]

    def nearest_corner(self, point: complex) -> Corner:
        return min(self.corners, key=lambda corner: abs(corner.point - point))

    def _lists_of(self, street: Street) -> tuple[list[Street], ...]:
        return street.start.streets, street.end.streets, self._cells[_cell(street.middle)]


def _cell(point: complex) -> tuple[int, int]:
    return int(point.real // CELL), int(point.imag // CELL)
