"""All that the writers need to know about one kind of study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from firmflow.report.display import Display
from firmflow.report.files.summary import Scenarios
from firmflow.report.page.parts import Finding, Page
from firmflow.water.results import Result

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Study(Generic[R]):
    name: str
    result_type: type[R]
    tables: tuple[str, ...]  # attributes of the result; each that is not None becomes a CSV file and a sheet
    map_file: str
    features: Callable[[R], tuple[pd.DataFrame, pd.DataFrame]]  # of links and of nodes, indexed by ID
    scenarios: Callable[[R], Scenarios]
    findings: Callable[[R, Display], list[Finding]]
    page: Callable[[R, Display], Page]

    @property
    def file_names(self) -> list[str]:
        return [*(f"{name}.csv" for name in self.tables), self.map_file]

    def tables_of(self, result: R) -> dict[str, pd.DataFrame]:
        return {name: table for name in self.tables if (table := getattr(result, name)) is not None}
