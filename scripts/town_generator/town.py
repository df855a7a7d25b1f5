"""Puts the town together."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from random import Random

from firmflow.core.units import DAY
from firmflow.water.network import Junction, Network, Times
from town_generator.customers import PATTERNS, Users, settle
from town_generator.facilities import build_facilities
from town_generator.geometry import map_position
from town_generator.isolation import place_valves
from town_generator.land import Land
from town_generator.pipework import lay_pipes
from town_generator.plan import Zone
from town_generator.roads import lay_roads
from town_generator.streets import grow_streets

DEFAULT_SEED = 1


@dataclass(frozen=True)
class Town:
    network: Network
    users: dict[str, Users]  # by node ID
    valves: list[tuple[str, str]]  # (link, node)


def build_town(scale: float = 1.0, seed: int = DEFAULT_SEED) -> Town:
    """A town with about `scale` times the area, pipes and demand of the built-in one."""
    random = Random(seed)
    land = Land(scale)
    street_map = lay_roads(land)
    grow_streets(street_map, land, random)
    users = settle(street_map, land, random)
    for number, corner in enumerate((corner for corner in street_map.corners if not corner.id), start=1):
        corner.id = f"J{number}"

    zone_demand: defaultdict[Zone, float] = defaultdict(float)
    for corner, served in users.items():
        zone_demand[corner.zone] += served.mean_demand
    facilities = build_facilities(zone_demand, land)
    junctions = tuple(
        Junction(
            corner.id,
            round(land.elevation(corner.point), 1),
            users[corner].demands if corner in users else (),
            position=map_position(corner.point),
        )
        for corner in street_map.corners
    )
    network = replace(
        facilities,
        title="An invented town with four pressure zones",
        junctions=junctions,
        pipes=lay_pipes(street_map, users, land, random) + facilities.pipes,
        patterns=PATTERNS,
        times=Times(duration=DAY),
    )
    users_by_node = {corner.id: served for corner, served in users.items()}
    return Town(network, users_by_node, place_valves(network, random))
