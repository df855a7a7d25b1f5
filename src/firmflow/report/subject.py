"""What a report is about: a model's name and units, and its network if it has one to draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from firmflow.core.wording import count
from firmflow.report.display import Display, UnitSystem
from firmflow.water.network import Link, Network, Pipe, Point, Valve


class MapNode(NamedTuple):
    id: str
    kind: str  # drawn with the symbol of that name in page/assets/symbols.js, if there is one
    position: Point | None = None


class MapLink(NamedTuple):
    id: str
    kind: str
    start: str
    end: str
    size: str = ""  # in words
    length: float = 0.0  # m, or 0 if unknown
    vertices: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Subject:
    name: str  # of the model's file
    title: str
    facts: str  # one line on its size
    display: Display
    nodes: Sequence[MapNode] = ()
    links: Sequence[MapLink] = ()


def _water_link(link: Link, display: Display) -> MapLink:
    size, length = "", 0.0
    if isinstance(link, Pipe):
        size, length = f"{display.diameter(link.diameter)}, {display.length(link.length)} long", link.length
    elif isinstance(link, Valve):
        size = f"{link.type}, {display.diameter(link.diameter)}"
    return MapLink(link.id, link.kind, link.start, link.end, size, length, link.vertices)


def water_subject(network: Network, units: UnitSystem | None = None) -> Subject:
    display = Display.of(network.units, units)
    length = display.distance(sum(pipe.length for pipe in network.pipes))
    facts = (
        f"{count(len(network.junctions), 'junction')}, {count(len(network.pipes), 'pipe')} ({length}), "
        f"{count(len(network.pumps), 'pump')}, {count(len(network.valves), 'valve')}, "
        f"{count(len(network.tanks), 'tank')}"
    )
    nodes = [MapNode(node.id, node.kind, node.position) for node in network.nodes]
    links = [_water_link(link, display) for link in network.links]
    return Subject(network.origin.name, network.title, facts, display, nodes, links)
