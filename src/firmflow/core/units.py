"""Factors from the units that people use to SI. Multiply to get SI, divide to show."""

from __future__ import annotations

from dataclasses import dataclass

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0

FOOT = 0.3048
INCH = 0.0254
LITRE = 1e-3
US_GALLON = 3.785411784e-3
IMPERIAL_GALLON = 4.54609e-3
CUBIC_FOOT = FOOT**3
ACRE_FOOT = 43560 * CUBIC_FOOT
HORSEPOWER = 745.7  # W

# m³/s in one unit, by EPANET's names.
FLOW_UNITS = {
    "CFS": CUBIC_FOOT,
    "GPM": US_GALLON / MINUTE,
    "MGD": 1e6 * US_GALLON / DAY,
    "IMGD": 1e6 * IMPERIAL_GALLON / DAY,
    "AFD": ACRE_FOOT / DAY,
    "LPS": LITRE,
    "LPM": LITRE / MINUTE,
    "MLD": 1e6 * LITRE / DAY,
    "CMH": 1 / HOUR,
    "CMD": 1 / DAY,
    "CMS": 1.0,
}
US_FLOW_UNITS = frozenset({"CFS", "GPM", "MGD", "IMGD", "AFD"})

# Metres of water in one unit. EPANET's rounded factors are kept, because the exact ones would move a
# 60 m valve setting by 3 cm from where the modeller has seen it.
_PSI = FOOT / 0.4333
PRESSURE_UNITS = {"psi": _PSI, "kPa": _PSI / 6.895, "bar": _PSI / 0.068948, "m": 1.0, "ft": FOOT}


@dataclass(frozen=True, slots=True)
class Units:
    """The units that a model was written in. Each `*_si` is the SI value of one such unit."""

    flow: str = "LPS"  # a key of FLOW_UNITS
    pressure: str = "m"  # a key of PRESSURE_UNITS
    specific_gravity: float = 1.0

    @property
    def is_us(self) -> bool:
        return self.flow in US_FLOW_UNITS

    @property
    def flow_si(self) -> float:
        return FLOW_UNITS[self.flow]

    @property
    def length_si(self) -> float:
        return FOOT if self.is_us else 1.0

    @property
    def diameter_si(self) -> float:
        return INCH if self.is_us else 1e-3

    @property
    def pressure_si(self) -> float:
        """Metres of the network's own fluid. Pressures given as a height need no density."""
        is_height = self.pressure in ("m", "ft")
        return PRESSURE_UNITS[self.pressure] / (1.0 if is_height else self.specific_gravity)
