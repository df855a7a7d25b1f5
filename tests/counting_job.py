"""A job that tells how often it has arrived in the process that runs it."""

import os
import time

arrivals = []


class CountingJob:
    def __reduce__(self):
        return _arrive, ()

    def __call__(self, chunk):
        time.sleep(0.02)
        return os.getpid(), len(arrivals)


def _arrive():
    arrivals.append(1)
    return CountingJob()
