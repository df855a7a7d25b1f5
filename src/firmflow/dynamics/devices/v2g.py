"""A bidirectional charger: constant current, then constant voltage, and discharge to the grid (section 2.3.10)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmflow.dynamics.inputs import Channel, Inputs, Values, steps
from firmflow.dynamics.model import Device, Figures, Instant, clamp
from firmflow.dynamics.parameters import Conflict, assumed, paper
from firmflow.dynamics.parts.cells import FULL_VOLTAGE_PU, Pack, PackParameters
from firmflow.dynamics.parts.inverter import Inverter
from firmflow.dynamics.parts.svpwm import average_voltage, duty_cycles
from firmflow.dynamics.solver import Run, solve


@dataclass(frozen=True, kw_only=True)
class V2gParameters(PackParameters):
    rated_power_w: float = assumed(11000, 100, 1e7, "the charger's rating")
    grid_voltage_v: float = assumed(400, 10, 1e5, "line-to-line RMS voltage at the charger")
    dc_voltage_v: float = assumed(700, 10, 1e6, "set point of the DC link", grid_voltage_v=1)
    filter_inductance_h: float = assumed(
        3e-3, 1e-8, 10, "L of the filter", grid_voltage_v=2, rated_power_w=-1
    )
    filter_capacitance_f: float = assumed(
        5e-6, 1e-9, 10, "C of the filter", grid_voltage_v=-2, rated_power_w=1
    )
    capacity_kwh: float = paper(24, 1e-3, 1e4, "energy from full to empty")
    battery_voltage_v: float = assumed(360, 1, 1e5, "the pack's nominal voltage", grid_voltage_v=1)
    converter_inductance_h: float = assumed(
        3e-3, 1e-8, 10, "the DC/DC inductor", battery_voltage_v=2, rated_power_w=-1
    )
    battery_current_a: float = assumed(
        25, 0.1, 1e5, "the constant current", rated_power_w=1, battery_voltage_v=-1
    )
    charge_voltage_v: float = assumed(396, 1, 1e5, "the constant voltage", battery_voltage_v=1)
    voltage_loop_rad_s: float = assumed(20, 0.1, 500, "bandwidth of the constant-voltage loop")
    vehicles: float = paper(150, 1, 20_000, "for the exported fleet: its size")
    vehicles_away: float = assumed(
        30, 0, 20_000, "likewise: the mean number that are not plugged in", vehicles=1
    )

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        yield from self.unless_whole("vehicles")
        yield from self.unless_below("vehicles_away", "vehicles", "Some cars must be plugged in.")
        full = FULL_VOLTAGE_PU * self.battery_voltage_v
        if not self.battery_voltage_v <= self.charge_voltage_v <= full * (1 + 1e-9):
            message = f"charge_voltage_v ({self.charge_voltage_v:g}) does not suit battery_voltage_v."
            remedy = f"Give from {self.battery_voltage_v:g} to {full:.5g}, at which the pack is full."
            yield Conflict(("charge_voltage_v", "battery_voltage_v"), message, remedy)
        pack = Pack(self)
        drawn = self.battery_current_a * (
            self.charge_voltage_v + pack.converter.resistance * self.battery_current_a
        )
        if drawn > -Inverter(self).steady_dc_power(-self.rated_power_w):
            message = (
                f"battery_current_a takes {drawn:.5g} W, which with the losses is more than rated_power_w."
            )
            yield Conflict(
                ("battery_current_a", "rated_power_w"), message, "Lower the current, or raise the rating."
            )


class V2g(Device[V2gParameters]):
    """States: the charge, the current and the voltage loop's, the link's voltage and its loop's, the inverter."""

    parameter_set = V2gParameters
    title = "V2G charger"
    test_note = "The paper shows no test. Here the car charges until it is full, and then feeds the grid."

    def __init__(self, parameters: V2gParameters) -> None:
        super().__init__(parameters)
        self.inverter, self.pack = Inverter(parameters), Pack(parameters)

    @property
    def rating(self) -> float:
        return self.p.rated_power_w

    def channels(self) -> Sequence[Channel]:
        """The command is a share of `battery_current_a`: -1 charges, and 1 discharges."""
        return (Channel("command", -1, -1, 1),)

    def test(self) -> Inputs:
        full_charge = self.pack.coulombs / self.p.battery_current_a  # s
        turn = 60 * math.ceil(full_charge * (1.25 - self.p.initial_charge) / 60)
        return Inputs(turn + 60 * math.ceil(0.375 * full_charge / 60), {"command": steps((0, -1), (turn, 1))})

    def start(self, u: Values) -> list[tuple[float, float]]:
        p = self.p
        link = (p.dc_voltage_v, p.dc_voltage_v), (0.0, self.rating)
        return [(p.initial_charge, 0.01), *[(0.0, p.battery_current_a)] * 2, *link, *self.inverter.start()]

    def evaluate(self, x: list[float], u: Values, memory: None) -> Instant:
        p, inverter, pack = self.p, self.inverter, self.pack
        charge, current, allowance, dc_voltage, integral = x[:5]
        voltage = pack.open_voltage(charge) - pack.resistance * current
        # Figure 2.44: below the charging voltage the outer loop is saturated, which makes the current constant.
        asked = allowance + (p.charge_voltage_v - voltage) / pack.resistance
        most = max(-u["command"], 0) * p.battery_current_a
        # The floor is a hair below zero, or a full pack would rest on it, and the solver crawl.
        allowance_rate = p.voltage_loop_rad_s * (clamp(asked, -1e-4 * most, most) - allowance)
        wanted = max(u["command"], 0) * p.battery_current_a * pack.may_discharge(charge) - allowance
        converter = pack.converter.respond(current, wanted, voltage, dc_voltage)
        power, integral_rate = inverter.hold_dc(dc_voltage, integral, converter.dc_power, 1.1 * self.rating)
        circuit = inverter.circuit(x[5:])
        ac = inverter.respond(circuit, inverter.follow(circuit, power), dc_voltage)
        rates = [
            -current / pack.coulombs,
            converter.rate,
            allowance_rate,
            (converter.dc_power - ac.dc_power) / (inverter.dc_capacitance * dc_voltage),
            integral_rate,
            *ac.rates,
        ]
        outputs = {
            "power_w": ac.power.real,
            "reactive_power_var": ac.power.imag,
            "state_of_charge": charge,
            "battery_voltage_v": voltage,
            "battery_current_a": current,
            "dc_voltage_v": dc_voltage,
            "bridge_d_v": ac.bridge.real,
            "bridge_q_v": ac.bridge.imag,
        }
        return Instant(
            rates, 0.0, ac.power.real, pack.resistance * current**2 + converter.lost + ac.lost, outputs
        )

    def stored(self, x: list[float]) -> float:
        return self.pack.stored(x[0], x[1]) + self.inverter.stored(x[5:], x[3])

    def breakdown(self, x: list[float]) -> str | None:
        return self.inverter.collapse(x[3])

    def tables(self, run: Run) -> Mapping[str, pd.DataFrame]:
        """One grid cycle of the modulator, at the run's highest power."""
        row = run.series.iloc[int(np.abs(run.column("power_w")).argmax())]
        bridge, dc_voltage, rows = complex(row["bridge_d_v"], row["bridge_q_v"]), row["dc_voltage_v"], []
        for turn in np.linspace(0, 1, 181):
            reference = bridge * cmath.rect(1, math.tau * turn)
            duties = duty_cycles(reference, dc_voltage)
            rows.append(
                (
                    turn / self.p.grid_frequency_hz,
                    *duties,
                    reference.real,
                    average_voltage(duties, dc_voltage).real,
                )
            )
        columns = ["time_s", "duty_a", "duty_b", "duty_c", "reference_a_v", "average_a_v"]
        return {
            "duty_cycles": pd.DataFrame(rows, columns=columns),
            "efficiency": self.pack.efficiencies(self.inverter),
        }

    def figures(self, run: Run) -> Figures:
        held = (run.column("battery_voltage_v") > 0.9999 * self.p.charge_voltage_v) & (
            run.column("command") < 0
        )
        return {
            "constant_voltage_from": (run.column("time_s")[held.argmax()] if held.any() else math.nan, "s"),
            "highest_charge": (run.column("state_of_charge").max(), ""),
            "final_charge": (run.last("state_of_charge"), ""),
        }

    def study_row(self) -> dict[str, object]:
        """A fleet of such cars, each at its initial charge."""
        p, pack = self.p, self.pack
        power = self.inverter.steady_power(pack.dc_power(p.battery_current_a, 0.5))
        out = power / (pack.open_voltage(0.5) * p.battery_current_a)
        back = np.interp(power / self.rating, *pack.efficiencies(self.inverter).to_numpy().T[:2])
        spare = pack.usable(p.initial_charge) * out  # J
        return {
            "kind": "v2g",
            "capacity_mw": round(p.vehicles) * power / 1e6,
            "vehicles": round(p.vehicles),
            "vehicles_away": p.vehicles_away,
            "vehicle_kwh": spare / 3.6e6,
            "discharge_hours": max(spare / power / 3600, 0.01),
            "efficiency": out * back,
        }

    def pickup(self) -> float:
        """From the call to discharge until the grid gets 90% of the power."""
        half_full = V2g(replace(self.p, initial_charge=(1 + self.p.least_charge) / 2))
        run = solve(half_full, Inputs(0.2, {"command": steps((0, 1))}))
        return run.settles_at(run.column("power_w") >= 0.9 * run.last("power_w"))
