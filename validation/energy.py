"""The energy studies against published indices, pandapower and other programs.

Name parts to run only those, as in `python -m validation.energy feeders flows`.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np

import firmflow
from firmflow.core.results import Estimate
from validation import energy_checks as checks
from validation.energy_systems import random_system
from validation.networks import print_header, print_row

_RTS = {  # each with the standard error of the reference itself
    "none": {"LOLE": (9.39418, 0.0), "EENS": (1176.3, 0.0), "LOLF": (2.0197, 0.0)},
    "dc": {"LOLE": (10.49, 0.015), "EENS": (1297.0, 2.6)},
}
_NETS = (
    "case24_ieee_rts",
    "case118",
    "case300",
    "mv_oberrhein",
    "create_cigre_network_hv",
    "example_multivoltage",
)
_SYSTEMS = 100


def _against(estimate: Estimate, reference: float, error: float = 0.0) -> list[str]:
    score = (estimate.value - reference) / np.hypot(estimate.std_error, error)
    shown = f"{estimate.value:.4g} ± {estimate.std_error:.2g}"
    return [shown, f"{estimate.std_error / estimate.value:.1%}", f"{score:+.1f}"]


def rts() -> None:
    print_header("flow", "years", "index", "reference", "simulated", "relative error", "errors off")
    for flow, references in _RTS.items():
        result = firmflow.energy_reliability("example:rts79", flow=flow, precision=0.015, workers=1)
        for index, (value, error) in references.items():
            cells = _against(result.indices["electricity"][index], value, error)
            print_row([flow, f"{result.settings['years']:,}", index, value, *cells])


def feeders() -> None:
    print_header("case", "index", "reference", "analytic", "simulated", "relative error", "errors off")
    for name, references in checks.FEEDER_REFERENCES.items():
        result = firmflow.energy_reliability(checks.feeder_case(name), years=100_000, workers=1)
        indices = result.indices["electricity"]
        for index, printed in zip(("SAIFI", "SAIDI", "EENS"), references, strict=True):
            exact = f"{indices[f'{index}_analytic'].value:.{len(printed.partition('.')[2])}f}"
            print_row([name, index, printed, exact, *_against(indices[index], float(printed))])


def flows() -> None:
    from pandapower import networks

    print_header("pandapower network", "buses", "largest difference in DC flow, MW")
    for name in _NETS:
        with warnings.catch_warnings(action="ignore"):
            net = getattr(networks, name)()
            print_row([name, len(net.bus), f"{checks.imported_flow_error(net):.1g}"])


def ac() -> None:
    print_header("flow", "states", "failed", "EENS, MWh", "CPU s a year")
    for flow in ("dc", "ac"):
        start, years = time.process_time(), 10
        result = firmflow.energy_reliability("example:rts79", flow=flow, years=years, workers=1)
        taken, unserved = (time.process_time() - start) / years, result.indices["electricity"]["EENS"].value
        print_row([flow, result.states, result.failed_states, f"{unserved:.0f}", f"{taken:.2g}"])


def random() -> None:
    seeds = range(1000, 1000 + _SYSTEMS)
    excesses = [checks.excess_over_integer_program(seed) for seed in seeds]
    power, energy, steps = np.array([checks.worst_imbalance(random_system(seed), seed) for seed in seeds]).T
    print_header(f"in {_SYSTEMS} random systems", "worst")
    print_row(
        ["screened against unscreened, MWh at a load point", f"{max(map(checks.screening_error, seeds)):.1g}"]
    )
    print_row(
        ["shed beyond an integer program's, share of the load", f"{min(excesses):.2%} to {max(excesses):.2%}"]
    )
    print_row([f"imbalance or broken limit in {steps.sum():,.0f} steps, MW", f"{power.max():.1g}"])
    print_row(["drift of a store in a step, MWh", f"{energy.max():.1g}"])


def bounds() -> None:
    """In a process of its own, which compiles the engine again with a check on every index."""
    if not os.environ.get("NUMBA_BOUNDSCHECK"):
        with tempfile.TemporaryDirectory() as folder:
            settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": folder}
            subprocess.run([sys.executable, "-m", "validation.energy", "bounds"], env=settings, check=True)
        return
    for seed in range(2000, 2000 + _SYSTEMS):
        for flow in ("none", "dc"):
            firmflow.energy_reliability(random_system(seed), flow=flow, years=1, workers=1)
    print(f"No index was out of bounds in {_SYSTEMS} random systems, with and without their networks.")


def liao() -> None:
    print_header("system", "years", "carrier", "SAIFI", "SAIDI, h", "EENS, MWh")
    for name, years in (("mes1", 1000), ("mes2", 100)):
        result = firmflow.energy_reliability(f"example:{name}", years=years, workers=1)
        assert result.converged
        for carrier, indices in result.indices.items():
            cells = [
                f"{indices[it].value:.3g} ± {indices[it].std_error:.2g}" for it in ("SAIFI", "SAIDI", "EENS")
            ]
            print_row([name, years, carrier, *cells])


def main() -> None:
    for part in (rts, feeders, flows, ac, random, bounds, liao):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
            print()


if __name__ == "__main__":
    main()
