"""What drives a model through time: the paper's test, or a user's table."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmflow.core.tables import Table, read_table
from firmflow.core.wording import listing
from firmflow.energy.series.columns import Floats, read_numbers, require_rows

Values = Mapping[str, float]

MOST_ROWS = 20_000
_TIME_UNITS = {"time_s": 1.0, "time_min": 60.0, "time_h": 3600.0}
_TIME_ALIASES = {
    "time": "time_s",
    "t": "time_s",
    "timestamp": "time_s",
    "datetime": "time_s",
    "seconds": "time_s",
    "minutes": "time_min",
    "hours": "time_h",
}


class Channel(NamedTuple):
    """One input. It keeps its `default` where a table has no column for it."""

    name: str
    default: float
    low: float
    high: float
    aliases: tuple[str, ...] = ()
    is_switch: bool = False
    off_beside: str = ""  # a column whose presence makes the default 0

    def default_beside(self, given: Container[str]) -> float:
        return 0.0 if self.off_beside in given else self.default


SUN = Channel(
    "irradiance_w_per_m2", 1000, 0, 1600, ("irradiance", "ghi", "irradiance w/m²", "irradiance_w_m2")
)
WIND = Channel("wind_speed_mps", 10.2, 0, 75, ("wind_speed", "wind", "wind speed m/s"))
GRID = Channel("grid", 1, 0, 1, ("grid_on", "connected"), is_switch=True, off_beside="load_w")


@dataclass(frozen=True)
class Signal:
    """Each value holds until the next time, or with `ramps` runs straight to the next value."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    ramps: bool = False

    def piece(self, time: float) -> tuple[float, float]:
        """The value just after `time`, and its slope."""
        at = max(bisect_right(self.times, time) - 1, 0)
        if not self.ramps or at + 1 == len(self.times):
            return self.values[at], 0.0
        slope = (self.values[at + 1] - self.values[at]) / (self.times[at + 1] - self.times[at])
        return self.values[at] + slope * (time - self.times[at]), slope

    def changes(self) -> list[float]:
        if self.ramps:
            return list(self.times)
        return [
            time
            for time, old, new in zip(self.times[1:], self.values, self.values[1:], strict=False)
            if new != old
        ]


def steps(*points: tuple[float, float], ramps: bool = False) -> Signal:
    """From pairs of time and value."""
    return Signal(tuple(time for time, _ in points), tuple(value for _, value in points), ramps)


@dataclass(frozen=True)
class Inputs:
    duration: float  # s
    signals: Mapping[str, Signal]

    def with_defaults(self, channels: Sequence[Channel]) -> Inputs:
        defaults = {item.name: steps((0.0, item.default_beside(self.signals))) for item in channels}
        return replace(self, signals={name: self.signals.get(name, held) for name, held in defaults.items()})

    def changes(self) -> set[float]:
        return {
            time for signal in self.signals.values() for time in signal.changes() if 0 < time < self.duration
        }

    def from_time(self, start: float) -> Callable[[float], Values]:
        """The inputs as a function of time, good until their next change."""
        pieces = {name: signal.piece(start) for name, signal in self.signals.items()}
        if not any(slope for _, slope in pieces.values()):
            constant = {name: value for name, (value, _) in pieces.items()}
            return lambda time: constant
        return lambda time: {name: value + slope * (time - start) for name, (value, slope) in pieces.items()}


def _seconds(table: Table, column: str) -> Floats:
    """From numbers, or from a logger's dates and times."""
    texts = [str(getattr(cell := row.cells.get(column, ""), "original", cell)) for row in table.rows]
    if ":" not in texts[0]:
        return np.clip(read_numbers(table, column), -1e15, 1e15) * _TIME_UNITS[column]
    moments = []
    for row, text in zip(table.rows, texts, strict=True):
        try:
            moment = datetime.fromisoformat(text)
            moments.append(moment.replace(tzinfo=moment.tzinfo or UTC))
        except ValueError:
            table.fault(
                row, f"{text!r} is not a date and time.", "Write 2019-03-05 14:00:30, or give seconds."
            )
    table.raise_faults()
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def read_inputs(path: str | Path, channels: Sequence[Channel], ramps: bool) -> tuple[Inputs, Table]:
    """A table of `time_s` and any of the `channels`. The run starts at its first row."""
    aliases = {alias: channel.name for channel in channels for alias in channel.aliases} | _TIME_ALIASES
    names = [channel.name for channel in channels]
    table = read_table(path, (), ("time_s", *names, "time_min", "time_h"), aliases=aliases)
    clocks = [column for column in table.columns if column in _TIME_UNITS]
    given = [channel for channel in channels if channel.name in table.columns]
    if len(clocks) != 1:
        table.fault(None, "The table needs one column of time.", "Head it time_s, time_min or time_h.")
    if not given:
        table.fault(None, "No column is an input of this device.", f"Give any of: {', '.join(names)}.")
    if len(table.rows) > MOST_ROWS:
        table.fault(
            None, f"The table has more than the limit of {MOST_ROWS:,} rows.", "Average or shorten it."
        )
    require_rows(table, 2, "Give a row for the start and one for the end.")
    times = _seconds(table, clocks[0])
    times -= times[0]
    for place in np.flatnonzero(np.diff(times) < 1e-6):
        remedy = "Times must rise. A value holds until the next row, so a step takes only one row."
        table.fault(table.rows[place + 1], "This time is not after the one above.", remedy)
    columns = {channel: read_numbers(table, channel.name) for channel in given}
    for channel, values in columns.items():
        wrong = (
            ~np.isin(values, (0, 1))
            if channel.is_switch
            else (values < channel.low) | (values > channel.high)
        )
        remedy = (
            "Write 1 or 0." if channel.is_switch else f"It must be from {channel.low:g} to {channel.high:g}."
        )
        for place in np.flatnonzero(wrong)[:20]:
            table.fault(table.rows[place], f"Column {channel.name} holds {values[place]:g}.", remedy)
    table.raise_faults()
    signals = {
        channel.name: Signal(tuple(times.tolist()), tuple(values.tolist()), ramps and not channel.is_switch)
        for channel, values in columns.items()
    }
    duration = float(times[-1])
    if not ramps and any(values[-1] != values[-2] for values in columns.values()):
        duration += float(times[-1] - times[-2])  # or the last row would never act
    return Inputs(duration, signals), table


def describe(inputs: Inputs, channels: Sequence[Channel], ramps: bool) -> Iterator[str]:
    """How a user's table was taken."""
    yield (
        "The inputs run straight from row to row." if ramps else "Each row's inputs hold until the next row."
    )
    absent = [item for item in channels if item.name not in inputs.signals]
    if unread := [f"{item.name} = {item.default_beside(inputs.signals):.8g}" for item in absent]:
        yield f"The table has no column for these, so they stay at {listing(unread, 10)}."
