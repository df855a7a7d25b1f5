"""Sharing what power there is among the drives, in their order.

A variable-speed drive slows to its grant. A fixed-speed one is tried, and stopped if it draws more. Until the
hydraulics are solved, each is granted the most that it could draw; what it then leaves goes to the next.
"""

from __future__ import annotations

import math

from firmflow.core.kernels.compiler import inlined, kernel
from firmflow.nexus.layout import BATTERY_EFFICIENCY, Ties
from firmflow.water.hydraulics.kernels.controls import SHORTEST_STEP
from firmflow.water.hydraulics.kernels.demands import demand_of
from firmflow.water.hydraulics.layout import CLOSED, NONE, System, Workspace

_LEAST = 0.02  # of its full power, below which no drive runs
_MARGIN = 1.005  # on a drive's draw, which shifts as others start
_ROUNDING = 1.001
_MOST_ROUNDS = 8


@kernel
def free_inflows(work: Workspace, ties: Ties, lane: int) -> None:
    for drive in ties.drives:
        if drive.node != NONE:
            work.demand_scale[drive.node, lane] = 1.0


@kernel
def ask(system: System, work: Workspace, ties: Ties, lane: int) -> None:
    free_inflows(work, ties, lane)
    for index in range(len(ties.drives)):
        drive, state = ties.drives[index], ties.drive_states[lane, index]
        if drive.node != NONE:
            state.full = max(-demand_of(system, work, lane, drive.node), 0.0) * drive.watts
        else:
            pump = work.switches[lane, drive.switch]
            is_off = (
                pump.command == CLOSED
                or work.failed[system.settings[0].first_switch + drive.switch] >> lane & 1
            )
            state.full = 0.0 if is_off else drive.rated * pump.setting**3
        state.ask = state.full
    ties.lanes[lane].rounds = 0


@inlined
def _backup(ties: Ties, lane: int, index: int) -> tuple[float, float]:
    """What the generator and the battery can give now."""
    station, state = ties.stations[index], ties.station_states[lane, index]
    return station.generator * (state.has_generator and state.fuel > 0.0), station.battery * (
        state.stored > 0.0
    )


@inlined
def _charge(ties: Ties, lane: int, index: int) -> float:
    station, state = ties.stations[index], ties.station_states[lane, index]
    return float(station.battery) if state.window == NONE and state.stored < station.capacity else 0.0


@kernel
def sum_asks(ties: Ties, lane: int) -> None:
    for index in range(len(ties.stations)):
        station, state = ties.stations[index], ties.station_states[lane, index]
        state.take = _charge(ties, lane, index)
        for drive in range(station.first_drive, station.end_drive):
            state.take += ties.drive_states[lane, drive].ask


@inlined
def _hold_back(work: Workspace, ties: Ties, lane: int, index: int) -> bool:
    """Put a drive's grant into effect. Returns whether that changes anything."""
    drive, state = ties.drives[index], ties.drive_states[lane, index]
    is_stopped = state.full > 0.0 and state.grant == 0.0
    is_slowed = drive.is_variable and 0.0 < state.grant < state.full
    if drive.node != NONE:
        scale = 0.0 if is_stopped else state.grant / state.full if is_slowed else 1.0
        draw, injects = work.draws[lane, drive.node], state.grant > 0.0
        changes = scale != work.demand_scale[drive.node, lane]
        work.lanes[lane].feeds_stale |= draw.is_injecting != injects
        work.demand_scale[drive.node, lane], draw.is_injecting = scale, injects
        return bool(changes)
    pump, limit = work.switches[lane, drive.switch], state.grant / drive.watts if is_slowed else 0.0
    changes = pump.is_unpowered != is_stopped or pump.power_limit != limit
    pump.is_unpowered, pump.power_limit = is_stopped, limit
    return bool(changes)


@kernel
def grant(work: Workspace, ties: Ties, lane: int) -> bool:
    """Returns whether the hydraulics have changed."""
    changes = False
    for index in range(len(ties.stations)):
        station, supply = ties.stations[index], ties.station_states[lane, index]
        generator, battery = _backup(ties, lane, index)
        left = math.inf if supply.window == NONE else supply.offer + generator + battery
        for drive in range(station.first_drive, station.end_drive):
            state = ties.drive_states[lane, drive]
            state.grant = (
                state.ask if state.ask <= left * (1 + 1e-9) else left * (left >= _LEAST * state.full)
            )
            left = max(left - state.grant, 0.0)
            changes |= _hold_back(work, ties, lane, drive)
    return changes


@kernel
def measure(system: System, work: Workspace, ties: Ties, lane: int) -> None:
    """Zhang's eq. 4.2, with ρg."""
    for index in range(len(ties.drives)):
        drive, state = ties.drives[index], ties.drive_states[lane, index]
        if drive.node != NONE:
            draw = work.draws[lane, drive.node]
            state.draw = max(-draw.wanted, 0.0) * draw.share * drive.watts
        else:
            place = system.settings[0].first_switch + drive.switch
            link, flow = system.links[place], work.flow[place, lane]
            lift = work.head[link.end, lane] - work.head[link.start, lane]
            state.draw = drive.watts * max(flow, 0.0) * max(lift, 0.0)


@kernel
def revise_asks(ties: Ties, lane: int) -> bool:
    """Free what is set aside but not drawn, or else stop a drive that draws too much. True if it did either."""
    states, progress = ties.drive_states[lane], ties.lanes[lane]
    is_wanted = revised = False
    for state in states:
        is_wanted |= state.grant < state.ask
    for state in states[: len(states) * (progress.rounds < _MOST_ROUNDS)]:
        is_ample = is_wanted and 0.0 < state.draw * _MARGIN**2 < state.ask
        is_tight = state.ask < state.full and state.draw > state.ask * _ROUNDING
        if state.grant == state.ask and (is_ample or is_tight):
            state.ask, revised = min(state.draw * _MARGIN, state.full), True
        elif is_wanted and state.draw == 0.0 and state.grant == state.ask > _LEAST * state.full:
            state.ask, revised = _LEAST * state.full, True  # against a full tank, or a shut valve
    progress.rounds += 1
    if revised:
        return True
    for index in range(len(states) - 1, -1, -1):
        state = states[index]
        if (
            not ties.drives[index].is_variable
            and state.grant < state.full
            and state.draw > state.grant * _ROUNDING
        ):
            state.ask, progress.rounds = 0.0, 0
            return True
    return False


@kernel
def cover_draws(ties: Ties, lane: int) -> tuple[bool, float]:
    """Meet each station's draw from the grid, then its generator, then its battery.

    Returns whether the grid's answer still holds, and for how many seconds the backups do.
    """
    is_same, lasts = True, math.inf
    for index in range(len(ties.stations)):
        station, state, need = ties.stations[index], ties.station_states[lane, index], 0.0
        for drive in range(station.first_drive, station.end_drive):
            need += ties.drive_states[lane, drive].draw
        generator, battery = _backup(ties, lane, index)
        state.charge = _charge(ties, lane, index)
        state.take = need + state.charge if state.window == NONE else min(need, state.offer)
        state.burn = min(need + state.charge - state.take, generator)
        state.discharge = min(max(need + state.charge - state.take - state.burn, 0.0), battery)
        is_same &= abs(state.take - state.offer) <= 1e-6 * state.offer
        if state.burn > 0.0:
            lasts = min(lasts, state.fuel / state.burn)
        if state.discharge > 0.0:
            lasts = min(lasts, state.stored / state.discharge)
        if state.charge > 0.0:
            lasts = min(lasts, (station.capacity - state.stored) / (state.charge * BATTERY_EFFICIENCY))
    return is_same, max(lasts, SHORTEST_STEP)
