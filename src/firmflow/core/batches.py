"""Running a study's work in chunks, on several cores or machines.

A *job* is a callable that holds the model, and turns one small *chunk* into its result. It must give the same
result wherever and whenever it runs, be safe to call from several threads, and be picklable, as must chunks.
Results must be plain data: arrays, numbers, text, tables with no index of their own, and dataclasses or tuples
of them. How the work is cut must not depend on the number of workers.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from firmflow.core.errors import InputError, Problem
from firmflow.core.runs import current_run

Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")
Progress = Callable[[int, int], None]  # called with the items done and the items in all

_AHEAD = 3  # chunks in hand for each worker, which bounds the memory that unread results take
_thread = threading.local()


@dataclass(frozen=True)
class Execution:
    """How the caller wants work run. It never changes a result."""

    workers: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(Problem(f"The number of workers is {self.workers}.", "Give 1 or more."))

    def report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def quietly(self) -> Execution:
        return Execution(self.workers)


class _Abandoned(Exception):
    pass


def core_count() -> int:
    """The cores that this process may use, which in a container or a cluster job is not all of them."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def stop_if_abandoned() -> None:
    """For a long job to call now and then, so that Ctrl-C or another chunk's error need not wait for it."""
    if (abandoned := getattr(_thread, "abandoned", None)) and abandoned.is_set():
        raise _Abandoned


def cut(total: int, smallest: int, largest: int) -> list[range]:
    """Ranges that cover `total` items. They shrink toward the end, so that workers finish together."""
    ranges, start = [], 0
    while start < total:
        size = min(max((total - start) // 4 // smallest * smallest, smallest), largest)
        ranges.append(range(start, min(start + size, total)))
        start += size
    return ranges


class Workers(Protocol):
    """Cores here, or on a cluster, that have been given a job."""

    size: int

    def submit(self, chunk: Any) -> Callable[[], Any]:
        """Start on a chunk. Calling what this returns waits for the result."""

    def close(self) -> None: ...


class _Threads:
    def __init__(self, job: Callable[[Any], Any], size: int) -> None:
        self.size, self._job = size, job
        self._abandoned = abandoned = threading.Event()
        self._pool = ThreadPoolExecutor(size, initializer=lambda: setattr(_thread, "abandoned", abandoned))

    def submit(self, chunk: Any) -> Callable[[], Any]:
        future = self._pool.submit(self._job, chunk)

        def result() -> Any:
            while not wait([future], 0.2).done:  # On Windows, Ctrl-C cannot break into an endless wait.
                pass
            return future.result()

        return result

    def close(self) -> None:
        self._abandoned.set()
        self._pool.shutdown(cancel_futures=True)


def map_chunks(
    job: Callable[[Chunk], Outcome], chunks: Iterable[Chunk], execution: Execution
) -> Iterator[Outcome]:
    """The job's result for each chunk, in order: from a checkpoint, a cluster or this machine's cores."""
    run = current_run()
    stage, checkpoint = run.next_stage() if run else (0, None)
    workers: Workers | None = None
    pending: deque[tuple[int, Callable[[], Outcome]]] = deque()

    def oldest() -> Outcome:
        place, result = pending.popleft()
        outcome = result()
        if checkpoint:
            checkpoint.add((stage, place), outcome)
        return outcome

    try:
        for place, chunk in enumerate(chunks):
            if checkpoint and (saved := checkpoint.load((stage, place))):
                while pending:
                    yield oldest()
                yield saved[0]
                continue
            if workers is None:
                cluster = run.cluster() if run else None
                workers = cluster.given(job) if cluster else _Threads(job, execution.workers or core_count())
            pending.append((place, workers.submit(chunk)))
            if len(pending) >= _AHEAD * workers.size:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        if workers:
            workers.close()
