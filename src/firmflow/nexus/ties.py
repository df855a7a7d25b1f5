"""From the stations to their arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from firmflow.core.units import HOUR
from firmflow.nexus import layout
from firmflow.nexus.model import Drive, Station
from firmflow.water.hydraulics import layout as water
from firmflow.water.hydraulics.engine import Engine
from firmflow.water.hydraulics.layout import NONE, Array, System

_WATER_WEIGHT = 9802.3  # N/m³, ρg as EPANET has it
_LEAST_LIFT = 1.0  # m


def _most_work(system: System, index: int) -> float:
    """The greatest flow times lift on a pump's curve, and a little for the gaps between the flows tried."""
    pump = system.switches[index]
    if pump["kind"] == water.POWER_PUMP:
        return 1.001 * float(pump["coefficient"])
    if pump["kind"] == water.CURVE_PUMP:
        flows = np.linspace(0.0, (pump["shutoff"] / pump["coefficient"]) ** (1 / pump["exponent"]), 500)
        return 1.001 * float(
            np.max(flows * (pump["shutoff"] - pump["coefficient"] * flows ** pump["exponent"]))
        )
    flows, lifts = system.points[pump["first_point"] : pump["end_point"]].T
    runout = flows[-1] + lifts[-1] * (flows[-1] - flows[-2]) / (lifts[-2] - lifts[-1])
    tried = np.union1d(np.linspace(0.0, runout, 500), flows)
    return 1.001 * float(np.max(tried * np.interp(tried, [*flows, runout], [*lifts, 0.0])))


def _factors(system: System, pattern: int) -> Array:
    return system.factors[system.patterns[pattern]["first_factor"] : system.patterns[pattern]["end_factor"]]


def _top_speed(engine: Engine, index: int) -> float:
    system = engine.system
    speeds = [engine.initial_state.arrays.switches["setting"][0, index]]
    speeds += system.actions["setting"][system.actions["switch"] == index].tolist()
    if (pattern := system.switches[index]["pattern"]) != NONE:
        speeds += _factors(system, pattern).tolist()
    return float(max(speeds))


def _drive(engine: Engine, drive: Drive, heads: Array) -> tuple[dict[str, float], float]:
    """Its row, and the most that it can draw."""
    network, system, numbering = engine.network, engine.system, engine.numbering
    watts = _WATER_WEIGHT * network.units.specific_gravity / drive.efficiency
    row = {"is_variable": drive.is_variable, "switch": NONE, "node": NONE, "watts": watts}
    if not drive.is_inflow:
        index = int(numbering.link_place[network.link_index[drive.id]]) - numbering.first_switch
        rated = watts * _most_work(system, index)
        return row | {"switch": index, "rated": rated}, rated * _top_speed(engine, index) ** 3
    node = int(numbering.node_place[network.node_index[drive.id]])
    watts *= drive.lift or max(heads[node] - system.junctions["elevation"][node], _LEAST_LIFT)
    demands = system.demands[system.demands["node"] == node]
    inflow = sum(np.max(-demand["base"] * _factors(system, demand["pattern"])) for demand in demands)
    return row | {"node": node, "watts": watts}, watts * max(inflow, 0.0)


def drive_table(engine: Engine, stations: Sequence[Station]) -> tuple[Array, Array]:
    """The drives, and the most W that each station's can draw together."""
    heads = engine.state_at(0.0).arrays.head[0]
    rows = [[_drive(engine, drive, heads) for drive in station.drives] for station in stations]
    ratings = np.array([sum(rating for _, rating in own) for own in rows], float)
    return water.table(layout.DRIVE, (row for own in rows for row, _ in own)), ratings


def station_table(stations: Sequence[Station], first_load: int, first_column: int) -> Array:
    bounds = np.cumsum([0, *(len(station.drives) for station in stations)])
    rows = (
        {
            "generator": station.generator,
            "fuel": station.generator and station.generator * station.fuel_hours * HOUR,
            "battery": station.battery,
            "capacity": station.battery_energy,
            "first_drive": bounds[place],
            "end_drive": bounds[place + 1],
            "load": first_load + place,
            "column": first_column + place,
        }
        for place, station in enumerate(stations)
    )
    return water.table(layout.STATION, rows)
