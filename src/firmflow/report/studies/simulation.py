"""The files and the page of one run through time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmflow.core.wording import count
from firmflow.report.display import UNDEFINED, Display, Unit, percent
from firmflow.report.files.summary import Scenarios
from firmflow.report.page.packing import coarse
from firmflow.report.page.parts import Figure, Page, floats, number_column, places, text_column
from firmflow.report.studies.simulation_findings import findings
from firmflow.report.studies.simulation_supply import Supply
from firmflow.report.studies.study import Study, of_water
from firmflow.water.results import SimulationResult

SERIES_VALUES = 4_000_000  # about 8 MB of page
_PRINTED_ROWS = 25


def _features(result: SimulationResult) -> tuple[pd.DataFrame, pd.DataFrame]:
    links = result.links.assign(
        speed=result.links["velocity_mps"].abs(), failed=result.links["status"] == "failed"
    )
    extremes = links.groupby("link", observed=True).agg(
        min_flow_lps=("flow_lps", "min"),
        max_flow_lps=("flow_lps", "max"),
        max_velocity_mps=("speed", "max"),
        failed=("failed", "any"),
    )
    return extremes, result.totals.set_index("node")


def _scenarios(result: SimulationResult) -> Scenarios:
    return Scenarios(1, int(not result.converged))


def _page(result: SimulationResult, display: Display) -> Page:
    network, system, supply = result.network, result.system, Supply.of(result, display)
    all_times = np.unique(floats(result.nodes["time_h"]))
    most_times = max(2, SERIES_VALUES // (3 * len(network.nodes) + 2 * len(network.links)))
    stride = max(1, math.ceil(len(all_times) / most_times))
    times = all_times[::stride]
    return Page(
        name="simulation",
        heading="Simulation",
        tiles=_tiles(supply, display),
        data={
            "units": {
                name: getattr(display, name).symbol for name in ("pressure", "length", "flow", "velocity")
            },
            "minPressure": result.settings["min_pressure_m"] / display.pressure.si,
            "requiredPressure": result.settings["required_pressure_m"] / display.pressure.si,
            "times": times,
            "series": _series(result, display, times),
            "outages": [
                {
                    "link": network.link_index[outage["link"]],
                    "start": outage["start_h"],
                    "end": outage["end_h"],
                }
                for outage in result.settings["outages"]
            ],
            "system": {
                "time": floats(system["time_h"]),
                "demand": floats(system["demand_lps"]) / display.flow_lps.si,
                "delivered": floats(system["delivered_lps"]) / display.flow_lps.si,
            },
            "columns": _columns(result, supply, display),
        },
        context={
            "stride": stride,
            "supply": supply,
            "balance": _balance(result, display),
            "top": supply.short.head(_PRINTED_ROWS).to_dict("records"),
        },
    )


def _series(result: SimulationResult, display: Display, times: NDArray[np.float64]) -> dict[str, Any]:
    """Each quantity as a matrix, with a row for each node or link and a column for each time."""
    network = result.network

    def matrices(table: pd.DataFrame, key: str, ids: dict[str, int], **units: Unit) -> list[NDArray[Any]]:
        rows = table[table["time_h"].isin(times)]
        cells = places(rows[key], ids), np.searchsorted(times, floats(rows["time_h"]))
        found = [np.full((len(ids), len(times)), np.nan) for _ in units]
        for matrix, (name, unit) in zip(found, units.items(), strict=True):
            matrix[cells] = floats(rows[name]) / unit.si
        return found

    lps = display.flow_lps
    pressure, demand, delivered = matrices(
        result.nodes,
        "node",
        network.node_index,
        pressure_m=display.pressure,
        demand_lps=lps,
        delivered_lps=lps,
    )
    flow, velocity = matrices(
        result.links, "link", network.link_index, flow_lps=lps, velocity_mps=display.velocity
    )
    # A tank's pressure is its level, which people read as a length.
    pressure[len(network.nodes) - len(network.tanks) :] *= display.pressure.si / display.length.si
    series = {
        "pressure": pressure,
        "demand": demand,
        "delivered": delivered,
        "flow": flow,
        "velocity": velocity,
    }
    return {name: coarse(matrix) for name, matrix in series.items()}


def _columns(result: SimulationResult, supply: Supply, display: Display) -> dict[str, dict[str, Any]]:
    """A row for each of the network's nodes."""
    ids = list(result.network.node_index)
    nodes = supply.nodes.astype({"node": object}).set_index("node").reindex(ids)
    columns = {
        "id": text_column("Node", ids, 120),
        "kind": text_column("Kind", [node.kind for node in result.network.nodes], 84),
        "demand": number_column("Demand", nodes["demand"], supply.unit, width=96),
        "delivered": number_column("Delivered", nodes["delivered"], supply.unit, width=96),
        "unserved": number_column("Unserved", nodes["unserved"], supply.unit, width=96),
        "lowest": number_column(
            "Pressure" if supply.is_moment else "Lowest pressure",
            nodes["min_pressure_m"],
            display.pressure,
            width=120,
            worse="low",
        ),
    }
    if not supply.is_moment:
        columns["cutOff"] = number_column("Cut off", nodes["cut_off_h"], Unit("h", 1.0))
    return columns


def _tiles(supply: Supply, display: Display) -> list[Figure]:
    demand, unserved = supply.total("demand"), supply.total("unserved")
    users = count(len(supply.users), "node")
    return [
        Figure("Demand met", percent(1 - unserved / demand) if demand > 0 else UNDEFINED),
        Figure("Unserved", supply.unit(unserved), f"of {supply.unit(demand)} demanded"),
        Figure("Nodes that go short", f"{len(supply.short):,}", f"of {users} with demand"),
        *(
            Figure("Lowest pressure", display.pressure(row["min_pressure_m"]), f"at node {row['node']}")
            for _, row in supply.lowest_user.iterrows()
        ),
    ]


def _balance(result: SimulationResult, display: Display) -> list[Figure]:
    volumes = {
        "demand": "What all users ask for over the period.",
        "delivered": "What they get. It falls with pressure, and is nothing where a node is cut off.",
        "unserved": "Demand less delivery.",
        "leakage": "What leaves through leaks and emitters.",
        "overflow": "What spills from full tanks.",
    }
    error = f"{100 * abs(result.indices['water']['balance_error'].value):.4f}%"
    return [
        *(
            Figure(name.capitalize(), display.volume(result.indices["water"][name].value), n)
            for name, n in volumes.items()
        ),
        Figure("Balance error", error, "The share of the water that the calculation fails to account for."),
    ]


STUDY = Study[SimulationResult](
    name="simulate",
    subject=of_water,
    tables=("nodes", "links", "totals", "system"),
    features=_features,
    scenarios=_scenarios,
    findings=findings,
    page=_page,
)
