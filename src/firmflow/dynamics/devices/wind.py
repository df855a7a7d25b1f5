"""A direct-drive wind turbine: rotor, permanent-magnet generator, DC link and grid inverter (section 2.3.2)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmflow.dynamics.inputs import WIND, Channel, Inputs, Values, steps
from firmflow.dynamics.model import Device, Figures, Instant, clamp
from firmflow.dynamics.parameters import Conflict, assumed, paper
from firmflow.dynamics.parts.inverter import Inverter, InverterParameters, drive_current
from firmflow.dynamics.parts.rotor import BETZ_LIMIT, Rotor
from firmflow.dynamics.solver import Run

_FEATHERED = 90.0  # degrees
_PITCH_LAG = 0.1  # s
_PITCH_GAIN = 150.0  # degrees for each per unit of overspeed
_CUT_IN_BAND = 0.05  # m/s, over which the generator takes up load


@dataclass(frozen=True, kw_only=True)
class WindParameters(InverterParameters):
    rated_power_w: float = assumed(6000, 100, 3e7, "the turbine's rating, at its terminals")
    dc_voltage_v: float = assumed(180, 10, 1e6, "set point of the DC link", grid_voltage_v=1)
    rotor_radius_m: float = assumed(2.3, 0.2, 200, "R of eq. 2.7", rated_power_w=0.5)
    air_density_kg_m3: float = assumed(1.225, 0.5, 1.6, "ρ of eq. 2.7")
    best_power_coefficient: float = assumed(
        0.48, 0.1, BETZ_LIMIT, "the highest Cp, which the Betz limit bounds"
    )
    best_tip_speed_ratio: float = assumed(8.1, 2, 15, "λ at which Cp is highest")
    inertia_constant_s: float = assumed(
        0.75, 0.2, 20, "kinetic energy at rated speed over the rating", rated_power_w=0.3
    )
    cut_in_mps: float = paper(3, 0.5, 10, "the wind speed at which it starts")
    cut_out_mps: float = paper(25, 10, 50, "the wind speed at which it stops")
    pitch_rate_deg_s: float = assumed(20, 1, 90, "the fastest that the blades turn")
    generator_voltage_pu: float = assumed(
        0.6, 0.2, 0.9, "the magnets' voltage at rated speed, over the bridge's most"
    )
    generator_reactance_pu: float = assumed(0.4, 0.05, 1, "synchronous reactance at rated speed")
    generator_resistance_pu: float = assumed(0.03, 0.002, 0.15, "stator resistance")
    pole_pairs: float = assumed(10, 1, 300, "of the generator")

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        yield from self.unless_whole("pole_pairs")
        yield from self.unless_below("cut_in_mps", "cut_out_mps", "The turbine would never run.")
        if self.generator_voltage_pu * math.hypot(1, self.generator_reactance_pu) > 0.95:
            message = "generator_voltage_pu and generator_reactance_pu need more voltage than the bridge has."
            yield Conflict(("generator_voltage_pu", "generator_reactance_pu"), message, "Lower either.")
        rotor = _rotor(self)
        rated_wind = (self.rated_power_w / rotor.best_coefficient / rotor.wind_power(1)) ** (1 / 3)
        if not self.cut_in_mps + 1 < rated_wind < self.cut_out_mps - 1:
            message = f"With this rotor_radius_m, rated_power_w takes a wind of {rated_wind:.3g} m/s."
            yield Conflict(
                ("rotor_radius_m", "rated_power_w"), message, "That must lie between cut-in and cut-out."
            )


def _rotor(p: WindParameters) -> Rotor:
    return Rotor(p.rotor_radius_m, p.air_density_kg_m3, p.best_tip_speed_ratio, p.best_power_coefficient)


class Wind(Device[WindParameters]):
    """States: speed, pitch and its loop's integral, the stator's current and its loop's, the link's, the inverter."""

    parameter_set = WindParameters
    title = "Wind turbine"
    test_note = "The wind is that of figure 2.23: 10.2 m/s, with 8 m/s from 0.5 s to 1 s. It then settles."

    def __init__(self, parameters: WindParameters) -> None:
        super().__init__(parameters)
        p = parameters
        self.inverter, self.rotor = Inverter(p), _rotor(p)
        shaft_power = self.inverter.steady_dc_power(p.rated_power_w) / (1 - p.generator_resistance_pu)
        self.rated_speed = (shaft_power / self.rotor.tracking_gain) ** (1 / 3)
        self.rated_torque = shaft_power / self.rated_speed
        self.inertia = 2 * p.inertia_constant_s * p.rated_power_w / self.rated_speed**2
        voltage = p.generator_voltage_pu * p.dc_voltage_v / math.sqrt(3)
        self.rated_current = shaft_power / (1.5 * voltage)
        self.flux = voltage / (p.pole_pairs * self.rated_speed)
        self.resistance = p.generator_resistance_pu * voltage / self.rated_current
        self.inductance = p.generator_reactance_pu * self.flux / self.rated_current
        self.torque_per_amp = 1.5 * p.pole_pairs * self.flux

    @property
    def rating(self) -> float:
        return self.p.rated_power_w

    def channels(self) -> Sequence[Channel]:
        most = 0.5 * self.rating
        return (
            WIND,
            Channel("reactive_set_point_var", 0, -most, most),
        )

    def test(self) -> Inputs:
        settling = 6 * self.p.inertia_constant_s
        return Inputs(round(1 + settling, 1), {"wind_speed_mps": steps((0, 10.2), (0.5, 8), (1, 10.2))})

    def _load_torque(self, wind: float, speed: float) -> float:
        """Power tracking: the torque that the best tip-speed ratio would give at this speed."""
        running = clamp((wind - self.p.cut_in_mps) / _CUT_IN_BAND + 1, 0, 1)
        return running * min(self.rotor.tracking_gain * speed * abs(speed), self.rated_torque)

    def _steady(self, wind: float) -> tuple[float, float, float, float]:
        """Speed, pitch, stator current, and power at the terminals."""
        from scipy.optimize import brentq

        speed = min(self.p.best_tip_speed_ratio * wind / self.p.rotor_radius_m, self.rated_speed)
        pitch = 0.0
        if wind > self.p.cut_out_mps:
            speed, pitch = 0.0, _FEATHERED
        elif speed == self.rated_speed and self.rotor.torque(wind, speed, 0) > self.rated_torque:
            pitch = brentq(
                lambda angle: self.rotor.torque(wind, speed, angle) - self.rated_torque, 0, _FEATHERED
            )
        elif (
            speed == self.rated_speed
        ):  # in a gale, unpitched blades stall: the running branch lies further on
            angle = max(range(60), key=lambda angle: self.rotor.torque(wind, speed, angle))
            if self.rotor.torque(wind, speed, angle) > self.rated_torque:
                pitch = brentq(
                    lambda angle: self.rotor.torque(wind, speed, angle) - self.rated_torque, angle, _FEATHERED
                )
        torque = self._load_torque(wind, speed)
        current = torque / self.torque_per_amp
        return (
            speed,
            pitch,
            current,
            self.inverter.steady_power(torque * speed - 1.5 * self.resistance * current**2),
        )

    def start(self, u: Values) -> list[tuple[float, float]]:
        p, (speed, pitch, current, power) = self.p, self._steady(u["wind_speed_mps"])
        loop = -(self.inverter.steady_dc_power(power) - power)
        return [
            (speed, self.rated_speed), (pitch, 10.0), (pitch, 10.0),
            (0.0, self.rated_current), (-current, self.rated_current),
            (0.0, p.dc_voltage_v), (-self.resistance * current, p.dc_voltage_v),
            (p.dc_voltage_v, p.dc_voltage_v), (loop, p.rated_power_w), *self.inverter.start(power),
        ]  # fmt: skip

    def _pitch_rates(self, wind: float, speed: float, pitch: float, integral: float) -> tuple[float, float]:
        """A PI loop that holds rated speed, and feathers the blades in a storm."""
        p = self.p
        asked = _PITCH_GAIN * (speed / self.rated_speed - 1) + integral
        wanted = _FEATHERED if wind > p.cut_out_mps else clamp(asked, 0, _FEATHERED)
        rate = clamp((wanted - pitch) / _PITCH_LAG, -p.pitch_rate_deg_s, p.pitch_rate_deg_s)
        # The integral follows the blades themselves, so it cannot wind up against their limits.
        return rate, (pitch - integral) / (2 * p.inertia_constant_s)

    def evaluate(self, x: list[float], u: Values, memory: None) -> Instant:
        p, inverter, wind = self.p, self.inverter, u["wind_speed_mps"]
        speed, pitch, dc_voltage = x[0], x[1], x[7]
        current = complex(x[3], x[4])  # into the machine, so negative on the q axis as it generates
        driving = self.rotor.torque(wind, speed, pitch)
        induced = 1j * p.pole_pairs * speed * (self.inductance * current + self.flux)
        wanted = -1j * self._load_torque(wind, speed) / self.torque_per_amp
        voltage, loop_rate = drive_current(
            wanted - current, induced, complex(x[5], x[6]), self.resistance, self.inductance, p.current_loop_rad_s,
            dc_voltage,
        )  # fmt: skip
        current_rate = (voltage - induced - self.resistance * current) / self.inductance
        rectified = -1.5 * (voltage * current.conjugate()).real
        braking = (
            2 * p.rated_power_w * inverter.overvoltage(dc_voltage)
        )  # a resistor guards the link in a gust
        power, integral_rate = inverter.hold_dc(dc_voltage, x[8], rectified, 1.1 * p.rated_power_w)
        circuit = inverter.circuit(x[9:])
        ac = inverter.respond(
            circuit, inverter.follow(circuit, complex(power, u["reactive_set_point_var"])), dc_voltage
        )
        rates = [
            (driving + self.torque_per_amp * current.imag) / self.inertia,
            *self._pitch_rates(wind, speed, pitch, x[2]),
            current_rate.real, current_rate.imag, loop_rate.real, loop_rate.imag,
            (rectified - braking - ac.dc_power) / (inverter.dc_capacitance * dc_voltage),
            integral_rate,
            *ac.rates,
        ]  # fmt: skip
        is_windy = wind > 0.1
        outputs = {
            "power_w": ac.power.real,
            "reactive_power_var": ac.power.imag,
            "rotor_power_w": driving * speed,
            "rotor_speed_rad_s": speed,
            "tip_speed_ratio": speed * p.rotor_radius_m / wind if is_windy else math.nan,
            "power_coefficient": driving * speed / self.rotor.wind_power(wind) if is_windy else math.nan,
            "pitch_deg": pitch,
            "stator_current_a": abs(current) / math.sqrt(2),
            "dc_voltage_v": dc_voltage,
        }
        lost = 1.5 * self.resistance * abs(current) ** 2 + braking + ac.lost
        return Instant(rates, driving * speed, ac.power.real, lost, outputs)

    def stored(self, x: list[float]) -> float:
        magnetic = 0.75 * self.inductance * (x[3] ** 2 + x[4] ** 2)
        return float(0.5 * self.inertia * x[0] ** 2 + magnetic + self.inverter.stored(x[9:], x[7]))

    def breakdown(self, x: list[float]) -> str | None:
        return self.inverter.collapse(x[7])

    def figures(self, run: Run) -> Figures:
        return {
            "highest_power_coefficient": (run.series["power_coefficient"].max(), ""),
            "final_tip_speed_ratio": (run.last("tip_speed_ratio"), ""),
            "best_tip_speed_ratio": (self.p.best_tip_speed_ratio, ""),
            "rated_wind_speed": (
                self.rated_speed * self.p.rotor_radius_m / self.p.best_tip_speed_ratio,
                "m/s",
            ),
        }

    def cautions(self, run: Run) -> Iterator[str]:
        if (overspeed := run.column("rotor_speed_rad_s").max() / self.rated_speed - 1) > 0.2:
            yield f"The rotor runs {overspeed:.0%} over its rated speed, at which a real turbine would trip."

    def curve(self) -> pd.DataFrame:
        p = self.p
        rated = self.rated_speed * p.rotor_radius_m / p.best_tip_speed_ratio
        corners = [p.cut_in_mps - _CUT_IN_BAND, p.cut_in_mps, rated, p.cut_out_mps, p.cut_out_mps + 0.01]
        corners.append(p.cut_out_mps + 2)
        wind = np.unique(np.round([*np.arange(0, p.cut_out_mps, 0.25), *corners], 4))
        power = np.array([max(self._steady(value)[3], 0.0) for value in wind])
        return pd.DataFrame({"wind_speed_mps": wind, "power_fraction": power / self.rating})
