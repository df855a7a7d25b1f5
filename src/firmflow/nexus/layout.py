"""The arrays that tie the two engines together. Power is in W, energy in J and time in s, unless marked.

A *drive* is a pump, or the unseen pump behind an inflow junction. A *station* is some drives on one
connection, with its standby generator and battery. A *window* is a spell in which a station would be short
if it drew all that it can. Outside the windows nobody need ask.
"""

from __future__ import annotations

from typing import NamedTuple

from firmflow.water.hydraulics.layout import Array, record

MEGAWATT = 1e6
BATTERY_EFFICIENCY = 0.85  # round trip, taken on charging
SOLVE_PROGRAM, EMPTY_SPELLS = range(2)  # what the kernel can ask of Python

# A drive takes `watts` for each m³/s times m of lift; an inflow's lift is fixed, and already in it.
# A pump takes at most `rated` at its nominal speed. It has a `switch`, and an inflow a `node`.
DRIVE = record("watts rated", "switch node is_variable")
# `load` is its place among the energy system's loads, and `column` that of its intact draw in `Power.demand`.
STATION = record("generator fuel battery capacity", "first_drive end_drive load column")
WINDOW = record("start end", "station generator_starts")

# `full` is the most that it could draw in this step, and `ask` what is set aside for it.
DRIVE_STATE = record("full ask grant draw")
# `offer` is what the grid would give, and `take` what is taken from it.
STATION_STATE = record("offer take burn discharge charge fuel stored", "window has_generator")
LANE_STATE = record("hold", "first_window is_short rounds is_dispatched")
ACCOUNT = record("pumped from_grid from_generator from_battery charged held_back_time")
SPELL = record("start end energy", "scenario load")  # of shortfall at a load point, in h and MWh


class Ties(NamedTuple):
    drives: Array
    stations: Array
    windows: Array  # each scenario's, by their start
    first_window: Array  # [scenario + 1]
    intact: Array  # [hour, station], the mean draw with nothing wrong
    drive_states: Array  # [lane, drive]
    station_states: Array  # [lane, station]
    lanes: Array
    accounts: Array  # [scenario, station]
    drawn: Array  # [hour, station], summed over the scenarios


class Power(NamedTuple):
    """The energy engine's `Conditions` and `Runs` for every scenario, in its own units: MW and h."""

    edges: Array
    demand: Array
    supply: Array  # [weather, hour, column]
    weather: Array  # [scenario]
    level_column: int  # of `demand`, all ones
    count_from: float  # no spell runs on through this time
    begin: Array
    first_event: Array
    time: Array
    effect: Array
    change: Array
    until: Array  # one value: how far the engine is to go now
    open_spells: Array  # [lane, load]
    spells: Array
    spell_count: Array
    callback: int  # the address of a function of a request and a lane
