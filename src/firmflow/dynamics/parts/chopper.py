"""A half bridge and inductor between a source and the DC link: the boost of eq. 2.6, or a buck if reversed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from firmflow.dynamics.model import clamp
from firmflow.dynamics.parameters import Conflict

_MOST_DUTY = 0.98
_MOST_STEP_UP = 25  # which leaves the current loop half of what that duty cycle could do


def unless_within_reach(name: str, source_voltage: float, dc_voltage: float) -> Iterator[Conflict]:
    if dc_voltage > _MOST_STEP_UP * source_voltage:
        message = f"dc_voltage_v ({dc_voltage:g}) is over {_MOST_STEP_UP} times {name} ({source_voltage:g})."
        remedy = "The converter cannot step up so far. Raise the one, or lower the other or grid_voltage_v."
        yield Conflict((name, "dc_voltage_v", "grid_voltage_v"), message, remedy)


class Chopping(NamedTuple):
    rate: float  # of the inductor's current, which counts toward the link
    duty: float  # of the lower switch
    dc_power: float  # into the link
    lost: float


@dataclass(frozen=True)
class Chopper:
    inductance: float
    resistance: float
    bandwidth: float  # of its current loop, rad/s

    def respond(self, current: float, wanted: float, source_voltage: float, dc_voltage: float) -> Chopping:
        free = source_voltage - self.resistance * current
        duty = clamp(
            1 - (free - self.inductance * self.bandwidth * (wanted - current)) / dc_voltage, 0, _MOST_DUTY
        )
        switched = (1 - duty) * dc_voltage
        return Chopping(
            (free - switched) / self.inductance, duty, switched * current, self.resistance * current**2
        )

    def stored(self, current: float) -> float:
        return 0.5 * self.inductance * current**2
