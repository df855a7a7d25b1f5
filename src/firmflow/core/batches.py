"""Running a study's work in chunks, on several cores.

A *job* is a callable that holds the model, and turns one small *chunk* into its result. It must give the same
result wherever and whenever it runs, be safe to call from several threads, and be picklable, as must chunks
and results. How the work is cut must not depend on the number of workers.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from firmflow.core.errors import InputError, Problem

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


def map_chunks(
    job: Callable[[Chunk], Outcome], chunks: Iterable[Chunk], execution: Execution
) -> Iterator[Outcome]:
    """The job's result for each chunk, in order."""
    workers, abandoned = execution.workers or core_count(), threading.Event()
    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(workers, initializer=lambda: setattr(_thread, "abandoned", abandoned))
    try:
        for chunk in chunks:
            pending.append(pool.submit(job, chunk))
            if len(pending) >= _AHEAD * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
