"""Sampled outages: in order of time, or as independent states."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from firmflow.stochastic.laws import HOURS_A_YEAR, Array, Components
from firmflow.stochastic.streams import name_keys, stream_keys, uniform

_FIRST_SPELL = 3  # A stream's first numbers settle how the history opens.


@dataclass(frozen=True)
class Outages:
    """Sorted by sample, then by start. `sample` is a place in the list of samples that was asked for."""

    sample: Array
    component: Array
    start: Array  # h; 0 if it was already under way
    end: Array  # h; may lie beyond the horizon

    @classmethod
    def gathered(cls, parts: list[tuple[Array, Array, Array, Array]]) -> Outages:
        nothing = (np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
        sample, component, start, end = (
            np.concatenate(column) for column in zip(nothing, *parts, strict=True)
        )
        order = np.lexsort((component, start, sample))
        return cls(sample[order], component[order], start[order], end[order])

    def __len__(self) -> int:
        return len(self.sample)

    def where(self, chosen: Array) -> Outages:
        return Outages(self.sample[chosen], self.component[chosen], self.start[chosen], self.end[chosen])

    def of_samples(self, samples: Array) -> Outages:
        """Those of the rising `samples`, which are numbered anew."""
        own = self.where(np.isin(self.sample, samples))
        return replace(own, sample=np.searchsorted(samples, own.sample))

    def of_components(self, first: int, end: int) -> Outages:
        """Likewise for a range of components."""
        own = self.where((self.component >= first) & (self.component < end))
        return replace(own, component=own.component - first)


NO_OUTAGES = Outages.gathered([])


def _streams(components: Components, seed: int, samples: ArrayLike) -> tuple[Array, Array, Array]:
    """The sample, component and key of a stream for each component that can be out, in each sample."""
    failing = np.flatnonzero((components.failures_per_year > 0.0) & (components.repair_hours > 0.0))
    keys = stream_keys(name_keys(seed, [components.ids[index] for index in failing.tolist()]), samples)
    return np.repeat(np.arange(len(keys)), len(failing)), np.tile(failing, len(keys)), keys.ravel()


def sample_histories(components: Components, seed: int, samples: ArrayLike, hours: float) -> Outages:
    """For each of the numbered `samples`, an independent history of `hours`.

    Each opens at a random moment of a system that has run for ever, so it needs no running in.
    """
    sample, component, keys = _streams(components, seed, samples)
    down_hours, up_laws, down_laws = components.repair_hours, components.failure_laws, components.repair_laws
    with np.errstate(divide="ignore"):
        up_hours = HOURS_A_YEAR / components.failures_per_year
    is_down = uniform(keys, 0) < components.unavailability[component]
    share, position = uniform(keys, 1), uniform(keys, 2)
    start = np.where(is_down, 0.0, up_hours[component] * up_laws.remaining(component, share, position))
    first_repair = down_laws.remaining(component[is_down], share[is_down], position[is_down])

    parts, count = [], _FIRST_SPELL
    while (within := start < hours).any():
        sample, component, keys, start = sample[within], component[within], keys[within], start[within]
        repair = down_laws.quantile(component, uniform(keys, count))
        if count == _FIRST_SPELL:
            repair[is_down[within]] = first_repair
        end = start + down_hours[component] * repair
        parts.append((sample, component, start, end))
        start = end + up_hours[component] * up_laws.quantile(component, uniform(keys, count + 1))
        count += 2
    return Outages.gathered(parts)


def sample_states(components: Components, seed: int, samples: ArrayLike, hours: int) -> Outages:
    """For each sample, an independent state in each hour. Every outage lasts exactly its hour."""
    sample, component, keys = _streams(components, seed, samples)
    log_up = np.log1p(-components.unavailability)
    hour, parts, count = np.full(len(keys), -1.0), [], 0
    while len(keys):
        # The wait for a component's next bad hour is geometric, so the good hours cost nothing.
        hour = hour + 1.0 + np.floor(np.log(uniform(keys, count)) / log_up[component])
        within = hour < hours
        sample, component, keys, hour = sample[within], component[within], keys[within], hour[within]
        parts.append((sample, component, hour, hour + 1.0))
        count += 1
    return Outages.gathered(parts)
