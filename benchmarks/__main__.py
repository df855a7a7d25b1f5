"""Run every module here that has a `main`."""

from validation.running import run_all

run_all("benchmarks")
