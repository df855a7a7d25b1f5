"""The hydraulic engine's loop, with the power system on the same clock.

Outside a window, the water side takes its step and the energy side follows with the pumps' draw as a load.
Inside one, the grid is asked first, and a step also ends when its answer does.
"""

from __future__ import annotations

from firmflow.core.kernels.compiler import kernel, woven
from firmflow.core.units import HOUR
from firmflow.energy.layout import Grid, Log, Work
from firmflow.nexus.kernels import drives, stations, supply
from firmflow.nexus.layout import Power, Ties
from firmflow.water.hydraulics.kernels import chronicle
from firmflow.water.hydraulics.kernels import driver as water
from firmflow.water.hydraulics.kernels.scenarios import take_scenario
from firmflow.water.hydraulics.kernels.zones import apply_commands
from firmflow.water.hydraulics.layout import (
    IDLE,
    LANES,
    NEW_STEP,
    NEXT_SCENARIO,
    TIME_TOLERANCE,
    Batch,
    History,
    States,
    System,
    Workspace,
)


@kernel
def _share_power(
    work: Workspace, grid: Grid, works: Work, log: Log, power: Power, ties: Ties, lane: int
) -> bool:
    if ties.lanes[lane].is_short:
        drives.sum_asks(ties, lane)
        supply.dispatch(grid, works, log, power, ties, lane, work.lanes[lane].scenario)
    return drives.grant(work, ties, lane)


@kernel
def _leap(
    work: Workspace, grid: Grid, works: Work, log: Log, power: Power, ties: Ties, lane: int, start: float
) -> None:
    """Bring the energy side up from `start` to where the water side has leapt."""
    progress = work.lanes[lane]
    stations.book_leap(ties, progress.scenario, start, progress.time, power.count_from)
    supply.catch_up(grid, works, log, power, ties, lane, progress.scenario, progress.time, True)


@kernel
def _step_limit(
    work: Workspace, grid: Grid, works: Work, log: Log, power: Power, ties: Ties, lane: int
) -> float:
    progress = work.lanes[lane]
    is_same, lasts = drives.cover_draws(ties, lane)
    if not ties.lanes[lane].is_short:
        return lasts
    if not is_same:
        supply.dispatch(grid, works, log, power, ties, lane, progress.scenario)
    return float(min(lasts, max(ties.lanes[lane].hold * HOUR - progress.time, TIME_TOLERANCE)))


@woven
def run(
    system: System,
    work: Workspace,
    batch: Batch,
    states: States,
    history: History,
    grid: Grid,
    works: Work,
    log: Log,
    power: Power,
    ties: Ties,
    sweeps: int,
) -> bool:
    """Work on the batch for a number of sweeps, or until results need collecting. True if work remains."""
    for _ in range(sweeps):
        busy = 0
        for lane in range(LANES):
            progress = work.lanes[lane]
            if progress.phase == IDLE and work.counts[NEXT_SCENARIO] < len(batch.scenarios):
                take_scenario(system, work, batch, states, lane)
                stations.begin(ties, lane, progress.scenario)
                works.cursor[lane, 0].begun = False
                _leap(work, grid, works, log, power, ties, lane, power.begin[progress.scenario] * HOUR)
            if progress.phase == NEW_STEP:
                drives.free_inflows(work, ties, lane)
                water.open_step(system, work, batch, lane)
                stations.note_windows(ties, lane, progress.scenario, progress.time)
                drives.ask(system, work, ties, lane)
                _share_power(work, grid, works, log, power, ties, lane)
                water.start_solving(system, work, batch, lane)
            busy |= (progress.phase != IDLE) << lane
        if not busy:
            return False
        water.sweep(system, work, busy)
        for lane in range(LANES):
            if not busy >> lane & 1:
                continue
            progress = work.lanes[lane]
            longest_step, is_revised = water.follow_up(system, work, batch, lane), False
            if longest_step > 0.0:
                drives.measure(system, work, ties, lane)
                while not is_revised and ties.lanes[lane].is_short and drives.revise_asks(ties, lane):
                    is_revised = _share_power(work, grid, works, log, power, ties, lane)
            elif progress.iteration == 0:  # A control has acted.
                drives.ask(system, work, ties, lane)
                is_revised = _share_power(work, grid, works, log, power, ties, lane)
            if is_revised:
                apply_commands(system, work, lane)
                water.restart_iterations(system, work, lane)
            if is_revised or longest_step == 0.0:
                continue

            limit = _step_limit(work, grid, works, log, power, ties, lane)
            water.end_step(system, work, batch, lane, min(longest_step, limit))
            start, end = progress.solved_time, progress.time
            counts = start >= power.count_from * HOUR - TIME_TOLERANCE
            is_charging = stations.book_step(ties, lane, progress.scenario, start, end, counts)
            supply.catch_up(grid, works, log, power, ties, lane, progress.scenario, end, False)
            progress.outages_now += is_charging  # which bars a leap
            chronicle.follow_step(system, work, batch, states, history, lane)
            progress.outages_now -= is_charging
            if progress.time > end:
                _leap(work, grid, works, log, power, ties, lane, end)
            if progress.time >= progress.end_time - TIME_TOLERANCE:
                supply.close_spells(power, lane)
                water.finish_scenario(work, batch, lane)
        if water.must_hand_in(system, work):
            break
    return True
