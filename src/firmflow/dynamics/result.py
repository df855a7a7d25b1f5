"""What `simulate_device` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from firmflow.core.results import Result


@dataclass(frozen=True, repr=False)
class DynamicsResult(Result):
    """If the run failed, `converged` is False, `failure` says why, and there is no table but `parameters`."""

    study: ClassVar[str] = "dynamics"

    title: str
    parameters: pd.DataFrame  # parameter, value, source, meaning
    failure: str = ""
    series: pd.DataFrame | None = None  # time_s, power_w, the device's own columns, and its inputs
    curve: pd.DataFrame | None = None  # for the `curve` of a device in a study
    device: pd.DataFrame | None = None  # a row for a study's table of devices
    efficiency: pd.DataFrame | None = None  # of a battery, against its power
    iv_curves: pd.DataFrame | None = None
    duty_cycles: pd.DataFrame | None = None
    nodes: pd.DataFrame | None = None  # of `system`, at each step
    links: pd.DataFrame | None = None
