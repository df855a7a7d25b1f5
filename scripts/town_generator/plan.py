"""The town as drawn on a plan: its zones, districts, named places and main roads, at scale 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Zone = Literal["main", "hill", "low", "village"]

# Ground levels (m) that each zone can serve at a decent pressure. Nothing is built outside them.
GROUND_RANGE: dict[Zone, tuple[float, float]] = {
    "main": (20, 57),
    "hill": (57, 100),
    "low": (0, 30),
    "village": (40, 80),
}


@dataclass(frozen=True)
class Style:
    """How a district's streets are laid out, and who lives on them."""

    block: float  # m between corners
    winding: float  # degrees that a street may turn at each corner
    branching: float  # chance of a side street, on each side of a corner
    cul_de_sacs: float  # chance that a side street is a short dead end
    joining: float  # chance that a street joins another that it meets, rather than stopping short
    customers_per_km: float
    business_lps_per_km: float = 0.0
    business_pattern: str = "SHOPS"


OLD_CENTRE = Style(78, 13, 0.85, 0.05, 0.9, 130, business_lps_per_km=0.5)
TERRACES = Style(112, 4, 0.75, 0.15, 0.85, 115, business_lps_per_km=0.05)
SUBURB = Style(98, 20, 0.75, 0.50, 0.5, 75)
ESTATE = Style(150, 1, 0.80, 0.30, 0.8, 9, business_lps_per_km=2.2, business_pattern="INDUSTRY")
VILLAGE = Style(85, 18, 0.60, 0.65, 0.5, 55)


@dataclass(frozen=True)
class District:
    centre: complex
    half_width: float
    half_height: float
    zone: Zone
    style: Style
    built: int  # year


# Where districts overlap, the first one holds.
DISTRICTS = (
    District(0 + 100j, 480, 400, "main", OLD_CENTRE, 1905),
    District(1500 - 100j, 800, 430, "low", TERRACES, 1935),
    District(650 + 1400j, 950, 560, "hill", SUBURB, 1995),
    District(-100 + 300j, 1050, 650, "main", TERRACES, 1940),
    District(-1150 + 600j, 700, 750, "main", SUBURB, 1972),
    District(1150 + 650j, 850, 470, "main", SUBURB, 2008),
    District(50 - 750j, 560, 340, "main", TERRACES, 1952),
    District(1400 - 1250j, 720, 450, "main", ESTATE, 1984),
    District(-400 - 1200j, 900, 600, "main", SUBURB, 1986),
    District(3350 + 1450j, 430, 330, "village", VILLAGE, 1966),
)

# Names in capitals become node IDs.
PLACES = {
    "WORKS-OUT": -2750 + 330j,
    "west gate": -1650 + 350j,
    "west cross": -950 + 250j,
    "market": 0 + 80j,
    "north cross": -250 + 880j,
    "hill foot": 300 + 700j,
    "east cross": 750 + 350j,
    "south cross": 0 - 950j,
    "mill cross": -850 - 1100j,
    "estate gate": 1050 - 1220j,
    "estate end": 1950 - 1480j,
    "hospital gate": -180 - 1620j,
    "HOSPITAL": -20 - 1900j,
    "WELL-OUT": -1800 - 1700j,
    "MAIN-INLET": -150 + 2060j,
    "PRV-IN": 980 + 200j,
    "PRV-OUT": 1020 + 175j,
    "quay end": 2200 - 330j,
    "BOOST-IN": 400 + 960j,
    "BOOST-OUT": 415 + 1005j,
    "hill cross": 560 + 1330j,
    "hill end": 1400 + 1750j,
    "HILL-INLET": 610 + 2040j,
    "VILL-IN": 2350 + 930j,
    "VILL-OUT": 2400 + 945j,
    "green": 3330 + 1430j,
    "village end": 3600 + 1150j,
    "TOWER-INLET": 3720 + 1830j,
}


@dataclass(frozen=True)
class Road:
    """A main, laid along a road through named places and unnamed bends."""

    name: str  # its pipes are NAME-1, NAME-2 and so on
    zone: Zone
    diameter_mm: int
    built: int
    route: tuple[str | complex, ...]
    bridge: str | None = None  # ID of the pipe that crosses the river


ROADS = (
    Road("WORKS", "main", 400, 1974, ("WORKS-OUT", -2200 + 250j, "west gate")),
    Road("RING", "main", 350, 1974, ("west gate", -1320 + 820j, -780 + 1000j, "north cross")),
    Road("TANK", "main", 400, 1974, ("north cross", -430 + 1450j, "MAIN-INLET")),
    Road("PARK", "main", 250, 1981, ("north cross", "hill foot", "east cross")),
    Road("WEST", "main", 300, 1958, ("west gate", "west cross")),
    Road("HIGH", "main", 200, 1908, ("west cross", -450 + 110j, "market", 400 + 150j, "east cross")),
    Road("NORTH", "main", 200, 1926, ("market", -60 + 480j, "north cross")),
    Road("FORD", "main", 150, 1912, ("market", 50 - 220j, 70 - 560j, "south cross"), "OLD-BRIDGE"),
    Road("MILL", "main", 250, 1983, ("west cross", -1040 - 200j, -1010 - 750j, "mill cross"), "MILL-BRIDGE"),
    Road("SOUTH", "main", 250, 1983, ("mill cross", -420 - 960j, "south cross")),
    Road("ESTATE", "main", 200, 1984, ("south cross", 550 - 1040j, "estate gate", "estate end")),
    Road("RIDGE", "main", 150, 1986, ("south cross", -30 - 1300j, "hospital gate")),
    Road("HOSP", "main", 150, 1986, ("hospital gate", "HOSPITAL")),
    Road("WELL", "main", 150, 1991, ("WELL-OUT", -1350 - 1480j, "mill cross")),
    Road("DOCK", "main", 200, 1962, ("east cross", "PRV-IN")),
    Road("QUAY", "low", 200, 1935, ("PRV-OUT", 1550 - 20j, "quay end")),
    Road("FOOT", "main", 200, 1995, ("hill foot", "BOOST-IN")),
    Road("HILL", "hill", 150, 1995, ("BOOST-OUT", "hill cross", 690 + 1700j, "HILL-INLET")),
    Road("CREST", "hill", 150, 1997, ("hill cross", 1050 + 1400j, "hill end")),
    Road("EAST", "main", 150, 1966, ("east cross", 1300 + 680j, 1850 + 760j, "VILL-IN")),
    Road("LANE", "village", 100, 1966, ("VILL-OUT", 2850 + 1250j, "green", "TOWER-INLET")),
    Road("GREEN", "village", 100, 1966, ("green", "village end")),
)


@dataclass(frozen=True)
class ValuableUser:
    """Is served from the junction nearest to `near`."""

    node: str
    name: str
    near: complex
    demand_lps: float


VALUABLE_USERS = (
    ValuableUser("HOSPITAL", "Hospital", PLACES["HOSPITAL"], 4.0),
    ValuableUser("CARE-HOME", "Care home", 1150 + 1300j, 0.4),
    ValuableUser("CLINIC", "Dialysis clinic", 1500 - 250j, 0.3),
)
