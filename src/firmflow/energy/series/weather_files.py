"""Reads weather years: TMY2, TMY3 and EPW through pvlib, and plain tables."""

from __future__ import annotations

import io
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmflow.core.errors import InputError, Problem
from firmflow.core.faults import Faults
from firmflow.core.sheets import MOST_TABLE_BYTES
from firmflow.core.tables import read_table
from firmflow.core.text import decode, read_bytes, sha256, split_lines
from firmflow.energy.series.columns import (
    MISSING_CODES,
    Floats,
    is_whole_years,
    read_numbers,
    require_rows,
    runs,
)
from firmflow.energy.series.timestamps import TIME_ALIASES, TIME_COLUMNS, check_hourly, hourly_faults


@dataclass(frozen=True)
class _Quantity:
    unit: str
    lowest: float  # the limits lie just beyond the world's records for an hourly mean
    highest: float
    headers: tuple[str, ...]
    units: Mapping[str, tuple[float, float, tuple[str, ...]]]  # by column: scale, shift, and spellings
    remedy: str


_QUANTITIES = {
    "wind_speed": _Quantity(
        "m/s", 0, 75, ("wind speed", "wind", "wspd", "ws", "ws10m", "wind speed 10m"),
        {
            "wind_speed_mps": (1, 0, ("mps", "m/s")),
            "wind_speed_kmh": (1 / 3.6, 0, ("kmh", "kph")),
            "wind_speed_mph": (0.44704, 0, ("mph",)),
            "wind_speed_knots": (1852 / 3600, 0, ("knots", "kn", "kt")),
        },
        "If it is in km/h, head the column wind_speed_kmh; wind_speed_mph and wind_speed_knots also work.",
    ),
    "irradiance": _Quantity(
        "W/m²", -20, 1600,
        ("irradiance", "ghi", "g(h)", "solar", "radiation", "solar radiation", "shortwave radiation"),
        {
            "irradiance_w_per_m2": (1, 0, ("w/m2", "w/m²", "wh/m2", "wh/m²", "w per m2")),
            "irradiance_kw_per_m2": (1000, 0, ("kw per m2", "kw/m2", "kw/m²", "kwh/m2", "kwh/m²")),
        },
        "Give the hour's mean in W/m², or head the column irradiance_kw_per_m2 if it is in kW/m².",
    ),
    "temperature": _Quantity(
        "°C", -90, 60, ("temperature", "temp", "temp air", "air temperature", "dry bulb", "t2m", "temperature 2m"),
        {
            "temperature_c": (1, 0, ("c", "deg c", "celsius")),
            "temperature_f": (5 / 9, -160 / 9, ("f", "deg f", "fahrenheit")),
            "temperature_k": (1, -273.15, ("k", "kelvin")),
        },
        "If it is in Kelvin or Fahrenheit, head the column temperature_k or temperature_f.",
    ),
}  # fmt: skip
_CODES = (*MISSING_CODES, 99.9, 999.0, 999.9, 9999.0)
_LIKELY_KMH, _SURELY_KMH = 10.0, 15.0  # m/s as a year's mean; the best offshore sites reach about 11


@dataclass(frozen=True)
class WeatherTable:
    values: dict[str, Floats]  # by quantity, in m/s, W/m² and °C
    lines: list[int]
    name: str
    sha256: str
    warnings: list[Problem]
    states_wind_unit: bool = True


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
    for quantity in _QUANTITIES:
        for place, message, remedy in _implausible(table, quantity):
            faults.add(Problem(message, remedy, table.name, table.lines[place]))
    faults.raise_any()
    table.warnings.extend(_doubts(table))
    table.values["irradiance"] = np.maximum(table.values["irradiance"], 0)
    return table


def _read_plain(path: str | Path) -> WeatherTable:
    aliases = dict(TIME_ALIASES)
    columns = []
    for name, quantity in _QUANTITIES.items():
        columns += [name, *quantity.units]
        aliases |= dict.fromkeys(quantity.headers, name)
        for column, (_, _, spellings) in quantity.units.items():
            aliases |= {f"{header} {unit}": column for header in quantity.headers for unit in spellings}
    usual = [next(iter(quantity.units)) for quantity in _QUANTITIES.values()]
    table = read_table(path, (), [*dict.fromkeys(("time", *usual, *TIME_COLUMNS, *columns))], aliases=aliases)
    found = {}
    for name, quantity in _QUANTITIES.items():
        given = [column for column in table.columns if column == name or column in quantity.units]
        if len(given) == 1:
            found[name] = given[0]
        else:
            remedy = "Give one each of wind_speed_mps, irradiance_w_per_m2 and temperature_c."
            table.fault(
                None, f"There {'are several columns' if given else 'is no column'} for {name}.", remedy
            )
    require_rows(table, 24, "Give one row for each hour of a year.")
    check_hourly(table)
    values = {}
    for name, column in found.items():
        scale, shift, _ = _QUANTITIES[name].units.get(column, (1, 0, ()))
        raw = read_numbers(table, column)
        with np.errstate(over="ignore"):
            values[name] = np.where(
                np.isin(raw, _CODES) & ((raw < 0) | (raw > 900)), raw, raw * scale + shift
            )
    lines = [row.line for row in table.rows]
    return WeatherTable(
        values, lines, table.name, table.sha256, table.warnings, found["wind_speed"] != "wind_speed"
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
    return WeatherTable(dict(zip(_QUANTITIES, frame.to_numpy().T, strict=True)), numbers, name, digest, [])


def _implausible(table: WeatherTable, name: str) -> Iterator[tuple[int, str, str]]:
    quantity, values = _QUANTITIES[name], table.values[name]
    label = name.replace("_", " ")
    outside = ~((quantity.lowest <= values) & (values <= quantity.highest))
    missing = outside & (np.isin(values, _CODES) | np.isnan(values))
    if name == "temperature" and (outside & ~missing).any():  # among Fahrenheit values, 99.9 is a hot day
        missing &= values != 99.9
    for first, length in runs(missing)[:20]:
        code = "" if np.isnan(values[first]) else f": {values[first]:g} is a code for a missing value"
        yield first, f"The {label} is missing{_more(length)}{code}.", "Fill the gap from the hours beside it."
    wrong = outside & ~missing
    if wrong.any():
        first = int(wrong.argmax())
        limits = f"{max(quantity.lowest, 0) if name == 'irradiance' else quantity.lowest:g} to {quantity.highest:g}"
        message = (
            f"The {label} of {values[first]:g} {quantity.unit} is not within {limits}{_more(wrong.sum())}."
        )
        yield first, message, quantity.remedy
    elif not outside.any():
        top = int(values.argmax())
        if name == "irradiance" and 0 < values[top] < 2:
            yield (
                top,
                f"The highest irradiance is {values[top]:g} W/m², which looks like kW/m².",
                quantity.remedy,
            )
        if name == "wind_speed" and not table.states_wind_unit and values.mean() > _SURELY_KMH:
            message = f"The wind averages {values.mean():.1f} m/s and peaks here, which looks like km/h."
            yield top, message, f"{quantity.remedy} If it is in m/s, head it wind_speed_mps."


def _more(rows: int | np.integer) -> str:
    return f", in {rows:,} rows from here on" if rows > 1 else ""


def _doubts(table: WeatherTable) -> Iterator[Problem]:
    def at(flags: NDArray[np.bool_]) -> int:
        return table.lines[int(flags.argmax())]

    wind, sun = table.values["wind_speed"], table.values["irradiance"]
    if wind.mean() > _LIKELY_KMH:
        message = f"The wind averages {wind.mean():.1f} m/s, which few sites reach, and peaks here."
        yield Problem(message, _QUANTITIES["wind_speed"].remedy, table.name, at(wind == wind.max()))
    if (sun < 0).any():
        message = (
            f"Irradiance just below zero, as sensors show at night, was read as zero{_more((sun < 0).sum())}."
        )
        yield Problem(message, "", table.name, at(sun < 0))
    if not is_whole_years(len(wind)):
        yield Problem(f"The weather covers {len(wind):,} hours, which is not a whole year.", "", table.name)
