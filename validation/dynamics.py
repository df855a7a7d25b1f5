"""The device models against pvlib, CoolProp and closed forms, and each built-in test's own checks."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np
from CoolProp.CoolProp import PropsSI
from pvlib import pvsystem
from pvlib.ivtools.sdm import fit_desoto_batzelis
from scipy import integrate, special

import firmflow
from firmflow.dynamics.devices.heat_pump import HeatPumpParameters, compress
from firmflow.dynamics.devices.pv import PvParameters, best_point, iv_curve
from firmflow.dynamics.overrides import DEVICES
from firmflow.dynamics.parts import borehole, r22
from firmflow.dynamics.parts.svpwm import duty_cycles
from validation.networks import print_header, print_row

CONDITIONS = ((1000, 25), (850, 25), (500, 25), (200, 25), (1000, 60))  # W/m², °C
CYCLES = ((0, 35), (0, 45), (5, 55), (-10, 45), (10, 30), (-5, 65))  # °C, evaporating and condensing
_FIGURES = {
    "pv": ("tracking",),
    "wind": ("highest_power_coefficient", "final_tip_speed_ratio", "best_tip_speed_ratio"),
    "battery": ("island_voltage", "island_frequency"),
    "gas-turbine": ("final_speed_error", "speed_error_by_droop"),
    "heat-pump": ("highest_share_of_carnot",),
    "v2g": ("highest_charge",),
    "system": ("network_imbalance",),
}


def against_pvlib(
    p: PvParameters, sun: float, warmth: float, diode: tuple[float, ...]
) -> tuple[float, float]:
    """The relative error of the maximum power, and the RMS error of the current over Isc."""
    theirs, ours = pvsystem.singlediode(*diode), iv_curve(p, sun, warmth)
    voltages = np.linspace(0, theirs["v_oc"], 100)
    misses = [max(ours.current(voltage), 0) for voltage in voltages] - pvsystem.i_from_v(voltages, *diode)
    return math.prod(best_point(ours)) / theirs["p_mp"] - 1, math.sqrt(np.mean(misses**2)) / theirs["i_sc"]


def papers_module(sun: float, warmth: float) -> tuple[float, float]:
    """pvlib's iterative fit finds no curve for this datasheet, so this is its explicit one."""
    fit = fit_desoto_batzelis(50.7, 33.94, 65, 38.58, 0.0005 * 38.58, -0.0033 * 65)
    return against_pvlib(PvParameters.of(), sun, warmth, pvsystem.calcparams_desoto(sun, warmth, **fit))


def listed_module(row: Mapping[str, float], sun: float, warmth: float) -> tuple[float, float]:
    """A module of the California Energy Commission's list, with the curve that is published for it."""
    datasheet = {
        "open_circuit_voltage_v": row["V_oc_ref"],
        "short_circuit_current_a": row["I_sc_ref"],
        "mpp_voltage_v": row["V_mp_ref"],
        "mpp_current_a": row["I_mp_ref"],
        "current_coefficient_per_k": row["alpha_sc"] / row["I_sc_ref"],
        "voltage_coefficient_per_k": row["beta_oc"] / row["V_oc_ref"],
    }
    fit = (row[name] for name in ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"))
    return against_pvlib(PvParameters.of(datasheet), sun, warmth, pvsystem.calcparams_cec(sun, warmth, *fit))


def _saturated(name: str, celsius: float, dryness: int) -> float:
    return PropsSI(name, "T", celsius + 273.15, "Q", dryness, "R22")


def r22_errors(celsius: float) -> tuple[float, float, float]:
    """Relative errors of the pressure, and of the vapour's and the liquid's enthalpy."""
    return (
        r22.pressure(celsius) / _saturated("P", celsius, 0) - 1,
        r22.vapour_enthalpy(celsius) / _saturated("H", celsius, 1) - 1,
        r22.liquid_enthalpy(celsius) / _saturated("H", celsius, 0) - 1,
    )


def cops(evaporating: float, condensing: float) -> tuple[float, float]:
    """Ours, and that of real R22 with the same superheat and the same efficiency of the compressor."""
    p, low, high = HeatPumpParameters.of(), _saturated("P", evaporating, 0), _saturated("P", condensing, 0)
    enthalpy, entropy = (
        PropsSI(name, "T", evaporating + 273.15 + p.superheat_k, "P", low, "R22") for name in "HS"
    )
    work = (PropsSI("H", "S", entropy, "P", high, "R22") - enthalpy) / r22.compressor_efficiencies(
        high / low
    )[1]
    ours = compress(p, evaporating, condensing)
    return ours.released / ours.power, 1 + (enthalpy - _saturated("H", condensing, 0)) / work


def borehole_error(fourier: float) -> float:
    """Of the lags' step response, relative to Carslaw and Jaeger's integral for a heated cylinder."""

    def term(logarithm: float) -> float:
        root = math.exp(logarithm)
        return -math.expm1(-fourier * root**2) / (root**2 * (special.j1(root) ** 2 + special.y1(root) ** 2))

    exact = 2 / math.pi**3 * integrate.quad(term, -25, 15, limit=200)[0]
    return sum(-weight * math.expm1(-fourier / constant) for weight, constant in borehole.lags()) / exact - 1


def svpwm_error(count: int) -> float:
    """The worst miss of a phase's mean voltage, over the link's, for random references within the hexagon's circle."""
    worst = 0.0
    for size, turn in np.random.default_rng(0).random((count, 2)):
        reference = cmath.rect(size / math.sqrt(3), turn * math.tau)
        poles = np.array(duty_cycles(reference, 1.0))
        wanted = abs(reference) * np.cos(math.tau * (turn - np.arange(3) / 3))
        worst = max(worst, np.abs(poles - poles.mean() - wanted).max(), poles.max() - 1, -poles.min())
    return worst


def main() -> None:
    modules = [row for _, row in pvsystem.retrieve_sam("cecmod").T.sample(300, random_state=0).iterrows()]
    print_header(
        "W/m², °C", "paper's module: power", "current", "300 modules: median power", "worst", "current"
    )
    for conditions in CONDITIONS:
        power, current = papers_module(*conditions)
        powers, currents = np.array([listed_module(row, *conditions) for row in modules]).T
        listed = f"{np.median(powers):+.1%}", f"{max(powers, key=abs):+.1%}", f"{np.median(currents):.1%}"
        print_row([conditions, f"{power:+.1%}", f"{current:.1%}", *listed])
    errors = np.array([r22_errors(celsius) for celsius in range(-20, 66)])
    for name, values in zip(("pressure", "vapour enthalpy", "liquid enthalpy"), errors.T, strict=True):
        print(f"\nR22 {name}, from -20 to 65 °C: {values.min():+.2%} to {values.max():+.2%}")
    print("\nCOP over CoolProp's:", ", ".join(f"{np.divide(*cops(*cycle)) - 1:+.1%}" for cycle in CYCLES))
    print(f"\nBorehole: within {max(abs(borehole_error(fourier)) for fourier in np.logspace(-1, 6, 29)):.1%}")
    print(f"\nSVPWM: within {svpwm_error(10_000):.1e}\n")
    print_header("device", "energy imbalance", "shift with the tolerance", "figures")
    for device in DEVICES:
        figures = firmflow.simulate_device(device, workers=1).indices["device"]
        checks = (f"{figures[name].value:.0e}" for name in ("energy_imbalance", "tolerance_shift"))
        print_row(
            [device, *checks, ", ".join(f"{name} {figures[name].value:.6g}" for name in _FIGURES[device])]
        )


if __name__ == "__main__":
    main()
