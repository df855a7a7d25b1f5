"""Sensitivity of a water network."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from firmflow.core.batches import Execution, Progress
from firmflow.core.units import HOUR
from firmflow.examples.models import FilePath
from firmflow.sensitivity.histories import Scale, paired_histories
from firmflow.sensitivity.results import SensitivityResult
from firmflow.sensitivity.study import Case, run_sensitivity
from firmflow.sensitivity.variants import Followed
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array
from firmflow.water.indices import Against
from firmflow.water.inputs import Model, prepare
from firmflow.water.reliability.exposure import load_exposure
from firmflow.water.reliability.intact_year import HORIZON, YEAR
from firmflow.water.reliability.study import year_chunks
from firmflow.water.reliability.world import World, build_world
from firmflow.water.reliability.years import Chronology, Years
from firmflow.water.service import CurveName, DemandModel


def water_years(world: World, years: Years) -> Followed:
    unserved, hours = years.total("unserved"), years.total("affected_time") / HOUR
    indices = {
        "EWNS": unserved,
        "PUWD": unserved / (world.demand.sum() or 1.0),
        "PLWS": years.total("short_time") / HOUR / YEAR,
        "SAIFI": years.total("interruptions"),
        "SAIDI": hours,
        "ASAI": 1 - hours / YEAR,
    }
    counts = Counter(unconverged_years=int(np.count_nonzero(years.outcomes["trouble"])))
    return Followed({("water", name): values for name, values in indices.items()}, counts)


def usual_years(world: World) -> int:
    links = len(world.components)
    return 1000 if links <= 200 else 100 if links <= 2000 else 20


@dataclass(frozen=True)
class _Simulation:
    world: World
    seed: int

    def sample(self, numbers: Array, members: Array, scale: Scale) -> Outages:
        return paired_histories(self.world.components, members, scale, self.seed, numbers, HORIZON)

    def follow(self, numbers: Array, outages: Outages) -> Followed:
        # Demand does not vary by chance here, so one year is like another but for its outages.
        return water_years(self.world, Chronology(self.world, self.seed).follow(range(len(numbers)), outages))


def water_sensitivity(
    model: Model,
    *,
    groups: FilePath | None = None,
    years: int | None = None,
    step: float = 0.1,
    assets: FilePath | None = None,
    breaks: FilePath | None = None,
    observed: str | None = None,
    valves: FilePath | None = None,
    snap_distance: float | None = None,
    users: FilePath | None = None,
    min_pressure: float | str | None = None,
    required_pressure: float | str | None = None,
    demand_model: DemandModel = "pressure",
    curve: CurveName = "wagner",
    against: Against = "intact",
    affected_below: float = 0.9,
    accuracy: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SensitivityResult:
    """As `energy_sensitivity`, for a water network. The other arguments are as for `reliability`."""
    execution = Execution(workers, progress)
    inputs = prepare(
        model,
        users,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    exposure = load_exposure(inputs, assets, breaks, observed, valves, snap_distance, seed)
    world = build_world(inputs, exposure.assets.components, exposure.closures, against, affected_below)
    case = Case(
        model=inputs.network,
        simulation=_Simulation(world, seed),
        components=world.components,
        ids=world.components.ids,
        kinds=[link.kind for link in inputs.network.links],
        usual_years=usual_years(world),
        chunk=4 * year_chunks(world)[1],
        settings={**exposure.as_settings(), "against": against, "affected_below": affected_below},
        files=exposure.files,
        assumptions=(*exposure.assumptions, *world.assumptions),
        warnings=(*exposure.warnings, *world.warnings),
        converged=world.converged,
    )
    return run_sensitivity(case, groups, years, step, seed, execution)
