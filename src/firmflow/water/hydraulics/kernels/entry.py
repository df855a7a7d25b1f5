"""The one compiled function that Python calls, and its cache."""

from __future__ import annotations

import hashlib
import logging
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from firmflow.water.hydraulics.kernels.compiler import OPTIONS, by_reference
from firmflow.water.hydraulics.kernels.driver import run
from firmflow.water.hydraulics.layout import Batch, History, States, System, Workspace

Entry = Callable[[System, Workspace, Batch, States, History, int, bool], bool]

_log = logging.getLogger("firmflow")
_compiling = threading.Lock()


def _fingerprint() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), folder.parent / "layout.py"]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


class _Announcer(event.Listener):
    """Says once that a wait is coming. Numba starts compiling only if its cache has failed it."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced:
            self.announced = True
            _log.warning("Compiling the hydraulic engine for this machine. This takes up to a minute, once.")

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _dispatcher() -> Any:
    def advance(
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

    # Numba's cache notices changes to this file only, but names its files after the function.
    advance.__qualname__ = f"advance_{_fingerprint()}"
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(advance)
    except RuntimeError:
        _log.warning(
            "No folder can hold the compiled engine. Set NUMBA_CACHE_DIR to one, to compile only once."
        )
        return numba.njit(nogil=True, **OPTIONS)(advance)


def compiled_entry(system: System, work: Workspace, batch: Batch, states: States, history: History) -> Entry:
    """`driver.run`, compiled or fetched from the cache. The arguments give only their types."""
    with _compiling:
        dispatcher = _dispatcher()
        if not dispatcher.overloads:
            signature = tuple(
                numba.typeof(value) for value in (system, work, batch, states, history, 0, False)
            )
            with event.install_listener("numba:compile", _Announcer()):
                dispatcher.compile(signature)
            dispatcher.disable_compile()
    return cast(Entry, dispatcher)
