"""Islands, ties, and which islands any source can reach."""

from __future__ import annotations

import numpy as np

from firmflow.core.kernels.compiler import inlined, kernel
from firmflow.energy.layout import Grid, Work


@inlined
def _root(work: Work, node: int) -> int:
    while work.island[node] != node:
        work.island[node] = work.island[work.island[node]]
        node = work.island[node]
    return node


@inlined
def _close(grid: Grid, work: Work, link: int) -> None:
    first, second = _root(work, grid.start[link]), _root(work, grid.end[link])
    work.island[min(first, second)] = max(first, second)
    work.firm[max(first, second)] = work.firm[first] or work.firm[second]
    work.closed[link] = True


@kernel
def find_islands(grid: Grid, work: Work) -> None:
    """A tie closes to mend a split, or to reach an island with no firm source. It never makes a loop."""
    links = len(grid.start)
    for node in range(len(work.island)):
        work.island[node], work.firm[node], work.degree[node] = node, False, 0
    for device in range(len(grid.node)):
        if grid.is_firm[device] and work.out[links + device] == 0 and grid.capacity[device] > 0.0:
            work.firm[grid.node[device]] = True
    for link in range(links):
        work.closed[link] = False
        if work.out[link] == 0 and not grid.is_tie[link]:
            _close(grid, work, link)
    for link in grid.ties:
        first, second = _root(work, grid.start[link]), _root(work, grid.end[link])
        is_wanted = grid.closes_loop[link] or not (work.firm[first] and work.firm[second])
        if work.out[link] == 0 and first != second and is_wanted:
            _close(grid, work, link)
    for link in range(links):
        if work.closed[link]:
            for node in (grid.start[link], grid.end[link]):
                work.degree[node] += 1
                work.leaf_limit[node] = grid.most[link]
    for node in range(len(work.island)):
        work.island[node] = _root(work, node)
        if work.degree[node] != 1 or grid.has_store[node]:
            work.leaf_limit[node] = np.inf


@kernel
def find_live(grid: Grid, work: Work) -> int:
    """Which islands a source can reach, in any weather. Returns the number of loads in the others."""
    links = len(grid.start)
    for node in range(len(work.island)):
        work.live[node], work.loss[node] = False, 0.0
    for device in range(len(grid.node)):
        work.usable[device] = (
            grid.input[device] < 0 and work.out[links + device] == 0 and grid.capacity[device] > 0
        )
        if work.usable[device]:
            work.live[work.island[grid.node[device]]] = True
    spreading = True
    while spreading:
        spreading = False
        for device in grid.converters:
            if (
                not work.usable[device]
                and work.out[links + device] == 0
                and work.live[work.island[grid.input[device]]]
            ):
                work.usable[device] = spreading = True
                work.live[work.island[grid.node[device]]] = True
                if grid.heat_node[device] >= 0:
                    work.live[work.island[grid.heat_node[device]]] = True
    for link in grid.links[: grid.link_from[1]]:
        if work.closed[link] and work.live[work.island[grid.start[link]]]:
            work.loss[grid.start[link]] += grid.heat_loss[link] / 2
            work.loss[grid.end[link]] += grid.heat_loss[link] / 2
    dead = 0
    for node in grid.load_node:
        dead += not work.live[work.island[node]]
    return dead
