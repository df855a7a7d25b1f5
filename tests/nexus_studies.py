"""Nexus studies small enough to work out on paper."""

import math

from firmflow.water.inp import format_inp
from small_models import WIDE, model

WEIGHT = 9802.3  # N/m³, as EPANET has it
HOLDS = 216.0  # m³, which is 6 h of the demand of 10 L/s

# The pump fills the tank at 30 L/s, and it spills when full.
PUMP_AND_TANK = {
    "junctions": "A 0 10; B 0 0; C 0 0",
    "reservoirs": "R 0",
    "tanks": f"T 30 1 0 1 {math.sqrt(4 * HOLDS / math.pi)} 0 * YES",
    "pumps": "P R B HEAD H",
    "curves": "H 30 60",
    "valves": "V B C 1000 FCV 30",
    "pipes": f"F C T {WIDE}; Q T A {WIDE}",
}
# The pump lifts 40 m into a reservoir. By EPANET's one-point curve, that is at 50 L/s.
PUMP_TO_RESERVOIR = {
    "junctions": "B 0 1",
    "reservoirs": "R 0; S 40",
    "pumps": "P R B HEAD H",
    "curves": "H 50 40",
    "pipes": f"F B S {WIDE}",
}
NO_BREAKS = "kind,failures_per_year,repair_hours\npipe,0,1\npump,0,1\nvalve,0,1\n"


def study(folder, sections, keys, **tables):
    """Write a study whose links never break, with its `tables` as CSV files. Lines end with semicolons."""
    (folder / "water.inp").write_text(format_inp(model(**sections)))
    (folder / "assets.csv").write_text(NO_BREAKS)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace(";", "\n"))
    lines = ['water = "water.inp"', 'assets = "assets.csv"', *keys.split(";")]
    lines += [f'{name} = "{name}.csv"' for name in ("stations", "converters") if name in tables]
    if "devices" in tables:
        lines.append('energy = "grid.toml"')
        names = [name for name in ("nodes", "links", "devices", "loads", "weather") if name in tables]
        (folder / "grid.toml").write_text("".join(f'{name} = "{name}.csv"\n' for name in names))
    (folder / "study.toml").write_text("\n".join(line.strip() for line in lines))
    return folder / "study.toml"
