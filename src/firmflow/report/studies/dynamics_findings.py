"""What a device's run shows, in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping

from firmflow.dynamics.parts.rotor import BETZ_LIMIT
from firmflow.dynamics.result import DynamicsResult
from firmflow.report.display import Display, number
from firmflow.report.page.parts import Finding

Figures = Mapping[str, float]


def prefix_for(value: float) -> tuple[str, float]:
    return next(((name, size) for name, size in (("M", 1e6), ("k", 1e3)) if abs(value) >= size), ("", 1.0))


def watts(value: float) -> str:
    name, size = prefix_for(value)
    return f"{number(round(value, 1) / size)} {name}W"


def seconds(value: float) -> str:
    units = (("days", 86400, 3), ("h", 3600, 2), ("min", 60, 5), ("s", 1, 1))
    name, size = next(((name, size) for name, size, least in units if value >= least * size), ("ms", 1e-3))
    return f"{number(value / size)} {name}"


def small_share(share: float) -> str:
    return "under 0.001%" if share < 1e-5 else f"{number(100 * share)}%"


def figures_of(result: DynamicsResult) -> dict[str, float]:
    return {name: estimate.value for name, estimate in result.indices["device"].items()}


def _pv(f: Figures) -> Iterator[str]:
    if math.isfinite(f["tracking"]):
        yield (
            f"After {seconds(f['start_up'])} of start-up, the array gives {f['tracking']:.2%} of its true maximum "
            f"power, and {f['efficiency']:.1%} of that reaches the grid."
        )


def _wind(f: Figures) -> Iterator[str]:
    if math.isfinite(f["highest_power_coefficient"]):
        yield (
            f"The rotor takes at most {f['highest_power_coefficient']:.1%} of the wind's power; the Betz limit is "
            f"{BETZ_LIMIT:.1%}. It reaches its rating at {number(f['rated_wind_speed'])} m/s."
        )
    if math.isfinite(f["final_tip_speed_ratio"]):
        final, best = f["final_tip_speed_ratio"], f["best_tip_speed_ratio"]
        yield f"It ends at a tip-speed ratio of {final:.2f}; its best is {best:.2f}."


def _battery(f: Figures) -> Iterator[str]:
    if math.isfinite(f["island_frequency"]):
        yield (
            f"It holds the island for {f['island_held']:.1%} of the time off the grid, typically at "
            f"{f['island_voltage']:.1%} of its voltage and {f['island_frequency']:.2f} Hz."
        )
    if "pickup" in f:
        yield f"A full load has its voltage back {seconds(f['pickup'])} after the grid drops."


def _gas_turbine(f: Figures) -> Iterator[str]:
    if math.isfinite(f["speed_error_by_droop"]):
        yield (
            f"It ends at {1 - f['final_speed_error']:.2%} of nominal speed; at that load its droop asks for "
            f"{1 - f['speed_error_by_droop']:.2%}. Its lowest frequency is {f['lowest_frequency']:.2f} Hz."
        )
    held = f" The temperature limit holds it back for {seconds(f['temperature_limited'])}."
    yield f"At base load its efficiency is {f['efficiency']:.1%}.{held if f['temperature_limited'] else ''}"
    if "pickup" in f:
        yield f"From standstill it takes {seconds(f['pickup'])} to carry its load, of which the start is assumed."


def _heat_pump(f: Figures) -> Iterator[str]:
    if math.isfinite(f["mean_cop"]):
        yield (
            f"It gives up to {watts(f['highest_heat'])} of heat, at a mean COP of {f['mean_cop']:.2f}. Its COP is "
            f"never above {f['highest_share_of_carnot']:.0%} of Carnot's."
        )
    if "pickup" in f:
        yield f"From rest it takes {seconds(f['pickup'])} to deliver its heat."


def _v2g(f: Figures) -> Iterator[str]:
    if math.isfinite(f["constant_voltage_from"]):
        yield f"Charging turns from constant current to constant voltage after {seconds(f['constant_voltage_from'])}."
    yield f"The charge reaches {f['highest_charge']:.1%}, and ends at {f['final_charge']:.1%}."
    if "pickup" in f:
        yield f"Called on, the charger feeds the grid within {seconds(f['pickup'])}."


def _system(f: Figures) -> Iterator[str]:
    yield (
        f"Sun and wind swing by {watts(f['renewable_swing'])}. With the other devices' help, the rest of the grid "
        f"sees a swing of {watts(f['net_swing'])}."
    )
    served = (
        f"Up to {watts(f['highest_unserved'])} of load goes unserved"
        if f["highest_unserved"] > 10
        else "All load is served"
    )
    yield served + (
        f", and the busiest link carries {f['highest_loading']:.0%} of its limit."
        if f["highest_loading"] > 0
        else "."
    )


_SENTENCES: dict[str, Callable[[Figures], Iterator[str]]] = {
    "pv": _pv,
    "wind": _wind,
    "battery": _battery,
    "gas-turbine": _gas_turbine,
    "heat-pump": _heat_pump,
    "v2g": _v2g,
    "system": _system,
}


def findings(result: DynamicsResult, display: Display) -> list[Finding]:
    if result.series is None:
        return [Finding(f"The run failed, so there is no result. {result.failure}", "alert")]
    device, figures, power = result.settings["device"], figures_of(result), result.series["power_w"]
    verb = {"heat-pump": "the compressor draws", "system": "the devices give the grid"}.get(
        device, "it delivers"
    )
    charging = " (negative while charging)" if device in ("battery", "v2g") and power.min() < -1 else ""
    span = f"from {watts(power.min())} to {watts(power.max())}{charging}"
    texts = [
        f"Over {seconds(result.settings['duration_s'])}, {verb} {span}.",
        *_SENTENCES[device](figures),
        f"The energy balance is off by {small_share(figures['energy_imbalance'])}, and a tenfold tighter tolerance "
        f"moves the results by {small_share(figures['tolerance_shift'])}.",
    ]
    if result.curve is not None:
        texts.append(
            "To use it in a reliability study, write the path of curve.csv in a device's curve column."
        )
    if result.device is not None:
        texts.append("To use it in a reliability study, add device.csv to the study's list of devices.")
    return [Finding(text) for text in texts]
