"""The time of each row of a series, however the table gives it, and the check that no hour is lost."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise

from firmflow.core.dates import date_readings
from firmflow.core.errors import Problem
from firmflow.core.sheets import Spoiled
from firmflow.core.tables import Row, Table
from firmflow.energy.series.columns import is_whole_years

TIME_COLUMNS = ("time", "date", "year", "month", "day", "hour", "minute")
TIME_ALIASES = {
    **dict.fromkeys(
        (
            "timestamp", "time stamp", "datetime", "time utc", "timestamp utc", "utc timestamp", "datetime utc",
            "local time", "time local", "period start", "period end", "interval start", "interval end", "ds",
            "settlement date", "zeit", "uhrzeit", "zeitstempel",
        ),
        "time",
    ),
    **dict.fromkeys(("datum", "fecha"), "date"),
    **dict.fromkeys(("time_h", "hour of year", "hour ending", "hour beginning", "he", "hr"), "hour"),
}  # fmt: skip

HOUR = timedelta(hours=1)
_UNDATED = datetime(2001, 1, 1)  # a Monday, in a year of 365 days
_CLOCK = re.compile(
    r"(?:^|[ T,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(z|utc|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"(\d{8})[:T ]?(\d\d)(\d\d)?", re.ASCII)  # as PVGIS and weather services write it
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1800, 2400)
_REMEDY = "Write times as 2019-03-05 14:00."

_Days = date | dict[str, date]  # by the order of day, month and year, where that is in doubt
_days_of = lru_cache(maxsize=64)(date_readings)


@dataclass(frozen=True)
class Timeline:
    stamps: list[datetime]  # one a row; where the file gives offsets from UTC, all in the first row's
    is_dated: bool  # False where the rows only count hours


def read_timeline(table: Table) -> Timeline | None:
    """None if the table does not tell the time. Raises the table's faults."""
    columns = set(table.columns)
    if {"month", "day", "hour"} <= columns:
        stamps = [_from_fields(table, row) for row in table.rows]
        timeline = Timeline(stamps, "year" in columns)
    elif "date" in columns or ("time" in columns and not _counts_hours(table, "time")):
        timeline = _from_text(table)
    elif counter := next((column for column in ("hour", "time") if column in columns), None):
        timeline = _from_counter(table, counter)
    else:
        return None
    table.raise_faults()
    return timeline


def _counts_hours(table: Table, column: str) -> bool:
    first = str(table.rows[0].cells.get(column))
    return bool(
        re.fullmatch(r"\d{1,3}([.,]\d*)?|\d{1,2}:\d\d(:\d\d)?", first) or _clock_cell(table.rows[0], column)
    )


def _clock_cell(row: Row, column: str) -> bool:
    return isinstance(getattr(row.cells.get(column), "original", None), time | timedelta)


def _text(table: Table, row: Row, column: str) -> str:
    cell = row.cells.get(column)
    if isinstance(cell, Spoiled) and isinstance(cell.original, timedelta):
        return str(cell.original / HOUR)
    if isinstance(cell, Spoiled) and isinstance(cell.original, datetime):
        return (
            f"{cell.original + timedelta(seconds=30):%Y-%m-%d %H:%M}"  # spreadsheets drift by a millisecond
        )
    if isinstance(cell, Spoiled) and cell.original is not None:
        return str(cell.original)
    return table.text(row, column)


def _split(text: str) -> tuple[str, timedelta, timedelta]:
    """The text of the date, the time of day, and the offset from UTC."""
    nothing = timedelta()
    if compact := _COMPACT.fullmatch(text):
        return compact[1], timedelta(hours=int(compact[2]), minutes=int(compact[3] or 0)), nothing
    if re.fullmatch(r"\d{5}[.,]\d+", text, re.ASCII):
        moment = _SPREADSHEET_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        return f"{moment:%Y-%m-%d}", timedelta(hours=moment.hour, minutes=moment.minute), nothing
    clock = _CLOCK.search(text[:80])
    if clock is None or int(clock[1]) > 24 or int(clock[2]) > 59:
        return text, nothing, nothing
    hour = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
    zone = re.sub(r"[^-+\d]", "", clock[5] or "") or "+00"
    offset = timedelta(hours=int(zone[:3]), minutes=int(zone[0] + (zone[3:] or "0")))
    return text[: clock.start()], timedelta(hours=hour, minutes=int(clock[2])), offset


def _hours(table: Table, row: Row, column: str) -> timedelta:
    """A count of hours, or a time of day."""
    text = _text(table, row, column)
    if re.fullmatch(r"\d{1,6}([.,]\d*)?", text, re.ASCII):
        return timedelta(minutes=round(float(text.replace(",", ".")) * 60))
    rest, clock, _ = _split(text)
    if rest or not text:
        table.fault(row, f"In column {column}, {text!r} is not an hour.", "Write it as 14 or 14:00.")
    return clock


def _from_counter(table: Table, column: str) -> Timeline:
    hours = [_hours(table, row, column) for row in table.rows]
    if max(hours) <= 24 * HOUR:  # the hour of the day, which starts again at midnight
        days = timedelta()
        for place in range(1, len(hours)):
            days += 24 * HOUR * (hours[place] + days < hours[place - 1] - 12 * HOUR)
            hours[place] += days
    return Timeline([_UNDATED + hour for hour in hours], False)


def _from_fields(table: Table, row: Row) -> datetime:
    year, month, day, minute = (table.number(row, column) for column in ("year", "month", "day", "minute"))
    try:
        if year is None:
            year = 2004 if (month, day) == (2, 29) else _UNDATED.year
        if int(year) in _YEARS:
            start = datetime(int(year), int(month or 0), int(day or 0), 0, int(minute or 0))
            return start + _hours(table, row, "hour")
    except (ValueError, OverflowError):
        pass
    table.fault(row, "The year, month, day and minute do not make a date.", "Correct them.")
    return _UNDATED


def _from_text(table: Table) -> Timeline:
    main = "date" if "date" in table.columns else "time"
    extra = next((column for column in ("time", "hour") if column in table.columns and column != main), None)
    if extra == "time" and not _counts_hours(table, "time"):  # a whole timestamp beside its date
        main, extra = "time", None
    parts: list[tuple[_Days, timedelta]] = []
    first_offset = _split(_text(table, table.rows[0], main))[2]
    orders = ["ymd", "dmy", "mdy"]
    for row in table.rows:
        text = _text(table, row, main)
        day_text, clock, offset = _split(text)
        if extra and not clock:
            clock = _hours(table, row, extra)
        days = _days_of(day_text)
        fitting = [order for order in orders if _day(days, order).year in _YEARS]
        if not fitting:
            table.fault(row, f"In column {main}, {text!r} is not a date and time like the others.", _REMEDY)
        orders = fitting or orders
        parts.append((days, clock - offset + first_offset))
    table.raise_faults()
    # Read in the wrong order, a day's step becomes a month's.
    readings = [
        [datetime.combine(_day(days, order), time()) + clock for days, clock in parts] for order in orders
    ]
    return Timeline(min(readings, key=lambda stamps: max(stamps) - min(stamps)), True)


def _day(days: _Days, order: str) -> date:
    return days.get(order, date.min) if isinstance(days, dict) else days


def is_clock_change(before: datetime, after: datetime, step: timedelta) -> bool:
    """Whether summer time explains an hour too few or too many between two rows."""
    is_season = before.month in (3, 4, 9, 10, 11)
    return abs(after - before - step) == HOUR and is_season and after.weekday() == 6 and after.hour <= 4


def _follows_in_typical_year(before: datetime, after: datetime) -> bool:
    """A typical year takes each month from another year, and has no 29 February."""
    due = before + HOUR
    days = {(due.month, due.day), (3, 1) if (due.month, due.day) == (2, 29) else None}
    return (after.month, after.day) in days and after.time() == due.time()


def hourly_faults(stamps: Sequence[datetime]) -> Iterator[tuple[int, str, str]]:
    """Each row that does not come an hour after the one above it, with a message and a remedy."""
    steps = [after - before for before, after in pairwise(stamps)]
    if steps and (usual := sorted(steps)[len(steps) // 2]) != HOUR:
        if usual < timedelta():
            yield 1, "The rows run backwards in time.", "Sort them, earliest first."
        else:
            yield 1, f"The rows are {usual / HOUR:g} h apart.", "Give one row an hour: average finer values."
        return
    for place, step in enumerate(steps, 1):
        if step == HOUR or _follows_in_typical_year(stamps[place - 1], stamps[place]):
            continue
        if is_clock_change(stamps[place - 1], stamps[place], HOUR):
            remedy = (
                "This looks like the change to or from summer time: give all rows in standard time or UTC."
            )
        else:
            remedy = "Give one row for every hour, in order."
        if step == timedelta():
            yield place, "This row repeats the hour of the one above.", remedy
        elif step > HOUR:
            yield place, f"There is a gap of {step / HOUR - 1:g} h before this row.", remedy
        else:
            yield place, f"This row comes {step / HOUR:g} h after the one above.", remedy


def refuse_blank_lines(table: Table) -> None:
    """With no timestamps, a blank among the rows may be a lost hour, which would shift all that follow."""
    blanks = [after for before, after in pairwise(table.rows) if after.line > before.line + 1]
    if 0 < len(blanks) < len(table.rows) - 1:
        for row in blanks[:20]:
            table.fault(
                row,
                "The line above is blank.",
                "If an hour is missing there, give it a row; if not, remove the line.",
            )
    table.raise_faults()


def new_year(stamps: Sequence[datetime], name: str, line: int) -> tuple[int, list[Problem]]:
    """The row that should be a study's first hour, so that its loads and weather keep the same calendar."""
    start = stamps[0]
    if (start.month, start.day) == (1, 1) and start.hour <= 1:  # an hour may be stamped with its end
        return 0, []
    begins = f"The series starts on {start:%Y-%m-%d at %H:%M}"
    firsts = [
        place for place, stamp in enumerate(stamps) if (stamp.month, stamp.day, stamp.hour) == (1, 1, 0)
    ]
    if firsts and is_whole_years(len(stamps)):
        message = f"{begins}. A study starts on 1 January, so the rows before that day were moved to the end."
        return firsts[0], [Problem(message, "", name, line)]
    remedy = "Let the study's other series start at the same time of year."
    return 0, [Problem(f"{begins}, which becomes a study's first hour.", remedy, name, line)]


def check_hourly(table: Table) -> int:
    """Where the table tells the time, it must have every hour once. Returns the place of its `new_year`."""
    timeline = read_timeline(table)
    if timeline is None:
        refuse_blank_lines(table)
    for place, message, remedy in hourly_faults(timeline.stamps if timeline else ()):
        table.fault(table.rows[place], message, remedy)
    table.raise_faults()
    if timeline is None or not timeline.is_dated:
        return 0
    first, notes = new_year(timeline.stamps, table.name, table.rows[0].line)
    table.warnings += notes
    return first
