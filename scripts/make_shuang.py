"""Write the `shuang` example: a stand-in for the case network in section 3.1 of Shuang et al. (2017)."""

from __future__ import annotations

import argparse
import math
from itertools import product
from pathlib import Path

from example_files import EXAMPLES, write_model
from firmflow.core.units import HOUR, LITRE
from firmflow.water.network import Demand, Junction, Network, Pipe, Point, Reservoir

# A five-by-five grid less two pipes, with a feed from each reservoir, has the paper's 40 pipes.
# The spacings (m) give its shortest, longest and total length.
COLUMN_X = (0, 480, 1160, 1560, 2080)
ROW_Y = (1990, 1540, 980, 380, 0)
LEFT_OUT = {(3, 8), (12, 13)}

# Number: head (m), the junction that it feeds, length of the feed (m)
RESERVOIRS = {26: (90.0, 1, 100), 27: (85.0, 5, 180)}

# The paper's 33.33 and 133.33 L/s are 120 and 480 m³/h. Laid out as on the map, junction 1 first.
DEMAND_M3_PER_HOUR = (
    120, 180, 240, 180, 120,
    240, 300, 360, 300, 180,
    180, 360, 480, 420, 240,
    240, 300, 360, 240, 180,
    120, 180, 240, 180, 120,
)  # fmt: skip

# One size down for each pipe between this one and the nearer reservoir.
DIAMETERS_MM = (700, 600, 500, 400, 300, 250, 200)
HAZEN_WILLIAMS = 120.0


def build_network() -> Network:
    positions: dict[int, Point] = {
        number: (x, y) for number, (y, x) in enumerate(product(ROW_Y, COLUMN_X), start=1)
    }
    junctions = tuple(
        Junction(str(number), 0.0, (Demand(round(demand / HOUR / LITRE, 2) * LITRE),), position=position)
        for (number, position), demand in zip(positions.items(), DEMAND_M3_PER_HOUR, strict=True)
    )
    reservoirs = []
    for number, (head, junction, length) in RESERVOIRS.items():
        x, y = positions[junction]
        positions[number] = (x, y + length)
        reservoirs.append(Reservoir(str(number), head, position=positions[number]))

    ends = _pipe_ends()
    steps = _steps_from_a_reservoir(ends)
    pipes = tuple(
        Pipe(
            str(number),
            str(start),
            str(end),
            length=round(math.dist(positions[start], positions[end])),
            diameter=DIAMETERS_MM[min(steps[start], steps[end], len(DIAMETERS_MM) - 1)] * 1e-3,
            roughness=HAZEN_WILLIAMS,
        )
        for number, (start, end) in enumerate(ends, start=1)
    )
    return Network(
        title="Stand-in for the case network of Shuang et al. (2017), section 3.1",
        junctions=junctions,
        reservoirs=tuple(reservoirs),
        pipes=pipes,
    )


def _pipe_ends() -> list[tuple[int, int]]:
    """The feeds, then the grid from the top left."""
    width, count = len(COLUMN_X), len(DEMAND_M3_PER_HOUR)
    feeds = [(number, junction) for number, (_, junction, _) in RESERVOIRS.items()]
    across = {(number, number + 1) for number in range(1, count) if number % width}
    down = {(number, number + width) for number in range(1, count - width + 1)}
    return feeds + sorted((across | down) - LEFT_OUT)


def _steps_from_a_reservoir(ends: list[tuple[int, int]]) -> dict[int, int]:
    both_ways = ends + [(end, start) for start, end in ends]
    steps = dict.fromkeys(RESERVOIRS, 0)
    while reached := {far: steps[near] + 1 for near, far in both_ways if near in steps and far not in steps}:
        steps |= reached
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=EXAMPLES / "shuang", help="folder to write to")
    write_model(parser.parse_args().out / "shuang.inp", build_network())


if __name__ == "__main__":
    main()
