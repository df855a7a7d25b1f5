"""A PV array with a boost converter, perturb-and-observe tracking and a PQ inverter (section 2.3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmflow.dynamics.inputs import SUN, Channel, Inputs, Values, steps
from firmflow.dynamics.model import Device, Figures, Instant, clamp
from firmflow.dynamics.parameters import Conflict, assumed, paper
from firmflow.dynamics.parts.chopper import Chopper, unless_within_reach
from firmflow.dynamics.parts.inverter import Inverter, InverterParameters
from firmflow.dynamics.solver import Run

_MOST_PERTURBATIONS = 1000  # in a run; each sets off a transient that must be solved
_BACKFEED = 0.02  # of Isc. With none, the night's steady state lies on the limit, and the solver crawls.


@dataclass(frozen=True, kw_only=True)
class PvParameters(InverterParameters):
    open_circuit_voltage_v: float = paper(65, 1, 5000, "Voc at 1000 W/m² and 25 °C")
    short_circuit_current_a: float = paper(38.58, 0.1, 1e6, "Isc, likewise")
    mpp_voltage_v: float = paper(50.7, 1, 5000, "Vm, at the maximum power point", open_circuit_voltage_v=1)
    mpp_current_a: float = paper(33.94, 0.1, 1e6, "Im, at the maximum power point", short_circuit_current_a=1)
    current_coefficient_per_k: float = assumed(0.0005, -0.001, 0.005, "relative rise of Isc with temperature")
    voltage_coefficient_per_k: float = assumed(-0.0033, -0.007, 0, "relative rise of Voc with temperature")
    diode_voltage_pu: float = assumed(0.04, 0.01, 0.1, "the cells' AkT/q of eq. 2.1, over Voc")
    rated_power_w: float = assumed(2000, 10, 1e9, "the inverter's rating", mpp_voltage_v=1, mpp_current_a=1)
    grid_voltage_v: float = paper(
        60, 10, 1e5, "line-to-line RMS voltage at the inverter", open_circuit_voltage_v=1
    )
    array_capacitance_f: float = assumed(
        200e-6, 1e-9, 100, "across the array", mpp_current_a=1, mpp_voltage_v=-1
    )
    boost_inductance_h: float = assumed(
        0.3e-3, 1e-9, 10, "the boost's inductor", mpp_current_a=-1, mpp_voltage_v=1
    )
    boost_resistance_pu: float = assumed(0.01, 0, 0.1, "the boost's resistance, over Vm/Im")
    tracker_period_s: float = assumed(0.005, 0.001, 3600, "time between perturbations")
    tracker_step_pu: float = assumed(0.01, 0.001, 0.1, "size of a perturbation, over Voc")
    start_voltage_pu: float = assumed(1, 0.3, 1, "where the tracker starts, over the open-circuit voltage")

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        yield from unless_within_reach("mpp_voltage_v", self.mpp_voltage_v, self.dc_voltage_v)
        reason = "The maximum power point lies inside the I-V curve."
        yield from self.unless_below("mpp_voltage_v", "open_circuit_voltage_v", reason)
        yield from self.unless_below("mpp_current_a", "short_circuit_current_a", reason)
        yield from self.unless_below(
            "open_circuit_voltage_v", "dc_voltage_v", "A boost converter only steps up."
        )
        fill = (
            self.mpp_voltage_v
            * self.mpp_current_a
            / (self.open_circuit_voltage_v * self.short_circuit_current_a)
        )
        if fill < 0.4 or 0.92 < fill < 1:
            message = (
                f"mpp_voltage_v and mpp_current_a give a fill factor of {fill:.2f}, which no module has."
            )
            yield Conflict(("mpp_voltage_v", "mpp_current_a"), message, "Check the four datasheet values.")


class IvCurve(NamedTuple):
    """Eq. 2.2, as I = Isc (1 - C1 (exp(V / spread) - 1)), where spread is C2 Voc."""

    short_circuit: float
    open_circuit: float
    log_c1: float
    spread: float

    def current(self, voltage: float) -> float:
        diode = math.exp(min(self.log_c1 + voltage / self.spread, 30)) - math.exp(self.log_c1)
        return self.short_circuit * (1 - diode)


@lru_cache(maxsize=16)
def best_point(curve: IvCurve) -> tuple[float, float]:
    """The voltage and current of the true maximum, where exp(x) (1 + x) = 1 + 1/C1."""
    target = math.log1p(math.exp(curve.log_c1)) - curve.log_c1
    x = target
    for _ in range(6):
        x -= (x + math.log1p(x) - target) / (1 + 1 / (1 + x))
    return x * curve.spread, curve.current(x * curve.spread)


def iv_curve(p: PvParameters, irradiance: float, temperature: float) -> IvCurve:
    """Eqs. 2.3 and 2.5, with the datasheet moved to these conditions, for which the paper gives no rule.

    The knee's width is partly the diode's, which follows the temperature. The rest is the series resistance's,
    which follows the current.
    """
    sun, warming = irradiance / 1000, temperature - 25
    knee = math.log(1 - p.mpp_current_a / p.short_circuit_current_a)
    spread = (p.mpp_voltage_v - p.open_circuit_voltage_v) / knee
    diode = min(p.diode_voltage_pu * p.open_circuit_voltage_v, spread)
    thermal = diode * (temperature + 273.15) / 298.15
    spread = thermal + (spread - diode) * sun
    voltage = p.open_circuit_voltage_v * (1 + p.voltage_coefficient_per_k * warming)
    voltage = max(voltage + thermal * math.log(max(sun, 1e-3)), 0.2 * p.open_circuit_voltage_v)
    current = p.short_circuit_current_a * sun * (1 + p.current_coefficient_per_k * warming)
    return IvCurve(current, voltage, -voltage / spread, spread)


class Tracker(NamedTuple):
    voltage: float  # the set point
    direction: float
    power: float  # when it last looked


class Pv(Device[PvParameters]):
    """States: the array's voltage, the boost's current, the link's voltage and its loop's integral, the inverter."""

    parameter_set = PvParameters
    title = "PV array"
    test_note = "The irradiance is that of figure 2.15: 850 W/m², with 1000 W/m² from 0.5 s to 1 s."

    def __init__(self, parameters: PvParameters) -> None:
        super().__init__(parameters)
        p = parameters
        self.inverter = Inverter(p)
        resistance = p.boost_resistance_pu * p.mpp_voltage_v / p.mpp_current_a
        self.boost = Chopper(p.boost_inductance_h, resistance, 2.5 * p.current_loop_rad_s)

    @property
    def rating(self) -> float:
        """The array's, at 1000 W/m² and 25 °C."""
        return self.p.mpp_voltage_v * self.p.mpp_current_a

    def channels(self) -> Sequence[Channel]:
        most = 0.5 * self.p.rated_power_w
        return (
            SUN,
            Channel("temperature_c", 25, -50, 100, ("temperature", "cell_temperature_c")),
            Channel("reactive_set_point_var", 0, -most, most),
        )

    def test(self) -> Inputs:
        return Inputs(1.5, {"irradiance_w_per_m2": steps((0, 850), (0.5, 1000), (1, 850))})

    def _curve(self, u: Values) -> IvCurve:
        return iv_curve(self.p, u["irradiance_w_per_m2"], u["temperature_c"])

    def start(self, u: Values) -> list[tuple[float, float]]:
        """With no current, and by default at open circuit, so that the tracker must find the maximum itself."""
        p = self.p
        voltage = p.start_voltage_pu * self._curve(u).open_circuit
        array = (voltage, p.open_circuit_voltage_v), (0.0, p.mpp_current_a)
        return [*array, (p.dc_voltage_v, p.dc_voltage_v), (0.0, p.rated_power_w), *self.inverter.start()]

    def period(self, duration: float) -> float:
        return max(self.p.tracker_period_s, duration / _MOST_PERTURBATIONS)

    def sample(self, x: list[float], u: Values, memory: Tracker | None) -> Tracker:
        """Figure 2.8: go on while the power rises, and turn back when it falls."""
        p, power = self.p, x[0] * self._curve(u).current(x[0])
        last = memory or Tracker(x[0], -1.0, -math.inf)
        step = p.tracker_step_pu * p.open_circuit_voltage_v
        if u["irradiance_w_per_m2"] == 0:  # wait for dawn where the maximum will be
            return Tracker(0.8 * p.mpp_voltage_v, 1.0, 0.0)
        if last.voltage > x[0] + step / 2:  # the set point is beyond open circuit
            return Tracker(x[0] - step, -1.0, power)
        if self.inverter.overvoltage(
            x[2]
        ):  # while the inverter clips, the power says nothing of the set point
            return last
        direction = last.direction if power > last.power else -last.direction
        return Tracker(
            clamp(last.voltage + direction * step, 0.2 * p.mpp_voltage_v, p.dc_voltage_v), direction, power
        )

    def evaluate(self, x: list[float], u: Values, memory: Tracker) -> Instant:
        p, inverter, (voltage, current, dc_voltage, integral) = self.p, self.inverter, x[:4]
        curve = self._curve(u)
        generated = curve.current(voltage)
        holding = generated + p.array_capacitance_f * p.current_loop_rad_s / 2 * (voltage - memory.voltage)
        wanted = clamp(holding, -_BACKFEED * p.short_circuit_current_a, 2 * p.short_circuit_current_a)
        wanted *= 1 - inverter.overvoltage(dc_voltage)
        boost = self.boost.respond(current, wanted, voltage, dc_voltage)
        power, integral_rate = inverter.hold_dc(dc_voltage, integral, boost.dc_power, p.rated_power_w)
        circuit = inverter.circuit(x[4:])
        ac = inverter.respond(
            circuit, inverter.follow(circuit, complex(power, u["reactive_set_point_var"])), dc_voltage
        )
        rates = [
            (generated - current) / p.array_capacitance_f,
            boost.rate,
            (boost.dc_power - ac.dc_power) / (inverter.dc_capacitance * dc_voltage),
            integral_rate,
            *ac.rates,
        ]
        outputs = {
            "power_w": ac.power.real,
            "reactive_power_var": ac.power.imag,
            "array_power_w": voltage * generated,
            "available_power_w": math.prod(best_point(curve)),
            "array_voltage_v": voltage,
            "array_current_a": generated,
            "boost_duty": boost.duty,
            "dc_voltage_v": dc_voltage,
        }
        return Instant(rates, voltage * generated, ac.power.real, boost.lost + ac.lost, outputs)

    def stored(self, x: list[float]) -> float:
        return (
            0.5 * self.p.array_capacitance_f * x[0] ** 2
            + self.boost.stored(x[1])
            + self.inverter.stored(x[4:], x[2])
        )

    def breakdown(self, x: list[float]) -> str | None:
        return self.inverter.collapse(x[2])

    def figures(self, run: Run) -> Figures:
        # The walk from the start to the maximum takes this long at most, whether or not it succeeds.
        distance = abs(self.p.start_voltage_pu - self.p.mpp_voltage_v / self.p.open_circuit_voltage_v)
        walk = (distance + 0.05) / self.p.tracker_step_pu
        start_up = walk * self.period(run.inputs.duration)
        later = run.series[run.series["time_s"] >= start_up]
        available, harvested = later["available_power_w"].sum(), later["array_power_w"].sum()
        return {
            "tracking": (harvested / available if available > 0 else math.nan, ""),
            "start_up": (start_up, "s"),
            "efficiency": (later["power_w"].sum() / harvested if available > 0 else math.nan, ""),
        }

    def cautions(self, run: Run) -> Iterator[str]:
        if (period := self.period(run.inputs.duration)) > self.p.tracker_period_s:
            yield (
                f"To keep this long run quick, the tracker acts every {period:.3g} s, not every "
                f"{self.p.tracker_period_s:g} s. It follows fast changes less well than the real one would."
            )
        if run.column("available_power_w").max() > self.inverter.steady_dc_power(self.p.rated_power_w):
            yield "The array can give more than rated_power_w, so the inverter clips it."

    def steady_power(self, irradiance: float, temperature: float = 25.0) -> float:
        voltage, current = best_point(iv_curve(self.p, irradiance, temperature))
        return max(self.inverter.steady_power(voltage * current - self.boost.resistance * current**2), 0.0)

    def curve(self) -> pd.DataFrame:
        irradiance = np.arange(0.0, 1401, 25)
        power = np.array([self.steady_power(value) for value in irradiance])
        return pd.DataFrame({"irradiance_w_per_m2": irradiance, "power_fraction": power / self.rating})

    def tables(self, run: Run) -> Mapping[str, pd.DataFrame]:
        rows = [
            (irradiance, voltage, max(curve.current(voltage), 0.0))
            for irradiance in (1000.0, 800.0, 600.0, 400.0, 200.0)
            for curve in [iv_curve(self.p, irradiance, 25)]
            for voltage in np.linspace(0, curve.open_circuit, 81)
        ]
        return {"iv_curves": pd.DataFrame(rows, columns=["irradiance_w_per_m2", "voltage_v", "current_a"])}
