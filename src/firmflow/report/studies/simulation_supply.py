"""What each junction asked for and got: as volumes over a period, or as flows if the run is one moment."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from firmflow.report.display import Display, Unit
from firmflow.water.results import SimulationResult

NEGLIGIBLE_SHARE = 1e-6


@dataclass(frozen=True)
class Supply:
    """`nodes` has a row a junction: `node, demand, delivered, unserved, min_pressure_m, cut_off_h, is_cut_off`."""

    nodes: pd.DataFrame
    unit: Unit  # shows demand, delivered and unserved
    is_moment: bool

    @classmethod
    def of(cls, result: SimulationResult, display: Display) -> Supply:
        totals, is_moment = result.totals, result.settings["hours"] == 0
        if is_moment:
            flows = result.nodes.set_index("node").loc[totals["node"], ["demand_lps", "delivered_lps"]]
            demand, delivered = flows.clip(lower=0.0).to_numpy().T  # inflow is not demand
        else:
            demand, delivered = totals[["demand_m3", "delivered_m3"]].to_numpy().T
        unserved = demand - delivered
        nodes = totals[["node", "min_pressure_m", "cut_off_h"]].assign(
            demand=demand,
            delivered=delivered,
            unserved=unserved * (unserved > NEGLIGIBLE_SHARE * demand.clip(min=1e-3)),
            is_cut_off=(totals["cut_off_h"] > 0) | totals["min_pressure_m"].isna(),
        )
        return cls(nodes, display.flow_lps if is_moment else display.volume, is_moment)

    def total(self, column: str) -> float:
        return float(self.nodes[column].sum())

    @property
    def users(self) -> pd.DataFrame:
        return self.nodes[self.nodes["demand"] > 0]

    @property
    def short(self) -> pd.DataFrame:
        """The nodes that went short, worst first."""
        return self.nodes[self.nodes["unserved"] > 0].sort_values("unserved", ascending=False, kind="stable")

    @property
    def lowest_user(self) -> pd.DataFrame:
        """The node with demand that saw the lowest pressure: one row, or none."""
        return self.users.dropna(subset="min_pressure_m").nsmallest(1, "min_pressure_m")
