"""Sensitivity of a power, heat and gas system."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from firmflow.core.batches import Execution, Progress
from firmflow.energy.checking import intact_year
from firmflow.energy.consequences import Consequences
from firmflow.energy.inputs import Model, prepare
from firmflow.energy.reliability import chunk_sizes
from firmflow.energy.system import Device, EnergySystem, Flow, kind_of
from firmflow.energy.tally import YEAR_COLUMNS, tally
from firmflow.examples.models import FilePath
from firmflow.sensitivity.histories import Scale, paired_histories
from firmflow.sensitivity.results import SensitivityResult
from firmflow.sensitivity.study import Case, run_sensitivity
from firmflow.sensitivity.variants import Followed, Yearly
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array


def energy_kinds(system: EnergySystem) -> list[str]:
    """Devices that turn one carrier into another are one group, as in Liao's table 6.33."""
    return ["coupling" if isinstance(part, Device) and part.input else kind_of(part) for part in system.parts]


def energy_years(system: EnergySystem, totals: Array, hours: float) -> Yearly:
    """From a tally's [year, carrier, figure]."""
    yearly: Yearly = {}
    for place, carrier in enumerate(system.carriers):
        own = dict(zip(YEAR_COLUMNS, totals[:, place].T, strict=True))
        indices = {
            "EENS": own["unserved_mwh"],
            "LOLE": own["loss_of_load_h"],
            "LOLP": own["loss_of_load_h"] / hours,
            "LOLF": own["losses_of_load"],
            "SAIFI": own["saifi"],
            "SAIDI": own["saidi_h"],
            "ASAI": 1 - own["saidi_h"] / hours,
            "ECOST": own["cost"],
        }
        yearly |= {(carrier, name): values for name, values in indices.items()}
    return yearly


@dataclass(frozen=True)
class _Simulation:
    engine: Consequences
    seed: int

    def sample(self, numbers: Array, members: Array, scale: Scale) -> Outages:
        components, hours = self.engine.system.components, self.engine.system.hours
        outages = paired_histories(components, members, scale, self.seed, numbers, hours)
        return self.engine.with_switching(outages, components.scaled(repair=scale.repair))

    def follow(self, numbers: Array, outages: Outages) -> Followed:
        engine, system, counts = self.engine, self.engine.system, Counter[str]()
        weathers = numbers * engine.timetable.needs_weather
        totals = np.zeros((len(numbers), len(system.carriers), len(YEAR_COLUMNS)))
        for year in np.unique(weathers).tolist():
            own = np.flatnonzero(weathers == year)
            shortfalls = engine.run(outages.of_samples(own), len(own), engine.timetable.year(self.seed, year))
            totals[own] = tally(system, shortfalls).years
            counts += shortfalls.counts
        return Followed(energy_years(system, totals, system.hours), counts)


def energy_sensitivity(
    model: Model,
    *,
    groups: FilePath | None = None,
    years: int | None = None,
    step: float = 0.1,
    outages: FilePath | None = None,
    load_profile: FilePath | None = None,
    flow: Flow = "dc",
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SensitivityResult:
    """Find by what share each index moves when a group's failure rates or repair times move by a share.

    `groups` is a table of id and group; other components are grouped by kind. Each parameter is moved down and up
    by the share `step`, over the same `years`. The other arguments are as for `energy_reliability`.
    """
    execution = Execution(workers, progress)
    inputs = prepare(model, outages, load_profile, flow)
    inputs.require_failure_data()
    engine, system, chunk = inputs.engine, inputs.system, chunk_sizes(inputs.engine)[1]
    case = Case(
        model=system,
        simulation=_Simulation(engine, seed),
        components=system.components,
        ids=system.components.ids,
        kinds=energy_kinds(system),
        usual_years=10_000 if chunk >= 1000 else 1000 if chunk >= 50 else 100 if chunk > 1 else 10,
        chunk=4 * chunk,
        settings={"flow": engine.flow, "year_hours": system.hours},
        files=inputs.files,
        assumptions=inputs.assumptions,
        warnings=(*intact_year(engine, seed)[1], *inputs.warnings),
    )
    return run_sensitivity(case, groups, years, step, seed, execution)
