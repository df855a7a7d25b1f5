"""A network's exposure to failure, as the user describes it: how often links fail, and what each closes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from firmflow.core.errors import InputError
from firmflow.examples.models import FilePath
from firmflow.water.assets import Assets, load_assets
from firmflow.water.hydraulics.layout import Array
from firmflow.water.inputs import Inputs
from firmflow.water.isolation.layer import NOTHING_TO_SNAP, load_valves
from firmflow.water.isolation.segments import find_segments
from firmflow.water.network import Pipe
from firmflow.water.reliability.closures import Closures


@dataclass(frozen=True)
class Exposure:
    """Its files, assumptions and warnings include those of the inputs."""

    inputs: Inputs
    assets: Assets
    closures: Closures
    given: dict[str, str | None]  # the settings that name no file
    files: dict[str, dict[str, str]]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def failing(self) -> Array:
        return np.flatnonzero(self.assets.components.failures_per_year > 0.0)

    def as_settings(self) -> dict[str, Any]:
        return {"assumed_failure_data": self.assets.uses_defaults, **self.given, **self.inputs.as_settings()}

    def link_table(self) -> pd.DataFrame:
        links, components = self.inputs.network.links, self.assets.components
        return pd.DataFrame(
            {
                "id": components.ids,
                "kind": [link.kind for link in links],
                "material": self.assets.materials,
                "length_m": [link.length if isinstance(link, Pipe) else np.nan for link in links],
                "failures_per_year": components.failures_per_year,
                "repair_hours": components.repair_hours,
                "rate_source": self.assets.rate_source,
            }
        )


def load_exposure(
    inputs: Inputs,
    assets: FilePath | None,
    breaks: FilePath | None,
    observed: str | None,
    valves: FilePath | None,
    snap_distance: float | None = None,
    seed: int = 0,
) -> Exposure:
    register = load_assets(inputs.network, assets, breaks, observed)
    files = inputs.files | register.files
    assumptions, warnings = (
        [*register.assumptions, *inputs.assumptions],
        [*inputs.warnings, *register.warnings],
    )
    given: dict[str, Any] = {"observed": observed, "valves": None, "snap_distance": snap_distance}
    if valves is None:
        if snap_distance is not None:
            raise InputError(NOTHING_TO_SNAP)
        closures = Closures.single(len(inputs.network.links))
        assumptions.append(
            "A failed link is shut off alone, as if it had valves at both ends. --valves gives the real ones."
        )
    else:
        layer = load_valves(
            inputs.network, valves, seed=seed, model=inputs.example, snap_distance=snap_distance
        )
        closures = Closures.of(find_segments(inputs.network, layer))
        given["valves"] = layer.name
        files |= layer.files
        assumptions += layer.assumptions
        warnings += layer.warnings
    return Exposure(inputs, register, closures, given, files, tuple(assumptions), tuple(warnings))
