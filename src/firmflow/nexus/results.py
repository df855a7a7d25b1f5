"""What the nexus study returns. docs/nexus.md defines the columns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from firmflow.water.reliability.results import ReliabilityResult


@dataclass(frozen=True, repr=False)
class NexusReliabilityResult(ReliabilityResult):
    """A water study's tables, with real power; and those of the stations and of the power side."""

    study = "nexus_reliability"

    stations: pd.DataFrame
    ride_through: pd.DataFrame
    backups: pd.DataFrame
    power: pd.DataFrame
    converters: pd.DataFrame | None
    load_points: pd.DataFrame | None
