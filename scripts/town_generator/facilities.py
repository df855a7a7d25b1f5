"""Sources, pumps, tanks and the pressure-reducing valve, sized to the demand, and how they are run."""

from __future__ import annotations

import math
from collections.abc import Mapping

from firmflow.core.units import HOUR, LITRE
from firmflow.water.network import Curve, Network, Pipe, Point, Pump, Reservoir, Tank, Valve
from firmflow.water.operations import Action, Control, Premise, Rule
from town_generator.geometry import map_position
from town_generator.land import Land
from town_generator.pipework import MILLIMETRE, hazen_williams, scaled_diameter_mm
from town_generator.plan import PLACES, Zone

WELL_SHARE = 0.15  # of the town's mean demand, while the well runs
LOW_ZONE_HEAD_BY_DAY, LOW_ZONE_HEAD_BY_NIGHT = 66.0, 60.0  # m
TANK_OFFSET = 40j  # from the junction at its inlet

LEVEL_CONTROLS = (
    # pump, tank, level (m) at which it starts, level at which it stops
    ("WORKS-DUTY", "MAIN-TANK", 4.2, 5.4),
    ("WORKS-STANDBY", "MAIN-TANK", 2.2, 3.6),
    ("HILL-PUMP", "HILL-TANK", 2.2, 3.6),
    ("VILLAGE-PUMP", "TOWER", 2.4, 3.6),
)


def build_facilities(demand: Mapping[Zone, float], land: Land) -> Network:
    """A network of the facilities alone. `demand` is each zone's mean, in m³/s."""
    total = sum(demand.values())
    works_curve = _pump_curve(1.15 * total, head=58)
    standby_bend = (_beside("WORKS-OUT", -45 - 35j, land),)
    prv_ground = land.elevation(PLACES["PRV-OUT"] * land.stretch)
    by_day, by_night = (round(head - prv_ground) for head in (LOW_ZONE_HEAD_BY_DAY, LOW_ZONE_HEAD_BY_NIGHT))
    return Network(
        reservoirs=(
            Reservoir("WORKS", 40.0, position=_beside("WORKS-OUT", -90, land)),
            Reservoir("WELL", 22.0, position=_beside("WELL-OUT", -60 - 30j, land)),
        ),
        tanks=(
            _tank("MAIN-TANK", "MAIN-INLET", 87.0, 6.0, 11 * HOUR * total, land),
            _tank("HILL-TANK", "HILL-INLET", 128.0, 4.0, 16 * HOUR * demand["hill"], land),
            _tank("TOWER", "TOWER-INLET", 104.0, 4.0, 20 * HOUR * demand["village"], land),
        ),
        pipes=(
            _tank_pipe("MAIN-TANK", "MAIN-INLET", scaled_diameter_mm(400, land), built=1974),
            _tank_pipe("HILL-TANK", "HILL-INLET", scaled_diameter_mm(150, land), built=1995),
            _tank_pipe("TOWER", "TOWER-INLET", scaled_diameter_mm(100, land), built=1966),
        ),
        pumps=(
            Pump("WORKS-DUTY", "WORKS", "WORKS-OUT", works_curve),
            Pump("WORKS-STANDBY", "WORKS", "WORKS-OUT", works_curve, status="closed", vertices=standby_bend),
            Pump("WELL-PUMP", "WELL", "WELL-OUT", _pump_curve(WELL_SHARE * total, head=70), status="closed"),
            Pump("HILL-PUMP", "BOOST-IN", "BOOST-OUT", _pump_curve(2.0 * demand["hill"], head=44)),
            Pump("VILLAGE-PUMP", "VILL-IN", "VILL-OUT", _pump_curve(2.5 * demand["village"], head=20)),
        ),
        valves=(
            Valve(
                "QUAY-PRV", "PRV-IN", "PRV-OUT", scaled_diameter_mm(150, land) * MILLIMETRE, "PRV", by_night
            ),
        ),
        controls=tuple(
            control
            for pump, tank, start, stop in LEVEL_CONTROLS
            for control in (
                Control(Action(pump, "open"), "below", start, tank),
                Control(Action(pump, "closed"), "above", stop, tank),
            )
        ),
        rules=(
            _daytime_rule("WELL-HOURS", Action("WELL-PUMP", "open"), Action("WELL-PUMP", "closed")),
            _daytime_rule(
                "QUAY-PRESSURE", Action("QUAY-PRV", setting=by_day), Action("QUAY-PRV", setting=by_night)
            ),
        ),
    )


def _beside(place: str, offset: complex, land: Land) -> Point:
    return map_position(PLACES[place] * land.stretch + offset)


def _pump_curve(flow: float, head: float) -> Curve:
    """Shut-off, the duty point and run-out of an ordinary centrifugal pump."""
    shape = ((0.0, 1.3), (1.0, 1.0), (1.5, 0.6))
    return tuple((round(x * flow / LITRE, 1) * LITRE, round(y * head, 1)) for x, y in shape)


def _tank(name: str, inlet: str, floor: float, depth: float, volume: float, land: Land) -> Tank:
    diameter = round(math.sqrt(4 * volume / (math.pi * depth)), 1)
    position = _beside(inlet, TANK_OFFSET, land)
    return Tank(name, floor, round(0.85 * depth, 1), 0.3, depth, diameter, position=position)


def _tank_pipe(tank: str, inlet: str, diameter_mm: int, built: int) -> Pipe:
    roughness = hazen_williams(built, diameter_mm)
    return Pipe(f"{tank}-PIPE", inlet, tank, abs(TANK_OFFSET), diameter_mm * MILLIMETRE, roughness)


def _daytime_rule(name: str, by_day: Action, by_night: Action) -> Rule:
    from_six = Premise("clocktime", None, ">=", 6 * HOUR)
    until_ten = Premise("clocktime", None, "<", 22 * HOUR)
    return Rule(name, ((from_six,), (until_ten,)), (by_day,), (by_night,))
