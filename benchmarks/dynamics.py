"""CPU seconds of each device's built-in test, with both tolerances and its exports, and of the example forecast.

The paper's Simulink models are not public, so there is no peer.
"""

from __future__ import annotations

from functools import partial

import firmflow
from benchmarks.timing import cpu_seconds
from firmflow.dynamics.overrides import DEVICES
from validation.networks import print_header, print_row


def main() -> None:
    firmflow.simulate_device(
        "system", duration=0.01, workers=1
    )  # Loads the libraries and the compiled engine.
    print_header("run", "CPU seconds")
    runs = {device: partial(firmflow.simulate_device, device) for device in DEVICES}
    for name, run in {**runs, "forecast": firmflow.forecast}.items():
        print_row([name, f"{cpu_seconds(partial(run, workers=1)):.2g}"])


if __name__ == "__main__":
    main()
