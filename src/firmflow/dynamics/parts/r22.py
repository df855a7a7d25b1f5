"""The paper's fits for the refrigerant R22 and for its compressor. Temperatures are in °C, and the rest is SI."""

from __future__ import annotations

import math

KELVIN = 273.15
VAPOUR_SLOPE, LIQUID_SLOPE = 245.32, 1234.63  # J/(kg K)
VAPOUR_HEAT = 720.0  # J/(kg K), of the superheated gas
_GAS_CONSTANT = 96.15  # J/(kg K)
_COMPRESSIBILITY = 0.9  # of the vapour near 0 °C; an ideal gas would be a tenth too light
MOST_RATIO = 6.5  # of pressures; beyond it the cubic of eq. 2.38 turns up, and passes 1


def vapour_enthalpy(temperature: float) -> float:
    """Eq. 2.20, which holds with the temperature in kelvin."""
    return 338028.93 + VAPOUR_SLOPE * (temperature + KELVIN)


def liquid_enthalpy(temperature: float) -> float:
    """Eq. 2.21, likewise."""
    return -137260 + LIQUID_SLOPE * (temperature + KELVIN)


def pressure(temperature: float) -> float:
    """Eqs. 2.25 and 2.35."""
    return math.exp(21.3 - 2025.5 / (temperature + 248.94))


def suction_volume(evaporating: float, superheat: float) -> float:
    """Eq. 2.27, m³/kg."""
    return _COMPRESSIBILITY * _GAS_CONSTANT * (evaporating + superheat + KELVIN) / pressure(evaporating)


def mixture_heat(dryness: float) -> float:
    """Eqs. 2.23 and 2.33: how the enthalpy of the boiling mixture rises with its temperature."""
    return dryness * VAPOUR_SLOPE + (1 - dryness) * LIQUID_SLOPE


def compressor_efficiencies(ratio: float) -> tuple[float, float]:
    """Volumetric and overall: eqs. 2.37 and 2.38."""
    e = min(ratio, MOST_RATIO)
    return 0.0039 * e**2 - 0.058 * e + 0.9662, 0.0065 * e**3 - 0.0901 * e**2 + 0.384 * e + 0.321
