"""Integrates a device from one change of its inputs to the next, and keeps its energy accounts."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from firmflow.core.batches import stop_if_abandoned
from firmflow.dynamics.inputs import Inputs, Values
from firmflow.dynamics.model import Device, RunFailed
from firmflow.energy.series.columns import Floats

TOLERANCE = 1e-6
SAMPLES = 1500
_SPARE_STEPS, _STEPS_PER_EDGE = 50_000, 1000  # a run's allowance; a sound model takes a few hundred an edge
_NUDGE = 1e-8  # of a state's usual size, for derivatives
_LSODA = threading.Lock()  # older versions of SciPy keep its state in globals


class Balance(NamedTuple):
    """Energy over a run, J."""

    supplied: float
    delivered: float
    lost: float
    stored: float
    turnover: float  # all that came in, from whichever side

    @property
    def error(self) -> float:
        """The share of the turnover that is not accounted for."""
        return abs(self.supplied - self.delivered - self.lost - self.stored) / self.turnover


@dataclass(frozen=True)
class Run:
    series: pd.DataFrame
    balance: Balance
    inputs: Inputs

    def column(self, name: str) -> Floats:
        return self.series[name].to_numpy(float)

    def last(self, name: str) -> float:
        return float(self.column(name)[-1])

    def settles_at(self, good: np.ndarray) -> float:
        """The time from which `good` holds to the end, or NaN."""
        bad = np.flatnonzero(~good)
        return math.nan if not good[-1] else float(self.column("time_s")[bad[-1] + 1 if len(bad) else 0])


@dataclass
class _Allowance:
    """The error that a step may make, and the steps left before the run counts as stuck."""

    relative: float
    absolute: Floats
    steps: int = _SPARE_STEPS


def solve(device: Device[Any], inputs: Inputs, tolerance: float = TOLERANCE, samples: int = SAMPLES) -> Run:
    """Raises RunFailed, and returns nothing, if any part of the run cannot be solved."""
    given = inputs.with_defaults(device.channels())
    inputs = device.prepare(given)
    end = inputs.duration
    period = device.period(end)
    ticks = {_snap(tick * period) for tick in range(math.ceil(end / period))} if period else set()
    edges = sorted(edge for edge in {0.0, *ticks, *map(_snap, inputs.changes())} if edge < _snap(end))
    times = np.array([_snap(time) for time in np.linspace(0, end, samples + 1)])

    first, sizes = zip(*device.start(inputs.from_time(0)(0)), strict=True)
    state = np.array([*first, 0, 0, 0, 0], float)
    slack = tolerance * np.array([*sizes, *[device.rating * end] * 4])
    memory, rows = None, []
    allowance = _Allowance(tolerance, slack)
    for start, stop in pairwise([*edges, times[-1]]):
        u = inputs.from_time(start + 1e-9 * (stop - start) + 1e-11 * start)  # clear of rounding at the edge
        if start in ticks:
            memory = device.sample(state[:-4].tolist(), u(start), memory)
        # A sample that falls on a step shows the moment before it, not a spike that lasts microseconds.
        wanted = times[
            np.searchsorted(times, start, "right") if start else 0 : np.searchsorted(times, stop, "right")
        ]
        states, state = _advance(device, u, memory, state, (start, stop), wanted, allowance)
        for time, x in zip(wanted.tolist(), states, strict=True):
            outputs = device.evaluate(x[:-4].tolist(), u(time), memory).outputs
            rows.append({"time_s": time, **outputs, **{name: u(time)[name] for name in given.signals}})

    supplied, delivered, lost, turnover = state[-4:].tolist()
    stored = device.stored(state[:-4].tolist()) - device.stored(list(first))
    idle = 1e-3 * device.rating * end  # where nothing flows, rounding must not count as an error
    return Run(pd.DataFrame(rows), Balance(supplied, delivered, lost, stored, max(turnover, idle)), inputs)


def _snap(time: float) -> float:
    """So that times which differ only by rounding make one edge."""
    return float(f"{time:.12g}")


def _advance(
    device: Device[Any],
    u: Callable[[float], Values],
    memory: Any,
    state: Floats,
    span: tuple[float, float],
    wanted: Floats,
    allowance: _Allowance,
) -> tuple[list[Floats], Floats]:
    """The states at the `wanted` times, and at the end of the span."""
    from scipy.integrate import LSODA

    start, stop = span

    def rates(elapsed: float, x: Floats) -> list[float]:
        changes, supplied, delivered, lost, _ = device.evaluate(x.tolist()[:-4], u(start + elapsed), memory)
        return [*changes, supplied, delivered, lost, max(abs(supplied), abs(delivered), lost)]

    def jacobian(elapsed: float, x: Floats) -> Floats:
        # LSODA's own differences shrink with a state, so at rest they are all rounding and it crawls.
        nudges = _NUDGE * np.maximum(np.abs(x), allowance.absolute / allowance.relative)
        here, columns = np.array(rates(elapsed, x)), np.zeros((len(x), len(x)))
        columns[:-4] = [rates(elapsed, row) - here for row in (x + np.diag(nudges))[:-4]]
        return np.asarray(columns.T / nudges)

    # The clock restarts, or late in a long run it could not resolve a converter's microseconds.
    due = (wanted - start).tolist()
    states = [state] if due and due[0] == 0 else []
    with _LSODA:
        solver = LSODA(
            rates, 0.0, state, stop - start, rtol=allowance.relative, atol=allowance.absolute, jac=jacobian
        )
        allowance.steps = min(allowance.steps + _STEPS_PER_EDGE, _SPARE_STEPS)
        while allowance.steps:
            allowance.steps -= 1
            stop_if_abandoned()
            try:
                trouble = solver.step() or device.breakdown(solver.y.tolist()[:-4])
            except (ArithmeticError, ValueError):
                trouble = "the model's states left the range in which its equations hold"
            if trouble or not math.isfinite(solver.y.sum()):
                raise RunFailed(
                    f"At {start + solver.t:.6g} s, {trouble or 'the solution grew without bound'}."
                )
            if len(states) < len(due) and due[len(states)] <= solver.t:
                reached = np.searchsorted(due, solver.t, "right")
                states += list(solver.dense_output()(due[len(states) : reached]).T)
            if solver.status == "finished":
                return states, solver.y.copy()
    raise RunFailed(f"At {start + solver.t:.6g} s, the solver gave up: a control loop is probably unstable.")
