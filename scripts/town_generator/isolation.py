"""Places isolation valves as a utility would have: by rule, with gaps."""

from __future__ import annotations

from collections import defaultdict
from random import Random

from firmflow.water.network import Network, Pipe
from town_generator.plan import ROADS

MISSING_AT_CROSSINGS = 0.2  # share of the valves called for by the N-1 rule that were never fitted
LINE_VALVES_ON_MAINS, LINE_VALVES_ON_STREETS = 0.45, 0.12  # chance at a joint between two pipes
SMALLEST_MAIN = 0.15  # m


def place_valves(network: Network, random: Random) -> list[tuple[str, str]]:
    """(link, node) for each valve, which sits on that link next to that node."""
    pipes_at: defaultdict[str, list[Pipe]] = defaultdict(list)
    for pipe in network.pipes:
        pipes_at[pipe.start].append(pipe)
        pipes_at[pipe.end].append(pipe)

    valves = _always_valved(network)
    for node, pipes in pipes_at.items():
        # N-1: the largest pipe is the one that goes without.
        largest, *others = sorted(pipes, key=lambda pipe: -pipe.diameter)
        if len(pipes) > 2:
            chance = 1 - MISSING_AT_CROSSINGS
        else:
            chance = LINE_VALVES_ON_MAINS if largest.diameter >= SMALLEST_MAIN else LINE_VALVES_ON_STREETS
        valves |= {(pipe.id, node) for pipe in others if random.random() < chance}
    return sorted(valves, key=lambda valve: (network.link_index[valve[0]], valve[1]))


def _always_valved(network: Network) -> set[tuple[str, str]]:
    """Both ends of pumps, control valves, bridges, tank pipes and zone boundaries."""
    bridges = {road.bridge for road in ROADS}
    tanks = {tank.id for tank in network.tanks}
    return {
        (link.id, node)
        for link in network.links
        if link.kind != "pipe" or link.id in bridges or link.end in tanks or link.status == "closed"
        for node in (link.start, link.end)
    }
