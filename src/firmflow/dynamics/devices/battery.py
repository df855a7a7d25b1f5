"""A battery that follows a set point on the grid, and holds an island's voltage and frequency off it (2.3.3)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from firmflow.dynamics.inputs import GRID, Channel, Inputs, Values, steps
from firmflow.dynamics.model import Device, Figures, Instant
from firmflow.dynamics.parameters import assumed
from firmflow.dynamics.parts.cells import Pack, PackParameters
from firmflow.dynamics.parts.inverter import Inverter
from firmflow.dynamics.solver import Run, solve

_VOLTAGE_BAND = 0.1  # per unit, within which a load counts as supplied
_METER_CYCLES = 2  # the lag of the frequency meter, without which every phase jump would show as a spike


@dataclass(frozen=True, kw_only=True)
class BatteryParameters(PackParameters):
    rated_power_w: float = assumed(5000, 10, 1e9, "the inverter's rating")
    # The paper says only that the rest is like the PV system's.
    grid_voltage_v: float = assumed(60, 10, 1e5, "line-to-line RMS voltage at the inverter")
    filter_inductance_h: float = assumed(
        0.8e-3, 1e-8, 10, "L of the filter", grid_voltage_v=2, rated_power_w=-1
    )
    filter_capacitance_f: float = assumed(
        30e-6, 1e-9, 10, "C of the filter", grid_voltage_v=-2, rated_power_w=1
    )
    dc_voltage_v: float = assumed(150, 10, 1e6, "set point of the DC link", grid_voltage_v=1)
    detection_time_s: float = assumed(0.01, 0, 5, "from the loss of the grid until the control changes over")


class Battery(Device[BatteryParameters]):
    """States: charge, converter current, the link's voltage and its loop's integral, the inverter, a meter."""

    parameter_set = BatteryParameters
    title = "Battery"
    test_note = (
        "The paper shows no test. Here the battery charges, then idles; the grid drops at 0.5 s, the island's "
        "load rises from 50% to 80% of the rating at 0.9 s, and the grid is back at 1.3 s."
    )

    def __init__(self, parameters: BatteryParameters) -> None:
        super().__init__(parameters)
        self.inverter, self.pack = Inverter(parameters), Pack(parameters)

    @property
    def rating(self) -> float:
        return self.p.rated_power_w

    def channels(self) -> Sequence[Channel]:
        return (
            GRID,
            Channel("load_w", 0.5 * self.rating, 0, 5 * self.rating, ("load",)),
            Channel("set_point_w", 0, -self.rating, self.rating, ("set_point",)),
        )

    def test(self) -> Inputs:
        signals = {
            "grid": steps((0, 1), (0.5, 0), (1.3, 1)),
            "load_w": steps((0, 0.5 * self.rating), (0.9, 0.8 * self.rating)),
            "set_point_w": steps((0, -0.4 * self.rating), (0.25, 0)),
        }
        return Inputs(1.5, signals)

    def prepare(self, inputs: Inputs) -> Inputs:
        grid = inputs.signals["grid"]
        edges = [0.0, *grid.changes(), math.inf]
        points = [(0.0, 0.0)]
        for start, end in pairwise(edges):
            if not grid.piece(start)[0] and start + self.p.detection_time_s < end:
                points += [(start + self.p.detection_time_s, 1.0), (end, 0.0)]
        return replace(inputs, signals={**inputs.signals, "forming": steps(*points)})

    def _allowed(self, power: float, charge: float) -> float:
        return power * (self.pack.may_discharge(charge) if power > 0 else self.pack.may_charge(charge))

    def start(self, u: Values) -> list[tuple[float, float]]:
        p, power = self.p, self._allowed(u["set_point_w"], self.p.initial_charge)
        current = self.pack.current_for(self.inverter.steady_dc_power(power), p.initial_charge)
        link = (p.dc_voltage_v, p.dc_voltage_v), (-self.pack.converter.resistance * current**2, self.rating)
        # A run can be so short that the charge hardly moves, so it is held to a second's worth.
        charge = p.initial_charge, self.pack.rated_current / self.pack.coulombs
        inverter = self.inverter.start(power, u["load_w"])
        terminal = self.inverter.circuit([value for value, _ in inverter], u["load_w"]).terminal
        meter = [(part, self.inverter.voltage) for part in (terminal.real, terminal.imag)]
        return [charge, (current, self.pack.rated_current), *link, *inverter, *meter]

    def evaluate(self, x: list[float], u: Values, memory: None) -> Instant:
        inverter, pack, load = self.inverter, self.pack, u["load_w"]
        charge, current, dc_voltage, integral = x[:4]
        circuit = inverter.circuit(x[4:], load)
        if u["forming"]:
            command = inverter.form(circuit, load, pack.may_discharge(charge))
        else:
            command = inverter.follow(circuit, self._allowed(u["set_point_w"], charge), load)
        ac = inverter.respond(circuit, command, dc_voltage, load, bool(u["grid"]))
        voltage = pack.open_voltage(charge) - pack.resistance * current
        charging, integral_rate = inverter.hold_dc(dc_voltage, integral, -ac.dc_power, 2 * self.rating)
        converter = pack.converter.respond(current, -charging / voltage, voltage, dc_voltage)
        metered = complex(x[-2], x[-1])
        meter_rate = (circuit.terminal - metered) * self.p.grid_frequency_hz / _METER_CYCLES
        rates = [
            -current / pack.coulombs,
            converter.rate,
            (converter.dc_power - ac.dc_power) / (inverter.dc_capacitance * dc_voltage),
            integral_rate,
            *ac.rates,
            meter_rate.real,
            meter_rate.imag,
        ]
        level = abs(circuit.terminal) / inverter.voltage
        is_live = min(level, abs(metered) / inverter.voltage) > 0.5
        turning = (meter_rate / metered).imag if is_live else math.nan
        outputs = {
            "power_w": ac.power.real,
            "load_power_w": load * level**2,
            "grid_power_w": load * level**2 - ac.power.real,
            "voltage_pu": level,
            "frequency_hz": self.p.grid_frequency_hz + turning / math.tau,
            "state_of_charge": charge,
            "battery_voltage_v": voltage,
            "battery_current_a": current,
            "dc_voltage_v": dc_voltage,
        }
        return Instant(
            rates, 0.0, ac.power.real, pack.resistance * current**2 + converter.lost + ac.lost, outputs
        )

    def stored(self, x: list[float]) -> float:
        return self.pack.stored(x[0], x[1]) + self.inverter.stored(x[4:], x[2])

    def breakdown(self, x: list[float]) -> str | None:
        return self.inverter.collapse(x[2])

    def figures(self, run: Run) -> Figures:
        island = run.series[run.series["grid"] == 0]
        is_held = (island["voltage_pu"] - 1).abs() <= _VOLTAGE_BAND
        return {
            "island_held": (is_held.mean(), ""),
            "island_voltage": (island["voltage_pu"][is_held].median(), "pu"),
            "island_frequency": (island["frequency_hz"][is_held].dropna().median(), "Hz"),
            "final_charge": (run.last("state_of_charge"), ""),
        }

    def cautions(self, run: Run) -> Iterator[str]:
        low = (np.abs(run.column("voltage_pu") - 1) > _VOLTAGE_BAND) & (run.column("grid") == 0)
        changeovers = (1 + len(run.inputs.changes())) * (self.p.detection_time_s + 0.02)
        # One sample alone may have caught a changeover, however far apart the samples are.
        if (seconds := (low[1:] & low[:-1]).mean() * run.inputs.duration) > changeovers:
            empty = run.column("state_of_charge").min() < self.p.least_charge + 0.005
            reason = "the battery is empty" if empty else "the load is beyond the current limit"
            yield f"For {seconds:,.{2 if seconds < 10 else 0}f} s the island's voltage is over 10% off: {reason}."

    def tables(self, run: Run) -> Mapping[str, pd.DataFrame]:
        return {"efficiency": self.pack.efficiencies(self.inverter)}

    def study_row(self) -> dict[str, object]:
        at_rating = self.pack.efficiencies(self.inverter).iloc[-1]
        return {
            "kind": "store",
            "capacity_mw": self.rating / 1e6,
            "energy_mwh": self.pack.usable(1.0) * at_rating["discharge_efficiency"] / 3.6e9,
            "efficiency": at_rating["charge_efficiency"] * at_rating["discharge_efficiency"],
        }

    def pickup(self) -> float:
        """From the loss of the grid until a full load has its voltage back."""
        half_full = Battery(replace(self.p, initial_charge=(1 + self.p.least_charge) / 2))
        signals = {"grid": steps((0, 0)), "load_w": steps((0, self.rating))}
        run = solve(half_full, Inputs(2 * self.p.detection_time_s + 0.1, signals))
        return run.settles_at(np.abs(run.column("voltage_pu") - 1) <= _VOLTAGE_BAND)
