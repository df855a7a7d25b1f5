"""The smallest sets of links and power components whose joint failure costs someone water."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from firmflow.core.batches import Execution, Progress, cut, map_chunks
from firmflow.core.id_lists import choose_ids
from firmflow.core.quantities import check_range, format_clock
from firmflow.core.units import HOUR
from firmflow.core.wording import count
from firmflow.examples.models import FilePath
from firmflow.nexus.assembly import build_simulator, component_table
from firmflow.nexus.coupling import Coupling
from firmflow.nexus.inputs import read_nexus
from firmflow.nexus.supply import Trials
from firmflow.stochastic.cut_sets import find_cut_sets
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array
from firmflow.water.reliability.cut_sets import cut_set_result, most_sets
from firmflow.water.reliability.intact_year import HORIZON, LEAD_IN
from firmflow.water.reliability.results import CutSetResult
from firmflow.water.service import CurveName, DemandModel

_LONGEST = 720.0  # h


@dataclass(frozen=True)
class _Trial:
    """Takes sets of components out together, with every load and source at its yearly average."""

    coupling: Coupling
    part_of: Array
    start: float  # h
    hours: float

    def __call__(self, sets: Array) -> Array:
        """[set, figure]: m³ unserved, nodes hit, hours to the first hit, and trouble. A member of -1 is nothing."""
        links, supply = len(self.coupling.world.components), self.coupling.supply
        sample, member = np.nonzero(sets >= 0)
        times = np.full(len(sample), self.start), np.full(len(sample), self.start + self.hours)
        outages = Outages(sample, sets[sample, member], *times)
        power = outages.of_components(links, links + len(self.part_of))
        trials = Trials.of(
            replace(power, component=self.part_of[power.component]),
            supply.engine.timetable.steady("average", HORIZON),
            np.full(len(sets), np.floor(self.start)),
            np.full(len(sets), self.start + self.hours),
        )
        water = self.coupling.run(outages.of_components(0, links), trials, leap=False).water
        hits, first_hit = water.hits, np.full(len(sets), np.inf)
        np.minimum.at(first_hit, hits["scenario"], hits["first_hit"] / HOUR - self.start)
        unserved, nodes = (
            np.bincount(hits["scenario"], weights, len(sets)) for weights in (hits["unserved"], None)
        )
        return np.column_stack([unserved, nodes, first_hit, water.outcomes["trouble"]])


@dataclass
class _Evaluator:
    trial: _Trial
    threshold: float
    execution: Execution
    troubled: list[Array] = field(default_factory=list)

    def __call__(self, sets: Array) -> Array:
        chunks, parts = cut(len(sets), 64, 1024), []
        found = map_chunks(self.trial, (sets[rows.start : rows.stop] for rows in chunks), self.execution)
        for rows, part in zip(chunks, found, strict=True):
            parts.append(part)
            self.execution.report(rows.stop, len(sets))
        figures = np.concatenate(parts)
        self.troubled += list(sets[figures[:, -1] > 0])
        return np.column_stack([figures[:, 0] - self.threshold, figures])


def nexus_cut_sets(
    model: FilePath,
    *,
    order: int = 2,
    assets: FilePath | None = None,
    breaks: FilePath | None = None,
    observed: str | None = None,
    valves: FilePath | None = None,
    snap_distance: float | None = None,
    users: FilePath | None = None,
    only: FilePath | Iterable[str] | None = None,
    hours: float = 24.0,
    start: str = "00:00",
    threshold: float = 0.0,
    max_sets: int | None = None,
    min_pressure: float | str | None = None,
    required_pressure: float | str | None = None,
    demand_model: DemandModel = "pressure",
    curve: CurveName = "wagner",
    accuracy: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> CutSetResult:
    """As `cut_sets`, for a nexus study: a set may hold links, power components or both."""
    check_range("number of hours", hours, 1 / 60, _LONGEST)
    files = {"assets": assets, "breaks": breaks, "observed": observed, "valves": valves, "users": users}
    service = {"min_pressure": min_pressure, "required_pressure": required_pressure, "accuracy": accuracy}
    nexus = read_nexus(
        model, seed, **files, **service, snap_distance=snap_distance, demand_model=demand_model, curve=curve
    )
    simulator = build_simulator(nexus, seed)
    names, coupling = component_table(nexus, simulator), simulator.coupling
    components, chosen = (
        replace(simulator.components, ids=tuple(names["id"])),
        choose_ids(names["id"].tolist(), only, "component"),
    )
    certain = [replace(station, start_failure=0.0) for station in nexus.stations]
    begin = nexus.water.time_at(start)
    trial = _Trial(
        coupling.fed_by(coupling.supply.grid, certain), simulator.part_of, LEAD_IN + begin / HOUR, hours
    )
    anyway = float(trial(np.full((1, 1), -1))[0, 0])
    evaluator = _Evaluator(
        trial, check_range("threshold", threshold, 0.0) + 1.001 * anyway, Execution(workers, progress)
    )
    listed = np.flatnonzero(names["id"].isin(chosen.ids))
    candidates = listed[components.unavailability[listed] > 0.0].tolist()
    limit = max_sets or most_sets(hours, len(coupling.world.components))

    notes = [
        "Loads, sun and wind stay at their yearly averages. Stores start full, and generators always start."
    ]
    warnings = [*nexus.warnings, *map(str, chosen.warnings), *coupling.world.warnings]
    if anyway:
        warnings.append(
            f"Even with nothing out, {anyway:,.0f} m³ go unserved. A cut set must lose more than that."
        )
    if skipped := len(listed) - len(candidates):
        notes.append(f"Left out: {count(skipped, 'component')} with a failure rate of zero.")
    return cut_set_result(
        find_cut_sets(candidates, order, evaluator, limit),
        components,
        names.loc[candidates, ["kind", "carrier"]],
        evaluator.troubled,
        network=nexus.water.network,
        settings={
            "order": order,
            "hours": float(hours),
            "start": format_clock(nexus.water.network.times.start_clocktime + begin),
            "threshold_m3": threshold,
            "max_sets": limit,
            **nexus.exposure.as_settings(),
            "seed": seed,
        },
        inputs=nexus.files | chosen.files,
        assumptions=(*nexus.assumptions, *notes),
        warnings=tuple(warnings),
        converged=coupling.world.converged,
    )
