"""All that the writers need to know about one kind of study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from firmflow.core.results import Result
from firmflow.core.spool import Spool
from firmflow.report.display import Display, UnitSystem
from firmflow.report.files.summary import Scenarios
from firmflow.report.page.parts import Finding, Page
from firmflow.report.subject import Subject, water_subject
from firmflow.water.results import WaterResult

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Study(Generic[R]):
    name: str  # the command
    subject: Callable[[R, UnitSystem | None], Subject]
    # Attributes of the result. Each that is not None becomes a CSV file and a sheet. If the result also has
    # `NAME_spool`, that is read instead, so that the table need not fit in memory.
    tables: tuple[str, ...]
    scenarios: Callable[[R], Scenarios]
    findings: Callable[[R, Display], list[Finding]]
    page: Callable[[R, Display], Page]
    features: Callable[[R], tuple[pd.DataFrame, pd.DataFrame]] | None = None  # of links and nodes, by ID
    map_file: str = "network.geojson"

    @property
    def file_names(self) -> list[str]:
        return [*(f"{name}.csv" for name in self.tables), *([self.map_file] if self.features else [])]

    def tables_of(self, result: R) -> dict[str, pd.DataFrame | Spool]:
        sources = {
            name: f"{name}_spool" if hasattr(result, f"{name}_spool") else name for name in self.tables
        }
        return {
            name: table for name, source in sources.items() if (table := getattr(result, source)) is not None
        }


def of_water(result: WaterResult, units: UnitSystem | None) -> Subject:
    return water_subject(result.network, units)
