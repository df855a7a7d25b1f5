"""Histories of components whose failure rate changes from hour to hour."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array
from firmflow.stochastic.streams import name_keys, stream_keys, uniform


def sample_hazards(
    names: Sequence[str], hazards: Array, repair_hours: Array, seed: int, samples: Array
) -> Outages:
    """`hazards` is [component, hour], in failures an hour while up. Each history opens with all of them up.

    A component fails when its hazard, integrated since the last repair, reaches a unit exponential number.
    """
    parts, hours = [], np.arange(hazards.shape[1] + 1.0)
    for component, keys in enumerate(stream_keys(name_keys(seed, names), samples).T):
        integral = np.append(0.0, np.cumsum(hazards[component]))
        sample, repaired, count = np.arange(len(keys)), np.zeros(len(keys)), 0
        while len(sample):
            reached = np.interp(repaired, hours, integral) - np.log(uniform(keys[sample], count))
            sample, reached = sample[reached < integral[-1]], reached[reached < integral[-1]]
            hour = np.searchsorted(integral, reached, side="right") - 1
            start = hour + (reached - integral[hour]) / hazards[component, hour]
            repaired = start - repair_hours[component] * np.log(uniform(keys[sample], count + 1))
            parts.append((sample, np.full(len(sample), component), start, repaired))
            count += 2
    return Outages.gathered(parts)
