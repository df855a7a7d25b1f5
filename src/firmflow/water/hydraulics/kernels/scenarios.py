"""Putting a scenario into a lane, and taking it out again."""

from __future__ import annotations

from firmflow.water.hydraulics.kernels.compiler import kernel
from firmflow.water.hydraulics.kernels.demands import watch
from firmflow.water.hydraulics.layout import (
    CLOSED,
    IDLE,
    NEW_STEP,
    NONE,
    RELAXATION,
    Batch,
    States,
    System,
    Workspace,
)


@kernel
def load_scenario(
    system: System, work: Workspace, batch: Batch, states: States, lane: int, number: int
) -> None:
    """Overwrite all that the lane's last scenario left, so that a result never depends on its neighbours."""
    progress, scenario, first_switch = (
        work.lanes[lane],
        batch.scenarios[number],
        system.settings[0].first_switch,
    )
    saved, keep = scenario.start_state, ~(1 << lane)
    progress.phase, progress.scenario, progress.period = NEW_STEP, number, NONE
    progress.time = progress.next_outage = states.time[saved]
    progress.end_time = scenario.end_time
    progress.watched = progress.interval = 0
    heads, shares, watch_head = states.head[saved], states.share[saved], system.watch_head
    for node in range(len(watch_head)):
        work.head[node, lane] = heads[node]
        work.is_watched[node] &= keep
        if shares[node] < 1.0 or heads[node] < watch_head[node]:
            watch(work, lane, node)
            work.draws[lane, node].share = shares[node]
    flows, failed, shut = states.flow[saved], work.failed, work.shut
    for link in range(len(flows)):
        work.flow[link, lane] = flows[link]
    for link in range(len(flows)):
        failed[link] &= keep
        shut[link] &= keep
    for index in range(len(system.outlets)):
        work.outlet_flow[index, lane] = states.outlet_flow[saved, index]
    for index in range(len(system.stores)):
        work.stores[lane, index] = states.stores[saved, index]
    for index in range(len(system.switches)):
        work.switches[lane, index] = states.switches[saved, index]
        if work.switches[lane, index].blocked or work.switches[lane, index].state == CLOSED:
            shut[first_switch + index] |= 1 << lane


@kernel
def retire(work: Workspace, lane: int) -> None:
    """An idle lane goes through the vector passes with the others, but takes steps of length zero."""
    work.lanes[lane].phase = IDLE
    work.sums[RELAXATION, lane] = 0.0
    work.counts[1] += 1
