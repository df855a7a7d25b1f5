"""The water that a layer of valves leaves unserved in an average year, by the hydraulic engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from firmflow.core.batches import Execution
from firmflow.core.units import DAY, HOUR
from firmflow.stochastic.laws import HOURS_A_YEAR, Array, Components
from firmflow.water.baseline import run_intact
from firmflow.water.consequences import assess
from firmflow.water.indices import Scoring
from firmflow.water.inputs import Inputs
from firmflow.water.isolation.segments import Segments

Outage = tuple[Array, Array]  # the links whose failure leads to it, and the sorted links that are then shut

_MOST_DURATIONS = 48
_BATCH = 4096  # closures; bounds the memory that their hits take


class Risk:
    """Solves each closure once, from `starts` moments spread over the first day, and remembers its losses."""

    def __init__(
        self, inputs: Inputs, scoring: Scoring, components: Components, starts: int, execution: Execution
    ) -> None:
        self._inputs, self._scoring, self._execution = inputs, scoring, execution
        rates, hours = components.failures_per_year, components.repair_hours
        self.frequency: Array = rates / (1 + rates * hours / HOURS_A_YEAR)  # nothing fails while it is down
        self._hours = hours
        durations = np.unique(hours[(rates > 0) & (hours > 0)])
        if not 0 < len(durations) <= _MOST_DURATIONS:
            durations = np.unique(np.quantile([1.0, *durations], np.linspace(0, 1, _MOST_DURATIONS)))
        self._durations = np.concatenate([[0.0], durations])
        self.baselines = [
            run_intact(inputs.engine, DAY * start / starts + HOUR * self._durations)
            for start in range(starts)
        ]
        self._losses: dict[bytes, Array] = {}  # m³ by the end of each duration
        self.unconverged = 0

    @property
    def solved(self) -> int:
        return len(self._losses)

    def _solve(self, closures: Iterable[Array]) -> None:
        fresh = [(key, links) for links in closures if (key := links.tobytes()) not in self._losses]
        fresh = list(dict(fresh).items())
        for first in range(0, len(fresh), _BATCH):
            keys, batch = zip(*fresh[first : first + _BATCH], strict=True)
            losses, is_troubled = np.zeros((len(keys), len(self._durations))), np.zeros(len(keys), bool)
            for baseline in self.baselines:
                result = assess(self._inputs, baseline, self._scoring, batch, self._execution.quietly()).batch
                losses[:, 1:] += result.unserved.cumsum(axis=1) / len(self.baselines)
                is_troubled |= result.outcomes["trouble"] != 0
            self.unconverged += int(is_troubled.sum())
            self._losses.update(zip(keys, losses, strict=True))

    def losses(self, outages: Sequence[Outage]) -> list[Array]:
        """For each outage, the m³ that one failure of each of its links costs. One that never comes is free."""
        shut = [
            closure.astype(np.int32) if self.frequency[links].any() else None for links, closure in outages
        ]
        self._solve(closure for closure in shut if closure is not None)
        return [
            np.zeros(len(links))
            if closure is None
            else np.interp(self._hours[links], self._durations, self._losses[closure.tobytes()])
            for (links, _), closure in zip(outages, shut, strict=True)
        ]

    def yearly(self, outages: Sequence[Outage]) -> Array:
        pairs = zip(outages, self.losses(outages), strict=True)
        return np.array([self.frequency[links] @ losses for (links, _), losses in pairs])

    def loss_by_link(self, segments: Segments) -> Array:
        groups: dict[tuple[int, ...], list[int]] = {}
        for link in np.flatnonzero(self.frequency).tolist():
            groups.setdefault(segments.shut_for(link), []).append(link)
        outages = [(np.array(links), segments.joint_closure(shut)) for shut, links in groups.items()]
        by_link = np.zeros(len(self.frequency))
        for (links, _), losses in zip(outages, self.losses(outages), strict=True):
            by_link[links] = losses
        return by_link

    def total(self, segments: Segments) -> float:
        """m³ a year."""
        return float(self.frequency @ self.loss_by_link(segments))
