"""Write the `branden` example: a stand-in for the test model in section 3.2 of Brandén (2023)."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from example_files import EXAMPLES, write_model, write_table
from firmflow.core.units import DAY, HOUR, LITRE, MINUTE
from firmflow.water.network import (
    Demand,
    Junction,
    Network,
    Options,
    Pattern,
    Pipe,
    Pump,
    Reservoir,
    Tank,
    Times,
)

ROUGHNESS = 0.1e-3  # m
MEAN_DEMAND_LPS = 27.0
# The thesis gives the least, greatest and mean of these; the shape is an ordinary domestic day.
HOURLY_DEMAND_LPS = (
    9, 6, 5, 5, 6, 12, 28, 44, 42, 36, 32, 30, 31, 29, 27, 28, 33, 42, 49, 46, 38, 31, 24, 15,
)  # fmt: skip
# The third point continues the parabola through the thesis's two.
PUMP_CURVE = ((0.0, 42.0), (50 * LITRE, 40.0), (100 * LITRE, 34.0))
TANK_FLOOR, TANK_DEPTH = 35.0, 7.0  # m
# The thesis gives both 200 m³ and seven hours of mean demand. Only the latter lasts as long as it reports.
TANK_VOLUME = 7 * HOUR * MEAN_DEMAND_LPS * LITRE
TANK_START_LEVEL = 6.0  # m; where the intact network returns to each midnight

SOURCE_POSITION, TANK_POSITION = (1200.0, 2100.0), (1200.0, 0.0)

# ID: x (m), y (m), mean demand (L/s). The west takes 30% of the demand and the east 50%.
JUNCTIONS = {
    "STATION": (1200, 2000, 0.0),
    "M1": (1200, 1600, 0.8),
    "M2": (1200, 1200, 1.2),
    "M3": (1200, 800, 1.0),
    "M4": (1200, 400, 0.6),
    "C1": (850, 800, 0.9),
    "C2": (850, 400, 0.6),
    "C3": (500, 400, 0.3),
    "W1": (700, 1200, 1.0),
    "W2": (700, 1550, 1.6),
    "W3": (350, 1550, 2.2),
    "W4": (350, 1200, 1.8),
    "W5": (0, 1550, 0.9),
    "W6": (350, 850, 0.6),
    "N1": (1900, 1600, 0.5),
    "E1": (1900, 1000, 1.5),
    "E2": (2250, 1000, 1.4),
    "E3": (1900, 700, 2.0),
    "E4": (2250, 700, 3.2),
    "E5": (1900, 400, 1.3),
    "E6": (2250, 400, 1.7),
    "E7": (2600, 400, 0.7),
    "HOSPITAL": (2600, 1400, 1.2),
}

# ID: start, end, diameter (mm)
PIPES = {
    "PUMP-MAIN": ("STATION", "M1", 300),
    "TRUNK-1": ("M1", "M2", 300),
    "TRUNK-2": ("M2", "M3", 300),
    "TRUNK-3": ("M3", "M4", 300),
    "TANK-MAIN": ("M4", "TANK", 300),
    "CENTRE-1": ("M3", "C1", 100),
    "CENTRE-2": ("C1", "C2", 100),
    "CENTRE-3": ("M4", "C2", 100),
    "CENTRE-4": ("C2", "C3", 50),
    "WEST-FEED": ("M2", "W1", 150),
    "WEST-1": ("W1", "W2", 150),
    "WEST-2": ("W2", "W3", 100),
    "WEST-3": ("W1", "W4", 150),
    "WEST-4": ("W4", "W3", 100),
    "WEST-5": ("W3", "W5", 80),
    "WEST-6": ("W4", "W6", 80),
    "NORTH-FEED": ("M1", "N1", 150),
    "NORTH-LINK": ("N1", "E1", 125),
    "SOUTH-FEED": ("M4", "E5", 150),
    "EAST-1": ("E1", "E2", 100),
    "EAST-2": ("E3", "E1", 100),
    "EAST-3": ("E4", "E2", 100),
    "EAST-4": ("E3", "E4", 100),
    "EAST-5": ("E5", "E3", 150),
    "EAST-6": ("E6", "E4", 100),
    "EAST-7": ("E5", "E6", 150),
    "EAST-8": ("E6", "E7", 80),
    "HOSPITAL-SPUR": ("E2", "HOSPITAL", 100),
}


def build_network() -> Network:
    positions = {name: (float(x), float(y)) for name, (x, y, _) in JUNCTIONS.items()}
    positions["TANK"] = TANK_POSITION
    junctions = tuple(
        Junction(name, 0.0, (Demand(lps * LITRE, "DAY"),) if lps else (), position=positions[name])
        for name, (_, _, lps) in JUNCTIONS.items()
    )
    pipes = tuple(
        Pipe(name, start, end, round(math.dist(positions[start], positions[end])), mm / 1000, ROUGHNESS)
        for name, (start, end, mm) in PIPES.items()
    )
    diameter = round(math.sqrt(4 * TANK_VOLUME / (math.pi * TANK_DEPTH)), 2)
    return Network(
        title="Stand-in for the test model of Branden (2023), section 3.2",
        junctions=junctions,
        reservoirs=(Reservoir("SOURCE", 0.0, position=SOURCE_POSITION),),
        tanks=(
            Tank("TANK", TANK_FLOOR, TANK_START_LEVEL, 0.0, TANK_DEPTH, diameter, position=TANK_POSITION),
        ),
        pipes=pipes,
        pumps=(Pump("PUMP", "SOURCE", "STATION", PUMP_CURVE),),
        patterns=(Pattern("DAY", tuple(round(lps / MEAN_DEMAND_LPS, 4) for lps in HOURLY_DEMAND_LPS)),),
        times=Times(duration=DAY, hydraulic_step=30 * MINUTE, rule_step=3 * MINUTE),
        options=Options(headloss="D-W", pressure_driven=True, min_pressure=10.0, required_pressure=30.0),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=EXAMPLES / "branden", help="folder to write to")
    out = parser.parse_args().out
    write_model(out / "branden.inp", build_network())
    # No customer counts: the thesis measures users by their demand.
    write_table(out / "users.csv", ("node", "valuable", "name"), [("HOSPITAL", "yes", "Hospital")])


if __name__ == "__main__":
    main()
