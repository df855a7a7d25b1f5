"""From a nexus's model to what simulates it, and the names under which its components are shown."""

from __future__ import annotations

import numpy as np
import pandas as pd

from firmflow.energy.system import kind_of
from firmflow.nexus.coupling import Coupling
from firmflow.nexus.microgrid import feeder_system
from firmflow.nexus.model import Nexus
from firmflow.nexus.years import Simulator
from firmflow.water.indices import Against
from firmflow.water.reliability.world import build_world


def build_simulator(
    nexus: Nexus, seed: int, against: Against = "intact", affected_below: float = 0.9
) -> Simulator:
    exposure = nexus.exposure
    world = build_world(nexus.water, exposure.assets.components, exposure.closures, against, affected_below)
    grid = nexus.grid or feeder_system(nexus.name, nexus.feeders)
    return Simulator(Coupling.of(nexus.water.engine, world, grid, nexus.stations), nexus.converters, seed)


def component_table(nexus: Nexus, simulator: Simulator) -> pd.DataFrame:
    """In the simulator's order. A power component keeps the prefix `power:` only if a link has its ID."""
    grid, links, components = (
        simulator.coupling.supply.grid,
        nexus.water.network.link_index,
        simulator.components,
    )
    kinds = [link.kind for link in nexus.water.network.links]
    kinds += [kind_of(part) if nexus.grid else "feeder" for part in grid.parts]
    own = [name.removeprefix("power:") for name in components.ids[len(links) :]]
    return pd.DataFrame(
        {
            "id": [*links, *(f"power:{name}" if name in links else name for name in own)],
            "kind": [*kinds, *["converter"] * len(nexus.converters)],
            "carrier": [
                *np.repeat("water", len(links)).tolist(),
                *(grid.carrier_of(grid.parts[part]) for part in simulator.part_of.tolist()),
            ],
            "failures_per_year": components.failures_per_year,
            "repair_hours": components.repair_hours,
        }
    )
