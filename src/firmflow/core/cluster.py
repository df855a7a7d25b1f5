"""Chunks on a Dask cluster. Needs the `cluster` extra, here and on every worker."""

from __future__ import annotations

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from firmflow.core.errors import InputError, Problem
from firmflow.core.version import __version__

_CONNECT_WITHIN, _WORKER_WITHIN = 10, 120  # s
_log = logging.getLogger("firmflow")


class _Sealed:
    """Dask searches tuples and dataclasses for tasks, but passes an unknown object along whole."""

    def __init__(self, content: Any) -> None:
        self.content = content

    # Dask would hand over arrays in its own unaligned buffers, on which sums round differently.
    def __getstate__(self) -> bytes:
        return pickle.dumps(self.content, protocol=5)

    def __setstate__(self, state: bytes) -> None:
        self.content = pickle.loads(state)


def _compute(job: _Sealed, chunk: bytes) -> _Sealed:
    return _Sealed(job.content(pickle.loads(chunk)))


def _version() -> str:
    return __version__


def _fault(address: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, address))


class _RemoteWorkers:
    def __init__(self, client: Any, address: str, job: Callable[[Any], Any]) -> None:
        self._client, self._address = client, address
        self.size: int = max(sum(client.nthreads().values()), 1)
        # Each worker gets the job, which holds the model, once. A worker that joins later gets it from another.
        self._job = client.scatter(_Sealed(job), broadcast=True, hash=False)
        self._futures: set[Any] = set()

    def submit(self, chunk: Any) -> Callable[[], Any]:
        from distributed import KilledWorker

        future = self._client.submit(_compute, self._job, pickle.dumps(chunk), pure=False)
        self._futures.add(future)

        def result() -> Any:
            try:
                return future.result().content
            except (CancelledError, KilledWorker, OSError) as error:
                message = f"The cluster could not finish the work ({type(error).__name__})."
                raise _fault(
                    self._address, message, "Check its workers, then run again with --resume."
                ) from error
            finally:
                self._futures.discard(future)

        return result

    def close(self) -> None:
        with suppress(OSError, RuntimeError):
            if self._client.status == "running":
                self._client.cancel([*self._futures, self._job])


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def given(self, job: Callable[[Any], Any]) -> _RemoteWorkers:
        return _RemoteWorkers(self._client, self._address, job)


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        _log.warning("Waiting for a worker to join %s.", address)
        try:
            client.wait_for_workers(1, _WORKER_WITHIN)
        except TimeoutError:
            raise _fault(
                address, "No worker has joined the cluster.", f"Start one: dask worker {address}"
            ) from None
    remedy = f"Install firmflow {__version__} on the scheduler and every worker."
    try:
        versions = client.run(_version) | {"scheduler": client.run_on_scheduler(_version)}
    except Exception as error:  # Dask passes on some remote errors as plain Exceptions.
        raise _fault(address, f"The cluster cannot run firmflow: {error}", remedy) from error
    if others := sorted(set(versions.values()) - {__version__}):
        raise _fault(address, f"Part of the cluster has firmflow {', '.join(others)}.", remedy)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install the `cluster` extra (pip install distributed), or leave out --scheduler."
        raise _fault(address, "Running on a cluster needs Dask, which is not installed.", remedy) from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        remedy = "Check that `dask scheduler` is running, and give its address as tcp://HOST:PORT."
        raise _fault(address, "No Dask scheduler answers here.", remedy) from error
    with client:
        _check_workers(client, address)
        yield Cluster(client, address)
