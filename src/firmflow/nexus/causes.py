"""What unserved water is due to: links, power components, converters, or the weather.

What an event would also have lost with perfect power goes to the links, as in the water study. The rest is due
to power. Of the energy that the stations lacked before and during it, the weather has the share that they
would have lacked with nothing out. Failures share what is left, by how much each usually costs the stations.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from firmflow.core.units import HOUR
from firmflow.energy.conditions import Conditions
from firmflow.energy.shortfalls import Shortfalls
from firmflow.nexus.supply import Supply, Trials
from firmflow.stochastic.histories import NO_OUTAGES, Outages
from firmflow.stochastic.laws import Array
from firmflow.water.reliability.blame import share_blame
from firmflow.water.reliability.intact_year import HORIZON, LEAD_IN, LONGEST_RECOVERY, YEAR

_MEMORY = 72.0  # h before an event in which a lack of power counts, unless there was none
_SETTLING = 48.0  # h either side of a trial outage, for the stores
_LARGE = 500  # parts


class Accumulated:
    """The integral over time of rates that hold through spells, which may overlap."""

    def __init__(self, sample: Array | int, start: Array, end: Array, rate: Array) -> None:
        times = np.concatenate([self._end_to_end(sample, start), self._end_to_end(sample, end), [-HORIZON]])
        order = np.argsort(times, kind="stable")
        self._times, rates = times[order], np.cumsum(np.concatenate([rate, -rate, [0.0]])[order])
        under_way = np.cumsum(np.repeat([1, -1, 0], [len(rate), len(rate), 1])[order])
        self._sums = np.append(0.0, np.cumsum((rates * (under_way > 0))[:-1] * np.diff(self._times)))

    @classmethod
    def of(cls, shortfalls: Shortfalls) -> Accumulated:
        return cls(shortfalls.sample, shortfalls.start, shortfalls.end, shortfalls.shed)

    @staticmethod
    def _end_to_end(sample: Array | int, hours: Array) -> Array:
        return np.asarray(2.0 * HORIZON * sample + hours)

    def between(self, sample: Array | int, start: Array, end: Array) -> Array:
        before, after = (
            np.interp(self._end_to_end(sample, it), self._times, self._sums) for it in (start, end)
        )
        return np.asarray(after - before)


def power_harm(supply: Supply, conditions: Conditions, parts: Array, hours: Array) -> Array:
    """MW that the stations lack, on average, through an outage of each of these parts for so many `hours`."""
    if not len(parts):
        return np.zeros(0)
    tries = 12 if len(parts) <= _LARGE else 3
    part, length = np.repeat(parts, tries), np.repeat(np.minimum(hours, YEAR / 24), tries)
    # Spread over the seasons, and by the odd hours over the day.
    start = np.tile(LEAD_IN + np.arange(tries) * (24 * (340 // tries) + 24 / tries), len(parts))
    outages = Outages(np.arange(len(part)), part, start, start + length)
    trials = Trials.of(outages, conditions, start - _SETTLING, start + length + _SETTLING)
    lacking, usual = (
        np.bincount(found.sample, found.energy, len(part))
        for found in map(supply.shortfalls, (trials, replace(trials, outages=NO_OUTAGES)))
    )
    return np.asarray(np.maximum(((lacking - usual) / length).reshape(-1, tries).mean(axis=1), 0.0))


def _reach(events: Array, lacking: Accumulated) -> Array:
    """The events, each stretched back over the time in which a lack of power could have caused it."""
    sample, start, end = events["scenario"], events["start"] / HOUR, events["end"] / HOUR
    is_recent = lacking.between(sample, start - _MEMORY, end) > 0.0
    stretched = events.copy()
    stretched["start"] = np.maximum(
        events["start"] - np.where(is_recent, _MEMORY * HOUR, LONGEST_RECOVERY), 0.0
    )
    stretched["episode_start"] = stretched["start"]
    return stretched


def share_causes(
    events: Array,
    with_perfect_power: Array,
    outages: Outages,
    links: int,
    harm: Array,
    lacking: Accumulated,
    lacking_anyway: Accumulated,
) -> tuple[Array, Array, Array]:
    """As `share_blame`. The components are the `links`, then the power side's, and last the weather."""
    twins = with_perfect_power
    times = twins["start"] / HOUR, twins["end"] / HOUR
    anyway = Accumulated(twins["scenario"], *times, twins["unserved"] / (times[1] - times[0]))
    lost_anyway = anyway.between(events["scenario"], events["start"] / HOUR, events["end"] / HOUR)
    reach = _reach(events, lacking)
    span = reach["scenario"], reach["start"] / HOUR, reach["end"] / HOUR
    lacked = lacking.between(*span)

    by_links = share_blame(events, outages.where(outages.component < links), harm)
    by_power = share_blame(reach, outages.where(outages.component >= links), harm)
    has_power = np.bincount(by_power[0], minlength=len(events)) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        of_links = np.where(lacked > 0.0, np.clip(np.nan_to_num(lost_anyway / events["unserved"]), 0, 1), 1.0)
        of_weather = np.where(
            has_power, np.clip(np.nan_to_num(lacking_anyway.between(*span) / lacked), 0, 1), 1.0
        )
    of_power = 1.0 - of_links
    everyone = np.arange(len(events))
    event, component, share = map(
        np.concatenate,
        zip(
            (*by_links[:2], by_links[2] * of_links[by_links[0]]),
            (*by_power[:2], by_power[2] * (of_power * (1.0 - of_weather))[by_power[0]]),
            (everyone, np.full(len(events), len(harm) - 1), of_power * of_weather),
            strict=True,
        ),
    )
    kept = share > 1e-9
    return event[kept], component[kept], share[kept]
