"""A table that grows on disk, not in memory."""

from __future__ import annotations

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any

import pandas as pd

from firmflow.core.errors import InputError, Problem

_PART_ROWS = 50_000


class Spool:
    """`empty` gives the columns. The file is private to this object, and goes when it does."""

    def __init__(self, empty: pd.DataFrame) -> None:
        self._empty = empty.iloc[:0]
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._size = self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def __reduce__(self) -> tuple[Any, ...]:
        return spooled, (self.frame(),)

    def append(self, rows: pd.DataFrame) -> None:
        if rows.empty:
            return
        try:
            self._file.seek(self._size)
            with open(self._file.fileno(), "wb", closefd=False) as buffered:
                pickle.dump(rows, buffered)
        except OSError as error:
            remedy = "Free some space there, or set TMPDIR (TEMP on Windows) to another folder."
            problem = Problem(f"The log cannot be written: {error.strerror}.", remedy, tempfile.gettempdir())
            raise InputError(problem) from None
        self._size, self._rows = self._file.tell(), self._rows + len(rows)

    def parts(self) -> Iterator[pd.DataFrame]:
        """The rows in order, some at a time. There is always one part, if only for its columns."""
        place = 0
        while place < self._size:
            self._file.seek(place)
            part = pickle.load(self._file)
            place = self._file.tell()
            yield part
        if not self._size:
            yield self._empty

    def frame(self) -> pd.DataFrame:
        return pd.concat(self.parts(), ignore_index=True)


def spooled(table: pd.DataFrame) -> Spool:
    spool = Spool(table)
    spool.append(table)
    return spool


def parts_of(table: pd.DataFrame | Spool) -> Iterator[pd.DataFrame]:
    """Either kind of table, some rows at a time."""
    for part in table.parts() if isinstance(table, Spool) else [table]:
        for start in range(0, max(len(part), 1), _PART_ROWS):
            yield part.iloc[start : start + _PART_ROWS]
