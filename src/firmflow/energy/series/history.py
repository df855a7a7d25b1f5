"""A load history as meters and spreadsheets give it, made into one value an hour."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmflow.core.errors import InputError, Problem, suggest
from firmflow.core.sheets import MOST_TABLE_BYTES, Cell, Sheet, read_sheets
from firmflow.core.tables import Row, Table, read_table
from firmflow.core.text import NumberError, parse_number, read_bytes, sha256
from firmflow.core.wording import count, listing
from firmflow.energy.series.columns import MISSING_CODES, Floats, read_numbers, require_rows, runs
from firmflow.energy.series.load import rts_factors
from firmflow.energy.series.timestamps import (
    HOUR,
    TIME_ALIASES,
    TIME_COLUMNS,
    Timeline,
    is_clock_change,
    read_timeline,
    refuse_blank_lines,
)
from firmflow.stochastic.streams import uniform_series

EXAMPLE = "example:rts79"
DAY, WEEK = 24, 168
MOST_HOURS = 30 * 8784
_MOST_MISSING = 0.2  # of the hours
_LOAD_WORDS = re.compile(r"load|demand|consum|usage|last\b|verbrauch", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])([kmg]?w)(h?)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LoadHistory:
    load: Floats  # one an hour, in the file's own unit
    measured: NDArray[np.bool_]  # False where a gap was filled
    start: datetime | None
    unit: str
    name: str
    sha256: str
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()


def example_history() -> LoadHistory:
    """Three invented years: the IEEE test system's load, with growth, spells of weather and noise."""
    from scipy.signal import lfilter
    from scipy.special import ndtri

    shape = np.tile(rts_factors(), 3)
    spells, noise = ndtri(uniform_series(0, "example load", [0, 1], len(shape)))
    weather = lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], spells)
    load = 2850 * shape * 1.02 ** (np.arange(len(shape)) / 8760) * (1 + 0.04 * weather + 0.01 * noise)
    note = "The history is invented: the IEEE RTS-79 load with 2% growth a year, 4% weather and 1% noise."
    return LoadHistory(load, np.ones(len(load), bool), datetime(2018, 1, 1), "MW", EXAMPLE, "", (note,))


def read_load_history(path: str | Path, column: str | None = None) -> LoadHistory:
    """Finer readings are averaged by the hour, and gaps are filled from earlier hours alone."""
    table, header = _read(path, column)
    require_rows(table, 2, "Give some weeks of hourly load.")
    values = read_numbers(table, "load", gaps=True)
    if (codes := np.isin(values, MISSING_CODES)).any():
        message = f"{values[codes][0]:g} was taken for a missing value, in {count(codes.sum(), 'row')}."
        table.warn(table.rows[int(codes.argmax())], message)
        values[codes] = np.nan
    for place in np.flatnonzero(np.abs(values) > 1e15)[:20]:
        table.fault(table.rows[place], f"The load of {values[place]:g} is too large.", "Check its exponent.")
    timeline = read_timeline(table)
    table.raise_faults()
    notes = [f"The load is the column {header!r}."] if header else []
    found = _UNIT.search(header)
    if timeline is None:
        refuse_blank_lines(table)
        notes.append("The file has no timestamps, so each row is taken as the next hour.")
        hourly, start = values, None
    else:
        hourly, start = _by_hour(table, timeline, values, bool(found and found[2]), notes)
    measured = ~np.isnan(hourly)
    if measured.mean() < 1 - _MOST_MISSING:
        message = f"{1 - measured.mean():.0%} of the hours have no load; at most {_MOST_MISSING:.0%} may be missing."
        raise InputError(Problem(message, "Keep a period with fewer gaps, and check its dates.", table.name))
    first, end = int(measured.argmax()), len(measured) - int(measured[::-1].argmax())
    if dropped := len(measured) - (end - first):
        table.warn(None, f"{count(dropped, 'hour')} with no load at the start or end were left out.")
    start = start and start + first * HOUR
    load = _filled(table, hourly[first:end], start)
    _note_outliers(table, values)
    unit = found and found[1].upper().replace("K", "k")
    return LoadHistory(
        load,
        measured[first:end],
        start,
        unit or "",
        table.name,
        table.sha256,
        tuple(notes),
        tuple(table.warnings),
    )


def _is_number(cell: Cell) -> bool:
    try:
        parse_number(str(cell), ".")
    except NumberError:
        return False
    return True


def _read(path: str | Path, column: str | None) -> tuple[Table, str]:
    """The table, with the load's column named "load", and that column's own header."""
    data, name = read_bytes(path, MOST_TABLE_BYTES), Path(path).name
    sheets = [sheet for sheet in read_sheets(data, name) if sheet.rows]
    if not sheets:
        raise InputError(Problem("The file is empty.", "Give a column of load, one row an hour.", name))
    sheet = max(sheets, key=_fit)
    first = next((place for place, (_, cells) in enumerate(sheet.rows) if any(map(_is_number, cells))), 0)
    width = len(sheet.rows[len(sheet.rows) // 2][1])
    tops = [(line, cells) for line, cells in sheet.rows[:50] if len(cells) >= width and _is_header(cells)]
    tops = [top for top in tops if top[0] <= sheet.rows[first][0] or _names_time(top[1])]
    if not tops and column is None:
        return _headless(sheet, name, sha256(data)), ""
    line, cells = next((top for top in tops if _names_time(top[1])), tops[-1] if tops else sheet.rows[0])
    below = [row for number, row in sheet.rows if number > line][:500]
    header = _choose(cells, below, column, Problem("", "", name, line))
    if cells[0] == "" and not _names_time(cells) and below and not _is_number(below[0][0]):
        aliases = {**TIME_ALIASES, "": "time", header: "load"}  # as pandas writes its index
    else:
        aliases = {**TIME_ALIASES, header: "load"}
    if _squeezed(header) != "load":
        aliases["load"] = ""  # a column of that name which the user did not choose
    table = read_table(path, ["load"], TIME_COLUMNS, aliases=aliases)
    table.warnings[:] = [note for note in table.warnings if not note.message.endswith(" is not used.")]
    return table, header


def _fit(sheet: Sheet) -> tuple[bool, int, int]:
    """Among ways to cut a file, the one whose rows hold numbers and are as wide as a header."""
    middle = [cells for _, cells in sheet.rows[len(sheet.rows) // 2 :][:20]]
    has_numbers = any(_is_number(cell) for cells in middle for cell in cells)
    is_headed = any(_is_header(cells) and len(cells) == len(middle[0]) for _, cells in sheet.rows[:50])
    return has_numbers, is_headed, len(sheet.rows)


def _is_header(cells: list[Cell]) -> bool:
    texts = [str(cell) for cell in cells if cell != ""]
    return (
        not texts[0].startswith("# ")
        and all(re.match(r"\W*[^\W\d]", text) for text in texts[:1])
        and not any(_is_number(text) for text in texts)
    )


def _squeezed(header: Cell) -> str:
    return re.sub(r"[\W_]+", "", str(header).casefold())


_TIME_HEADERS = frozenset(map(_squeezed, (*TIME_COLUMNS, *TIME_ALIASES)))


def _names_time(cells: list[Cell]) -> bool:
    return any(_squeezed(cell) in _TIME_HEADERS for cell in cells)


def _choose(cells: list[Cell], below: list[list[Cell]], column: str | None, place: Problem) -> str:
    headers = [str(cell) for cell in cells if _squeezed(cell)]
    if column is not None:
        if matches := [header for header in headers if _squeezed(header) == _squeezed(column)]:
            return matches[0]
        remedy = suggest(column, headers) or f"The columns are {listing([repr(h) for h in headers], 12)}."
        raise InputError(Problem(f"There is no column {column!r}.", remedy, place.file, place.line))
    numeric = [
        str(cell)
        for at, cell in enumerate(cells)
        if _squeezed(cell) not in {"", *_TIME_HEADERS}
        and any(_is_number(row[at]) for row in below if at < len(row))
    ]
    for fitting in (
        [header for header in numeric if _squeezed(header) == "load"],
        [header for header in numeric if _LOAD_WORDS.search(header)],
        [header for header in numeric if _UNIT.search(header)],
        numeric,
    ):
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            message = f"The load could be in any of {listing([repr(header) for header in fitting], 12)}."
            raise InputError(Problem(message, "Name one with --column.", place.file, place.line))
    raise InputError(
        Problem("No column holds numbers.", "Give a column headed load.", place.file, place.line)
    )


def _headless(sheet: Sheet, name: str, digest: str) -> Table:
    """A bare list of loads, or of times and loads."""
    table = Table(name, digest, "time", sheet)
    rows = [(line, cells) for line, cells in sheet.rows if not str(cells[0]).startswith("#")]
    table.columns = ("load",) if not rows or len(rows[0][1]) == 1 else ("time", "load")
    table.rows = tuple(Row(line, dict(zip(table.columns, cells, strict=False))) for line, cells in rows)
    for row, (_, cells) in zip(table.rows, rows, strict=True):
        if any(cell != "" for cell in cells[len(table.columns) :]):
            table.fault(
                row,
                "This row has several values, and no header says which is the load.",
                "Add a row of headers.",
            )
            break
    return table


def _by_hour(
    table: Table, timeline: Timeline, values: Floats, is_energy: bool, notes: list[str]
) -> tuple[Floats, datetime | None]:
    stamps = timeline.stamps
    order = sorted(range(len(stamps)), key=stamps.__getitem__)
    steps = sorted(step for a, b in pairwise(order) if (step := stamps[b] - stamps[a]))
    step = steps[len(steps) // 2] if steps else timedelta()
    if not step or HOUR % step:
        message = f"The rows are {step / HOUR:g} h apart."
        raise InputError(
            Problem(message, "Give a reading every hour, or every 5, 10, 15 or 30 minutes.", table.name)
        )
    for a, b in pairwise(order):
        if stamps[a] == stamps[b] and abs(values[a] - values[b]) > 0:
            if is_clock_change(stamps[a] + HOUR - step, stamps[b], step):
                table.warn(
                    table.rows[b], "Summer time ends here, so the two readings of this time were averaged."
                )
            else:
                message = f"This row has the time of line {table.rows[a].line}, but another load."
                table.fault(
                    table.rows[b], message, "Keep one reading for each time: sum or separate the meters."
                )
    first, last = stamps[order[0]], stamps[order[-1]]
    if last - first > MOST_HOURS * HOUR:
        table.fault(
            table.rows[order[-1]],
            f"The history spans more than {MOST_HOURS // 8784} years.",
            "Check its dates.",
        )
    table.raise_faults()
    if step < HOUR:
        action = "are energies, and were summed" if is_energy else "were averaged"
        notes.append(f"Readings {step / HOUR * 60:g} minutes apart {action} by the hour.")
    # Readings from 00:15 to 24:00 are stamped with the end of their interval.
    shift = (
        step if step < HOUR and timedelta(minutes=first.minute) == step and last.minute == 0 else timedelta()
    )
    start = (first - shift).replace(minute=0) if step < HOUR else first
    known = ~np.isnan(values)
    hours = np.array([(stamp - shift - start) // HOUR for stamp in stamps])
    with np.errstate(invalid="ignore"):
        size = hours.max() + 1
        hourly = np.bincount(hours[known], values[known], size) / np.bincount(hours[known], minlength=size)
    return hourly * (HOUR / step if is_energy else 1), start if timeline.is_dated else None


def _filled(table: Table, hourly: Floats, start: datetime | None) -> Floats:
    """Interpolation would let a later load leak into the inputs of its own forecast."""
    load, gaps = hourly.copy(), runs(np.isnan(hourly))
    for hour in np.flatnonzero(np.isnan(hourly)):
        load[hour] = load[hour - next(lag for lag in (WEEK, DAY, 1) if lag <= hour)]
    if gaps:
        first, length = max(gaps, key=lambda gap: gap[1])
        when = f"{start + first * HOUR:%Y-%m-%d %H:%M}" if start else f"hour {first + 1:,}"
        table.warn(
            None,
            f"The load is missing in {count(np.isnan(hourly).sum(), 'hour')}; the longest gap is {length:,} h from "
            f"{when}. Gaps were filled from the week before, and are neither learnt from nor scored.",
        )
    return load


def _note_outliers(table: Table, values: Floats) -> None:
    if (negative := values < 0).any():
        message = f"The load is negative ({count(negative.sum(), 'such row')}), which was taken as export."
        table.warn(table.rows[int(negative.argmax())], message, "If it is a meter's error, write NA.")
    usual = np.nanpercentile(np.abs(values), 99)
    if usual > 0 and (odd := np.abs(values) > 3 * usual).any():
        place = int(np.nanargmax(np.abs(values)))
        message = f"The load of {values[place]:g} is over three times the usual peak ({count(odd.sum(), 'such row')})."
        table.warn(
            table.rows[place],
            message,
            "If it is a meter's error, write NA: it sets the scale of load_factor.",
        )
