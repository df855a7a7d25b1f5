"""The compiled functions that Python calls, and their cache on disk."""

from __future__ import annotations

import hashlib
import logging
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from firmflow.core.kernels import compiler

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("firmflow")
_compiling = threading.Lock()
_compiled: dict[Callable[..., Any], Any] = {}


class _Announcer(event.Listener):
    """Says once that a wait is coming. Numba starts compiling only if its cache has failed it."""

    def __init__(self, what: str) -> None:
        self._notice = f"Compiling {what} for this machine. This takes a minute or so, once."

    def on_start(self, started: Any) -> None:
        if self._notice:
            _log.warning(self._notice)
            self._notice = ""

    def on_end(self, ended: Any) -> None:
        pass


def _dispatcher(function: Callable[..., Any], sources: Iterable[Path]) -> Any:
    # Numba's cache notices changes to the function's own file only, but names its files after the function.
    code = b"".join(source.read_bytes() for source in sorted({*sources, Path(compiler.__file__)}))
    function.__qualname__ = f"{function.__name__}_{hashlib.sha256(code).hexdigest()[:16]}"
    try:
        return numba.njit(cache=True, nogil=True, **compiler.OPTIONS)(function)
    except RuntimeError:
        _log.warning(
            "No folder can hold the compiled code. Set NUMBA_CACHE_DIR to one, to compile only once."
        )
        return numba.njit(nogil=True, **compiler.OPTIONS)(function)


def compiled(function: Function, sources: Iterable[Path], what: str, arguments: tuple[Any, ...]) -> Function:
    """A plain `function` that calls kernels, compiled or fetched from the cache. It releases the interpreter.

    `sources` are the files that it depends on, `what` names it to the user, and `arguments` give its types.
    """
    with _compiling:
        if function not in _compiled:
            dispatcher = _dispatcher(function, sources)
            with event.install_listener("numba:compile", _Announcer(what)):
                dispatcher.compile(tuple(numba.typeof(value) for value in arguments))
            dispatcher.disable_compile()
            _compiled[function] = dispatcher
        return cast(Function, _compiled[function])
