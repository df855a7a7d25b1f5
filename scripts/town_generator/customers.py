"""Who draws water at each corner, how much and when."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

from firmflow.core.units import DAY, LITRE
from firmflow.water.network import Demand, Pattern
from town_generator.land import Land
from town_generator.plan import VALUABLE_USERS
from town_generator.street_map import Corner, StreetMap

HOUSEHOLD_DEMAND = 420 * LITRE / DAY  # m³/s for one connection, with its share of leakage

# Relative use in each hour from midnight.
_DAILY_SHAPES = {
    "HOMES": (42, 32, 28, 28, 34, 58, 118, 178, 168, 132, 114, 106,
              108, 102, 94, 98, 114, 144, 166, 156, 130, 108, 84, 58),
    "SHOPS": (20, 18, 18, 18, 20, 28, 50, 90, 145, 180, 190, 195,
              200, 195, 180, 170, 160, 140, 110, 90, 72, 52, 34, 25),
    "INDUSTRY": (45, 45, 45, 45, 45, 60, 120, 145, 150, 150, 150, 145,
                 135, 145, 150, 145, 130, 110, 100, 95, 90, 65, 45, 45),
    "CARE": (60, 55, 55, 55, 60, 75, 110, 140, 150, 145, 135, 130,
             130, 125, 115, 110, 110, 115, 110, 100, 90, 85, 75, 65),
}  # fmt: skip

PATTERNS = tuple(
    Pattern(name, tuple(round(hour * len(shape) / sum(shape), 3) for hour in shape))
    for name, shape in _DAILY_SHAPES.items()
)


@dataclass(frozen=True)
class Users:
    """Everybody who is served from one corner."""

    customers: int
    demands: tuple[Demand, ...]
    valuable_name: str = ""

    @property
    def mean_demand(self) -> float:
        return sum(demand.base for demand in self.demands)


def settle(street_map: StreetMap, land: Land, random: Random) -> dict[Corner, Users]:
    """The users at each corner that has any. A valuable user's corner is given that user's node ID."""
    settled = {}
    for corner in street_map.corners:
        users = None if corner.id else _ordinary_users(corner, land, random)
        if users:
            settled[corner] = users
    for user in VALUABLE_USERS:
        corner = street_map.nearest_corner(user.near * land.stretch)
        corner.id = user.node
        settled[corner] = Users(1, (Demand(user.demand_lps * LITRE, "CARE"),), user.name)
    return settled


def _ordinary_users(corner: Corner, land: Land, random: Random) -> Users | None:
    district = land.district_at(corner.point)
    if district is None:
        return None
    style = district.style
    frontage_km = sum(street.length for street in corner.streets) / 2 / 1000
    customers = max(1, round(frontage_km * style.customers_per_km * random.uniform(0.6, 1.4)))
    homes = Demand(_rounded(customers * HOUSEHOLD_DEMAND * random.uniform(0.85, 1.15)), "HOMES")
    # Business use is lumpy: a third of the corners have all of it.
    if style.business_lps_per_km and random.random() < 1 / 3:
        flow = 3 * frontage_km * style.business_lps_per_km * LITRE * random.uniform(0.5, 1.5)
        return Users(customers, (homes, Demand(_rounded(flow), style.business_pattern)))
    return Users(customers, (homes,))


def _rounded(flow: float) -> float:
    return round(flow / LITRE, 3) * LITRE
