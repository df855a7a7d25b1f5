"""Running a batch of work on several cores."""

from __future__ import annotations

import math
import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from firmflow.core.errors import InputError, Problem

Progress = Callable[[int, int], None]  # called with the items done and the items in all


def core_count() -> int:
    """The cores that this process may use, which in a container or a cluster job is not all of them."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_workers(
    work: Callable[[], Iterator[int]],
    total: int,
    workers: int | None,
    progress: Progress | None,
    share: int = 1,
) -> None:
    """Run `work` once in each of several threads, none for fewer than `share` of the `total` items.

    `work` takes items from a queue of its own making, and releases the interpreter while it computes. It
    yields now and then, with the items it has finished since; that is where Ctrl-C or an error stops it.
    """
    if workers is not None and workers < 1:
        raise InputError(Problem(f"The number of workers is {workers}.", "Give 1 or more."))
    count = max(1, min(workers or core_count(), math.ceil(total / share)))
    stopping = threading.Event()
    news: queue.SimpleQueue[int | None] = queue.SimpleQueue()

    def worker() -> None:
        try:
            for finished in work():
                news.put(finished)
                if stopping.is_set():
                    return
        except BaseException:
            stopping.set()
            raise
        finally:
            news.put(None)

    with ThreadPoolExecutor(count) as pool:
        try:
            futures = [pool.submit(worker) for _ in range(count)]
            done = 0
            while count:
                finished = news.get()
                if finished is None:
                    count -= 1
                elif progress:
                    done += finished
                    progress(done, total)
        finally:
            stopping.set()
    for future in futures:
        future.result()
