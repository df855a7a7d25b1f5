"""Histories that stay as alike as they can when a failure rate or a repair time is scaled.

Merely scaling each spell would move every later failure to another hour and load, and little of the luck would be
shared. So candidate failures are drawn on the calendar at the highest rate, and each variant keeps its share of
them, ignoring those that come during a repair (thinning). For an exponential time to failure that is exact.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firmflow.stochastic.histories import Outages, sample_histories
from firmflow.stochastic.laws import HOURS_A_YEAR, LAW_NAMES, Array, Components
from firmflow.stochastic.streams import name_keys, stream_keys, uniform


class Scale(NamedTuple):
    rate: float = 1.0
    repair: float = 1.0
    highest_rate: float = 1.0  # among the variants that are to be compared


def merged(*parts: Outages) -> Outages:
    return Outages.gathered([(it.sample, it.component, it.start, it.end) for it in parts])


def _thinned(
    components: Components, members: Array, scale: Scale, seed: int, samples: Array, hours: float
) -> Outages:
    scaled, kept = components.scaled(scale.rate, scale.repair), scale.rate / scale.highest_rate
    keys = stream_keys(
        name_keys(seed, [f"thinned {scaled.ids[it]}" for it in members.tolist()]), samples
    ).ravel()
    sample, component = np.repeat(np.arange(len(samples)), len(members)), np.tile(members, len(samples))
    down = np.flatnonzero(uniform(keys, 0) < scaled.unavailability[component])
    time, repaired = np.zeros((2, len(keys)))
    left = scaled.repair_laws.remaining(component[down], uniform(keys[down], 1), uniform(keys[down], 2))
    repaired[down] = scaled.repair_hours[component[down]] * left
    parts, count = [(sample[down], component[down], time[down], repaired[down])], 3
    gap = np.zeros(len(scaled))  # the mean hours between candidates
    gap[members] = HOURS_A_YEAR / (scale.highest_rate * components.failures_per_year[members])
    while len(keys):
        time = time - gap[component] * np.log(uniform(keys, count))
        keys, sample, component, repaired, time = (
            it[time < hours] for it in (keys, sample, component, repaired, time)
        )
        new = np.flatnonzero((time >= repaired) & (uniform(keys, count + 1) < kept))
        length = scaled.repair_laws.quantile(component[new], uniform(keys[new], count + 2))
        repaired[new] = time[new] + scaled.repair_hours[component[new]] * length
        parts.append((sample[new], component[new], time[new], repaired[new]))
        count += 3
    return Outages.gathered(parts)


def paired_histories(
    components: Components, members: Array, scale: Scale, seed: int, samples: Array, hours: float
) -> Outages:
    """Those of the `members` alone. Each opens at a random moment, as in `sample_histories`."""
    scaled = components.scaled(scale.rate, scale.repair)
    members = members[scaled.unavailability[members] > 0.0]
    has_memory = scaled.failure_laws.kind[members] != LAW_NAMES.index("exponential")
    thinned = _thinned(components, members[~has_memory], scale, seed, samples, hours)
    if not has_memory.any():
        return thinned
    rates = scaled.failures_per_year * np.isin(np.arange(len(scaled)), members[has_memory])
    return merged(thinned, sample_histories(replace(scaled, failures_per_year=rates), seed, samples, hours))
