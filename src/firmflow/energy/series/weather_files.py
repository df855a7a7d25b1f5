"""Reads weather years: TMY2, TMY3 and EPW through pvlib, and plain tables."""

from __future__ import annotations

import io
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from firmflow.core.errors import InputError, Problem
from firmflow.core.faults import Faults
from firmflow.core.sheets import MOST_TABLE_BYTES
from firmflow.core.tables import read_table
from firmflow.core.text import decode, read_bytes, sha256, split_lines
from firmflow.energy.series.columns import read_numbers, require_rows
from firmflow.energy.series.timestamps import (
    TIME_ALIASES,
    TIME_COLUMNS,
    check_hourly,
    hourly_faults,
    new_year,
)
from firmflow.energy.series.weather_limits import CODES, QUANTITIES, WeatherTable, doubts, implausible


def read_weather_table(path: str | Path) -> WeatherTable:
    data = read_bytes(path, MOST_TABLE_BYTES)
    lines = [
        (number, line) for number, line in enumerate(split_lines(decode(data).text), 1) if line.strip(" ,")
    ]
    standard = _standard_format([line for _, line in lines[:12]])
    table = (
        _read_plain(path)
        if standard is None
        else _read_standard(standard, lines, Path(path).name, sha256(data))
    )
    faults = Faults()
    for quantity in QUANTITIES:
        for place, message, remedy in implausible(table, quantity):
            faults.add(Problem(message, remedy, table.name, table.lines[place]))
    faults.raise_any()
    table.warnings.extend(doubts(table))
    table.values["irradiance"] = np.maximum(table.values["irradiance"], 0)
    return table


def _read_plain(path: str | Path) -> WeatherTable:
    aliases = dict(TIME_ALIASES)
    columns = []
    for name, quantity in QUANTITIES.items():
        columns += [name, *quantity.units]
        aliases |= dict.fromkeys(quantity.headers, name)
        for column, (_, _, spellings) in quantity.units.items():
            aliases |= {f"{header} {unit}": column for header in quantity.headers for unit in spellings}
    usual = [next(iter(quantity.units)) for quantity in QUANTITIES.values()]
    table = read_table(path, (), [*dict.fromkeys(("time", *usual, *TIME_COLUMNS, *columns))], aliases=aliases)
    found = {}
    for name, quantity in QUANTITIES.items():
        given = [column for column in table.columns if column == name or column in quantity.units]
        if len(given) == 1:
            found[name] = given[0]
        else:
            remedy = "Give one each of wind_speed_mps, irradiance_w_per_m2 and temperature_c."
            table.fault(
                None, f"There {'are several columns' if given else 'is no column'} for {name}.", remedy
            )
    require_rows(table, 24, "Give one row for each hour of a year.")
    first = check_hourly(table)
    values = {}
    for name, column in found.items():
        scale, shift, _ = QUANTITIES[name].units.get(column, (1, 0, ()))
        raw = read_numbers(table, column)
        is_code = np.isin(raw, CODES) & ((raw < 0) | (raw > max(900, QUANTITIES[name].highest)))
        with np.errstate(over="ignore"):
            values[name] = np.where(is_code, raw, raw * scale + shift)
    lines = [row.line for row in table.rows]
    return WeatherTable(
        values, lines, table.name, table.sha256, table.warnings, first, found["wind_speed"] != "wind_speed"
    )


_Parser = Callable[[list[str]], pd.DataFrame]


def _standard_format(top: list[str]) -> tuple[str, int, _Parser] | None:
    """The format's name, its count of header lines, and its parser. Content decides, not the extension.

    The parsers get a made-up site line: it is not needed, and pvlib trips over many a place's name.
    """
    if top and top[0].upper().startswith("LOCATION,"):
        headers = next(
            (place for place, line in enumerate(top, 1) if line.upper().startswith("DATA PERIODS")), 8
        )
        return "EPW", headers, _parse_epw
    if len(top) > 1 and top[1].startswith("Date (MM/DD/YYYY),Time (HH:MM)"):
        return "TMY3", 2, lambda rows: _parse_tmy3(top[1], rows)
    if len(top) > 1 and re.match(r" ?\d{20}", top[1]):
        return "TMY2", 1, _parse_tmy2
    return None


def _parse_epw(rows: list[str]) -> pd.DataFrame:
    from pvlib.iotools import read_epw

    header = ["LOCATION,-,-,-,-,0,0,0,0,0", *["-"] * 6, "," * 34]
    data = read_epw(io.StringIO("\n".join(header + [",".join(row.split(",")[:35]) for row in rows])))[0]
    return _frame(data, "wind_speed", "ghi", "temp_air")


def _parse_tmy3(header: str, rows: list[str]) -> pd.DataFrame:
    from pvlib.iotools import read_tmy3

    data = read_tmy3(io.StringIO("\n".join(["0,-,-,0,0,0,0", header, *rows])), map_variables=True)[0]
    return _frame(data, "wind_speed", "ghi", "temp_air")


def _parse_tmy2(rows: list[str]) -> pd.DataFrame:
    from pvlib.iotools import read_tmy2

    with tempfile.TemporaryDirectory() as folder:  # this reader takes only a path
        copy = Path(folder, "year.tm2")
        text = "\n".join(["0 - - 0 N 0 0 E 0 0 0", *(" " + row.lstrip() for row in rows)])
        copy.write_text(text, "ascii", "replace")
        data = read_tmy2(copy)[0]
    return _frame(data, "Wspd", "GHI", "DryBulb") / [10, 1, 10]  # it keeps tenths of m/s and °C


def _frame(data: pd.DataFrame, *columns: str) -> pd.DataFrame:
    if data.index.hasnans:
        raise ValueError("a row has no date")
    return pd.DataFrame({name: pd.to_numeric(data[name], errors="coerce") for name in columns}, dtype=float)


def _parsed(parse: _Parser, rows: list[str]) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about mixed types in columns that are not used
            frame = parse(rows)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        return None
    return frame if len(frame) == len(rows) else None


def _read_standard(
    standard: tuple[str, int, _Parser], lines: list[tuple[int, str]], name: str, digest: str
) -> WeatherTable:
    kind, headers, parse = standard
    numbers, rows = [number for number, _ in lines[headers:]], [line for _, line in lines[headers:]]
    if len(rows) < 24:
        raise InputError(Problem(f"This {kind} file has under a day of weather.", "Fetch it again.", name))
    frame = _parsed(parse, rows)
    if frame is None:
        low, high = 0, len(rows)
        while high - low > 1:  # pvlib does not say which line it stopped at
            middle = (low + high) // 2
            low, high = (low, middle) if _parsed(parse, rows[low:middle]) is None else (middle, high)
        raise InputError(
            Problem(
                f"This is not a row of {kind} weather.",
                "Mend it, or fetch the file again.",
                name,
                numbers[low],
            )
        )
    stamps = list(pd.DatetimeIndex(frame.index).tz_localize(None).to_pydatetime())
    if faults := [
        Problem(message, remedy, name, numbers[place]) for place, message, remedy in hourly_faults(stamps)
    ]:
        raise InputError(*faults[:20])
    first, notes = new_year(stamps, name, numbers[0])
    values = dict(zip(QUANTITIES, frame.to_numpy().T, strict=True))
    return WeatherTable(values, numbers, name, digest, notes, first)
