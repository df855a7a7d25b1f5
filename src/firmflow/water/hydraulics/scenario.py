"""What goes into the engine, and what comes out. Nodes and links are indices into the model's own lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmflow.water.hydraulics import layout
from firmflow.water.hydraulics.layout import Array, States


@dataclass(frozen=True)
class State:
    """Everything needed to go on from one moment. It suits only the engine that made it."""

    arrays: States
    trouble: int = 0  # met on the way here, and so passed on to every scenario that starts here
    trouble_time: float = 0.0

    @property
    def time(self) -> float:
        return float(self.arrays.time[0])


@dataclass(frozen=True, slots=True)
class Scenario:
    """A run from a saved state to `end_time`. Times are seconds on the model's clock."""

    start: State
    end_time: float
    outages: Sequence[tuple[int, float, float]] = ()  # link, failure time, repair time


@dataclass(frozen=True)
class Yardstick:
    """What scenarios are measured against. Volumes are m³, by interval and junction."""

    edges: Array  # the intervals' bounds in time
    demand: Array
    expected: Array  # a scenario is charged with what it delivers below this
    customers: Array | None  # by junction; None counts users by their expected volume
    affected_below: float  # a node that gets less than this share of the expected is affected


@dataclass(frozen=True)
class Step:
    """One solution, which holds from `time` for `duration`. Flows are m³/s."""

    time: float
    duration: float
    head: Array  # by node; NaN if cut off
    flow: Array  # by link
    status: Array  # by link: CLOSED, OPEN or ACTIVE
    failed: Array  # by link
    demand: Array  # by junction; negative for an inflow
    delivered: Array
    leakage: Array
    stored: Array  # by tank, m³ above its minimum


@dataclass(frozen=True)
class BatchResult:
    outcomes: Array  # a layout.OUTCOME for each scenario
    unserved: Array  # [scenario, interval], m³
    affected: Array  # [scenario, interval], customers or m³
    hits: Array  # a layout.HIT for each scenario and node that lost water, in that order


def balance_error(outcomes: Array) -> Array:
    """Water that appeared or vanished, as a share of what was asked for or supplied."""
    used = outcomes["delivered"] + outcomes["leakage"] + outcomes["overflow"] + outcomes["tank_gain"]
    scale = np.maximum(outcomes["demand"] + outcomes["leakage"], np.abs(outcomes["supplied"]))
    return np.asarray(np.abs(outcomes["supplied"] - used) / np.maximum(scale, 1.0))


def trouble_name(trouble: int) -> str:
    if trouble & layout.NOT_CONVERGED:
        return "not_converged"
    return "controls_cycle" if trouble & layout.CONTROLS_CYCLE else "ok"
