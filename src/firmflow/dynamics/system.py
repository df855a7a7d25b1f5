"""The devices together on a study's networks (figure 2.60).

Each kind of device is simulated once, per unit, and scaled to each of the study's devices of that kind. When sun
and wind fall below their first level, the gas turbines are called on, the batteries cover what the turbines have
not yet taken up, and the cars what is still left. The networks follow as steady states.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from firmflow.core.batches import Execution
from firmflow.core.errors import InputError, Problem
from firmflow.core.wording import listing
from firmflow.dynamics.checked import MOST_ERROR, Checked, solve_checked
from firmflow.dynamics.devices import MODELS
from firmflow.dynamics.devices.pv import PvParameters
from firmflow.dynamics.inputs import SUN, WIND, Channel, Inputs, Signal, steps
from firmflow.dynamics.model import Device, Figures, RunFailed
from firmflow.dynamics.networks import Exchange, Networks, solve_networks
from firmflow.dynamics.overrides import Overrides
from firmflow.dynamics.parameters import Conflict, Parameters, assumed
from firmflow.energy import system as energy
from firmflow.energy.inputs import read_system
from firmflow.energy.series.columns import Floats
from firmflow.energy.series.weather import Weather

TITLE = "Devices on their networks"
LONGEST = 7 * 86400.0
CHANNELS = (
    SUN._replace(default=850),
    WIND,
    Channel("temperature_c", 15, -40, 50, ("temperature",)),
    Channel("load_factor", 0.8, 0, 2),
)
TEST = Inputs(
    60,
    {
        "irradiance_w_per_m2": steps((0, 850), (20, 1000), (40, 850)),
        "wind_speed_mps": steps((0, 10.2), (20, 8), (40, 10.2)),
    },
)
TEST_NOTE = (
    "Sun and wind step as in figures 2.15 and 2.23, at 20 s and 40 s. Loads are at 80% of their peaks."
)
ASSUMPTIONS = (
    "When sun and wind fall below their first level, gas turbines, batteries and cars are called on, in that order.",
    "The networks are steady states, with DC flow. The study's other sources balance them at once, and heat and gas "
    "stores rest.",
)
_KINDS = {
    "pv": "pv",
    "wind": "wind",
    "gas_turbine": "gas-turbine",
    "heat_pump": "heat-pump",
    "store": "battery",
    "v2g": "v2g",
}
_TRACKER_MOVES = 300
BATTERY_NOTE = (
    "The battery of figure 2.60 is added to mes1 at bus 4: 300 MWh (table 6.6), and an assumed 75 MW."
)


def paper_system() -> energy.EnergySystem:
    """`mes1`, which has no stores because the paper goes on to site them, with the battery of figure 2.60."""
    study = read_system("example:mes1")
    return replace(study, devices=(*study.devices, energy.Device("ES", "store", "4", 75.0, energy=300.0)))


@dataclass(frozen=True, kw_only=True)
class SystemParameters(Parameters):
    network_steps: float = assumed(
        60, 2, 1000, "how often the networks are solved, and the devices called on"
    )
    turbine_base_pu: float = assumed(0.5, 0, 1, "the gas turbines' output while sun and wind hold")
    heat_pump_share: float = assumed(0.5, 0, 1, "of the heat load that the heat pumps aim to carry")
    heat_return_c: float = assumed(50, 20, 60, "the water that comes back to the heat pumps")

    def conflicts(self) -> Iterator[Conflict]:
        yield from self.unless_whole("network_steps")


@dataclass(frozen=True)
class SystemRun:
    series: pd.DataFrame
    networks: Networks
    runs: Mapping[str, Checked]
    figures: Figures
    cautions: tuple[str, ...]


class System:
    def __init__(self, study: energy.EnergySystem, overrides: Overrides, duration: float) -> None:
        self.study, self.overrides = study, overrides
        self.p = cast(SystemParameters, overrides.parameters("system", SystemParameters))
        self.plants: dict[str, list[energy.Device]] = {}
        for device in study.devices:
            is_simulated = device.kind != "store" or study.carrier_at(device.node) == "electricity"
            if device.kind in _KINDS and is_simulated and device.capacity > 0:
                self.plants.setdefault(_KINDS[device.kind], []).append(device)
        if not self.plants:
            remedy = (
                "It needs PV, wind, a gas turbine, a heat pump, a battery or a V2G fleet. Try example:mes1."
            )
            raise InputError(Problem("The study has no device that has a dynamic model.", remedy, study.name))
        self.models: dict[str, Device[Any]] = {}
        for name in self.plants:
            parameters = overrides.parameters(name, MODELS[name].parameter_set, self._usual(name, duration))
            self.models[name] = MODELS[name](parameters)

    def _usual(self, name: str, duration: float) -> dict[str, object]:
        """Where one unit of a plant differs from the small device of the paper's tests."""
        if name == "pv":
            start = PvParameters.mpp_voltage_v / PvParameters.open_circuit_voltage_v
            return {
                "tracker_period_s": min(max(duration / _TRACKER_MOVES, 0.005), 3600),
                "start_voltage_pu": start,
            }
        if name == "battery":
            hours = sum(plant.energy for plant in self.plants[name]) * 1e6 / self._capacity(name)
            rating = self.overrides.given(name).get("rated_power_w")
            return (
                {}
                if rating
                else {"rated_power_w": 1e6, "grid_voltage_v": 690, "capacity_kwh": max(1e3 * hours, 1)}
            )
        return {"rated_power_w": 2e6, "grid_voltage_v": 690} if name == "wind" else {}

    def parameter_table(self) -> pd.DataFrame:
        sets = {"system": self.p} | {name: model.p for name, model in self.models.items()}
        tables = {name: each.table(self.overrides.given(name)) for name, each in sets.items()}
        parts = [table.assign(parameter=f"{name}." + table["parameter"]) for name, table in tables.items()]
        return pd.concat(parts, ignore_index=True)

    def _capacity(self, name: str) -> float:
        """W."""
        return 1e6 * sum(plant.capacity for plant in self.plants.get(name, ()))

    def run(self, inputs: Inputs, tolerance: float, execution: Execution) -> SystemRun:
        inputs, count = inputs.with_defaults(CHANNELS), round(self.p.network_steps)
        starts = np.arange(count) * inputs.duration / count
        times = starts + inputs.duration / count / 2
        given = {
            name: np.array([signal.piece(time * (1 - 1e-11))[0] for time in times])
            for name, signal in inputs.signals.items()
        }
        runs: dict[str, Checked] = {}

        def simulate(name: str, **signals: Signal) -> None:
            if name in self.models:
                case = self.models[name], Inputs(inputs.duration, signals)
                runs[name] = solve_checked([case], tolerance, 2 * count, execution.quietly())[0]
                execution.report(len(runs), len(self.models) + 1)

        def total(name: str, column: str = "power_w") -> Floats:
            """W from all plants of a kind, in the middle of each step."""
            if name not in runs:
                return np.zeros(count)
            return runs[name].run.column(column)[1::2] * self._capacity(name) / self.models[name].rating

        def call(name: str, watts: Floats, low: float, scale: float | None = None) -> Signal:
            """A set point for each step, as a share of the plants' capacity, times the model's rating."""
            shares = np.clip(watts / (self._capacity(name) or 1.0), low, 1).round(4)
            scale = scale or (self.models[name].rating if name in self.models else 1.0)
            return Signal(tuple(starts.tolist()), tuple((scale * shares).tolist()))

        simulate("pv", irradiance_w_per_m2=inputs.signals["irradiance_w_per_m2"])
        simulate("wind", wind_speed_mps=inputs.signals["wind_speed_mps"])
        renewable = total("pv") + total("wind")
        missing, base = renewable[0] - renewable, self.p.turbine_base_pu * self._capacity("gas-turbine")
        set_point = call("gas-turbine", base + missing, 0)
        simulate(
            "gas-turbine",
            grid=steps((0, 1)),
            set_point_w=set_point,
            temperature_c=inputs.signals["temperature_c"],
        )
        missing -= total("gas-turbine") - base
        simulate(
            "battery", grid=steps((0, 1)), set_point_w=call("battery", missing, -1), load_w=steps((0, 0))
        )
        missing -= total("battery")
        is_short = missing > 0.01 * self._capacity("battery") + 1e-3 * renewable[0]
        simulate("v2g", command=call("v2g", np.where(is_short, np.inf, -np.inf), -1, 1.0))
        loads = zip(self.study.loads, self.study.load_carriers, strict=True)
        heat = 1e6 * sum(load.peak for load, carrier in loads if carrier == "heat") * given["load_factor"]
        speed = call("heat-pump", self.p.heat_pump_share * heat, 0, 1.0)
        simulate(
            "heat-pump", compressor_speed_pu=speed, return_temperature_c=steps((0, self.p.heat_return_c))
        )

        flows = {f"{name.replace('-', '_')}_w": total(name) for name in runs}
        exchanges = []
        for name, plants in self.plants.items():
            gives, draws = {
                "heat-pump": ("heat_w", "power_w"),
                "gas-turbine": ("power_w", "fuel_power_w"),
            }.get(name, ("power_w", ""))
            for plant in plants:
                share = 1e6 * plant.capacity / self._capacity(name)
                exchanges.append(Exchange(plant.id, plant.node, share * total(name, gives)))
                if plant.input:
                    exchanges.append(Exchange(plant.id, plant.input, -share * total(name, draws)))
        if "heat-pump" in runs:
            flows |= {"heat_pump_w": -total("heat-pump"), "heat_pump_heat_w": total("heat-pump", "heat_w")}
        power = np.sum([values for name, values in flows.items() if name != "heat_pump_heat_w"], axis=0)
        if "gas-turbine" in runs:
            flows["gas_turbine_fuel_w"] = total("gas-turbine", "fuel_power_w")

        weather = Weather(given["wind_speed_mps"], given["irradiance_w_per_m2"], given["temperature_c"])
        networks = solve_networks(self.study, exchanges, times, given["load_factor"], weather)
        execution.report(len(runs) + 1, len(runs) + 1)
        if networks.imbalance > MOST_ERROR:
            raise RunFailed(f"A network's energy balance is off by {networks.imbalance:.1%}.")
        figures = {
            "renewable_swing": (float(np.ptp(renewable)), "W"),
            "net_swing": (float(np.ptp(power)), "W"),
            "highest_loading": (networks.links["loading"].max(), ""),
            "highest_unserved": (networks.nodes.groupby("time_s")["unserved_w"].sum().max(), "W"),
            "network_imbalance": (networks.imbalance, ""),
        }
        series = pd.DataFrame({"time_s": times, "power_w": power, **flows, **networks.totals, **given})
        return SystemRun(series, networks, runs, figures, tuple(self._cautions(runs, networks)))

    def _cautions(self, runs: Mapping[str, Checked], networks: Networks) -> Iterator[str]:
        for name, checked in runs.items():
            yield from (
                f"{self.models[name].title}: {text}" for text in self.models[name].cautions(checked.run)
            )
        least = networks.nodes["node"].map({node.id: 1e5 * node.min_pressure for node in self.study.nodes})
        if low := list(networks.nodes["node"][networks.nodes["pressure_pa"] < 0.999 * least].unique()):
            yield f"With the gas shared round its loops by Weymouth's law, the pressure is too low at {listing(low)}."
        if (refused := networks.totals["refused_w"].max()) > 10:
            yield f"The networks do not take up to {refused / 1e6:.3g} MW of what the devices give: see refused_w."
        if (short := networks.totals["devices_unserved_w"].max()) > 10:
            yield (
                f"The networks cannot supply up to {short / 1e6:.3g} MW of the fuel or power that the devices draw. "
                "The devices' runs suppose that they get it."
            )
