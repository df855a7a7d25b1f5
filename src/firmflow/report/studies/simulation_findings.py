"""What one run through time showed, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmflow.core.wording import count, listing
from firmflow.report.display import Display, clock, percent
from firmflow.report.page.parts import Finding, floats, texts
from firmflow.report.page.settings import describe_outage
from firmflow.water.results import SimulationResult

_NEGLIGIBLE_SHARE = 1e-6
_EMPTY_WITHIN_M = 1e-3


def findings(result: SimulationResult, display: Display) -> list[Finding]:
    alert = Finding("The run did not converge at every step. Do not rely on its figures.", tone="alert")
    return [
        *([] if result.converged else [alert]),
        _delivery(result, display),
        *_shortfall(result, display),
        *_cut_off(result),
        *_lowest_pressure(result, display),
        *_empty_tanks(result),
        *_losses(result, display),
    ]


def short_nodes(result: SimulationResult) -> pd.DataFrame:
    """The totals of the nodes that went short, worst first."""
    totals = result.totals
    short = totals[totals["unserved_m3"] > _NEGLIGIBLE_SHARE * totals["demand_m3"].clip(lower=1e-3)]
    return short.sort_values("unserved_m3", ascending=False, kind="stable")


def lowest_user(result: SimulationResult) -> pd.DataFrame:
    """The totals of the node with demand that saw the lowest pressure: one row, or none."""
    users = result.totals[result.totals["demand_m3"] > 0].dropna(subset="min_pressure_m")
    return users.nsmallest(1, "min_pressure_m")


def _delivery(result: SimulationResult, display: Display) -> Finding:
    outages, hours = result.settings["outages"], result.settings["hours"]
    failed = listing([describe_outage(outage, result.settings["start"]) for outage in outages], 3)
    link = result.network.link_index[outages[0]["link"]] if outages else None
    state = f"With {count(len(outages), 'outage')} ({failed})" if outages else "With nothing failed"
    demand, unserved = result.indices["demand"].value, result.indices["unserved"].value
    if demand <= 0:
        return Finding(f"{state}, the model asks for no water in {hours:g} h.", link=link)
    if short_nodes(result).empty:
        text = f"the network meets its whole demand of {display.volume(demand)} over {hours:g} h"
    else:
        text = (
            f"the network leaves {display.volume(unserved)} unserved over {hours:g} h, "
            f"{percent(unserved / demand)} of the {display.volume(demand)} demanded"
        )
    return Finding(f"{state}, {text}.", link=link)


def _shortfall(result: SimulationResult, display: Display) -> Iterator[Finding]:
    short = short_nodes(result)
    if short.empty:
        return
    gap = floats(result.system["demand_lps"]) - floats(result.system["delivered_lps"])
    peak = clock(floats(result.system["time_h"])[np.argmax(gap)], result.settings["start"])
    worst = [f"{row['node']} ({display.volume(row['unserved_m3'])})" for _, row in short.head(3).iterrows()]
    who = f"Only node {worst[0]} goes short"
    if len(short) > 1:
        who = f"{count(len(short), 'node')} go short, most of all {listing(worst)}"
    yield Finding(
        f"{who}. The shortfall peaks at {peak}, at {display.flow_lps(gap.max())}.",
        tone="caution",
        node=result.network.node_index[short["node"].iloc[0]],
    )


def _cut_off(result: SimulationResult) -> Iterator[Finding]:
    cut = result.totals[result.totals["cut_off_h"] > 0]
    if ids := texts(cut["node"]):
        yield Finding(
            f"{count(len(ids), 'node')} {'is' if len(ids) == 1 else 'are'} cut off from every source, "
            f"for up to {cut['cut_off_h'].max():.3g} h: {listing(ids)}.",
            tone="caution",
            node=result.network.node_index[ids[0]],
        )


def _lowest_pressure(result: SimulationResult, display: Display) -> Iterator[Finding]:
    for _, row in lowest_user(result).iterrows():
        yield Finding(
            f"The lowest pressure at a connected user is {display.pressure(row['min_pressure_m'])}, "
            f"at node {row['node']}.",
            node=result.network.node_index[row["node"]],
        )


def _empty_tanks(result: SimulationResult) -> Iterator[Finding]:
    floors = {tank.id: tank.min_level + _EMPTY_WITHIN_M for tank in result.network.tanks}
    levels = result.nodes[result.nodes["node"].isin(floors)]
    empty = levels[floats(levels["pressure_m"]) <= np.array([floors[tank] for tank in levels["node"]])]
    first = empty.sort_values("time_h", kind="stable").drop_duplicates("node")
    tanks = [
        f"{row['node']} by {clock(row['time_h'], result.settings['start'])}" for _, row in first.iterrows()
    ]
    if tanks:
        yield Finding(
            f"{count(len(tanks), 'tank')} {'runs' if len(tanks) == 1 else 'run'} empty: {listing(tanks)}.",
            tone="caution",
            node=result.network.node_index[first["node"].iloc[0]],
        )


def _losses(result: SimulationResult, display: Display) -> Iterator[Finding]:
    ways = {"leakage": "through leaks and emitters", "overflow": "over the top of tanks"}
    losses = [
        f"{display.volume(result.indices[name].value)} {way}"
        for name, way in ways.items()
        if result.indices[name].value > _NEGLIGIBLE_SHARE * result.indices["demand"].value
    ]
    if losses:
        yield Finding(f"The network loses {listing(losses)}.", headline=False)
