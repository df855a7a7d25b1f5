"""The one compiled function that Python calls."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from firmflow.core.kernels.cache import compiled
from firmflow.core.kernels.compiler import by_reference
from firmflow.water.hydraulics.kernels.driver import run
from firmflow.water.hydraulics.layout import Batch, History, States, System, Workspace

_SOURCES = [*Path(__file__).parent.glob("*.py"), Path(__file__).parents[1] / "layout.py"]


def _advance(
    system: System,
    work: Workspace,
    batch: Batch,
    states: States,
    history: History,
    sweeps: int,
    tracing: bool,
) -> bool:
    return run(
        by_reference(system),
        by_reference(work),
        by_reference(batch),
        by_reference(states),
        by_reference(history),
        sweeps,
        tracing,
    )


def compiled_entry(
    system: System, work: Workspace, batch: Batch, states: States, history: History
) -> Callable[[System, Workspace, Batch, States, History, int, bool], bool]:
    """`driver.run`. The arguments give only their types."""
    return compiled(
        _advance, _SOURCES, "the hydraulic engine", (system, work, batch, states, history, 0, False)
    )
