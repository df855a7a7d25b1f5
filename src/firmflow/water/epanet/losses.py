"""Water delivered and lost according to EPANET."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmflow.water.epanet.session import Session
from firmflow.water.hydraulics.layout import Array
from firmflow.water.volumes import add_volumes

_EMPTY_WITHIN = 1e-3  # m


@dataclass(frozen=True)
class EpanetRun:
    demand: Array  # [interval, junction], m³
    delivered: Array
    converged: bool
    empty_tanks: frozenset[str]  # those that ran down to their minimum

    def unserved(self, expected: Array) -> float:
        return float(np.maximum(expected - self.delivered, 0.0).sum())


def run_epanet(session: Session, edges: Array, closed: Sequence[int] = ()) -> EpanetRun:
    """Run up to the last edge, with the links closed from the first."""
    network = session.network
    demand, delivered = np.zeros((2, len(edges) - 1, len(network.junctions)))
    floors = np.array([tank.elevation + tank.min_level + _EMPTY_WITHIN for tank in network.tanks])
    had_water, emptied = np.zeros((2, len(floors)), bool)
    converged, since = True, 0.0
    wanted = given = np.zeros(len(network.junctions))
    for time in session.solve(edges[-1], closed, edges[0]):
        add_volumes(demand, edges, since, time - since, wanted)
        add_volumes(delivered, edges, since, time - since, given)
        since, wanted = time, np.maximum(session.demands(), 0.0)
        given = np.clip(session.deliveries(), 0.0, wanted)
        converged &= session.converged or time >= edges[-1]
        is_empty = session.heads()[len(network.nodes) - len(floors) :] <= floors
        emptied |= is_empty & had_water
        had_water |= ~is_empty
    empty_tanks = frozenset(network.tanks[index].id for index in np.flatnonzero(emptied))
    return EpanetRun(demand, delivered, converged, empty_tanks)


def tolerance(epanet_unserved: float, demand: float) -> float:
    """How far (m³) two engines may differ on a failure's unserved volume, given the period's whole demand."""
    return max(0.02 * epanet_unserved, 0.0005 * demand)
