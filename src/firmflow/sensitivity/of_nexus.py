"""Sensitivity of a water network together with its power supply."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from firmflow.core.batches import Execution, Progress
from firmflow.examples.models import FilePath
from firmflow.nexus.assembly import build_simulator, component_table
from firmflow.nexus.inputs import read_nexus
from firmflow.nexus.years import Simulator
from firmflow.sensitivity.histories import Scale, merged, paired_histories
from firmflow.sensitivity.of_energy import energy_kinds, energy_years
from firmflow.sensitivity.of_water import usual_years, water_years
from firmflow.sensitivity.results import SensitivityResult
from firmflow.sensitivity.study import Case, run_sensitivity
from firmflow.sensitivity.variants import Followed
from firmflow.stochastic.hazards import sample_hazards
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array, Components
from firmflow.water.indices import Against
from firmflow.water.reliability.intact_year import HORIZON, YEAR
from firmflow.water.reliability.study import year_chunks
from firmflow.water.reliability.years import Years, counted
from firmflow.water.service import CurveName, DemandModel


@dataclass(frozen=True)
class _Simulation:
    simulator: Simulator
    components: Components  # the links, the energy system's parts, and the converters

    def _of_converters(self, numbers: Array, members: Array, scale: Scale) -> list[Outages]:
        """Their rates follow the weather, so they are scaled, not thinned."""
        simulator, components, found = self.simulator, self.components, []
        names, rows = (
            [components.ids[it] for it in members],
            members - (len(components) - len(simulator.converters)),
        )
        hours = scale.repair * components.repair_hours[members]
        weathers = np.array([simulator.coupling.supply.weather_number(year) for year in numbers.tolist()])
        for weather in np.unique(weathers).tolist():
            own = np.flatnonzero(weathers == weather)
            hazards = scale.rate * simulator.climate(weather).hazards[rows]
            outages = sample_hazards(names, hazards, hours, simulator.seed, numbers[own])
            found.append(replace(outages, sample=own[outages.sample], component=members[outages.component]))
        return found

    def sample(self, numbers: Array, members: Array, scale: Scale) -> Outages:
        coupling, components = self.simulator.coupling, self.components
        links, engine = len(coupling.world.components), coupling.supply.engine
        is_converter = members >= links + len(engine.system.parts)
        drawn = paired_histories(
            components, members[~is_converter], scale, self.simulator.seed, numbers, HORIZON
        )
        power = engine.with_switching(
            drawn.of_components(links, len(components)), engine.system.components.scaled(repair=scale.repair)
        )
        converters = self._of_converters(numbers, members[is_converter], scale) if is_converter.any() else []
        return merged(
            drawn.of_components(0, links), replace(power, component=power.component + links), *converters
        )

    def follow(self, numbers: Array, outages: Outages) -> Followed:
        coupling, coupled = self.simulator.coupling, self.simulator.couple(numbers.tolist(), outages)
        years = Years(range(len(numbers)), outages, coupled.water.outcomes, *counted(coupled.water))
        yearly, counts = water_years(coupling.world, years)
        if tally := self.simulator.tally(coupled, years.numbers):
            yearly |= energy_years(coupling.supply.grid, tally.years, YEAR)
        return Followed(yearly, counts + coupled.counts)


def nexus_sensitivity(
    model: FilePath,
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
    """As `energy_sensitivity`, for a nexus study (.toml). The other arguments are as for `nexus_reliability`."""
    execution = Execution(workers, progress)
    files = {"assets": assets, "breaks": breaks, "observed": observed, "valves": valves, "users": users}
    service = {"min_pressure": min_pressure, "required_pressure": required_pressure, "accuracy": accuracy}
    nexus = read_nexus(
        model, seed, **files, **service, snap_distance=snap_distance, demand_model=demand_model, curve=curve
    )
    simulator = build_simulator(nexus, seed, against, affected_below)
    world, table = simulator.coupling.world, component_table(nexus, simulator)
    kinds, links = table["kind"].tolist(), len(world.components)
    if nexus.grid:
        kinds[links : links + len(nexus.grid.parts)] = energy_kinds(nexus.grid)
    has_weather = simulator.coupling.supply.engine.timetable.needs_weather
    case = Case(
        model=nexus.water.network,
        simulation=_Simulation(simulator, simulator.components),
        components=simulator.components,
        ids=table["id"].tolist(),
        kinds=kinds,
        usual_years=min(usual_years(world), 100 if has_weather else 1000),
        chunk=year_chunks(world)[1],
        settings={**nexus.exposure.as_settings(), "against": against, "affected_below": affected_below},
        files=nexus.files,
        assumptions=(*nexus.assumptions, *world.assumptions),
        warnings=(*nexus.warnings, *world.warnings),
        converged=world.converged,
    )
    return run_sensitivity(case, groups, years, step, seed, execution)
