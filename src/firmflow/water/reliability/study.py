"""The reliability study: many years of failures and repairs."""

from __future__ import annotations

from typing import Literal, get_args

import numpy as np
import pandas as pd

from firmflow.core.batches import Execution, Progress
from firmflow.core.quantities import check_choice, check_range
from firmflow.core.results import Estimate
from firmflow.core.wording import count
from firmflow.examples.models import FilePath
from firmflow.stochastic.sampling import Sampling, run_years, sampling_warnings
from firmflow.water.hydraulics.layout import Array
from firmflow.water.indices import Against
from firmflow.water.inputs import Inputs, Model, prepare
from firmflow.water.reliability.exposure import Exposure, load_exposure
from firmflow.water.reliability.ledger import Ledger
from firmflow.water.reliability.results import ReliabilityResult
from firmflow.water.reliability.risk import MOST_SAMPLES, estimate_risk, risk_warnings
from firmflow.water.reliability.world import World, build_world
from firmflow.water.reliability.years import Chronology, StateSampling, Years
from firmflow.water.service import CurveName, DemandModel

Method = Literal["sequential", "continuous", "states"]

_LARGE = 2000  # links


def unserved_by_year(years: Years) -> Array:
    return years.total("unserved")


def year_chunks(world: World, method: Method = "sequential") -> tuple[int, int]:
    """The fewest and most years in a chunk. More keep the lanes full, but hold more in memory."""
    is_small = len(world.weights) < 500
    return (1, 16 if is_small else 4) if method == "states" else (16, 256 if is_small else 32)


def node_table(inputs: Inputs, world: World, ledger: Ledger, target_minutes: float | None) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "node": [junction.id for junction in inputs.network.junctions],
            "name": inputs.by_junction("name", ""),
            "valuable": inputs.by_junction("valuable", False),
            "customers": np.nan if inputs.customers is None else inputs.customers,
            "demand_m3_per_year": world.demand,
            "intact_unserved_m3_per_year": world.intact_unserved,
            **ledger.node_columns(),
        }
    )
    if target_minutes is not None:
        table["over_target"] = table["interruption_min_per_year"] > target_minutes
    return table


def _component_table(exposure: Exposure, risk: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    table = exposure.link_table().join(risk)
    table["simulated_failures"] = ledger.failures
    table["blamed_m3_per_year"], table["blamed_std_error_m3_per_year"] = (
        ledger.blame.mean,
        ledger.blame.std_error,
    )
    table = table.sort_values(
        ["risk_m3_per_year", "blamed_m3_per_year", "id"], ascending=[False, False, True]
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table.reset_index(drop=True)


def reliability(
    model: Model,
    *,
    assets: FilePath | None = None,
    breaks: FilePath | None = None,
    observed: str | None = None,
    valves: FilePath | None = None,
    snap_distance: float | None = None,
    users: FilePath | None = None,
    years: int | None = None,
    precision: float | None = None,
    method: Method = "sequential",
    demand_variation: float = 0.0,
    target_minutes: float | None = None,
    risk_samples: int = 8,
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
) -> ReliabilityResult:
    """Simulate years in which links fail and are repaired by chance, and estimate how often users go short.

    `assets` is the path of a table of failure data, and `breaks` of past breaks, kept in the `observed` years
    (as "2005-2020"). With `valves`, a failure takes out its whole segment. It runs a number of `years`, or until the
    standard error of the unserved volume is at most `precision` of it; `years` is then the limit.

    The `method` "sequential" simulates the episodes, "continuous" every hour, and "states" independent hours.
    `demand_variation` is the coefficient of variation of each day's demand. `target_minutes` is the yearly
    interruption per user to compare with. Each link is made to fail `risk_samples` times to find its risk.
    The other arguments are as for `criticality`.
    """
    execution = Execution(workers, progress)
    check_choice("method", method, get_args(Method))
    check_range("demand variation", demand_variation, 0.0, 1.0)
    check_range("target in minutes", target_minutes or 0.0, 0.0)
    check_range("number of risk samples", risk_samples or 2, 2, MOST_SAMPLES)
    inputs = prepare(
        model,
        users,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    is_quick = method == "sequential" and not demand_variation and len(inputs.network.links) <= _LARGE
    sampling = Sampling.of(years, precision, seed, 1000 if is_quick else 100)
    exposure = load_exposure(inputs, assets, breaks, observed, valves, snap_distance, seed)
    world = build_world(inputs, exposure.assets.components, exposure.closures, against, affected_below)
    risk = estimate_risk(world, exposure.failing, risk_samples, seed, execution)

    job: Chronology | StateSampling = Chronology(world, seed, demand_variation, leap=method == "sequential")
    notes = []
    if method == "states":
        job = StateSampling(world, seed, demand_variation)
        notes.append(
            "Sampled states have no history: tanks never run down, and interruptions cannot be counted."
        )
    harm = np.nan_to_num(risk["unserved_per_failure_m3"].to_numpy())
    ledger = Ledger(world, world.components.ids, harm, is_sequential=method != "states")
    for block in run_years(job, unserved_by_year, sampling, execution, year_chunks(world, method)):
        ledger.add(block)

    yearly, troubled = ledger.years(), risk_warnings(risk)
    indices = ledger.indices(target_minutes) | {"balance_error": Estimate(ledger.balance_error, "fraction")}
    if not len(exposure.failing):
        notes.append(f"None of the {count(len(world.components), 'link')} has a failure rate above zero.")
    return ReliabilityResult(
        network=inputs.network,
        settings={
            "method": method,
            **sampling.as_settings(len(yearly)),
            "demand_variation": demand_variation,
            "target_minutes": target_minutes,
            "risk_samples": risk_samples,
            **exposure.as_settings(),
            "against": against,
            "affected_below": affected_below,
        },
        inputs=exposure.files,
        indices={"water": indices},
        assumptions=(*exposure.assumptions, *world.assumptions, *notes),
        warnings=(
            *exposure.warnings,
            *world.warnings,
            *troubled,
            *ledger.warnings(),
            *sampling_warnings(yearly["unserved_m3"].to_numpy(), sampling, "unserved water"),
        ),
        converged=world.converged and not ledger.unconverged and not troubled,
        nodes=node_table(inputs, world, ledger, target_minutes),
        components=_component_table(exposure, risk, ledger),
        years=yearly,
        classes=exposure.assets.fitted_classes,
        events_spool=ledger.events,
    )
