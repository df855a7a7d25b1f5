"""One module a device: its parameters, its model, its test and what it exports."""

from __future__ import annotations

from typing import Any

from firmflow.dynamics.devices.battery import Battery
from firmflow.dynamics.devices.gas_turbine import GasTurbine
from firmflow.dynamics.devices.heat_pump import HeatPump
from firmflow.dynamics.devices.pv import Pv
from firmflow.dynamics.devices.v2g import V2g
from firmflow.dynamics.devices.wind import Wind
from firmflow.dynamics.model import Device

MODELS: dict[str, type[Device[Any]]] = {
    "pv": Pv,
    "wind": Wind,
    "battery": Battery,
    "gas-turbine": GasTurbine,
    "heat-pump": HeatPump,
    "v2g": V2g,
}
