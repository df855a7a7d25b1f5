"""Timing by the wall clock, or by the processor, where other programs should not count."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def seconds(
    work: Callable[[], object], repeats: int = 1, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several runs, which is the one least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    return seconds(work, repeats, time.process_time)


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the mean processor time."""
    start = time.process_time()
    answers = [work() for _ in range(repeats)]
    return answers[0], (time.process_time() - start) / repeats
