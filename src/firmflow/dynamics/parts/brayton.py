"""The simple Brayton cycle, with the isentropic efficiencies of eqs. 2.10 and 2.11 and no pressure losses."""

from __future__ import annotations

from typing import NamedTuple

AIR_HEAT, GAS_HEAT = 1005.0, 1150.0  # J/(kg K), of the air and of the hot gas
_AIR_EXPONENT, _GAS_EXPONENT = 0.4 / 1.4, 0.33 / 1.33  # (γ - 1)/γ


class Cycle(NamedTuple):
    compressed: float  # T2, K
    exhaust: float  # T4, K
    work: float  # J for each kg of air
    heat: float  # from fuel, likewise


def brayton(ambient: float, firing: float, pressure_ratio: float, compressor: float, turbine: float) -> Cycle:
    """From T1 and T3 in K, and the two efficiencies."""
    compressed = ambient * (1 + (pressure_ratio**_AIR_EXPONENT - 1) / compressor)
    exhaust = firing * (1 - turbine * (1 - pressure_ratio**-_GAS_EXPONENT))
    compression = AIR_HEAT * (compressed - ambient)
    return Cycle(
        compressed,
        exhaust,
        GAS_HEAT * (firing - exhaust) - compression,
        GAS_HEAT * (firing - ambient) - compression,
    )
