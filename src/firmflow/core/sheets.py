"""Turns a CSV or xlsx file into grids of cells, before anything is known of what they mean."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from firmflow.core.errors import InputError, Problem
from firmflow.core.text import decode, looks_binary, split_lines

_DELIMITERS = ("\t", ";", ",", "|")  # where several fit, as with one column, the first leaves commas alone
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save it as .xlsx or CSV, with no password."


@dataclass(frozen=True, slots=True)
class Spoiled:
    """A cell whose value a spreadsheet has lost. It is a fault only if someone asks for it."""

    reason: str
    remedy: str


Cell = str | int | float | Spoiled  # text is trimmed, and empty for an empty cell


@dataclass(frozen=True, slots=True)
class Sheet:
    """One way to see a file: a worksheet, or text cut at one delimiter."""

    rows: list[tuple[int, list[Cell]]]  # line or row number, and cells; blank rows are left out
    title: str | None = None  # a worksheet's
    delimiter: str | None = None
    notes: tuple[Problem, ...] = ()


def read_sheets(data: bytes, file: str) -> list[Sheet]:
    """Every reading of a file that might hold the table. Content decides the format, not the extension."""
    if data.startswith(_ZIP):
        return _read_workbook(data, file)
    if data.startswith(_OLD_OFFICE):
        raise InputError(Problem("This is an old .xls workbook, or one with a password.", _SAVE_AS, file))
    decoded = decode(data)
    if looks_binary(decoded.text):
        raise InputError(Problem("This is neither text nor an .xlsx workbook.", _SAVE_AS, file))
    lines = split_lines(decoded.text)
    delimiters: tuple[str, ...] = _DELIMITERS
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        delimiters, lines[0] = (declared[1],), ""
    return [Sheet(list(_cut(lines, mark)), None, mark, decoded.notes(file)) for mark in delimiters]


def _cut(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    start = 0
    while start < len(lines):
        cells, used = _read_record(lines, start, delimiter)
        if any(cells):
            yield start + 1, cells
        start += used


def _read_record(lines: list[str], start: int, delimiter: str) -> tuple[list[Cell], int]:
    """One record's cells, and the number of lines it takes: a quoted cell may hold line breaks."""
    if '"' not in lines[start]:
        return [cell.strip() for cell in lines[start].split(delimiter)], 1
    padding = rf'(?<=")[ ]+(?={re.escape(delimiter)}|$)'
    rest = (re.sub(padding, "", lines[index]) + "\n" for index in range(start, len(lines)))
    try:
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        return [cell.strip() for cell in next(reader)], reader.line_num
    except (csv.Error, ValueError):
        # A quote that never closes must not swallow the rows below it.
        return [cell.strip() for cell in lines[start].split(delimiter)], 1


def _read_workbook(data: bytes, file: str) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl does not keep
            values = load_workbook(io.BytesIO(data), data_only=True)
            formulas = load_workbook(io.BytesIO(data))
    except Exception as error:  # a damaged workbook can fail in zipfile, the XML parser or openpyxl
        raise InputError(
            Problem("The workbook is damaged, or is not an .xlsx file.", _SAVE_AS, file)
        ) from error
    return [
        Sheet(_worksheet_rows(sheet, formulas[sheet.title]), sheet.title)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


def _worksheet_rows(sheet: Any, formulas: Any) -> list[tuple[int, list[Cell]]]:  # noqa: ANN401
    # iter_rows would create every cell up to the last formatted one, which may be in row 1,048,576.
    found = {place: _value(cell, formulas.cell(*place)) for place, cell in sheet._cells.items()}
    cells = {place: value for place, value in found.items() if value != ""}
    last_row = max((row for row, _ in cells), default=0)
    for merged in sheet.merged_cells.ranges:  # a cell merged downward shows its value beside each row
        if (top := (merged.min_row, merged.min_col)) in cells:
            for row in range(merged.min_row, min(merged.max_row, last_row) + 1):
                cells[row, merged.min_col] = cells[top]
    rows: dict[int, list[Cell]] = {}
    for (row, column), value in sorted(cells.items()):
        so_far = rows.setdefault(row, [])
        so_far += [""] * (column - 1 - len(so_far))
        so_far.append(value)
    return list(rows.items())


def _value(cell: Any, formula: Any) -> Cell:  # noqa: ANN401
    value = cell.value
    if value is None:
        if formula.data_type == "f" and cell.data_type == "n":
            return Spoiled(
                "holds a formula that was never calculated", "Open the workbook and save it again."
            )
        return ""
    if cell.data_type == "e":
        return Spoiled(f"holds the error {value}", "Mend the formula, or type the value.")
    if isinstance(value, bool | str):
        return "\n".join(split_lines(str(value))).strip()
    if isinstance(value, int | float):
        return value
    return Spoiled(f"holds a date or time, {value}", "Format the column as text and type the value again.")
