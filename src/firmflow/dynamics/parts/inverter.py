"""A three-phase bridge with its DC link, LC filter and grid, averaged over a switching cycle.

Voltages and currents are complex, d + jq, in a frame that turns with the grid. Their size is a phase's peak, so
that power is 1.5 v i*. Currents count toward the grid.

    DC link -- bridge -- L --+-- grid impedance -- breaker -- grid
                             +-- C with a damping resistor
                             +-- local load
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from firmflow.dynamics.parameters import Conflict, Parameters, assumed, paper

_GRID_X_OVER_R = 8.0
_BREAKER_TIME = 2e-4  # s, in which an opening breaker forces its current down
_SQRT3 = math.sqrt(3)


@dataclass(frozen=True, kw_only=True)
class InverterParameters(Parameters):
    rated_power_w: float = assumed(2000, 10, 1e9, "the inverter's rating")
    grid_voltage_v: float = paper(60, 10, 1e5, "line-to-line RMS voltage at the inverter")
    grid_frequency_hz: float = paper(60, 10, 400, "the grid's frequency")
    dc_voltage_v: float = assumed(130, 10, 1e6, "set point of the DC link", grid_voltage_v=1)
    dc_link_time_s: float = assumed(0.02, 0.002, 10, "energy in the DC link over the rating")
    filter_inductance_h: float = paper(
        0.8e-3, 1e-8, 10, "L of the filter", grid_voltage_v=2, rated_power_w=-1
    )
    filter_capacitance_f: float = paper(
        30e-6, 1e-9, 10, "C of the filter", grid_voltage_v=-2, rated_power_w=1
    )
    filter_resistance_pu: float = assumed(
        0.015, 0.001, 0.2, "resistance of the bridge and the filter's inductor"
    )
    grid_reactance_pu: float = assumed(0.05, 0.005, 0.3, "reactance of the transformer and the grid")
    current_limit_pu: float = assumed(1.2, 1, 3, "the most current that the controller asks for")
    current_loop_rad_s: float = assumed(2000, 100, 1e5, "bandwidth of the inner, current loops")
    power_loop_rad_s: float = assumed(100, 1, 1e4, "bandwidth of the outer, P and Q loop")
    dc_loop_rad_s: float = assumed(60, 1, 1e4, "bandwidth of the DC voltage loop")

    def conflicts(self) -> Iterator[Conflict]:
        inverter = Inverter(self)
        needed = _SQRT3 * abs(inverter.voltage + (inverter.filter + inverter.grid) * inverter.rated_current)
        if self.dc_voltage_v < needed:
            yield Conflict(
                ("dc_voltage_v", "filter_inductance_h", "grid_voltage_v", "rated_power_w"),
                f"dc_voltage_v ({self.dc_voltage_v:g}) is too low to drive rated_power_w into the grid.",
                f"Give at least {needed:.4g}, or lower grid_voltage_v or filter_inductance_h.",
            )
        if inverter.speed * self.filter_capacitance_f * inverter.impedance > 0.3:
            message = "filter_capacitance_f would draw over 30% of the rated current."
            yield Conflict(("filter_capacitance_f",), message, "Check its exponent: it is in farads.")
        for outer in ("power_loop_rad_s", "dc_loop_rad_s"):
            yield from self.unless_below(
                outer, "current_loop_rad_s", "An outer loop must be slower than the inner."
            )


class Circuit(NamedTuple):
    """The inverter's states, and the voltage that they put on its terminals."""

    current: complex  # in the filter's inductor
    capacitor: complex  # V
    grid_current: complex
    integral: complex  # of the current loop, V
    trim: complex  # of the outer loop, A
    terminal: complex


class Response(NamedTuple):
    rates: list[float]
    bridge: complex  # V
    dc_power: float  # drawn from the link
    power: complex  # P + jQ at the terminals
    lost: float


def limit(value: complex, most: float) -> complex:
    size = abs(value)
    return value if size <= most else value * (most / size)


def drive_current(
    error: complex, feedforward: complex, integral: complex, resistance: float, inductance: float,
    bandwidth: float, dc_voltage: float,
) -> tuple[complex, complex]:  # fmt: skip
    """A PI current loop whose zero cancels the inductor's pole: the bridge's voltage, and the integral's rate."""
    asked = feedforward + inductance * bandwidth * error + integral
    voltage = limit(asked, dc_voltage / _SQRT3)  # the circle that space-vector modulation can reach
    return voltage, resistance * (bandwidth * error + (voltage - asked) / inductance)


class Inverter:
    STATES = 10

    def __init__(self, p: InverterParameters) -> None:
        self.p = p
        self.speed = 2 * math.pi * p.grid_frequency_hz
        self.voltage = p.grid_voltage_v * math.sqrt(2 / 3)
        self.impedance = p.grid_voltage_v**2 / p.rated_power_w
        self.rated_current = self.voltage / self.impedance
        self.most_current = p.current_limit_pu * self.rated_current
        self.filter = complex(p.filter_resistance_pu * self.impedance, self.speed * p.filter_inductance_h)
        self.grid = p.grid_reactance_pu * self.impedance * complex(1 / _GRID_X_OVER_R, 1)
        self.grid_inductance = self.grid.imag / self.speed
        self.damping = 1.5 * math.sqrt(
            self.grid_inductance / p.filter_capacitance_f
        )  # Ω, for a ratio of 0.75
        self.dc_capacitance = 2 * p.dc_link_time_s * p.rated_power_w / p.dc_voltage_v**2

    def start(self, power: float = 0.0, load: float = 0.0) -> list[tuple[float, float]]:
        """The steady state on the grid, with `power` at the terminals and a local `load`."""
        terminal, grid_current = complex(self.voltage), 0j
        for _ in range(30):
            grid_current = power / (1.5 * terminal.conjugate()) - self._conductance(load) * terminal
            terminal = self.voltage + self.grid * grid_current
        shunt = terminal / (self.damping + 1 / (1j * self.speed * self.p.filter_capacitance_f))
        current = grid_current + self._conductance(load) * terminal + shunt
        states = (
            (current, self.rated_current),
            (terminal - self.damping * shunt, self.voltage),
            (grid_current, self.rated_current),
            (self.filter.real * current, self.voltage),
            (current - power / (1.5 * self.voltage), self.rated_current),
        )
        return [(part, size) for value, size in states for part in (value.real, value.imag)]

    def _conductance(self, load: float) -> float:
        return load / self.p.grid_voltage_v**2

    def circuit(self, x: Sequence[float], load: float = 0.0) -> Circuit:
        current, capacitor, grid_current = complex(x[0], x[1]), complex(x[2], x[3]), complex(x[4], x[5])
        terminal = (capacitor + self.damping * (current - grid_current)) / (
            1 + self.damping * self._conductance(load)
        )
        return Circuit(current, capacitor, grid_current, complex(x[6], x[7]), complex(x[8], x[9]), terminal)

    def _output_current(self, circuit: Circuit, load: float) -> complex:
        return circuit.grid_current + self._conductance(load) * circuit.terminal

    def follow(self, circuit: Circuit, wanted: complex, load: float = 0.0) -> tuple[complex, complex]:
        """PQ control: the current to ask for, and the trim's rate."""
        power = 1.5 * circuit.terminal * self._output_current(circuit, load).conjugate()
        asked = wanted.conjugate() / (1.5 * self.voltage) + circuit.trim
        current = limit(asked, self.most_current)
        error = (wanted - power).conjugate() / (1.5 * self.voltage)
        return current, self.p.power_loop_rad_s * (error + current - asked)

    def form(self, circuit: Circuit, load: float, share: float) -> tuple[complex, complex]:
        """Voltage and frequency control, with a `share` of the current limit. Returns as `follow` does."""
        error = 0.3 / self.impedance * (self.voltage - circuit.terminal)
        asked = self._conductance(load) * circuit.terminal + error + circuit.trim
        current = limit(asked, share * self.most_current)
        return current, self.p.power_loop_rad_s * (error + current - asked)

    def respond(
        self, circuit: Circuit, command: tuple[complex, complex], dc_voltage: float, load: float = 0.0,
        is_connected: bool = True,
    ) -> Response:  # fmt: skip
        p, (current, capacitor, grid_current, integral, _, terminal) = self.p, circuit
        bridge, integral_rate = drive_current(
            command[0] - current, terminal + 1j * self.filter.imag * current, integral, self.filter.real,
            p.filter_inductance_h, p.current_loop_rad_s, dc_voltage,
        )  # fmt: skip
        output = self._output_current(circuit, load)
        shunt = current - output
        rates = (
            (bridge - terminal - self.filter * current) / p.filter_inductance_h,
            shunt / p.filter_capacitance_f - 1j * self.speed * capacitor,
            (terminal - self.voltage - self.grid * grid_current) / self.grid_inductance
            if is_connected
            else -grid_current / _BREAKER_TIME,
            integral_rate,
            command[1],
        )
        return Response(
            [part for rate in rates for part in (rate.real, rate.imag)],
            bridge,
            1.5 * (bridge * current.conjugate()).real,
            1.5 * terminal * output.conjugate(),
            1.5 * (self.filter.real * abs(current) ** 2 + self.damping * abs(shunt) ** 2),
        )

    def hold_dc(
        self, dc_voltage: float, integral: float, incoming: float, most: float
    ) -> tuple[float, float]:
        """A PI loop on the link's energy: the power to take out of it, within ±`most`, and the integral's rate."""
        excess = 0.5 * self.dc_capacitance * (dc_voltage**2 - self.p.dc_voltage_v**2)
        bandwidth = self.p.dc_loop_rad_s
        asked = incoming + 2 * bandwidth * excess + integral
        power = min(max(asked, -most), most)
        return power, bandwidth * (bandwidth * excess + power - asked)

    def overvoltage(self, dc_voltage: float) -> float:
        """From 0 to 1 as the link rises from 5% to 10% above its set point."""
        return min(max(20 * (dc_voltage / self.p.dc_voltage_v - 1.05), 0.0), 1.0)

    def stored(self, x: Sequence[float], dc_voltage: float) -> float:
        in_filter = self.p.filter_inductance_h * (x[0] ** 2 + x[1] ** 2) + self.p.filter_capacitance_f * (
            x[2] ** 2 + x[3] ** 2
        )
        return 0.75 * in_filter + 0.5 * self.dc_capacitance * dc_voltage**2

    def steady_dc_power(self, power: float) -> float:
        """What the link must give for `power` at the terminals."""
        circuit = self.circuit([value for value, _ in self.start(power)])
        return power + self.respond(circuit, (circuit.current, 0j), math.inf).lost

    def steady_power(self, dc_power: float) -> float:
        """The inverse of `steady_dc_power`, up to the rating."""
        power = dc_power
        for _ in range(20):
            power = min(power, self.p.rated_power_w)
            power += dc_power - self.steady_dc_power(power)
        return min(power, self.p.rated_power_w)

    def collapse(self, dc_voltage: float) -> str | None:
        if dc_voltage < 0.3 * self.p.dc_voltage_v:
            return "the DC link collapsed: raise dc_link_time_s, or check the loops' bandwidths"
        return None
