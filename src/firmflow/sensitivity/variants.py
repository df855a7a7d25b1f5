"""The same years, run as they are and with each group's failure rate or repair time moved down and up."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from firmflow.sensitivity.histories import Scale, merged
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array

PARAMETERS = ("failure_rate", "repair_time")
Yearly = dict[tuple[str, str], Array]  # by carrier and index: each year's value


class Followed(NamedTuple):
    yearly: Yearly
    counts: Counter[str]  # `unconverged_years`, and what the energy solvers count


class Simulation(Protocol):
    """A water, energy or nexus model. It is picklable, and safe to share between threads."""

    def sample(self, numbers: Array, members: Array, scale: Scale) -> Outages:
        """These components' outages in the numbered years."""

    def follow(self, numbers: Array, outages: Outages) -> Followed:
        """A number may come several times."""


def scales(step: float) -> list[Scale]:
    """For each of the PARAMETERS, down and then up."""
    down, up = 1 - step, 1 + step
    return [Scale(down, 1.0, up), Scale(up, 1.0, up), Scale(1.0, down, up), Scale(1.0, up, up)]


def _differ(first: Outages, second: Outages, years: int) -> Array:
    """The years whose outages are not the same."""
    one, other = (
        np.array([np.bincount(it.sample, values, years) for values in (None, it.start, it.end)])
        for it in (first, second)
    )
    return np.flatnonzero((one != other).any(axis=0))


@dataclass(frozen=True)
class VariantJob:
    """Its yearly values are [variant, year]: the model as it is, then each group's `scales`."""

    simulation: Simulation
    groups: tuple[Array, ...]
    step: float

    def __call__(self, years: range) -> Followed:
        numbers, size = np.array(years), len(years)
        own = [self.simulation.sample(numbers, it, Scale(highest_rate=1 + self.step)) for it in self.groups]
        base = merged(*own)
        runs, run_years, places = [base], [np.arange(size)], [np.arange(size)]
        for members, usual in zip(self.groups, own, strict=True):
            others = base.where(~np.isin(base.component, members))
            for scale in scales(self.step):
                # A year in which the change alters no outage need not be run again.
                outages = self.simulation.sample(numbers, members, scale)
                changed, first = _differ(usual, outages, size), sum(map(len, run_years))
                again = merged(others.of_samples(changed), outages.of_samples(changed))
                runs.append(replace(again, sample=again.sample + first))
                run_years.append(changed)
                places.append(np.arange(size))
                places[-1][changed] = first + np.arange(len(changed))
        run_numbers = numbers[np.concatenate(run_years)]
        yearly, counts = self.simulation.follow(run_numbers, merged(*runs))
        counts["years_run"] = len(run_numbers)
        return Followed({key: values[np.array(places)] for key, values in yearly.items()}, counts)
