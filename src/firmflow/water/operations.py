"""How a network is operated: simple controls and rules. All values are SI."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

# "active" is a valve that works to its setting; "open" and "closed" fix it regardless of the setting.
Status = Literal["open", "closed", "active"]


@dataclass(frozen=True, slots=True)
class Action:
    """Gives a link either a status or a setting, never both.

    A setting is a pump's relative speed or a valve's setting, in the unit of `Valve.setting`.
    """

    link: str
    status: Status | None = None
    setting: float | None = None


@dataclass(frozen=True, slots=True)
class Control:
    """One line of [CONTROLS].

    `value` is seconds into the run for "time" and seconds after midnight for "clocktime". For "below" and
    "above" it is metres over the node's elevation: a tank's level or a junction's pressure.
    """

    action: Action
    trigger: Literal["time", "clocktime", "below", "above"]
    value: float
    node: str | None = None


Quantity = Literal[
    "demand",  # m³/s that a junction draws, or a tank's or reservoir's net inflow
    "head",  # m
    "level",  # m over the node's elevation
    "pressure",  # m over the node's elevation
    "fill_time",  # s
    "drain_time",  # s
    "flow",  # m³/s, whichever way it runs
    "status",
    "setting",  # as in Action
    "system_demand",  # m³/s
    "time",  # s into the run
    "clocktime",  # s after midnight
]
Relation = Literal["=", "<>", "<", "<=", ">", ">="]


@dataclass(frozen=True, slots=True)
class Premise:
    """One condition of a rule. `subject` is a node or link ID, or None for the system."""

    quantity: Quantity
    subject: str | None
    relation: Relation
    value: float | Status


@dataclass(frozen=True, slots=True)
class Rule:
    """OR binds tighter than AND, so a rule holds when each of its `conditions` has a true premise."""

    id: str
    conditions: tuple[tuple[Premise, ...], ...]
    then: tuple[Action, ...]
    otherwise: tuple[Action, ...] = ()
    priority: float = 0.0
