"""A run that has earned trust: it balances its energy, and a tighter tolerance does not change it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from firmflow.core.batches import Execution, map_chunks
from firmflow.dynamics.inputs import Inputs
from firmflow.dynamics.model import Device, RunFailed
from firmflow.dynamics.solver import Run, solve

MOST_ERROR = 0.005  # of the energy balance, and of the change with the tolerance
_LEAST_SCALE = 0.1  # so that a column which stays at zero is not judged by its rounding
_FLAGS = ["temperature_limited"]  # rounding can flip one, which the other columns show to be nothing


class Checked(NamedTuple):
    run: Run  # at the tighter tolerance
    shift: float


@dataclass(frozen=True)
class _Solving:
    cases: Sequence[tuple[Device[Any], Inputs]]
    samples: int

    def __call__(self, chunk: tuple[int, float]) -> Run:
        return solve(*self.cases[chunk[0]], chunk[1], self.samples)


def shift_between(loose: Run, tight: Run, rating: float) -> float:
    """The most that any column moves, as a root mean square over its own largest value. Powers go by the rating."""
    shifts = [0.0]
    for name in tight.series.columns.difference(_FLAGS):
        values, change = tight.column(name), tight.column(name) - loose.column(name)
        if np.isfinite(change).any():
            least = rating if name.endswith(("_w", "_var")) else _LEAST_SCALE
            shifts.append(float(np.sqrt(np.nanmean(change**2)) / max(np.nanmax(np.abs(values)), least)))
    return max(shifts)


def solve_checked(
    cases: Sequence[tuple[Device[Any], Inputs]], tolerance: float, samples: int, execution: Execution
) -> list[Checked]:
    """Solves each case at `tolerance` and at a tenth of it. Raises RunFailed unless all pass both checks."""
    chunks = [(place, each) for place in range(len(cases)) for each in (tolerance, tolerance / 10)]
    runs: list[Run] = []
    for run in map_chunks(_Solving(cases, samples), chunks, execution):
        runs.append(run)
        execution.report(len(runs), len(chunks))
    results = []
    for (device, _), loose, tight in zip(cases, runs[::2], runs[1::2], strict=True):
        shift, remedy = shift_between(loose, tight, device.rating), "Try a smaller --tolerance."
        if not tight.balance.error <= MOST_ERROR:
            raise RunFailed(
                f"{device.title}: its energy balance is off by {tight.balance.error:.1%}. {remedy}"
            )
        if not shift <= MOST_ERROR:
            raise RunFailed(
                f"{device.title}: its results move by {shift:.1%} with a tenfold tighter tolerance. {remedy} "
                "If that does not help, a control loop is unstable."
            )
        results.append(Checked(tight, shift))
    return results
