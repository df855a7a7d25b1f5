"""Who goes unserved when a utility network breaks, and what to fix first.

The names listed here are the public API. Modules below this one are internal and may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from firmflow.core.errors import InputError, Problem
from firmflow.core.version import __version__

if TYPE_CHECKING:
    from firmflow.core.results import Estimate
    from firmflow.examples import copy_example
    from firmflow.report import write_results
    from firmflow.water.checking import check
    from firmflow.water.criticality import criticality
    from firmflow.water.inputs import read_network
    from firmflow.water.network import Network
    from firmflow.water.outages import Outage
    from firmflow.water.results import CheckResult, CriticalityResult, SimulationResult
    from firmflow.water.simulation import simulate

__all__ = [
    "CheckResult",
    "CriticalityResult",
    "Estimate",
    "InputError",
    "Network",
    "Outage",
    "Problem",
    "SimulationResult",
    "__version__",
    "check",
    "copy_example",
    "criticality",
    "read_network",
    "simulate",
    "write_results",
]

# Imported on first use, so that the command line can answer --help without loading Numba or pandas.
_HOMES = {
    "CheckResult": "water.results",
    "CriticalityResult": "water.results",
    "Estimate": "core.results",
    "Network": "water.network",
    "Outage": "water.outages",
    "SimulationResult": "water.results",
    "check": "water.checking",
    "copy_example": "examples",
    "criticality": "water.criticality",
    "read_network": "water.inputs",
    "simulate": "water.simulation",
    "write_results": "report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
