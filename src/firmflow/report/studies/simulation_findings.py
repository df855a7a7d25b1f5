"""What one run through time showed, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from firmflow.core.wording import count, listing
from firmflow.report.display import Display, clock, number, percent
from firmflow.report.page.parts import Finding, floats, texts
from firmflow.report.page.settings import describe_outage
from firmflow.report.studies.simulation_supply import NEGLIGIBLE_SHARE, Supply
from firmflow.water.results import SimulationResult

_EMPTY_WITHIN_M = 1e-3


def findings(result: SimulationResult, display: Display) -> list[Finding]:
    alert = Finding("The run did not converge at every step. Do not rely on its figures.", tone="alert")
    supply = Supply.of(result, display)
    return [
        *([] if result.converged else [alert]),
        _delivery(result, supply),
        *_shortfall(result, supply, display),
        *_cut_off(result, supply),
        *_lowest_pressure(result, supply, display),
        *_empty_tanks(result),
        *_losses(result, display),
    ]


def _delivery(result: SimulationResult, supply: Supply) -> Finding:
    network, settings = result.network, result.settings
    links = [network.link_index[outage["link"]] for outage in settings["outages"]]
    failed = [
        f"{network.links[link].kind} {describe_outage(outage, settings['start'])}"
        for link, outage in zip(links, settings["outages"], strict=True)
    ]
    period = f"at {settings['start']}" if supply.is_moment else f"over {settings['hours']:g} h"
    demand, unserved = supply.total("demand"), supply.total("unserved")
    if demand <= 0:
        text = f"the model asks for no water {period}"
    elif unserved == 0:
        text = f"the network meets its whole demand of {supply.unit(demand)} {period}"
    else:
        text = (
            f"the network leaves {supply.unit(unserved)} unserved {period}, "
            f"{percent(unserved / demand)} of the {supply.unit(demand)} demanded"
        )
    state = listing(failed, 3) or "nothing failed"
    return Finding(f"With {state}, {text}.", link=links[0] if links else None)


def _shortfall(result: SimulationResult, supply: Supply, display: Display) -> Iterator[Finding]:
    short = supply.short
    if short.empty:
        return
    worst = [f"{row['node']} ({supply.unit(row['unserved'])})" for _, row in short.head(3).iterrows()]
    text = f"Only node {worst[0]} goes short."
    if len(short) > 1:
        text = f"{count(len(short), 'node')} go short{', most of all' if len(short) > 3 else ':'} {listing(worst)}."
    if not supply.is_moment:
        steps = result.system[result.system["duration_h"] > 0]
        gap = floats(steps["demand_lps"]) - floats(steps["delivered_lps"])
        peak = clock(floats(steps["time_h"])[np.argmax(gap)], result.settings["start"])
        text += f" The shortfall peaks at {display.flow_lps(gap.max())}, at {peak}."
    yield Finding(text, tone="caution", node=result.network.node_index[short["node"].iloc[0]])


def _cut_off(result: SimulationResult, supply: Supply) -> Iterator[Finding]:
    cut = supply.nodes[supply.nodes["is_cut_off"]]
    if ids := texts(cut["node"]):
        duration = "" if supply.is_moment else f", for up to {number(cut['cut_off_h'].max())} h"
        yield Finding(
            f"{count(len(ids), 'node')} {'is' if len(ids) == 1 else 'are'} cut off from every source"
            f"{duration}: {listing(ids)}.",
            tone="caution",
            node=result.network.node_index[ids[0]],
        )


def _lowest_pressure(result: SimulationResult, supply: Supply, display: Display) -> Iterator[Finding]:
    for _, row in supply.lowest_user.iterrows():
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
            f"{count(len(tanks), 'tank')} {'is' if len(tanks) == 1 else 'are'} empty: {listing(tanks)}.",
            tone="caution",
            node=result.network.node_index[first["node"].iloc[0]],
        )


def _losses(result: SimulationResult, display: Display) -> Iterator[Finding]:
    ways = {"leakage": "through leaks and emitters", "overflow": "over the top of tanks"}
    losses = [
        f"{display.volume(result.indices['water'][name].value)} {way}"
        for name, way in ways.items()
        if result.indices["water"][name].value > NEGLIGIBLE_SHARE * result.indices["water"]["demand"].value
    ]
    if losses:
        yield Finding(f"The network loses {listing(losses)}.", headline=False)
