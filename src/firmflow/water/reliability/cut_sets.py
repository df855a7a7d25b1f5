"""The smallest sets of links whose joint failure costs someone water (Zhang, section 3.4)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from firmflow.core.batches import Execution, Progress
from firmflow.core.id_lists import choose_ids
from firmflow.core.quantities import check_range, format_clock
from firmflow.core.results import Estimate
from firmflow.core.units import HOUR
from firmflow.core.wording import count, listing
from firmflow.examples.models import FilePath
from firmflow.stochastic.cut_sets import (
    CutSets,
    cut_set_table,
    find_cut_sets,
    importance_table,
    unreliability_bound,
)
from firmflow.stochastic.laws import Components
from firmflow.water.baseline import Baseline, run_intact
from firmflow.water.hydraulics.layout import Array
from firmflow.water.hydraulics.scenario import Plan, Yardstick
from firmflow.water.inputs import Model, prepare
from firmflow.water.outages import find_links
from firmflow.water.reliability.exposure import Exposure, load_exposure
from firmflow.water.reliability.results import CutSetResult
from firmflow.water.service import CurveName, DemandModel
from firmflow.water.volumes import interval_edges

_LINK_HOURS = 4e10  # sets times links times hours: the default limit, which is some minutes' work
_MOST_SETS = 5_000_000
_SLICE = 20_000  # sets whose hits are in memory at once


@dataclass
class _Evaluator:
    exposure: Exposure
    baseline: Baseline
    threshold: float
    execution: Execution
    troubled: list[Array] = field(default_factory=list)

    def _solve(self, sets: Array, before: int, total: int) -> Array:
        baseline, start = self.baseline, self.baseline.start
        rows, links = self.exposure.closures.links_of(sets.ravel())
        outages = (rows // sets.shape[1], links, start.time, np.inf)
        yardstick = Yardstick(baseline.edges, baseline.demand, baseline.delivered, None, 0.0, baseline.guide)
        plan = Plan.of(start, np.zeros(len(sets)), baseline.edges[-1], outages)
        execution = Execution(
            self.execution.workers, lambda done, _: self.execution.report(before + done, total)
        )
        batch = self.exposure.inputs.engine.run(plan, yardstick, execution)
        first_hit = np.full(len(sets), np.inf)
        np.minimum.at(first_hit, batch.hits["scenario"], batch.hits["first_hit"])
        unserved, nodes = batch.unserved.sum(axis=1), np.bincount(batch.hits["scenario"], minlength=len(sets))
        figures = (
            unserved - self.threshold,
            unserved,
            nodes,
            (first_hit - start.time) / HOUR,
            batch.outcomes["trouble"],
        )
        return np.column_stack(figures)

    def __call__(self, sets: Array) -> Array:
        """Sets that close the same segments are solved once."""
        closed = np.sort(self.exposure.closures.of_component[sets], axis=1)
        _, firsts, places = np.unique(closed, axis=0, return_index=True, return_inverse=True)
        slices = range(0, len(firsts), _SLICE)
        parts = [self._solve(sets[firsts[first : first + _SLICE]], first, len(firsts)) for first in slices]
        figures = np.concatenate(parts)[places.ravel()]
        self.troubled += list(sets[figures[:, -1] > 0])
        return np.asarray(figures)


def most_sets(hours: float, links: int) -> int:
    return min(int(_LINK_HOURS / (hours * (links + 50))), _MOST_SETS)


def cut_set_result(
    found: CutSets, components: Components, candidates: pd.DataFrame, troubled: list[Array], **fields: Any
) -> CutSetResult:
    """`candidates` describes the components that were tried, by their places. `fields` are the result's others."""
    table = cut_set_table(found.members, components)
    _, unserved, nodes, first_hit, trouble = found.figures.reshape(-1, 5).T
    table["unserved_m3"], table["nodes_hit"], table["first_hit_h"] = unserved, nodes.astype(int), first_hit
    table["ewns_m3_per_year"] = table["probability"] * unserved * 8760.0 / fields["settings"]["hours"]
    table["status"] = np.where(trouble > 0, "not_converged", "ok")
    importance = importance_table(found.members, components).loc[candidates.index]
    importance = pd.concat([importance[["id"]], candidates, importance.drop(columns="id")], axis=1)
    if troubled:
        names = [" + ".join(components.ids[member] for member in members) for members in troubled]
        fields["warnings"] += (f"{count(len(names), 'set')} did not converge: {listing(names)}.",)
        fields["converged"] = False
    return CutSetResult(
        **fields,
        indices={
            "water": {
                "unreliability_bound": Estimate(unreliability_bound(found.members, components), "fraction"),
                "EWNS": Estimate(float(table["ewns_m3_per_year"].sum()), "m3/yr"),
                "sets_solved": Estimate(found.evaluated, "count"),
                "sets_unconverged": Estimate(len(troubled), "count"),
            }
        },
        cutsets=table.sort_values(["probability", "components"], ascending=[False, True], ignore_index=True),
        importance=importance.sort_values(
            ["fussell_vesely", "id"], ascending=[False, True], ignore_index=True
        ),
    )


def cut_sets(
    model: Model,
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
    """Find the minimal sets of up to `order` links that, out together for `hours` from `start`, cost water.

    A set is a cut if users lose more than `threshold` m³ of what the intact network gives them. It refuses to
    solve more than `max_sets` sets. The other arguments are as for `reliability` and `criticality`.
    """
    inputs = prepare(
        model,
        users,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    network, exposure = (
        inputs.network,
        load_exposure(inputs, assets, breaks, observed, valves, snap_distance, seed),
    )
    components, chosen = exposure.assets.components, choose_ids(inputs.network.link_index, only, "link")
    edges = interval_edges(inputs.time_at(start), hours, 1.0)
    limit = max_sets or most_sets(hours, len(network.links))
    baseline = run_intact(inputs.engine, edges)
    evaluator = _Evaluator(
        exposure, baseline, check_range("threshold", threshold, 0.0), Execution(workers, progress)
    )
    listed = find_links(network, chosen.ids)
    candidates = np.intersect1d(listed, exposure.failing).tolist()
    found = find_cut_sets(candidates, order, evaluator, limit)

    notes, warnings = [], [*exposure.warnings, *map(str, chosen.warnings), *baseline.warnings]
    if skipped := len(listed) - len(candidates):
        notes.append(f"Left out: {count(skipped, 'link')} with a failure rate of zero.")
    kinds = pd.DataFrame({"kind": [link.kind for link in network.links]})
    return cut_set_result(
        found,
        components,
        kinds.iloc[candidates],
        evaluator.troubled,
        network=network,
        settings={
            "order": order,
            "hours": float(hours),
            "start": format_clock(network.times.start_clocktime + edges[0]),
            "threshold_m3": threshold,
            "max_sets": limit,
            **exposure.as_settings(),
            "seed": seed,
        },
        inputs=exposure.files | chosen.files,
        assumptions=(*exposure.assumptions, *notes),
        warnings=tuple(warnings),
        converged=baseline.converged,
    )
