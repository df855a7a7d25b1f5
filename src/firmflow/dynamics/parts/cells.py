"""A lithium-ion pack behind a bidirectional converter. The paper gives no model of the cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmflow.dynamics.model import clamp
from firmflow.dynamics.parameters import Conflict, assumed
from firmflow.dynamics.parts.chopper import Chopper, unless_within_reach
from firmflow.dynamics.parts.inverter import Inverter, InverterParameters

_TAPER = 0.005  # of the charge, over which the current is cut off at a limit
# Open-circuit voltage over nominal: a line with a knee when nearly empty. Its mean is 1.
_BASE, _SLOPE, _KNEE, _KNEE_WIDTH = 0.91, 0.19, 0.1, 0.05
FULL_VOLTAGE_PU = _BASE + _SLOPE


@dataclass(frozen=True, kw_only=True)
class PackParameters(InverterParameters):
    capacity_kwh: float = assumed(10, 1e-3, 1e7, "energy from full to empty", rated_power_w=1)
    battery_voltage_v: float = assumed(96, 1, 1e5, "the pack's nominal voltage", grid_voltage_v=1)
    battery_resistance_pu: float = assumed(0.02, 0.001, 0.1, "internal resistance, on the pack's voltage")
    converter_resistance_pu: float = assumed(0.01, 0, 0.05, "resistance of the DC/DC converter, likewise")
    converter_inductance_h: float = assumed(
        0.3e-3, 1e-8, 10, "its inductor", battery_voltage_v=2, rated_power_w=-1
    )
    initial_charge: float = assumed(0.5, 0, 1, "state of charge at the start")
    least_charge: float = assumed(0.1, 0.01, 0.95, "state of charge at which discharging stops")

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        yield from unless_within_reach("battery_voltage_v", self.battery_voltage_v, self.dc_voltage_v)
        if (
            highest := (FULL_VOLTAGE_PU + self.battery_resistance_pu) * self.battery_voltage_v
        ) >= self.dc_voltage_v:
            yield Conflict(
                ("battery_voltage_v", "dc_voltage_v"),
                f"With battery_voltage_v of {self.battery_voltage_v:g}, a full pack reaches {highest:.4g} V.",
                f"dc_voltage_v ({self.dc_voltage_v:g}) must be above that: the converter only steps up.",
            )


class Pack:
    """Currents are positive when it discharges."""

    def __init__(self, p: PackParameters) -> None:
        self.p = p
        impedance = p.battery_voltage_v**2 / p.rated_power_w
        self.resistance = p.battery_resistance_pu * impedance
        self.coulombs = p.capacity_kwh * 3.6e6 / p.battery_voltage_v
        self.rated_current = p.rated_power_w / p.battery_voltage_v
        self.converter = Chopper(
            p.converter_inductance_h, p.converter_resistance_pu * impedance, p.current_loop_rad_s
        )

    def open_voltage(self, charge: float) -> float:
        return self.p.battery_voltage_v * (_BASE + _SLOPE * charge - _KNEE * math.exp(-charge / _KNEE_WIDTH))

    def stored(self, charge: float, current: float) -> float:
        area = _BASE * charge + _SLOPE * charge**2 / 2 + _KNEE * _KNEE_WIDTH * math.exp(-charge / _KNEE_WIDTH)
        return self.coulombs * self.p.battery_voltage_v * area + self.converter.stored(current)

    def usable(self, charge: float) -> float:
        """J in the cells above their least charge."""
        return max(self.stored(charge, 0) - self.stored(self.p.least_charge, 0), 0.0)

    def may_discharge(self, charge: float) -> float:
        return clamp((charge - self.p.least_charge) / _TAPER, 0, 1)

    def may_charge(self, charge: float) -> float:
        return clamp((1 - charge) / _TAPER, 0, 1)

    def dc_power(self, current: float, charge: float) -> float:
        """What a steady current puts into the link."""
        return current * (self.open_voltage(charge) - (self.resistance + self.converter.resistance) * current)

    def current_for(self, dc_power: float, charge: float) -> float:
        """The inverse of `dc_power`."""
        voltage, resistance = self.open_voltage(charge), self.resistance + self.converter.resistance
        return 2 * dc_power / (voltage + math.sqrt(max(voltage**2 - 4 * resistance * dc_power, 0)))

    def efficiencies(self, inverter: Inverter) -> pd.DataFrame:
        """Between the terminals and the cells, when half full."""

        def from_cells(power: float) -> float:
            return self.open_voltage(0.5) * self.current_for(inverter.steady_dc_power(power), 0.5)

        shares = np.arange(1, 21) / 20
        powers = shares * self.p.rated_power_w
        return pd.DataFrame(
            {
                "power_fraction": shares,
                "charge_efficiency": [-from_cells(-power) / power for power in powers],
                "discharge_efficiency": [power / from_cells(power) for power in powers],
            }
        )
