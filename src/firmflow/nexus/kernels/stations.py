"""The stations' windows, backups and accounts."""

from __future__ import annotations

from firmflow.core.kernels.compiler import kernel
from firmflow.core.units import HOUR
from firmflow.nexus.layout import BATTERY_EFFICIENCY, Ties
from firmflow.water.hydraulics.layout import NONE, TIME_TOLERANCE

_DREGS = 1e-3  # s of use; a store with less is empty


@kernel
def begin(ties: Ties, lane: int, scenario: int) -> None:
    ties.lanes[lane].first_window, ties.lanes[lane].is_dispatched = ties.first_window[scenario], False
    for index in range(len(ties.stations)):
        state = ties.station_states[lane, index]
        state.window, state.stored = NONE, ties.stations[index].capacity


@kernel
def note_windows(ties: Ties, lane: int, scenario: int, time: float) -> None:
    """Each new window finds the generator refuelled, and is a new chance for it not to start."""
    progress, states, now = ties.lanes[lane], ties.station_states[lane], time + TIME_TOLERANCE
    for state in states:
        if state.window != NONE and ties.windows[state.window].end <= now:
            state.window, state.has_generator = NONE, False
    while progress.first_window < ties.first_window[scenario + 1]:
        window = ties.windows[progress.first_window]
        if window.start > now:
            break
        if window.end > now:
            state = states[window.station]
            state.window, state.has_generator = progress.first_window, window.generator_starts
            state.fuel = ties.stations[window.station].fuel
        progress.first_window += 1
    progress.is_short = False
    for state in states:
        progress.is_short |= state.window != NONE
        state.has_generator &= state.window != NONE


@kernel
def book_step(ties: Ties, lane: int, scenario: int, start: float, end: float, counts: bool) -> bool:
    """Returns whether any battery is less than full."""
    duration, is_low = end - start, False
    for index in range(len(ties.stations)):
        station, state, account = (
            ties.stations[index],
            ties.station_states[lane, index],
            ties.accounts[scenario, index],
        )
        state.fuel -= state.burn * duration
        state.fuel *= state.fuel > state.burn * _DREGS
        state.stored += (state.charge * BATTERY_EFFICIENCY - state.discharge) * duration
        state.stored *= state.stored > state.discharge * _DREGS
        if state.stored > station.capacity - state.charge * _DREGS:
            state.stored = station.capacity
        is_low |= state.stored < station.capacity
        draw, is_held_back = 0.0, False
        for drive in ties.drive_states[lane, station.first_drive : station.end_drive]:
            draw += drive.draw
            is_held_back |= drive.grant < drive.full and drive.draw >= 0.999 * drive.grant
        ties.drawn[int((start + TIME_TOLERANCE) / HOUR) % len(ties.drawn), index] += draw * duration
        if counts:
            account.pumped += draw * duration
            account.from_grid += state.take * duration
            account.from_generator += state.burn * duration
            account.from_battery += state.discharge * duration
            account.charged += state.charge * duration
            account.held_back_time += is_held_back * duration
    return is_low


@kernel
def book_leap(ties: Ties, scenario: int, start: float, end: float, count_from: float) -> None:
    """Whole hours in which the stations draw as they do in the intact year."""
    for hour in range(round(start / HOUR), min(round(end / HOUR), len(ties.drawn))):
        for index in range(len(ties.stations)):
            energy, account = ties.intact[hour, index] * HOUR, ties.accounts[scenario, index]
            ties.drawn[hour, index] += energy
            if hour >= count_from:
                account.pumped += energy
                account.from_grid += energy
